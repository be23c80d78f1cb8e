import math

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from csa_milp.importing.template import write_template
from tests.importing.farms import FLEET, LONG, ORDERS, TABLES, farm, orders_of
from tests.support import reference_data


def test_tables_give_the_instance_worked_by_hand(tmp_path):
    imported = import_tables(farm(tmp_path))
    instance = imported.instance
    assert orders_of(imported) == ORDERS
    for product, hours in zip(instance.products, (48, 12), strict=True):
        assert 2 - math.exp(product.decay_rate * hours) == pytest.approx(0, abs=1e-12)
    assert instance.groups[0].cost_per_hour == 60
    assert instance.groups[0].hours_per_unit == {"Kale": 0.02, "Leek": 0.05}
    assert list(instance.fleet.model_dump().values()) == [20, 40, 30, 0.5, None]
    assert (instance.customers[1].y, instance.distances) == (-2.5, None)
    assert imported.left_out == imported.warnings == []


def test_any_way_of_saving_gives_the_same_instance(tmp_path):
    clean = import_tables(farm(tmp_path)).instance

    @settings(derandomize=True, deadline=None, max_examples=60)
    @given(
        st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
        st.sampled_from([",", ";", "\t"]),
        st.sampled_from(["{}", " {} ", '"{}"', "{}\xa0"]),
        st.sampled_from(["", "Week 9, Hill Farm\n\n", "sep=;\n"]),
        st.sampled_from(["\n", "\r\n", "\n\n"]),
        st.booleans(),
    )
    def same(encoding, delimiter, style, title, end, commas):
        def saved(kind):
            text = TABLES[kind].upper() if kind == "orders" else TABLES[kind]
            rows = [line.split(",") for line in text.splitlines()]
            mark = "," if commas and (delimiter != "," or '"' in style) else "."
            cells = [[style.format(cell.replace(".", mark)) for cell in row] for row in rows]
            return title + end.join(map(delimiter.join, cells))

        folder = farm(tmp_path, encoding, **{kind: saved(kind) for kind in TABLES})
        assert import_tables(folder).instance == clean

    same()


@pytest.mark.parametrize(
    ("orders", "remark"),
    [
        (LONG + "Café,Kale,0.1\nTotal Foods,Leek,7.5\nCafé,Leek,4\nCafé,Kale,0.2", "added"),
        (LONG + "Café,Kale,0.3\n,Leek,4\nTotal Foods,Leek,7.5\n,,11.8", "from the row above"),
        (TABLES["orders"] + "Café total,,4.3\nGrand Total,,11.8", "rows 5-6: a total"),
        (TABLES["orders"] + "Total,,12", "given as 12, but the quantities read come to 11.8"),
        (TABLES["orders"] + LONG + "Café,Leek,0\nPrinted: Monday", "row 6: a quantity of 0"),
        ("Member;LEEK;Kale (kg);Phone;Sum\nCafé;4;0,3;555;4,3\nTotal Foods;7,5;-;;7,5", "Phone"),
        (",Café,Total Foods\nKale,0.3,\nLeek,4,7.5\nTotal,4.3,7.5", "a column for each customer"),
        (
            "Name,Lineitem quantity,Lineitem name,Shipping Name,Cancelled at\n#1,0.3,Kale,Café,\n"
            "#1,4,Leek,,\n#2,9,Kale,Café,Monday\n#2,1,Leek,,\n#3,7.5,Leek,Total Foods,",
            "rows 4-5: a cancelled order",
        ),
        (
            "order,customer,product,qty,status\n1,Café,Leek,9,Canceled\n1,Café,Kale,0.3,\n"
            "1,Café,Leek,4,\n2,Total Foods,Leek,7.5,paid",
            "row 2: a cancelled order",
        ),
    ],
)
def test_layouts_of_orders(tmp_path, orders, remark):
    imported = import_tables(farm(tmp_path, orders=orders))
    assert orders_of(imported) == ORDERS
    assert remark in "\n".join([*imported.read, *imported.left_out, *imported.warnings])


