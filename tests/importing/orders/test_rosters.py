"""A row for each subscription, and counts of boxes for each drop site."""

import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing.exports import export
from tests.importing.farms import orders_of, warnings_of

SHARES = "share,product,qty\nSmall,Kale,1\nLarge,Kale,2\nLarge,Leek,1"
AT_SITES = {
    "shares": SHARES,
    "sites": "name,x,y\nLibrary,3,4\nSchool,0,2",
    "customers": "name,drop site,x,y\nAda,Library,,\nElm House,,1,1",
}
BOXES = {"Library": {"Kale": 8, "Leek": 2}, "School": {"Kale": 3}}


@pytest.mark.parametrize(
    "roster",
    [
        "Member,Share\nELM,Small\nOAK,Large\nOAK,Small",
        "#,Member,Share\n1,ELM,Small\n2,OAK,Large\n3,OAK,Small",
        "Household,Subscription\nELM,Small\nOAK,Large\nOAK,Small\nTotal,3",
        "id,kunde,abotypName,aktiv\n1,ELM,Small,true\n2,OAK,Large,true\n3,OAK,Small,true\n4,ELM,Large,false",
        "Name,Share type,Amount,Price\nELM,Small,450,450\nOAK,Large,700,700\nOAK,Small,450,450",
    ],
)
def test_each_row_of_a_roster_is_one_share(tmp_path, roster):
    result = export(tmp_path, roster, shares=SHARES)
    assert orders_of(result) == {"Elm House": {"Kale": 1}, "Oak Lodge": {"Kale": 3, "Leek": 1}}
    assert result.warnings == [] and any("one share for each row" in x for x in result.read)


@pytest.mark.parametrize(
    "orders",
    [
        "Member,Item\nELM,Kale",
        *(f"Member,Share,{h}\nELM,Small,2" for h in ("Shares held", "#", "Nombre")),
    ],
)
def test_a_quantity_is_not_assumed_where_one_may_be_missing(tmp_path, orders):
    with pytest.raises(InputError, match="no column 'quantity'"):
        export(tmp_path, orders, shares=SHARES)


def test_a_crop_on_a_roster_is_warned_of(tmp_path):
    result = export(tmp_path, "Member,Item\nELM,Small\nELM,Leek", shares=SHARES)
    assert "'Leek' is no share and has no quantity, so counts as 1" in warnings_of(result)


@pytest.mark.parametrize(
    "orders",
    [
        "Abholort;Small;Large\nLibrary;4;2\nschool;3;\nTotal;7;2",
        "Name,Small,Large\nLibrary,4,2\nSchool,3,",
        "Drop site,Share,Count\nLibrary,Small,4\nLibrary,Large,2\nSchool,Small,3",
        "Drop site,Share,Boxes\nLibrary,Small,4\nLibrary,Large,2\nSchool,Small,3",
        "Site,Share,Number of shares\nLibrary,Small,4\nLibrary,Large,2\nSchool,Small,3",
        "Share,Library,School\nSmall,4,3\nLarge,2,",
    ],
)
def test_boxes_may_be_counted_for_each_site(tmp_path, orders):
    result = export(tmp_path, orders, **AT_SITES)
    library, school = result.instance.customers
    assert (orders_of(result), library.weight, school.weight) == (BOXES, 6, 3)
    assert (library.labels.boxes, library.labels.members) == ({"Small": 4, "Large": 2}, None)
    assert result.warnings == []
    assert list(orders_of(import_tables(tmp_path, ignore="School"))) == ["Library"]
    (tmp_path / "customers.csv").unlink()
    assert import_tables(tmp_path).instance.sha256 == result.instance.sha256


def test_a_site_s_boxes_beside_its_members_may_be_their_total(tmp_path):
    result = export(tmp_path, "Name,Small\nAda,1\nELM,1\nLibrary,1\nSchool,2", **AT_SITES)
    assert [(c.name, c.weight) for c in result.instance.customers] == [
        ("Library", 2),
        ("School", 2),
        ("Elm House", 1),
    ]
    [warning] = result.warnings
    assert "row 4: is added to the orders of the members at 'Library'" in warning


def test_a_misspelt_site_is_named(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column A.*'Libary'; did you mean 'Library'"):
        export(tmp_path, "Site,Small\nLibary,4", **AT_SITES)
