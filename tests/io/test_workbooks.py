"""The readers of workbooks, held to openpyxl's and calamine's."""

import re
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from python_calamine import CalamineWorkbook

from csa_milp.errors import InputError
from csa_milp.importing.tables.log import Log
from csa_milp.io.numbers import Numeral
from csa_milp.io.workbooks.reading import read_workbook
from tests.importing import books


def rows_of(path):
    (sheet,) = read_workbook(path, Log().warnings.add).values()
    return dict(sheet.splits[""])


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_what_openpyxl_writes_is_read_back(tmp_path, epoch):
    cases = [
        (" A &  B ", "A & B"),
        (CellRichText("Ka", TextBlock(InlineFont(b=True), "le")), "Kale"),
        (0.1 + 0.2, "0.3"),
        (None, ""),
        (True, "True"),
        (date(2024, 5, 6), "2024-05-06"),
        (datetime(2024, 5, 6, 7, 8), "2024-05-06 07:08:00"),
        (time(6, 30), "06:30:00"),
        (timedelta(hours=30), "30:00:00"),
        ("#N/A", "#N/A"),
        ("=A1*2", "=A1*2 (a formula with no saved result)"),
    ]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.create_sheet("empty")["C3"].number_format = "0.00"
    for column, (value, _) in enumerate(cases, 1):
        book.active.cell(3, column, value)
    book.save(tmp_path / "book.xlsx")
    rows = rows_of(tmp_path / "book.xlsx")
    assert rows == {3: [text for _, text in cases]}
    assert [cell for cell in rows[3] if isinstance(cell, Numeral)] == ["0.3"]


def test_prefixes_saved_results_readings_and_rows_out_of_order(tmp_path):
    rows = (
        '<x:row r="2"><x:c r="B2"><x:f>1+1</x:f><x:v>2</x:v></x:c></x:row>'
        '<row r="1"><c t="str"><f>""</f><v></v></c>'
        '<c t="inlineStr"><is><t>東</t><rPh><t>ひがし</t></rPh></is></c></row>'
    )
    assert list(rows_of(books.xlsx(tmp_path / "a.xlsx", one=rows)).items()) == [
        (1, ["", "東"]),
        (2, ["", "2"]),
    ]


def test_escapes_are_undone_once(tmp_path):
    spelt = ["a_x000D_\nb", "_x005F_x0041_", "box005F_1", "_xD83E__xDD55_", "_xD83E_"]
    path = books.xlsx(tmp_path / "a.xlsx", one_x0021_=books.xlsx_rows([spelt]))
    assert rows_of(path) == {1: ["a b", "_x0041_", "box005F_1", "🥕", "\ufffd"]}
    assert list(read_workbook(path, Log().warnings.add)) == ["one!"]


def test_an_open_document_is_read_as_calamine_reads_it(tmp_path):
    note = "<office:annotation><text:p>no value</text:p></office:annotation>"
    cells = [
        books.ods_cell("a<text:s/>b<text:span>c</text:span></text:p><text:p>d &amp; e"),
        books.ods_cell(times=2),
        books.ods_cell(1.5, times=2),
        books.ods_cell("f").replace("<text:p>", f"{note}<text:p>"),
        '<table:covered-table-cell/><table:table-cell office:boolean-value="true"/>',
        '<table:table-cell office:date-value="2024-05-06"/>',
        '<table:table-cell office:date-value="2024-05-06T07:08:09"/>',
        '<table:table-cell office:time-value="PT06H30M00S"/>',
    ]
    blank = books.ods_row(books.ods_cell(), 2)
    path = books.ods(tmp_path / "a.ods", blank + books.ods_row("".join(cells), 3))
    grid = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(skip_empty_area=False)
    expected = {n: [" ".join(str(c).split()) for c in row] for n, row in enumerate(grid, 1)}
    assert rows_of(path) == {number: expected[number] for number in (3, 4, 5)}


def test_an_open_document_s_long_time_and_uncalculated_formula_are_as_in_excel(tmp_path):
    cells = '<table:table-cell office:time-value="PT30H00M00S"/>'
    cells += '<table:table-cell table:formula="of:=1+1"/>'
    assert rows_of(books.ods(tmp_path / "a.ods", books.ods_row(cells))) == {
        1: ["30:00:00", "=1+1 (a formula with no saved result)"]
    }


def saved(path, *values):
    book = openpyxl.Workbook()
    book.active.append(values)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "change",
    [
        lambda name, text: (name.replace("styles", "Styles"), text),
        lambda name, text: (name.upper(), text),
        lambda name, text: (
            name.replace("/", "\\"),
            text.replace("/xl/worksheets/", "worksheets\\"),
        ),
    ],
)
def test_members_are_found_in_any_case_and_with_backslashes(tmp_path, change):
    path = books.rewritten(saved(tmp_path / "a.xlsx", "Kale", date(2024, 5, 6)), change)
    assert rows_of(path) == {1: ["Kale", "2024-05-06"]}


