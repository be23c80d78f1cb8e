"""A user's constraints as plain numbers, and whether a plan keeps them."""

import hashlib
import math
import warnings
from collections.abc import Sequence, Sized
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from csa_milp.milp.constraints.terms import Mentions, Term, plan_terms
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK
from csa_milp.problem.front import ConstraintsStamp
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats

_SECONDS = 2.0  # to find values of the user's own variables for one plan
_PADDING = 1e-12  # relative; some thousands of roundings
_SMALL = 1e4  # Up to this size, a solver's own tolerance is more than the padding.
_WIDE = 100.0  # in paddings


class Variable(NamedTuple):
    """One of the user's own."""

    name: str
    lower: float
    upper: float
    integer: bool


class Row(NamedTuple):
    """Scaled so that its smallest coefficient is about 1."""

    lower: float
    terms: dict[Term, float]
    own: dict[int, float]  # by position among the user's variables
    upper: float


class Finding(NamedTuple):
    """Neither is set where it could not be worked out."""

    values: Floats | None = None  # of the user's variables, with which the plan keeps every row
    broken: bool = False  # whether there are no such values


class Constraints:
    def __init__(
        self, name: str, rows: Sequence[Row], variables: Sequence[Variable], notes: Sequence[str]
    ) -> None:
        self.name, self.rows, self.variables, self.notes = name, rows, variables, notes
        self.terms = sorted({term for row in rows for term in row.terms})
        self.mentions = Mentions(frozenset(self.terms))
        column = {term: i for i, term in enumerate(self.terms)}
        self._given = _matrix([{column[t]: v for t, v in r.terms.items()} for r in rows], column)
        self._own = _matrix([row.own for row in rows], variables)
        self._sides = np.array([(row.lower, row.upper) for row in rows]).reshape(-1, 2).T
        self._bounds = np.array([(v.lower, v.upper) for v in variables]).reshape(-1, 2).T
        self._integer = np.array([variable.integer for variable in variables], bool)
        self._open = np.array([bool(row.own) for row in rows], bool)  # not settled by the plan
        self._findings: dict[bytes, Finding] = {}

    @cached_property
    def stamp(self) -> ConstraintsStamp:
        """The hash is of what the rows say, whatever their names and order."""
        rows = [
            (
                row.lower,
                sorted((*term, value) for term, value in row.terms.items()),
                sorted((*self.variables[i], value) for i, value in row.own.items()),
                row.upper,
            )
            for row in self.rows
        ]
        digest = hashlib.sha256(repr(sorted(rows)).encode()).hexdigest()
        return ConstraintsStamp(name=self.name, sha256=digest)

    def allow(self, plan: Plan) -> bool:
        return self.check(plan).values is not None

    def check(self, plan: Plan) -> Finding:
        counts = plan_terms(plan)
        given = np.array([counts[term] for term in self.terms], float)
        if (key := given.tobytes()) not in self._findings:
            self._findings[key] = self._complete(given)
        return self._findings[key]

    def paddings(self) -> list[float]:
        """By how much a model must widen each row, lest the rounding of large sums break it."""
        sizes = self._forced_sizes(np.ones(len(self.terms)))
        padding: list[float] = np.where(sizes > _SMALL, _PADDING * sizes, 0.0).tolist()
        return padding

    def _complete(self, given: Floats) -> Finding:
        """A solver proposes the values, but only our own arithmetic accepts them. Its word that
        there are none counts only for rows far wider than it or we could round."""
        values = np.zeros(len(self.variables))
        if not self._kept(given, values)[~self._open].all():
            return Finding(broken=True)
        if not self._open.any():
            return Finding(values)
        sides = self._sides - self._given @ given
        room = _WIDE * (ARITHMETIC_SLACK + _PADDING * self._forced_sizes(given))
        for wide in (True, False):
            widened = sides + np.outer([-1, 1], room)
            result = self._search(self._own[self._open], widened[:, self._open])
            if result.x is None:
                return Finding(broken=wide and result.status == 2)
            values = np.where(self._integer, result.x.round(), result.x).clip(*self._bounds)
            if self._kept(given, values).all():
                return Finding(values)
            room = self._slack(given, values) / 2
        return Finding()

    def _forced_sizes(self, given: Floats) -> Floats:
        """How large each row's sums have to get. The user's variables pass that on among rows."""
        sizes = abs(self._given) @ given + _least_size(self._sides)
        shared = np.append(sizes[self._open], _least_size(self._bounds)).max(initial=0.0)
        return np.asarray(np.where(self._open, shared, sizes))

    def _slack(self, given: Floats, values: Floats) -> Floats:
        sizes = abs(self._given) @ given + abs(self._own) @ abs(values)
        return np.asarray(ARITHMETIC_SLACK + CLOCK_SLACK * sizes)

    def _kept(self, given: Floats, values: Floats) -> np.ndarray:
        sums, slack = self._given @ given + self._own @ values, self._slack(given, values)
        return np.asarray((self._sides[0] - slack <= sums) & (sums <= self._sides[1] + slack))

    def _search(self, matrix: Any, sides: Floats) -> Any:
        """SciPy's HiGHS has a thread pool of its own, so it cannot clash with the caller's."""
        from scipy import optimize  # It loads slowly, and most sweeps never need it.

        options = {"presolve": False, "time_limit": _SECONDS}
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # It passes them on.
            return optimize.milp(
                np.zeros(len(self.variables)),
                integrality=self._integer,
                bounds=optimize.Bounds(*self._bounds),
                constraints=optimize.LinearConstraint(matrix, *sides),
                options=options,
            )


def scaled(row: Row) -> Row:
    """By a power of two, which rounds nothing."""
    sizes = [abs(value) for value in (*row.terms.values(), *row.own.values())]
    factor = 2.0 ** -math.floor(math.log2(min(sizes, default=1.0)))
    return Row(
        row.lower * factor + 0.0,  # This turns -0.0 into 0.0, for the hash.
        {term: value * factor for term, value in row.terms.items()},
        {i: value * factor for i, value in row.own.items()},
        row.upper * factor + 0.0,
    )


def _least_size(ranges: Floats) -> Floats:
    """How far from 0 a number between each lower and upper end must be."""
    return np.asarray(np.maximum(np.maximum(ranges[0], -ranges[1]), 0.0))


def _matrix(rows: list[dict[int, float]], columns: Sized) -> Any:
    from scipy import sparse

    values = np.array([value for row in rows for value in row.values()], float)
    indices = np.array([column for row in rows for column in row], np.int32)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((values, indices, starts), (len(rows), len(columns)))
