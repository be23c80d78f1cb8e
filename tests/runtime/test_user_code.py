"""A user's modules and ours, `heuristics` above all, never stand in for each other."""

import ast
import os
import subprocess
import sys

import pytest

from csa_milp import searches
from csa_milp.errors import InputError
from csa_milp.runtime import user_code
from csa_milp.runtime.user_code import anchored, load_function
from csa_milp.study.runner import run_study
from tests.support import ROOT, csa

MINE = "def mine():\n    return 'mine'\n"
STUDY = "runs = 1\nevaluations = 9\ngenerate = [{groups = 2, products = 3, customers = 3}]\n"
LAYOUTS = {
    "heuristics": {"heuristics.py": MINE},
    "heuristics.paper": {"heuristics/__init__.py": "", "heuristics/paper.py": MINE},
    "heuristics.bands": {"heuristics/bands.py": MINE},  # We have a bands.py too.
    "tests.support": {"tests/__init__.py": "", "tests/support.py": MINE},
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def method(cost):
    return f"def mine(instance, **_):\n    return [({cost}, 1)]\n"


@pytest.fixture(autouse=True)
def _own_imports(monkeypatch, tmp_path):
    """Start with the checkout first on sys.path, which is the worst case, and leave no trace."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(ROOT), *sys.path])
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    monkeypatch.setattr(user_code._finder, "folders", [])

    def take_out():
        tops = "heuristics", "tests", "helper"
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.partition(".")[0] in tops}

    before = take_out()
    yield
    take_out()
    sys.modules.update(before)


@pytest.mark.parametrize("module", LAYOUTS)
def test_a_module_is_found_in_the_working_folder(tmp_path, module):
    write(tmp_path, LAYOUTS[module])
    assert load_function(f"{module}:mine", "add")() == "mine"


@pytest.mark.parametrize("module", LAYOUTS)
def test_a_file_imports_its_neighbour(tmp_path, module):
    write(tmp_path / "code", {**LAYOUTS[module], "run.py": f"from {module} import mine"})
    assert load_function("code/run.py:mine", "add")() == "mine"


def test_an_installed_module_outranks_the_checkout(tmp_path):
    sys.path.append(str(write(tmp_path / "site", LAYOUTS["heuristics"])))
    assert load_function("heuristics:mine", "add")() == "mine"


def test_a_worker_without_the_folder_takes_the_installed_module(tmp_path):
    reference = anchored("heuristics:mine", [write(tmp_path / "a", LAYOUTS["heuristics"])])
    sys.path.append(str((tmp_path / "a").rename(tmp_path / "site")))
    assert load_function(reference, "add")() == "mine"


def test_our_folder_does_not_pass_for_a_missing_module():
    with pytest.raises(InputError, match="No module named 'heuristics'"):
        load_function("heuristics:mine", "add")


def test_two_folders_each_keep_their_own_neighbours(tmp_path):
    run = "def mine():\n    import helper\n    return helper.VERSION\n"
    for version in "ab":
        write(tmp_path / version, {"run.py": run, "helper.py": f"VERSION = {version!r}"})
    assert [load_function(f"{own}/run.py:mine", "add")() for own in "abab"] == list("abab")


def test_a_library_keeps_its_name(tmp_path, monkeypatch):
    write(tmp_path, {"colorsys.py": MINE, "json/__init__.py": MINE})
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    assert load_function("colorsys:mine", "add")() == "mine"
    assert __import__("colorsys").rgb_to_hsv(0, 0, 0) == (0, 0, 0)
    with pytest.raises(InputError, match="another module is named 'json'; rename"):
        load_function("json:mine", "add")


def test_python_dash_m_takes_no_library_from_the_working_folder(tmp_path):
    write(tmp_path, {"typer.py": "raise SystemExit(9)"})
    assert csa("--version").returncode == 0


def test_workers_load_the_modules_of_both_folders(tmp_path, monkeypatch):
    for name in ("write_plots", "plot_trend"):
        monkeypatch.setattr(f"csa_milp.study.plots.{name}", lambda *_: None)
    listed = 'methods = [{name = "listed", callable = "heuristics:mine"}]'
    write(tmp_path / "study", {"s.toml": STUDY + listed, "heuristics.py": method(3000)})
    write(tmp_path, {"heuristics.py": method(4000)})
    runs = run_study("study/s.toml", "out", add=["heuristics:mine"], workers=1).runs
    assert {run.method: run.points for run in runs} == {"listed": [(3000, 1)], "mine": [(4000, 1)]}


def test_the_searches_load_beside_a_users_module_and_also_alone(tmp_path):
    write(tmp_path, LAYOUTS["heuristics"])
    program = f"""
import sys
from csa_milp import searches
for name in searches._HOMES:
    getattr(searches, name)
assert "heuristics" not in sys.modules
import heuristics
print(heuristics.mine())
del sys.modules["heuristics"]
sys.path[0] = {str(ROOT)!r}
from heuristics.paper.operators import cross
print(cross.__qualname__ == searches.cross.__qualname__)  # which names its cache
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["mine", "False"]


def test_only_mypy_knows_the_searches_by_their_folder():
    """Any other such import could get a user's module, or compile every kernel a second time."""
    found = set()
    for folder in ("csa_milp", "heuristics", "scripts", "tests"):
        for file in (ROOT / folder).rglob("*.py"):
            for line in map(str.strip, file.read_text(encoding="utf-8").splitlines()):
                if line.startswith(("from heuristics", "import heuristics")):
                    found.add(file.relative_to(ROOT).as_posix())
    assert found == {"csa_milp/searches/__init__.py", "tests/runtime/test_user_code.py"}
    tree = ast.parse((ROOT / "csa_milp/searches/__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    typed = {node.names[0].asname: node.module for node in imports if node.names[0].asname}
    assert typed == {name: f"heuristics.{home}" for name, home in searches._HOMES.items()}