def test_options_settle_what_cannot_be_recognised(tmp_path):
    orders = "Wer;Was;Wieviel\nCafé;Kale;1,250\nCafé;Pfand;1\n"
    (tmp_path / "shop").write_bytes(orders.encode("mac_roman"))
    options = {"orders": tmp_path / "shop"}
    for hint, more in [
        ("--product-column", {"customer_column": "wer", "product_column": "Was"}),
        ("--quantity-column", {"quantity_column": "Wieviel"}),
        ("--encoding", {"encoding": "mac_roman"}),
        ("unknown crop 'Pfand'", {"ignore": ["pfand"]}),
        ("may mean 1.250 or 1250.*--decimal", {"decimal": "comma"}),
    ]:
        with pytest.raises(InputError, match=hint):
            import_tables(farm(tmp_path), **options)
        options |= more
    imported = import_tables(tmp_path, **options)
    assert orders_of(imported) == {"Café": {"Kale": 1.25}}
    assert any("'Total Foods' has no order" in line for line in imported.left_out)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("orders", "Kale", "Kael", r"orders.csv, row 2, column B \('product'\).*mean 'Kale'"),
        ("orders", "7.5", "7,5", "row 4, column D: .* more cells than the header"),
        ("orders", "7.5", "-1", "row 4, column C .* must be 0 or more"),
        ("orders", "Leek,4", "Leek,20", "rows 2-3: 'Café' orders 20.3 units, more than a vehicle"),
        ("orders", "Total Foods", "", "row 4, column A .* the customer is missing"),
        ("orders", "Café,Leek", '"Café,Leek', "row 3: a quotation mark"),
        ("orders", "quantity", "quantity,Qty", "could each be the one"),
        ("orders", LONG, "Café,Kale,1\n" + LONG, "row 1: .* looks like data"),
        ("orders", TABLES["orders"], "name,Kale,Leak\nCafé,1,2", "column C .* mean 'Leek'"),
        (
            "orders",
            TABLES["orders"],
            "customer,product,quantity,variant\nCafé,Kale,1,1kg\nCafé,Kale,2,500g",
            "row 3, column D .* convert to one unit",
        ),
        ("customers", "Total Foods", "CAFÉ", "row 3, column A .* duplicate name .* on row 2"),
        ("customers", "3,4", "3,", "row 2, column C .* a number is missing"),
        ("customers", "x,y", "x,z", "no column 'y'"),
        ("crops", " days", " (weeks)", "no column 'shelf life days'"),
        ("crops", "0.5", "0.5\n,,stray", "row 4, column C: 'stray' has more cells"),
        ("crops", "0.5", "0", "row 3, column B .* greater than 0"),
        ("groups", "Crew,60,Leek,20\n", "", "Leek is ordered, but no group has a row for it"),
        ("groups", "Leek", "Kale", "row 3.* already has a pace for this on row 2"),
        ("settings", "fixed cost", "fixd cost", "row 6.* did you mean 'fixed cost'"),
        ("settings", "farm y,0", "farm y,0\nvehicles,2.5", "whole number"),
        ("settings", "farm y,0", "farm y,0\nvehicels", "did you mean 'vehicles'"),
        ("settings", "farm y,0", "farm y,0\nspeed,9", "already set on row 4"),
        ("settings", "km/h", "mph", "mix km and miles"),
        ("settings", "farm y,0", "farm y,0\nfreshness constant,1", "constant above 1"),
    ],
)
def test_a_fault_names_its_place(tmp_path, kind, old, new, message):
    with pytest.raises(InputError, match=message):
        import_tables(farm(tmp_path, **{kind: TABLES[kind].replace(old, new)}))


def test_a_named_encoding_wins_over_a_resemblance_to_utf8(tmp_path):
    groups = TABLES["groups"].replace("Crew", "一队")
    (farm(tmp_path) / "groups.csv").write_bytes(groups.encode("gbk"))
    assert import_tables(tmp_path, encoding="gbk").instance.groups[0].name == "一队"


