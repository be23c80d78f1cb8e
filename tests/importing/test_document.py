"""Shares, drop sites, stock, shifts, windows and vehicles."""

import csv
import datetime
import io
import json
import re

import openpyxl
import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from csa_milp.importing.tables.times import parse_time
from csa_milp.io.numbers import Numeral
from csa_milp.problem.instance import Instance
from tests.importing.farms import imported, warnings_of
from tests.support import reference_data

WEEK = {
    "orders": "customer,product,quantity\nA,Small,1\nB,Large,2\nB,Kale,1\nC,Small,1\nD,Leek,3\n",
    "customers": (
        "name,drop site,lat,lon,address,phone,notes,window,stop minutes\n"
        "A,Hall,,,,555-1,Ring,,\nB,hall,,,,,,,\nC,Barn,,,,,,,\n"
        "D,,0,0.1,1 Elm St,555-4,Side door,9-1pm,6\nE,Hall,,,,,,,\n"
    ),
    "sites": (
        "name,latitude,longitude,window from,window to,at the farm\n"
        "Hall,0.1,0,2pm,18.30,\nBarn,,,15:00,,yes\n"
    ),
    "shares": "share,product,qty\nSmall,Kale,1\nSmall,Leek,0.1\nLarge,Kale,2\nLarge,Onions,1.5\n",
    "crops": (
        "name,unit,kg per unit,shelf life days,days in store\n"
        "Kale,Bunches,0.3,2,\nLeek,kg,,4,\nOnions,lb,,30,2\n"
    ),
    "groups": (
        "group,cost per hour,product,units per hour,start,end\n"
        "Crew,60,Kale,50,6:00,noon\nCrew,60,Leek,20,,\n"
        "Guests,0,Kale,10,3pm day before,6pm day before\n"
    ),
    "vehicles": (
        "name,capacity kg,fixed cost,cost per mile,cost per hour,count,start,end\n"
        "Van,90,30,1.609344,20,,8,17\nBike,20 kg,0,0,,2,,\n"
    ),
    "settings": (
        'setting,value\nfarm position,"0.0, 0.0"\nspeed km/h,40\npacking minutes,30\n'
        "stop minutes,3\nage from,start\ncurrency,€\nfarm phone,555-0\n"
    ),
}


def test_a_week_gives_the_instance_worked_by_hand(tmp_path):
    result = imported(tmp_path, **WEEK)
    week = result.instance
    hall, barn, home = week.customers
    assert (hall.order, hall.weight) == ({"Kale": 6, "Leek": 0.1, "Onions": 3}, 2)
    assert [c.window for c in week.customers] == [(14, 18.5), (15, 24), (9, 13)]
    assert (hall.stop_hours, home.stop_hours, barn.collects) == (0.05, 0.1, True)
    assert week.distances[0] == pytest.approx([0, 11.1195, 0, 11.1195], abs=1e-4)
    assert [(p.unit_load, p.picked_at) for p in week.products] == [
        (0.3, None),
        (1, None),
        (0.45359237, -48),
    ]
    assert [(g.shift, g.hours_per_unit) for g in week.groups] == [
        ((6, 12), {"Kale": 0.02, "Leek": 0.05}),
        ((-9, -6), {"Kale": 0.1, "Leek": None}),
    ]
    assert [(v.cost_per_distance, v.cost_per_hour, v.vehicles, v.shift) for v in week.fleet] == [
        (1, 20, 1, (8, 17)),
        (0, 0, 2, None),
    ]
    assert (week.packing_hours, week.age_from) == (0.5, "start")
    assert any(line.endswith("Guests cannot pick Leek") for line in result.read)
    assert result.warnings == []


def test_the_labels_hold_what_packers_and_drivers_need(tmp_path):
    week = imported(tmp_path, **WEEK).instance.model_dump()
    assert week["labels"] == {
        "currency": "€",
        "distance_unit": "km",
        "load_unit": "kg",
        "shares": {"Small": {"Kale": 1, "Leek": 0.1}, "Large": {"Kale": 2, "Onions": 1.5}},
    }
    assert [product["labels"]["unit"] for product in week["products"]] == ["bunch", "kg", "lb"]
    assert week["farm"]["labels"] == {"phone": "555-0", "latitude": 0, "longitude": 0}
    hall, _, home = (customer["labels"] for customer in week["customers"])
    assert hall["boxes"] == {"Small": 1, "Large": 2}
    assert hall["members"] == [
        {"name": "A", "phone": "555-1", "notes": "Ring", "boxes": {"Small": 1}},
        {"name": "B", "boxes": {"Large": 2}, "extras": {"Kale": 1}},
    ]
    assert list(home.values()) == ["1 Elm St", "555-4", "Side door", 0, 0.1]


