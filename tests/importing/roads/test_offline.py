"""Real routing with pyvalhalla. scripts/test-roads runs these; without the extra they skip."""

import json
import os
import random
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from csa_milp.errors import InputError
from csa_milp.importing.roads import engine, offline
from csa_milp.importing.roads.matrix import RoadSite
from csa_milp.importing.roads.offline import route
from csa_milp.importing.roads.replies import read_reply
from tests.importing.roads.maps import great_circle, names_in, write_map
from tests.support import ROOT, csa

# The traffic on Pohjoisesplanadi runs west only.
EAST = RoadSite("Esplanadi east", 60.167785, 24.947966)
WEST = RoadSite("Esplanadi west", 60.167735, 24.946300)
TOWN = [
    EAST,
    WEST,
    RoadSite("Unioninkatu", 60.173914, 24.950257),
    RoadSite("Kluuvi", 60.1712, 24.9470),
]
ROAD = {"highway": "primary", "maxspeed": "60"}


def straight(places):
    return np.array([[great_circle(a[1:], b[1:]) for b in places] for a in places])


def highway(count, step):
    """A road north from 10 N 20 E, in `count` ways of `step` degrees, each with a side street."""
    points = [(10 + i * step, 20) for i in range(count + 1)]
    sides = [({"highway": "residential"}, [point, (point[0], 20.0003)]) for point in points]
    return [(ROAD, list(pair)) for pair in pairwise(points)] + sides


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "valhalla", None)
    with pytest.raises(InputError, match=r'map\.osm\.pbf: .*pip install "\.\[roads\]".*3\.12'):
        route("map.osm.pbf", TOWN)


def test_import_takes_its_distances_and_drive_times_from_the_map(helsinki, tmp_path):
    farm, *stops = TOWN
    tables = {
        "crops": ["name,shelf life days", "kale,2"],
        "groups": ["group,cost per hour,units per hour", "crew,20,50"],
        "customers": ["name,latitude,longitude", *(",".join(map(str, stop)) for stop in stops)],
        "orders": ["customer,product,quantity", *(f"{stop.name},kale,3" for stop in stops)],
        "settings": [
            *("setting,value", "vehicle capacity,99", "speed km/h,30", "fixed cost,5"),
            *(
                "cost per km,1",
                f"farm latitude,{farm.latitude}",
                f"farm longitude,{farm.longitude}",
            ),
        ],
    }
    for name, lines in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    done = csa("import", tmp_path, "--roads", helsinki)
    assert done.returncode == 0, done.stderr
    day, roads = json.loads(done.stdout), route(helsinki, TOWN)
    assert np.allclose(day["distances"], roads.km, atol=1e-5)
    assert np.allclose(day["drive_hours"], roads.hours, atol=1e-5)


def test_roads_in_town_are_longer_than_straight_lines_and_slower_than_50(helsinki):
    roads = route(helsinki, TOWN)
    km, hours, legs = np.array(roads.km), np.array(roads.hours), ~np.eye(len(TOWN), dtype=bool)
    assert (straight(TOWN) - 0.05 <= km).all() and (km <= straight(TOWN) + 1.5).all()
    assert (km[legs] / hours[legs] > 5).all() and (km[legs] / hours[legs] < 50).all()
    assert not km.diagonal().any() and not hours.diagonal().any()
    assert "OpenStreetMap" in roads.source and roads.warnings == []


def test_a_one_way_street_is_driven_one_way(helsinki):
    km = route(helsinki, [EAST, WEST]).km
    assert km[0][1] == pytest.approx(great_circle(EAST[1:], WEST[1:]), abs=0.01)
    assert km[1][0] > 4 * km[0][1]


def test_more_sites_than_one_request_takes_each_get_their_own_roads(helsinki):
    draw = random.Random(1).uniform
    places = [RoadSite(f"{i}", draw(60.1645, 60.179), draw(24.9355, 24.953)) for i in range(120)]
    km = np.array(route(helsinki, places).km)
    apart = straight(places) > 0.8  # Sites in parks and on the map's edge move up to 350 m.
    detours = km[apart] / straight(places)[apart]
    assert detours.min() > 0.4 and 1.2 < np.median(detours) < 1.8
    few = [117, 3, 60, 51]
    alone = route(helsinki, [places[i] for i in few]).km
    np.testing.assert_allclose(km[np.ix_(few, few)], alone, atol=0.01)


def test_sites_at_one_position_are_no_way_apart(helsinki):
    km = route(helsinki, [EAST, WEST, EAST._replace(name="Upstairs")]).km
    assert km[0] == km[2] and km[0][2] == 0


def test_sites_off_the_map_are_named(helsinki):
    places = [*TOWN, RoadSite("Tampere", 61.5, 23.76), RoadSite("Käpylä", 60.215, 24.95)]
    with pytest.raises(InputError, match=r"within 2 km of 'Tampere', 'Käpylä' \(4\.\d km\);"):
        route(helsinki, places)


def test_a_site_far_from_a_road_is_warned_of(helsinki):
    [warning] = route(helsinki, [*TOWN, RoadSite("At sea", 60.166, 24.968)]).warnings
    assert "some way from 'At sea' (0." in warning


