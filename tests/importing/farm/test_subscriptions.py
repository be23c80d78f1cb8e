"""The day of delivery, and the dates on which a share starts, pauses and ends."""

from datetime import date

import pytest

from csa_milp.errors import InputError
from csa_milp.importing.tables.dates import read_days
from tests.importing.exports import BOTH, ELM, LINE, export
from tests.importing.farms import TABLES, orders_of, warnings_of

DATED = TABLES["settings"] + "delivery date,2026-06-09\n"


def in_orders(folder, headings, cells, **tables):
    orders = f"{LINE},{headings}\nELM,Kale,2\nOAK,Kale,2,{cells}"
    return export(folder, orders, **tables)


def in_a_grid(folder, headings, cells, **tables):
    return export(folder, f"name,Kale,{headings}\nELM,2\nOAK,2,{cells}", **tables)


def in_customers(folder, headings, cells, **tables):
    customers = f"name,x,y,{headings}\nElm House,3,4\nOak Lodge,0,1,{cells}"
    return export(folder, f"{LINE}\nELM,Kale,2\nOAK,Kale,2", customers=customers, **tables)


def in_sites(folder, headings, cells, **tables):
    tables["customers"] = "name,x,y,drop site\nElm House,3,4,\nOak Lodge,,,Oak Lodge"
    tables["sites"] = f"name,x,y,{headings}\nOak Lodge,0,1,{cells}"
    return export(folder, f"{LINE}\nELM,Kale,2\nOAK,Kale,2", **tables)


ANY_TABLE = pytest.mark.parametrize("read", [in_orders, in_a_grid, in_customers, in_sites])


@ANY_TABLE
@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("cancellation date", "2026-12-31", BOTH),
        ("Cancelled on", "1 May 2026", ELM),
        ("cancellation_date,deactivation_date", "2026-03-01,2026-12-31", BOTH),
        ("Kündigungsdatum,Enddatum", "1.1.2026,31.05.2026", ELM),
        ("Cancelled at", "0000-00-00 00:00:00", BOTH),
        ("Member since", "2026-07-01", ELM),
        ("Member until", "2026-05-31", ELM),
        ("End date", "2026-06-09", BOTH),
        ("until", "2026-06-08", ELM),
        ("Date de fin", "31 décembre 2026", BOTH),
        ("Fecha de baja", "31/05/2026", ELM),
        ("Start date", "2026-06-09", BOTH),
        ("Gültig ab", "10. Juni 2026", ELM),
        ("pause from,pause until", "2026-06-01,2026-06-09", ELM),
        ("pause from,pause until", "2026-06-10,2026-06-30", BOTH),
        ("Urlaub von,Urlaub bis", "01.05.2026,08.06.2026", BOTH),
        ("paused since", "2026-05-01", ELM),
        ("On hold until", "6/30/2026", ELM),
        ("Resume date", "2026-06-09", BOTH),
        ("Vacation", "2026-06-01 - 2026-06-14", ELM),
        ("Skip date", "2026-06-09", ELM),
        ("Skip date", "2026-06-02", BOTH),
        ("Skip dates", '"2026-06-02, 2026-06-09"', ELM),
        ("Skip dates", '"2.6.2026, 16.6.2026"', BOTH),
        ("Canceled At (UTC)", "2026-05-01 10:00", ELM),
        ("End date", "0000-00-00", BOTH),
        ("End date", "ongoing", BOTH),
        ("Hold,Vacation", "2026-05-01 - 2026-05-10,2026-06-01 - 2026-06-14", ELM),
        ("Hold,Vacation", "2026-05-01 - 2026-05-10,2026-07-01 - 2026-07-14", BOTH),
        ("Hold from,Hold to,Away from,Away to", "1.5.26,9.5.26,1.6.26,14.6.26", ELM),
        ("Hold from,Paused until", "2026-05-01,2026-05-10", BOTH),
    ],
)
def test_dates_are_held_to_the_day_of_delivery(tmp_path, read, headings, cells, expected):
    result = read(tmp_path, headings, cells, settings=DATED)
    assert (orders_of(result), result.warnings) == (expected, [])


@ANY_TABLE
@pytest.mark.parametrize("heading", ["Cancellation date", "End date", "Start date", "Pause until"])
def test_without_a_day_of_delivery_a_date_is_warned_of(tmp_path, read, heading):
    warnings = warnings_of(read(tmp_path, heading, "2099-12-31"))
    assert f"('{heading}')" in warnings and "the setting 'date'" in warnings


@ANY_TABLE
@pytest.mark.parametrize(
    ("headings", "cells", "doubt"),
    [
        ("End date", "3/7/2026", "write it as year-month-day"),
        ("Away", "2026-05-05", "give both ends"),
        ("cancellation date,status", "2026-03-01,aktiv", "notice was given"),
        ("Gekündigt am", "2026-03-01", "notice was given"),
    ],
)
def test_a_date_that_leaves_it_open_counts_with_a_warning(tmp_path, read, headings, cells, doubt):
    result = read(tmp_path, headings, cells, settings=DATED)
    assert orders_of(result) == BOTH and doubt in warnings_of(result)


