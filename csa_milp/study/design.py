"""A study with its instances loaded and its methods checked."""

import glob
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError, check_choice, counted
from csa_milp.io.files import PathLike
from csa_milp.io.json_files import read_workable
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.problem.schema import validated
from csa_milp.problem.sizes import MAX_STUDY_RUNS, check_at_most
from csa_milp.solving.methods import METHODS
from csa_milp.solving.paper_methods import paper_budget
from csa_milp.study.contenders import Contender, StudyMethod, check_will_end, contender, from_spec
from csa_milp.study.exact_fronts import (
    check_provable,
    fronts_by_instance,
    known_front,
    stored_front,
)
from csa_milp.study.orthogonal import combinations
from csa_milp.study.spec import MethodSpec, StudySpec, read_spec
from csa_milp.study.sweeps import (
    Level,
    check_sweep,
    generated,
    label_of,
    level_count,
    levels_of,
    scaled,
)

LEVEL = 0.05  # of every test of significance

Added = Sequence[str] | Mapping[str, str | StudyMethod]


@dataclass(frozen=True)
class Case:
    instance: Instance
    sha256: str
    evaluations: int | None
    file: Path | None  # None if it is generated or scaled
    level: Level = field(default_factory=dict)
    source: str = ""  # the entry of the study file that it comes from


@dataclass(frozen=True)
class Design:
    spec: StudySpec
    cases: list[Case]
    contenders: list[Contender]  # In the paper's tables, the first is compared with each other.
    control: str  # the method that the corrected tests compare with each other one
    stored: dict[str, list[Values]]  # by instance, the proven fronts that need no solving

    @property
    def seeds(self) -> range:
        return range(self.spec.first_seed, self.spec.first_seed + self.spec.runs)


def design_study(
    source: PathLike, added: Added = (), runs: int | None = None, negated: bool | None = None
) -> Design:
    spec, folder = read_spec(source, runs), Path(source).parent
    added = [added] if isinstance(added, str) else added
    with _within(str(source)):
        if spec.factors and len(spec.methods) + len(added) > 1:
            raise InputError("factors: tune one method, but the study has several")
        # A function may need the factors as arguments, so it is checked with their first levels.
        levels = combinations(spec.factors)[0]
        contenders = [*_listed(spec, folder, levels), *_added(added, folder, levels)]
        _check_names("methods", [entry.name for entry in contenders])
        if spec.factors:
            contenders = _combinations(spec, contenders[0])
        contenders = [_signed(entry, negated) for entry in contenders]
        files = list(_files("instances", spec.instances, folder))
        count = (len(files) + sum(len(size.seeds) for size in spec.generate)) * level_count(spec)
        hint = (
            f" in all, with {counted(count, 'instance')} and {counted(len(contenders), 'method')}"
        )
        check_at_most("runs", count * len(contenders) * spec.runs, MAX_STUDY_RUNS, "runs", hint)
        cases = list(_cases(spec, files, folder))
        _check_names("instances", [case.instance.name for case in cases])
        for entry in contenders if spec.time_limit is None else ():
            check_will_end(entry, [case.instance for case in cases])
        stored = _stored(spec, cases, folder) if spec.has_proven_fronts else {}
        return Design(spec, cases, contenders, _control(spec, contenders), stored)


def too_few_runs(design: Design) -> str | None:
    """The U-test's least p-value is that of two samples which do not overlap."""
    peers, runs = len(design.contenders) - 1, design.spec.runs
    needed = next(n for n in itertools.count(1) if 2 * peers / math.comb(2 * n, n) < LEVEL)
    if not peers or design.spec.factors or runs >= needed:
        return None
    return (
        f"these are too few runs to test: with {runs}, no U-test can be significant at {LEVEL}"
        f" after Holm's correction for {counted(peers, 'comparison')}, which takes {needed}"
    )