def test_a_sheet_that_has_lost_its_link_is_not_passed_over(tmp_path):
    path = books.xlsx(tmp_path / "a.xlsx", one=books.xlsx_rows([[1]]), two=books.xlsx_rows([[2]]))
    books.rewritten(path, lambda name, text: (name, text.replace('Id="stwo"', 'Id="other"')))
    with pytest.raises(InputError, match="the sheet 'two' is listed, but missing"):
        read_workbook(path, Log().warnings.add)


def test_a_text_is_read_wherever_its_cell_keeps_it(tmp_path):
    cells = '<c t="inlineStr"><v>a</v></c><c t="str"><is><t>b</t></is></c><c><is><t>c</t></is></c>'
    assert rows_of(books.xlsx(tmp_path / "a.xlsx", one=f"<row>{cells}</row>")) == {1: [*"abc"]}


@pytest.mark.parametrize(
    ("mark", "read"),
    [('fullCalcOnLoad="1"', "=B1*2 (a formula with no saved result)"), ("", "0")],
)
def test_the_zero_that_xlsxwriter_saves_for_a_formula_is_no_result(tmp_path, mark, read):
    cells = "<c><f>B1*2</f><v>0</v></c><c><v>0</v></c><c><f>1+2</f><v>3</v></c>"
    path = books.xlsx(tmp_path / "a.xlsx", one=f"<row>{cells}</row>")
    marked = f'</sheets><calcPr calcId="124519" {mark}/>'
    books.rewritten(path, lambda name, text: (name, text.replace("</sheets>", marked)))
    assert rows_of(path) == {1: [read, "0", "3"]}


@pytest.mark.parametrize("around", ["{}", "<draw:frame>{}</draw:frame>"])
def test_a_table_within_a_cell_leaves_the_sheet_as_it_is(tmp_path, around):
    inner = around.format(f"<table:table>{books.ods_rows([[99]])}</table:table>")
    rows = books.ods_rows([["a", 1], ["b", 2]]).replace("a</text:p>", f"a</text:p>{inner}")
    assert rows_of(books.ods(tmp_path / "a.ods", rows)) == {1: ["a", "1"], 2: ["b", "2"]}


@pytest.mark.parametrize("space", ["office", "table", "text", "drawing"])
def test_an_open_document_may_give_a_namespace_any_prefix(tmp_path, space):
    def change(name, text):
        if name == "content.xml":
            declared = f'xmlns:ns0="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
            text = f"<all {declared}>{text.replace(space.removesuffix('ing') + ':', 'ns0:')}</all>"
        return name, text

    asides = "<office:annotation>note</office:annotation><draw:frame>shape</draw:frame>"
    path = books.ods(tmp_path / "a.ods", books.ods_rows([[f"a<text:s/>b{asides}", 1.5]]))
    assert rows_of(books.rewritten(path, change)) == {1: ["a b", "1.5"]}


def test_an_open_document_s_time_may_lack_parts_or_be_off_by_rounding(tmp_path):
    spelt = ["PT6H30M", "PT06H29M59.999997S", "P1DT6H", "PT23H59M59.9999S", "P1M"]
    cells = "".join(f'<table:table-cell office:time-value="{text}"/>' for text in spelt)
    assert rows_of(books.ods(tmp_path / "a.ods", books.ods_row(cells))) == {
        1: ["06:30:00", "06:30:00", "30:00:00", "24:00:00", "P1M"]
    }


@pytest.mark.parametrize(
    ("spelt", "read"),
    [
        ("10:59:59.9999999999984", "11:00:00"),
        ("T06:30:00.0000000001", "06:30:00"),
        ("23:59:59.99999999", "24:00:00"),
        ("PT0H14M59.99999999999S", "00:15:00"),
        ("PT29H59M59.99999999999S", "30:00:00"),
        ("1899-12-31T10:59:59.9999999999984", "11:00:00"),
        ("1900-01-01", "24:00:00"),
        ("1904-01-02T01:00:00", "25:00:00"),
        ("2026-06-08T23:59:59.99999999", "2026-06-09"),
        ("2026-06-09T08:00:00Z", "2026-06-09 08:00:00"),
    ],
)
def test_a_strict_workbook_s_times_are_rounded_to_the_second(tmp_path, spelt, read):
    path = books.xlsx(tmp_path / "a.xlsx", one=f'<row><c t="d"><v>{spelt}</v></c></row>')
    assert rows_of(path) == {1: [read]}


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_times_from_midnight_on_are_the_same_under_either_epoch(tmp_path, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for column, days in enumerate([0, 0.5, 1, 1.25, 1 - 1e-12], 1):
        book.active.cell(1, column, days).number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    hours = ["00", "12", "24", "30", "24"]
    assert rows_of(tmp_path / "a.xlsx") == {1: [f"{hour}:00:00" for hour in hours]}


@pytest.mark.parametrize("number", [27, 31, 32, 36, 50, 55, 58, 71, 76, 81])
def test_east_asian_built_in_formats_show_dates_and_times(tmp_path, number):
    def change(name, text):
        return name, re.sub(r'<xf numFmtId="[1-9]\d*"', f'<xf numFmtId="{number}"', text)

    path = books.rewritten(saved(tmp_path / "a.xlsx", date(2026, 6, 9), time(6, 30), 7), change)
    assert rows_of(path) == {1: ["2026-06-09", "06:30:00", "7"]}
