"""Ordinary exports are read right, and without a warning."""

import json
import shlex

import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing.exports import BOTH, ELM, LINE, OAK, export
from tests.importing.farms import orders_of, warnings_of
from tests.support import reference_data


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ("Billing name,Recipient name,Item,Qty\nELM,OAK,Kale,2\nELM,,Kale,2", BOTH),
        ("First Name (Billing),Last Name (Billing),Item,Qty\nOak,Lodge,Kale,2", OAK),
        ("Username,First name,Last name,Item,Qty\ne1,Elm,House,Kale,2", ELM),
        ('Who,Item,Qty\n"House, Elm",Kale,2', ELM),
        ("ID,Start time,Name,Your name,Kale\n1,6/8/26 9:00,ELM,OAK,2", OAK),
        ("ID,Name,Who is this for?,Kale\n1,ELM,OAK,2", OAK),
        ("Timestamp,Name,How many? [Kale],How many? [Leek]\n6/8/26 9:00,ELM,2,", ELM),
        ("Client;Produit;Quantité;Statut\nELM;Kale;2;En cours\nOAK;Kale;2;Annulée", ELM),
        (f"{LINE},Payment status,Fulfillment status\nELM,Kale,2,Paid,\nOAK,Kale,2,,Canceled", ELM),
        (f"{LINE},Cancelled\nELM,Kale,2,no\nOAK,Kale,2,❌", ELM),
        (f"{LINE},Event Type\nELM,Kale,3,Payment\nELM,Kale,-1,Refund", ELM),
        (f"{LINE},Quantity refunded,Refunded amount\nELM,Kale,3,1,3.00\nOAK,Kale,1,1,3.00", ELM),
        (f"{LINE}\nELM,Kale,2\nELM,Shipping,1\nELM,,TOTAL\nTotal (1 order),,2", ELM),
        (f"Order,{LINE},Total order quantity,Count\n1,ELM,Kale,2,2,2", ELM),
        (f"{LINE},Email,Price,Phone,SKU,Delivery date\nELM,Kale,2,a@b,3,555,K,2026-06-09", ELM),
        (f"{LINE},Shipping method\nELM,Kale,2,Flat rate\nOAK,Kale,2,Local delivery", BOTH),
        (
            "customer;product;qty;price;total\nELM;Kale;1.125;2,50;2,81",
            {"Elm House": {"Kale": 1.125}},
        ),
        ("customer;product;qty;price\nELM;Kale;1.125;2,50\nELM;Kale;0.875;2,50", ELM),
        ("Name,Kale,Kale price,Total price\nELM,2,3,6", ELM),
        (f"{LINE},Amount,ref\nELM,Kale,2,6.00,R1\nOAK,Kale,2,5.50,R2", BOTH),
        (f"Order,{LINE},Status\n1,ELM,Kale,2,paid\n2,ELM,Kale,1,void\n2,ELM,Kale,-1,refund", ELM),
        (f"Order,{LINE},Status\n1,ELM,Kale,3,paid\n1,ELM,Kale,-1,refunded", ELM),
        (f"{LINE},Status\nELM,Kale,2,paid\nOAK,Kale,1,refunded\nOAK,Kale,-1,refunded", ELM),
        ("Name - First Name,Name - Last Name,Kale\nElm,House,2", ELM),
        ("Name (First),Name (Last),Kale\nElm,House,2", ELM),
        ("bill_person_name,shipto_person_name,Item,Qty\nELM,OAK,Kale,2", OAK),
        (
            "Vorname (Rechnung);Nachname (Rechnung);Vorname (Lieferung);"
            "Nachname (Lieferung);Artikel;Menge\n"
            "Elm;House;Oak;Lodge;Kale;2",
            OAK,
        ),
        ("Kunde;Produkt;Menge\nELM;Kale;2\nGesamtergebnis;;2", ELM),
        ("Name,Kale,Total items,Entry Id\nELM,2,2,7\nTotal to harvest,2,2,", ELM),
        ("Entry Id,Name,Last,Kale\n1,Elm,House,2", ELM),
    ],
)
def test_ordinary_exports_are_read_without_a_warning(tmp_path, orders, expected):
    result = export(tmp_path, orders)
    assert (orders_of(result), result.warnings) == (expected, [])


def test_reference_exports_are_read_right_or_named(monkeypatch):
    cases = sorted(reference_data("cases", "imports").iterdir())
    assert len(cases) >= 30
    for case in cases:
        monkeypatch.chdir(case)
        expected = json.loads((case / "expected.json").read_text())
        flags = shlex.split((case / "cmd").read_text())[2:-2]
        options = {a[2:].replace("-", "_"): b for a, b in zip(flags[::2], flags[1::2], strict=True)}
        word = expected.get("message_names") or expected.get("or_message_names")
        try:
            result = import_tables("farm", **options)
        except InputError as error:
            assert word and word in str(error), case.name
            continue
        assert expected.get("message_names", "") in warnings_of(result), case.name
        assert orders_of(result) == expected.get("orders", orders_of(result)), case.name
        away = dict(zip(orders_of(result), result.instance.distances[0][1:], strict=True))
        assert away == pytest.approx(expected.get("km_from_farm", away), abs=1e-3), case.name


@pytest.mark.parametrize("label", ["OAK total,", "OAK,Total", "Subtotal,"])
def test_a_subtotal_on_the_last_row_is_held_to_its_own_customer(tmp_path, label):
    orders = f"{LINE}\nELM,Kale,2\nOAK,Kale,2\n{label},"
    result = export(tmp_path, orders + "2")
    assert (orders_of(result), result.warnings) == (BOTH, [])
    assert "the total is given as 3" in warnings_of(export(tmp_path, orders + "3"))


@pytest.mark.parametrize(
    "orders",
    [
        "Transaction Type,Num,Customer,Product/Service,Memo,Qty\nInvoice,7,ELM,Kale,Kale,2",
        f"Order,Order Name,Channels,{LINE}\n1,ELM,Online,ELM,Kale,2",
        "Sale Date,Buyer,Ship Name,Item,Qty,Order Type\n06/08/26,OAK,ELM,Kale,2,online",
        "Name,Kale,Response Type,Submit Date (UTC)\nELM,2,completed,2026-06-08 09:00:00",
    ],
)
def test_columns_that_add_nothing_raise_no_doubt(tmp_path, orders):
    result = export(tmp_path, orders)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_a_kind_of_record_that_may_be_no_sale_is_warned_of(tmp_path):
    result = export(tmp_path, f"{LINE},Transaction Type\nELM,Kale,2,Invoice\nOAK,Kale,2,Estimate")
    assert "'Transaction Type'" in warnings_of(result)


def test_an_order_may_have_both_an_id_and_a_number(tmp_path):
    orders = f"order_id,order_number,{LINE}\n71,1,ELM,Kale,2\n72,2,OAK,Kale,1\n72,2,,Kale,1"
    result = export(tmp_path, orders)
    assert (orders_of(result), result.warnings) == (BOTH, [])


def test_a_map_s_saved_places_are_named_by_their_title(tmp_path):
    result = export(tmp_path, f"{LINE}\nELM,Kale,2", customers="Title,x,y\nElm House,3,4")
    assert (orders_of(result), result.warnings) == (ELM, [])
