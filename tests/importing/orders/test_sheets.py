"""Orders in workbooks, which may have several sheets."""

import re
import zipfile

import openpyxl
import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing.exports import workbook
from tests.importing.farms import farm, imported, orders_of, warnings_of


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
