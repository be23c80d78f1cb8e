"""Rounding, Solomon files, and the times of a layout."""

import math
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
import vrplib

from csa_milp import InputError, PlanError, generate, read_instance, score_plan
from csa_milp.cli.generate import command
from csa_milp.io.routing.files import read_layout
from csa_milp.problem.problem import Problem
from tests.day_scorer import DayScorer
from tests.io.test_vrplib_files import explicit, saved
from tests.support import reference_data

SOLOMON = """own

VEHICLE
NUMBER     CAPACITY
  2         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          30       600          0
    1      30        40         7          60        80          15
    2      30        0.5        8          90       150          15
"""
TIMES = "SERVICE_TIME : 15\nTIME_WINDOW_SECTION\n1 30 600\n2 60 80\n3 90 150\n"
VRPTW = (
    "NAME : own\nDIMENSION : 3\nVEHICLES : 2\nCAPACITY : 20\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    f"NODE_COORD_SECTION\n1 0 0\n2 30 40\n3 30 0.5\nDEMAND_SECTION\n1 0\n2 7\n3 8\n{TIMES}EOF\n"
)
PLAIN = VRPTW.replace(TIMES, "").replace("VEHICLES : 2\n", "")
DIAGONAL = PLAIN.replace("30 40", "1 1").replace("30 0.5", "2 0")


def with_warnings(**options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return generate(**options), " | ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("rounding", "leg", "name"),
    [("nearest", 1, "own"), ("dimacs", 1.4, "own-dimacs"), ("none", 2**0.5, "own-unrounded")],
)
def test_a_chosen_rounding_is_used_without_a_warning(tmp_path, rounding, leg, name):
    instance, said = with_warnings(layout=saved(tmp_path, DIAGONAL), rounding=rounding)
    assert np.allclose(Problem.of(instance).distance, [[0, leg, 2], [leg, 0, leg], [2, leg, 0]])
    assert (instance.name, said) == (f"{name}-M2-J5-D2-s0", "")


def test_the_usual_rounding_is_warned_of_where_it_is_in_doubt(tmp_path):
    instance, said = with_warnings(layout=saved(tmp_path, DIAGONAL))
    assert instance == generate(layout=saved(tmp_path, DIAGONAL), rounding="nearest")
    assert "between near sites by 17%; pass --rounding none" in said  # 2 * 0.41 of 2 * 1.41 + 2
    assert with_warnings(layout=saved(tmp_path, PLAIN))[1] == ""
    _, said = with_warnings(layout=saved(tmp_path, PLAIN.replace("own", "CMT3")))
    assert "the set of CMT3 was published with unrounded distances" in said


def test_cutting_to_one_decimal_loses_no_tenth_to_floating_point(tmp_path):
    text = PLAIN.replace("30 40", "0.4 0").replace("30 0.5", "0.7 0")
    assert read_layout(saved(tmp_path, text), rounding="dimacs").distances[1] == [0.4, 0, 0.3]


@pytest.mark.parametrize(
    "text",
    [
        SOLOMON,
        SOLOMON.lower().replace("0.5", "0,5").replace("\n", "\t\r\n"),
        SOLOMON.replace("\nNUMBER     CAPACITY\n  2         20", " NUMBER 2\nCAPACITY: 20"),
        re.sub(r"(?m)^    (\d)", lambda row: str(int(row[1]) + 1), SOLOMON),
        VRPTW,
        VRPTW.replace("SERVICE_TIME : 15", "SERVICE_TIME_SECTION\n3 15\n1 0\n2 15"),
    ],
)
def test_times_become_hours_at_the_speed_of_the_fleet(tmp_path, text):
    day, said = with_warnings(layout=saved(tmp_path, text), windows=True, rounding="none")
    assert (day.name, said) == ("own-unrounded-windows-M2-J5-D2-s0", "")
    assert (day.fleet.shift, day.fleet.vehicles, day.fleet.capacity) == ((1, 20), 2, 20)
    assert [(c.x, c.y, c.window, c.stop_hours, sum(c.order.values())) for c in day.customers] == [
        (30, 40, (2, 80 / 30), 0.5, 7),
        (30, 0.5, (3, 5), 0.5, 8),
    ]
    picking = {"g2": [product.name for product in day.products]}
    score_plan(day, picking, [["c1", "c2"]])  # It reaches c1 at 80, just as the window closes.
    with pytest.raises(PlanError, match=r"'c1' is served .* after its window closes"):
        score_plan(day, picking, [["c2", "c1"]])


def test_times_follow_their_nodes_past_the_depot_and_idle_ones(tmp_path):
    text = VRPTW.replace("1 0\n2 7\n3 8", "1 0\n2 7\n3 0\nDEPOT_SECTION\n3\n-1")
    day, said = with_warnings(layout=saved(tmp_path, text), windows=True)
    assert (day.fleet.shift, [c.window for c in day.customers]) == ((3, 5), [(2, 80 / 30)])
    assert said.endswith("left out node 1 (no demand)")


