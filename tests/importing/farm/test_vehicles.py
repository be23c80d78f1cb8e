"""One vehicle on several rows, and rules for vehicles and crews that no plan follows."""

import pytest

from csa_milp.errors import InputError
from tests.importing.farms import TABLES, imported, warnings_of


def test_a_van_on_two_rows_makes_two_trips(tmp_path):
    result = imported(tmp_path, vehicles="name,start,end\nVan,12:00,17:00\nCar,,\nvan,8:00,12:00")
    assert [(kind.name, kind.shift, kind.vehicles) for kind in result.instance.fleet] == [
        ("Van (trip 2)", (12, 17), 1),
        ("Car", None, 1),
        ("Van (trip 1)", (8, 12), 1),
    ]
    assert result.warnings == []


@pytest.mark.parametrize("second", ["11:00,17:00", ","])
def test_one_van_cannot_be_out_twice_at_once(tmp_path, second):
    with pytest.raises(InputError, match=r"duplicate name 'Van'.*do not overlap.*another name"):
        imported(tmp_path, vehicles=f"name,start,end\nVan,8:00,12:00\nVan,{second}")


@pytest.mark.parametrize(
    "heading",
    [
        *("end address", "Start address", "address", "end location", "end postcode", "Home town"),
        *("region", "temp controlled", "toll fee", "end location id", "return to farm"),
    ],
)
def test_a_vehicle_s_rule_that_is_not_honoured_is_warned_of(tmp_path, heading):
    vehicles = f"name,{heading}\nVan,9 Bay Rd"
    assert f"('{heading}')" in warnings_of(imported(tmp_path, vehicles=vehicles))
    assert imported(tmp_path, {"ignore": heading}, vehicles=vehicles).warnings == []


def test_a_crew_s_address_is_warned_of(tmp_path):
    groups = "group,cost per hour,units per hour,start address\nCrew,60,50,9 Bay Rd"
    assert "('start address')" in warnings_of(imported(tmp_path, groups=groups))


def test_the_farm_as_either_end_and_plain_labels_raise_no_doubt(tmp_path):
    settings = TABLES["settings"] + "farm address,1 Hill Rd\n"
    vehicles = "name,start address,end address,driver phone,colour\nVan,Farm,1 hill rd,555,red"
    assert imported(tmp_path, vehicles=vehicles, settings=settings).warnings == []


def test_a_note_on_a_vehicle_is_warned_of_if_it_sounds_like_a_rule(tmp_path):
    [warning] = imported(tmp_path, vehicles="name,notes\nVan,ends at home\nCar,blue").warnings
    assert "row 2, column B ('notes'): 'ends at home' may be a rule" in warning
