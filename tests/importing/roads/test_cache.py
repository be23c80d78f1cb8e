"""The cache hands out a whole build or none, whatever happened before."""

import os

import pytest

from csa_milp.importing.roads.engine import cached
from tests.importing.roads.maps import names_in


class Builder:
    def __init__(self):
        self.count = 0

    def __call__(self, folder):
        self.count += 1
        (folder / "2").mkdir()
        (folder / "2" / "tile").write_text("roads")


def use(build, key="map"):
    warnings = []
    with cached(key, build, warnings) as folder:
        assert (folder / "2" / "tile").read_text() == "roads"
    return folder, warnings


def test_each_key_is_built_once(cache):
    build = Builder()
    assert use(build) == use(build) == (cache / "map", [])
    assert build.count == 1
    use(build, "other")
    assert build.count == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "2" / "tile").write_text("toads"),
        lambda folder: (folder / "2" / "tile").unlink(),
        lambda folder: (folder / "checksum").unlink(),
        lambda folder: (folder / "checksum").write_bytes(b"\xff"),
        lambda folder: (folder.rename(folder.parent.parent / "moved"), folder.touch()),
    ],
)
def test_a_damaged_build_is_replaced(cache, damage):
    build = Builder()
    damage(use(build)[0])
    assert use(build) == use(build) == (cache / "map", [])
    assert build.count == 2
    assert names_in(cache) == ["map"]


def test_an_interrupted_build_leaves_nothing(cache):
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        use(interrupted)
    assert names_in(cache) == []


def test_a_killed_build_is_cleared_away_but_a_running_one_is_not(cache):
    for name in ("unfinished-old", "unfinished-running"):
        (cache / name / "new").mkdir(parents=True)
    os.utime(cache / "unfinished-old", (0, 0))
    use(Builder())
    assert names_in(cache) == ["map", "unfinished-running"]


def test_a_build_that_another_finishes_first_gives_way(cache):
    def overtaken(folder):
        Builder()(folder)
        (folder / "late").touch()
        use(Builder())

    assert use(overtaken) == (cache / "map", [])
    assert not (cache / "map" / "late").exists()


def test_an_unwritable_cache_costs_only_a_warning(cache):
    cache.parent.parent.write_text("a file in the way, which stops even root")
    folder, [warning] = use(Builder())
    assert "cannot be kept" in warning and "XDG_CACHE_HOME" in warning
    assert not folder.exists()


def test_the_callers_own_error_is_not_taken_for_the_caches():
    build = Builder()
    with pytest.raises(OSError, match="mine"), cached("map", build, []):
        raise OSError("mine")
    assert build.count == 1
