"""A plan for a map or a phone: GeoJSON and GPX. Both need latitude and longitude."""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

from vrpp.formats.solutions import day_numbers, left_out, tags_of
from vrpp.instance import Instance
from vrpp.problem.display import time_text
from vrpp.solution.checker import Route, Score

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_geojson(instance: Instance, score: Score) -> str:
    """A line for each route, and a point for each place."""

    def feature(geometry: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}

    assert instance.coords is not None
    points, visits = instance.coords[:, ::-1].tolist(), dict(_visits(instance, score))
    features = []
    for number, route in enumerate(score.routes, start=1):
        about = {"route": number, "vehicle": route.vehicle.name, "length": route.duration, "prize": route.prize}
        if len(way := [at[::-1] for _, at in _way(instance, route)]) > 1:
            features.append(feature(*_line(way), about))
    for node in sorted({*instance.depots, *visits, *left_out(instance, score)}):
        role = "depot" if node in instance.depots else "served" if node in visits else "not served"
        role = "hotel" if node in instance.hotels else role
        about = {"name": instance.id_of(node), "role": role, "prize": float(instance.prizes[node])}
        features.append(feature("Point", points[node], about | tags_of(instance, node) | visits.get(node, {})))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _way(instance: Instance, route: Route) -> list[tuple[str, list[float]]]:
    """The name and the position of each of its stops, or on streets of each junction."""
    if (network := instance.streets) and network.coords is not None:
        return [(network.junctions[at], network.coords[at].tolist()) for at in network.junctions_on(route.path)]
    assert instance.coords is not None
    return [(instance.id_of(node), instance.coords[node].tolist()) for node in route.path]


def _line(points: list[list[float]]) -> tuple[str, Any]:
    """GeoJSON draws straight on the map, so a line that crosses longitude 180 is cut there (RFC 7946, 3.1.9)."""
    parts = [points[:1]]
    for (x, y), (next_x, next_y) in pairwise(points):
        if abs(next_x - x) > 180:
            edge = math.copysign(180.0, x)
            width = next_x + 2 * edge - x
            crossing = y + (next_y - y) * (edge - x) / width if width else y
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_x, next_y])
    return ("MultiLineString", parts) if len(parts) > 1 else ("LineString", parts[0])


def _visits(instance: Instance, score: Score) -> Iterator[tuple[int, dict[str, Any]]]:
    for number, route in enumerate(score.routes, start=1):
        for stop, (node, day) in enumerate(zip(route.stops, day_numbers(instance, route), strict=True), start=1):
            if node in instance.depots and not route.days:  # a depot has many reloads, and only one point
                continue
            about: dict[str, Any] = {"route": number, "stop": stop, "vehicle": route.vehicle.name}
            about |= {"day": day} if route.days else {}
            for visit in route.schedule[stop : stop + 1]:
                about["arrival"] = time_text(instance, visit.arrival)
                about["departure"] = time_text(instance, visit.departure)
            yield node, about


def as_gpx(instance: Instance, score: Score) -> str:
    """A waypoint for each place that is visited, and a route for each vehicle."""

    def add(parent: ElementTree.Element, tag: str, name: str, at: list[float] | None = None) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag)
        if at is not None:
            latitude, longitude = at
            longitude = -180.0 if round(longitude, 7) == 180 else longitude  # GPX has no longitude 180
            element.attrib = {"lat": f"{latitude:.7f}", "lon": f"{longitude:.7f}"}
        ElementTree.SubElement(element, "name").text = _NOT_XML.sub("\ufffd", name)
        return element

    assert instance.coords is not None
    gpx = ElementTree.Element("gpx", version="1.1", creator="vrpp-bench", xmlns="http://www.topografix.com/GPX/1/1")
    for node in dict.fromkeys(node for route in score.routes for node in route.path):
        add(gpx, "wpt", instance.id_of(node), instance.coords[node].tolist())
    for number, route in enumerate(score.routes, start=1):
        way = add(gpx, "rte", f"Route {number}" + (f" ({route.vehicle.name})" if instance.has_own_fleet else ""))
        for name, at in _way(instance, route):
            add(way, "rtept", name, at)
    ElementTree.indent(gpx)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(gpx, "unicode") + "\n"
