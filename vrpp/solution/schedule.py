"""The checker's timetable of one route."""

import math
from itertools import accumulate
from typing import NamedTuple

from vrpp.instance import Instance
from vrpp.problem.display import DAY
from vrpp.problem.fleet import Vehicle
from vrpp.rules.rule import TOLERANCE
from vrpp.rules.windows import TIME_TOLERANCE, lateness, needs_at


class Visit(NamedTuple):
    node: int
    arrival: float
    wait: float
    departure: float


def schedule_of(instance: Instance, vehicle: Vehicle, path: list[int], legs: list[float], hurries: bool) -> list[Visit]:
    """Every stop is served as early as can be, once the vehicle has left.

    It leaves at once, with two exceptions. With a shift, it leaves so as to be out for the shortest time, or if it
    `hurries`, no later than the shift demands. With clock times and no opening time, it leaves just in time, and not
    at midnight.
    """
    opens, closes = instance.window(vehicle.start)
    leave = max(vehicle.open, opens)
    if instance.clock and legs and not leave % DAY:
        leave = max(leave, min(_begin(instance, path[1], leave + legs[0]) - legs[0], closes))
    earliest = _leaving_at(instance, path, legs, leave)
    if vehicle.shift == math.inf or not legs or lateness(instance, vehicle, earliest):
        return earliest
    later = (time for time in _departures(instance, vehicle, path, legs) if time > leave)
    tried = [earliest, *(_leaving_at(instance, path, legs, time) for time in later)]
    in_time = [visits for visits in tried if not lateness(instance, vehicle, visits)]
    if hurries and (soonest := _soonest_within(instance, vehicle, path, legs, in_time)):
        return soonest
    shortest = min(map(span_of, in_time))
    best = next(visits for visits in in_time if span_of(visits) <= shortest + TIME_TOLERANCE * visits[-1].departure / 4)
    spare = min(each.arrival + each.wait - window_at(instance, each)[0] for each in best[1:])  # it need not be so late
    sooner = _leaving_at(instance, path, legs, max(best[0].departure - spare, leave))
    return sooner if span_of(sooner) <= shortest + TIME_TOLERANCE * best[-1].departure / 2 else best


def _soonest_within(
    instance: Instance, vehicle: Vehicle, path: list[int], legs: list[float], tried: list[list[Visit]]
) -> list[Visit] | None:
    """Between two of the departures that were `tried`, leaving later only cuts the waiting, until none is left."""
    most = vehicle.shift * (1 + TOLERANCE)
    if (at := next((at for at, visits in enumerate(tried) if span_of(visits) <= most), None)) is None or not at:
        return None if at is None else tried[0]
    earlier, later = tried[at - 1][0].departure, tried[at][0].departure
    just_after = _leaving_at(
        instance, path, legs, min(earlier + 8 * TIME_TOLERANCE * (tried[at][-1].departure + 1), later)
    )
    leave = min(max(just_after[-1].departure - vehicle.shift, just_after[0].departure), later)
    return _leaving_at(instance, path, legs, leave)


def joined(days: list[list[Visit]]) -> list[Visit]:
    """A night is one visit, from the arrival to the departure on the next day."""
    visits = list(days[0])
    for day in filter(None, days[1:]):
        visits[-1:] = [visits[-1]._replace(departure=day[0].departure), *day[1:]]
    return visits


def span_of(visits: list[Visit]) -> float:
    """From leaving to returning."""
    return visits[-1].departure - visits[0].departure


def window_at(instance: Instance, visit: Visit) -> tuple[float, float]:
    """The window in which a visit starts, or else the last before it."""
    windows = instance.windows_of(visit.node)
    begin = (visit.arrival + visit.wait) * (1 + TIME_TOLERANCE)
    return next((each for each in reversed(windows) if each[0] <= begin), windows[0])


def _begin(instance: Instance, node: int, arrival: float) -> float:
    """In the first window that is still possible, or else in or after the last."""
    for opens, closes in instance.windows_of(node):
        if max(arrival, opens) + needs_at(instance, node) <= closes * (1 + TIME_TOLERANCE):
            break
    return max(arrival, opens)


def _leaving_at(instance: Instance, path: list[int], legs: list[float], time: float) -> list[Visit]:
    visits = [Visit(path[0], time, 0.0, time)]
    for node, leg in zip(path[1:], legs, strict=True):
        arrival = time + leg
        begin = _begin(instance, node, arrival)
        time = begin + float(instance.service[node])
        visits.append(Visit(node, arrival, begin - arrival, time))
    return visits


def _departures(instance: Instance, vehicle: Vehicle, path: list[int], legs: list[float]) -> list[float]:
    """Leaving later never lengthens the day, until a stop misses a window. So the shortest day begins just before that.

    Where nothing ever closes, it begins late enough for every opening.
    """
    steps = [leg + float(instance.service[node]) for node, leg in zip(path, legs, strict=False)]
    offsets = list(zip(path, accumulate(steps, initial=0.0), strict=True))
    limits = [
        [closes - needs_at(instance, node) - ahead for _, closes in instance.windows_of(node)]
        for node, ahead in offsets
    ]
    latest = min(vehicle.close - offsets[-1][1] - float(instance.service[path[-1]]), *(own[-1] for own in limits))
    if latest == math.inf:
        latest = max(instance.windows_of(node)[-1][0] - offset for node, offset in offsets)
    return sorted({latest, *(time for own in limits for time in own if time < latest)})
