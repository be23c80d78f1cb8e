"""What a validation finds. The fields are those of the `csa-validation/1` format."""

from dataclasses import dataclass
from typing import Any, Literal

from csa_milp.errors import counted
from csa_milp.notebooks import Table, Tabular
from csa_milp.problem.spaces import Space
from csa_milp.validation.measures import NORMALISATION, Indicators

Standing = Literal["proven", "partial", "best known"]

_INDICATORS = ("hypervolume_ratio", "points_found", "igd", "igd_plus", "epsilon")


@dataclass(frozen=True)
class Reference:
    name: str
    space: Space
    standing: Standing
    points: int
    notes: list[str]
    taken_at_its_word: bool = False  # whether its standing rests on a proof that was not repeated


@dataclass(frozen=True)
class Shortfall:
    """The hypervolume ratio's distance from 1, in two parts. Estimates unless `proven`."""

    encoding: float  # what no plan of the candidate's space reaches
    search: float  # what such plans reach and the candidate missed
    proven: bool


@dataclass(frozen=True)
class RunResult:
    run: str
    points: int  # the non-dominated ones
    indicators: Indicators | None  # None if the reference has no point
    shortfall: Shortfall | None
    # Of the best possible hypervolume, it has at least this share. Set by a partial reference.
    certified_share: float | None = None
    group: str = ""  # such as "algorithm=A": the runs that share it are repetitions of one thing


@dataclass(frozen=True)
class CandidateResult:
    name: str
    space: Space
    plans_checked: bool
    runs: list[RunResult]
    faults: list[str]
    notes: list[str]
    claim: str | None = None  # what a front says is proven, in words
    taken_at_its_word: bool = False  # whether no front that was computed here proves that claim


@dataclass(frozen=True, kw_only=True, repr=False)
class Validation(Tabular):
    """`valid` says that no candidate has a fault. The first reference is the one measured by."""

    format: str = "csa-validation/1"
    instance: str
    valid: bool
    normalisation: str = NORMALISATION
    references: list[Reference]
    candidates: list[CandidateResult]

    def _summary(self) -> str:
        failed = sum(bool(own.faults) for own in self.candidates)
        trusted = sum(own.taken_at_its_word for own in self.candidates)
        verdict = f"{failed} failed" if failed else "no fault found"
        verdict += f", {counted(trusted, 'claim')} not confirmed" * bool(trusted)
        standings = (f"; the reference is {own.standing}" for own in self.references[:1])
        size = counted(len(self.candidates), "candidate")
        return f"{size} on {self.instance}, {verdict}{''.join(standings)}"

    def _table(self) -> Table:
        """A row for each run. A candidate that could not be read has one without values."""
        header = ["candidate", "run", "space", "faults", "points", *_INDICATORS]
        rows = []
        for own in self.candidates:
            runs: list[Any] = [*own.runs] or [None]
            for run in runs:
                found, parts = run and run.indicators, run and run.shortfall
                row = [own.name, run and run.run, own.space, len(own.faults), run and run.points]
                row += [found and getattr(found, name) for name in _INDICATORS]
                row += [parts and parts.encoding, parts and parts.search]
                rows.append([*row, run and run.certified_share])
        return [*header, "encoding_shortfall", "search_shortfall", "certified_share"], rows
