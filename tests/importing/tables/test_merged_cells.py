"""A merged range has its value on every row, but never doubles a quantity."""

import pytest
from openpyxl.utils import range_boundaries

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing import books
from tests.importing.farms import ORDERS, farm, orders_of

LINE = ["customer", "product", "quantity"]
PLACE = ["name", "x", "y"]
CAFE, FOODS = ["Café", 3, 4], ["Total Foods", 0, -2.5]


def as_xlsx(path, rows, ranges):
    listed = "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges)
    books.xlsx(path, one=f"{books.xlsx_rows(rows)}<mergeCells>{listed}</mergeCells>")


def as_ods(path, rows, ranges):
    cells = [[books.ods_cell(None if value == "" else value) for value in row] for row in rows]
    for left, top, right, bottom in map(range_boundaries, ranges):
        spans = f'table:number-rows-spanned="{bottom - top + 1}"'
        spans += f' table:number-columns-spanned="{right - left + 1}"'
        cells[top - 1][left - 1] = cells[top - 1][left - 1].replace(" ", f" {spans} ", 1)
    books.ods(path, "".join(books.ods_row("".join(row)) for row in cells))


@pytest.fixture(params=[("xlsx", as_xlsx), ("ods", as_ods)], ids=["xlsx", "ods"])
def merged(request, tmp_path):
    def merged(kind, rows, *ranges, **tables):
        suffix, write = request.param
        (farm(tmp_path, **tables) / f"{kind}.csv").unlink(missing_ok=True)
        write(tmp_path / f"{kind}.{suffix}", rows, ranges)
        return import_tables(tmp_path)

    return merged


def windows_of(result):
    return [customer.window and tuple(customer.window) for customer in result.instance.customers]


def test_a_window_holds_for_every_row_under_a_merged_title(merged):
    rows = [["Our members"], [*PLACE, "from", "to"], [*CAFE, "9:00", "13:00"], FOODS]
    result = merged("customers", rows, "A1:E1", "D3:D4", "E3:E4")
    assert (windows_of(result), result.warnings) == ([(9, 13)] * 2, [])


def test_a_window_may_be_merged_over_both_its_columns(merged):
    rows = [[*PLACE, "from", "to"], [*CAFE, "2-6pm"], FOODS]
    assert windows_of(merged("customers", rows, "D2:E3")) == [(14, 18)] * 2
    rows[1][-1] = "14:00"
    with pytest.raises(InputError, match=r"column D.*expected two times"):
        merged("customers", rows, "D2:E3")


@pytest.mark.parametrize("lower", [["from", "to"], ["start", "end"]])
def test_a_header_of_two_rows_is_joined(merged, lower):
    rows = [[*PLACE, "Window"], ["", "", "", *lower], [*CAFE, "9:00", "13:00"], FOODS]
    result = merged("customers", rows, "A1:A2", "B1:B2", "C1:C2", "D1:E1")
    assert (windows_of(result), result.warnings) == ([(9, 13), None], [])


def test_crops_may_stand_under_a_merged_heading(merged):
    rows = [["Name", "Greens"], ["", "Kale", "Leek"], ["Café", 0.3, 4], ["Total Foods", "", 7.5]]
    result = merged("orders", rows, "A1:A2", "B1:C1")
    assert (orders_of(result), result.warnings) == (ORDERS, [])


def test_an_amount_spreads_across_columns_but_a_name_does_not(merged):
    rows = [["name", "notes", "fixed cost", "cost per km"], ["Bike", "", 0], ["Van", "", 9, 1]]
    bike = merged("vehicles", rows, "A2:B2", "C2:D2").instance.fleet[0]
    assert (bike.name, bike.fixed_cost, bike.cost_per_distance) == ("Bike", 0, 0)


def test_a_hidden_value_yields_to_the_one_that_is_shown(merged):
    rows = [["name", "fixed cost"], ["Car", 5], ["Van", 9]]
    assert [v.fixed_cost for v in merged("vehicles", rows, "B2:B3").instance.fleet] == [5, 5]


def test_a_customer_and_a_product_may_be_merged(merged):
    rows = [LINE, ["Café", "Kale", 0.3], ["", "Leek", 4], ["Total Foods", "", 7.5]]
    result = merged("orders", rows, "A2:A3", "B3:B4")
    assert (orders_of(result), result.warnings) == (ORDERS, [])


@pytest.mark.parametrize(
    ("rows", "ranges"),
    [
        ([LINE, ["Café", "Kale", 2], []], "A2:A3 B2:B3 C2:C3"),
        ([[*LINE, "phone"], ["Café", "Kale", 2], ["", "", "", "555"]], "A2:A3 B2:B3 C2:C3"),
        ([["name", "Kale", "phone"], ["Café", 2], ["", "", "555"]], "A2:A3 B2:B3"),
        ([["name", "items", "phone"], ["Café", "2 x Kale"], ["", "", "555"]], "A2:A3 B2:B3"),
        ([["name", "Kale", "", "Leek"], ["Café", 2]], "B1:C1 B2:C2"),
    ],
)
def test_a_quantity_that_is_merged_within_one_line_counts_once(merged, rows, ranges):
    assert orders_of(merged("orders", rows, *ranges.split())) == {"Café": {"Kale": 2}}


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        ([LINE, ["Café", "Kale", 2], ["Total Foods", "Kale"]], "C2:C3"),
        ([["name", "Kale", "Leek"], ["Café", 2], ["Total Foods", "", 1]], "B2:B3"),
        ([["name", "Kale", "Leek"], ["Café", 2]], "B2:C2"),
    ],
)
def test_a_quantity_that_is_merged_over_several_orders_is_a_fault(merged, rows, cells):
    with pytest.raises(InputError, match="may be for each or for all together"):
        merged("orders", rows, cells)
