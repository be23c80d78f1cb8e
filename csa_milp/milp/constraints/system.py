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

    def _complete(self, given: Floats) -> Finding:
        """A solver proposes the values, but only our own arithmetic accepts them."""
        settled = np.diff(self._own.indptr) == 0
        if not self._kept(given, np.zeros(len(self.variables)))[settled].all():
            return Finding(broken=True)
        if not self.variables:
            return Finding(np.zeros(0))
        sides = self._sides - self._given @ given
        result = self._search(self._own[~settled], sides[:, ~settled])
        if result.x is None:
            return Finding(broken=result.status == 2)
        values = np.where(self._integer, result.x.round(), result.x).clip(*self._bounds)
        return Finding(values if self._kept(given, values).all() else None)

    def _kept(self, given: Floats, values: Floats) -> np.ndarray:
        sums = self._given @ given + self._own @ values
        sizes = abs(self._given) @ given + abs(self._own) @ abs(values)
        slack = ARITHMETIC_SLACK + CLOCK_SLACK * sizes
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


def _matrix(rows: list[dict[int, float]], columns: Sized) -> Any:
    from scipy import sparse

    values = np.array([value for row in rows for value in row.values()], float)
    indices = np.array([column for row in rows for column in row], np.int32)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((values, indices, starts), (len(rows), len(columns)))