def test_a_site_without_a_position_is_named(helsinki):
    with pytest.raises(InputError, match="needs a latitude and a longitude for 'Ada'"):
        route(helsinki, [EAST, RoadSite("Ada", None, None)])


def test_a_long_road_has_its_known_length_and_time(valhalla, tmp_path):
    places = [RoadSite("South", 10.01, 20), RoadSite("North", 15.99, 20)]
    roads = route(write_map(tmp_path / "long.osm.pbf", highway(300, 0.02)), places)
    np.testing.assert_allclose(roads.km, straight(places), rtol=0.005)
    np.testing.assert_allclose(roads.hours, straight(places) / 60, rtol=0.05)


@pytest.mark.parametrize("block", [1, 50])
def test_a_site_on_an_island_is_named(valhalla, tmp_path, monkeypatch, block):
    monkeypatch.setattr(offline, "_BLOCK", block)
    ways = [*highway(3, 0.01), (ROAD, [(10, 21), (10.01, 21)])]
    places = [
        RoadSite("Farm", 10.005, 20),
        RoadSite("Isle", 10.005, 21),
        RoadSite("Ada", 10.025, 20),
    ]
    with pytest.raises(InputError, match="there is no route to or from 'Isle';"):
        route(write_map(tmp_path / "isle.osm.pbf", ways), places)


def test_a_site_on_a_small_island_is_not_quietly_put_on_the_mainland(valhalla, tmp_path):
    ways = [*highway(300, 0.001), (ROAD, [(10, 20.05), (10.01, 20.05)])]
    places = [RoadSite("Farm", 10.2, 20), RoadSite("Isle", 10.005, 20.05)]
    with pytest.raises(InputError, match=r"no through road within 2 km of 'Isle' \(5\.4 km\)"):
        route(write_map(tmp_path / "isle.osm.pbf", ways), places)


def test_the_graph_is_kept_by_content_and_version(valhalla, helsinki, tmp_path, cache, monkeypatch):
    first = route(helsinki, TOWN)
    renamed = shutil.copy(helsinki, tmp_path / "Kartta ä (1).OSM.PBF")
    with monkeypatch.context() as patch:
        patch.setattr(engine, "_build", lambda *_: pytest.fail("the graph was built again"))
        assert route(renamed, TOWN)[:2] == first[:2]
    monkeypatch.setattr(valhalla, "__version__", "99")
    assert route(renamed, TOWN)[:2] == first[:2]
    write_map(renamed, highway(3, 0.01))
    with pytest.raises(InputError, match="no through road"):
        route(renamed, TOWN)
    assert len(names_in(cache)) == 3


def test_a_damaged_or_unwritable_cache_gives_the_same_roads(helsinki, cache):
    first = route(helsinki, TOWN)
    for tile in cache.rglob("*.gph"):
        tile.write_bytes(tile.read_bytes()[:1000])
    assert route(helsinki, TOWN) == first
    shutil.rmtree(cache)
    cache.touch()
    roads = route(helsinki, TOWN)
    assert roads[:2] == first[:2] and "cannot be kept" in roads.warnings[0]


def test_a_file_that_is_no_map_is_refused(helsinki, tmp_path, cache):
    path = tmp_path / "map.osm.pbf"
    with pytest.raises(InputError, match=r"map\.osm\.pbf: cannot be read"):
        route(path, TOWN)
    for content, message in [
        (b"", "is no OpenStreetMap extract"),
        (b"<html>Not found</html>", "is no OpenStreetMap extract"),
        (helsinki.read_bytes()[:300_000], "unexpected EOF.*the download is whole"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=rf"map\.osm\.pbf: .*{message}"):
            route(path, TOWN)
    with pytest.raises(InputError, match="whole and holds roads"):
        route(write_map(path, [({"waterway": "river"}, [(10, 20), (10.1, 20)])]), TOWN)
    assert names_in(cache) == []


def test_routing_prints_nothing_and_leaves_no_scratch_files(helsinki, tmp_path):
    """In a process of its own, as Valhalla sets up its log once and writes past Python."""
    script = f"from csa_milp.importing.roads.offline import *; route({str(helsinki)!r}, {TOWN!r})"
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, env=environment, cwd=scratch
    )
    assert (done.returncode, done.stdout, done.stderr, names_in(scratch)) == (0, b"", b"", [])


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({}, [2, 0, 3, 1]),
        ({"units": "miles"}, [2, 0, 3, 1]),
        ({"format": "osrm", "units": "miles"}, [2, 0, 3, 1]),
        ({"verbose": False, "units": "miles"}, [0, 1, 2, 3]),
    ],
)
def test_a_real_reply_reads_as_the_same_roads(valhalla, helsinki, tmp_path, options, order):
    points = [{"lat": TOWN[i].latitude, "lon": TOWN[i].longitude} for i in order]
    request = {"sources": points, "targets": points, "costing": "auto"} | options
    with engine.router(valhalla, helsinki, []) as router:
        (tmp_path / "reply.json").write_text(router.matrix(json.dumps(request)), encoding="utf-8")
    saved, routed = read_reply(tmp_path / "reply.json", TOWN, range(4)), route(helsinki, TOWN)
    np.testing.assert_allclose(saved.km, routed.km, atol=0.005)
    np.testing.assert_allclose(saved.hours, routed.hours, atol=2 / 3600)
