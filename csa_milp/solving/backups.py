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
from csa_milp.proof.dual_bounds import stored_bounds
from csa_milp.proof.proof import staircase

_RANKS = {"heuristic": 0, "partial": 1, "complete": 2, "infeasible": 2}


class _Proven(NamedTuple):
    """What a front says that it proves, without its plans."""

    instance: str | None
    plans: tuple[str, str | None]  # of which it speaks: its space, and its constraints
    rank: int
    points: int  # that are proven
    tolerance: Tolerance
    bound: list[Values]

    @classmethod
    def of(cls, front: Front) -> Self:
        return cls(
            front.instance.sha256,
            (front.space, constraints_of(front)),
            _RANKS[front.status],
            sum(point.proven for point in front.points),
            front.tolerance,
            staircase(Values(bound.cost, bound.freshness) for bound in stored_bounds(front)),
        )

    def exceeds(self, other: Self) -> bool:
        """Whether it proves something that the other does not. Fronts of different instances can
        be compared only by how much each proves."""
        if self.rank == _RANKS["heuristic"]:
            return False
        if self.instance != other.instance:
            return self.rank > other.rank or self.points > other.points
        if self.plans != other.plans or self.rank > other.rank:
            return True
        own, theirs = self.tolerance, other.tolerance
        if other.rank == _RANKS["complete"]:
            return own.cost < theirs.cost or own.freshness < theirs.freshness
        return staircase([*other.bound, *self.bound]) != other.bound


class Backup:
    """Guards the file at `path`, as it is now, through any number of writes to that path.

    With `any_instance` false, a front of another instance is not guarded.
    """

    def __init__(
        self, path: PathLike, say: Callable[[str], None], any_instance: bool = True
    ) -> None:
        self._path, self._say, self._any_instance = Path(path), say, any_instance
        self._earlier: _Proven | None = None
        self._copy: Path | None = None
        with suppress(InputError):  # What is no front proves nothing.
            self._earlier = _Proven.of(read_front(path))

    def before_writing(self, front: Front) -> None:
        """Raises `InputError` if a copy is needed and cannot be made."""
        if self._copy or not self._earlier:
            return
        guarded = self._any_instance or self._earlier.instance == front.instance.sha256
        if not (guarded and self._earlier.exceeds(_Proven.of(front)) and self._path.exists()):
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
                self._say(f"{self._copy} is removed, as it holds no more proof than {self._path}")
