"""What drivers take along: a run sheet, or routes for a map, with straight lines between stops."""

import json
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from csa_milp.errors import InputError, suggestion
from csa_milp.io.files import PathLike, check_writable, write_text
from csa_milp.problem.arguments import check_path, check_type
from csa_milp.problem.clock import minutes
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import PlaceLabels
from csa_milp.problem.problem import Problem
from csa_milp.report.choice import Chosen, chosen_plan
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.goods import Goods
from csa_milp.report.page import render_run
from csa_milp.report.timetable import VehicleRun, clock_text, span_text, start_minute
from csa_milp.report.wording import customer_labels, degrees, farm_labels
from csa_milp.text import printable


def write_routes(
    instance: Instance,
    front: Front,
    path: PathLike,
    *,
    vehicle: str | int | None = None,
    plan: str | int | None = None,
    budget: float | None = None,
    start: str | None = None,
) -> int:
    """Write one plan's routes as .gpx or .geojson, or one run sheet as an .html page.

    Parameters
    ----------
    instance
        The instance that the front is for.
    front
        The front to choose a plan from. Its plans are re-scored.
    path
        A .gpx, .geojson or .html file.
    vehicle
        A name as the sheets give it, or a route's number from 1. A page needs one, and without
        it the other formats hold every route.
    plan
        "cheapest", "freshest", a number from 1 by cost, or by default "knee", also called
        "best-value".
    budget
        Chooses the freshest plan at this cost or less, in place of `plan`.
    start
        The time of day of hour 0, "06:00" by default. An instance with shifts, windows or stock
        has its own clock instead.

    Returns
    -------
    int
        The number of the plan that was written, counting from 1 by cost.

    Raises
    ------
    InputError
        If the front is faulty or of another instance, it has no such route, or the file cannot
        be written.
    """
    check_type("instance", instance, Instance)
    check_type("front", front, Front)
    check_path("path", path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".gpx", ".geojson"):
        raise InputError(f"{path}: a file of routes must end in .html, .gpx or .geojson")
    check_writable(path)
    problem = Problem.of(instance)
    zero = start_minute(problem.rules, start)
    chosen = chosen_plan(instance, problem, front, plan, budget)
    maker = sheet_maker(instance, problem)
    work = maker.work(chosen.scored)
    if not work.runs:
        raise InputError(f"{path}: there is no route to write, as every order is collected")
    if suffix == ".html":
        text = render_run(maker.run_sheet(work, _find(work.runs, vehicle)), chosen, zero)
    else:
        runs = work.runs if vehicle is None else [work.runs[_find(work.runs, vehicle)]]
        text = (_gpx if suffix == ".gpx" else _geojson)(
            _tracks_of(maker.instance, runs, zero), chosen
        )
    write_text(path, text)
    return chosen.index + 1


def _find(runs: list[VehicleRun], vehicle: str | int | None) -> int:
    names = [run.name for run in runs]
    listed = ", ".join(f"{name!r} (number {number})" for number, name in enumerate(names, 1))
    if vehicle is None:
        raise InputError(
            f"vehicle: a driver's page needs one: {listed}; `csa report` writes the whole plan"
        )
    known = {str(r + 1): r for r in range(len(runs))}
    if isinstance(vehicle, str):  # A van may be called "2".
        known |= {name.casefold(): r for r, name in enumerate(names)}
        known |= {name: r for r, name in enumerate(names)}
    word = str(vehicle).strip()
    found = known.get(word, known.get(word.casefold()))
    if found is None:
        raise InputError(
            f"vehicle: {vehicle!r} does not go out in this plan, which has {listed}"
            + suggestion(word, names)
        )
    return found


class Waypoint(NamedTuple):
    name: str
    position: tuple[float, float]  # longitude, latitude
    details: dict[str, str]


class Track(NamedTuple):
    vehicle: str
    points: list[Waypoint]  # the farm, the stops, and the farm again


