"""What a page says first, a plan's chance of being on time, and its tight stops."""

import math

from playwright.sync_api import expect

from csa_milp import import_tables, simulate, solve
from csa_milp.planning.easing import workable
from csa_milp.problem.repair import NamedPlan
from csa_milp.report.notices import Notice
from csa_milp.report.page_data import Asides
from csa_milp.report.writing import write_planned_page
from tests.planning.farms import CUSTOMERS, TABLES, write


def test_the_chance_is_that_of_simulate_and_a_tight_stop_is_marked(show, tmp_path):
    customers = CUSTOMERS + "Ann,10,0,08:00-09:00\nBob,-10,0,08:00-19:00\n"
    crops = "name,shelf life days,field\nKale,2,<b>North\nBeans,4,\n"
    day = import_tables(write(tmp_path, customers=customers, crops=crops)).instance
    front = solve(day)
    page, (own,) = show(day, front), simulate(day, front)
    assert 0.2 < own.on_time < 0.7
    expect(page.locator("#chance")).to_contain_text(
        f"On time on {math.floor(100 * own.on_time)}% of days"
    )
    expect(page.locator("#chance")).to_contain_text("Tight: Ann.")
    expect(page.locator("td.warning", has_text="tight")).to_have_count(1)
    expect(page.locator("td.note")).to_have_text("Field: <b>North")
    expect(page.locator("#notices")).to_be_hidden()


def test_harms_come_first_and_are_marked_on_the_sheets(show, tmp_path):
    groups = TABLES["groups"].replace("12:00", "06:40")
    customers = CUSTOMERS + "Ann,10,0,\nBob,-200,0,09:00-10:00\n"
    day = import_tables(write(tmp_path, customers=customers, groups=groups)).instance
    draft = workable(day, NamedPlan({}, [], None), 0.2, 0)
    page = show(draft.day, draft.as_front())
    expect(page.locator("main > :first-child .bad li")).to_have_text(
        ["'Bob' is left out, and gets nothing", "'Crew' picks 20 min past its shift's end, 06:40"]
    )
    expect(page.locator("dd.warning")).to_have_text("20 min")
    expect(page.locator(".sheet", has_text="Not delivered")).to_contain_text("Bob")
    expect(page.locator(".sheet", has_text="Picks, in order")).to_contain_text(
        "06:00\N{EN DASH}06:40"
    )


def test_an_own_plan_that_breaks_a_rule_is_drawn_beside_ours(show, tmp_path):
    day = import_tables(write(tmp_path)).instance
    page = show(day, front := solve(day))
    asides = Asides([Notice("Your own plan", ["<i>late"])], (500.0, 1.0))
    write_planned_page(day, front, tmp_path / "report.html", asides)
    page.reload()
    expect(page.locator("#own-plan")).to_be_in_viewport()
    expect(page.locator("#notices li")).to_have_text("<i>late")
