"""The page in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from csa_milp.generating.paper import generate_instance
from csa_milp.problem.pareto import knee
from csa_milp.problem.points import to_point
from csa_milp.problem.problem import Problem
from csa_milp.report.routes import write_routes
from tests.days import changed_demo, random_day
from tests.report.fronts import (
    AWKWARD,
    AWKWARD_LABELS,
    demo,
    demo_points,
    front_of,
    labelled_day,
    partial_front,
    random_points,
    some_day_plans,
    working_day,
    working_day_front,
)

SMALL = generate_instance(2, 5, 6, seed=1)


def table_rows(page):
    cells = "rows => rows.map(row => [...row.cells].slice(1).map(cell => cell.textContent))"
    rows = page.locator(".sheet tbody tr").evaluate_all(cells)
    return [[cell.replace("\xa0", " ") for cell in row] for row in rows]


def click_point(page, selector, index):
    box = page.locator(f"#front {selector}").nth(index).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_the_sheets_match_a_plan_worked_by_hand(show):
    page = show(demo(), front_of(demo(), demo_points(demo())), start="05:30")
    assert table_rows(page) == [
        ["1", "leek", "20", "05:30", "09:30", "V1 (20)"],
        ["2", "kale", "10", "09:30", "12:30", "V1 (10)"],
        ["1", "east", "15:30", "kale (10), leek (5)", "15", "15", "0.650"],
        ["2", "north", "20:30", "leek (15)", "15", "0", "0.267"],
        ["1", "leek", "09:30", "slow", "20"],
        ["2", "kale", "12:30", "slow", "10"],
    ]
    expect(page.locator("#summary table")).to_have_text(
        "Picking140.0032%Vehicles50.0012%Driving240.0056%"
    )
    page.fill("#start", "11:00")
    assert table_rows(page)[3][2] == "02:00 +1 d"


def test_a_working_day_is_shown_on_its_own_clock(show):
    with pytest.warns(UserWarning, match="start: 07:00 is not used"):
        page = show(working_day(), working_day_front(working_day()), start="07:00")
    expect(page.locator("#start")).to_be_hidden()
    assert table_rows(page)[0][:5] == ["1", "leek", "20", "22:00 day before", "02:00"]
    expect(page.locator("#summary")).to_contain_text("Drivers' hours, without waits122.50")
    expect(page.locator("#timeline .wait")).to_have_attribute(
        "data-tip", "Waits for north\n14:15 to 21:00"
    )
    expect(page.locator("#timeline .departure")).to_have_attribute(
        "data-tip", "van leaves at 06:00"
    )
    expect(page.locator("#timeline .shift")).to_have_count(2)
    expect(page.locator("#map .stop")).to_have_count(2)
    expect(page.locator(".order")).to_have_count(3)


COLLECTED = {f"customers_{m}": {"collects": True} for m in range(2)}
IN_STORE = {f"products_{j}": {"picked_at": -2} for j in range(2)}


@pytest.mark.parametrize(
    "instance",
    [
        changed_demo(**COLLECTED),
        changed_demo(**IN_STORE),
        changed_demo(**COLLECTED, **IN_STORE),
        changed_demo(packing_hours=1, customers_0={"weight": 2, "stop_hours": 1}),
        random_day(3),
    ],
    ids=["no routes", "no picks", "neither", "no clock", "mixed"],
)
def test_every_order_of_an_unusual_day_is_shown(show, instance):
    point = to_point(Problem.of(instance), some_day_plans(instance)[0])
    page = show(instance, front_of(instance, [point], space="full"))
    expect(page.locator("#timeline .stop")).to_have_count(len(instance.customers))
    cells = {cell for row in table_rows(page) for cell in row}
    assert {customer.name for customer in instance.customers} <= cells


def test_a_manager_reads_money_hours_and_no_jargon(show):
    page = show(labelled_day(), working_day_front(labelled_day()))
    summary = page.locator("#summary")
    expect(summary).to_contain_text("Total cost$552.50")
    expect(summary).to_contain_text("Day ends01:00 +1 d")
    expect(summary).to_contain_text("Least fresh crop, since picking11.0 h23.0 h")
    expect(summary).to_contain_text("Oldest crop, since picking14.0 h23.0 h")
    expect(summary).to_contain_text("from the start of a crop's pick, and leaves out crops from")
    expect(summary).to_contain_text("Cheapest")
    expect(page.locator("#map .number")).to_have_text(["1", "2"])
    expect(page.locator("#map .scale + text")).to_have_text(re.compile(r"^\d+ km$"))
    assert not re.search("(?i)knee|space|heuristic|total freshness", page.inner_text("body"))


def test_one_sheet_opens_by_itself_and_fits_a_phone(show):
    instance = labelled_day(AWKWARD_LABELS)
    page = show(instance, working_day_front(instance))
    expect(page.locator("main :is(i, u, s, em, img, script)")).to_have_count(0)
    page.set_viewport_size({"width": 360, "height": 700})
    page.select_option("#view", f"Run sheet: {AWKWARD_LABELS['van']}")
    page.wait_for_url("**/*show=*")
    page.reload()
    expect(page.locator(".sheet h3")).to_have_text([AWKWARD_LABELS["van"]])
    expect(page.locator("#plan-card")).to_be_hidden()
    assert page.locator(".sheet").bounding_box()["y"] < 250
    assert page.locator(".sheet").evaluate("sheet => sheet.scrollWidth <= sheet.clientWidth")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_a_driver_s_page_has_the_markup_of_the_report_s_run_sheet(show, browser, tmp_path):
    instance = labelled_day()
    front, tables = working_day_front(instance), "all => all.map(table => table.outerHTML)"
    in_report = show(instance, front).locator(".whole-row table").evaluate_all(tables)
    write_routes(instance, front, tmp_path / "run.html", vehicle="van")
    with browser.new_page(java_script_enabled=False) as page:
        page.goto((tmp_path / "run.html").as_uri())
        alone = page.locator("table").evaluate_all(tables)
    assert [t.replace("\n", "") for t in alone] == [t.replace("&nbsp;", " ") for t in in_report]
    assert re.findall(r'href="(tel:.*?)"', alone[1]) == ["tel:5550101"]


def test_mouse_keys_buttons_and_budget_choose_a_plan(show):
    points = random_points(SMALL, 200, seed=0)
    page = show(SMALL, front_of(SMALL, points))

    def shows(index):
        expect(page.locator("#plan-title")).to_have_text(f"Plan {index + 1} of {len(points)}")
        expect(page.locator("#summary")).to_contain_text(f"{points[index].cost:,.2f}")
        expect(page.locator("#map [data-vehicle]")).to_have_count(len(points[index].routes))

    shows(knee(points))
    click_point(page, ".point", 0)
    shows(0)
    for key, index in [("ArrowLeft", 0), ("End", len(points) - 1), ("Home", 0), ("ArrowRight", 1)]:
        page.keyboard.press(key)
        shows(index)
    page.click("#freshest")
    shows(len(points) - 1)
    page.fill("#budget", str(points[2].cost - 0.001))
    shows(1)
    page.wait_for_url("**/*plan=2")
    page.fill("#budget", "1")
    expect(page.locator("#budget-note")).to_contain_text("No plan here fits")
    page.reload()
    shows(1)


def test_proofs_and_bounds_are_marked_and_fronts_overlaid(show):
    instance = demo()
    other = front_of(instance, demo_points(instance)[1:], method="mine")
    page = show(instance, [partial_front(instance), other])
    expect(page.locator("#front .point")).to_have_count(3)
    expect(page.locator("#front .proven")).to_have_count(1)
    expect(page.locator("#front .bound")).to_have_count(1)
    expect(page.locator("#legend")).to_contain_text("partial, 2 plans, 1 proven")
    expect(page.locator(".tags")).to_contain_text("Proven optimal, no-wait space")
    page.press("#front", "ArrowDown")
    expect(page.locator(".tags")).to_have_text("Not proven optimalmine, no-wait space")


def test_awkward_names_no_coordinates_one_point_and_a_spoiled_order(show):
    roads = [[0, 30, 40], [30, 0, 50], [40, 50, 0]]
    instance = demo(AWKWARD, farm={}, distances=roads, freshness_constant=1.5)
    page = show(instance, front_of(instance, demo_points(instance)[:1]))
    expect(page.locator("h1")).to_have_text(AWKWARD["demo"])
    assert page.title().startswith(AWKWARD["demo"])
    names = [AWKWARD[name] for name in ("leek", "kale", "east", "north")]
    assert [row[1] for row in table_rows(page)[:4]] == names
    expect(page.locator("img, h1 b, .sheet b, svg b")).to_have_count(0)
    expect(page.locator("#map-note")).to_contain_text("No coordinates")
    expect(page.locator(".order.spoiled")).to_contain_text(AWKWARD["north"])
    assert [row[1] for row in table_rows(page) if "spoiled" in row] == [AWKWARD["north"]]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"status": "infeasible"}, "proven to have no feasible plan"),
        ({"status": "infeasible", "notes": ["<i>too few vans"]}, "<i>too few vans"),
        ({"status": "partial", "bound": [(900.0, 1.5)]}, "does not prove that none exists"),
    ],
)
def test_a_front_without_plans_says_why(show, fields, words):
    page = show(demo(), front_of(demo(), [], **fields))
    expect(page.locator("#legend")).to_contain_text(words)
    expect(page.locator("#plan-card")).to_be_hidden()


def test_all_sites_in_one_place(show):
    instance = demo(farm={}, distances=[[0] * 3] * 3)
    page = show(instance, front_of(instance, demo_points(instance)[:1]))
    expect(page.locator("#map .stop")).to_have_count(2)


def test_a_large_day_fits_a_phone_and_draws_only_the_chosen_plan(show):
    instance = generate_instance(5, 60, 100, seed=1)
    page = show(instance, front_of(instance, random_points(instance, 30, seed=0)))
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#freshest")
    expect(page.locator(".order")).to_have_count(100)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    legs = page.locator("#map .homeward")
    colours = legs.evaluate_all("legs => legs.map(leg => getComputedStyle(leg).stroke)")
    assert len(set(colours)) == len(colours) > 20


def test_each_sheet_prints_on_a_page_of_its_own(show):
    page = show(demo(), front_of(demo(), demo_points(demo())))
    page.click("#freshest")
    overview, pick_lists, run_sheets = 1, 1, 2
    pages = re.findall(rb"/Type /Page\b", page.pdf(format="A4"))
    assert len(pages) == overview + pick_lists + run_sheets
