"""Several items on one row are read one by one, or refused as such."""

import pytest

from csa_milp.errors import InputError
from tests.importing.exports import ELM, LINE, WEIGHED, export
from tests.importing.farms import orders_of, warnings_of


@pytest.mark.parametrize(
    "orders",
    [
        'Name,Products\nELM,"2 x Kale, 1.5 x Leek"',
        "Name,Item\nELM,Kale x 2 | Leek - 500 g x 3",
        'Name,What would you like?\nELM,"2 bunches of kale, 1.5 kg leek"',
        'Name,Basket\nELM,"Kale: 2; Leek: 1.5 kg"',
        'Name,Products\nELM,"2 x Kale\n1.5 x Leek"',
        'Name,My Products\nELM,"Kale (Amount: 3.00 USD, Quantity: 2)\n'
        'Leek (Amount: 2.00 USD, Quantity: 1.5)\nTotal: 9.00 USD"',
        "Name,Item 1,Qty 1,Item 2,Qty 2,Item 3,Qty 3\nELM,Kale,2,Leek,1.5,,",
    ],
)
def test_each_item_of_a_row_is_read(tmp_path, orders):
    result = export(tmp_path, orders, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == ({"Elm House": {"Kale": 2, "Leek": 1.5}}, [])


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ('Name,Products\nELM,"2 x Kale, Leek"', "not a plain quantity for each"),
        ('Name,Products\nELM,"Kale (Quantity: 2, Size: 5 kg)"', "not a plain quantity for each"),
        ('Name,Products\nELM,"2 x Kale, 1 x Okra"', "unknown crop 'Okra'"),
        ('Name,Items\nELM,"Kale: 3.00, Leek: 2.50"', "not a plain quantity for each"),
        ('Name,Items,Qty refunded\nELM,"2 x Kale, 2 x Leek",1', "any of the row's several"),
        ('Name,Items,Size\nELM,"2 x Kale, 2 x Leek",2 kg', "any of the row's several"),
        (f'{LINE}\nELM,"Kale, Leek",2', "holds several items"),
        ("Name,Item 1,Qty 1,Size 1,Item 2,Qty 2\nELM,Kale,2,Large,Leek,1", "several items"),
    ],
)
def test_items_that_leave_a_doubt_are_refused(tmp_path, orders, message):
    with pytest.raises(InputError, match=message):
        export(tmp_path, orders)


@pytest.mark.parametrize(("heading", "cell"), [("Notes", "2 x Kale"), ("Item", "2 bunches Kale")])
def test_what_may_be_no_list_of_items_is_warned_of(tmp_path, heading, cell):
    orders = f"Name,{heading}\nELM,{cell}"
    assert f"--product-column {heading}" in warnings_of(export(tmp_path, orders, crops=WEIGHED))
    result = export(tmp_path, orders, {"product_column": heading}, crops=WEIGHED)
    assert (orders_of(result), result.warnings) == (ELM, [])


def test_numbered_items_may_leave_later_columns_empty(tmp_path):
    result = export(tmp_path, "Name,Item 1,Qty 1,Item 2,Qty 2\nELM,Kale,2,,")
    assert (orders_of(result), result.warnings) == (ELM, [])
