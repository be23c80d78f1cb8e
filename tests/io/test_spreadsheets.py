"""Users' text in CSV and workbooks, as other programs read it."""

import csv
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

import pandas as pd
import pytest
from openpyxl import Workbook
from python_calamine import CalamineWorkbook

from csa_milp.io.spreadsheets import add_tab, put_text, write_csv
from csa_milp.report.workbook import write_sheets
from tests.report.fronts import demo, demo_points, front_of


def test_no_locale_finds_a_formula_in_a_csv_file(tmp_path):
    names = ["".join(signs) + "1" for signs in product('x=+-@;,"\t\n\u2028 ', repeat=3)]
    path = tmp_path / "t.csv"
    write_csv(path, [[name, 1, name] for name in names])
    lines = path.read_text().splitlines()
    assert len(lines) == len(names)
    for line, delimiter in product(lines, ",;\t"):
        (cells,) = csv.reader([line], delimiter=delimiter)
        assert not any(re.match(r'[\s"]*[=+\-@]', cell) for cell in cells)


def test_a_csv_file_is_marked_only_where_excel_needs_it(tmp_path):
    path = tmp_path / "t.csv"
    write_csv(path, [["name", "value"], ["-", -0.1 - 0.2], ["a", None]])
    assert path.read_bytes() == b"name,value\n-,-0.30000000000000004\na,\n"
    write_csv(path, [["name"], ["Zoë"]])
    assert path.read_bytes() == b"\xef\xbb\xbfname\nZo\xc3\xab\n"
    assert pd.read_csv(path)["name"].tolist() == ["Zoë"]


def test_what_looks_like_an_escape_comes_back_from_a_workbook_as_typed(tmp_path):
    names = {"kale": "a_x000D_b", "leek": "_x0041_x0042_", "east": "_x005F_x000a_"}
    instance = demo(names | {"north": "a\r\x00b", "slow": "_x0041_" * 5})
    write_sheets(instance, front_of(instance, demo_points(instance)), tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    tabs = map(book.get_sheet_by_name, book.sheet_names)
    cells = {cell for tab in tabs for row in tab.to_python() for cell in row}
    assert {*names.values(), r"a\r\x00b"} <= cells
    # calamine leaves the names of tabs undecoded, unlike Excel and LibreOffice.
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    stored = listed[1].get("name")
    shown = re.sub("_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), stored)
    assert len(stored) <= 31
    assert shown == "Pick _x0041__x0041"


def test_text_that_no_cell_can_hold_is_warned_of():
    with pytest.warns(UserWarning, match="is cut short, as a cell holds 32,767 characters"):
        put_text(add_tab(Workbook(), "long").cell(1, 1), "x" * 32_768)
