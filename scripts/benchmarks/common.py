"""What the benchmarks share."""

import argparse
import time

from csa_milp import generate, solve


def generated(size, seed, family="paper"):
    """What `csa generate` makes for a size such as M2-J4-D5."""
    groups, products, customers = (int(part[1:]) for part in size.split("-"))
    return generate(family=family, groups=groups, products=products, customers=customers, seed=seed)


def clocked(farm, **options):
    """Return the front, and the wall time of the whole call."""
    began = time.perf_counter()
    return solve(farm, **options), time.perf_counter() - began


def load_methods(*methods):
    """Import and compile, so that no measurement includes either."""
    for method in methods:
        solve(
            generate(customers=14 if method == "mopga-plus" else 3), method=method, evaluations=999
        )


def print_table(title, rows):
    """Rows appear as they are measured. The first is the header."""
    print(f"{title}\n")
    for number, row in enumerate(rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        if not number:
            print("|" + "---|" * len(row))
    print()


def run_tables(description, tables, **flags):
    """Print the tables that the command line names, or all. Each takes the flags' values."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    for name, default in flags.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=type(default), default=default)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in options.tables or tables:
        print_table(tables[name].__doc__, tables[name](options))
