"""The mileage saving method of section 4.2 (Clarke and Wright)."""

from collections.abc import Iterator

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays, Ints

from ..bands import bands

# Only each customer's best partners are tried, so that thousands of customers take a second.
_PARTNERS = 200
_PAIRS_AT_ONCE = 2000


def savings_tour(arrays: InstanceArrays) -> list[int]:
    """Join routes end to end, greatest saving first, and list them as a part c."""
    two_way = all(np.array_equal(out, back) for _, out, back in bands(arrays.distance))
    cargo, route_of = arrays.load.copy(), np.arange(len(arrays.load))
    routes = {m: [m] for m in range(len(cargo))}

    def hopeful() -> Iterator[list[int]]:
        """Routes only grow, so a pair that is too heavy now can be dropped, many at a time."""
        pairs = _by_saving(arrays.distance)
        for some in np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE):
            yield from some[cargo[route_of[some]].sum(axis=1) <= arrays.capacity].tolist()

    for tail, head in hopeful():
        kept, joined = route_of.item(tail), route_of.item(head)
        if kept == joined or cargo[kept] + cargo[joined] > arrays.capacity:
            continue
        first, second = routes[kept], routes[joined]
        if two_way and first[0] == tail:
            first.reverse()
        if two_way and second[-1] == head:
            second.reverse()
        if first[-1] == tail and second[0] == head:
            first += routes.pop(joined)
            cargo[kept] += cargo[joined]
            route_of[second] = kept
    # Fullest first, as the greedy split would move a route's first stop into any room before it.
    return [m for key in sorted(routes, key=lambda key: -cargo[key]) for m in routes[key]]


def _by_saving(distance: Floats) -> Ints:
    """[pair, tail | head]"""
    between, width = distance[1:, 1:], min(_PARTNERS, len(distance) - 1)
    heads, extras = np.empty((len(between), width), np.int64), np.empty((len(between), width))
    for first, out, _ in bands(between):
        rows = slice(first, first + len(out))
        extra = out - distance[1:, :1][rows] - distance[:1, 1:]
        np.fill_diagonal(extra[:, first:], np.inf)
        heads[rows] = np.sort(np.argpartition(extra, width - 1, axis=1)[:, :width], axis=1)
        extras[rows] = np.take_along_axis(extra, heads[rows], axis=1)
    order = np.argsort(extras, axis=None, kind="stable")
    return np.column_stack((order // width, heads.ravel()[order]))