def test_the_faults_of_all_tables_are_listed_at_once(tmp_path):
    farm(tmp_path, orders=LONG + "Cafe,Kale,x", crops=TABLES["crops"].replace("0.5", "soon"))
    (tmp_path / "groups.csv").rename(tmp_path / "gruops.csv")
    with pytest.raises(InputError, match=r"(?s)4 faults.*'soon'.*rename 'gruops'.*'Café'.*'x'"):
        import_tables(tmp_path)


def test_degrees_give_great_circle_kilometres(tmp_path):
    customers = "name,lat,lon\nCafé,1° S,179.5\nTotal Foods,0,-179.5\n"
    site = "farm latitude,0\nfarm longitude,179.5\nroad factor,1.5\n"
    farm(tmp_path, customers=customers, settings=site + FLEET.replace("km/h", "mph"))
    instance, degree = import_tables(tmp_path).instance, 40030.23 / 360
    assert instance.distances[0] == pytest.approx([0, 1.5 * degree, 1.5 * degree])
    drawn = [value for c in instance.customers for value in (c.x, c.y)]
    assert drawn == pytest.approx([0, -degree, degree, 0])
    assert instance.fleet.speed == pytest.approx(64.37376)
    assert import_tables(tmp_path, road_factor=1).instance.distances[1][0] == pytest.approx(degree)


@pytest.mark.parametrize(
    ("table", "matrix"),
    [
        (",Total Foods,FARM,Café\nCafé,4,3,0\nfarm,2,,1\nTotal Foods,0,5,6", [1, 2, 3, 4, 5, 6]),
        ("km,Farm,Café,Total Foods\nFarm,0\nCafé,1,0\nTotal Foods,2,3,0", [1, 2, 1, 3, 2, 3]),
        ("from,to,km\nFarm,Café,1\nFarm,Total Foods,2\nTotal Foods,Café,3", [1, 2, 1, 3, 2, 3]),
    ],
)
def test_a_table_of_distances(tmp_path, table, matrix):
    farm(tmp_path, distances=table, customers="name\nCafé\nTotal Foods", settings=FLEET)
    found = import_tables(tmp_path).instance.distances
    assert [found[a][b] for a in range(3) for b in range(3) if a != b] == matrix


def test_a_gap_in_one_way_distances_is_not_filled_in(tmp_path):
    table = ",Farm,Café,Total Foods\nFarm,0,1,2\nCafé,3,0,\nTotal Foods,5,6,0"
    with pytest.raises(
        InputError, match=r"row 3, column D .* from 'Café' to 'Total Foods' is miss"
    ):
        import_tables(farm(tmp_path, distances=table))


def test_both_templates_give_one_instance_and_never_overwrite(tmp_path):
    paths = [tmp_path / "folder", tmp_path / "book.xlsx"]
    for path in paths:
        write_template(path)
        with pytest.raises(InputError, match="exists already"):
            write_template(path)
    folder, book = map(import_tables, paths)
    assert folder.instance == book.instance
    assert folder.left_out == book.left_out == folder.warnings == book.warnings == []


def test_a_workbook_has_exact_numbers_and_may_have_uncalculated_formulas(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "shop.xlsx"
    for row in [["Week 9"], [], ["customer", "Kale", "Leek"], ["Café", 1.234, "2,5"]]:
        book.active.append(row)
    book.save(path)
    assert orders_of(import_tables(farm(tmp_path), orders=path))["Café"] == {
        "Kale": 1.234,
        "Leek": 2.5,
    }
    book.active["C4"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match=r"sheet 'Sheet', row 4, column C .* no saved result"):
        import_tables(tmp_path, orders=path)


def test_shop_exports_give_the_instance_of_the_clean_table():
    tables = reference_data("farm", "tables")
    exports = sorted(reference_data("farm", "exports").iterdir())
    assert len(exports) >= 3
    for export in exports:
        assert import_tables(tables, orders=export).instance == import_tables(tables).instance
