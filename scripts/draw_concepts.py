"""Draws the pictures of docs/concepts.md from one instance's stored, proven fronts.

Run `python -m scripts.draw_concepts` in the project's folder. It solves nothing.
"""

import math
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure

from csa_milp import read_front, read_instance

ROOT = Path(__file__).resolve().parents[1]
NAME = "M2-J4-D5-s2"
SHOWN_PLAN = 9  # Its vehicles leave at different times, and one of its groups starts late.
# A run that is part of the way: the points that it has found, and the dual bounds that it has
# proven, by their places in the complete front.
FOUND, PROVEN = (0, 6, 7, 13), (6, 9, 15)
COSTS, FRESHNESS = (760, 1600), (4.795, 4.875)
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "0.55"


def stored_front(space):
    return read_front(ROOT / "small_instances" / "fronts" / f"{NAME}.{space}.json")


def new_chart():
    axes = Figure(figsize=(7.2, 4), layout="constrained").subplots()
    axes.set(xlabel="Cost", ylabel="Total freshness", xlim=COSTS, ylim=FRESHNESS)
    return axes


def draw_steps(axes, points, marker="o", **style):
    """The best freshness that the points offer for each budget."""
    costs, freshness = [p.cost for p in points], [p.freshness for p in points]
    costs, freshness = [*costs, 2 * COSTS[1]], [*freshness, freshness[-1]]
    axes.step(costs, freshness, where="post", marker=marker, markersize=5, linewidth=1, **style)


def point_at(axes, text, target, place):
    axes.annotate(text, target, place, va="center", arrowprops={"arrowstyle": "->", "shrinkB": 4})


def front_chart():
    axes, points = new_chart(), stored_front("full").points
    draw_steps(axes, points, color=BLUE)
    for text, point, place in [
        ("Cheapest plan", points[0], (900, 4.8005)),
        ("The plan of the timeline", points[SHOWN_PLAN], (1070, 4.843)),
        ("Freshest plan", points[-1], (1430, 4.853)),
    ]:
        text += f"\n{len(point.routes)} vehicles"
        point_at(axes, text, (point.cost, point.freshness), place)
    axes.text(790, 4.866, "No plan lies above the steps", color="0.35")
    axes.text(1180, 4.815, "All other plans lie on or below them", color="0.35")
    return axes.figure


def zones_chart():
    axes, front = new_chart(), stored_front("full")
    found = [front.points[i] for i in FOUND]
    costs, levels = [COSTS[0], *(p.cost for p in found), COSTS[1]], [p.freshness for p in found]
    zones = zip(pairwise(costs), [FRESHNESS[0], *levels], strict=True)
    for number, ((left, right), bottom) in enumerate(zones):
        shade = "#fde9c8" if number % 2 else "#fbd9a5"
        axes.fill_between([left, right], bottom, FRESHNESS[1], color=shade, linewidth=0)
        axes.text((left + right) / 2, 4.871, f"Zone {number}", ha="center", size=8)
    draw_steps(axes, found, color=BLUE, label="Plans found so far")
    axes.plot(costs[2:-1], levels[:-1], "kx", label="Local upper bounds of zones 1 to 3")
    draw_missing(axes, front)
    return axes.figure


def draw_missing(axes, front):
    missing = [(p.cost, p.freshness) for i, p in enumerate(front.points) if i not in FOUND]
    axes.plot(*zip(*missing, strict=True), ".", color=GREY, label="Plans not yet found")
    axes.legend(loc="lower right")


def bound_chart():
    axes, front = new_chart(), stored_front("full")
    found, proven = [front.points[i] for i in FOUND], [front.bound[i] for i in PROVEN]
    edges = sorted([front.cost_floor, *(p.cost for p in found), *(cost for cost, _ in proven)])
    tops = [min(top for cost, top in proven if cost >= edge) for edge in edges]
    bottoms = [max([p.freshness for p in found if p.cost < edge], default=0) for edge in edges]
    axes.fill_between(edges, bottoms, tops, step="pre", color="#fbd9a5", lw=0, label="Still open")
    caps, levels = zip((front.cost_floor, 0), (front.cost_floor, tops[0]), *proven, strict=True)
    axes.step(caps, levels, "--", where="pre", color=ORANGE, label="Dual bound")
    draw_steps(axes, found, color=BLUE, label="Plans found so far")
    cost, top = proven[1]
    point_at(axes, f"Up to a cost of {int(cost)},\nnone exceeds {top:.4f}", proven[1], (790, 4.866))
    draw_missing(axes, front)
    return axes.figure


def spaces_chart():
    axes = new_chart()
    for space, marker, colour in (
        ("full", "o", BLUE),
        ("no-wait", "^", GREEN),
        ("paper", "s", ORANGE),
    ):
        points = stored_front(space).points
        draw_steps(axes, points, marker, color=colour, label=f"{space}, {len(points)} points")
    axes.legend(loc="lower right")
    return axes.figure


def timeline():
    farm = read_instance(ROOT / "small_instances" / f"{NAME}.json")
    plan = stored_front("full").points[SHOWN_PLAN]
    axes = Figure(figsize=(7.2, 3.4), layout="constrained").subplots()
    customers, finish = {customer.name: customer for customer in farm.customers}, {}
    for group in farm.groups:
        for pick in plan.picking[group.name]:
            demand = sum(customer.order.get(pick.product, 0) for customer in farm.customers)
            hours, finish[pick.product] = group.hours_per_unit[pick.product] * demand, pick.finish
            row, start = f"Group {group.name}", pick.finish - hours
            bars = axes.barh(row, hours, 0.6, start, color="#a6dcc8", edgecolor="black")
            axes.bar_label(bars, [pick.product], label_type="center")
    white = {"facecolor": "white", "linewidth": 0, "pad": 0}
    rates, total = {product.name: product.decay_rate for product in farm.products}, 0.0
    for number, route in enumerate(plan.routes, 1):
        row, stops = f"Vehicle {number}", [customers[name] for name in route]
        cargo = sorted({product for stop in stops for product in stop.order})
        departure = clock = max(finish[product] for product in cargo)
        for here, stop in pairwise([farm.farm, *stops]):
            clock += math.dist((here.x, here.y), (stop.x, stop.y)) / farm.fleet.speed
            decay = max(rates[product] * (clock - finish[product]) for product in stop.order)
            total += farm.freshness_constant - math.exp(decay)
            axes.plot(clock, row, "o", color=BLUE)
            axes.annotate(stop.name, (clock, row), (0, 6), textcoords="offset points", ha="center")
        axes.plot([departure, clock], [row, row], color=BLUE)
        axes.plot(departure, row, ">", color=BLUE)
        label = f"leaves with {', '.join(cargo)}"
        axes.annotate(label, (departure, row), (4, -14), textcoords="offset points", bbox=white)
        axes.plot([departure] * 2, [f"Group {farm.groups[0].name}", row], ":", color=GREY, zorder=0)
    assert math.isclose(total, plan.freshness), "the picture disagrees with the stored plan"
    axes.set(xlabel="Hours since picking began", ylim=(4.5, -0.6))
    return axes.figure


if __name__ == "__main__":
    for name, draw in [
        ("timeline", timeline),
        ("front", front_chart),
        ("spaces", spaces_chart),
        ("zones", zones_chart),
        ("bound", bound_chart),
    ]:
        draw().savefig(ROOT / "docs" / f"concepts-{name}.png", dpi=100)
