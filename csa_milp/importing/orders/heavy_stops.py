"""Stops that no vehicle holds. A drop site is split by its members, and any other is a fault."""

from dataclasses import replace
from decimal import Decimal

from csa_milp.importing.farm.places import Place
from csa_milp.importing.orders.reading import Order
from csa_milp.importing.orders.shares import Shares
from csa_milp.importing.orders.stops import StopOrders
from csa_milp.problem.arithmetic import CAPACITY_SLACK

_MOST_BOXES = 10_000  # of a site that has a count of them; each is placed by itself

_Item = tuple[Place, Order]


def parts_of(
    stop: StopOrders, shares: Shares, loads: dict[str, float], capacities: list[float], unit: str
) -> list[StopOrders]:
    """The stop itself, or its parts for several vehicles. `capacities` are the largest first."""

    def load_of(*orders: _Item) -> float:
        crops = replace(stop, orders=list(orders)).crops(shares)
        return sum(float(amount) * loads[crop] for crop, amount in crops.items())

    room, load = capacities[0] * (1 + CAPACITY_SLACK), load_of(*stop.orders)
    if stop.place.collects or not load > room:
        return [stop]
    items = [item for order in stop.orders for item in _items(stop, order, shares)]
    sizes = [load_of(item) for item in items]
    if max(sizes) > room:
        place, order = items[sizes.index(max(sizes))]
        cause = f"{place.name!r} orders {max(sizes):.12g} {unit}, more than a vehicle holds"
        for line in order.lines:
            line.entry.table.fault(line.entry.row, None, f"{cause} ({capacities[0]:g})")
        return [stop]
    shared = _shared_out(sizes, capacities)
    said = f"{stop.place.name} takes {load:.4g} {unit}, more than a vehicle holds"
    stop.place.position.table.log.read.add("", f"{said}, so {len(shared)} vehicles share it")
    return [
        replace(stop, orders=[items[i] for i in sorted(own)], part=f" ({k} of {len(shared)})")
        for k, own in enumerate(shared, 1)
    ]


def _items(stop: StopOrders, item: _Item, shares: Shares) -> list[_Item]:
    """A member's order stays together. What a site orders as a whole is taken box by box."""
    place, order = item
    if not (stop.is_site and place is stop.place):
        return [item]
    boxes = {name: int(count) for name, count in order.quantities.items() if name in shares}
    if sum(boxes.values()) > _MOST_BOXES:
        return [item]
    rest = {n: q - boxes.get(n, 0) for n, q in order.quantities.items() if q > boxes.get(n, 0)}
    singles = [{name: Decimal(1)} for name, count in boxes.items() for _ in range(count)]
    return [(place, replace(order, quantities=own)) for own in [*singles, rest] if own]


def _shared_out(sizes: list[float], capacities: list[float]) -> list[list[int]]:
    """Among the fewest vehicles, each filled to the same share. If the fleet is too small for
    that, parts go on being made for the largest, and the day is found to be short of room."""
    largest_first = sorted(range(len(sizes)), key=lambda i: -sizes[i])
    for count in range(2, len(sizes)):
        room = [*capacities, *[capacities[0]] * count][:count]
        if sum(room) < sum(sizes):
            continue
        parts, held = [list[int]() for _ in room], [0.0] * count
        for i in largest_first:
            k = min(range(count), key=lambda k: (held[k] + sizes[i]) / room[k])
            parts[k].append(i)
            held[k] += sizes[i]
        if all(own <= most for own, most in zip(held, room, strict=True)):
            return [part for part in parts if part]
    return [[i] for i in range(len(sizes))]
