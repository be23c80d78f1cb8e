"""Moves of customers. A move builds one or two routes in the spare rows, to be swapped in."""

from heuristics.compiled import inner
from heuristics.plus.evaluate import split_excess
from heuristics.plus.state import COLUMNS, EXCESS, SPARE_ROWS, TOTALS, Data, State
from heuristics.rng import Rng, below, uniform


@inner
def _append(state: State, row: int, source: int, span: tuple[int, int], backwards: bool) -> None:
    start, stop = span
    for place in range(start, stop):
        taken = stop - 1 - (place - start) if backwards else place
        state.stops[row, state.size[row]] = state.stops[source, taken]
        state.size[row] += 1


@inner
def _splice(
    state: State, row: int, cut: tuple[int, int, int], piece: tuple[int, int, int], backwards: bool
) -> None:
    """Build the route of `cut` with `piece` in its place. Each is (route, start, stop)."""
    forwards = row < 0  # False, but not a literal, for which numba would compile a copy.
    state.size[row] = 0
    _append(state, row, cut[0], (cut[1] - cut[1], cut[1]), forwards)
    _append(state, row, piece[0], (piece[1], piece[2]), backwards)
    _append(state, row, cut[0], (cut[2], state.size[cut[0]]), forwards)


@inner
def _partner(data: Data, m: int, rng: Rng) -> int:
    """A customer nearby, or one who waits for the same product."""
    draw = uniform(rng)
    if draw < 0.8:
        return int(data.near[m, int(uniform(rng) * uniform(rng) ** 0.5 * data.near.shape[1])])
    first = data.order_start[m]
    j = data.order_product[first + below(rng, data.order_start[m + 1] - first)]
    first = data.buyer_start[j]
    return int(data.buyer[first + below(rng, data.buyer_start[j + 1] - first)])


@inner
def _reorder(state: State, r: int, i: int, k: int, rng: Rng) -> None:
    """Reverse the stops from i to k, rotate them, or swap the two."""
    spare, draw = len(state.size) - SPARE_ROWS, uniform(rng)
    start, stop = min(i, k), max(i, k) + 1
    if draw < 0.1:
        start, stop = 0, state.size[r]
    elif draw < 0.3 and stop - start > 2:
        start += 1
    _splice(state, spare, (r, start, stop), (r, start, stop), draw < 0.45)
    count = stop - start
    if draw > 0.9:
        state.stops[spare, i], state.stops[spare, k] = state.stops[r, k], state.stops[r, i]
    elif draw >= 0.45 or draw < 0.04:
        shift = 1 + below(rng, count if draw < 0.55 else min(count, 3))
        shift = shift if uniform(rng) < 0.5 else count - shift
        for place in range(count):
            state.stops[spare, start + (place + shift) % count] = state.stops[r, start + place]


@inner
def propose_routes(data: Data, state: State, rng: Rng) -> tuple[int, int]:
    """Return the routes that the spare rows would replace; -1 stands for none."""
    m, spare = below(rng, len(state.route)), len(state.size) - SPARE_ROWS
    other = _partner(data, m, rng)
    a, i, b, k = state.route[m], state.place[m], state.route[other], state.place[other]
    if uniform(rng) < 0.08:  # Any row, and by preference an unused vehicle.
        for _ in range(6):
            b, k = below(rng, spare), 0
            if not state.size[b]:
                break
    if a == b:
        if state.size[a] < 2:
            return -1, -1
        _reorder(state, a, i, k if k != i else (i + 1) % state.size[a], rng)
        return a, -1
    draw, after = uniform(rng), uniform(rng) < 0.5
    i_stop, k_stop = i + 1, k
    if draw < 0.2:  # Exchange tails, which also splits and joins routes.
        i, k = (i + 1, k) if after else (i, min(k + 1, state.size[b]))
        i_stop, k_stop = state.size[a], state.size[b]
    else:
        if draw < 0.25:
            i, i_stop = 0, state.size[a]
        elif uniform(rng) < 0.3:
            i_stop = min(i + 2 + below(rng, 2), state.size[a])
        k = k_stop = min(k + after, state.size[b])
        if draw > 0.6:  # Take stops back in return.
            if not after and uniform(rng) < 0.5:
                k = max(k - 1, 0)
            k_stop = min(k + 1 + (uniform(rng) < 0.25), state.size[b])
    grows = (i_stop - i) - (k_stop - k)
    if max(state.size[a] - grows, state.size[b] + grows) > state.stops.shape[1]:
        return -1, -1
    _splice(state, spare, (a, i, i_stop), (b, k, k_stop), uniform(rng) < 0.2)
    _splice(state, spare + 1, (b, k, k_stop), (a, i, i_stop), uniform(rng) < 0.3)
    return a, b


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