def test_the_farm_s_address_and_notes_are_labels(tmp_path):
    settings = WEEK["settings"] + "farm address,1 Hill Rd\nfarm notes,Shut the gate\n"
    labels = imported(tmp_path, **WEEK | {"settings": settings}).instance.farm.labels
    assert (labels.address, labels.notes) == ("1 Hill Rd", "Shut the gate")


def test_a_workbook_with_time_cells_and_shares_as_a_grid_means_the_same(tmp_path):
    shares = "product,Small,Large\nKale,1,2\nLeek,100 g,-\nOnions,,1.5\n"
    cells = {"6:00": datetime.time(6), "15:00": datetime.timedelta(hours=15), "18.30": 18.3}
    book = openpyxl.Workbook()
    for kind, text in (WEEK | {"shares": shares}).items():
        sheet = book.create_sheet(kind)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([cells.get(cell, cell) for cell in row])
    book.save(tmp_path / "week.xlsx")
    assert import_tables(tmp_path / "week.xlsx").instance.sha256 == (
        imported(tmp_path, **WEEK).instance.sha256
    )


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("customers", "C,Barn", "C,Bran", r"row 4, column B .* did you mean 'Barn'"),
        ("customers", "E,Hall", "Barn,Hall", "is a drop site too"),
        ("customers", "9-1pm", "9-1", "1 is before the start, 9"),
        ("customers", "9-1pm", "after 9", "expected two times"),
        ("sites", "18.30", "18.5", "row 2, column E .* unclear"),
        ("sites", "yes", "often", "expected yes or no"),
        ("sites", "0.1,0", ",", "row 2, column B .* a number is missing"),
        ("shares", "Large,Kale", "Small,Kale", "already holds Kale"),
        ("shares", "Large,Kale", "Leek,Kale", "is a crop too"),
        ("crops", "0.3", "", "Kale is counted in bunch, but vehicles are loaded by kg"),
        ("groups", "20,,", "20,7:00,noon", "another shift"),
        ("groups", "units per", "crates per", "the pace is in crate, but Kale"),
        ("vehicles", "Van,90", "Van,", "row 2, column B .* a number is missing"),
        ("orders", "B,Large,2", "B,Large,200", "'B' orders .* kg, more than a vehicle holds"),
        ("settings", "from,start", "from,dawn", "expected start or finish"),
    ],
)
def test_a_fault_in_a_week_names_its_place(tmp_path, kind, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **WEEK | {kind: WEEK[kind].replace(old, new)})


@pytest.mark.parametrize(
    ("kind", "old", "new", "doubt"),
    [
        ("customers", "9-1pm", "2-6", "6 is read as in the morning"),
        ("customers", "Ring,,", "Ring,9-10,", "not their own"),
        ("customers", "stop minutes", "priority", r"column I \('priority'\).* --ignore priority"),
        ("settings", "currency,€", "fixed cost,9", "'fixed cost' is not used"),
        ("shares", "Small,Leek", "Smal,Leek", "nobody ordered 'Smal'; did you mean 'Small'"),
        ("crops", "30,2", "30,0", "in store since midnight"),
    ],
)
def test_what_is_not_honoured_is_warned_of(tmp_path, kind, old, new, doubt):
    result = imported(tmp_path, **WEEK | {kind: WEEK[kind].replace(old, new)})
    assert re.search(doubt, warnings_of(result))


def test_every_way_of_typing_a_time_gives_the_same_hour():
    for minutes in range(60, 24 * 60, 35):
        hour, minute = divmod(minutes, 60)
        twelve, half = (hour - 1) % 12 + 1, "ap"[hour >= 12]
        typed = [f"{hour}{mark}{minute:02}" for mark in (":", ".", "h", "")]
        typed += [f"{twelve}:{minute:02} {half.upper()}M", f"{twelve}.{minute:02}{half}.m."]
        typed += [f"{hour:02}:{minute:02}:00", Numeral(repr(minutes / 1440))]
        assert list(map(parse_time, typed)) == pytest.approx([minutes / 60] * len(typed))
    for text in ("14.5", "6.75", "13pm", "45", "soon", "2026-06-09"):
        with pytest.raises(ValueError, match="time"):
            parse_time(text)


def test_the_reference_week_means_its_instance():
    result = import_tables(reference_data("farm", "week", "tables"))
    found = result.instance.model_dump()
    for place in (found["farm"], *found["customers"]):
        place.update(x=None, y=None)  # They only serve to draw a map.
    expected = json.loads(reference_data("farm", "week", "week.json").read_text())
    assert Instance(**found).sha256 == Instance(**expected).sha256
    assert result.warnings == result.left_out == []
