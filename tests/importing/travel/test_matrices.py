"""Positions, tables of distances and roads, in whichever units they come."""

import json

import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing.farms import FLEET, imported, warnings_of

IN_DEGREES = "farm latitude,50\nfarm longitude,8\n" + FLEET
POSITIONS = "name,lat,lon\nCafé,50.1,8\nTotal Foods,49.8,8\n"
DIRECT = [0, 11.1195, 22.239]
LEGS = [("Farm", "Café", 14), ("Farm", "Total Foods", 28), ("Café", "Total Foods", 40)]


def legs(header, cells):
    return "\n".join([header, *(f"{a},{b},{cells(km)}" for a, b, km in LEGS)])


@pytest.mark.parametrize(
    ("heading", "style"),
    [
        ("WKT", "POINT ({1} {0})"),
        ("Shape", "SRID=4326;Point Z ({1} {0} 0)"),
        ("Coordinates", '"{0}, {1}"'),
        ("Where", "{0} {1}"),
        ("Lon/Lat", '"{1},{0}"'),
        ("geometry", '"[{1}, {0}]"'),
        ("Map link", '"https://maps.example/?q={0},{1}"'),
        ("Y,X", "{0},{1}"),
    ],
)
def test_a_position_in_any_form(tmp_path, heading, style):
    rows = [
        f"name,{heading}",
        "Café," + style.format(50.1, 8.0),
        "Total Foods," + style.format(49.8, 8.0),
    ]
    result = imported(tmp_path, customers="\n".join(rows), settings=IN_DEGREES)
    assert result.instance.distances[0] == pytest.approx(DIRECT, abs=1e-3)
    assert result.warnings == []


def test_degrees_and_metres_under_x_and_y_are_noticed(tmp_path):
    tables = {
        "customers": "name,x,y\nCafé,8,50.1\nTotal Foods,8,49.8",
        "settings": "farm x,8\nfarm y,50\n" + FLEET,
    }
    result = imported(tmp_path, **tables)
    assert result.instance.distances[0] == pytest.approx(DIRECT, abs=1e-3)
    assert "--coordinates degrees" in warnings_of(result)
    result = import_tables(tmp_path, coordinates="km")
    assert (result.instance.customers[0].y, result.warnings) == (50.1, [])
    result = imported(tmp_path, customers="name,x,y\nCafé,3000,4000\nTotal Foods,0,-2500")
    assert [(c.x, c.y) for c in result.instance.customers] == [(3, 4), (0, -2.5)]
    assert "--coordinates metres" in warnings_of(result)
    with pytest.raises(InputError, match="no degrees"):
        imported(
            tmp_path, customers="name,x,y\nCafé,3000,4000\nTotal Foods,0,1", settings=IN_DEGREES
        )


@pytest.mark.parametrize(
    ("table", "hours", "doubt"),
    [
        (legs("FROM_ID,TO_ID,DURATION_H,DIST_KM", lambda km: f"{km / 40},{km}"), 0.35, ""),
        (legs("origin,destination,Total_Miles", lambda km: km / 1.609344), None, ""),
        (legs("from,to,distance,time", lambda km: f"{km * 1000} m,{km} mins"), 14 / 60, ""),
        ("In miles\n" + legs("from,to,distance", lambda km: km / 1.609344), None, ""),
        (legs("InputID,TargetID,Distance", lambda km: km * 1000), None, "look like metres"),
        (legs("from,to,km,duration", lambda km: f"{km},{km * 90}"), 0.35, "look like seconds"),
    ],
)
def test_a_matrix_in_any_unit(tmp_path, table, hours, doubt):
    result = imported(tmp_path, customers=POSITIONS, settings=IN_DEGREES, distances=table)
    assert result.instance.distances[0] == pytest.approx([0, 14, 28])
    assert (result.instance.drive_hours or [[0, None]])[0][1] == pytest.approx(hours)
    assert doubt in warnings_of(result) and bool(doubt) == bool(result.warnings)


def test_a_matrix_shorter_than_direct_lines_is_doubted(tmp_path):
    table = legs("from,to,distance", lambda km: km / 1.609344)
    result = imported(tmp_path, customers=POSITIONS, settings=IN_DEGREES, distances=table)
    assert "0.78 times the direct lines; pass --distance-unit" in warnings_of(result)
    result = import_tables(tmp_path, distance_unit="miles")
    assert (result.instance.distances[0], result.warnings) == (pytest.approx([0, 14, 28]), [])


def test_a_table_of_durations(tmp_path):
    square = "Farm,minutes,Café,Total Foods,Notes\n0,Farm,,,ok\n6,Café,0\n3,Total Foods,12,0"
    assert imported(tmp_path, durations=square).instance.drive_hours[1] == [0.1, 0, 0.2]
    with pytest.raises(InputError, match="call this table 'durations'"):
        imported(tmp_path, distances=square)


