"""The workbook against a plan worked by hand, and the sheets against their own sums."""

import math
import zipfile
from collections import Counter
from datetime import time

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.errors import InputError
from csa_milp.problem.pareto import Values
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.report.choice import choose
from csa_milp.report.sheets import SheetMaker
from csa_milp.report.tables import table
from csa_milp.report.workbook import write_sheets
from csa_milp.report.worksheet import Tab
from tests.report.fronts import (
    AWKWARD,
    AWKWARD_LABELS,
    demo,
    demo_points,
    front_of,
    labelled_day,
    random_points,
    working_day,
    working_day_front,
)
from tests.support import awkward_instance

FRONT = [Values(10, 1.0), Values(11, 1.1), Values(12, 1.9), Values(20, 2.0)]


def workbook(instance, folder, points=None, **options):
    front = front_of(instance, points or demo_points(instance))
    write_sheets(instance, front, folder / "plan.xlsx", **options)
    return openpyxl.load_workbook(folder / "plan.xlsx")


def rows(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def test_the_sheets_match_a_plan_worked_by_hand(tmp_path):
    book = workbook(demo(), tmp_path, plan="cheapest", start="5:30")
    assert book.sheetnames == ["Plan", "Pick slow", "Vehicle 1"]
    summary, picks, run = map(rows, book)
    for row in (["Picking", 140], ["Vehicles", 50], ["Driving", 240], ["Total cost", 430]):
        assert row in summary
    assert picks[-2:] == [
        [1, "leek", 20, time(5, 30), time(9, 30), "V1 (20)"],
        [2, "kale", 10, time(9, 30), time(12, 30), "V1 (10)"],
    ]
    east, north = (pytest.approx(2 - math.exp(decay)) for decay in (0.3, 0.55))
    assert ["Leaves", time(12, 30)] in run
    assert [1, "east", time(15, 30), "kale (10), leek (5)", 15, 15, east] in run
    assert [2, "north", time(20, 30), "leek (15)", 15, 0, north] in run
    assert run[-2:] == [[1, "leek", time(9, 30), "slow", 20], [2, "kale", time(12, 30), "slow", 10]]
    back = book["Vehicle 1"]["C5"]
    assert (back.value.time(), back.number_format) == (time(0, 30), 'hh:mm" +1 d"')


def test_a_working_day_keeps_its_own_clock(tmp_path):
    write_sheets(working_day(), working_day_front(working_day()), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert ["Drivers' hours, without waits", 122.5] in rows(book["Plan"])
    starts = book["Pick slow"]["C4"]
    assert (starts.value, starts.number_format) == (time(22), 'hh:mm" day before"')
    run = rows(book["van"])
    assert ["Can leave from", time(5, 30)] in run
    assert ["Leaves", time(6)] in run
    (north,) = (row for row in run if row[:2] == [2, "north"])
    assert {time(21), "21:00\N{EN DASH}01:00 +1 d", "Wait 6 h 45 min"} <= set(north)
    assert [1, "gate", time(8)] in [row[:3] for row in rows(book["Collection"])]


def test_a_farm_s_workbook_has_tall_rows_links_and_no_formula(tmp_path):
    note = "Leave it in the shade behind the shed, and shut the gate, or the goats get out"
    instance = labelled_day(AWKWARD_LABELS | {"555-0101": note})
    write_sheets(instance, working_day_front(instance), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert ["Cost (<em>)", "Value"] in rows(book["Plan"])
    assert ["Hours since picking, least fresh crop", 11, 23] in rows(book["Plan"])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    (long,) = (cell for cell in cells if cell.value == note)
    run = long.parent
    lines = math.ceil(len(note) / run.column_dimensions[long.column_letter].width)
    assert run.row_dimensions[long.row].height >= 15 * lines > 15
    assert run[long.row][-1].hyperlink.target.endswith("60.000000,10.500000")


@pytest.mark.parametrize(
    ("lengths", "new_pages"),
    [((5, 20), []), ((25, 20), ["T1"]), ((5, 99), []), ((35, 99), ["T1"]), ((25, 25, 5), ["T1"])],
)
def test_no_page_cuts_a_short_table_or_strands_a_heading(lengths, new_pages):
    """An upright page holds about 41 rows."""
    book = openpyxl.Workbook()
    tables = [table(f"T{t}", (("Crop", "text"),), [("kale",)] * n) for t, n in enumerate(lengths)]
    Tab(book, "tab", 0).fill("Title", [], tables)
    sheet = book["tab"]
    assert [sheet.cell(end.id + 1, 1).value for end in sheet.row_breaks.brk] == new_pages


def test_a_spoiled_order_is_flagged(tmp_path):
    book = workbook(demo(freshness_constant=1.5), tmp_path, plan=1)
    assert [row[1] for row in rows(book["Vehicle 1"]) if "spoiled" in row] == ["north"]
    assert ["Spoiled orders", 1] in rows(book["Plan"])


def test_names_stay_text(tmp_path):
    book = workbook(demo(AWKWARD), tmp_path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    texts = {cell.value for cell in cells if cell.data_type == "s"}
    assert {AWKWARD[name] for name in ("kale", "leek", "east", "north")} <= texts
    assert "#N/A\\x07;=2+2" in texts
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_long_similar_group_names_get_tabs_that_excel_accepts(tmp_path):
    instance = demo({"quick": "A/[b]" + "🥬" * 30, "slow": "a?[B]" + "🥬" * 31})
    busy = (random_points(instance, 1, seed) for seed in range(20))
    points = next(found for found in busy if all(found[0].picking.values()))
    tabs = workbook(instance, tmp_path, points).sheetnames
    assert len({tab.casefold() for tab in tabs}) == 3 + len(points[0].routes)
    assert all(len(tab.encode("utf-16-le")) <= 62 and not set(tab) & set("/?[]") for tab in tabs)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10_000))
def test_all_that_is_ordered_is_picked_and_loaded_before_it_leaves(seed):
    instance = awkward_instance(seed)
    problem = Problem.of(instance)
    ordered = sum((Counter(customer.order) for customer in instance.customers), Counter())
    for point in random_points(instance, 5, seed):
        picked, loaded = Counter(), Counter()
        maker = SheetMaker(instance, problem)
        for sheet in maker.sheets(maker.work(rescore(problem, point, "no-wait"))):
            if sheet.kind == "Pick list":
                picked.update({row[1]: row[2] for row in sheet.tables[0].rows})
            else:
                loaded.update({row[1]: row[4] for row in sheet.tables[1].rows})
                assert max(row[2] for row in sheet.tables[1].rows) == sheet.facts.rows[0][0]
        assert dict(picked) == pytest.approx(dict(ordered))
        assert dict(loaded) == pytest.approx(dict(ordered))


@pytest.mark.parametrize(
    ("plan", "budget", "index"),
    [
        (None, None, 2),
        ("Knee", None, 2),
        ("best-value", None, 2),
        ("cheapest", None, 0),
        ("freshest", None, 3),
        ("2", None, 1),
        (4, None, 3),
        (None, 11, 1),
        (None, 19.99, 2),
        (None, math.inf, 3),
    ],
)
def test_choosing_a_plan(plan, budget, index):
    assert choose(FRONT, plan, budget) == index


@pytest.mark.parametrize(
    ("plan", "budget", "message"),
    [
        (0, None, "from 1 to 4"),
        ("5", None, "from 1 to 4"),
        ("-1", None, "from 1 to 4"),
        ("cheap", None, "did you mean 'cheapest'"),
        (None, 9.99, "the cheapest costs 10"),
        (None, math.nan, "must be a number"),
        ("knee", 12, "one or the other"),
    ],
)
def test_a_choice_that_names_no_plan_is_refused(plan, budget, message):
    with pytest.raises(InputError, match=message):
        choose(FRONT, plan, budget)


def test_every_tab_and_every_printed_page_names_its_plan_and_date(tmp_path):
    book = workbook(demo(labels={"date": "Tue &A 3 June"}), tmp_path, plan=2)
    captions = {tab["A1" if tab.title == "Plan" else "A2"].value for tab in book}
    assert captions == {"demo, Tue &A 3 June, plan 2 of 2"}
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        tabs = [archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name]
    footer = b"&amp;RTue &amp;&amp;A 3 June, plan 2 of 2</oddFooter>"
    assert [footer in tab for tab in tabs] == [True] * len(book.sheetnames)
