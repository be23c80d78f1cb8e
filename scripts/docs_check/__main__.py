"""Runs the code blocks of README.md and docs/, and checks their links.

docs/contributing.md says how each kind of block is treated.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from scripts.docs_check.markdown import blocks, broken_links, links

ROOT = Path(__file__).resolve().parents[2]
_BIN = Path(sysconfig.get_path("scripts"))
_MOST_SECONDS = 300  # for one page, which may have to compile every kernel


def run_blocks(page: Path, redraw: bool) -> list[str]:
    """Follow a page in a process and a folder of its own, and return its fault if it has one."""
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryFile() as log:
        scratch = Path(name)
        shutil.copytree(ROOT / "small_instances", scratch / "small_instances")
        (scratch / "scripts").mkdir()
        (scratch / "scripts" / "run").symlink_to(_BIN / "csa")
        settings = {
            "PATH": f"{_BIN}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT),
            "MPLBACKEND": "agg",
        }
        process = subprocess.Popen(
            [sys.executable, "-m", "scripts.docs_check.session", str(page.resolve())],
            cwd=scratch,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            code = process.wait(_MOST_SECONDS)
        except subprocess.TimeoutExpired:
            return [f"{page}: did not end within {_MOST_SECONDS} s"]
        finally:  # Its blocks may have left processes behind.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if code:
            log.seek(0)
            return [log.read().decode(errors="replace") or f"{page}: exit code {code}"]
        for _, image, _ in links(page) if redraw else ():
            if image.suffix == ".png" and (scratch / image.name).exists():
                shutil.copyfile(scratch / image.name, image)
    return []


def check(page: Path, redraw: bool) -> list[str]:
    started, found = time.monotonic(), list(blocks(page))
    faults = run_blocks(page, redraw) if found else []
    faults += broken_links(page)
    excused = sum(block.excuse is not None for block in found)
    counts = f"blocks: {len(found)}" + f", not run: {excused}" * bool(excused)
    seconds = time.monotonic() - started
    print(f"{'FAIL' if faults else 'ok':4} {seconds:5.1f} s  {page} ({counts})", flush=True)
    return faults


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="scripts/check-docs", description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: all of them")
    parser.add_argument(
        "--redraw", action="store_true", help="replace each PNG that a page both shows and makes"
    )
    options = parser.parse_args(arguments)
    everything = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    pages = options.pages or [Path(os.path.relpath(page)) for page in everything]
    if missing := [str(page) for page in pages if not page.is_file()]:
        parser.error(f"there is no page {', '.join(missing)}")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda page: check(page, options.redraw), pages))
    for fault in (fault for faults in results for fault in faults):
        print(f"\n{fault}", file=sys.stderr)
    return int(any(results))


if __name__ == "__main__":
    sys.exit(main())
