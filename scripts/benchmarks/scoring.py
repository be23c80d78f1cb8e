"""Scoring from arrays, beside scoring one plan a call. Times are CPU times, checks included."""

import time
from functools import partial
from itertools import accumulate, pairwise
from statistics import median

import numpy as np

from csa_milp import BatchScorer, generate, score_chromosome, score_plan
from scripts.benchmarks.common import generated, run_tables

SIZES = "M2-J5-D6", "M2-J20-D20", "M3-J40-D60", "M5-J60-D100"
SINGLES = 20  # rows for the slow ways
ROWS = 10_000


def random_chromosomes(instance, rows, seed):
    rng, groups = np.random.default_rng(seed), len(instance.groups)
    products, customers = (
        rng.random((rows, len(part))).argsort() for part in (instance.products, instance.customers)
    )
    return products, rng.multinomial(products.shape[1], [1 / groups] * groups, rows), customers


def milliseconds(function, arrays, rows, batch=None):
    """For a row. Without a size of batch, the function takes one row at a time."""
    cuts = [slice(at, at + batch) for at in range(0, rows, batch)] if batch else range(rows)
    calls = [[array[cut] for array in arrays] for cut in cuts]
    function(*calls[0])  # Compiles or loads the kernels.
    began = time.process_time()
    for arguments in calls:
        function(*arguments)
    return 1000 * (time.process_time() - began) / rows


def summary(by_seed):
    return [f"{median(own):.2g} ({max(own):.2g})" for own in zip(*by_seed, strict=True)]


def chromosomes(options):
    """Milliseconds for a random chromosome: the median of the seeds, and the worst"""
    yield ["Size", "`score_chromosome`", "Batches of 100", "A batch of 10,000", "Times faster"]
    for size in SIZES:
        times = []
        for seed in range(1, options.seeds + 1):
            instance = generated(size, seed)
            parts, many = random_chromosomes(instance, ROWS, seed), BatchScorer(instance)
            single = milliseconds(partial(score_chromosome, instance), parts, SINGLES)
            times.append(
                [single, *(milliseconds(many.chromosomes, parts, ROWS, n) for n in (100, ROWS))]
            )
        yield [size, *summary(times), f"{median(own[0] / own[1] for own in times):.0f}"]


def _by_name(instance, products, counts, customers, stops):
    def cut(items, positions, sizes):
        names = [items[position].name for position in positions]
        return [names[a:b] for a, b in pairwise(accumulate(sizes, initial=0))]

    groups = [group.name for group in instance.groups]
    picking = dict(zip(groups, cut(instance.products, products, counts), strict=True))
    return partial(score_plan, instance, picking, cut(instance.customers, customers, stops))


def _feasible_stops(instance, rows):
    """So few to a vehicle that any orders fit, as an infeasible row is spared its timing."""
    heaviest, count = (
        max(sum(c.order.values()) for c in instance.customers),
        len(instance.customers),
    )
    cuts = [*range(0, count, int(instance.fleet.capacity // heaviest)), count]
    return np.tile(np.diff(cuts), (rows, 1))


def plans(options):
    """Milliseconds for a random explicit plan, in batches of 100: the median, and the worst"""
    yield ["Size", "`score_plan`, no waits", "Batch", "`score_plan`, best timing", "Batch"]
    for size in SIZES:
        times = []
        for seed in range(1, options.seeds + 1):
            instance = generated(size, seed)
            parts = *random_chromosomes(instance, ROWS, seed), _feasible_stops(instance, ROWS)
            named = [[_by_name(instance, *(p[row] for p in parts)) for row in range(SINGLES)]]
            many = BatchScorer(instance).plans
            times.append(
                [
                    milliseconds(lambda call: call(space="no-wait"), named, SINGLES),
                    milliseconds(partial(many, space="no-wait"), parts, ROWS, 100),
                    milliseconds(lambda call: call(), named, SINGLES),
                    milliseconds(many, parts, 100, 100),
                ]
            )
        yield [size, *summary(times)]


def _day_batch(scorer, products, counts, customers, stops, types):
    return scorer.plans(products, counts, customers, stops, finish="earliest", vehicle_types=types)


def days(options):
    """The same under every rule of a working day, with the earliest timing"""
    yield ["Size", "Batches of 100"]
    for size in SIZES:
        times, (groups, products, customers) = [], (int(part[1:]) for part in size.split("-"))
        for seed in range(1, options.seeds + 1):
            day = generate(
                groups=groups, products=products, customers=customers, seed=seed, day=True
            )
            rng, vehicles = np.random.default_rng(seed), 1 + customers // 5
            stops = rng.multinomial(customers, [1 / vehicles] * vehicles, ROWS)
            types = rng.integers(len(day.fleet), size=stops.shape)
            parts = *random_chromosomes(day, ROWS, seed), stops, types
            times.append([milliseconds(partial(_day_batch, BatchScorer(day)), parts, ROWS, 100)])
        yield [size, *summary(times)]


if __name__ == "__main__":
    run_tables(__doc__, {f.__name__: f for f in (chromosomes, plans, days)}, seeds=5)
