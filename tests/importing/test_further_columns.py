"""Allowances, pick windows, changeovers, crops that keep, lots, and very heavy sites."""

import random

import pytest

from csa_milp import InputError, import_tables, solve
from csa_milp.problem.documents import join_lots
from csa_milp.problem.instance import Allowance
from csa_milp.report.goods import Goods
from tests.importing.farms import orders_of
from tests.planning.farms import CUSTOMERS, TABLES, VEHICLES, write

ORDERS = "customer,product,quantity\n"


def read(folder, **changes):
    return import_tables(write(folder, **changes))


@pytest.mark.parametrize(
    ("text", "share", "warns"),
    [("20", 0.2, 0), ("20%", 0.2, 0), ("0.5 %", 0.005, 0), ("0.2", 0.2, 1)],
)
def test_an_allowance_is_in_percent(tmp_path, text, share, warns):
    result = read(tmp_path, settings=TABLES["settings"] + f"Picking allowance (%),{text}\n")
    assert result.instance.allowance == Allowance(picking=share) and len(result.warnings) == warns


def test_pick_windows_notes_and_changeovers_are_read(tmp_path):
    crops = "name,shelf life days,pick from,pick by,field,notes\n"
    crops += "Kale,2,,9am,North,Wash\nBeans,4,10:00,,,\n"
    groups = "group,cost per hour,units per hour,changeover minutes\nCrew,20,10,15\n"
    result = read(tmp_path, crops=crops, groups=groups)
    kale, beans = result.instance.products
    assert (kale.pick_window, beans.pick_window) == ((0, 9), (10, 24))
    assert kale.labels.notes == "Field: North. Wash" and result.warnings == []
    assert result.instance.groups[0].changeover_hours == 0.25


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"crops": "name,shelf life days,lots\nKale,2,1.5\nBeans,4,\n"},
            "must be a whole number up to 20",
        ),
        ({"crops": "name,shelf life days,keeps\nKale,2,long\nBeans,4,\n"}, "expected yes or no"),
        (
            {
                "groups": "group,cost per hour,product,units per hour,changeover minutes\n"
                "A,1,Kale,9,5\nA,1,Beans,9,6\n"
            },
            "'A' has another changeover above",
        ),
    ],
)
def test_a_bad_cell_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **changes)


@pytest.mark.parametrize(
    ("days", "keeps", "is_kept", "is_warned"),
    [
        (10, "", True, False),
        (10, "no", False, True),
        (0.1, "", False, False),
        (0.1, "yes", True, False),
    ],
)
def test_stock_that_would_set_most_scores_keeps_unless_the_table_says(
    tmp_path, days, keeps, is_kept, is_warned
):
    crops = (
        f"name,shelf life days,days in store,keeps\nKale,2,,\nBeans,4,,\nOnions,60,{days},{keeps}\n"
    )
    result, said = (
        read(tmp_path, crops=crops, orders=TABLES["orders"] + "Ann,Onions,1\nBob,Onions,1\n"),
        [],
    )
    assert (result.instance.products[2].decay_rate == 0) == is_kept
    assert any("counts as a crop that keeps" in line for line in result.read) == (
        is_kept and not keeps
    )
    solve(result.instance, method="mopga-plus", evaluations=9, progress=said.append)
    assert any("sets the freshness of most" in (own.message or "") for own in said) == is_warned


def test_an_early_order_gets_a_small_lot_of_its_own(tmp_path):
    result = read(
        tmp_path,
        crops="name,shelf life days,lots\nKale,2,\nBeans,4,2\n",
        orders=ORDERS + "Ann,Beans,28\nBob,Beans,2\n",
        customers=CUSTOMERS + "Ann,10,0,12:00-18:00\nBob,-10,0,09:00-11:00\n",
    )
    assert orders_of(result) == {"Ann": {"Beans (lot 2)": 28}, "Bob": {"Beans (lot 1)": 2}}
    assert [order.text for order in Goods(result.instance).orders] == ["Beans (28)", "Beans (2)"]


def test_a_crop_that_no_crew_can_finish_is_shared(tmp_path):
    groups = (
        "group,cost per hour,units per hour,start,end\nA,20,10,06:00,08:00\nB,20,10,06:00,08:00\n"
    )
    result = read(tmp_path, groups=groups, orders=ORDERS + "Ann,Beans,30\n")
    assert sorted(orders_of(result)["Ann"].values()) == [7, 7, 8, 8]
    assert any("no crew could finish it in time" in line for line in result.read)
    assert solve(result.instance).status == "complete"


@pytest.mark.parametrize("seed", range(25))
def test_lots_add_up_to_each_order(tmp_path, seed):
    rng = random.Random(seed)
    wanted = {f"c{m}": rng.choice([1, 2, 0.35, 7, 23, 11.5]) for m in range(rng.randint(1, 9))}
    result = read(
        tmp_path,
        crops=f"name,shelf life days,lots\nKale,2,{rng.randint(2, 6)}\nBeans,4,\n",
        orders=ORDERS + "".join(f"{name},Kale,{amount}\n" for name, amount in wanted.items()),
        customers=CUSTOMERS
        + "".join(f"{name},1,1,08:00-{rng.randint(9, 18)}:00\n" for name in wanted),
    )
    join_lots(document := result.instance.model_dump())
    assert {c["name"]: c["order"]["Kale"] for c in document["customers"]} == pytest.approx(wanted)


@pytest.mark.parametrize("by_member", [False, True])
def test_a_heavy_site_is_split_to_suit_the_vans(tmp_path, by_member):
    """Nine boxes of 10 fit vans of 60 and 30 only as six and three."""
    members = [f"M{number}" for number in range(9)] if by_member else []
    result = read(
        tmp_path,
        sites="name,x,y\nHall,5,5\n",
        customers="name,drop site,x,y\nAnn,,10,0\n"
        + "".join(f"{name},Hall,,\n" for name in members),
        shares="share,product,quantity\nBox,Kale,10\n",
        orders=ORDERS
        + "Ann,Beans,1\n"
        + ("".join(f"{name},Box,1\n" for name in members) or "Hall,Box,9\n"),
        vehicles=VEHICLES + "Van,60,50,,\nCar,31,50,,\n",
        groups="group,cost per hour,units per hour\nCrew,20,100\n",
        settings=TABLES["settings"] + "road factor,1.2\n",
    )
    *parts, _ = result.instance.customers
    assert [(c.name, c.order, c.weight) for c in parts] == [
        ("Hall (1 of 2)", {"Kale": 60}, 6),
        ("Hall (2 of 2)", {"Kale": 30}, 3),
    ]
    assert sorted(one.name for c in parts for one in c.labels.members or ()) == members
    assert result.instance.distances[0] == pytest.approx([0, *[1.2 * 50**0.5] * 2, 12])
    assert solve(result.instance).status == "complete"