def test_a_shop_s_cancellation_needs_no_day_of_delivery(tmp_path):
    header = f"Order,Created at,{LINE},Cancelled at\n1,2026-06-02 09:00,ELM,Kale,2,\n"
    orders = header + "2,2026-06-02 10:00,OAK,Kale,2,"
    result = export(tmp_path, orders + "2026-06-03 08:00")
    assert (orders_of(result), result.warnings) == (ELM, [])
    assert "may lie ahead" in warnings_of(export(tmp_path, orders + "2026-12-31 08:00"))
    assert "check that date" in warnings_of(export(tmp_path, orders + "2026-06-10", settings=DATED))


def test_a_reason_yields_to_its_date_and_a_status_is_doubted(tmp_path):
    result = in_orders(tmp_path, "cancel date,cancel reason", "2026-12-31,moving", settings=DATED)
    assert (orders_of(result), result.warnings) == (BOTH, [])
    result = in_orders(tmp_path, "status,end date", "cancelled,2026-12-31", settings=DATED)
    assert orders_of(result) == ELM and "may still be due" in warnings_of(result)


def test_a_survey_s_start_and_end_leave_nobody_out(tmp_path):
    cells = "2026-06-01 09:10:00,2026-06-01 09:12:00"
    assert orders_of(in_a_grid(tmp_path, "StartDate,EndDate", cells, settings=DATED)) == BOTH


def test_the_orders_own_day_judges_the_customers_dates(tmp_path):
    customers = "name,x,y,end date\nElm House,3,4,2026-06-09\nOak Lodge,0,1,2026-06-08"
    orders = f"{LINE},Delivery date\nELM,Kale,2,9 June 2026\nOAK,Kale,2,9 June 2026"
    result = export(tmp_path, orders, customers=customers)
    assert (orders_of(result), result.warnings) == (ELM, [])


@pytest.mark.parametrize(
    ("heading", "cells", "only", "label"),
    [
        ("Delivery date", ("09 Jun 2026", "09 Jun 2026"), (), "2026-06-09"),
        ("Delivery date", ("6/9/2026", "6/9/2026"), (), "6/9/2026"),
        ("Delivery date", ("6/9/2026", "6/16/2026"), "Delivery date=6/9/2026", "2026-06-09"),
        ("Lieferdatum", ("9.6.2026", "16.6.2026"), "Lieferdatum=2026-06-16", "2026-06-16"),
        ("Delivery date", ("June 9", "June 9"), (), "June 9"),
        ("Date", ("2026-06-09", "2026-06-16"), "Date=2026-06-09", "2026-06-09"),
        ("Date", ("2026-06-09", "2026-06-09"), (), None),
        ("Order date", ("2026-06-01", "2026-06-02"), "Order date=2026-06-01", None),
        ("Delivery date", ("#DIV/0!", "#DIV/0!"), (), None),
        ("Harvest date", ("2026-06-08", "2026-06-08"), (), None),
        ("Order cycle", ("Week 24", "Week 24"), (), None),
    ],
)
def test_the_orders_one_day_labels_the_instance(tmp_path, heading, cells, only, label):
    orders = f"{LINE},{heading}\nELM,Kale,2,{cells[0]}\nOAK,Kale,2,{cells[1]}"
    assert export(tmp_path, orders, {"only": only}).instance.labels.date == label


def test_the_setting_comes_first_and_stays_out_of_the_hash(tmp_path):
    orders = f"{LINE},Delivery date\nELM,Kale,2,2026-06-16"
    result = export(tmp_path, orders, settings=DATED)
    assert result.instance.labels.date == "2026-06-09"
    assert "are for 2026-06-16, but the setting 'date' has 2026-06-09" in warnings_of(result)
    assert result.instance.sha256 == export(tmp_path, f"{LINE}\nELM,Kale,2").instance.sha256
    with pytest.raises(InputError, match=r"settings\.csv, row 8.*'46182' is no date"):
        export(tmp_path, orders, settings=TABLES["settings"] + "date,46182")


@pytest.mark.parametrize(
    "text",
    [
        *("2026-06-09", "2026/6/9 14:00", "20260609", "9.6.26", "Tuesday, June 9th, 2026"),
        *(
            "09-Jun-26",
            "Di., 9. Juni 2026",
            "mar. 9 juin 2026",
            "9 de junio de 2026",
            "2026年6月9日",
        ),
    ],
)
def test_a_date_in_any_spelling(text):
    assert read_days([text])[text].dates == {date(2026, 6, 9)}


@pytest.mark.parametrize("text", ["June 5-12", "9, 16 June", "5th-12th June", "2.-9.06."])
def test_a_second_day_is_no_year(tmp_path, text):
    assert not read_days([text])[text].dates
    result = in_customers(tmp_path, "Skip", f'"{text}"', settings=DATED)
    assert "('Skip')" in warnings_of(result)


def test_a_shop_s_order_from_a_member_who_has_left_is_warned_of(tmp_path):
    tables = {"customers": "name,x,y,end date\nElm House,3,4,\nOak Lodge,0,1,2026-05-01"}
    orders = f"Order number,{LINE}\n1001,ELM,Kale,2\n1002,OAK,Kale,2"
    result = export(tmp_path, orders, settings=DATED, **tables)
    assert orders_of(result) == ELM and "row 3: an order from the shop" in warnings_of(result)
    assert not export(tmp_path, orders, {"ignore": "Oak Lodge"}, settings=DATED, **tables).warnings
