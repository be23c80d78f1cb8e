"""The figure, and the geometry that it has in common with the page."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest

from csa_milp.generating.paper import generate_instance
from csa_milp.problem.instance import Site
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import UnchosenName, check_fronts
from csa_milp.report.figure import draw
from csa_milp.report.outline import bound_line, open_regions
from csa_milp.report.site_map import site_positions
from csa_milp.report.writing import write_report
from tests.report.fronts import AWKWARD, demo, demo_points, front_of, partial_front


def svg_texts(path):
    return [text.text for text in ElementTree.parse(path).findall(".//{*}text")]


def checked(instance, front):
    return check_fronts(instance, Problem.of(instance), front)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_each_format_is_written_the_same_every_time(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        write_report(demo(), partial_front(demo()), path)
    first, second = (path.read_bytes() for path in paths)
    assert first.startswith(start)
    assert first == second


def test_names_are_drawn_as_typed(tmp_path):
    instance = demo(AWKWARD)
    front = front_of(instance, demo_points(instance)[:1], method="_$\\frac$\x07")
    files = dict.fromkeys(map(UnchosenName, ["x/a.json", "y/a.json"]), front)
    write_report(instance, files, tmp_path / "f.svg")
    texts = svg_texts(tmp_path / "f.svg")
    assert AWKWARD["demo"] in texts
    assert "x/a.json (_$\\frac$\\x07, no-wait space): heuristic, 1 plan, none proven" in texts


def test_a_front_without_plans_says_so(tmp_path):
    write_report(demo(), front_of(demo(), [], status="infeasible"), tmp_path / "f.svg")
    assert "test, no-wait space: proven to have no feasible plan" in svg_texts(tmp_path / "f.svg")


def test_only_proven_points_are_filled():
    lines = draw("demo", checked(demo(), partial_front(demo()))).axes[0].lines
    dots = {d.get_xdata()[0]: d.get_markerfacecolor() for d in lines if d.get_marker() == "o"}
    assert dots == {430: "#0072B2", 520: "none"}


def test_each_tread_of_the_bound_ends_at_its_pair():
    (front,) = fronts = checked(demo(), partial_front(demo()))
    cheap, fresh = (plan.freshness for plan in front.plans)
    line = bound_line(front, fronts)
    assert line == [(420, cheap), (450, cheap), (450, 1.5), (523.6, 1.5)]
    assert open_regions(front, line) == [
        (420, 430, -math.inf, cheap),
        (450, 520, cheap, 1.5),
        (520, 523.6, fresh, 1.5),
    ]


def test_a_sketch_from_planar_distances_keeps_them():
    instance = generate_instance(1, 2, 9, seed=3)
    distances = Problem.of(instance).distance
    blind = instance.model_copy(update={"farm": Site(), "distances": distances.tolist()})
    places, is_true = site_positions(blind, Problem.of(blind))
    assert not is_true
    np.testing.assert_allclose(np.linalg.norm(places[:, None] - places, axis=2), distances)
