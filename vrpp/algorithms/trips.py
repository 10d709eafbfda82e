"""Trips of several days, as `hybrid` sees them. This compiles nothing.

Each day is a route of the model, with its own limit and hours. A night is a depot node, which ends one such route and
starts the next, and the search may put another in its place. So all that is true of one route holds on each day. What
holds for the whole trip is a further sum over its days. A vehicle that must run is a trip that is always in use.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vrpp.algorithms.tolerances import SLACK
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Primitives

Array = Any
NOWHERE = -1  # the place of an open end


class Trips(NamedTuple):
    """Its arrays are empty if no vehicle has days or must run."""

    first: Array
    """Per route: the first route of its trip. Likewise the next four."""
    last: Array
    choices: Array
    """The first node at which it may end, and the one after the last. They are equal on the last day."""
    fixed: Floats
    """The cost of using its vehicle."""
    is_always_used: Array
    places: Array
    """Per node: the instance's number of it, or NOWHERE."""


_NONE = np.zeros(0, np.int64)
NO_TRIPS = Trips(_NONE, _NONE, np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(0, np.bool_), _NONE)


class Nights:
    """The nodes at which days may end. Where the time of day matters, each night has its own."""

    def __init__(self, primitives: Primitives, types: Sequence[Vehicle], depots: Sequence[int]) -> None:
        self.places: list[int | None] = []
        self.hours: list[tuple[float, float]] = []
        """Per node: when the next day begins, and by when this one must end."""
        self.ranges: dict[tuple[int, int], range] = {}
        """By the numbers of the vehicle type and the night."""
        known: dict[Any, range] = {}
        for number, vehicle in enumerate(types):
            anywhere = (*depots, None) if vehicle.end is None else tuple(depots)
            spent: list[int | None] = [node for node in vehicle.begun.stops if node in depots] if vehicle.begun else []
            for night, day in enumerate(primitives.days.get(vehicle, [])[1:]):
                places = (spent[night],) if night < len(spent) else anywhere
                places = (vehicle.end,) if night >= len(spent) and vehicle.begun and vehicle.begun.is_over else places
                hours = tuple((day.leave, primitives.latest_arrival(vehicle, night, each)) for each in places)
                if (places, hours) not in known:
                    known[places, hours] = range(len(self.places), len(self.places) + len(places))
                    self.places += places
                    self.hours += hours
                self.ranges[number, night] = known[places, hours]


def by_day(
    primitives: Primitives, nights: Nights, fleet: Array, vehicles: Sequence[Vehicle], nodes: Sequence[int | None]
) -> tuple[Array, list[Vehicle], Trips]:
    """The fleet with a route for each day, the vehicle of each, and their trips. Each day is a type of its own."""
    counts = np.array([len(each.days) or 1 for each in vehicles])
    routes, firsts = np.repeat(fleet, counts), counts.cumsum() - counts
    places = np.array([NOWHERE if node is None else node for node in nodes], np.int64)
    choices, fixed = np.zeros((len(routes), 2), np.int64), np.zeros(len(routes))
    is_new_type, offset = np.diff(routes["vehicle_type"], prepend=0) > 0, len(nodes) - len(nights.places)
    for first, vehicle, whole in zip(firsts.tolist(), vehicles, fleet, strict=True):
        if vehicle in primitives.always_used:
            routes[first]["fixed"], fixed[first] = 0.0, whole["fixed"]
        for number, day in enumerate(primitives.days.get(vehicle, [])):
            route = routes[at := first + number]
            route["limit"], route["fixed"], fixed[at] = (
                min(day.limit * (1 + SLACK), whole["limit"]),
                0.0,
                whole["fixed"],
            )
            is_new_type[at] = at > 0
            if own := nights.ranges.get((whole["vehicle_type"], number)):
                choices[at] = offset + own.start, offset + own.stop
    routes["vehicle_type"] = is_new_type.cumsum()
    is_always_used = np.repeat([each in primitives.always_used for each in vehicles], counts)
    trips = Trips(
        np.repeat(firsts, counts), np.repeat(firsts + counts - 1, counts), choices, fixed, is_always_used, places
    )
    return routes, [vehicles[at] for at in np.repeat(np.arange(len(counts)), counts).tolist()], trips