def _tracks_of(instance: Instance, runs: list[VehicleRun], zero: int) -> list[Track]:
    """Raises `InputError` for a site that has no latitude and longitude."""
    goods, places = Goods(instance), customer_labels(instance)
    farm = farm_labels(instance)
    home = _position(instance, farm, "farm", "the farm")
    at_home = _known({"address": farm.address, "phone": farm.phone, "notes": farm.notes})

    def time(hours: float) -> dict[str, str]:
        return {"time": clock_text(zero + minutes(hours))}

    def stop(m: int, handover: float) -> Waypoint:
        customer, place = instance.customers[m], places[m]
        details = {
            "window": span_text(customer.window),
            "address": place.address,
            "phone": place.phone,
            "deliver": goods.orders[m].text,
            "notes": place.notes,
        }
        position = _position(instance, place, f"customers[{m}]", repr(customer.name))
        return Waypoint(customer.name, position, time(handover) | _known(details))

    return [
        Track(
            run.name,
            [
                Waypoint("Farm", home, time(run.leaves) | at_home),
                *(stop(visit.customer, visit.handover) for visit in run.stops),
                Waypoint("Farm", home, time(run.back) | at_home),
            ],
        )
        for run in runs
    ]


def _known(details: dict[str, str | None]) -> dict[str, str]:
    return {key: text for key, text in details.items() if text}


def _position(instance: Instance, place: PlaceLabels, field: str, who: str) -> tuple[float, float]:
    if position := degrees(place):
        return position
    raise InputError(
        f"{instance.name}: {field}.labels: {who} has no latitude and longitude, which GPX and"
        " GeoJSON need; import the tables with those columns"
    )


def _gpx(tracks: list[Track], chosen: Chosen) -> str:
    """GPX 1.1. Each stop is a waypoint as well, since some apps show no route's points."""
    namespace = "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", xmlns=namespace, version="1.1", creator="csa-milp")
    metadata = ElementTree.SubElement(root, "metadata")
    ElementTree.SubElement(metadata, "name").text = printable(chosen.caption)
    for track in tracks:
        for number, point in enumerate(track.points[1:-1], 1):
            _gpx_point(root, "wpt", point, f"{number}. {point.name} ({track.vehicle})")
    for track in tracks:
        route = ElementTree.SubElement(root, "rte")
        ElementTree.SubElement(route, "name").text = printable(track.vehicle)
        ElementTree.SubElement(route, "desc").text = printable(chosen.caption)
        for point in track.points:
            _gpx_point(route, "rtept", point, point.name)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _gpx_point(parent: ElementTree.Element, tag: str, point: Waypoint, name: str) -> None:
    longitude, latitude = (f"{angle:.6f}" for angle in point.position)
    element = ElementTree.SubElement(parent, tag, lat=latitude, lon=longitude)
    words = "; ".join(f"{key}: {text}" for key, text in point.details.items())
    ElementTree.SubElement(element, "name").text = printable(name)
    ElementTree.SubElement(element, "desc").text = printable(words)


def _geojson(tracks: list[Track], chosen: Chosen) -> str:
    farm = tracks[0].points[0]
    about = {key: text for key, text in farm.details.items() if key != "time"}
    features = [_feature("Point", farm.position, name=farm.name, **about)]
    for vehicle, points in tracks:
        times = {"leaves": points[0].details["time"], "back": points[-1].details["time"]}
        line = [point.position for point in points]
        features.append(_feature("LineString", line, name=vehicle, vehicle=vehicle, **times))
        features += [
            _feature("Point", position, name=name, vehicle=vehicle, stop=number, **details)
            for number, (name, position, details) in enumerate(points[1:-1], 1)
        ]
    for feature in features:
        feature["properties"] |= {"plan": chosen.index + 1} | _known({"date": chosen.date})
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )


def _feature(shape: str, coordinates: object, **properties: object) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
