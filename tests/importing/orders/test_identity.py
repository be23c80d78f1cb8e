"""One name that may be two people."""

import pytest

from tests.importing.exports import ELM, LINE, export
from tests.importing.farms import orders_of, warnings_of

LAYOUTS = [
    LINE + ",{}\nELM,Kale,1,{}\nELM,Box,1,{}",
    "name,Kale,Box,{}\nELM,1,,{}\nELM,,1,{}",
    "member,share,{}\nELM,Box,{}\nELM,Box,{}",
]
SHARES = "share,product,qty\nBox,Kale,1"


def two_rows(folder, layout, *cells, **options):
    return export(folder, layout.format(*cells), {"repeats": "add", **options}, shares=SHARES)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "cells",
    [
        ("Email", "a@example.org", "b@example.org"),
        ("E-Mail-Adresse", "a@example.org", "b@example.org"),
        ("Customer ID", "11", "12"),
        ("kundeId", "11", "12"),
        ("Mitgliedsnummer", "A1", "A2"),
        ("N° adhérent", "11", "12"),
        ("Codice cliente", "11", "12"),
        ("customer_user", "11", "12"),
        ("Contact", "a@example.org", "b@example.org"),
        ("Phone", "555-0101", "555-0102"),
    ],
)
def test_a_name_with_two_identities_is_warned_of(tmp_path, layout, cells):
    warnings = warnings_of(two_rows(tmp_path, layout, *cells))
    assert f"('{cells[0]}'): 'Elm House' has 2 " in warnings and "two people" in warnings
    result = two_rows(tmp_path, layout, *cells, ignore=cells[0])
    assert (orders_of(result), result.warnings) == (ELM, [])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "cells",
    [
        ("Email", "a@example.org", "A@Example.org"),
        ("Email", "a@example.org", ""),
        ("Order ID", "11", "12"),
        ("ID", "11", "12"),
        ("Customer ID", "011", "11"),
        ("Phone", "+1 (413) 555-0101", "413 555 0101"),
        ("Producer email", "a@example.org", "b@example.org"),
        ("Customer ID,Email", "11,a@example.org", "11,b@example.org"),
        ("Phone,Email", "555-0101,a@example.org", "555-0102,a@example.org"),
    ],
)
def test_one_person_raises_no_doubt(tmp_path, layout, cells):
    result = two_rows(tmp_path, layout, *cells)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_a_namesake_is_not_lost_as_a_repeat(tmp_path):
    result = two_rows(
        tmp_path, LAYOUTS[1], "Email", "a@example.org", "b@example.org", repeats="last"
    )
    assert "two people" in warnings_of(result)


def test_the_customers_table_tells_namesakes_apart_or_doubts_a_stranger(tmp_path):
    customers = "name,x,y,email\nAda,3,4,a@example.org\nAda (Bay Rd),0,1,b@example.org"
    orders = f"{LINE},Email\nAda,Kale,1,a@example.org\nAda,Kale,2,B@example.org"
    result = export(tmp_path, orders, customers=customers)
    assert orders_of(result) == {"Ada": {"Kale": 1}, "Ada (Bay Rd)": {"Kale": 2}}
    assert result.warnings == []
    result = export(tmp_path, f"{LINE},Email\nAda,Kale,1,c@example.org", customers=customers)
    assert "'Ada' has c@example.org here, but not among the customers" in warnings_of(result)


def test_a_shop_s_ids_need_not_be_the_farm_s(tmp_path):
    customers = "name,x,y,member no\nElm House,3,4,7"
    result = export(tmp_path, f"{LINE},Customer ID\nELM,Kale,2,9041", customers=customers)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_gifts_from_two_payers_are_for_one_person(tmp_path):
    header = "Billing name,Shipping name,Item,Qty,Email\n"
    orders = header + "ELM,ELM,Kale,1,a@example.org\nPat Ash,ELM,Kale,1,b@example.org"
    result = export(tmp_path, orders)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_a_household_may_list_two_email_addresses(tmp_path):
    customers = 'name,x,y,email\nElm House,3,4,"a@example.org, b@example.org"'
    result = export(tmp_path, f"{LINE},Email\nELM,Kale,2,b@example.org", customers=customers)
    assert (orders_of(result), result.warnings) == (ELM, [])
