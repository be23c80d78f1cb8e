"""Leaving out customers and drop sites: by name, by a column of their tables, or not at all."""

import pytest

from csa_milp.errors import InputError
from tests.importing.farms import imported, orders_of, warnings_of

WEEK = {
    "orders": "customer,product,qty\nAda,Kale,1\nBen,Kale,2\nCleo,Box,4",
    "customers": "name,drop site,x,y\nAda,Library,,\nBen,School,,\nCleo,,1,1",
    "sites": "name,x,y\nLibrary,3,4\nSchool,0,2",
    "shares": "share,product,qty\nBox,Leek,1",
}
ALL = ["Library", "School", "Cleo"]


def stops(folder, options=None, **changes):
    result = imported(folder, options, **WEEK | changes)
    return list(orders_of(result)), warnings_of(result)


def with_column(kind, heading, usual, other):
    """The second row, which is Ben's or his site's, has the `other` value."""
    rows = WEEK[kind].split("\n")
    return {kind: "\n".join(map(",".join, zip(rows, [heading, usual, other, usual], strict=False)))}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"ignore": "school"}, ["Library", "Cleo"]),
        ({"skip": "site=School"}, ["Library", "Cleo"]),
        ({"only": "drop site=School"}, ["School"]),
        ({"only": ["name=Library", "name=School"]}, ["Library", "School"]),
        ({"only": "name=Cleo"}, ["Cleo"]),
    ],
)
def test_a_drop_site_is_left_out_or_chosen_by_name(tmp_path, options, expected):
    assert stops(tmp_path, options) == (expected, "")


def test_an_order_that_goes_to_another_site_outlives_the_usual_one(tmp_path):
    orders = "customer,product,qty,depot\nAda,Kale,1,School\nBen,Kale,2,Library"
    result = imported(tmp_path, {"ignore": "School"}, **WEEK | {"orders": orders})
    assert orders_of(result) == {"Library": {"Kale": 2}}


@pytest.mark.parametrize("kind", ["customers", "sites"])
@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [
        ("Status", "active", "paused"),
        ("Member status", "aktiv", "ruhend"),
        ("State", "active", "inactive"),
        ("On hold", "no", "yes"),
        ("Skip this week", "", "x"),
        ("Active", "TRUE", "FALSE"),
    ],
)
def test_a_hold_is_warned_of_until_it_is_acted_on(tmp_path, kind, heading, usual, other):
    table = with_column(kind, heading, usual, other)
    served, warnings = stops(tmp_path, **table)
    assert served == ALL and f"row 3, column {'E' if kind == 'customers' else 'D'}" in warnings
    for options in ({"skip": f"{heading}={other}"}, {"only": f"{heading}={usual}"}):
        assert stops(tmp_path, options, **table) == (["Library", "Cleo"], "")
    assert stops(tmp_path, {"ignore": heading}, **table) == (ALL, "")
    assert stops(tmp_path, **with_column(kind, heading, usual, usual)) == (ALL, "")


def test_any_column_of_the_sites_may_choose_among_them(tmp_path):
    table = with_column("sites", "Day", "Tuesday", "Friday")
    assert stops(tmp_path, {"only": "Day=Friday"}, **table) == (["School", "Cleo"], "")
    assert "no row holds 'Fryday'" in stops(tmp_path, {"only": "Day=Fryday"}, **table)[1]
    with pytest.raises(InputError, match="no column 'Dya'"):
        stops(tmp_path, {"only": "Dya=Friday"}, **table)


def test_a_rule_goes_to_the_table_that_holds_its_value(tmp_path):
    tables = with_column("customers", "Status", "active", "paused")
    tables["orders"] = (
        "customer,product,qty,Status\nAda,Kale,1,open\nBen,Kale,2,paid\nCleo,Box,4,paid"
    )
    assert stops(tmp_path, {"only": "Status=paid"}, **tables)[0] == ["School", "Cleo"]
    assert stops(tmp_path, {"only": "Status=active"}, **tables) == (["Library", "Cleo"], "")
    assert stops(tmp_path, {"only": ["Status=active", "Status=paid"]}, **tables) == (["Cleo"], "")


def test_a_word_that_leaves_nothing_out_is_warned_of(tmp_path):
    served, warnings = stops(tmp_path, {"ignore": "Scool"})
    assert served == ALL and warnings.startswith("--ignore Scool: matches no product")
    assert "did you mean 'School'" in warnings
    assert "Leek is still packed in Box" in stops(tmp_path, {"ignore": "Leek"})[1]


def test_a_known_name_or_a_shop_s_own_product_is_ignored_quietly(tmp_path):
    orders = "customer,product,qty\nAda,Kale,1\nAda,Tote bag,1"
    assert stops(tmp_path, {"ignore": ["Ben", "tote bag"]}, orders=orders) == (["Library"], "")


def test_a_member_s_day_is_that_of_the_drop_site(tmp_path):
    tables = with_column("sites", "Day", "Tuesday", "Friday")
    tables["customers"] = "name,drop site,x,y,Day\nAda,Library\nBen,School\nCleo,,1,1,Friday"
    assert stops(tmp_path, {"only": "Day=Friday"}, **tables) == (["School", "Cleo"], "")
