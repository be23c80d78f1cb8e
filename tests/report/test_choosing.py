"""In a browser, the plan that is printed is the one that was chosen."""

import pytest
from playwright.sync_api import expect

from csa_milp.report.writing import write_report
from tests.report.fronts import demo, demo_points, front_of, priced_demo

DAY = priced_demo(date="2031-06-03")
CHEAP, FRESH = demo_points(DAY)
BOTH = front_of(DAY, [CHEAP, FRESH])


@pytest.fixture
def rewrite(tmp_path):
    """Write the open page's file again, and reload it."""

    def again(page, instance, points):
        write_report(instance, front_of(instance, points), tmp_path / "report.html")
        page.reload()
        expect(page.locator("#unready")).to_have_count(0)

    return again


def title(page):
    return page.text_content("#plan-title")


def test_keys_change_the_plan_only_on_the_chart_and_the_wheel_changes_nothing(show):
    page = show(DAY, BOTH)
    for away in ("h1", "#cheapest", ".sheet h3 >> nth=0"):
        page.click(away)
        page.keyboard.press("ArrowRight")
        assert title(page) == "Plan 1 of 2"
    page.press("#front", "ArrowRight")
    assert title(page) == "Plan 2 of 2"
    page.set_viewport_size({"width": 1280, "height": 400})
    page.evaluate("scrollTo(0, 5000)")
    page.keyboard.press("ArrowLeft")
    assert title(page) == "Plan 2 of 2"
    page.fill("#budget", "1461")
    page.hover("#budget")
    page.mouse.wheel(0, 40)
    page.wait_for_timeout(200)
    assert (page.input_value("#budget"), title(page)) == ("1461", "Plan 2 of 2")


def test_a_budget_is_read_as_it_is_written_or_else_is_refused_in_words(show):
    page = show(DAY, BOTH)

    def typed(text):
        page.evaluate("document.getElementById('freshest').click()")
        page.fill("#budget", text)
        return int(title(page).split()[1]), page.text_content("#budget-note")

    for text in ("900.50", "900,50", " $900.5", "900,50 $"):
        assert typed(text) == (1, "Read as $900.50.")
    for text in ("1.234,50", "1,234.50", "1\u202f234,5", "1'234.50"):
        assert typed(text) == (1, "Read as $1,234.50.")
    assert typed("1 234") == (1, "Read as $1,234.00.")
    assert typed("$1,461.00") == (2, "Read as $1,461.00.")
    assert typed("1.234.567") == (2, "Read as $1,234,567.00.")
    assert typed("1,234") == (1, "“1,234” could mean 1234 or 1.2340. Read as $1,234.00.")
    assert typed("950.125") == (1, "“950.125” could mean 950125 or 950.1250. Read as $950.125.")
    stays = "Plan 2 is still shown."
    assert typed("50,000") == (
        2,
        f"“50,000” could mean 50000 or 50. Type the one that you mean. {stays}",
    )
    assert typed("900,49")[1].endswith(f"the cheapest needs $900.50. {stays}")
    for text in ("9,00,5", "1,23.4", "90 0", "-950", "1e3", "950k", "€950", "$", "<b>"):
        plan, words = typed(text)
        assert plan == 2 and words.startswith(f"“{text}” cannot be read") and stays in words
    assert typed("") == (2, "")


def test_the_parts_of_a_cost_add_up(show):
    summary = show(DAY, BOTH).locator("#summary")
    expect(summary).to_contain_text("Total cost$900.50")
    expect(summary).to_contain_text("Picking$140.0015%Vehicles$520.5058%Driving$240.0027%")


def test_a_reload_keeps_the_plan_and_the_start_and_says_if_the_number_changed(show, rewrite):
    page = show(DAY, BOTH)
    page.click("#freshest")
    page.fill("#start", "05:15")
    rewrite(page, DAY, [CHEAP, FRESH])
    assert (title(page), page.input_value("#start")) == ("Plan 2 of 2", "05:15")
    expect(page.locator(".sheet dd").first).to_have_text("05:15")
    expect(page.locator("#changed")).to_be_hidden()
    rewrite(page, DAY, [FRESH])
    expect(page.locator("#changed")).to_contain_text(
        "plan 2 is the same plan still, but is now plan 1"
    )


@pytest.mark.parametrize(
    ("instance", "kept"),
    [
        (DAY, slice(1, 2)),
        (priced_demo(date="2031-06-10"), slice(2)),
        (demo(labels=DAY.labels.model_dump()), slice(2)),
    ],
    ids=["other plans", "other date", "other prices"],
)
def test_a_plan_that_is_gone_is_warned_of_until_another_is_chosen(show, rewrite, instance, kept):
    page = show(DAY, BOTH)
    page.select_option("#view", "Run sheet: Vehicle 1")
    for _ in range(2):
        rewrite(page, instance, demo_points(instance)[kept])
        assert "what was plan 1 is no longer in it" in page.inner_text("body")
        expect(page.locator("#front")).to_be_visible()
    page.click("#keep")
    rewrite(page, instance, demo_points(instance)[kept])
    expect(page.locator("#changed")).to_be_hidden()


def test_the_plan_that_a_page_opened_at_is_remembered_too(show, rewrite):
    page = show(DAY, BOTH)
    rewrite(page, DAY, [FRESH])
    page.evaluate("scrollTo(0, 900)")
    expect(page.get_by_text("no longer in it")).to_be_in_viewport()


def test_a_link_with_only_a_number_opens_that_plan_with_a_warning(show):
    page = show(DAY, BOTH)
    page.evaluate("location.hash = 'front=1&plan=2&show=Run%20sheet%3A%20Vehicle%202'")
    expect(page.locator(".sheet .caption")).to_have_text(["demo, 2031-06-03, plan 2 of 2"])
    assert "by its number alone" in page.inner_text("body")
    page.evaluate("location.hash = 'front=1&plan=3'")
    expect(page.locator("#changed")).to_contain_text("what was plan 3 is no longer in it")


def test_every_sheet_on_screen_names_its_plan_and_date(show):
    captions = show(DAY, BOTH).locator(".sheet .caption:visible")
    expect(captions).to_have_text(["demo, 2031-06-03, plan 1 of 2"] * 3)
