"""The scripts find a Python, and the commands of its environment, on Windows too."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="its fakes are shell scripts")

STORE_STUB = "echo 'Python was not found; install it from the Microsoft Store'; exit 49"
# Tells its version, makes an environment of copies of itself, and otherwise says how it was run.
PYTHON = """
case "$1 $2" in
"-c "*) printf {minor} ;;
"-m venv") mkdir -p "$4/{bin}"; for n in python csa; do cp "$0" "$4/{bin}/$n{exe}"; done ;;
*) echo "3.{minor} ${{0#"$PWD"/}} $*" ;;
esac
"""


def python(minor, folder="bin", exe=""):
    return PYTHON.format(minor=minor, bin=folder, exe=exe)


@pytest.fixture
def bash(tmp_path):
    """Run a line in a copy of the scripts, where the only Pythons are those given."""
    root, tools = tmp_path / "a checkout", tmp_path / "tools"
    shutil.copytree(ROOT / "scripts", root / "scripts")
    (root / "pyproject.toml").touch()
    tools.mkdir()
    for name in ("bash", "cat", "cp", "dirname", "mkdir", "tee"):
        (tools / name).symlink_to(shutil.which(name))

    def run(line, programs, **settings):
        for name, text in programs.items():
            (tools / name).write_text(f"#!/bin/sh\n{text}\n")
            (tools / name).chmod(0o755)
        command, environment = [tools / "bash", "-euc", line], {"PATH": str(tools), **settings}
        return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("folder", "exe"), [("bin", ""), ("Scripts", ".exe")])
def test_the_scripts_install_once_and_run_in_either_layout(bash, folder, exe):
    programs = {"python3": STORE_STUB, "python": python(12, folder, exe)}
    for script, start in {
        "run --version": f"3.12 .venv/{folder}/csa{exe} --version",
        "test": f"3.12 .venv/{folder}/python{exe} -m pytest",
        "test-roads": f"3.12 .venv-roads/{folder}/python{exe} -m pytest",
    }.items():
        first, second = (bash(f"scripts/{script}", programs) for _ in range(2))
        assert first.stdout.startswith(start) and "pip install" in first.stderr
        assert (second.stdout, second.stderr) == (first.stdout, "")


def test_the_oldest_and_the_newest_supported_python_are_found(bash):
    minors = {"python3": 12, "python": 9, "python3.11": 11, "python3.13": 13, "python3.14": 14}
    programs = {name: python(minor) for name, minor in minors.items()} | {"py": STORE_STUB}
    line = "source scripts/setup.sh; find_oldest_and_newest; echo $oldest $newest"
    assert bash(line, programs).stdout.split() == ["python3.11", "python3.14"]
    assert bash(line, programs, PYTHON="python3.13").stdout.split() == ["python3.13"] * 2


def test_a_python_that_is_too_old_is_refused(bash):
    done = bash("scripts/run", {"python3": python(12), "python": python(10)}, PYTHON="python")
    assert done.returncode == 2
    assert "Python 3.11 or later was not found" in done.stderr
