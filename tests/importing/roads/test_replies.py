"""Replies in each service's layout, made from one known matrix."""

import json

import numpy as np
import pytest

from csa_milp.errors import InputError
from csa_milp.importing.roads.matrix import RoadSite
from csa_milp.importing.roads.replies import read_reply

PLACES = [
    RoadSite("Farm", 44.5, -72.6),
    RoadSite("Ada", 44.6, -72.6),
    RoadSite("Ben", 44.4, -72.6),
    RoadSite("Cleo", 44.5, -72.5),
]
UNPLACED = [RoadSite(place.name, None, None) for place in PLACES]
ALL = (0, 1, 2, 3)
KM = np.array([[0, 12, 13, 9], [12.5, 0, 24, 15], [13.5, 25, 0, 16], [9.5, 17, 18, 0]])
HOURS = (KM + np.triu(KM)) / 50
MILE = 1.609344


def cells(matrix, rows, columns):
    return [[float(matrix[i, j]) for j in columns] for i in rows]


def snapped(i):
    return [PLACES[i].longitude, PLACES[i].latitude + 0.0005]  # 56 m north


def tables(rows, columns, per_km):
    return {
        "durations": cells(HOURS * 3600, rows, columns),
        "distances": cells(KM * per_km, rows, columns),
    }


def osrm(rows=ALL, columns=ALL):
    return {
        "code": "Ok",
        **tables(rows, columns, 1000),
        "sources": [{"location": snapped(i), "distance": 55.6, "name": ""} for i in rows],
        "destinations": [{"location": snapped(i), "distance": 55.6, "name": ""} for i in columns],
    }


def ors(rows=ALL, columns=ALL, units=None):
    query = {
        "locations": [[place.longitude, place.latitude] for place in PLACES],
        "profile": "driving-car",
        "sources": list(map(str, rows)),
        "destinations": list(map(str, columns)),
    }
    return {
        **tables(rows, columns, {None: 1000, "m": 1000, "km": 1, "mi": 1 / MILE}[units]),
        "sources": [{"location": snapped(i), "snapped_distance": 55.6} for i in rows],
        "destinations": [{"location": snapped(i), "snapped_distance": 55.6} for i in columns],
        "metadata": {"service": "matrix", "query": query | ({"units": units} if units else {})},
    }


def concise(rows=ALL, columns=ALL, units="kilometers"):
    per_km = 1 / MILE if units == "miles" else 1
    return {"sources_to_targets": tables(rows, columns, per_km), "units": units}


def verbose(rows=ALL, columns=ALL, units="kilometers"):
    table = concise(rows, columns, units)["sources_to_targets"]
    legs = [
        [
            {"from_index": i, "to_index": j, "distance": length, "time": table["durations"][i][j]}
            for j, length in enumerate(row)
        ]
        for i, row in enumerate(table["distances"])
    ]
    return {
        "sources_to_targets": legs,
        "sources": [dict(zip(("lon", "lat"), snapped(i), strict=True)) for i in rows],
        "targets": [dict(zip(("lon", "lat"), snapped(i), strict=True)) for i in columns],
        "units": units,
    }


def without(reply, *keys):
    return {key: value for key, value in reply.items() if key not in keys}


def with_cell(reply, key, i, j, value):
    reply[key][i][j] = value
    return reply


def moved(index, north_km):
    place = PLACES[index]
    return place._replace(latitude=place.latitude + north_km / 111.195)


@pytest.fixture
def read(tmp_path):
    def read(reply, places=PLACES, wanted=ALL, encoding="utf-8"):
        path = tmp_path / "reply.json"
        path.write_text(reply if isinstance(reply, str) else json.dumps(reply), encoding=encoding)
        return read_reply(path, places, wanted)

    return read


def assert_known(roads, order=ALL):
    np.testing.assert_allclose(roads.km, cells(KM, order, order), atol=1e-6)
    np.testing.assert_allclose(roads.hours, cells(HOURS, order, order), atol=1e-6)


