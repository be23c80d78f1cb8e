"""Windows and shifts whose two ends are written apart."""

import pytest

from tests.importing.exports import LINE, export
from tests.importing.farms import TABLES, imported, warnings_of


def window(folder, start, end):
    customers = f"name,x,y,window from,window to\nElm House,3,4,{start},{end}"
    result = export(folder, f"{LINE}\nELM,Kale,2", customers=customers)
    return result.instance.customers[0].window, result


def group(folder, start, end):
    groups = f"group,cost per hour,units per hour,start,end\nCrew,60,50,{start},{end}"
    result = imported(folder, groups=groups)
    return result.instance.groups[0].shift, result


def vehicle(folder, start, end):
    result = imported(folder, vehicles=f"name,start,end\nVan,{start},{end}")
    return result.instance.fleet[0].shift, result


def setting(folder, start, end):
    settings = TABLES["settings"] + f"vehicle start,{start}\nvehicle end,{end}\n"
    result = imported(folder, settings=settings)
    return result.instance.fleet.shift, result


@pytest.mark.parametrize("read", [window, group, vehicle, setting])
@pytest.mark.parametrize(
    ("start", "end", "span", "doubted"),
    [
        ("3:00", "5:30 pm", (15, 17.5), False),
        ("3", "6p", (15, 18), False),
        ("12", "3 PM", (12, 15), False),
        ("9", "1pm", (9, 13), False),
        ("6:00", "6pm", (6, 18), False),
        ("03:00", "6pm", (3, 18), True),
        ("03:00", "18:00", (3, 18), False),
        ("03:00", "05:30 PM", (15, 17.5), False),
        ("02:00 PM", "05:00", (14, 17), False),
        ("3:00:00", "5:30:00 PM", (15, 17.5), False),
        ("noon", "3", (12, 15), False),
        ("3am", "6pm", (3, 18), False),
        ("2pm", "5:30", (14, 17.5), False),
        ("9am", "1", (9, 13), False),
        ("9am", "11", (9, 11), False),
        ("8:00", "9pm", (8, 21), True),
        ("3:00", "17:30", (3, 17.5), True),
        ("03:00:00", "17:30:00", (3, 17.5), True),
        ("3", "", (3, 24), True),
    ],
)
def test_am_and_pm_carry_from_one_cell_to_the_other(tmp_path, read, start, end, span, doubted):
    found, result = read(tmp_path, start, end)
    assert tuple(found) == span
    assert (f"{start} is read as in the morning" in warnings_of(result)) == doubted
    assert len(result.warnings) == doubted


def test_six_to_eight_pm_is_an_evening_s_window_but_may_be_a_day_s_shift(tmp_path):
    found, result = window(tmp_path, "6", "8pm")
    assert (tuple(found), result.warnings) == ((18, 20), [])
    found, result = vehicle(tmp_path, "6", "8pm")
    assert (tuple(found), len(result.warnings)) == ((6, 20), 1)


def test_a_vehicle_takes_either_end_of_its_shift_from_the_settings(tmp_path):
    settings = TABLES["settings"] + "vehicle start,8:00\nvehicle end,6pm\n"
    vehicles = "name,start,end\nVan,1,\nCar,,12:00\nBike,,"
    fleet = imported(tmp_path, settings=settings, vehicles=vehicles).instance.fleet
    assert [tuple(kind.shift) for kind in fleet] == [(13, 18), (8, 12), (8, 18)]


@pytest.mark.parametrize("text", ["03:00 - 06:00 PM", "03:00-6pm", "3.00-6 p.m."])
def test_one_cell_shares_its_pm_however_the_start_is_padded(tmp_path, text):
    customers = f"name,x,y,window\nElm House,3,4,{text}"
    result = export(tmp_path, f"{LINE}\nELM,Kale,2", customers=customers)
    assert (tuple(result.instance.customers[0].window), result.warnings) == ((15, 18), [])


def test_time_cells_from_five_to_seven_pm_are_doubted_as_a_window(tmp_path):
    assert "read as in the morning" in warnings_of(window(tmp_path, "05:00:00", "19:00:00")[1])
    assert group(tmp_path, "05:00:00", "19:00:00")[1].warnings == []


def test_a_crew_may_start_at_four_in_the_morning(tmp_path):
    found, result = group(tmp_path, "4:00", "5pm")
    assert tuple(found) == (4, 17) and "read as in the morning" in warnings_of(result)


@pytest.mark.parametrize(
    ("usual", "own", "shift", "doubt"),
    [
        (("8:00", "18:00"), ",9pm", (8, 21), ""),
        (("2:00", "6pm"), ",15:00", (14, 15), ""),
        (("8am", ""), ",5", (8, 17), ""),
        (("8:00", "18:00"), "19:00,", (19, 24), "runs to midnight"),
        (("8:00", "18:00"), "18:00,", (18, 24), "runs to midnight"),
        (("8:00", "18:00"), ",7am", (0, 7), "runs from midnight"),
    ],
)
def test_one_end_of_a_shift_beside_the_settings(tmp_path, usual, own, shift, doubt):
    settings = TABLES["settings"] + "vehicle start,{}\nvehicle end,{}\n".format(*usual)
    result = imported(tmp_path, settings=settings, vehicles=f"name,start,end\nVan,{own}")
    assert tuple(result.instance.fleet[0].shift) == shift
    assert len(result.warnings) == bool(doubt) and doubt in warnings_of(result)
