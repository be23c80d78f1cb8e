"""The speed of the paper's heuristics, and our baselines beside pymoo's. Times are CPU times."""

import argparse
import statistics
import sys
import time

from scipy.stats import mannwhitneyu

from csa_milp import solve
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from csa_milp.solving.methods import METHODS
from csa_milp.solving.paper_methods import paper_budget
from csa_milp.study.formats import markdown_table
from scripts.benchmarks.pymoo_peers import hypervolumes, our_front, pymoo_front

PAPER_METHODS = [name for name, method in METHODS.items() if method.spaces == ("paper",)]
LARGEST = generate_instance(5, 60, 100, seed=1)


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def default_runs():
    yield ["Method", "Instance", "Evaluations", "Seconds (median of 5)"]
    for method in PAPER_METHODS:
        solve(LARGEST, method=method, evaluations=500)  # Compiles or loads the kernels.
        runs = [timed(solve, LARGEST, method=method, seed=seed) for seed in range(5)]
        seconds = statistics.median(seconds for _, seconds in runs)
        yield [method, LARGEST.name, str(runs[0][0].evaluations), f"{seconds:.2f}"]


def rates():
    yield ["Method", "Evaluations", "Seconds", "Evaluations a second", "Times pymoo's"]
    budget, base = paper_budget(Problem.of(LARGEST)), None
    pymoo_front("nsga2", LARGEST, 100, 0)
    for label, run, name in [
        ("pymoo's NSGA-II", pymoo_front, "nsga2"),
        *((name, our_front, name) for name in PAPER_METHODS),
    ]:
        (_, spent), seconds = timed(run, name, LARGEST, budget, 0)
        rate = spent / seconds
        base = base or rate
        yield [label, str(spent), f"{seconds:.2f}", f"{rate:,.0f}", f"{rate / base:.1f}"]


def quality(seeds):
    yield ["Method", "Instance", "Seeds", "Our HV", "pymoo's HV", "U-test p"]
    for name, size in [("nsga2", (2, 20, 20)), ("nsga2", (3, 30, 40)), ("moead", (2, 20, 20))]:
        instance = generate_instance(*size, seed=1)
        samples = hypervolumes(name, instance, paper_budget(Problem.of(instance)), range(seeds))
        means = [f"{sample.mean():.3f} ± {sample.std(ddof=1):.3f}" for sample in samples]
        yield [name, instance.name, str(seeds), *means, f"{mannwhitneyu(*samples).pvalue:.2f}"]


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="runs behind each hypervolume")
    seeds = parser.parse_args(argv).seeds
    if seeds < 2:
        parser.error("--seeds: must be 2 or more")
    for title, rows in [
        ("A default run, once compiled", default_runs()),
        (f"Evaluations a second on {LARGEST.name}, with the same operators and scorer", rates()),
        ("Hypervolume (mean ± standard deviation) at equal evaluations", quality(seeds)),
    ]:
        print(f"{title}:\n\n{markdown_table(list(rows))}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
