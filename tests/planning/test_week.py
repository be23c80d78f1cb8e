"""`csa plan`, as a planner runs it."""

import pytest

from csa_milp import import_tables, read_front, read_instance, write_template
from tests.days import assert_sound_day
from tests.planning.farms import CUSTOMERS, TABLES, planned
from tests.support import csa


@pytest.fixture
def week(tmp_path):
    write_template(tmp_path / "week")
    return tmp_path / "week"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_tables_become_a_page_and_the_files_for_export(week):
    done = csa("plan", "week", "-o", "june.html", cwd=week.parent)
    assert done.returncode == 0, done.stderr
    day = read_instance(week.parent / "june.day.json")
    assert day == import_tables(week).instance
    assert_sound_day(day, read_front(week.parent / "june.plans.json"))
    assert "Example week" in (week.parent / "june.html").read_text(encoding="utf-8")
    assert "£" in done.stdout and "since picking" in done.stdout
    assert not any(word in done.stdout + done.stderr for word in ("milp", "knee", "space", "gap"))


def test_a_poor_chance_is_warned_of_with_the_setting_that_helps(tmp_path):
    customers = CUSTOMERS + "Ann,10,0,08:00-09:00\nBob,-10,0,\n"
    assert "'picking allowance %'" in planned(tmp_path, customers=customers).said
    allowed = TABLES["settings"] + "picking allowance %,30\ndriving allowance %,30\n"
    done = planned(tmp_path, customers=customers.replace("09:00", "13:00"), settings=allowed)
    assert done.code == 0 and "warning" not in done.said


def test_with_nothing_to_deliver_it_says_why_and_leaves_the_last_page_alone(week):
    edit(week / "customers.csv", "09:00,13:00", "01:00,01:30")
    (week / "orders.csv").write_text("customer,product,quantity\nCorner Bakery,Lettuce,2\n")
    (week.parent / "plan.html").write_text("last week")
    done = csa("plan", "week", cwd=week.parent)
    assert done.returncode == 1
    assert "'Corner Bakery' closes at 01:30, but its crops cannot be packed before" in done.stdout
    assert "plan.html is an earlier one" in done.stderr
    assert [path.read_text() for path in week.parent.glob("plan*")] == ["last week"]


def test_a_fault_says_where_a_flag_of_import_goes(week):
    edit(week / "orders.csv", "Corner Bakery,Lettuce", "Corner Bakery,Gift card holder")
    done = csa("plan", "week", cwd=week.parent)
    assert done.returncode == 2 and "goes in the settings table" in done.stderr
    assert csa("plan", "week", "-o", "plan.pdf", cwd=week.parent).returncode == 2
