"""Keeps a front file that holds more proof than the front which is about to replace it."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, replacing
from csa_milp.io.json_files import read_front
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.pareto import Values
from csa_milp.proof.checking import constraints_of
from csa_milp.proof.claims import bound_claims
from csa_milp.proof.proof import staircase

_RANKS = {"heuristic": 0, "partial": 1, "complete": 2, "infeasible": 2}


class _Proven(NamedTuple):
    """What a front says that it proves, without its plans."""

    instance: str | None
    plans: tuple[str, str | None]  # of which it speaks: its space, and its constraints
    rank: int
    tolerance: Tolerance
    bound: list[Values]
    gap: float

    @classmethod
    def of(cls, front: Front) -> Self:
        return cls(
            front.instance.sha256,
            (front.space, constraints_of(front)),
            _RANKS[front.status],
            front.tolerance,
            staircase(Values(claim.cost, claim.freshness) for claim in bound_claims(front)),
            1.0 if front.gap is None else front.gap,
        )

    def exceeds(self, other: Self) -> bool:
        """Whether it proves something that the other does not. Fronts of different instances can
        be compared only by how far each has got."""
        if self.rank != other.rank or self.rank == _RANKS["heuristic"]:
            return self.rank > other.rank or (self._is_beside(other) and self.rank > 0)
        if self.instance != other.instance:
            return self.rank == _RANKS["partial"] and self.gap < other.gap
        if self._is_beside(other):
            return True
        if self.rank == _RANKS["partial"]:
            return staircase([*other.bound, *self.bound]) != other.bound
        own, theirs = self.tolerance, other.tolerance
        return own.cost < theirs.cost or own.freshness < theirs.freshness

    def _is_beside(self, other: Self) -> bool:
        return self.instance == other.instance and self.plans != other.plans


class Keeper:
    """Guards the file at `path`, as it is now, through any number of writes to that path."""

    def __init__(self, path: PathLike, say: Callable[[str], None]) -> None:
        self._path, self._say = Path(path), say
        self._earlier: _Proven | None = None
        self._copy: Path | None = None
        with suppress(InputError):  # What is no front proves nothing.
            self._earlier = _Proven.of(read_front(path))

    def before_writing(self, front: Front) -> None:
        """Raises `InputError` if a copy is needed and cannot be made."""
        if self._copy or not self._earlier:
            return
        if not (self._earlier.exceeds(_Proven.of(front)) and self._path.exists()):
            self._earlier = None
            return
        names = (f"{self._path.stem}.kept-{n}{self._path.suffix}" for n in count(1))
        copy = next(own for own in map(self._path.with_name, names) if not own.exists())
        with replacing(copy) as scratch:
            shutil.copyfile(self._path, scratch)
        self._copy = copy
        self._say(f"{self._path} holds more proof than what replaces it, so it is kept as {copy}")

    def after_last_write(self, front: Front) -> None:
        if self._copy and self._earlier and not self._earlier.exceeds(_Proven.of(front)):
            with suppress(OSError):
                self._copy.unlink()
                self._say(f"{self._copy} is removed, as {self._path} now proves as much")
