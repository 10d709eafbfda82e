"""Replanning during the day: the instance that is left once a plan has been followed up to some time."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

from vrpp.errors import InputError, InputWarning
from vrpp.instance import Instance
from vrpp.problem import validation as valid
from vrpp.problem.display import time_text
from vrpp.problem.fleet import Begun, Vehicle
from vrpp.rules import Now, Release, Required, Rule, Windows
from vrpp.rules.trips import trips_of
from vrpp.rules.windows import TIME_TOLERANCE, needs_at
from vrpp.solution.checker import Route, Score, evaluate_route
from vrpp.solution.repair import Initial, least_route, scored_initial
from vrpp.solution.result import Result

Times = Mapping[tuple[int, ...], Sequence[tuple[float, float] | None]]
"""By a route's stops. For its start and each stop, as far as known: when it begins, and when the vehicle leaves."""
SAME_MINUTE = 0.51 / 60  # a plan's file has whole seconds


def under_way(instance: Instance, plan: Initial, now: float, times: Times | None = None) -> Instance:
    """Fix what a plan has begun. `solve` does so itself if it gets `now`.

    By the plan's own times, the visits that have begun stay as they are, and so does one that a vehicle is driving to.
    Nothing new begins earlier.

    Args:
        instance: The places and the fleet as they are known now.
        plan: Routes, a result or a score. Routes alone get the times that the checker gives them.
        now: The time, which on a clock counts in minutes since midnight.
        times: Those of a plan's file, which `vrpp-bench solve` passes on.

    Returns:
        An instance in which those visits are required, and each vehicle that has left is a type of its own.

    Raises:
        InputError: What has begun breaks a rule.
    """
    if instance.now is not None:
        raise InputError("this instance is under way already; give the one from which it was made")
    now, own = valid.number("now", now), plan.score if isinstance(plan, Result) else plan
    if times is None and isinstance(own, Score):
        times = {tuple(route.stops): _times_of(route) for route in own.routes}
    from_the_start, left = _with(instance, Now(0.0)), list[tuple[Route, Begun]]()
    for route in scored_initial(instance, plan).routes:
        route = evaluate_route(from_the_start, route.vehicle, route.stops)
        if begun := _begun(instance, route, now, (times or {}).get(tuple(route.stops), ())):
            left.append((route, begun._replace(route=len(left) + 1)))
    served = [node for _, begun in left for node in begun.stops if node not in instance.depots]
    if len(set(served)) < len(served):
        raise InputError("in the plan under way, a place has been visited twice")
    later = _with(_forgiving(instance, left), Now(now))
    vehicles = [(route.vehicle, _vehicle(later, route, begun)) for route, begun in left]
    fleet: list[Vehicle] = []
    for vehicle in instance.fleet:
        out = [new for old, new in vehicles if old == vehicle]
        if len(out) > vehicle.count:
            raise InputError(f"the plan has {len(out)} of {vehicle.name!r} under way, but there are {vehicle.count}")
        fleet += [*out, replace(vehicle, count=vehicle.count - len(out))] if len(out) < vehicle.count else out
    required = {*instance.required, *served, *(instance.delivery_of.get(node, node) for node in served)}
    return replace(_with(later, Required(tuple(sorted(required)))), fleet=tuple(fleet))


def _with(instance: Instance, rule: Rule) -> Instance:
    return replace(instance, rule_data=tuple(rule if type(old) is type(rule) else old for old in instance.rule_data))


def _times_of(route: Route) -> list[tuple[float, float] | None]:
    return [(each.arrival + each.wait, each.departure) for each in route.schedule[: len(route.stops) + 1]]