@pytest.mark.parametrize(
    ("reply", "service"),
    [
        (osrm(), "OSRM"),
        (verbose(), "Valhalla"),
        (verbose(units="miles"), "Valhalla"),
        (verbose() | {key: [verbose()[key]] for key in ("sources", "targets")}, "Valhalla"),
        *[(ors(units=units), "openrouteservice") for units in (None, "m", "km", "mi")],
    ],
)
def test_every_unit_becomes_km_and_hours(read, reply, service):
    roads = read(reply)
    assert_known(roads)
    assert (roads.source, roads.warnings) == (f"a reply of {service}, matched by position", [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_reply_saved_by_powershell_is_read(read, encoding):
    assert_known(read(osrm(), encoding=encoding))


@pytest.mark.parametrize("layout", [osrm, ors, verbose])
def test_positions_settle_any_order_and_any_surplus(read, layout):
    assert_known(read(layout((2, 0, 3, 1), (1, 3, 0, 2))))
    assert_known(read(layout((3, 0, 1), (1, 2, 3, 0)), wanted=(0, 3, 1)), (0, 3, 1))
    assert_known(read(layout(), PLACES[:3], (0, 2)), (0, 2))


@pytest.mark.parametrize("layout", [osrm, ors, verbose])
@pytest.mark.parametrize("points", [ALL, (*ALL, 1)])
def test_sites_may_share_a_position(read, layout, points):
    places = [*PLACES, PLACES[1]._replace(name="Ada's lodger")]
    assert_known(read(layout(points, points), places, range(5)), (*ALL, 1))


@pytest.mark.parametrize("layout", [osrm, ors, verbose])
def test_a_new_site_does_not_take_its_neighbours_roads(read, layout):
    places = [*PLACES, moved(1, 0.8)._replace(name="Dan")]
    for wanted in (range(5), (0, 4)):
        with pytest.raises(InputError, match=r"reply\.json: has no row for 'Dan';"):
            read(layout(), places, wanted)


def test_a_site_far_from_its_point_needs_the_service_to_have_moved_it(read):
    places = [PLACES[0], moved(1, 3), *PLACES[2:]]
    for reply in (osrm(), verbose()):
        with pytest.raises(InputError, match="has no row for 'Ada'"):
            read(reply, places)
    reply = osrm()
    reply["sources"][1]["distance"] = reply["destinations"][1]["distance"] = 2944
    assert "some way from 'Ada' (2.9 km)" in read(reply, places).warnings[0]


def test_neighbours_moved_to_one_spot_are_told_apart_by_how_far(read):
    reply = with_cell(osrm((0, 1, 1), (0, 1, 1)), "distances", 0, 2, 12400)
    reply["sources"][2]["distance"] = reply["destinations"][2]["distance"] = 155.6
    places = [PLACES[0], moved(1, -0.1)._replace(name="Dan"), PLACES[1]]
    assert read(reply, places, range(3)).km[0] == [0, 12.4, 12]


def test_a_long_farm_track_is_warned_of(read):
    roads = read(verbose(), [moved(0, -0.7), *PLACES[1:]])
    assert_known(roads)
    assert "some way from 'Farm' (0.8 km)" in roads.warnings[0]


def test_swapped_coordinates_are_named(read):
    with pytest.raises(InputError, match="seem to be swapped"):
        read(osrm(), [RoadSite(name, lon, lat) for name, lat, lon in PLACES])


@pytest.mark.parametrize(
    ("reply", "places"),
    [
        (concise(), PLACES),
        (concise(units="miles"), UNPLACED),
        (without(osrm(), "sources", "destinations"), PLACES),
        (osrm(), [*PLACES[:2], *UNPLACED[2:]]),
        (osrm(ALL, (2, 3, 1, 0)), UNPLACED),
    ],
)
def test_without_positions_the_order_decides_and_is_stated(read, reply, places):
    roads = read(reply, places, (0, 3, 1))
    assert_known(roads, (0, 3, 1))
    [warning] = roads.warnings
    assert "order" in roads.source and warning.endswith("'Farm', 'Ada', 'Ben', 'Cleo'")


def test_a_reply_for_the_wanted_sites_is_in_the_tables_order(read):
    assert_known(read(concise((0, 1, 3), (0, 1, 3)), UNPLACED, (0, 3, 1)), (0, 3, 1))


@pytest.mark.parametrize(
    ("reply", "places", "message"),
    [
        (concise((0, 1), (0, 1)), UNPLACED, "has 2 points, but the tables have 4 sites"),
        (concise((0,), ALL), PLACES, "has 1 row and 4 columns"),
        (osrm((0,), ALL), PLACES, "has no row for 'Ada', 'Ben', 'Cleo'"),
        (osrm(ALL, (0, 1, 2)), PLACES, "has no column for 'Cleo'"),
        (osrm(ALL, (0, 1, 2, 2)), UNPLACED, "rows and its columns are not the same points"),
        (osrm((1, 0, 2, 3), (1, 0, 2, 3)), [PLACES[0], *UNPLACED[1:]], "they miss 'Farm'"),
        (concise((1, 0, 2, 3), (1, 0, 2, 3)), PLACES, "'Ada' to 'Ben' is 13.0 km, but a straight"),
        (osrm() | tables(ALL, ALL, 1), PLACES, "not in the unit that OSRM states"),
        (ors(units="km") | tables(ALL, ALL, 1000), UNPLACED, "not in the unit"),
    ],
)
def test_a_reply_that_does_not_fit_the_sites_is_refused(read, reply, places, message):
    with pytest.raises(InputError, match=message):
        read(reply, places)


def test_a_site_without_a_route_is_named_only_if_wanted(read):
    reply = ors()
    reply["sources"][2] = reply["destinations"][2] = None
    for key in ("distances", "durations"):
        for other in ALL:
            reply[key][2][other] = reply[key][other][2] = None
    with pytest.raises(InputError, match="there is no route to or from 'Ben';"):
        read(reply)
    with pytest.raises(InputError, match="there is no route between 'Farm' and 'Ben';"):
        read(reply, wanted=(0, 2))
    assert_known(read(reply, wanted=(0, 1, 3)), (0, 1, 3))


def test_the_direction_without_a_route_is_named(read):
    with pytest.raises(InputError, match="no route to 'Cleo' from 'Ada';"):
        read(with_cell(osrm(), "durations", 1, 3, None))
    reply = verbose()
    for leg in reply["sources_to_targets"][0][1:]:
        leg["time"] = leg["distance"] = None
    with pytest.raises(InputError, match="no route from 'Farm';"):
        read(reply)


def test_a_missing_half_is_none_and_is_warned_of(read):
    roads = read(without(osrm(), "distances"))
    assert roads.km is None and roads.hours[1][0] == 0.25 and "no distances" in roads.warnings[0]
    roads = read(without(ors(), "durations"))
    assert roads.hours is None and roads.km[1][0] == 12.5 and "no drive times" in roads.warnings[0]


def test_estimated_legs_are_named_only_if_wanted(read):
    reply = osrm((3, 2, 1, 0), ALL) | {"fallback_speed_cells": [[1, 0]]}
    assert read(reply).warnings[0].endswith("straight line: from 'Ben' to 'Farm'")
    assert read(reply, wanted=(0, 1, 3)).warnings == []


def test_the_services_own_doubts_are_passed_on(read):
    reply = ors()
    reply["metadata"]["query"]["profile"] = "foot-walking"
    assert "'foot-walking', not for driving" in read(reply).warnings[0]
    reply = verbose() | {"warnings": [{"code": 400, "text": "a second pass: " + "1," * 999}]}
    assert read(reply).warnings[0].endswith("Valhalla warns: a second pass:...")


def test_a_site_is_no_way_from_itself(read):
    assert_known(read(with_cell(osrm(), "distances", 1, 1, 950)))


def test_a_slip_below_zero_between_neighbours_is_zero(read):
    reply = with_cell(osrm((0, 1, 1), (0, 1, 1)), "distances", 1, 2, -3.1)
    roads = read(reply, UNPLACED[:3], range(3))
    assert roads.km[1][2] == 0 and "read as 0, from 'Ada' to 'Ben'" in roads.warnings[-1]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "error.*Too many table"),
        ({"code": "NoTable"}, "error.*NoTable"),
        ({"error_code": 171, "error": "No suitable edges"}, "error.*No suitable edges"),
        ({"error": {"code": 6004, "message": "Only 3500 routes"}}, "error.*Only 3500 routes"),
        ({"code": "Ok", "routes": []}, "neither distances nor durations"),
        (tables(ALL, ALL, 1), "units are unknown"),
        (without(ors(units="km"), "metadata"), "units are unknown"),
        ([[0, 1], [1, 0]], "units are unknown"),
        (without(verbose(), "units"), "units: expected one of .* found nothing"),
        (concise(units="leagues"), "found 'leagues'"),
        (osrm() | {"distances": [[0]]}, "differ in size"),
        (osrm() | {"distances": [[0, 1], [0]]}, r"distances\[1\]: has 1 cell"),
        (osrm() | {"distances": []}, "expected a list of rows"),
        (osrm() | {"sources": osrm()["sources"][:3]}, "expected a list of 4 points"),
        (osrm() | {"sources": [{"location": [0, 91]}] * 4}, "a longitude and a latitude"),
        (osrm() | {"fallback_speed_cells": [1]}, "expected pairs"),
        (verbose() | {"sources_to_targets": verbose()["sources_to_targets"][::-1]}, "from_index 0"),
        *[
            (with_cell(osrm(), "distances", 0, 1, value), r"distances\[0\]\[1\]: expected a number")
            for value in ("12", True, float("nan"), float("inf"), 10**400)
        ],
        (with_cell(osrm(), "distances", 0, 1, -12000), "negative from 'Farm' to 'Ada'"),
        ("", "is empty"),
        ("<html>502 Bad Gateway</html>", "web page"),
        (json.dumps(osrm())[:90], "line 1, column .* broken JSON"),
        ('{"code": "Ok", "code": "Ok"}', "duplicate key 'code'"),
    ],
)
def test_a_bad_reply_is_refused_with_its_file_and_cause(read, reply, message):
    with pytest.raises(InputError, match=rf"reply\.json: .*{message}"):
        read(reply)


