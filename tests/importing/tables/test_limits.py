"""What is too large is refused before it is built, and empty space costs nothing."""

import gc
import json
import os
import subprocess
import sys

import pytest

from csa_milp.errors import InputError
from csa_milp.importing import document
from csa_milp.importing.import_tables import import_tables
from csa_milp.io.point_lists import read_points
from csa_milp.io.workbooks import limits
from tests.importing import books
from tests.importing.farms import FLEET, LONG, ORDERS, farm, imported, orders_of, warnings_of

HEADER = ("customer", "product", "quantity")
ROWS = [HEADER, *((name, *item) for name, order in ORDERS.items() for item in order.items())]
CAPPED = """
import contextlib, io, json, resource, sys
from csa_milp.cli.main import main
resource.setrlimit(resource.RLIMIT_AS, (500 * 2**20,) * 2)
results = {}
for name, arguments in json.load(sys.stdin).items():
    sys.argv, said = ["csa", *arguments], io.StringIO()
    with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
        try:
            main()
        except SystemExit as stop:
            results[name] = stop.code or 0, said.getvalue()
with open(sys.orig_argv[-1], "w") as file:
    json.dump(results, file)
"""
linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a memory cap.")


def capped(folder, commands):
    """Run commands in one process of 500 MB. Return the exit code and the output of each."""
    subprocess.run(
        [sys.executable, "-c", CAPPED, folder / "results"],
        input=json.dumps(commands, default=str),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        text=True,
        check=True,
        timeout=300,
    )
    return json.loads((folder / "results").read_text())


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@linux
def test_formatted_space_and_a_far_value_import_under_a_memory_cap(tmp_path):
    far_down = '<row r="1048576" s="1" customFormat="1"><c r="XFD1048576" s="1"/></row>'
    around = (
        '<dimension ref="A1:XFD1048576"/><cols><col min="1" max="16384" style="1"/></cols>'
        '<sheetData>{}</sheetData><mergeCells><mergeCell ref="E1:XFC1048576"/></mergeCells>'
    )
    rows = ROWS + [()] * 10_000
    unpicked = [("Café", "Kale", 0)] * 4000  # as wide as the stray value, these take over 500 MB
    edge = books.ods_cell(times=16_380)
    files = [
        books.xlsx(
            tmp_path / "formatted.xlsx",
            one=around.format(books.xlsx_rows(rows, '<c r="XFD{}" s="1"/>'.format) + far_down),
        ),
        books.ods(
            tmp_path / "formatted.ods",
            books.ods_rows(rows, lambda _: edge) + books.ods_row(edge, 1_000_000),
        ),
        written(
            tmp_path / "padded.tsv",
            "".join("\t".join(map(str, row)) + "\t" * 16_381 + "\n" for row in rows[:1000]),
        ),
        books.xlsx(
            tmp_path / "stray.xlsx",
            one=books.xlsx_rows(ROWS + unpicked, lambda n: books.xlsx_cell("x", "XFD2") * (n == 2)),
        ),
        books.ods(
            tmp_path / "stray.ods",
            books.ods_rows(ROWS)
            + books.ods_row(edge, 1_048_571)
            + books.ods_row(books.ods_cell(times=16_383) + books.ods_cell("see: the note")),
        ),
    ]
    (tables := tmp_path / "farm").mkdir()
    plain = imported(tables).instance
    results = capped(
        tmp_path,
        {f.name: ["import", tables, "--orders", f, "-o", f"{f}.json"] for f in files},
    )
    for file in files:
        assert results[file.name][0] == 0, results[file.name]
        written_out = (tmp_path / f"{file.name}.json").read_text(encoding="utf-8")
        assert plain.model_validate_json(written_out) == plain
    assert "not understood, so not used: column XFD" in results["stray.xlsx"][1]
    assert "row 1048576: a note: 'see: the note'" in results["stray.ods"][1]


@linux
def test_what_is_past_a_limit_is_refused_under_a_memory_cap(tmp_path):
    (tables := tmp_path / "farm").mkdir()
    (crowd := tmp_path / "crowd").mkdir()
    farm(tables)
    farm(
        crowd,
        customers="name,latitude,longitude\n" + "".join(f"c{n},44,7\n" for n in range(5001)),
        orders="customer,Kale\n" + "".join(f"c{n},1\n" for n in range(5001)),
        settings="setting,value\nfarm latitude,44\nfarm longitude,7\n" + FLEET,
    )
    with (tmp_path / "bytes.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 1)
    one = books.ods_cell(1)
    files = {
        "500 MB": tmp_path / "bytes.csv",
        "5,000,000 rows": books.ods(tmp_path / "rows.ods", books.ods_row(one, 5_000_001)),
        "16,384 columns": books.ods(tmp_path / "a.ods", books.ods_row(books.ods_cell(1, 10**9))),
        "40,000,000 cells": books.ods(tmp_path / "cells.ods", books.ods_row(one * 100, 10**6)),
        "200 times its size": books.xlsx(tmp_path / "bomb.xlsx", one="<row/>" * 4_000_000),
        "131,072 letters": books.xlsx(tmp_path / "a.xlsx", one=books.xlsx_rows([["a" * 140_000]])),
    }
    commands = {limit: ["import", tables, "--orders", file] for limit, file in files.items()}
    files["5,000;"] = crowd / "customers.csv"
    commands["5,000;"] = ["plan", crowd, "-o", tmp_path / "plan.html"]
    for limit, (code, said) in capped(tmp_path, commands).items():
        assert code == 2
        assert f"past the limit of {limit}" in " ".join(said.split())
        assert files.pop(limit).name in said
    assert not files


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("limit", "size", "what"),
    [("MAX_ROWS", 20, "rows"), ("MAX_COLUMNS", 4, "columns"), ("MAX_CELLS", 80, "cells")],
)
def test_a_text_table_is_measured(tmp_path, monkeypatch, encoding, end, limit, size, what):
    orders = end.join(["customer,product,quantity,notes", *["Café,Kale,1,x"] * 19]) + end
    farm(tmp_path).joinpath("orders.csv").write_bytes(orders.encode(encoding))
    monkeypatch.setattr(limits, limit, size)
    assert orders_of(import_tables(tmp_path)) == {"Café": {"Kale": 19}}
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match=rf"orders\.csv: is past the limit of {size - 1} {what}"):
        import_tables(tmp_path)