def with_ends(fleet: Array, trips: Trips, ends: Array) -> Array:
    """A copy of the fleet, in which each route ends at its node of `ends`, and the next day starts there."""
    fleet, is_night = fleet.copy(), np.flatnonzero(trips.last > np.arange(len(fleet)))
    fleet["end"][is_night] = fleet["start"][is_night + 1] = ends[is_night]
    return fleet


class Itineraries:
    """Choices of nights with which a trip reaches its end in time, if it serves nobody."""

    def __init__(self, trips: Trips, fleet: Array, distance: Any, sites: Array, paces: Floats) -> None:
        self._paces = paces
        self._trips, self._fleet, self._distance, self._sites = trips, fleet, distance, sites
        self._rest: dict[int, Floats] = {}
        """Per route: the least that is left to pay for after each of its ends."""
        alike: dict[bytes, int] = {}
        for first in np.unique(trips.first).tolist():
            last = int(trips.last[first])
            same = alike.setdefault(fleet["start"][first].tobytes(), first)
            self._rest[last] = np.zeros(1)
            for route in range(last - 1, first - 1, -1):
                if same != first:
                    self._rest[route] = self._rest[route - first + same]
                else:
                    self._rest[route] = self._costs(route + 1, self._ends(route)[:, None]).min(axis=1)

    def shortest(self) -> Array:
        return self._walk(lambda costs: costs.argmin())

    def at_random(self, random: np.random.Generator) -> Array:
        return self._walk(lambda costs: random.choice(np.flatnonzero(costs // _TOO_FAR == costs.min() // _TOO_FAR)))

    def _walk(self, choose: Any) -> Array:
        ends = self._fleet["end"].copy()
        for route in np.flatnonzero(self._trips.last > np.arange(len(ends))).tolist():
            start = self._fleet["start"][route] if route == self._trips.first[route] else ends[route - 1]
            ends[route] = self._ends(route)[choose(self._costs(route, np.array(start)))]
        return ends

    def _ends(self, route: int) -> Array:
        return (
            np.arange(*self._trips.choices[route]) if route < self._trips.last[route] else self._fleet["end"][[route]]
        )

    def _costs(self, route: int, starts: Array) -> Floats:
        """For each end of the day: the days from this one on that break a limit, plus a little for their lengths."""
        ends, places = self._ends(route), self._trips.places
        times = self._paces[route] * self._distance[starts, ends]
        is_late = self._sites["open"][starts] + times > self._sites["close"][ends]
        breaks = (places[starts] != places[ends]) & (
            is_late | (times > self._fleet["limit"][route]) | (places[starts] == NOWHERE)
        )
        return _TOO_FAR * breaks + times / (1 + times) + self._rest[route]


_TOO_FAR = 1024.0  # more than the lengths of all days count for


def stops_of(
    routes: Mapping[int, Array], ends: Array, trips: Trips, original: Sequence[int | None], kept: Mapping[int, int]
) -> Iterator[tuple[int, list[int]]]:
    """Each used vehicle's first route, and its stops by the instance's numbers. Days at the end that are spent in place
    are left out, but for so many stops as are `kept` for that route."""
    for first in np.unique(trips.first[[*routes, *np.flatnonzero(trips.is_always_used)]]).tolist():
        last = int(trips.last[first])
        stops = [original[node] for day in range(first, last + 1) for node in (*routes.get(day, ()), ends[day])]
        while len(stops) > kept.get(first, 0) and stops[-1] == original[ends[last]]:
            stops.pop()
        yield first, [node for node in stops if node is not None]


def days_in(stops: Sequence[int], first: int, trips: Trips, end: int | None) -> Iterator[tuple[int, list[int], int]]:
    """The reverse, for the trip that begins with this route: each day's route, its customers, and its night or 0."""
    rest = iter(stops)
    for route in range(first, trips.last[first] + 1):
        customers, (low, high) = [], trips.choices[route]
        nights = trips.places[low:high].tolist()
        while (stop := next(rest, None)) is not None and stop not in nights:
            customers.append(stop)
        place = stop if stop is not None else NOWHERE if end is None else end
        yield route, customers, low + nights.index(place) if nights else 0
