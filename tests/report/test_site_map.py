"""Sheets with names, addresses and notes of real length, on screens and on paper."""

import re
import shutil
import subprocess

import openpyxl
import pytest

from csa_milp import write_routes, write_sheets
from tests.report.fronts import FARM, SHARES, labelled_day, wordy_day, working_day_front

A4 = 688  # pixels between the margins
# A small phone, a laptop at 200% zoom, and the least widths for whole rows and for sheets abreast.
SCREENS = [320, 640, 901, 1152]
# What reaches past its cell, its sheet or the page, and what has been squeezed to a few letters.
FAULTS = """() => {
  const spills = (e) => e.scrollWidth > e.clientWidth + 1;
  const isSqueezed = (e) => e.matches("td") && e.textContent.length > 20 && e.clientWidth < 60;
  return [...document.querySelectorAll("html, .card, .sheet td, .sheet th")]
    .filter((e) => e.clientWidth && (spills(e) || isSqueezed(e)))
    .map((e) => `${e.tagName} ${e.textContent.slice(0, 40)}`);
}"""


def faults_by_width(page):
    page.add_style_tag(content=".sheet { content-visibility: visible !important; }")
    found = {}
    for media, width in [*(("screen", width) for width in SCREENS), ("print", A4)]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 700})
        found[media, width] = page.evaluate(FAULTS)
    return {where: faults for where, faults in found.items() if faults}


@pytest.mark.parametrize("sizes", [3, 5, 9])
def test_nothing_is_cut_off_on_any_screen_or_on_paper(show, sizes):
    day = wordy_day(sizes, members=9, date="Tuesday 3 June 2031")
    assert faults_by_width(show(day, working_day_front(day))) == {}


def test_nor_where_every_name_is_one_endless_word(show):
    names = ["demo", "kale", "slow", "van", "east", "Small", "bunch", "555-0101"]
    day = labelled_day({name: f"{n}{'Wohnungsbau' * 12}" for n, name in enumerate(names)})
    assert faults_by_width(show(day, working_day_front(day))) == {}


def test_nor_on_a_driver_s_page(browser, tmp_path):
    day = wordy_day(members=4)
    write_routes(day, working_day_front(day), tmp_path / "run.html", vehicle=1)
    with browser.new_page() as page:
        page.goto((tmp_path / "run.html").as_uri())
        assert faults_by_width(page) == {}
        dialled = page.locator("a[href^=tel]").evaluate_all("all => all.map(a => a.pathname)")
    stops, members = ["5550101", "4135550102", "4135550103"], ["+442079460900", "+442079460903"]
    assert dialled == ["+14135550100", *stops, *members]


def test_a_sign_in_table_that_nearly_fills_a_page_starts_under_its_heading(show):
    day = wordy_day(members=27)
    page = show(day, working_day_front(day))
    page.select_option("#view", f"Sign-in sheet: {day.customers[0].name}")
    # The table alone would fit on a page, but not with the heading.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4, "height": 700})
    # Columns break as pages do, and a script can see where. It is one script, as a resize redraws.
    heading, first, last = page.evaluate("""() => {
      const box = (part) => document.querySelector(`.sheet ${part}`).getBoundingClientRect();
      const column = `columns: 1; column-fill: auto; height: ${box("table").height + 30}px`;
      document.getElementById("sheets").style = column;
      return ["h3", "tbody tr:first-child", "tbody tr:last-child"].map((part) => box(part).x);
    }""")
    assert heading == pytest.approx(first, abs=5) and last > first + A4 / 2


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_every_printed_page_names_its_plan_and_no_public_one_holds_a_note(show):
    day = wordy_day(members=45, date="2031-06-03")
    pdf = show(day, working_day_front(day)).pdf(format="A4")
    read = subprocess.run(
        ["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True, check=True
    )
    pages = [" ".join(page.split()) for page in read.stdout.decode().split("\f")[:-1]]
    assert [page for page in pages if "plan 1" not in page.lower()] == []
    public = [page for page in pages if "Signature" in page]
    assert len(public) > 2 and all("2031-06-03, plan 1 of 1" in page for page in public)
    assert not re.search("private|7946", "".join(public))


def test_many_sizes_of_box_are_all_on_the_packing_list_and_leave_it_legible(tmp_path):
    day = wordy_day(sizes=9, members=10)
    write_sheets(day, working_day_front(day), tmp_path / "plan.xlsx")
    tab = next(t for t in openpyxl.load_workbook(tmp_path / "plan.xlsx") if "Pack" in t.title)
    rows = [[cell for cell in row if cell is not None] for row in tab.values]
    assert [
        size for row in rows if row[:2] == ["#", "Product"] for size in row if size in SHARES
    ] == SHARES
    boxes = ", ".join([f"2 {SHARES[0]}", *(f"1 {share}" for share in SHARES[1:])])
    assert rows[-1] == ["In all", boxes] and boxes in rows[-2]
    # A landscape page holds about 145 characters at full size.
    assert sum(column.width for column in tab.column_dimensions.values()) < 145 / 0.8


def test_a_long_line_above_a_tab_s_tables_wraps_within_their_width(tmp_path):
    write_sheets(wordy_day(), working_day_front(wordy_day()), tmp_path / "plan.xlsx")
    tab = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Refrigerated Transit van"]
    (cell,) = (cell for row in tab.iter_rows() for cell in row if cell.value == FARM["notes"])
    (merged,) = (cells for cells in tab.merged_cells.ranges if cell.coordinate in cells)
    assert merged.max_col == len(tab.column_dimensions) and cell.alignment.wrap_text
    assert tab.row_dimensions[cell.row].height >= 30