@pytest.mark.parametrize(
    ("limit", "one", "what"),
    [("MAX_UNPACKED_BYTES", {".xlsx": 1}, "bytes"), ("MAX_SHEETS", 1, "sheets")],
)
def test_a_workbook_is_measured(tmp_path, monkeypatch, limit, one, what):
    monkeypatch.setattr(limits, limit, one)
    with pytest.raises(InputError, match=rf"a\.xlsx: is past the limit of 1 {what}"):
        import_tables(books.xlsx(tmp_path / "a.xlsx", one="", two=""))


def test_stops_are_counted_and_not_members_and_before_any_road(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_CUSTOMERS", 2)
    tables = {
        "sites": "name,x,y\nHall,1,1\n",
        "customers": "name,x,y,drop site\nA,,,Hall\nB,,,Hall\nC,1,2,\nD,2,1,\n",
        "orders": "customer,Kale,day\nA,1,Mon\nB,1,Mon\nC,1,Mon\nD,1,Fri\n",
    }
    assert list(orders_of(imported(tmp_path, {"only": "day=Mon"}, **tables))) == ["Hall", "C"]
    monkeypatch.setattr(document, "find_travel", pytest.fail)
    with pytest.raises(InputError, match=r"3 customers and drop sites .* past the limit of 2"):
        imported(tmp_path, {"ignore": "day"}, **tables)
    with pytest.raises(InputError, match="unknown customer"):  # Then all that are listed count.
        imported(tmp_path, **tables | {"orders": LONG + "Z,Kale,1\n"})


def test_every_stop_and_row_is_imported_when_the_limits_are_lifted(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_CUSTOMERS", 1)
    for limit in ("MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS", "MAX_CELL_LENGTH"):
        monkeypatch.setattr(limits, limit, 1)
    monkeypatch.setenv("CSA_NO_SIZE_LIMITS", "1")
    for orders in (None, books.ods(tmp_path / "a.ods", books.ods_rows(ROWS))):
        assert orders_of(imported(tmp_path, {"orders": orders})) == ORDERS


@pytest.mark.parametrize("is_running", [False, True])
def test_a_refused_import_leaves_the_garbage_collector_as_it_was(tmp_path, is_running):
    (gc.enable if is_running else gc.disable)()
    try:
        with pytest.raises(InputError):
            import_tables(tmp_path / "missing")
        assert gc.isenabled() == is_running
    finally:
        gc.enable()


def test_padding_hides_neither_an_unquoted_comma_nor_a_far_value(tmp_path):
    lines = ["customer,product,quantity,notes", "Café,Kale,1,x", "Café,Leek,7,5,", "Café,Kale,1,"]
    with pytest.raises(InputError, match=r"row 3, column E: .* more cells than the header"):
        imported(tmp_path, orders="".join(f"{line}{',' * 3000}\n" for line in lines))
    orders = f"customer,product,quantity{',' * 700}crates\nCafé,Kale,1{',' * 700}2\n"
    assert "column AAA ('crates')" in warnings_of(imported(tmp_path, orders=orders))


def test_a_list_of_points_passes_over_formats_and_names_a_far_value(tmp_path):
    def after(number):
        return books.xlsx_cell("x", "XFD1") if number == 1 else f'<c r="XFD{number}" s="1"/>'

    rows = books.xlsx_rows([("cost", "freshness"), (10, 0.5), (12, 0.75)], after)
    listed = read_points(books.xlsx(tmp_path / "points.xlsx", one=rows), "points")
    assert [(p.cost, p.freshness) for p in listed.runs["1"]] == [(10, 0.5), (12, 0.75)]
    assert "has a value in column 16384" in listed.notes[0]


def test_a_table_of_distances_that_is_wrong_throughout_is_not_gone_through(tmp_path):
    names = [f"c{n}" for n in range(60)]
    tables = {
        "customers": "name,notes\n" + "".join(f"{name},x\n" for name in names),
        "orders": "customer,Kale\n" + "".join(f"{name},1\n" for name in names),
    }
    star = "from,to,km\n" + "".join(f"Farm,{name},1\n" for name in names)
    with pytest.raises(InputError, match=r"(?s)1000 faults.*3,540 distances are missing in all"):
        imported(tmp_path, **tables, distances=star)
    square = f"km,{','.join(names)}\n" + "".join(f"{name}{',?' * 60}\n" for name in names)
    with pytest.raises(InputError, match="is not checked past row 18"):
        imported(tmp_path, **tables, distances=square)
