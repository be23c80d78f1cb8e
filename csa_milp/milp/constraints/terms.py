"""The discrete choices that constraints may speak of, and their values in a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Ints

FARM = -1


class Term(NamedTuple):
    """One variable of `model.plan`, by position. That of a symmetric word has a rising index."""

    word: str
    index: tuple[int, ...] = ()  # type: ignore[assignment]


def plan_terms(plan: Plan) -> Counter[Term]:
    """The value of every term."""
    terms: Counter[Term] = Counter()
    for group, sequence in enumerate(plan.sequences):
        terms.update(Term("picks", (group, j)) for j in sequence)
        terms.update(_pairs(sequence, "picks_before", "same_group"))
    for route, kind in zip(plan.routes, plan.kinds, strict=True):
        terms.update(route_terms(route, kind))
    return terms


def route_terms(stops: Sequence[int], kind: int) -> Iterator[Term]:
    """Those to which a route adds 1."""
    yield Term("vehicles")
    yield Term("vehicles_of_type", (kind,))
    yield from (Term("carries", (kind, m)) for m in stops)
    yield from (Term("drives", leg) for leg in pairwise((FARM, *stops, FARM)))
    yield from _pairs(stops, "stops_before", "same_vehicle")


def _pairs(items: Sequence[int], in_order: str, together: str) -> Iterator[Term]:
    for pair in combinations(items, 2):
        yield Term(in_order, pair)
        yield Term(together, (min(pair), max(pair)))


class Mentions(NamedTuple):
    """What constraints speak of. Plans that differ there cannot stand in for each other."""

    terms: frozenset[Term] | None = frozenset()  # None: whatever may be added later

    def names_group(self, group: int) -> bool:
        terms = self.terms
        return terms is None or any(t.word == "picks" and t.index[0] == group for t in terms)

    def ordering_classes(self, orderings: Ints) -> Ints:
        """Number the orderings of one cargo, alike only where no constraint tells them apart."""
        count, size = orderings.shape
        if self.terms is None:
            return np.arange(count)
        place = dict(zip(sorted(orderings[0].tolist()), orderings.argsort(axis=1).T, strict=True))
        sites, classes = {FARM, *place}, np.zeros(count, np.int64)
        for word, index in self.terms:
            if word in ("drives", "stops_before") and sites.issuperset(index):
                ahead = place.get(index[1], size) - place.get(index[0], -1)
                holds = ahead == 1 if word == "drives" else ahead > 0
                classes = np.unique(2 * classes + holds, return_inverse=True)[1]
        return classes


NOTHING, EVERYTHING = Mentions(), Mentions(None)