@pytest.mark.parametrize(
    ("text", "windows", "message"),
    [
        (SOLOMON, False, "READY TIME, DUE DATE, SERVICE TIME, VEHICLE NUMBER; pass --windows"),
        (VRPTW, False, "VEHICLES, SERVICE_TIME, TIME_WINDOW_SECTION; pass --windows"),
        (SOLOMON.replace("600          0", "600 5"), True, "the depot's service time"),
        (SOLOMON.replace("own", "own\nDURATION 200"), True, "line 2"),
        ("DISTANCE : 200\nSERVICE_TIME : 10\n" + PLAIN, True, "DISTANCE"),
    ],
)
def test_no_time_is_left_out_in_silence(tmp_path, text, windows, message):
    instance, said = with_warnings(layout=saved(tmp_path, text), windows=windows)
    assert f"left out {message}" in said
    assert Problem.of(instance).has_day_rules == windows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLOMON.replace("    2  ", "    3  "), "line 8: CUSTOMER: node 2 is missing"),
        (SOLOMON.replace("    2  ", "    1  "), "line 12: CUST NO.: 1 is also on line 11"),
        (re.sub(r"(?m)^    0.*", "", SOLOMON), "line 11: DEMAND: the first node is the depot"),
        (SOLOMON.replace(" 80 ", " "), "line 11: CUSTOMER: expected 7 numbers"),
        (SOLOMON.replace(" 80 ", " 8O "), "line 11: CUSTOMER: '8O' is not a number"),
        (SOLOMON.replace(" 80 ", " 8 "), "line 11: DUE DATE: the window closes at 8, before"),
        (SOLOMON.replace(" 7 ", " 21 "), "line 11: DEMAND: 21 is more than a vehicle holds"),
        (SOLOMON.replace("  2         20", "2.5 20"), "line 5: NUMBER: must be a whole number"),
        (SOLOMON.replace("  2         20", "20"), "CAPACITY: missing"),
        (SOLOMON.replace("  2         20", "2 20 9"), "line 5: VEHICLE: expected NUMBER and"),
        (SOLOMON.replace("DEMAND   READY TIME", "READY TIME DEMAND"), "line 8: .* in that order"),
        (VRPTW.replace("3 90 150\n", ""), "TIME_WINDOW_SECTION: has 2 of 3 nodes"),
        (VRPTW.replace("60 80", "60 8"), "line 17: TIME_WINDOW_SECTION: the window closes at 8"),
        (VRPTW.replace(": 15", ": -1"), "line 14: SERVICE_TIME: the service time -1 is negative"),
        (VRPTW.replace("EOF", "SERVICE_TIME_SECTION\n1 0\n2 1\n3 1\nEOF"), "too; keep one"),
        (VRPTW.replace("EUC_2D", "EXACT_2D"), "EXACT_2D scales distances and not times"),
        (PLAIN, "--windows: the file has none of TIME_WINDOW_SECTION"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"tiny.vrp: .*{message}"):
        generate(layout=saved(tmp_path, text), windows=True)


def test_a_solomon_file_cut_short_is_refused_or_gives_its_first_customers(tmp_path):
    starts = [read_layout(saved(tmp_path, SOLOMON), count, windows=True) for count in (1, 2)]
    for end in range(SOLOMON.index("    2 "), len(SOLOMON)):
        with suppress(InputError):
            assert read_layout(saved(tmp_path, SOLOMON[:end]), windows=True) in starts
    for end in range(SOLOMON.index("    1 ")):
        with pytest.raises(InputError):
            read_layout(saved(tmp_path, SOLOMON[:end]), windows=True)


def test_an_option_that_cannot_apply_is_refused(tmp_path):
    matrix = saved(tmp_path, explicit("LOWER_ROW", "5 3 3 1 5 2"))
    for options, message in [
        ({"layout": matrix, "rounding": "none"}, "EXPLICIT fixes the distances"),
        ({"layout": matrix, "rounding": "neerest"}, "did you mean 'nearest'"),
        ({"rounding": "none"}, "rounding: needs a layout"),
        ({"windows": True}, "windows: needs a layout"),
    ]:
        with pytest.raises(InputError, match=message):
            generate(**options)


def test_the_command_passes_its_options_on(tmp_path):
    options = {"layout": saved(tmp_path, SOLOMON), "rounding": "none", "windows": True}
    command(**options, output=tmp_path / "day.json")
    assert read_instance(tmp_path / "day.json") == generate(**options)


def published(path, **options):
    """Hold the file's solution to our scorer and the tests' own. Return its length and theirs."""
    instance = generate(groups=2, products=2, layout=path, **options)
    solution = vrplib.read_solution(path.with_suffix(".sol"))
    routes = [[f"c{stop}" for stop in route] for route in solution["routes"]]
    point, own = score_plan(instance, {"g2": ["p1", "p2"]}, routes), DayScorer(instance)
    assert point.cost == pytest.approx(own.of_point(point).cost)
    wages = own.cost({"g2": ["p1", "p2"]}, [], [])
    return (point.cost - wages - 150 * len(routes)) / 1.5, solution["cost"]


def test_the_unrounded_sets_get_their_published_lengths_or_a_warning():
    paths = sorted(reference_data("cvrplib", "unrounded").glob("*.vrp"))
    assert paths
    for path in paths:
        assert math.isclose(*published(path, rounding="none"), abs_tol=0.005), path.name
        assert "--rounding none" in with_warnings(layout=path)[1]


def test_solomons_solutions_keep_the_windows_and_have_their_published_lengths():
    paths = sorted(reference_data("solomon").glob("*.sol"))
    assert paths
    for path in (path.with_suffix(".txt") for path in paths):
        assert math.isclose(*published(path, windows=True), abs_tol=1e-6), path.name
        theirs = vrplib.read_instance(path, instance_format="solomon")
        layout = read_layout(path, windows=True)
        assert np.array_equal(layout.times.windows, theirs["time_window"])
        assert np.array_equal(layout.times.service, theirs["service_time"])
        assert layout.warnings == ()