def _control(spec: StudySpec, contenders: list[Contender]) -> str:
    """Whoever brings a method of their own wants to know how that one does."""
    names = [entry.name for entry in contenders]
    if spec.control is not None:
        check_choice("control", spec.control, names)
    own = (entry.name for entry in contenders if entry.identity not in METHODS)
    return spec.control or next(own, names[0])


def _stored(spec: StudySpec, cases: list[Case], folder: Path) -> dict[str, list[Values]]:
    paths = [path for _, path in _files("references", spec.references, folder)]
    with _within("references"):
        given = fronts_by_instance(paths)
        if paths and not any(case.sha256 in given for case in cases):
            raise InputError("none is a front of the full space for an instance of this study")
        stored = {
            case.instance.name: stored_front(case.instance, given[case.sha256])
            for case in cases
            if case.sha256 in given
        }
    for case in (case for case in cases if case.instance.name not in stored):
        with _within(case.source):
            if points := known_front(case.instance):
                stored[case.instance.name] = points
            else:
                check_provable(case.instance)
    return stored


@contextmanager
def _within(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        first, *rest = error.args
        raise InputError(f"{source}: {first}", *rest) from None


def _listed(spec: StudySpec, folder: Path, levels: dict[str, Any]) -> Iterator[Contender]:
    for method in spec.methods:
        with _within(f"methods ({method.name or method.method or method.callable!r})"):
            yield from_spec(method, [folder, Path.cwd()], levels)


def _added(added: Added, folder: Path, levels: dict[str, Any]) -> Iterator[Contender]:
    pairs = added.items() if isinstance(added, Mapping) else [(None, item) for item in added]
    for name, method in pairs:
        with _within(f"added method {name or method!r}"):
            if callable(method):
                yield contender(name or getattr(method, "__name__", "callable"), method, levels)
            elif not isinstance(method, str | dict):
                raise wrong_argument("add", "a method's name or a function", method)
            else:
                spec = validated(MethodSpec, method, "name").model_copy(update={"name": name})
                yield from_spec(spec, [Path.cwd(), folder], levels)


def _signed(entry: Contender, negated: bool | None) -> Contender:
    is_open = entry.negated is None and entry.identity not in METHODS
    return replace(entry, negated=negated) if is_open else entry


def _combinations(spec: StudySpec, tuned: Contender) -> list[Contender]:
    with _within("factors"):
        return [
            replace(
                contender(f"{tuned.name} #{number}", tuned.method, {**tuned.parameters, **levels}),
                negated=tuned.negated,
            )
            for number, levels in enumerate(combinations(spec.factors), 1)
        ]


def _files(key: str, patterns: list[str], folder: Path) -> Iterator[tuple[str, Path]]:
    for index, pattern in enumerate(patterns):
        # Path.glob takes no absolute patterns.
        matches = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
        for path in [pattern] if (folder / pattern).exists() or not matches else matches:
            yield f"{key}[{index}]", folder / path


def _cases(spec: StudySpec, files: list[tuple[str, Path]], folder: Path) -> Iterator[Case]:
    check_sweep(spec)
    for source, path in files:
        with _within(source):
            yield from _scaled_cases(spec, source, read_workable(path), path, {})
    for level in levels_of(spec.sweep):
        for index, size in enumerate(spec.generate):
            source = f"generate[{index}]" + f" at {label_of(level)}" * bool(level)
            for seed in size.seeds:
                with _within(source):
                    instance = generated(size, level, seed, folder)
                    yield from _scaled_cases(spec, source, instance, None, level)


def _scaled_cases(
    spec: StudySpec, source: str, instance: Instance, file: Path | None, level: Level
) -> Iterator[Case]:
    for factors in levels_of(spec.scale):
        own = scaled(instance, factors) if factors else instance
        budget = paper_budget(Problem.of(own))
        evaluations = spec.evaluations or (None if spec.time_limit else budget)
        yield Case(own, own.sha256, evaluations, None if factors else file, level | factors, source)


def _check_names(key: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"{key}: the study has none")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{key}: {count} are named {name!r}; give each a name of its own")
