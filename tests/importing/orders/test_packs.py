"""Packs and units are brought to each crop's own unit."""

import random

import pytest

from csa_milp.errors import InputError
from tests.importing.exports import ELM, LINE, WEIGHED, export
from tests.importing.farms import FLEET, TABLES, imported, orders_of, warnings_of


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


def test_a_unit_in_a_note_beside_a_setting_is_warned_of(tmp_path):
    settings = TABLES["settings"].replace("value", "value,note").replace(" km/h,40", ",40,mph")
    assert "miles is not read here" in warnings_of(imported(tmp_path, settings=settings))


def test_an_unknown_variant_names_the_flag_that_reads_it(tmp_path):
    orders = f"{LINE}\nELM,Leek - 500 g / Winter,4"
    with pytest.raises(InputError, match="--pack 'Leek: 500 g / Winter=N'"):
        export(tmp_path, orders, crops=WEIGHED)
    result = export(tmp_path, orders, {"pack": "Leek: 500 g / Winter=0.5"}, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": {"Leek": 2}}, [])


@pytest.mark.parametrize(
    ("columns", "cells"), [("Size,Unit", "500,g"), ("Pack unit,SKU,Pack size", "kg,L,0.5")]
)
def test_a_size_is_joined_to_its_unit_in_another_column(tmp_path, columns, cells):
    result = export(tmp_path, f"{LINE},{columns}\nELM,Leek,3,{cells}", crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": {"Leek": 1.5}}, [])


def test_a_unit_after_an_amount_may_be_the_amounts(tmp_path):
    result = export(tmp_path, f"{LINE},Amount,Unit\nELM,Leek,3,500,g", crops=WEIGHED)
    assert "--quantity-column Amount" in warnings_of(result)
    assert "if the quantity is in g, pass --ignore Amount" in warnings_of(result)


@pytest.mark.parametrize(
    ("orders", "order"),
    [
        ("Name,Kale,Leek\n,bunches,g\nELM,2,500", {"Kale": 2, "Leek": 0.5}),
        ("Name,Kale,Leek\nUnit,$3/bunch,500 g\nELM,2,3", {"Kale": 2, "Leek": 1.5}),
        (f"{LINE}\n,,g\nELM,Leek,250", {"Leek": 0.25}),
    ],
)
def test_a_row_of_units_belongs_to_the_header(tmp_path, orders, order):
    result = export(tmp_path, orders, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": order}, [])


@pytest.mark.parametrize("top", ["Name,Leek\n,2 kg", "Name,Leek (kg)\n,lb"])
def test_a_nameless_order_or_a_second_unit_is_no_row_of_units(tmp_path, top):
    with pytest.raises(InputError, match="row 2"):
        export(tmp_path, f"{top}\nELM,1", crops=WEIGHED)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Bunches", "2"), ("No. of bunches", "2"), ("Amount", "2 bunches")]
)
def test_a_unit_may_head_the_quantities(tmp_path, heading, cell):
    result = export(tmp_path, f"Name,Item,{heading}\nELM,Kale,{cell}", crops=WEIGHED)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_an_amount_may_be_money(tmp_path):
    result = export(tmp_path, "Name,Item,Amount\nELM,Kale,2")
    assert orders_of(result) == ELM
    assert "--quantity-column Amount" in warnings_of(result)
    for cell in ("6.00", "$6", "6 USD"):
        with pytest.raises(InputError):
            export(tmp_path, f"Name,Item,Amount\nELM,Kale,{cell}")


def test_the_summary_adds_up_what_packs_come_to(tmp_path):
    orders = f"{LINE},Unit\nELM,Leek,750,g\nOAK,Leek,2,kg\nOAK,Kale,3,bunch"
    read = "\n".join(export(tmp_path, orders, crops=WEIGHED).read)
    assert "2 orders of 5.75 units in all (2.75 kg, 3 bunch)" in read
