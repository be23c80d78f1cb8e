"""Breaks each bound and dominance rule in a scratch copy, and checks that a test then fails."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
_COPIED = ("csa_milp", "heuristics", "tests", "scripts", "small_instances", "docs")
_SECONDS = 900  # for the tests of one break


def breaks():
    """Each break by name, with the tests of its part."""
    parts = tomllib.loads(Path(__file__).with_name("breaks.toml").read_text())
    return {
        name: (Path("csa_milp", file), old, new, part["tests"])
        for part in parts.values()
        for name, (file, old, new) in part["breaks"].items()
    }


def first_failure(copy, tests):
    command = [sys.executable, "-m", "pytest", "-q", "-x", "--tb=no", *tests]
    # Without outside data, as a fresh clone has none. Bytecode could outlive a quick edit.
    settings = {"PYTHONPATH": str(copy), "CSA_REFERENCE_DATA": "", "CI": ""}
    environment = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": "1"}
    try:
        done = subprocess.run(
            command, cwd=copy, env=environment, capture_output=True, text=True, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        return None
    failed = re.search(r"^FAILED ([^\s\[]+)", done.stdout, re.MULTILINE)
    return failed and failed[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="of scripts/breaks.toml; default: all")
    known, missed = breaks(), 0
    names = parser.parse_args().names or list(known)
    if unknown := set(names) - set(known):
        parser.error(f"no such break: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for part in _COPIED:
            shutil.copytree(ROOT / part, copy / part, ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        for tests in {tuple(known[name][-1]) for name in names}:
            if failure := first_failure(copy, tests):
                sys.exit(f"{failure} fails with nothing broken")
        for name in names:
            file, old, new, tests = known[name]
            (copy / file).write_text((ROOT / file).read_text().replace(old, new))
            failure = first_failure(copy, tests)
            shutil.copy2(ROOT / file, copy / file)
            missed += not failure
            print(f"{name}: {failure or 'NO TEST FAILS'}", flush=True)
    print(f"{len(names) - missed} of {len(names)} breaks make a test fail")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
