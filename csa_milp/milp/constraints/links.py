"""Each term in a formulation's own variables, and a user's rows on top of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import pyomo.core as pyo

from csa_milp.kernels.arrays import COLLECTED
from csa_milp.milp.constraints.system import Constraints
from csa_milp.milp.constraints.terms import FARM, Term, plan_terms, route_terms
from csa_milp.milp.constraints.vocabulary import Vocabulary
from csa_milp.milp.flow_routes import FlowRoutes
from csa_milp.milp.formulation import Formulation, Setting
from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.milp.paper import PaperFormulation
from csa_milp.problem.plan import Plan

_BOTH_WAYS = {"same_group": "picks_before", "same_vehicle": "stops_before"}


class Links:
    """Adds a block `links` to `home`, with only what the terms asked for need."""

    def __init__(self, built: Formulation, home: Any) -> None:
        self.built, self.problem, self.model = built, built.problem, built.model
        self.block = home.links = pyo.Block()
        self.block.rows = pyo.ConstraintList()
        self.block.follows = pyo.VarList(bounds=(0, 1))
        self.block.own = pyo.VarList()
        self._follows: dict[Term, Any] = {}
        self._constraints: Constraints | None = None

    def define(self, vocabulary: Vocabulary) -> None:
        """Give every variable of `model.plan` its meaning."""
        for variable, term in vocabulary:
            self.block.rows.add(variable == self._expression(term))

    def impose(self, constraints: Constraints) -> None:
        self._constraints, own = constraints, []
        for _, lower, upper, integer in constraints.variables:
            own.append(variable := self.block.own.add())
            variable.domain = pyo.Integers if integer else pyo.Reals
            variable.bounds = lower, upper
        terms = {term: self._expression(term) for term in constraints.terms}
        for row, padding in zip(constraints.rows, constraints.paddings(), strict=True):
            self.built.check_cancelled()
            body = 0 * self.model.finish[0]  # This keeps a row of constants a constraint.
            body += sum(value * terms[term] for term, value in row.terms.items())
            body += sum(value * own[i] for i, value in row.own.items())
            if math.isfinite(row.lower):
                self.block.rows.add(body >= row.lower - padding)
            if math.isfinite(row.upper):
                self.block.rows.add(body <= row.upper + padding)

    def settings(self, plan: Plan) -> Iterator[Setting]:
        """The values of the block's variables, for a plan that the constraints allow."""
        counts = plan_terms(plan)
        yield from ((variable, counts[term]) for term, variable in self._follows.items())
        if self._constraints and (values := self._constraints.check(plan).values) is not None:
            yield from zip(self.block.own.values(), values.tolist(), strict=True)

    def _expression(self, term: Term) -> Any:
        self.built.check_cancelled()
        (word, index), picked = term, self.problem.picked
        if word in _BOTH_WAYS:
            return sum(self._expression(Term(_BOTH_WAYS[word], i)) for i in (index, index[::-1]))
        if word == "picks":
            return self.built.picks(index[1], index[0]) if index[1] in picked else 0
        if word == "picks_before":
            return self._picks_before(term) if set(picked).issuperset(index) else 0
        if isinstance(self.built, ListedRoutes):
            return sum(self.model.uses[r] for r in self._routes_with[term])
        return self._from_legs(term)

    def _picks_before(self, term: Term) -> Any:
        model, groups = self.model, self.built.groups
        if not isinstance(self.built, PaperFormulation):
            return sum(model.before[*term.index, g] for g in groups)
        return self._later(
            term, self.problem.picked, lambda i, j: sum(model.picked_next[i, j, g] for g in groups)
        )

    @cached_property
    def _routes_with(self) -> dict[Term, list[int]]:
        assert isinstance(self.built, ListedRoutes)
        routes = defaultdict(list)
        for r, (stops, kind) in enumerate(self.built.routes):
            for term in route_terms(stops, kind) if kind != COLLECTED else ():
                routes[term].append(r)
        return routes

    def _from_legs(self, term: Term) -> Any:
        built, driven, (word, index) = self.built, self.problem.driven, term
        assert isinstance(built, PaperFormulation | FlowRoutes)
        kinds, sites = range(len(self.problem.fleet)), [FARM, *driven]

        def leg(m: int, n: int) -> Any:
            return sum(built.driven_by(m, n, kind) for kind in kinds)

        if word == "vehicles":
            return sum(leg(FARM, n) for n in driven)
        if word == "vehicles_of_type":
            return sum(built.driven_by(FARM, n, index[0]) for n in driven)
        if word == "carries":
            kind, n = index
            return sum(built.driven_by(m, n, kind) for m in sites if m != n) if n in driven else 0
        if not set(sites).issuperset(index):
            return 0
        return leg(*index) if word == "drives" else self._later(term, driven, leg)

    def _later(self, term: Term, items: Sequence[int], step: Callable[[int, int], Any]) -> Any:
        """From "b comes next after a" to "b comes somewhere after a". An item does so if the one
        just before it is a or does so too, and not if it begins its chain, after item -1."""
        if term not in self._follows:
            a, add = term.index[0], self.block.rows.add
            later = {b: self.block.follows.add() for b in items if b != a}
            self._follows |= {Term(term.word, (a, b)): later[b] for b in later}
            for b, variable in later.items():
                add(variable >= step(a, b))
                add(variable <= 1 - step(-1, b))
                for m in (m for m in later if m != b):
                    apart = 1 - step(m, b)
                    add(variable >= later[m] - apart)
                    add(variable <= later[m] + apart)
        return self._follows[term]
