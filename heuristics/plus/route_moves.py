"""Moves of customers. A move builds one or two routes in the spare rows, to be swapped in."""

from csa_milp.kernels.compiled import inner

from ..rng import Rng, below, uniform
from .evaluate import split_excess
from .state import COLUMNS, EXCESS, SPARE_ROWS, TOTALS, Data, State

Piece = tuple[int, int, int]  # route, start, stop

# A chance applies to the moves that the choices before it have left.

# The partner of a move.
_NEIGHBOUR = 0.8  # saves distance; otherwise one who waits for the same product, to save time
_NEAR_SKEW = 0.5  # power of a second draw that scales the rank, to favour the nearest
_ANY_ROW = 0.08  # No customer leads to an unused vehicle, so some moves must look for one.
_ROW_TRIES = 6  # to find one; few, as the whole fleet may be in use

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
def _append(state: State, row: int, source: int, span: tuple[int, int], backwards: bool) -> None:
    start, stop = span
    for place in range(start, stop):
        taken = stop - 1 - (place - start) if backwards else place
        state.stops[row, state.size[row]] = state.stops[source, taken]
        state.size[row] += 1


@inner
def _splice(state: State, row: int, cut: Piece, piece: Piece, backwards: bool) -> None:
    """Build the route of `cut` with `piece` in its place."""
    forwards = row < 0  # False, but not a literal, for which numba would compile a copy.
    state.size[row] = 0
    _append(state, row, cut[0], (cut[1] - cut[1], cut[1]), forwards)
    _append(state, row, piece[0], (piece[1], piece[2]), backwards)
    _append(state, row, cut[0], (cut[2], state.size[cut[0]]), forwards)


@inner
def partner(data: Data, m: int, rng: Rng) -> int:
    """A customer nearby, or one who waits for the same product."""
    if uniform(rng) < _NEIGHBOUR:
        rank = int(uniform(rng) * uniform(rng) ** _NEAR_SKEW * data.near.shape[1])
        return int(data.near[m, rank])
    first = data.order_start[m]
    j = data.order_product[first + below(rng, data.order_start[m + 1] - first)]
    first = data.buyer_start[j]
    return int(data.buyer[first + below(rng, data.buyer_start[j + 1] - first)])


@inner
def _reverse(state: State, row: int, piece: Piece) -> None:
    """Reverse a piece in `row`, which holds a copy of its route."""
    r, start, stop = piece
    for step in range(stop - start):
        state.stops[row, start + step] = state.stops[r, stop - 1 - step]


@inner
def _rotate(state: State, row: int, piece: Piece, most: int, rng: Rng) -> None:
    """Turn a piece either way by up to `most` stops in `row`, which holds a copy of its route."""
    r, start, stop = piece
    count, shift = stop - start, 1 + below(rng, most)
    shift = shift if uniform(rng) < _EITHER_WAY else count - shift
    for step in range(count):
        state.stops[row, start + (step + shift) % count] = state.stops[r, start + step]


@inner
def _reorder(state: State, r: int, i: int, k: int, rng: Rng) -> None:
    """Reverse or rotate the route or its stops from i to k, or swap those two."""
    spare, size = len(state.size) - SPARE_ROWS, state.size[r]
    start, stop = min(i, k), max(i, k) + 1
    state.size[spare] = size
    for place in range(size):
        state.stops[spare, place] = state.stops[r, place]
    if uniform(rng) < _WHOLE_ROUTE:
        if uniform(rng) < _ROTATE_WHOLE:
            _rotate(state, spare, (r, 0, size), size, rng)
        else:
            _reverse(state, spare, (r, 0, size))
    elif uniform(rng) < _REVERSE:
        if stop - start > 2 and uniform(rng) < _KEEP_FIRST:
            start += 1
        _reverse(state, spare, (r, start, stop))
    elif uniform(rng) < _SWAP:
        state.stops[spare, i], state.stops[spare, k] = state.stops[r, k], state.stops[r, i]
    else:
        most = stop - start if uniform(rng) < _ANY_TURN else min(stop - start, _SHORT_TURN)
        _rotate(state, spare, (r, start, stop), most, rng)


@inner
def _any_row(state: State, rng: Rng) -> int:
    """Any route, and by preference an unused vehicle."""
    for _ in range(_ROW_TRIES):
        r = below(rng, len(state.size) - SPARE_ROWS)
        if not state.size[r]:
            break
    return r


