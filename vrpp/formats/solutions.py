"""Solution files: VRPLIB-style `.sol`, JSON and CSV both ways, and OPLib's and bracketed routes for reading."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from os import PathLike
from typing import Any, NamedTuple

from vrpp.formats.builder import number_text
from vrpp.formats.plan_times import times_in_rows, times_in_schedule
from vrpp.formats.tabular.columns import listing
from vrpp.formats.text.converted import json_of
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.rows import Rows
from vrpp.formats.text.sheet import Sheet, as_text, find_sheet, from_text
from vrpp.formats.vroom import solution as vroom
from vrpp.instance import Instance
from vrpp.problem.display import time_text
from vrpp.problem.network import Network
from vrpp.rules.loads import aboard
from vrpp.rules.rule import Cap
from vrpp.solution.agenda import agenda, shown_loads
from vrpp.solution.checker import Route, Score
from vrpp.solution.infeasibility import unservable
from vrpp.solution.under_way import Times


class SolutionFile(NamedTuple):
    routes: list[list[int]]
    objective: float | None
    """What the file claims, which only the checker can confirm."""
    vehicles: list[str | None] | None = None
    times: Times | None = None
    """Those that a plan to start from states."""


def as_record(instance: Instance, score: Score) -> dict[str, Any]:
    unserved = left_out(instance, score)
    has_breaks = any(each.breaks for each in instance.fleet)
    costs = ("profit", "travel_cost", "fixed_cost", "outsourcing_cost")
    return {
        "problem": instance.problem,
        "objective": score.objective,
        **{name: getattr(score, name) for name in costs},
        "metric": instance.metric if instance.matrix is None else "matrix",
        "unit": instance.travel_unit or None,
        "distance_unit": instance.unit if instance.durations is not None else instance.travel_unit or None,
        "first_day": instance.first_day,
        "routes": [route.stops for route in score.routes],
        "vehicles": [route.vehicle.name for route in score.routes],
        "route_ids": [[instance.id_of(node) for node in route.stops] for route in score.routes],
        "route_distances": [route.distance for route in score.routes],
        "route_usages": [route.usage for route in score.routes],
        "route_durations": [route.duration for route in score.routes],
        "route_spans": [route.span for route in score.routes],
        "route_loads": [route.load for route in score.routes],
        "route_caps": [_caps_of(instance, route) for route in score.routes],
        "accounts": list(filter(None, (rule.account(instance, score.unserved) for rule in instance.binding_rules))),
        **({"walks": [_walk(instance.streets, route) for route in score.routes]} if instance.streets else {}),
        **({"days": [list(map(_day, route.days)) for route in score.routes]} if instance.has_days else {}),
        **({"breaks": [[it._asdict() for it in route.breaks] for route in score.routes]} if has_breaks else {}),
        **({"aboard": [_aboard(instance, route) for route in score.routes]} if shown_loads(instance) else {}),
        "schedules": [[visit._asdict() for visit in route.schedule] for route in score.routes],
        "unserved": unserved,
        "unserved_ids": [instance.id_of(node) for node in unserved],
        "unservable": {instance.id_of(node): cause for node, cause in out_of_reach(instance, score).items()},
    }


def _aboard(instance: Instance, route: Route) -> dict[str, list[float]]:
    return {name: aboard(instance, route.stops, kind) for kind, name in enumerate(shown_loads(instance))}


def _day(day: Route) -> dict[str, Any]:
    return {"path": day.path, "distance": day.distance, "duration": day.duration}


def day_numbers(instance: Instance, route: Route) -> list[int]:
    """For each of its stops, from 1. A night belongs to the day that it ends."""
    return list(accumulate((node in instance.depots for node in route.stops[:-1]), initial=1))


def left_out(instance: Instance, score: Score) -> list[int]:
    """The unserved customers that a plan names. A street is one of them only if neither direction is served."""
    return instance.streets.left_out(score.unserved) if instance.streets else score.unserved


def out_of_reach(instance: Instance, score: Score) -> dict[int, str]:
    """Those of `left_out` that no vehicle could serve even alone, each with the cause."""
    causes = unservable(instance, score.unserved)
    return {node: causes[node] for node in instance.streets.left_out(causes)} if instance.streets else causes


def _walk(network: Network, route: Route) -> list[dict[str, Any]]:
    steps = []
    for node, leg in zip(route.path[1:], network.walk(route.path), strict=True):
        for at, (number, origin, target) in enumerate(leg, start=1):
            street, ends = network.streets[number], {"from": network.junctions[origin], "to": network.junctions[target]}
            is_served = at == len(leg) and network.nodes[node].street == number
            steps.append({**ends, "street": street.name, "length": street.length, "served": is_served})
    return steps


def _ways(network: Network, route: Route) -> list[dict[str, str]]:
    """For each customer of a route, the junctions on the way to it. The last has those of the way back too."""
    legs = [[each.origin for each in leg[:1]] + [each.target for each in leg] for leg in network.walk(route.path)]
    texts = [as_text(" > ".join(network.junctions[junction] for junction in leg)) for leg in legs]
    ways = [{"way there": text} for text in texts[: len(route.stops)]]
    for last in ways[-1:]:
        last["way back"] = "".join(texts[len(ways) :])
    return ways


def _caps_of(instance: Instance, route: Route) -> dict[str, dict[str, float]]:
    caps = (
        (cap, getattr(route.vehicle, cap.name))
        for cap in instance.binding_rules
        if isinstance(cap, Cap) and not cap.is_list
    )
    return {cap.name: {"used": cap.used(instance, route), "most": most} for cap, most in caps if most < math.inf}


def tags_of(instance: Instance, node: int) -> dict[str, Any]:
    return {name: value for rule in instance.binding_rules for name, value in rule.tags(instance, node).items()}


def as_sol(routes: list[list[int]], objective: float) -> str:
    lines = [f"Route #{number}: {' '.join(map(str, route))}".rstrip() for number, route in enumerate(routes, start=1)]
    return "\n".join([*lines, f"Cost {number_text(objective)}"]) + "\n"


def as_csv(instance: Instance, score: Score, remarks: Mapping[str, list[str]] | None = None) -> str:
    """One row per customer, night, reload and break. Those not served have no route. Rules and `remarks` add more."""
    text = io.StringIO()
    is_timed = instance.is_timed or any(route.schedule for route in score.routes)
    times = ("arrival", "wait", "departure", "route leaves", "route returns") if is_timed else ()
    names = [
        "route",
        "stop",
        *(["day"] if instance.has_days else []),
        "row",
        "id",
        *(["vehicle"] if instance.has_own_fleet else []),
        *(["activity"] if instance.has_reloads or any(each.breaks for each in instance.fleet) else []),
        *times,
        *(after := [as_text(f"{name} aboard") for name in shown_loads(instance)]),
        *(at_start := [as_text(f"{name} at the start") for name in shown_loads(instance)]),
    ]
    names += [*tags_of(instance, 0), *(["way there", "way back"] if instance.streets else [])]
    taken, remarks = (*names, "vehicle", "activity"), remarks or {}
    copied = {as_text(f"{name} (table)" if name.lower() in taken else name): cells for name, cells in remarks.items()}
    writer = csv.DictWriter(text, [*names, *copied], extrasaction="ignore", lineterminator="\n")

    def place(node: int) -> dict[str, Any]:
        own = {header: as_text(cells[node]) for header, cells in copied.items() if node < len(cells)}
        own |= {name: as_text(it) if isinstance(it, str) else it for name, it in tags_of(instance, node).items()}
        return {"row": node, "id": as_text(instance.id_of(node)), **own}

    writer.writeheader()
    for number, route in enumerate(score.routes, start=1):
        ways = _ways(instance.streets, route) if instance.streets else [{}] * len(route.stops)
        items, days = agenda(instance, route), [1, *day_numbers(instance, route), len(route.days), len(route.days)]
        whole = {"route": number, "vehicle": as_text(route.vehicle.name)}
        whole |= zip(at_start, map(number_text, next(it for it in items if it.activity == "start").loads), strict=True)
        for activity, stop, node, visit, loads in items:
            if activity in ("start", "end"):
                continue
            row = (
                whole
                | {"day": days[stop], "activity": activity}
                | dict(zip(after, map(number_text, loads), strict=False))
            )
            row |= {} if node is None else {"stop": stop, **place(node), **ways[stop - 1]}
            if visit:
                moments = {"arrival": visit.arrival, "departure": visit.departure}
                moments |= {"route leaves": route.schedule[0].departure, "route returns": route.schedule[-1].departure}
                row |= {name: time_text(instance, time) for name, time in moments.items()}
                row["wait"] = f"{visit.wait:.12g}"
            writer.writerow(row)
    writer.writerows(map(place, left_out(instance, score)))
    return text.getvalue()


class _Places:
    """The rows of the ids in a solution. Routes to start from may have stops that have since been cancelled."""

    def __init__(self, file: TextFile, instance: Instance, is_initial: bool, has_times: bool) -> None:
        self.file, self.is_initial, self.has_times = file, is_initial, has_times
        self.cancelled: list[str] = []
        self._row_of = {name: row for row, name in enumerate(instance.ids or ())}

    def row(self, name: str, line: int) -> int | None:
        if (found := self._row_of.get(from_text(name), self._row_of.get(name))) is None:
            if not self.is_initial:
                raise self.file.error(f"{name[:40]!r} is not the id of a place", line)
            self.cancelled.append(name)
        return found


def read_solution(
    path: str | PathLike[str], instance: Instance, is_initial: bool = False, has_times: bool = False
) -> SolutionFile:
    """Routes as 0-based rows. A depot at either end of a route is dropped, unless it may be a night."""
    file = TextFile(path)
    places = _Places(file, instance, is_initial, has_times)
    if file.text().lstrip()[:1] in ("{", "["):
        stated = _from_json(file, instance, places)
    else:
        stated = _from_csv(file, instance, places) or _from_lines(file)
    if places.cancelled:
        file.warn(f"these stops are no longer among the places, and are left out: {listing(places.cancelled)}")
    if has_times and stated.times:  # a trip whose stops have all been cancelled leaves a reload at either end
        return stated
    return stated._replace(routes=[without_depots(instance, route) for route in stated.routes])


def without_depots(instance: Instance, route: list[Any]) -> list[Any]:
    """On a trip of several days, a depot at either end is a night, so it stays."""
    if instance.has_days:
        return route
    starts, ends = ({each.start for each in instance.fleet}, {instance.end, *(each.end for each in instance.fleet)})
    route = route[1:] if route and route[0] in starts else route
    return route[:-1] if route and route[-1] in ends else route


def _from_json(file: TextFile, instance: Instance, places: _Places) -> SolutionFile:
    record = json_of(file)
    record = record if isinstance(record, dict) else {"routes": record}
    if vroom.is_solution(record):
        return _from_vroom(file, record, places)
    routes, objective = record.get("routes"), record.get("objective")

    def is_whole(stop: Any) -> bool:
        return type(stop) is int or (type(stop) is float and stop.is_integer())

    if not isinstance(routes, list) or not all(isinstance(each, list) and all(map(is_whole, each)) for each in routes):
        raise file.error('"routes" must be a list of lists of whole numbers', 1)
    claimed = float(objective) if isinstance(objective, int | float) and abs(objective) < 1e300 else None
    vehicles = record.get("vehicles") if instance.has_own_fleet else None
    if vehicles is not None and not (isinstance(vehicles, list) and len(vehicles) == len(routes)):
        raise file.error('"vehicles" must be a list with the name of each route\'s vehicle', 1)
    names = vehicles and [None if name is None else str(name) for name in vehicles]
    rows = [list(map(int, route)) for route in routes]
    found = _by_ids(rows, record.get("route_ids"), instance, places)
    kept, times = [[row for row in route if row is not None] for route in found], {}
    if places.has_times and isinstance(schedules := record.get("schedules"), list):
        times = {tuple(own): times_in_schedule(file, *each) for own, *each in zip(kept, found, schedules, strict=False)}
    return SolutionFile(kept, claimed, names, times)


def _from_vroom(file: TextFile, record: dict[str, Any], places: _Places) -> SolutionFile:
    routes, vehicles, times = [], list[str | None](), {}
    for vehicle, ids, own in vroom.routes_in(file, record):
        rows = [places.row(name, 1) for name in ids]
        routes.append([row for row in rows if row is not None])
        vehicles.append(vehicle)
        times[tuple(routes[-1])] = [each for each, row in zip(own, (0, *rows), strict=True) if row is not None]
    return SolutionFile(routes, None, vehicles, times)


def _by_ids(rows: list[list[int]], ids: Any, instance: Instance, places: _Places) -> Sequence[Sequence[int | None]]:
    """Rows shift when a table changes, and ids do not. They count unless the routes were edited without them."""
    shape = [len(each) if isinstance(each, list) else -1 for each in ids] if isinstance(ids, list) else None
    if instance.ids is None or shape != list(map(len, rows)) or ids == [list(map(str, route)) for route in rows]:
        return rows
    found = [[places.row(str(name), 1) for name in route] for route in ids]
    if found != rows and not places.is_initial:
        raise places.file.error('"routes" and "route_ids" are different places of this table; mend one of them', 1)
    return found


def _from_csv(file: TextFile, instance: Instance, places: _Places) -> SolutionFile | None:
    sheet = find_sheet(file, lambda names: "route" in names and ("id" in names or "row" in names))
    return None if sheet is None else _from_table(file, instance, sheet, places)


def _from_table(file: TextFile, instance: Instance, sheet: Sheet, places: _Places) -> SolutionFile:
    """Ids take precedence over row numbers, since they are what a planner edits."""
    numbers, names = Rows(file).numbers, sheet.names
    by_row = instance.ids is None or "id" not in names or _has_rows_as_ids(sheet, instance.ids)
    routes: dict[int, list[tuple[float, int, int]]] = {}
    vehicles: dict[int, str] = {}
    for line, record in sheet.records.items():
        if not record.get("route") or record.get("activity") == "break":
            continue
        node: int | None
        if by_row:
            node = numbers.count(record.get("row" if "row" in names else "id", ""), "the customer", line)
        elif (node := places.row(record.get("id", ""), line)) is None:
            continue
        order = numbers.parse(record.get("stop", ""), "stop", line) if "stop" in names else line
        number = numbers.count(record["route"], "route", line)
        routes.setdefault(number, []).append((order, line, node))
        vehicle = from_text(record.get("vehicle", "")) if instance.has_own_fleet else ""
        if vehicle and vehicles.setdefault(number, vehicle) != vehicle:
            raise file.error(f"route {number} has two vehicles: {vehicles[number]!r} and {vehicle!r}", line)
    ordered, times = list(map(sorted, routes.values())), {}
    for stops in ordered if places.has_times else ():
        rows = {line: sheet.records[line] for _, line, _ in stops}
        times[tuple(node for *_, node in stops)] = times_in_rows(file, numbers, instance, rows)
    return SolutionFile([[node for *_, node in own] for own in ordered], None, list(map(vehicles.get, routes)), times)


def _has_rows_as_ids(sheet: Sheet, ids: tuple[str, ...]) -> bool:
    """Whether its ids only repeat its rows, as in a solution of format 1 for a file that numbers from 1."""
    is_repeated = all(record.get("id") == record.get("row") for record in sheet.records.values())
    return is_repeated and set(ids) != set(map(str, range(len(ids))))


def _from_lines(file: TextFile) -> SolutionFile:
    numbers = Rows(file).numbers
    routes: list[list[int]] = []
    objective = None
    first_id: int | None = None  # the number of row 0, while lines of stops are expected
    for line, text in enumerate(file.lines(), start=1):
        text = text.replace('"', "").strip().strip(",;")
        if heading := re.match(r"route[\s,;]*#?\s*\d+[\s,;]*:?|node_sequence_section", text, re.IGNORECASE):
            routes.append([])
            first_id, text = int(heading[0][0] in "nN"), text[heading.end() :]
        elif claim := re.fullmatch(r"(?:cost|objective|route_score)[\s:,;]+(\S+)", text, re.IGNORECASE):
            objective = numbers.parse(claim[1], "the objective", line)
        if text[:1].isalpha():
            first_id = None
        elif first_id is not None:
            for cell in re.findall(r"[^\s,;\[\]]+", text.partition("#")[0]):
                if cell != "-1":
                    routes[-1].append(numbers.count(cell, "a customer", line) - first_id)
    if not routes and objective is None:
        raise file.error("no routes found: expected lines like 'Route #1: 4 2 7', JSON or CSV", 1)
    return SolutionFile(routes, objective)
