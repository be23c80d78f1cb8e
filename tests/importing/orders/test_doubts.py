"""A column in doubt is named in a warning, with the flag that settles it."""

import re

import pytest

from tests.importing.exports import BOTH, ELM, LINE, OAK, export
from tests.importing.farms import TABLES, orders_of, warnings_of


@pytest.mark.parametrize(
    ("orders", "expected", "doubt", "options", "settled"),
    [
        (
            f"{LINE},Ship to\nELM,Kale,2,OAK",
            OAK,
            "--customer-column customer",
            {"customer_column": "customer"},
            ELM,
        ),
        (
            f"{LINE},Status\nELM,Kale,2,paid\nOAK,Kale,2,Peruttu",
            BOTH,
            "--skip Status=Peruttu",
            {"skip": "Status=Peruttu"},
            ELM,
        ),
        (
            f"{LINE},Tila\nELM,Kale,2,Hyvä\nOAK,Kale,2,Peruttu",
            BOTH,
            "'Tila'.*--only",
            {"only": "Tila=hyvä"},
            ELM,
        ),
        (
            f"{LINE},Status\nELM,Kale,2,pending\nOAK,Kale,2,fulfilled",
            ELM,
            "already fulfilled",
            {"ignore": "Status"},
            BOTH,
        ),
        (
            f"{LINE},Status\nELM,Kale,2,shipped",
            ELM,
            "all are marked",
            {"only": "Status=shipped"},
            ELM,
        ),
        (
            f"{LINE},Paid?\nELM,Kale,2,Yes\nOAK,Kale,2,Refunded",
            ELM,
            "left out as",
            {"ignore": "Paid?"},
            BOTH,
        ),
        (
            f"{LINE},Created at\nELM,Kale,2,6/1/26 9:00\nOAK,Kale,2,6/15/26 9:00",
            BOTH,
            "2 days",
            {"only": "Created at=6/15/26"},
            OAK,
        ),
        (f"{LINE},State\nELM,Kale,2,cart", ELM, "'cart', but counted", {"only": "State=cart"}, ELM),
        (
            f"{LINE},Variant\nELM,Kale,1,\nELM,Kale,1,Kiste",
            ELM,
            "'Kiste' here",
            {"pack": "Kale: Kiste=9"},
            {"Elm House": {"Kale": 10}},
        ),
        (f"{LINE},Note\nELM,Kale,2,away this week", ELM, "holds a remark", {"ignore": "note"}, ELM),
        (
            f"{LINE},Variant\nELM,Kale,1,Red\nELM,Kale,1,Green",
            ELM,
            "added up",
            {"ignore": "Variant"},
            ELM,
        ),
        (
            f"{LINE},Price\nELM,Kale,1,3\nELM,Kale,1,20",
            ELM,
            "several sizes",
            {"ignore": "Price", "repeats": "add"},
            ELM,
        ),
        (
            f"{LINE},Units per case\nELM,Kale,2,6",
            ELM,
            "'6' of Kale counts as 1",
            {"pack": "6=6"},
            {"Elm House": {"Kale": 12}},
        ),
        (
            f"{LINE},Depot\nELM,Kale,2,North\nOAK,Kale,2,South",
            BOTH,
            "several places",
            {"only": "Depot=South"},
            OAK,
        ),
        (
            f"{LINE},Delivery?\nELM,Kale,2,Yes\nOAK,Kale,2,No",
            BOTH,
            "planned as a delivery",
            {"skip": "Delivery?=No"},
            ELM,
        ),
        (
            f"{LINE},Shipping street\nELM,Kale,1,1 Elm St\nELM,Kale,1,9 Bay Rd",
            ELM,
            "has one stop",
            {"ignore": "Shipping street"},
            ELM,
        ),
        (
            "Timestamp,Name,Kale\n9:01,ELM,2\n9:02,ELM,2",
            ELM,
            "counts once",
            {"repeats": "add"},
            {"Elm House": {"Kale": 4}},
        ),
        (
            "Timestamp,Name,Kale\n9:01,ELM,2\n9:02,OAK,2\n9:03,ELM,0",
            BOTH,
            "2 orders",
            {"repeats": "last"},
            OAK,
        ),
        (
            f"Order,{LINE}\n1,ELM,Kale,1\n2,ELM,Kale,1",
            ELM,
            "2 orders",
            {"repeats": "first"},
            {"Elm House": {"Kale": 1}},
        ),
        ("Name,Kale,Week 2 [Leek]\nELM,2,", ELM, "is for week 2", {"ignore": "Week 2 [Leek]"}, ELM),
        (
            f"{LINE},Shipping method\nELM,Kale,2,Tuesday delivery\nOAK,Kale,2,Friday delivery",
            BOTH,
            "names 2 days",
            {"only": "Shipping method=Friday delivery"},
            OAK,
        ),
        (
            f"{LINE},Catalog\nELM,Kale,2,Week 24\nOAK,Kale,2,Week 25",
            BOTH,
            "names 2 days",
            {"only": "Catalog=Week 24"},
            ELM,
        ),
        (
            f"{LINE},Date\nELM,Kale,2,2026-06-09 00:00\nOAK,Kale,2,2026-06-12 00:00",
            BOTH,
            "2 days",
            {"only": "Date=2026-06-09"},
            ELM,
        ),
        (
            f"{LINE},Created\nELM,Kale,2,Monday June 1st 2026\nOAK,Kale,2,2026-06-15",
            BOTH,
            "2 days",
            {"only": "Created=2026-06-15"},
            OAK,
        ),
        (
            f"{LINE},Shipping method\nELM,Kale,2,Van\nOAK,Kale,2,No shipping required",
            BOTH,
            "planned as a delivery",
            {"skip": "Shipping method=No shipping required"},
            ELM,
        ),
        (
            "Name,Kale,Address if different\nELM,2,9 Bay Rd",
            ELM,
            "not understood.*Address if different",
            {"ignore": "Address if different"},
            ELM,
        ),
        (
            f"{LINE},Paid\nELM,Kale,2,Cash\nOAK,Kale,2,Chargeback",
            BOTH,
            "'Chargeback', but counted",
            {"skip": "Paid=Chargeback"},
            ELM,
        ),
        (
            f"{LINE},Source\nELM,Kale,2,web\nOAK,Kale,2,pos",
            BOTH,
            "'pos', but counted",
            {"skip": "Source=pos"},
            ELM,
        ),
        (
            f"{LINE},Price tier\nELM,Kale,2,Retail\nOAK,Kale,2,Trade",
            BOTH,
            "several sizes",
            {"ignore": "Price tier"},
            BOTH,
        ),
        (
            f"{LINE},Details\nELM,Kale,2,Washed 1 kg\nOAK,Kale,2,Unwashed 10 kg",
            BOTH,
            "several sizes",
            {"ignore": "Details"},
            BOTH,
        ),
        (
            f"{LINE},ref\nELM,Kale,2,K-1KG\nOAK,Kale,2,K-5KG",
            BOTH,
            "several sizes",
            {"ignore": "ref"},
            BOTH,
        ),
        (
            f"{LINE},Weight\nELM,Kale,2,1\nOAK,Kale,2,1.5",
            BOTH,
            "several sizes",
            {"ignore": "Weight"},
            BOTH,
        ),
        (
            "Name,Kale,Fennel - price per bulb\nELM,2,4",
            ELM,
            "taken for prices",
            {"ignore": "Fennel - price per bulb"},
            ELM,
        ),
        (
            "ID,Name,Full name,Kale\n1,ELM,Ash Barn,2",
            ELM,
            "'Ash Barn' is no customer",
            {"ignore": "Full name"},
            ELM,
        ),
        (
            f"Submission ID,{LINE}\n1,ELM,Kale,1\n2,ELM,Kale,2",
            {"Elm House": {"Kale": 3}},
            "2 orders",
            {"repeats": "last"},
            ELM,
        ),
        (
            f'{LINE},Shipping address\nELM,Kale,2,"OAK, 9 Bay Rd"',
            ELM,
            "names 'Oak Lodge'",
            {"ignore": "Shipping address"},
            ELM,
        ),
        (
            f"{LINE},Gross Sales\nELM,Kale,2,$6.00\nOAK,Kale,2,$9.00",
            BOTH,
            "several sizes",
            {"ignore": "Gross Sales"},
            BOTH,
        ),
        (
            "Name,Kale,Family box\nELM,2,Yes",
            ELM,
            "unknown crop 'Family box'",
            {"ignore": "Family box"},
            ELM,
        ),
        (
            f"{LINE},Status\nELM,Kale,2,Processing\nOAK,Kale,2,Complete",
            BOTH,
            "may be delivered already",
            {"skip": "Status=Complete"},
            ELM,
        ),
        (
            f"{LINE},Delivery\nELM,Kale,2,#41\nOAK,Kale,2,#42",
            BOTH,
            "names 2 days",
            {"only": "Delivery=#42"},
            OAK,
        ),
        (
            f"{LINE},Payment method\nELM,Kale,2,Card\nOAK,Kale,2,Cash on collection",
            BOTH,
            "planned as a delivery",
            {"ignore": "Payment method"},
            BOTH,
        ),
        (
            f"{LINE},Tracking number\nELM,Kale,2,\nOAK,Kale,2,1Z99901",
            BOTH,
            "but counted",
            {"skip": "Tracking number=1Z99901"},
            ELM,
        ),
        (
            "Name,Kale,Address (if different)\nELM,2,9 Bay Rd",
            ELM,
            "not understood",
            {"ignore": "Address (if different)"},
            ELM,
        ),
    ],
)
def test_a_doubt_is_warned_of_until_it_is_settled(
    tmp_path, orders, expected, doubt, options, settled
):
    result = export(tmp_path, orders)
    assert orders_of(result) == expected
    assert re.search(doubt, warnings_of(result))
    rows = "".join(f"{name.replace('_', ' ')},{value}\n" for name, value in options.items())
    for result in (
        export(tmp_path, orders, options),
        export(tmp_path, orders, settings=TABLES["settings"] + rows),
    ):
        assert (orders_of(result), result.warnings) == (settled, [])


def test_stray_text_around_a_share_s_name_is_warned_of(tmp_path):
    shares = "share,product,quantity\nBox,Kale,1\nBox (new this week),Leek,1\n"
    result = export(tmp_path, f"{LINE}\nELM,Box,1", shares=shares)
    assert "did you mean 'Box'" in warnings_of(result)


@pytest.mark.parametrize("heading", ["Invoice", "Invoice no", "Invoice sent", "Receipt", "Order"])
@pytest.mark.parametrize("usual", ["Sent", "1042"])
def test_a_status_does_not_pass_for_an_order_number(tmp_path, heading, usual):
    orders = f"{LINE},{heading}\nELM,Kale,2,{usual}\nOAK,Kale,2,Withdrawn"
    assert re.search(f"{heading}.*--skip", warnings_of(export(tmp_path, orders)))
    result = export(tmp_path, orders, {"skip": f"{heading}=Withdrawn"})
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_a_nameless_row_does_not_follow_a_status_to_another_customer(tmp_path):
    orders = f"{LINE},Invoice\nELM,Kale,2,Sent\nOAK,Kale,1,Sent\n,Kale,1,Sent"
    assert orders_of(export(tmp_path, orders)) == BOTH
