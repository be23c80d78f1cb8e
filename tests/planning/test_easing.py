"""Days that no plan can keep."""

from openpyxl import load_workbook

from csa_milp import import_tables, validate, write_sheets
from csa_milp.planning.easing import workable
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan
from csa_milp.report.notices import harms
from csa_milp.report.promises import as_promised
from tests.days import changed_demo, every_day_plan, random_day
from tests.planning.farms import CUSTOMERS, TABLES, VEHICLES, planned, write

NO_PLAN = NamedPlan({}, [], None)


def harms_of(instance):
    draft = workable(instance, NO_PLAN, 0.3, 0)
    eased = draft.day.labels and draft.day.labels.eased
    return eased and harms(eased, as_promised(draft.day, draft.problem)[1], draft.scored().plan)


def test_a_late_stop_is_listed_and_marked_and_its_true_window_stays(tmp_path):
    done = planned(
        tmp_path,
        customers=CUSTOMERS + "Ann,10,0,07:00-07:30\nBob,-10,0,\n",
        vehicles=TABLES["vehicles"] + "Car,30,50,06:00,20:00\n",
    )
    assert done.code == 1 and "No plan can keep all the rules." in done.said
    assert "'Ann' is served 30 min after its window closes at 07:30" in done.said
    assert done.day.name.endswith("(rules eased)") and done.plans.status == "heuristic"
    assert not validate(import_tables(tmp_path / "farm").instance, done.plans).valid
    write_sheets(done.day, done.plans, tmp_path / "sheets.xlsx")
    cells = {
        cell
        for tab in load_workbook(tmp_path / "sheets.xlsx")
        for row in tab.values
        for cell in row
    }
    assert {
        "07:00\N{EN DASH}07:30",
        "30 min late",
        "This plan does not keep all the rules",
    } <= cells


def test_a_clash_between_two_stops_is_named_without_the_third(tmp_path):
    customers = CUSTOMERS + "Ann,10,0,10:00-10:10\nBob,-10,0,10:00-10:10\nCy,1,0,\n"
    done = planned(tmp_path, customers=customers, orders=TABLES["orders"] + "Cy,Kale,1\n")
    (line,) = (line for line in done.said.splitlines() if "cannot serve" in line)
    assert done.code == 1 and "'Ann'" in line and "'Bob'" in line and "Cy" not in line
    assert "is served 1 h 50 min after" in done.said


def test_every_plain_cause_is_named(tmp_path):
    done = planned(tmp_path, customers=CUSTOMERS + "Ann,10,0,06:00-06:30\nBob,-10,0,06:00-07:15\n")
    assert "'Ann' closes at 06:30, but its crops" in done.said
    assert "'Bob' closes at 07:15, but no vehicle" in done.said


def test_crews_that_are_short_work_the_least_overtime(tmp_path):
    tables = write(tmp_path, groups=TABLES["groups"].replace("12:00", "07:20"))
    assert harms_of(import_tables(tables).instance) == [
        "'Crew' picks 40 min past its shift's end, 07:20"
    ]


def test_the_stop_with_the_fewest_members_is_left_out_where_there_is_no_room():
    short = changed_demo(fleet={"capacity": 15, "vehicles": 1}, customers_0={"weight": 5})
    assert harms_of(short) == ["'north' is left out, and gets nothing"]


def test_an_order_is_left_out_rather_than_be_many_hours_late(tmp_path):
    far = write(tmp_path, customers=CUSTOMERS + "Ann,10,0,\nBob,-200,0,09:00-10:00\n")
    assert harms_of(import_tables(far).instance) == ["'Bob' is left out, and gets nothing"]


def test_the_allowance_goes_before_any_promise(tmp_path):
    settings = TABLES["settings"] + "driving allowance %,50\n"
    tables = write(tmp_path, settings=settings, vehicles=VEHICLES + "Van,30,50,06:00,13:00\n")
    assert harms_of(import_tables(tables).instance) == [
        "it keeps only half of the allowance for a slow day"
    ]


def test_a_crop_that_nobody_can_pick_is_missing_and_the_rest_goes_out():
    barred = {f"groups_{g}": {"hours_per_unit": {"kale": None, "leek": 0.1}} for g in range(2)}
    assert harms_of(changed_demo(**barred)) == [
        "nobody can pick 'kale', so it is missing for 'east'"
    ]


def test_a_day_is_eased_exactly_if_enumeration_finds_no_plan():
    eased = 0
    for seed in range(70):
        day = random_day(seed)
        if not (draft := workable(day, NO_PLAN, 0.08 if not every_day_plan(seed) else 5, 0)):
            assert not every_day_plan(seed)
            continue
        assert draft.scored(), seed
        assert (draft.day == day) == bool(every_day_plan(seed)), seed
        if draft.day != day:
            promised = as_promised(draft.day, Problem.of(draft.day))[1]
            assert harms(draft.day.labels.eased, promised, draft.scored().plan), seed
            eased += 1
    assert eased > 8