def test_a_saved_reply_gives_distances_and_hours_for_the_stops(tmp_path):
    metres = [[0, 14e3, 28e3], [15e3, 0, 40e3], [29e3, 41e3, 0]]
    points = [{"location": [8, latitude], "distance": 0} for latitude in (50, 50.1, 49.8)]
    reply = {"code": "Ok", "sources": points, "destinations": points, "distances": metres}
    reply["durations"] = [[length * 0.09 for length in row] for row in metres]
    (tmp_path / "distances.json").write_text(json.dumps(reply))
    customers = "name,lat,lon,at the farm\nCafé,,,yes\nTotal Foods,49.8,8,\n"
    settings = IN_DEGREES + "road factor,1.3\n"
    result = imported(tmp_path, customers=customers, settings=settings)
    assert result.instance.distances == [[0, 0, 28], [0, 0, 28], [29, 29, 0]]
    assert result.instance.drive_hours[0] == [0, 0, 0.7]
    assert "the road factor is not used" in warnings_of(result)
    named = (tmp_path / "distances.json").rename(tmp_path / "reply.json")
    table = legs("from,to,km", str)
    result = imported(
        tmp_path, {"roads": named}, customers=POSITIONS, settings=IN_DEGREES, distances=table
    )
    assert result.instance.distances[1] == [15, 0, 40]
    assert "takes the place of the table of distances" in warnings_of(result)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"distances": legs("from,to,km", lambda km: 0)}, r"is 0\.0 km.*33\.4 km .*5 other legs"),
        (
            {"distances": legs("from,to,km,minutes", lambda km: f"{km},{km % 40}")},
            r"'minutes'\): the drive from 'Café' to 'Total Foods' takes 0 minutes for 40.0 km",
        ),
        ({"durations": legs("from,to,time", lambda km: 0)}, r"durations\.csv.*takes 0 minutes"),
    ],
)
def test_a_leg_that_no_vehicle_can_drive_is_a_fault(tmp_path, tables, fault):
    with pytest.raises(InputError, match=fault):
        imported(tmp_path, customers=POSITIONS, settings=IN_DEGREES, **tables)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"distances": legs("from,to,km", lambda km: km % 40)}, "'Café' to 'Total Foods' is 0.0"),
        ({"distances": legs("from,to,miles", lambda km: km % 39)}, "'Total Foods' is 1.6 km"),
        (
            {"distances": "km,Farm,Café,Total Foods\nFarm,,14,28\nCafé,14,,40\nTotal Foods,0,40,"},
            "from 'Total Foods' to 'Farm' is 0.0 km, but a straight line is 22.2 km;",
        ),
        ({"durations": legs("from,to,minutes", lambda km: km % 39)}, "takes 1 minutes for 33.4"),
    ],
)
def test_a_leg_that_a_wrong_position_may_explain_is_warned_of(tmp_path, tables, doubt):
    result = imported(tmp_path, customers=POSITIONS, settings=IN_DEGREES, **tables)
    assert doubt in warnings_of(result)


def test_a_drive_that_is_rounded_to_no_time_is_warned_of(tmp_path):
    table = "from,to,km,hours\nFarm,Café,14,0.25\nFarm,Total Foods,14,0.25\nCafé,Total Foods,5,0"
    assert "takes 0 minutes for 5.0 km" in warnings_of(imported(tmp_path, distances=table))


def test_without_positions_zeros_may_be_rounded_but_not_one_way(tmp_path):
    unplaced = "name\nCafé\nTotal Foods"
    table = "km,Farm,Café,Total Foods\nFarm,,14,15\nCafé,14,,0\nTotal Foods,15,{},"
    assert imported(tmp_path, customers=unplaced, distances=table.format(0)).warnings == []
    result = imported(tmp_path, customers=unplaced, distances=table.format(9))
    assert "'Café' to 'Total Foods' is 0, but the way back is not" in warnings_of(result)


def test_zeros_are_doubted_without_positions_in_degrees(tmp_path):
    table, unplaced = legs("from,to,km", lambda km: km % 40), "name\nCafé\nTotal Foods"
    assert "a straight line is 7.2 km" in warnings_of(imported(tmp_path, distances=table))
    result = imported(tmp_path, customers=unplaced, distances=table)
    assert "from 'Café' to 'Total Foods' is 0, but they differ" in warnings_of(result)
    with pytest.raises(InputError, match="every distance is 0"):
        imported(tmp_path, customers=unplaced, distances=legs("from,to,km", lambda km: 0))


@pytest.mark.parametrize(
    "customers", ["name,lat,lon\nCafé,50.1,8\nTotal Foods,50.102,8", "name\nCafé\nTotal Foods"]
)
def test_neighbours_may_be_no_way_apart(tmp_path, customers):
    table = "from,to,km,minutes\nFarm,Café,11,15\nFarm,Total Foods,11,15\nCafé,Total Foods,0,0"
    result = imported(tmp_path, customers=customers, settings=IN_DEGREES, distances=table)
    assert (result.instance.distances[1], result.warnings) == ([11, 0, 0], [])