@inner
def _tails(state: State, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[Piece, Piece]:
    """The tails of a and b whose exchange joins stops i and k, in either order."""
    if uniform(rng) < _EITHER_WAY:
        i += 1
    else:
        k = min(k + 1, state.size[b])
    return (a, i, state.size[a]), (b, k, state.size[b])


@inner
def _given(state: State, a: int, i: int, rng: Rng) -> Piece:
    """Stop i, and perhaps a few after it."""
    count = 2 + below(rng, _LONGEST_PIECE - 1) if uniform(rng) < _GIVE_SEVERAL else 1
    return a, i, min(i + count, state.size[a])


@inner
def _taken(state: State, b: int, k: int, trades: bool, rng: Rng) -> Piece:
    """What makes way, after stop k or before it: nothing, or in a trade a stop or two."""
    after = uniform(rng) < _EITHER_WAY
    k = min(k + after, state.size[b])
    if not trades:
        return b, k, k
    if not after and uniform(rng) < _EITHER_WAY:  # from the stop before k, and not from k itself
        k = max(k - 1, 0)
    return b, k, min(k + 1 + (uniform(rng) < _TAKE_TWO), state.size[b])


@inner
def _pieces(state: State, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[Piece, Piece]:
    """What routes a and b exchange, around their stops i and k."""
    if uniform(rng) < _TAILS:
        return _tails(state, a, i, b, k, rng)
    gives_all = uniform(rng) < _GIVE_ALL
    given = (a, 0, state.size[a]) if gives_all else _given(state, a, i, rng)
    trades = not gives_all and uniform(rng) < _TAKE_BACK
    return given, _taken(state, b, k, trades, rng)


@inner
def exchange(state: State, given: Piece, taken: Piece, rng: Rng) -> bool:
    """Build both routes with each other's piece. Return False if one has no room for it."""
    spare, grows = len(state.size) - SPARE_ROWS, (given[2] - given[1]) - (taken[2] - taken[1])
    if max(state.size[given[0]] - grows, state.size[taken[0]] + grows) > state.stops.shape[1]:
        return False
    _splice(state, spare, given, taken, uniform(rng) < _REVERSE_TAKEN)
    _splice(state, spare + 1, taken, given, uniform(rng) < _REVERSE_GIVEN)
    return True


@inner
def rebuild(state: State, a: int, i: int, b: int, k: int, rng: Rng) -> tuple[int, int]:
    """Change routes a and b around their stops i and k. Return as `propose_routes` does."""
    if a != b:
        given, taken = _pieces(state, a, i, b, k, rng)
        return (a, b) if exchange(state, given, taken, rng) else (-1, -1)
    if state.size[a] < 2:
        return -1, -1
    _reorder(state, a, i, k if k != i else (i + 1) % state.size[a], rng)
    return a, -1


@inner
def propose_routes(data: Data, state: State, rng: Rng) -> tuple[int, int]:
    """Return the routes that the spare rows would replace; -1 stands for none."""
    m = below(rng, len(state.route))
    other = partner(data, m, rng)
    a, i, b, k = state.route[m], state.place[m], state.route[other], state.place[other]
    if uniform(rng) < _ANY_ROW:
        b, k = _any_row(state, rng), 0
    return rebuild(state, a, i, b, k, rng)


@inner
def swap_routes(data: Data, state: State, a: int, b: int) -> None:
    """Swap the spare rows with routes a and b. Doing it again undoes it."""
    state.total[EXCESS] -= split_excess(data, state)
    for which in range(1 if b < 0 else 2):
        r, row = b if which else a, len(state.size) - SPARE_ROWS + which
        for place in range(max(state.size[r], state.size[row])):
            m = state.stops[row, place]
            state.stops[r, place], state.stops[row, place] = m, state.stops[r, place]
            if place < state.size[row]:
                state.route[m], state.place[m] = r, place
        state.size[r], state.size[row] = state.size[row], state.size[r]
        for part in range(COLUMNS):
            new, old = state.value[row, part], state.value[r, part]
            state.value[r, part], state.value[row, part] = new, old
            if part < TOTALS:
                state.total[part] += new - old
    state.total[EXCESS] += split_excess(data, state)
