"""`days`: a route is cut into days, each with its own limit. A day ends at a hotel or a depot.

The next day starts there, and in a route such a night stands as that depot's row. With windows or decay, day k begins
k - 1 days after the first. A vehicle's hours and its shift hold on each day, and its other caps for the whole trip.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Self

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.problem.display import DAY, distinct_spans
from vrpp.problem.distances import SECONDS
from vrpp.problem.fleet import Vehicle
from vrpp.rules.primitives import Breaks, Day, Primitives
from vrpp.rules.rule import TOLERANCE, Cap, Instance, Route
from vrpp.rules.windows import Windows

MOST_DAYS, MOST_DEPOTS = 366, 2000


class Days(Cap):
    name, words = "days", "a trip of several days"
    meaning = "The most travel plus service on each day of a trip. As an option, it is like 480,480,240 or 3x8h."
    quantity, counts = "time or distance", "service"
    headers, is_list = "days daylimits dailylimits", True

    @classmethod
    def validated(cls, value: Any) -> tuple[float, ...]:
        if value is not None and (isinstance(value, str | Mapping) or not isinstance(value, Iterable)):
            raise FieldError(f"days must be a list with the limit of each day, not {value!r:.60}", "days")
        if len(limits := list(islice(() if value is None else value, MOST_DAYS + 1))) > MOST_DAYS:
            raise FieldError(f"a trip can have at most {MOST_DAYS} days", "days")
        try:
            return tuple(valid.ceiling("the limit of a day", each) for each in limits)
        except FieldError as error:
            raise FieldError(error.cause, "days") from None

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if cls().holds_in(instance) and len(instance.depots) > MOST_DEPOTS:
            raise FieldError(f"a trip of several days can have at most {MOST_DEPOTS:,} hotels and depots", "days")
        longest = max(max(vehicle.days, default=0.0) for vehicle in instance.fleet)
        is_timed = given.keys() & {*Windows.keywords, "release"} or any(
            each.close < math.inf or each.breaks for each in instance.fleet
        )
        if "decay" in given and not is_timed and longest > (length := _one_day(instance)):
            cause = f"with decay, a day begins {length:g} after the one before"
            raise FieldError(f"{cause}, so its limit cannot be {longest:g}", "days")
        return cls()

    def holds_in(self, instance: Instance) -> bool:
        return any(vehicle.days for vehicle in instance.fleet)

    def faults(self, instance: Instance, route: Route) -> list[str]:
        limits, found = route.vehicle.days, []
        if (count := 1 + len(route.stops) - len(route.customers)) > max(len(limits), 1):
            return [f"takes {count} days, and its vehicle has {max(len(limits), 1)}"]
        for number, (day, most) in enumerate(zip(route.days, limits, strict=False), start=1):
            faults = list(day.faults) if day.customers or len(set(day.path)) > 1 else []
            if day.duration > most * (1 + TOLERANCE):
                verb = "takes" if instance.travel_unit in SECONDS else "has length"
                faults.append("{} {}, over its limit {}".format(verb, *distinct_spans(instance, day.duration, most)))
            found += [f"on day {number} {fault}" for fault in faults]
        return found

    def summary(self, instance: Instance, route: Route) -> str:
        return f"days {len(route.days)} of {len(route.vehicle.days)}" if route.days else ""

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.days = {vehicle: days_of(instance, vehicle) for vehicle in instance.fleet if vehicle.days}
        primitives.latest_arrival = partial(latest_arrival, instance)
        sums = {each: math.fsum(each.days) if each.days else math.inf for each in instance.fleet}
        primitives.cap_durations(sums)
        for vehicle, days in primitives.days.items():
            primitives.hours[vehicle] = days[0].leave, days[-1].back


def days_of(instance: Instance, vehicle: Vehicle) -> list[Day]:
    return [Day(min(most, vehicle.shift), *hours_on(instance, vehicle, at)) for at, most in enumerate(vehicle.days)]


def hours_on(instance: Instance, vehicle: Vehicle, number: int) -> tuple[float, float]:
    """When it may leave on that day, which counts from 0, and by when the day must end: before the next begins."""
    (leave, back), length = instance.shift(vehicle), _day_length(instance)
    if not length:
        return leave, back
    closings = (back, vehicle.close, instance.window(vehicle.end)[1])
    ends = (_closing_on(instance, vehicle, number, each) for each in closings)
    return leave + number * length, min(*ends, leave + (number + 1) * length)


def breaks_on(instance: Instance, vehicle: Vehicle, number: int) -> Breaks:
    later = number * _day_length(instance)
    return tuple((first + later, last + later, length) for first, last, length in vehicle.breaks)


def latest_arrival(instance: Instance, vehicle: Vehicle, number: int, depot: int | None) -> float:
    closes = _closing_on(instance, vehicle, number, instance.window(depot)[1])
    return min(closes, hours_on(instance, vehicle, number)[1])


def _closing_on(instance: Instance, vehicle: Vehicle, number: int, closes: float) -> float:
    """A closing time on the first day returns on each. A later one is the end of the whole trip."""
    length = _day_length(instance)
    return closes + number * length if 0 <= closes <= instance.shift(vehicle)[0] + length else closes


def _day_length(instance: Instance) -> float:
    """It is 0 where the time of day does not matter."""
    return _one_day(instance) if instance.is_timed or instance.decay is not None else 0.0


def _one_day(instance: Instance) -> float:
    """Times without a unit are taken for minutes."""
    unit = instance.duration_unit or (instance.unit if instance.speed is None else "minutes")
    return DAY * 60 / SECONDS.get("minutes" if instance.clock else unit, 60)


def vehicle_on(instance: Instance, vehicle: Vehicle, number: int, start: int, end: int | None) -> Vehicle:
    """One day as a route of its own, in `without_depots_hours`. It has only the rules that are daily."""
    hours = hours_on(instance, vehicle, number)[0], latest_arrival(instance, vehicle, number, end)
    day = Vehicle(vehicle.name, 1, start, end, math.inf, math.inf, 0.0, vehicle.distance_cost, *hours, vehicle.shift)
    return replace(day, breaks=breaks_on(instance, vehicle, number), speed=vehicle.speed)


@lru_cache(4)
def without_depots_hours(instance: Instance) -> Instance:
    """They would count for the first day alone. So its vehicles have them instead, up to the end of their last day."""
    rules = list(instance.rule_data)
    for at, rule in enumerate(rules):
        if isinstance(rule, Windows) and rule.windows is not None:
            windows = rule.windows.copy()
            windows[list(instance.depots)] = 0.0, math.inf
            rules[at] = replace(rule, windows=windows)
    fleet = []
    for vehicle in instance.fleet:
        leave, back = instance.shift(vehicle)
        back = days_of(instance, vehicle)[-1].back if vehicle.days else back
        fleet.append(replace(vehicle, open=leave, close=back))
    return replace(instance, fleet=tuple(fleet), rule_data=tuple(rules))
