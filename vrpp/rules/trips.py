"""`trips`: a vehicle may come back to its start to reload. In a route, each reload stands as that depot's row.

The capacity holds on each trip, and all other limits for the whole day.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Cap, Instance, Route


class Trips(Cap):
    name, words = "trips", "several trips"
    meaning = "The most trips of a vehicle, which reloads at its start between two. Infinity is any number."
    quantity = "count"
    headers = "trips maxtrips maximumtrips numberoftrips tripsperday maxtripsperday"
    unstated = 1

    @classmethod
    def validated(cls, value: Any) -> float:
        return math.inf if value == math.inf else valid.whole("trips", 1 if value is None else value, least=1)

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if instance.has_days and cls().holds_in(instance):
            raise FieldError("a fleet cannot have both days and several trips", "trips")
        return cls()

    def used(self, instance: Instance, route: Route) -> float:
        return len(trips_of(instance, route.stops))

    def faults(self, instance: Instance, route: Route) -> list[str]:
        start, trips = route.vehicle.start, trips_of(instance, route.stops)
        if elsewhere := [node for node in route.stops if node in instance.depots and node != start]:
            return [f"reloads at {instance.id_of(elsewhere[0])}, and not at its start {instance.id_of(start)}"]
        if len(trips) > route.vehicle.trips:
            return [f"makes {len(trips)} trips, and its vehicle may make {route.vehicle.trips}"]
        return []

    def summary(self, instance: Instance, route: Route) -> str:
        count, most = len(trips_of(instance, route.stops)), route.vehicle.trips
        return "" if most == 1 else f"trips {count}" + (f" of {most}" if most < math.inf else "")

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.reloads = {vehicle: vehicle.trips - 1 for vehicle in instance.fleet if vehicle.trips > 1}


def trips_of(instance: Instance, stops: Sequence[int]) -> list[list[int]]:
    """The customers between a route's reloads. A night is no reload."""
    trips: list[list[int]] = [[]]
    for node in stops:
        if node not in instance.depots:
            trips[-1].append(node)
        elif not instance.has_days:
            trips.append([])
    return trips
