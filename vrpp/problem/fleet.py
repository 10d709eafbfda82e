"""Vehicle types, and the order of routes in a fleet."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import groupby
from typing import Any, NamedTuple

from vrpp.errors import FieldError, unknown
from vrpp.problem import validation as valid

DEFAULT_NAME = "vehicle"


class Begun(NamedTuple):
    """The part of a route that can no longer change."""

    stops: tuple[int, ...]
    times: tuple[float, ...]
    """When the vehicle has left its start, and when each visit begins or it has left that depot. It may not yet have
    left the last stop, if that is a depot, which then has no time."""
    is_over: bool
    """Whether the vehicle is on its way to its end, or there."""
    route: int = 0
    """Its number in the plan, which tells apart two vehicles that have only changed hotels."""


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. Infinity is no limit.

    Attributes:
        name: What results call it.
        count: How many there are.
        start: The depot where its routes start.
        end: The depot where they end, or None if they end at their last customer.
        limit: The most travel plus service. Waiting does not count.
        capacity: The most load. With several kinds of load, give a list, of which this keeps the first.
        fixed_cost: The cost of using one.
        distance_cost: The cost of a unit of distance.
        open: The earliest time to leave.
        close: The latest time to be back.
        shift: The most time from leaving to returning, waiting included. The vehicle may leave late.
        max_distance: The longest way, in the unit of the distances.
        max_stops: The most customers.
        days: For a trip of several days, the most travel plus service on each.
        further_capacities: Those for the kinds of load after the first.
        skills: The names of what it has or can do.
        breaks: Each is its earliest start, its latest start and its duration.
        trips: The most trips. Between two, it reloads at its start.
        speed: In km/h, if the vehicles differ in that.
        must_run: Whether it drives from its start to its end even with no customer.
        begun: In a plan [under way](#vrppunder_way), the `stops` of its route that can no longer change.
    """

    name: str
    count: int
    start: int
    end: int | None
    limit: float
    capacity: float
    fixed_cost: float
    distance_cost: float
    open: float = 0.0
    close: float = math.inf
    shift: float = math.inf
    max_distance: float = math.inf
    max_stops: float = math.inf
    days: tuple[float, ...] = ()
    further_capacities: tuple[float, ...] = ()
    skills: tuple[str, ...] = ()
    breaks: tuple[tuple[float, float, float], ...] = ()
    trips: float = 1
    speed: float | None = None
    must_run: bool = False
    begun: Begun | None = None

    @property
    def traits(self) -> tuple[Any, ...]:
        """Every field that matters to a solver. From `shift` on, those at the end with their defaults are left out."""
        _, _, start, end, *others = vars(self).values()
        while len(others) > 6 and others[-1] == _DEFAULTS[len(others) + 3]:
            others.pop()
        return start, -1 if end is None else end, *others

    def path(self, customers: Iterable[int]) -> list[int]:
        """Add the depots to a route.

        Args:
            customers: The route.

        Returns:
            Its nodes from the start to the end.
        """
        return [self.start, *customers, *([] if self.end is None else [self.end])]


KEYS = tuple(field.name for field in fields(Vehicle))
_DEFAULTS = tuple(field.default for field in fields(Vehicle))
Checks = Mapping[str, Callable[[Mapping[str, Any]], Any]]
"""For each field that belongs to a rule: the function that makes its value from all that a vehicle type states."""


def new_fleet(
    defaults: Mapping[str, Any], stated: Iterable[Mapping[str, Any] | Vehicle] | None, size: int, checks: Checks
) -> tuple[Vehicle, ...]:
    """Each type has the `defaults` for what it does not state. An error in one has the field `fleet`, and its row."""
    if stated is None:
        return (_vehicle_type({"name": DEFAULT_NAME, **defaults}, size, checks, "vehicles", 1),)
    _vehicle_type({**defaults, "name": DEFAULT_NAME, "count": 1}, size, checks)
    vehicle_types: dict[str, Vehicle] = {}
    for row, each in enumerate(stated):
        try:
            if not isinstance(each, Mapping | Vehicle):
                raise FieldError(f"expected a mapping with keys such as count and capacity, not {each!r:.60}")
            own = asdict(each) if isinstance(each, Vehicle) else each
            vehicle_type = _vehicle_type({**defaults, "name": f"type {row + 1}", "count": 1, **own}, size, checks)
            if vehicle_type.name in vehicle_types:
                raise FieldError(f"the name {vehicle_type.name!r} is used more than once")
        except FieldError as error:
            raise FieldError(f"vehicle type {row + 1}: {error.cause}", "fleet", row) from None
        vehicle_types[vehicle_type.name] = vehicle_type
    total = sum(each.count for each in vehicle_types.values())
    if not total:
        raise FieldError("the fleet has no vehicle", "fleet")
    if defaults["count"] not in (None, total):
        raise FieldError(f"vehicles is {defaults['count']}, but the counts of the fleet add up to {total}", "vehicles")
    most = max(size, valid.MAX_MATRIX_NODES)  # fingerprints hold the count, so the floor must stay
    return tuple(replace(each, count=min(each.count, most)) for each in vehicle_types.values())


def _vehicle_type(
    given: Mapping[str, Any], size: int, checks: Checks, count_name: str = "count", least: int = 0
) -> Vehicle:
    if unknown_keys := given.keys() - KEYS:
        raise FieldError(unknown("key", min(unknown_keys, key=str), KEYS))
    end = given.get("end", given["start"])
    vehicle_type = Vehicle(
        name=str(given["name"]),
        count=valid.whole(count_name, given["count"], least),
        start=valid.node_of("start", given["start"], size),
        end=None if end is None else valid.node_of("end", end, size),
        **{name: check(given) for name, check in checks.items()},
        fixed_cost=valid.number("fixed cost", given["fixed_cost"]),
        distance_cost=valid.number("distance cost", given["distance_cost"]),
        open=valid.number("open", given.get("open") or 0.0),
        close=valid.ceiling("close", given.get("close")),
    )
    if vehicle_type.close < vehicle_type.open:
        raise FieldError(f"it {valid.closes_early(vehicle_type.open, vehicle_type.close)}")
    return vehicle_type


def merge_equal_types(fleet: Sequence[Vehicle]) -> list[Vehicle]:
    """The fleet, in which consecutive types that differ only in name are one."""
    groups = (list(group) for _, group in groupby(fleet, lambda vehicle_type: vehicle_type.traits))
    return [replace(group[0], count=sum(each.count for each in group)) for group in groups]


def type_per_vehicle(fleet: Sequence[Vehicle]) -> list[Vehicle]:
    """The type of each vehicle, in the order of the fleet."""
    return [vehicle_type for vehicle_type in fleet for _ in range(vehicle_type.count)]


def in_fleet_order(fleet: Sequence[Vehicle], routes: Iterable[tuple[Vehicle, list[int]]]) -> list[list[int]]:
    """One list for each vehicle, which is empty if it is unused. A fleet of one type needs no empty lists."""
    driven: dict[Vehicle, list[list[int]]] = {each: [] for each in fleet}
    for vehicle_type, customers in routes:
        driven[vehicle_type].append(customers)
    if len(fleet) > 1:
        for vehicle_type, own in driven.items():
            own.extend([] for _ in range(vehicle_type.count - len(own)))
    return [route for own in driven.values() for route in own]
