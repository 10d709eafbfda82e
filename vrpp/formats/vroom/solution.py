"""VROOM's solutions: a plan in its terms, and the routes in one of its answers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vrpp.formats.text.decoding import TextFile
from vrpp.formats.vroom import Node, Source, id_of
from vrpp.instance import Instance
from vrpp.rules.capacity import amounts_of
from vrpp.rules.loads import aboard
from vrpp.solution.agenda import agenda
from vrpp.solution.checker import Route, Score

_TASKS = ("job", "pickup", "delivery")
_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance", "delivery", "pickup")


def as_solution(instance: Instance, source: Source, score: Score) -> dict[str, Any]:
    routes = [_route(instance, source, route) for route in score.routes if route.customers]
    names = [name for name in _SUMS if name in routes[0]] if routes else _SUMS[:6]
    summary = {name: np.sum([route[name] for route in routes], axis=0, dtype=int).tolist() for name in names}
    summary |= {"routes": len(routes), "unassigned": len(score.unserved), "violations": []}
    return {
        "code": 0,
        "summary": summary,
        "unassigned": [_named(source.nodes[it]) for it in score.unserved],
        "routes": routes,
    }


def _named(node: Node) -> dict[str, Any]:
    own = {"id": node.step.id, "type": node.kind, "description": node.step.description} if node.step else {}
    own |= {"location": node.position, "location_index": node.location if isinstance(node.location, int) else None}
    return {key: value for key, value in own.items() if value not in (None, "")}


def _route(instance: Instance, source: Source, route: Route) -> dict[str, Any]:
    vehicle, steps = source.vehicles[route.vehicle.name], list(_steps(instance, source, route))
    tasks = [source.nodes[node].task for node in route.customers]
    own = {
        "vehicle": vehicle.id,
        "cost": round(route.cost),
        **({"description": vehicle.description} if vehicle.description else {}),
    }
    own |= {name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")}
    own |= {name: steps[-1][name] for name in ("duration", "distance") if name in steps[-1]}
    own["priority"] = sum(task.priority for task in tasks if task)
    if vehicle.capacity:
        changes = np.array([_amounts(instance, node) for node in route.customers], int).sum(axis=0)
        own["delivery"], own["pickup"] = changes.tolist()
    return own | {"steps": steps, "violations": []}


def _amounts(instance: Instance, node: int) -> list[list[float]]:
    """What is delivered there, and what is picked up."""
    kinds = [amounts_of(instance, kind) for kind in range(len(instance.load_names))]
    nothing, given = [0.0] * len(kinds), [demands[instance.pickup_of.get(node, node)] for demands, _ in kinds]
    return [nothing, given] if node in instance.delivery_of else [given, [pickups[node] for _, pickups in kinds]]


def _steps(instance: Instance, source: Source, route: Route) -> Iterator[dict[str, Any]]:
    """All breaks come between the start and the end, and the vehicle leaves no sooner than it needs to."""
    vehicle, items, path = source.vehicles[route.vehicle.name], agenda(instance, route), route.path
    loads = [[*aboard(instance, route.stops, kind)] for kind in range(len(vehicle.capacity))]
    items.sort(key=lambda item: (item.activity != "start", item.activity == "end"))
    legs = [0.0, *source.durations[path[:-1], path[1:]].tolist(), 0.0]
    ways = [
        0.0,
        *(source.durations if source.distances is None else source.distances)[path[:-1], path[1:]].tolist(),
        0.0,
    ]
    time = 0.0
    if first := items[1].times:
        is_break = items[1].node is None
        time = min(first.arrival, route.schedule[0].departure) if is_break else first.arrival + first.wait - legs[1]
    reached, driven, breaks = 0, 0.0, iter(vehicle.breaks)  # it has driven so long on the leg after that position
    for activity, _, node, times, _ in items:
        begin = time if times is None or activity in ("start", "end") else times.arrival + times.wait
        step: dict[str, Any]
        if node is None:
            more, own = min(legs[reached + 1] - driven, begin - time), next(breaks)
            step = {"type": "break", "id": own.id, "service": own.service} | (
                {"description": own.description} if own.description else {}
            )
            driven += more
        else:
            reached += activity != "start"
            more, driven, task = legs[reached] - driven, 0.0, source.nodes[node].step
            step = {"type": activity, **_named(source.nodes[node])} | (
                {"setup": task.setup, "service": task.service} if task else {}
            )
        arrival = time + more
        step = {
            "setup": 0,
            "service": 0,
            **step,
            "arrival": round(arrival),
            "waiting_time": round(max(begin - arrival, 0.0)),
        }
        step |= {"duration": round(sum(legs[: reached + 1]) + driven), "violations": []}
        if source.distances is not None:
            step["distance"] = round(
                sum(ways[: reached + 1]) + (driven and ways[reached + 1] * driven / legs[reached + 1])
            )
        step |= {"load": [round(each[min(reached, len(each) - 1)]) for each in loads]} if loads else {}
        time = max(begin, arrival) + step["setup"] + step["service"]
        yield step
    if route.vehicle.end is None:
        ended = {"type": "end", "arrival": round(time), "setup": 0, "service": 0, "waiting_time": 0}
        yield {key: step[key] for key in ("duration", "distance", "load", "violations") if key in step} | ended


def is_solution(record: dict[str, Any]) -> bool:
    return "code" in record and record.keys().isdisjoint(("objective", "route_ids"))


def routes_in(
    file: TextFile, record: dict[str, Any]
) -> Iterator[tuple[str, list[str], list[tuple[float, float] | None]]]:
    """Each one's vehicle, the ids of its tasks, and when it begins and leaves its start and each of those."""
    if record["code"]:
        raise file.error(f"this is no solution, but an error of VROOM's: {str(record.get('error'))[:200]}", 1)
    try:
        for route in record["routes"]:
            steps = [step for step in route["steps"] if step["type"] in _TASKS]
            yield (
                str(route["vehicle"]),
                [id_of(it["type"], it.get("id", it.get("job"))) for it in steps],
                [None, *map(_times, steps)],
            )
    except (TypeError, KeyError, AttributeError):
        raise file.error('each of "routes" needs its "vehicle" and its "steps", each with a "type"', 1) from None


def _times(step: dict[str, Any]) -> tuple[float, float] | None:
    if "arrival" not in step:
        return None
    begin = step["arrival"] + step.get("waiting_time", 0) + 0.0
    return begin, begin + step.get("setup", 0) + step.get("service", 0)
