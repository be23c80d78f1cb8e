"""How kernels are compiled and cached, and that no fault of the cache costs more than time."""

import os
import subprocess
import sys
from contextlib import contextmanager
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.cpu import CPUTargetOptions

from csa_milp import solve
from csa_milp.kernels import cache
from csa_milp.problem.instance import Instance
from csa_milp.solving.methods import METHODS, Method
from csa_milp.study.runner import run_study
from tests.support import ROOT, demo_document

IMPORTS = "from csa_milp.kernels.compiled import inner, kernel\n"
DOUBLE = "@kernel\ndef whole(x):\n    return 2 * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a module afresh, as the next run would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def imported(text=DOUBLE, name="tiny"):
        (tmp_path / f"{name}.py").write_text(IMPORTS + text)
        module = ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(compile(IMPORTS + text, str(tmp_path / f"{name}.py"), "exec"), vars(module))
        return module

    return imported


def hits(kernel):
    return kernel.stats.cache_hits.total()


def next_run(folder, code):
    """What a new process prints, in which numba has compiled nothing."""
    settings = os.environ | {"NUMBA_CACHE_DIR": ""}
    code = f"import sys; sys.path.insert(0, {str(folder)!r})\n{code}"
    return subprocess.check_output([sys.executable, "-c", code], env=settings, text=True).split()


def said_by(monkeypatch, *kernels):
    """The warnings of a solve whose method calls these kernels."""
    results, said = [], []
    method = Method("tiny", lambda _: results.extend(k(4) for k in kernels), frozenset(), ("full",))
    monkeypatch.setitem(METHODS, "tiny", method)
    solve(Instance.model_validate(demo_document()), method="tiny", progress=said.append)
    assert results == [8] * len(kernels)
    return [p.message for p in said if p.message and p.message.startswith("warning")]


@contextmanager
def full_disk():
    """An empty file can be made, which is all that numba tries beforehand."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    save = cache._Files.save

    def limited(*given):  # Only then, as the limit would hit pytest's own files too.
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
        try:
            save(*given)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cache._Files, "save", limited)
        yield


def test_a_change_in_another_file_is_not_served_from_the_cache(load):
    outer = "from part import part\n@kernel\ndef whole(x):\n    return part(x)\n"
    for factor in (2, 30):
        load(f"@inner\ndef part(x):\n    return {factor} * x\n", "part")
        assert load(outer).whole(1) == factor


def test_nor_is_a_change_in_a_constant_tuple(load):
    outer = "from part import STEP\n@kernel\ndef whole(x):\n    return STEP[0] * x\n"
    for factor in (2, 30):
        load(f"STEP = ({factor}, 0)", "part")
        assert load(outer).whole(1) == factor


def test_nor_is_a_change_in_a_tuple_that_the_kernel_builds(load):
    outer = "from part import Pair\n@kernel\ndef whole(x):\n    return Pair(x, 2 * x).a\n"
    for fields, expected in (("a b", 1), ("b a", 2)):
        load(f"from collections import namedtuple\nPair = namedtuple('Pair', {fields!r})", "part")
        assert load(outer).whole(1) == expected


def test_nor_is_a_change_in_the_order_of_fields(load):
    for fields in ("a b", "b a"):
        part = load(
            f"from collections import namedtuple\nPair = namedtuple('Pair', {fields!r})", "part"
        )
        assert load("@kernel\ndef whole(x):\n    return x.a\n").whole(part.Pair(a=1, b=2)) == 1


def test_a_full_cache_is_warned_of_once_and_keeps_no_scraps(load, tmp_path, monkeypatch):
    with full_disk():
        (warning,) = said_by(monkeypatch, load().whole, load(name="other").whole)
    assert f"({tmp_path / '__pycache__'}: File too large)" in warning
    assert not list((tmp_path / "__pycache__").iterdir())


def test_a_study_warns_once_too(load, tmp_path, monkeypatch):
    for name in ("write_plots", "plot_trend"):
        monkeypatch.setattr(f"csa_milp.study.plots.{name}", lambda *_: None)
    study, said = tmp_path / "s.toml", []
    study.write_text("runs = 2\ngenerate = [{groups = 2, products = 3, customers = 3}]")
    own = {"own": lambda instance, **_: [(load().whole(1000), 1)]}
    with full_disk():
        result = run_study(study, tmp_path / "out", add=own, workers=0, progress=said.append)
    assert [run.points for run in result.runs] == [[(2000, 1)]] * 2
    assert sum("cannot be kept" in (p.message or "") for p in said) == 1
    assert not any("warning" in file.read_text() for file in (tmp_path / "out/runs").iterdir())


def test_with_no_folder_to_write_in_a_kernel_still_runs(load, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # Not even root can make a folder in a file.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    (warning,) = said_by(monkeypatch, load().whole)
    assert "no cache folder can be written" in warning


def test_a_damaged_file_is_compiled_again_and_mended(load, tmp_path, monkeypatch):
    load().whole(4)
    (file,) = (tmp_path / "__pycache__").iterdir()
    whole = file.read_bytes()
    for damaged in (
        b"",
        whole[: len(whole) // 2],
        whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:],
    ):
        file.write_bytes(damaged)
        first, second = load().whole, load().whole
        assert said_by(monkeypatch, first, second) == []
        assert (hits(first), hits(second)) == (0, 1)


def test_two_runs_that_save_at_once_keep_their_own_code(load, tmp_path, monkeypatch):
    """With numba's index, both would take file 1, and a whole number would get a float's code."""
    first, second = load().whole, load().whole
    with monkeypatch.context() as unaware:
        unaware.setattr(IndexDataCacheFile, "_load_index", lambda _: {})
        assert (first(4), second(0.25)) == (8, 0.5)
    later = load().whole
    assert (repr(later(4)), later(0.25), hits(later)) == ("8", 0.5, 2)
    one, other = (tmp_path / "__pycache__").iterdir()
    one.write_bytes(other.read_bytes())
    mixed = load().whole
    assert (repr(mixed(4)), mixed(0.25), hits(mixed)) == ("8", 0.5, 1)


def test_loading_sets_up_no_compiler_yet_any_thread_can_compile_afterwards(load, tmp_path):
    load().whole(4)
    code = """
