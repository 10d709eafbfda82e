"""`now`: the plan is under way. What a vehicle has `begun` stays as it is, and nothing new begins earlier.

`vrpp/solution/under_way.py` makes such an instance. A vehicle that has left is a type of its own, under its old name.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vrpp.errors import FieldError
from vrpp.problem.display import time_text
from vrpp.problem.fleet import Vehicle
from vrpp.rules.primitives import Primitives, Span
from vrpp.rules.rule import Instance, Route, VehicleRule
from vrpp.rules.windows import TIME_TOLERANCE


@dataclass(frozen=True, eq=False)
class Now(VehicleRule):
    now: float | None = None

    name, words, is_timed = "begun", "a plan under way", True

    @classmethod
    def of_vehicle(cls, stated: Mapping[str, Any]) -> None:
        if stated.get(cls.name) is not None:
            raise FieldError("only vrpp.under_way can say what a vehicle has begun")

    def holds_in(self, instance: Instance) -> bool:
        return self.now is not None

    def faults(self, instance: Instance, route: Route) -> list[str]:
        if not (begun := route.vehicle.begun):
            return []
        if not keeps(route.vehicle, route.stops):
            names = ", ".join(map(instance.id_of, begun.stops))
            return [f"does not begin with {names}, as it has" if not begun.is_over else f"is over after {names}"]
        for visit, time in zip(route.schedule, begun.times, strict=False):
            moment = visit.departure if visit.node in instance.depots else visit.arrival + visit.wait
            if moment > time * (1 + TIME_TOLERANCE):
                verb = "has left" if visit.node in instance.depots else "has begun at"
                return [f"{verb} {instance.id_of(visit.node)} at {time_text(instance, time)}, too soon for the rest"]
        return []

    def account(self, instance: Instance, unserved: Any) -> str:
        begun = (each.begun.stops for each in instance.fleet if each.begun)
        names = [instance.id_of(node) for stops in begun for node in stops if node not in instance.depots]
        return (
            f"Kept as they were at {time_text(instance, self.now or 0.0)} ({len(names)}): {', '.join(names) or 'none'}"
        )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        assert self.now is not None
        now, primitives.begun = self.now, {each: each.begun for each in instance.fleet if each.begun}
        fixed = {
            node: time
            for own in primitives.begun.values()
            for node, time in zip(own.stops, own.times[1:], strict=False)
        }

        def starts(node: int | None) -> list[Span]:
            if node is None or node in instance.depots:
                return instance.start_windows(node)
            if node in fixed:
                return [(fixed[node], fixed[node])]
            return [(max(opens, now), closes) for opens, closes in instance.start_windows(node) if closes >= now]

        primitives.starts, primitives.now = starts, now
        for vehicle, (leave, back) in primitives.hours.items():
            left = departures(instance, vehicle)
            primitives.hours[vehicle] = left[0] if left else max(leave, now), back
            for at, day in enumerate(days := primitives.days.get(vehicle, [])):
                days[at] = day._replace(leave=left[at] if at < len(left) else max(day.leave, now))


def keeps(vehicle: Vehicle, stops: Sequence[int]) -> bool:
    """Whether a route begins as the vehicle has. A reload or a night that it has not yet left may be its end."""
    assert vehicle.begun
    fixed, times, is_over, _ = vehicle.begun
    if len(times) == len(fixed) and fixed[-1] == vehicle.end and tuple(stops) == fixed[:-1]:
        return True
    return tuple(stops if is_over else stops[: len(fixed)]) == fixed


def departures(instance: Instance, vehicle: Vehicle) -> list[float]:
    """When it has left its start, and each depot since."""
    stops, times = vehicle.begun[:2] if vehicle.begun else ((), ())
    return [time for node, time in zip((vehicle.start, *stops), times, strict=False) if node in instance.depots]


def moments_along(instance: Instance, vehicle: Vehicle, stops: Sequence[int]) -> list[Span]:
    """For a route's start and each of these stops: the earliest and latest time to begin a visit or leave a depot."""
    times = vehicle.begun.times if vehicle.begun and keeps(vehicle, stops) else ()
    return [(time, time) for time in times] + [(instance.now or 0.0, math.inf)] * (len(stops) + 1 - len(times))
