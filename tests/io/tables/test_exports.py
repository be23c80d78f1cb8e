"""Exports are read right, or the column in doubt is named with the flag that settles it."""

import json
import random
import re
import shlex
import zipfile

import openpyxl
import pytest

from csa_milp.errors import InputError
from csa_milp.io.tables.importing import import_tables
from tests.io.tables.farms import FLEET, TABLES, farm, imported, orders_of, warnings_of
from tests.support import reference_data

CUSTOMERS = "name,x,y\nElm House,3,4\nOak Lodge,0,-2.5\n"
WEIGHED = "name,unit,kg per unit,shelf life days\nKale,bunch,0.25,2\nLeek,kg,1,3\n"
LINE = "customer,product,qty"
ELM, OAK = {"Elm House": {"Kale": 2}}, {"Oak Lodge": {"Kale": 2}}
BOTH = ELM | OAK


def export(folder, orders, options=None, **changes):
    orders = orders.replace("ELM", "Elm House").replace("OAK", "Oak Lodge")
    return imported(folder, options, **{"orders": orders, "customers": CUSTOMERS} | changes)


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


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (f"Transaction ID,{LINE}\nT1,ELM,Kale,2\nT2,,Kale,1", "row 3.* the customer is missing"),
        (f"Beleg,{LINE}\nB1,ELM,Kale,2\nB2,,Kale,1", "'Beleg'.* another sale"),
        (
            "Billing name,Recipient name,Item,Qty\nELM,Ash Barn,Kale,2",
            "unknown customer 'Ash Barn'",
        ),
        (f"{LINE},Wahl\nELM,Kale,2,500 g\nOAK,Kale,1,5 kg", "'Wahl'.* --pack 'Kale: 500 g=N'"),
        (f"{LINE},Price Point Name\nELM,Kale,2,Regular\nELM,Kale,1,Large", "'Price Point Name'"),
        (f"{LINE},# of Items\nELM,Kale,1,6", "--quantity-column '# of Items'"),
        (
            f"{LINE},Delivery\nELM,Kale,1,2026-06-09\nELM,Kale,1,2026-06-16",
            "--only Delivery=2026-06-16",
        ),
        (f"{LINE}\nELM,Kale - Chips 100 g,1", "unknown crop 'Kale - Chips 100 g'"),
        ("customer;product;qty;price\nELM;Kale;1.125;2,50", "may mean 1.125 or 1125"),
        ("Name,Kale,Leak\nELM,1,3 bunches", "column C .* did you mean 'Leek'"),
        ("Name,Kale,Family salad\nELM,1,3", "unknown crop 'Family salad'"),
        ("Name,Kale\nELM,500 g", "has no 'unit'"),
        ("Asiakas,Tuote,Kpl\nELM,Kale,2", "row 1: there is no column 'quantity'"),
        ("Name,Kale\nELM,$6", "'.6' is not a number"),
        ("Name,Kale\nELM,$6 - 2", "is not a number"),
        (f"Sales ID,{LINE}\n1,ELM,Kale,2\n2,,Leek,1", "'Sales ID'.* another sale"),
        (f"{LINE},Payment method\nELM,Kale,2,Card\n,Leek,1,Cash", "another sale"),
        (
            "Billing Name,Shipping Address Name,Item,Qty\nELM,Ash Barn,Kale,2",
            "unknown customer 'Ash Barn'",
        ),
        ("Name,Kale,Leek ($)\nELM,2,3.00", "column C .*--ignore"),
    ],
)
def test_what_would_be_a_guess_is_refused(tmp_path, orders, message):
    with pytest.raises(InputError, match=message):
        export(tmp_path, orders)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "Monday"}, "expected HEADING=VALUE"),
        ({"skip": "Colour=red"}, "no column 'Colour'"),
        ({"pack": "sack=many"}, "expected NAME=NUMBER"),
        ({"repeats": "latest"}, "did you mean 'last'"),
        ({"sheet": "June"}, "no sheet 'June'"),
    ],
)
def test_a_faulty_answer_is_refused_as_a_flag_and_as_a_setting(tmp_path, options, message):
    rows = "".join(f"{name},{value}\n" for name, value in options.items())
    for changes in ({"options": options}, {"settings": TABLES["settings"] + rows}):
        with pytest.raises(InputError, match=message):
            imported(tmp_path, **changes)


