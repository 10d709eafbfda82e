"""`release`: when a stop's goods are ready at the depot. A trip leaves no earlier than that of any stop on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from vrpp.problem import validation as valid
from vrpp.problem.display import time_text
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Column, Instance, Route, Rule
from vrpp.rules.trips import trips_of
from vrpp.rules.windows import lateness


@dataclass(frozen=True, eq=False)
class Release(Rule):
    release: Floats | None = None

    name, words, counts = "release", "release times", "service"
    is_daily = is_timed = True
    keywords = {"release": "The earliest time at which the trip that serves each node may leave the depot."}
    columns = {"release": Column("release releasetime releasedate released releasedat", "other")}

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if "release" not in given:
            return cls()
        times = valid.array("release", given["release"], (instance.size,), blank=0.0)
        times[list(instance.depots)] = 0.0
        return cls(times if times.any() else None)

    def faults(self, instance: Instance, route: Route) -> list[str]:
        """The timetable keeps it. So this only says why that is late."""
        assert self.release is not None
        if not route.customers or not lateness(instance, route.vehicle, route.schedule):
            return []
        departures = {visit.departure for visit in route.schedule if visit.node in instance.depots}
        awaited = [node for node in route.customers if self.release[node] in departures - {0.0}]
        return [
            f"waits for the release of {instance.id_of(node)} at {time_text(instance, self.release[node])}"
            for node in awaited[:1]
        ]

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.releases = self.release


def releases_along(instance: Instance, stops: Sequence[int]) -> list[float]:
    """For a route's start and each of these stops: when the goods that are loaded there are ready, or 0."""
    if instance.release is None:
        return [0.0] * (len(stops) + 1)
    trips = (float(instance.release[trip].max(initial=0.0)) for trip in trips_of(instance, stops))
    return [next(trips), *(next(trips, 0.0) if node in instance.depots else 0.0 for node in stops)]
