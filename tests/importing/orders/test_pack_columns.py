"""A unit that belongs to another column is never the unit of the quantity."""

import pytest

from csa_milp.errors import InputError
from tests.importing.exports import ELM, LINE, WEIGHED, export
from tests.importing.farms import orders_of, warnings_of

TIED = [
    ("Weight", "Weight unit"),
    ("Weight", "Weight units"),
    ("Weight", "Unit of weight"),
    ("Weight", "Unit (weight)"),
    ("Weight", "Unit"),
    ("Item weight", "weight_uom"),
    ("Amount", "Amount unit"),
    ("Gewicht", "Gewichtseinheit"),
    ("Poids", "Unité de poids"),
]


def read(folder, columns, cells, **options):
    return export(folder, f"{LINE},{columns}\nELM,{cells}", options, crops=WEIGHED)


def leeks(folder, columns, cells, **options):
    result = read(folder, columns, cells, **options)
    assert result.warnings == []
    return orders_of(result)["Elm House"]["Leek"]


@pytest.mark.parametrize(("number", "unit"), TIED)
def test_a_weight_beside_the_quantity_is_refused_until_its_meaning_is_given(tmp_path, number, unit):
    row = f"{number},{unit}", "Leek,2,500,g"
    with pytest.raises(InputError, match="not of the quantity") as error:
        read(tmp_path, *row)
    cause = f"orders.csv, row 2, column E ({unit!r}): 'g' is the unit of column D ({number!r})"
    assert cause in str(error.value)
    assert leeks(tmp_path, *row, quantity_column=number) == 0.5
    assert leeks(tmp_path, *row, ignore=[number, unit]) == 2
    with pytest.raises(InputError, match="which is left out"):
        read(tmp_path, *row, ignore=number)


def test_the_fault_names_each_remedy(tmp_path):
    remedies = "'Size' and 'Size unit'.*--quantity-column Weight.*--ignore Weight --ignore 'Weight"
    with pytest.raises(InputError, match=remedies):
        read(tmp_path, "Weight,Weight unit", "Leek,2,500,g")


@pytest.mark.parametrize(
    ("columns", "cells", "kilograms"),
    [
        ("Size,Size unit", "Leek,2,500,g", 1),
        ("Size,Weight unit", "Leek,2,500,g", 1),
        ("Unit weight,Weight unit", "Leek,2,500,g", 1),
        ("Weight,Weight unit", "Leek - 500 g,2,500,g", 1),
        ("Weight,Weight unit", "Leek,2,2000,g", 2),
        ("Weight,Weight unit", "Leek,2,1000,g", 2),
        ("Size,Size unit", "Leek,2,,kg", 2),
        ("Price,Price unit", "Leek,2,5,g", 2),
        ("Size,Unit", "Leek,500,,g", 0.5),
        ("Quantity unit", "Leek,500,g", 0.5),
        ("Unit of measure", "Leek,500,g", 0.5),
        ("Item unit", "Leek,500,g", 0.5),
        ("Pack unit", "Leek,500,g", 0.5),
        ("Unit size", "Leek,1,lb", 0.45359237),
    ],
)
def test_a_row_with_one_meaning_is_read(tmp_path, columns, cells, kilograms):
    assert leeks(tmp_path, columns, cells) == kilograms


@pytest.mark.parametrize(
    ("columns", "cells", "options", "cause"),
    [
        ("Size,Size unit", "Leek,2,,g", {}, "gives no number here"),
        ("Size,Size unit", "Leek,2,Regular,g", {}, "gives no number here"),
        ("Size,Size unit", "Leek,2,500,g", {"ignore": "Size"}, "is left out"),
        ("Pack unit,Pack size", "Leek,2,g,500", {"ignore": "Pack size"}, "is left out"),
        ("Weight unit", "Leek,2,g", {}, "is missing"),
    ],
)
def test_a_unit_without_its_number_is_refused(tmp_path, columns, cells, options, cause):
    with pytest.raises(InputError, match=f"{cause}.*'Quantity unit'"):
        read(tmp_path, columns, cells, **options)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Weight,Weight unit", "Kale,2,250,g"),
        ("Volume,Volume unit", "Kale,2,5,pints"),
        ("Stock,Stock unit", "Kale,2,40,kg"),
        ("Preis,Preiseinheit", "Kale,2,5,kg"),
    ],
)
def test_bunches_stay_bunches_with_a_warning(tmp_path, columns, cells):
    result = read(tmp_path, columns, cells)
    assert orders_of(result) == ELM
    assert columns.split(",")[1] in warnings_of(result)


def test_a_quantity_unit_is_the_quantitys_even_after_a_weight(tmp_path):
    assert leeks(tmp_path, "Weight,Quantity unit", "Leek,500,7,g", ignore="Weight") == 0.5


def test_a_weight_that_is_the_quantity_has_its_own_unit_and_no_other(tmp_path):
    chosen = {"quantity_column": "Weight"}
    assert leeks(tmp_path, "Weight,Weight unit", "Leek - 500 g,2,1000,g", **chosen) == 1
    assert leeks(tmp_path, "Weight,Price unit", "Leek,2,3,g", **chosen) == 3


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": "product,Weight,Weight unit,ELM\nLeek,500,g,2"},
        {
            "orders": f"{LINE}\nELM,Small,1",
            "shares": "share,product,quantity,Weight,Weight unit\nSmall,Leek,2,500,g",
        },
    ],
)
def test_grids_and_shares_are_held_to_the_same(tmp_path, tables):
    with pytest.raises(InputError, match="not of the quantity") as error:
        export(tmp_path, crops=WEIGHED, **tables)
    assert "--quantity-column" not in str(error.value)
    renamed = {kind: text.replace("Weight", "Size") for kind, text in tables.items()}
    assert orders_of(export(tmp_path, crops=WEIGHED, **renamed)) == {"Elm House": {"Leek": 1}}
