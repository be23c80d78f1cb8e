"""Routes for navigation apps and maps. They join the stops by straight lines."""

import json
from typing import Any, NamedTuple
from xml.etree import ElementTree

from csa_milp.errors import InputError
from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import PlaceLabels
from csa_milp.report.choice import Chosen
from csa_milp.report.clock import clock_text, span_text
from csa_milp.report.goods import Goods
from csa_milp.report.places import customer_labels, degrees, farm_labels
from csa_milp.report.timetable import Run
from csa_milp.text import printable


class Waypoint(NamedTuple):
    name: str
    position: tuple[float, float]  # longitude, latitude
    details: dict[str, str]


class Track(NamedTuple):
    vehicle: str
    points: list[Waypoint]  # the farm, the stops, and the farm again


def tracks_of(instance: Instance, runs: list[Run], zero: int) -> list[Track]:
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


def gpx(tracks: list[Track], chosen: Chosen) -> str:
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


def geojson(tracks: list[Track], chosen: Chosen) -> str:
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
