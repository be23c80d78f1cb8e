"""Holds bnb and milp to each other on random instances, with and without a warm start."""

import argparse
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from csa_milp import generate, solve
from csa_milp.problem.spaces import SPACES
from tests.brute_force import uncovered
from tests.support import awkward_instance


def disagreements(seed):
    """Most instances are awkward ones: one-way roads, ties, fleet limits, floors."""
    rng = random.Random(seed)
    groups = rng.choice([1, 2, 2, 3])
    size = {"products": rng.randint(2, 4 if groups == 3 else 5), "customers": rng.randint(3, 6)}
    make = generate if seed % 4 == 0 else awkward_instance
    instance, space = make(seed=seed, groups=groups, **size), SPACES[seed % 3]
    fronts = {
        (method, warm): solve(
            instance, method=method, space=space, warm_start=warm, evaluations=5000, workers=1
        )
        for method in ("bnb", "milp")
        for warm in (False, True)
    }
    return [
        f"seed {seed}, {space}: (method, warm start) {way} is {front.status}, and misses {missed}"
        for way, front in fronts.items()
        if (
            missed := [
                p for other in fronts.values() for p in uncovered(other.points, front.points)
            ]
        )
        or front.status == "partial"
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds, failed = range(options.first_seed, options.first_seed + options.count), 0
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for faults in pool.map(disagreements, seeds):
            failed += bool(faults)
            for fault in faults:
                print(fault, flush=True)
    print(f"{len(seeds) - failed} of {len(seeds)} instances agree")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
