"""Exported points, as other tools read them."""

import csv
import json

import moocore
import numpy as np
import pytest
from pymoo.indicators.hv import HV
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from csa_milp.generating.paper import generate_instance
from csa_milp.problem.points import score_plan
from csa_milp.report.point_files import write_points
from tests.report.fronts import (
    AWKWARD,
    demo,
    demo_points,
    front_of,
    random_points,
    working_day,
    working_day_front,
)


@pytest.mark.parametrize("name", ["front.txt", "front.DAT"])
def test_bare_points_load_in_moocore_and_pymoo(tmp_path, name):
    instance = generate_instance(2, 5, 6, seed=1)
    points = random_points(instance, 200, seed=0)
    write_points(front_of(instance, points), tmp_path / name)
    expected = [[point.cost, -point.freshness] for point in points]
    in_moocore, in_pymoo = moocore.read_datasets(tmp_path / name), np.loadtxt(tmp_path / name)
    assert in_moocore[:, :2].tolist() == in_pymoo.tolist() == expected
    assert len(NonDominatedSorting().do(in_pymoo)[0]) == len(points) > 2
    volume = moocore.hypervolume(in_moocore[:, :2], ref=[5000, 0])
    assert HV(ref_point=np.array([5000, 0]))(in_pymoo) == pytest.approx(volume)


def test_the_table_names_each_route_s_vehicle_type(tmp_path):
    write_points(working_day_front(working_day()), tmp_path / "front.csv")
    (row,) = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert (row["routes"], row["vehicle_types"]) == ('[["east", "north"]]', '["van"]')


def test_the_table_holds_whole_plans_and_no_formula(tmp_path):
    instance = demo(AWKWARD)
    points = demo_points(instance)
    write_points(front_of(instance, points), tmp_path / "front.csv")
    text = (tmp_path / "front.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["plan"], row["proven"]) for row in rows] == [("1", "false"), ("2", "false")]
    assert ";" not in text
    for row, point in zip(rows, points, strict=True):
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in row.values())
        picking, routes = json.loads(row["picking"]), json.loads(row["routes"])
        finish = {name: hour for picks in picking.values() for name, hour in picks.items()}
        assert score_plan(instance, picking, routes, finish=finish) == point
        assert (float(row["cost"]), float(row["freshness"])) == (point.cost, point.freshness)


def test_the_table_keeps_line_breaks_in_names_and_has_one_line_a_plan(tmp_path):
    instance = demo({"east": "a\n\x85\u2028\u202e;=b"})
    points = demo_points(instance)
    write_points(points, tmp_path / "front.csv")
    rows = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert [json.loads(row["routes"]) for row in rows] == [point.routes for point in points]