@pytest.mark.parametrize("places", [PLACES, UNPLACED])
@pytest.mark.parametrize(("layout", "key"), [(osrm, "distance"), (ors, "snapped_distance")])
def test_points_that_were_moved_off_their_sites_are_refused(read, layout, key, places):
    edge = [{"location": [-72.55, 44.52], key: 7_872_303}] * 4
    zeros = dict.fromkeys(("distances", "durations"), np.zeros((4, 4)).tolist())
    with pytest.raises(InputError, match=r"no road near 'Farm' \(7872\.3 km\).*swapped"):
        read(layout() | zeros | {"sources": edge, "destinations": edge}, places)


def test_one_site_beyond_the_map_is_refused_only_if_wanted(read):
    reply, places = osrm(), [PLACES[0], moved(1, 20), *PLACES[2:]]
    reply["sources"][1]["distance"] = reply["destinations"][1]["distance"] = 19_944
    with pytest.raises(InputError, match=r"no road near 'Ada' \(19\.9 km\);"):
        read(reply, places)
    assert_known(read(reply, places, (0, 2, 3)), (0, 2, 3))


@pytest.mark.parametrize("lacking", [(), ("distances",)])
def test_a_drive_that_takes_no_time_is_refused(read, lacking):
    with pytest.raises(InputError, match="from 'Ada' to 'Ben' takes 0 minutes for 2"):
        read(without(with_cell(osrm(), "durations", 1, 2, 0), *lacking))


def test_zeros_are_found_with_and_without_positions(read):
    zeros = dict.fromkeys(("distances", "durations"), np.zeros((4, 4)).tolist())
    with pytest.raises(InputError, match=r"is 0\.0 km, but a straight line"):
        read(osrm() | zeros)
    with pytest.raises(InputError, match="every distance is 0"):
        read(concise() | {"sources_to_targets": zeros}, UNPLACED)
    reply = concise()
    with_cell(reply["sources_to_targets"], "distances", 1, 2, 0)
    assert "'Ada' to 'Ben' is 0, but the way back is not" in read(reply, UNPLACED).warnings[-1]


def test_a_site_at_the_end_of_a_long_track_is_warned_of(read):
    reply, places = osrm(), [PLACES[0], moved(1, 6), *PLACES[2:]]
    reply["sources"][1]["distance"] = reply["destinations"][1]["distance"] = 6_000
    assert "the routes end some way from 'Ada' (6.0 km)" in read(reply, places).warnings[0]