def test_a_flag_wins_over_the_settings_which_may_name_the_export(tmp_path):
    (tmp_path / "shop.csv").write_text(f"{LINE},Week\nCafé,Kale,1,1\nCafé,Kale,2,2", "mac_roman")
    settings = TABLES["settings"] + "orders,shop.csv\nencoding,mac_roman\nonly,Week=1\n"
    assert orders_of(imported(tmp_path, settings=settings)) == {"Café": {"Kale": 1}}
    result = import_tables(tmp_path, only=["week=2"])
    assert orders_of(result) == {"Café": {"Kale": 2}}
    assert tmp_path / "shop.csv" in result.files


@pytest.mark.parametrize(
    ("orders", "order"),
    [
        (f"{LINE},Option\nELM,Leek,2,Size: 500 g\nELM,Leek,1,2 x 1kg", {"Leek": 3}),
        (f"{LINE},Package\nELM,Kale,1,case of 12\nELM,Kale,2,bunch", {"Kale": 14}),
        (f"{LINE}\nELM,Leek - 1/2 lb,2\nELM,Kale,3 bunches", {"Kale": 3, "Leek": 0.45359237}),
        (
            "Name,Kale ($3/bunch),Leek 250 g,Leek (2 kg)\nELM,3 bunches,2,1",
            {"Kale": 3, "Leek": 2.5},
        ),
    ],
)
def test_packs_are_converted_to_each_crops_unit(tmp_path, orders, order):
    result = export(tmp_path, orders, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": order}, [])


def test_units_in_headings_are_held_to_those_of_the_other_tables(tmp_path):
    groups = "group,cost per hour,kg per hour\nCrew,60,50\n"
    result = export(tmp_path, "customer,product,Quantity (lb)\nELM,Kale,10", groups=groups)
    assert orders_of(result) == {"Elm House": {"Kale": 4.5359237}}
    assert "lb is converted to kg" in warnings_of(result)
    with pytest.raises(InputError, match="counted in kg, not in 'head'"):
        export(tmp_path, "customer,product,Quantity (heads)\nELM,Kale,10", groups=groups)
    settings = "farm x,0\nfarm y,0\n" + FLEET.replace("capacity", "capacity (lb)")
    result = export(
        tmp_path, "Name,Kale (kg)\nELM,1", crops=WEIGHED, groups=groups, settings=settings
    )
    assert orders_of(result) == {"Elm House": {"Kale": 4}}
    assert result.instance.groups[0].hours_per_unit["Kale"] == pytest.approx(0.25 / 50)
    assert result.instance.products[0].unit_load == pytest.approx(0.55115566)


def test_random_packs_add_up_to_their_weight_in_any_column(tmp_path):
    draw = random.Random(3)
    kilograms = {"250 g": 0.25, "1kg": 1, "2 x 0,5 kg": 1, "8 oz bag": 0.226796185, "½ kg": 0.5}
    for _ in range(25):
        lines = [(draw.randint(1, 3), pack) for pack in draw.sample(sorted(kilograms), 3)]
        rows = [["customer", "product", "qty", draw.choice(["Variant", "Choice", "Koko"]), "Email"]]
        rows += [["ELM", "Leek", str(count), pack, "a@b"] for count, pack in lines]
        order = draw.sample(range(5), 5)
        text = "\n".join(";".join(row[c] for c in order) for row in rows)
        total = sum(count * kilograms[pack] for count, pack in lines)
        found = orders_of(export(tmp_path, text, crops=WEIGHED))
        assert found == {"Elm House": {"Leek": pytest.approx(total)}}


def test_an_order_that_says_where_it_is_collected_goes_there(tmp_path):
    orders = f"{LINE},Shipping method\nELM,Kale,2,Collect at farm\nOAK,Kale,2,Pickup at Hall (2pm)"
    result = export(tmp_path, orders, sites="name,x,y\nHall,1,1")
    assert [(c.name, c.collects) for c in result.instance.customers] == [
        ("Hall", False),
        ("Elm House", True),
    ]
    assert len(result.warnings) == 2
    result = export(tmp_path, f"{LINE},Way\nELM,Kale,2,B", {"collected": "Way=B"})
    assert result.instance.customers[0].collects and not result.warnings


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [("customer", "product", "qty"), *rows]:
            sheet.append(row)
    book.save(path)
    return path


def test_sheets_are_chosen_only_if_one_sums_up_the_others(tmp_path):
    kale, leek, path = ("Café", "Kale", 1), ("Café", "Leek", 2), tmp_path / "shop.xlsx"
    workbook(path, North=[kale], Summary=[kale, leek], South=[leek])
    assert orders_of(imported(tmp_path, {"orders": path})) == {"Café": {"Kale": 1, "Leek": 2}}
    workbook(path, May=[kale], June=[kale, leek])
    with pytest.raises(InputError, match="--sheet May or --sheet June"):
        import_tables(tmp_path, orders=path)
    both = import_tables(tmp_path, orders=path, sheet=["may", "June"])
    assert orders_of(both) == {"Café": {"Kale": 2, "Leek": 2}}


def test_an_open_document_has_exact_numbers_and_its_errors_are_warned_of(tmp_path):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="1.234"/>'
    error = '<table:table-cell calcext:value-type="error"/>'
    rows = [
        "".join(map(text.format, ("name", "Kale", "Leek"))),
        text.format("Café") + number + error,
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path := tmp_path / "shop.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="June">{body}</table:table>')
    result = import_tables(farm(tmp_path), orders=path)
    assert orders_of(result) == {"Café": {"Kale": 1.234}}
    assert "a formula shows an error" in warnings_of(result)
    path.write_text("not a workbook")
    with pytest.raises(InputError, match=r"not a readable \.ods"):
        import_tables(tmp_path, orders=path)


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


def test_a_customer_s_category_may_tell_of_collecting(tmp_path):
    customers = "name,x,y,Category\nElm House,3,4,Farm pickup\n"
    result = export(tmp_path, f"{LINE}\nELM,Kale,2", customers=customers)
    assert re.search("'Farm pickup'.*--ignore Category", warnings_of(result))


def test_a_size_in_a_description_alone_is_warned_of(tmp_path):
    result = export(tmp_path, f"{LINE},Description\nELM,Leek,2,Washed 5 kg bag", crops=WEIGHED)
    assert "'Washed 5 kg bag' counts as 1 kg" in warnings_of(result)


@pytest.mark.parametrize(
    ("orders", "order"),
    [
        ("Name,Kale,Leek\nELM,2 bunches ($6),2 x 500 g", {"Kale": 2, "Leek": 1}),
        ("Name,Kale,Leek\nELM,3 - $9.00,1/2 kg", {"Kale": 3, "Leek": 0.5}),
        ("customer,product,lbs\nELM,Leek,1", {"Leek": 0.45359237}),
        ("Bestellgruppe;Artikel;Einheit;Bestellt\nELM;Leek;500g;3", {"Leek": 1.5}),
    ],
)
def test_a_quantity_is_read_as_a_form_offers_it(tmp_path, orders, order):
    result = export(tmp_path, orders, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": order}, [])


def test_stray_text_around_a_share_s_name_is_warned_of(tmp_path):
    shares = "share,product,quantity\nBox,Kale,1\nBox (new this week),Leek,1\n"
    result = export(tmp_path, f"{LINE}\nELM,Box,1", shares=shares)
    assert "did you mean 'Box'" in warnings_of(result)


def test_a_unit_in_a_note_beside_a_setting_is_warned_of(tmp_path):
    settings = TABLES["settings"].replace("value", "value,note").replace(" km/h,40", ",40,mph")
    assert "miles is not read here" in warnings_of(imported(tmp_path, settings=settings))


def test_an_unknown_variant_names_the_flag_that_reads_it(tmp_path):
    orders = f"{LINE}\nELM,Leek - 500 g / Winter,4"
    with pytest.raises(InputError, match="--pack 'Leek: 500 g / Winter=N'"):
        export(tmp_path, orders, crops=WEIGHED)
    result = export(tmp_path, orders, {"pack": "Leek: 500 g / Winter=0.5"}, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": {"Leek": 2}}, [])


def test_a_sheet_of_refunds_is_not_passed_over_in_silence(tmp_path):
    book = openpyxl.Workbook()
    for title in ("Orders", "Refunds"):
        sheet = book.create_sheet(title)
        sheet.append(["customer", "product", "quantity"])
        sheet.append(["Café", "Kale", 2])
    book.save(path := tmp_path / "shop.xlsx")
    result = import_tables(farm(tmp_path), orders=path)
    assert re.search("'Refunds': is not taken off.*--sheet Orders", warnings_of(result))
    assert import_tables(tmp_path, orders=path, sheet="Orders").warnings == []