from concurrent.futures import ThreadPoolExecutor
import numba
from tiny import whole
print(whole(4), whole.stats.cache_hits.total(), "numba.np.arraymath" in sys.modules)
print(ThreadPoolExecutor().submit(numba.njit(lambda x: whole(x) + whole(0.25)), 4).result())
"""
    assert next_run(tmp_path, code) == ["8", "1", "False", "8.5"]


def test_code_that_needs_numbas_runtime_gets_it(load, tmp_path):
    """As every kernel would, if numba dropped `_nrt`. A missing symbol ends the process."""
    text = "import numpy\nfrom csa_milp.kernels.cache import cached_njit\n"
    load(f"{text}@cached_njit\ndef whole(x):\n    return numpy.empty(x)\n").whole(4)
    code = "from tiny import whole; print(whole(4).size, whole.stats.cache_hits.total())"
    assert next_run(tmp_path, code) == ["4", "1"]


def test_a_file_kept_without_its_symbols_is_compiled_again(load, monkeypatch):
    with monkeypatch.context() as older:
        older.delattr(numba.core.caching.Cache, "_load_overload")
        assert load().whole(4) == 8
    first, second = load().whole, load().whole
    assert (first(4), second(4), hits(first), hits(second)) == (8, 8, 0, 1)


def test_a_numba_without_the_hooks_caches_in_its_own_way(load, tmp_path, monkeypatch):
    monkeypatch.delattr(numba.core.dispatcher.Dispatcher, "stats")
    assert [load().whole(4) for _ in range(2)] == [8, 8]
    assert list((tmp_path / "__pycache__").glob("*.nbi"))


def test_reference_counting_is_off_while_numba_allows_it(load):
    try:
        numba.njit(_nrt=False)(lambda: 0)()
    except KeyError:
        pytest.skip("numba has dropped _nrt, so kernels are slower")
    kernel = load("import numpy\n@kernel\ndef whole(x):\n    return numpy.empty(x).size\n").whole
    with pytest.raises(numba.TypingError, match="empty"):
        kernel(3)


@pytest.mark.parametrize("option", ["_nrt", "no_cfunc_wrapper", "forceinline"])
def test_kernels_work_when_numba_drops_an_option(load, monkeypatch, option):
    (holder,) = (own for own in CPUTargetOptions.__mro__ if option in vars(own))
    monkeypatch.delattr(holder, option)
    with pytest.raises(KeyError, match="Unrecognized options"):
        numba.njit(**{option: True})(lambda: 0)()
    load((ROOT / "csa_milp/kernels/compiled.py").read_text(), "anew")
    part = "@inner\ndef part(x):\n    return x[0] + x[1]\n"
    whole = "@kernel\ndef whole(x):\n    return part(x)\n"
    assert load(f"from anew import inner, kernel\n{part}{whole}").whole(np.array([2, 3])) == 5