def _begun(instance: Instance, route: Route, now: float, stated: Sequence[tuple[float, float] | None]) -> Begun | None:
    def exact(time: float, computed: float) -> float:
        return computed if abs(time - computed) <= (SAME_MINUTE if instance.clock else 1e-11 * computed) else time

    computed, path = [each for each in _times_of(route) if each], [route.vehicle.start, *route.stops]
    times = [
        tuple(map(exact, own or each, each))
        for each, own in zip(computed, [*stated, *[None] * len(path)], strict=False)
    ]
    if stated and not stated[0] and len(times) > 1:  # it has left in time for its first stop
        leg = route.schedule[1].arrival - route.schedule[0].departure
        times[0] = (exact(times[1][0] - leg, computed[0][1]),) * 2 if times[1][0] != computed[1][0] else times[0]
    at = next((at for at, (_, departure) in enumerate(times) if departure >= now), len(path))
    moments = [own[node in instance.depots] for node, own in zip(path[: at + 1], times, strict=False)]
    stops, is_over = tuple(path[1 : at + 1]), at == len(path)
    if not at or (set(stops) <= {path[0]} and (not is_over or route.vehicle.end in (path[0], None))):
        return None
    may_go_on = len(trips_of(instance, stops)) < route.vehicle.trips or len(route.days) < len(route.vehicle.days)
    if is_over and may_go_on and route.vehicle.end is not None and (route.days or route.vehicle.end == path[0]):
        return Begun((*stops, route.vehicle.end), tuple(moments), False)
    return Begun(stops, tuple(moments[:-1] if not is_over and stops[-1] in instance.depots else moments), is_over)


def _forgiving(instance: Instance, left: list[tuple[Route, Begun]]) -> Instance:
    """The past cannot be mended. So a visit that has begun loses its release, and a window that it has missed."""
    visits = {node: time for _, own in left for node, time in zip(own.stops, own.times[1:], strict=False)}
    visits = {node: time for node, time in visits.items() if node not in instance.depots}
    if instance.release is not None:
        release = instance.release.copy()
        release[list(visits)] = 0.0
        instance = _with(instance, Release(release))
    missed = [
        node
        for node, time in visits.items()
        if not any(
            first <= time <= (last - needs_at(instance, node)) * (1 + TIME_TOLERANCE)
            for first, last in instance.windows_of(node)
        )
    ]
    if missed and instance.windows is not None:
        names = ", ".join(f"{instance.id_of(node)} at {time_text(instance, visits[node])}" for node in missed[:20])
        warnings.warn(f"by the plan's times, these visits lie outside their windows: {names}", InputWarning, 1)
        windows, several = instance.windows.copy(), (each for each in instance.several_windows if each[0] not in missed)
        windows[missed] = 0.0, math.inf
        instance = _with(instance, Windows(windows, tuple(several), instance.finish_by_close))
    return instance


def _vehicle(instance: Instance, route: Route, begun: Begun) -> Vehicle:
    """A vehicle that is back goes out again only if it still can."""
    must_run = route.vehicle.must_run or instance.depots.issuperset(begun.stops)
    vehicle = replace(route.vehicle, count=1, begun=begun, must_run=must_run)
    if len(begun.stops) > len(route.stops) and evaluate_route(instance, vehicle, list(begun.stops)).faults:
        vehicle = replace(vehicle, begun=(begun := begun._replace(stops=begun.stops[:-1], is_over=True)))
    stops = least_route(instance, vehicle, route.stops)
    if (
        not (least := evaluate_route(instance, vehicle, stops)).faults
        or not evaluate_route(instance, vehicle, route.stops).faults
    ):
        return vehicle
    # Where a visit or a drive now takes longer than in the plan, the later times follow that.
    times = [own[node in instance.depots] for node, own in zip(least.path, _times_of(least), strict=False) if own]
    vehicle = replace(vehicle, begun=begun._replace(times=tuple(times[: len(begun.times)])))
    if (faults := evaluate_route(instance, vehicle, stops).faults) and not vehicle.days:
        names = ", ".join(map(instance.id_of, begun.stops)) or "its way"
        raise InputError(f"{vehicle.name} has begun {names}, and with only that it {' and '.join(faults)}")
    return vehicle
