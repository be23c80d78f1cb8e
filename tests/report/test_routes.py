"""GPX, GeoJSON and a driver's page, as other programs read them."""

import html
import json
from xml.etree import ElementTree

import pytest

from csa_milp import InputError, score_plan, write_routes
from tests.days import changed_demo
from tests.report.fronts import (
    AWKWARD_LABELS,
    demo,
    demo_points,
    front_of,
    labelled_day,
    wordy_day,
    working_day_front,
)

GPX = {"": "http://www.topografix.com/GPX/1/1"}
ROUTE = [[10, 60], [10.5, 60], [10, 60.25], [10, 60]]


def written(path, instance, **options):
    write_routes(instance, working_day_front(instance), path, **options)
    return path.read_text(encoding="utf-8")


def test_gpx_runs_from_the_farm_and_back_and_keeps_names_as_text(tmp_path):
    root = ElementTree.fromstring(written(tmp_path / "r.gpx", labelled_day(AWKWARD_LABELS)))
    points = root.findall("rte/rtept", GPX)
    assert [[float(point.get(axis)) for axis in ("lon", "lat")] for point in points] == ROUTE
    assert root.findtext("rte/name", namespaces=GPX) == AWKWARD_LABELS["van"]
    assert points[1].findtext("name", namespaces=GPX) == AWKWARD_LABELS["east"]
    assert len(root.findall("wpt", GPX)) == 2


def test_geojson_has_a_line_for_a_route_and_a_point_for_a_stop(tmp_path):
    _, line, east, _ = json.loads(written(tmp_path / "r.geojson", labelled_day()))["features"]
    assert line["geometry"] == {"type": "LineString", "coordinates": ROUTE}
    assert (line["properties"]["leaves"], line["properties"]["back"]) == ("06:00", "01:00 +1 d")
    stop = {"name": "east", "vehicle": "van", "stop": 1, "time": "09:00", "address": "1 Elm St"}
    assert stop.items() <= east["properties"].items()


def test_a_driver_s_page_keeps_names_as_text(tmp_path):
    page = written(tmp_path / "r.html", labelled_day(AWKWARD_LABELS), vehicle=1)
    for name in ("van", "east", "Small", "1 Elm St", "bunch", "demo"):
        assert html.escape(AWKWARD_LABELS[name]) in page
        assert AWKWARD_LABELS[name] not in page


@pytest.mark.parametrize("vehicle", [2, "2", " vehicle 2"])
def test_a_driver_s_page_holds_one_vehicle(tmp_path, vehicle):
    front = front_of(demo(), demo_points(demo()))
    write_routes(demo(), front, tmp_path / "r.html", vehicle=vehicle, plan=2, start="05:30")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ">north<" in page and ">13:30<" in page and ">east<" not in page


def test_a_day_without_routes_is_refused(tmp_path):
    instance = changed_demo(customers_0={"collects": True}, customers_1={"collects": True})
    front = front_of(instance, [score_plan(instance, {"slow": ["kale", "leek"]}, [])], space="full")
    with pytest.raises(InputError, match="every order is collected"):
        write_routes(instance, front, tmp_path / "r.gpx")


def test_every_file_for_a_driver_names_its_plan_and_date(tmp_path):
    day = wordy_day(date="<3 June>")
    caption = "demo, <3 June>, plan 1 of 1"
    assert html.escape(caption) in written(tmp_path / "r.html", day, vehicle=1)
    root = ElementTree.fromstring(written(tmp_path / "r.gpx", day))
    assert [root.findtext(tag, namespaces=GPX) for tag in ("metadata/name", "rte/desc")] == [
        caption
    ] * 2
    features = json.loads(written(tmp_path / "r.geojson", day))["features"]
    assert {(f["properties"]["plan"], f["properties"]["date"]) for f in features} == {
        (1, "<3 June>")
    }
