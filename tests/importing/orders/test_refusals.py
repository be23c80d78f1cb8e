"""What cannot be read without a guess is refused."""

import pytest

from csa_milp.errors import InputError
from tests.importing.exports import LINE, export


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
