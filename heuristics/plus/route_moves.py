"""Moves of customers. A move builds one or two routes in the spare rows, to be swapped in."""

from csa_milp.kernels.arrays import COLLECTED, Floats, Ints
from csa_milp.kernels.compiled import inner

from ..rng import Rng, below, uniform
from .data import Links, SearchData
from .evaluate import value_route
from .line_moves import buyer_of, product_of
from .state import COLUMNS, SPARE_ROWS, Routes

Piece = tuple[int, int, int]  # route, start, stop

# A chance applies to the moves that the choices before it have left.

# The partner of a move.
_NEIGHBOUR = 0.8  # saves distance; otherwise one who waits for the same product, to save time
_NEAR_SKEW = 0.5  # power of a second draw that scales the rank, to favour the nearest
_ANY_VEHICLE = 0.1  # No customer leads to an unused vehicle, so some moves must look for one.
_ROW_TRIES = 6  # to find one; few, as all of a type may be in use
_TRADE_VEHICLES = 0.3  # of those moves, where there are several types; otherwise stops move

# Within a route.
_WHOLE_ROUTE = 0.1  # Where a tour starts and which way it runs matter much for freshness.
_ROTATE_WHOLE = 0.4  # to start it elsewhere; otherwise it is reversed, which keeps its legs
_REVERSE = 0.39  # a stretch, which undoes a crossing
_KEEP_FIRST = 0.57  # stop of that stretch in place, so that the two partners become adjacent
_SWAP = 0.18  # the partners, which changes up to four legs; otherwise the stretch rotates
_ANY_TURN = 0.22  # The rest turn by a few stops, and so carry these to the other end.
_SHORT_TURN = 3  # stops at most, as a longer piece seldom fits elsewhere

# Between routes.
_TAILS = 0.2  # are exchanged, which also splits and joins routes
_GIVE_ALL = 0.0625  # frees a vehicle at one go; rare, as a whole route seldom fits in another
_GIVE_SEVERAL = 0.3  # stops and not one, as close neighbours may gain only by moving together
_LONGEST_PIECE = 3  # stops, as a longer one seldom fits
_TAKE_BACK = 0.53  # stops in return, which is how full vehicles can trade
_TAKE_TWO = 0.25  # of them and not one, to balance unequal loads
_REVERSE_TAKEN = 0.2  # A piece may suit its new route better backwards,
_REVERSE_GIVEN = 0.3  # though mostly its order is already good.

_EITHER_WAY = 0.5  # a fair choice between two sides


@inner
def _append(routes: Routes, row: int, source: int, span: tuple[int, int], backwards: bool) -> None:
    start, stop = span
    for place in range(start, stop):
        taken = stop - 1 - (place - start) if backwards else place
        routes.stops[row, routes.size[row]] = routes.stops[source, taken]
        routes.size[row] += 1


@inner
def _splice(routes: Routes, row: int, cut: Piece, piece: Piece, backwards: bool) -> None:
    """Build the route of `cut` with `piece` in its place."""
    forwards = row < 0  # False, but not a literal, for which numba would compile a copy.
    routes.size[row] = 0
    _append(routes, row, cut[0], (cut[1] - cut[1], cut[1]), forwards)
    _append(routes, row, piece[0], (piece[1], piece[2]), backwards)
    _append(routes, row, cut[0], (cut[2], routes.size[cut[0]]), forwards)


@inner
def _partner(links: Links, m: int, rng: Rng) -> int:
    """A customer nearby, or one who waits for the same product."""
    if uniform(rng) < _NEIGHBOUR:
        rank = int(uniform(rng) * uniform(rng) ** _NEAR_SKEW * links.near.shape[1])
        return int(links.near[m, rank])
    return buyer_of(links, product_of(links, m, rng), rng)


@inner
def _reverse(routes: Routes, row: int, piece: Piece) -> None:
    """Reverse a piece in `row`, which holds a copy of its route."""
    r, start, stop = piece
    for step in range(stop - start):
        routes.stops[row, start + step] = routes.stops[r, stop - 1 - step]


@inner
def _rotate(routes: Routes, row: int, piece: Piece, most: int, rng: Rng) -> None:
    """Turn a piece either way by up to `most` stops in `row`, which holds a copy of its route."""
    r, start, stop = piece
    count, shift = stop - start, 1 + below(rng, most)
    shift = shift if uniform(rng) < _EITHER_WAY else count - shift
    for step in range(count):
        routes.stops[row, start + (step + shift) % count] = routes.stops[r, start + step]


@inner
def _reorder(routes: Routes, r: int, i: int, k: int, rng: Rng) -> None:
    """Reverse or rotate the route or its stops from i to k, or swap those two."""
    spare, size = len(routes.size) - SPARE_ROWS, routes.size[r]
    start, stop = min(i, k), max(i, k) + 1
    routes.size[spare] = size
    for place in range(size):
        routes.stops[spare, place] = routes.stops[r, place]
    if uniform(rng) < _WHOLE_ROUTE:
        if uniform(rng) < _ROTATE_WHOLE:
            _rotate(routes, spare, (r, 0, size), size, rng)
        else:
            _reverse(routes, spare, (r, 0, size))
    elif uniform(rng) < _REVERSE:
        if stop - start > 2 and uniform(rng) < _KEEP_FIRST:
            start += 1
        _reverse(routes, spare, (r, start, stop))
    elif uniform(rng) < _SWAP:
        routes.stops[spare, i], routes.stops[spare, k] = routes.stops[r, k], routes.stops[r, i]
    else:
        most = stop - start if uniform(rng) < _ANY_TURN else min(stop - start, _SHORT_TURN)
        _rotate(routes, spare, (r, start, stop), most, rng)


