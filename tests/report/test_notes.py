"""Who gets to read a note: packers and drivers, and never the public."""

import json
import re

import openpyxl
import pytest

from csa_milp import write_routes, write_sheets
from tests.report.fronts import FARM, wordy_day, working_day_front

DAY = wordy_day(members=7)
ON_THE_VAN = ["00", "03", "06", "98"]


def private(text):
    return sorted(re.findall(r"private (\d\d)", text))


@pytest.fixture(scope="module")
def tabs(tmp_path_factory):
    """The text of each tab, by its title."""
    path = tmp_path_factory.mktemp("notes") / "plan.xlsx"
    write_sheets(DAY, working_day_front(DAY), path)
    return {
        tab["A1"].value: "\n".join("|".join(str(c) for c in row if c) for row in tab.values)
        for tab in openpyxl.load_workbook(path)
    }


def test_each_member_s_note_is_once_on_their_packing_list_and_run_sheet_and_nowhere_else(tabs):
    assert {title: private(text) for title, text in tabs.items() if private(text)} == {
        "Packing list: Refrigerated Transit van": ON_THE_VAN,
        "Packing list: Collection at the farm": ["99"],
        "Run sheet: Refrigerated Transit van": ON_THE_VAN,
    }


def test_a_note_comes_with_whose_box_it_is_and_how_to_reach_them(tabs):
    row = (
        "1|Alexandra Featherstonehaugh-Okonkwo 03|First Congregational Church of Northampton"
        "|1 Half share, fortnightly|+44 (0)20 7946 0903|No kale"
    )
    assert row in tabs["Packing list: Refrigerated Transit van"]
    assert row in tabs["Run sheet: Refrigerated Transit van"]
    assert "See 3 notes below. The side door's" in tabs["Run sheet: Refrigerated Transit van"]


def test_a_sign_in_sheet_has_no_phone_and_no_door_code(tabs):
    public = [text for title, text in tabs.items() if title.startswith("Sign-in")]
    assert [len(re.findall(r"\|(Alexandra|Bo)", text)) for text in public] == [7, 1]
    assert not re.search("7946|555-|code", "".join(public))


def test_packers_and_drivers_get_the_farm_s_address_and_notes(tabs):
    told = [title for title, text in tabs.items() if all(one in text for one in FARM.values())]
    assert [title.split(":")[0] for title in told] == ["Packing list", "Packing list", "Run sheet"]


def test_a_driver_s_own_files_have_the_notes_of_their_run(tmp_path):
    def written(name):
        write_routes(DAY, working_day_front(DAY), tmp_path / name, vehicle=1)
        return (tmp_path / name).read_text(encoding="utf-8")

    assert private(written("run.html")) == ON_THE_VAN
    for name in ("run.html", "run.gpx"):
        assert FARM["address"] in written(name) and "code is 7781" in written(name)
    assert FARM.items() <= json.loads(written("run.geojson"))["features"][0]["properties"].items()
