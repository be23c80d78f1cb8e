"""A formula's error is never read as a value."""

import re

import pytest

from csa_milp.errors import InputError
from tests.importing import books
from tests.importing.exports import ELM, LINE, export
from tests.importing.farms import imported, orders_of, warnings_of

HEADER = ["customer", "product", "quantity"]
FORMULA = '<table:table-cell table:formula="of:=A1" {}><text:p>{}</text:p></table:table-cell>'
BY_EXCEL = 'office:value-type="float" office:value="0"'
BY_LIBREOFFICE = 'office:value-type="string" office:string-value="" calcext:value-type="error"'


def with_quantity(folder, writer, shown):
    rows = [HEADER, ["Café", "Leek", 1], ["Café", "Kale"]]
    if writer == "xlsx":
        cell = f'<c t="e"><f>A1</f><v>{shown}</v></c>'
        sheet = books.xlsx_rows(rows, lambda number: cell * (number == 3))
        return books.xlsx(folder / "shop.xlsx", one=sheet)
    cell = FORMULA.format(writer, shown)
    return books.ods(folder / "shop.ods", books.ods_rows(rows, lambda number: cell * (number == 3)))


@pytest.mark.parametrize("writer", ["xlsx", BY_EXCEL, BY_LIBREOFFICE])
@pytest.mark.parametrize(
    "error", ["#N/A", "#DIV/0!", "#REF!", "#NAME?", "#NULL!", "Err:502", "#NV", "#YOK", "#¡VALOR!"]
)
def test_an_error_in_place_of_a_number_is_a_fault(tmp_path, writer, error):
    path = with_quantity(tmp_path, writer, error)
    with pytest.raises(InputError, match=rf"row 3, column C.*{re.escape(repr(error))} is not a"):
        imported(tmp_path, {"orders": path})


def test_a_number_that_is_shown_with_a_hash_is_no_error(tmp_path):
    result = imported(tmp_path, {"orders": with_quantity(tmp_path, BY_EXCEL, "#0")})
    assert (orders_of(result), result.warnings) == ({"Café": {"Leek": 1}}, [])


def test_an_error_is_warned_of_where_it_is_read_and_is_no_label(tmp_path):
    customers = "name,x,y,address,balance\nElm House,3,4,#N/A,#REF!"
    result = export(tmp_path, f"{LINE}\nELM,Kale,2", customers=customers)
    assert (orders_of(result), result.instance.customers[0].labels) == (ELM, None)
    assert "row 2, column D ('address'): a formula shows an error, #N/A" in warnings_of(result)
    assert len(result.warnings) == 1