@inner
def _any_vehicle(first: Ints, size: Ints, rng: Rng) -> int:
    """Of any type, however few there are of it, and by preference an unused one."""
    kind = below(rng, len(first) - 1)
    for _ in range(_ROW_TRIES):
        r = first[kind] + below(rng, first[kind + 1] - first[kind])
        if not size[r]:
            break
    return int(r)


@inner
def _tails(routes: Routes, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[Piece, Piece]:
    """The tails of a and b whose exchange joins stops i and k, in either order."""
    if uniform(rng) < _EITHER_WAY:
        i += 1
    else:
        k = min(k + 1, routes.size[b])
    return (a, i, routes.size[a]), (b, k, routes.size[b])


@inner
def _given(routes: Routes, a: int, i: int, rng: Rng) -> Piece:
    """Stop i, and perhaps a few after it."""
    count = 2 + below(rng, _LONGEST_PIECE - 1) if uniform(rng) < _GIVE_SEVERAL else 1
    return a, i, min(i + count, routes.size[a])


@inner
def _taken(routes: Routes, b: int, k: int, trades: bool, rng: Rng) -> Piece:
    """What makes way, after stop k or before it: nothing, or in a trade a stop or two."""
    after = uniform(rng) < _EITHER_WAY
    k = min(k + after, routes.size[b])
    if not trades:
        return b, k, k
    if not after and uniform(rng) < _EITHER_WAY:  # from the stop before k, and not from k itself
        k = max(k - 1, 0)
    return b, k, min(k + 1 + (uniform(rng) < _TAKE_TWO), routes.size[b])


@inner
def _pieces(routes: Routes, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[Piece, Piece]:
    """What routes a and b exchange, around their stops i and k."""
    if uniform(rng) < _TAILS:
        return _tails(routes, a, i, b, k, rng)
    gives_all = uniform(rng) < _GIVE_ALL
    given = (a, 0, routes.size[a]) if gives_all else _given(routes, a, i, rng)
    trades = not gives_all and uniform(rng) < _TAKE_BACK
    return given, _taken(routes, b, k, trades, rng)


@inner
def _exchange(routes: Routes, given: Piece, taken: Piece, rng: Rng) -> bool:
    """Build both routes with each other's piece. Return False if one has no room for it."""
    spare, grows = len(routes.size) - SPARE_ROWS, (given[2] - given[1]) - (taken[2] - taken[1])
    if max(routes.size[given[0]] - grows, routes.size[taken[0]] + grows) > routes.stops.shape[1]:
        return False
    _splice(routes, spare, given, taken, uniform(rng) < _REVERSE_TAKEN)
    _splice(routes, spare + 1, taken, given, uniform(rng) < _REVERSE_GIVEN)
    return True


@inner
def _rebuild(routes: Routes, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[int, int]:
    """Change routes a and b around their stops i and k. Return them, with -1 for none."""
    if a != b:
        given, taken = _pieces(routes, a, i, b, k, rng)
        return (a, b) if _exchange(routes, given, taken, rng) else (-1, -1)
    if routes.size[a] < 2:
        return -1, -1
    _reorder(routes, a, i, k if k != i else (i + 1) % routes.size[a], rng)
    return a, -1


@inner
def propose_routes(data: SearchData, routes: Routes, oldest: Floats, rng: Rng) -> tuple[int, int]:
    """Build and value routes in the spare rows. Return those that they would replace, or -1."""
    kind, m = data.rows.kind, data.rows.driven[below(rng, len(data.rows.driven))]
    other = _partner(data.links, m, rng)
    a, b, k, trades = routes.row[m], routes.row[other], routes.place[other], False
    if uniform(rng) < _ANY_VEHICLE or kind[b] == COLLECTED:
        b, k = _any_vehicle(data.rows.first, routes.size, rng), 0
        trades = kind[a] != kind[b] and uniform(rng) < _TRADE_VEHICLES
    if trades:
        _exchange(routes, (a, k, routes.size[a]), (b, k, routes.size[b]), rng)
    else:
        a, b = _rebuild(routes, a, routes.place[m], b, k, rng)
    for which in range(int(a >= 0) + int(b >= 0)):
        value_route(data, routes, oldest, len(kind) + which, kind[b if which else a])
    return a, b


@inner
def swap_routes(routes: Routes, a: int, b: int) -> None:
    """Swap the spare rows with routes a and b. Doing it again undoes it."""
    stops, size, value = routes.stops, routes.size, routes.value
    for which in range(1 + (b >= 0)):
        r, spare = b if which else a, len(size) - SPARE_ROWS + which
        for place in range(max(size[r], size[spare])):
            m = stops[spare, place]
            stops[r, place], stops[spare, place] = m, stops[r, place]
            if place < size[spare]:
                routes.row[m], routes.place[m] = r, place
        size[r], size[spare] = size[spare], size[r]
        for part in range(COLUMNS):
            value[r, part], value[spare, part] = value[spare, part], value[r, part]
