"""Chooses the multipliers of the terms, by multiplicative weights against simulated annealing.

Annealing finds a schedule that the weighted terms charge little. Each order then moves weight to
the terms that decay most in it. Any multipliers give a valid bound, so nothing rests on this.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bound.terms import Terms, Weighted
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

_LEARNING_RATE = 6.0  # over the root of an order's squared ranges of decay so far, as in AdaGrad
_TEMPERATURE = 0.8  # at the start of a round, in what one product costs on average
_ROUNDS, _MOVES = 3, 180  # for each product; several times as many gain under 3%
_ROUND_WORK = 10**6  # moves times terms at most, which is a few milliseconds


class _Model(NamedTuple):
    hours: Floats  # [group, product]
    cost: Floats  # likewise
    lead: Floats  # likewise: the product's age when its pick ends
    rate: Floats  # [product]
    start: Ints  # These four are as in `Terms` and `Weighted`.
    product: Ints
    weight: Floats
    drive: Floats


class _Schedule(NamedTuple):
    sequence: Ints  # the products in the order of their finishes
    group: Ints  # [product]
    late: Ints  # [product], 1 if it finishes as late as the sequence allows, and 0 if as early
    finish: Floats  # [product]
    clock: Floats  # [group], to work in
    first_rate: Floats  # [term], that of its first key product
    wait: Floats  # [term], that product's age when the last of its set is finished


@inner
def _set_finishes(model: _Model, plan: _Schedule) -> None:
    now = 0.0
    for group in range(len(plan.clock)):
        plan.clock[group] = -math.inf
    for j in plan.sequence:
        now = max(now, plan.clock[plan.group[j]] + model.hours[plan.group[j], j])
        plan.finish[j] = plan.clock[plan.group[j]] = now
    for group in range(len(plan.clock)):
        plan.clock[group] = math.inf
    for place in range(len(plan.sequence) - 1, -1, -1):
        j = plan.sequence[place]
        now = min(now, plan.clock[plan.group[j]]) if plan.late[j] else plan.finish[j]
        plan.finish[j], plan.clock[plan.group[j]] = now, now - model.hours[plan.group[j], j]


@inner
def _value(model: _Model, plan: _Schedule) -> float:
    _set_finishes(model, plan)
    total = 0.0
    for j in plan.sequence:
        total += model.cost[plan.group[j], j]
    for own in range(len(model.start) - 1):
        first, last, rate, wait = math.inf, -math.inf, 0.0, 0.0
        for term in range(model.start[own], model.start[own + 1]):
            last = max(last, plan.finish[model.product[term]])
        for term in range(model.start[own], model.start[own + 1]):
            j = model.product[term]
            if plan.finish[j] <= first:
                first, rate = plan.finish[j], model.rate[j]
                wait = last - first + model.lead[plan.group[j], j]
            plan.first_rate[term], plan.wait[term] = rate, wait
            total += rate * (model.drive[term] + model.weight[term] * wait)
    return total


@inner
def _shift(sequence: Ints, source: int, target: int) -> None:
    step = 1 if source < target else -1
    for place in range(source, target, step):
        sequence[place], sequence[place + step] = sequence[place + step], sequence[place]


@kernel
def _anneal(model: _Model, plan: _Schedule, moves: Ints, allowance: Floats) -> None:
    """A move takes a product to another place, group and timing. It is undone if the value rises
    by more than its allowance. If the last changes nothing, `plan` has its values afterwards."""
    value = math.inf
    for i in range(len(moves)):
        source, target = moves[i, 0], moves[i, 1]
        j = plan.sequence[source]
        group, late = plan.group[j], plan.late[j]
        _shift(plan.sequence, source, target)
        plan.group[j], plan.late[j] = (group + moves[i, 2]) % len(plan.clock), late ^ moves[i, 3]
        moved = _value(model, plan)
        if moved <= value + allowance[i]:
            value = moved
        else:
            _shift(plan.sequence, target, source)
            plan.group[j], plan.late[j] = group, late


@np.errstate(all="ignore")  # At extreme scales the multipliers are poor, but still add up to 1.
def tune(terms: Terms, hours: Floats, extra_cost: Floats, lead: Floats, stop: Ints) -> Weighted:
    """`hours`, `extra_cost` and `lead` are by [group, product], the cost in units of loss.
    Another thread may set `stop`."""
    gain = np.where(terms.useful, 0.0, -np.inf)
    multipliers = mean = _softmax(gain)
    decay, squares = np.zeros(len(gain)), np.full(len(gain), 1e-300)
    if terms.useful.sum() == len(gain):  # No order has a choice.
        return terms.weighted(mean, decay)
    rng, (groups, products) = np.random.default_rng(0), hours.shape
    hours, cost, lead = map(np.ascontiguousarray, (hours, extra_cost, lead))
    plan = _Schedule(
        np.arange(products)[::-1].copy(),
        cost.argmin(axis=0),
        np.zeros(products, np.int64),
        *(np.zeros(size) for size in (products, groups, len(terms.key), len(terms.key))),
    )
    rounds, count = _ROUNDS * products, min(_MOVES * products, 2 + _ROUND_WORK // len(terms.key))
    moves = rng.integers([products, products, groups, 2], size=(2 * count, 4))
    moves[::2, 2] = 0  # Most groups are right already.
    pick = float(hours.min(axis=0).mean())
    allowance = _TEMPERATURE * np.linspace(1, 0, count) * rng.exponential(size=count)
    for done in range(rounds):
        if stop[0]:
            break
        weight, drive, _ = terms.weighted(multipliers, decay)
        model = _Model(hours, cost, lead, terms.rate, terms.start, terms.product, weight, drive)
        own = moves[rng.integers(count) :][:count].copy()
        own[0] = own[-1] = 0
        typical = pick * float(weight @ terms.rate[terms.product]) / products
        _anneal(model, plan, own, allowance * typical)
        decays = np.nan_to_num(terms.decays(plan.first_rate, plan.wait), posinf=0.0)
        recent = 2 / (done + 2)  # A round counts in proportion to its number.
        decay += recent * ((multipliers * decays).sum(axis=1) - decay)
        gain += decays
        squares += np.ptp(decays, axis=1) ** 2
        multipliers = _softmax(_LEARNING_RATE * gain / np.sqrt(squares)[:, None])
        mean = mean + recent * (multipliers - mean)
    return terms.weighted(mean, decay)


def _softmax(scores: Floats) -> Floats:
    weights = np.nan_to_num(np.exp(scores - scores.max(axis=1, keepdims=True)), nan=1.0)
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares
