"""The few things that solvers know. Every rule lowers onto them, so no model and no kernel names a rule."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpp.problem.distances import Geometry
from vrpp.problem.fleet import Begun, Vehicle
from vrpp.problem.validation import Floats

if TYPE_CHECKING:
    from vrpp.instance import Instance

Span = tuple[float, float]
Breaks = tuple[
    tuple[float, float, float], ...
]  # in their order, each with its earliest and latest start and its duration
_SHORT_OF_ROOM = "have a load of {}, and the whole fleet carries {}"


class Sum(NamedTuple):
    """A sum along a route, either of a value at each customer, or of the arcs' lengths `along` a geometry."""

    at_nodes: Floats
    caps: dict[Vehicle, float]
    along: Geometry | None = None
    shortage: str = ""
    """What is said of required stops whose sum, the first `{}`, exceeds that of all caps, the second."""
    is_time: bool = False
    """Whether a slower vehicle adds more on the same arc."""


class Load(NamedTuple):
    """One kind of load, whose cap holds at every point of a route."""

    delivered: Floats
    """Per node: what it gets from the depot, or as the first of a pair gives to the second."""
    collected: Floats
    caps: dict[Vehicle, float]


class Group(NamedTuple):
    """Bounds on how many of the members are served, and a prize that is earned once if any is."""

    members: tuple[int, ...]
    prize: float = 0.0
    at_least: int = 0
    at_most: int | None = None


class Total(NamedTuple):
    """A sum over all served customers, and the least that it may be."""

    weights: Floats
    least: float


class Lateness(NamedTuple):
    """Per node: a cost for each unit of time from `since` until its visit starts."""

    rates: Floats
    since: float


class Day(NamedTuple):
    """One part of a route, between two depots."""

    limit: float
    """On travel plus service."""
    leave: float
    back: float


class Primitives:
    def __init__(self, instance: "Instance") -> None:
        self.times, self.service = instance.geometry, instance.service
        """What travel times are computed from, and the time spent at each node."""
        self.durations = dict.fromkeys(instance.fleet, math.inf)
        """Per vehicle type: the cap on travel plus service, which is the sum that every solver keeps."""
        self.sums: list[Sum] = []
        self.cargo: list[Load] = []
        """Where no load can rise on the way, these are among the `sums` instead."""
        self.pairs: tuple[tuple[int, int], ...] = ()
        """Two customers of which both or neither are served, in this order and with no reload between them."""
        self.reloads: dict[Vehicle, float] = {}
        """For the types that may come back to their start, where all `cargo` begins anew: how often."""
        self.may_serve: dict[Vehicle, NDArray[np.bool_]] = {}
        """Per vehicle type and node. It is empty if any may serve any."""
        self.paces: dict[Vehicle, float] = {}
        """For the slower types: the factor on their travel times."""
        self.always_used: set[Vehicle] = set()
        self.begun: dict[Vehicle, Begun] = {}
        """The first stops of a vehicle's route, with their times."""
        self.now = 0.0
        """No vehicle leaves a reload before then, unless it has."""
        self.required: tuple[int, ...] = ()
        self.groups: list[Group] = []
        self.total: Total | None = None
        self.lateness: Lateness | None = None
        self.starts: Callable[[int | None], list[Span]] | None = None
        """When a visit to a node may start. It is None if the time of day does not matter."""
        self.has_several_starts = False
        self.hours = dict.fromkeys(instance.fleet, (0.0, math.inf))
        """Per vehicle type: when it may leave, and by when it must be back."""
        self.releases: Floats | None = None
        """Per node: the earliest time at which a vehicle may leave its start or its last reload for it."""
        self.breaks: dict[Vehicle, list[Breaks]] = {}
        """Per vehicle type and day."""
        self.spans = dict.fromkeys(instance.fleet, math.inf)
        """Per vehicle type: the cap on the time from leaving to returning."""
        self.days: dict[Vehicle, list[Day]] = {}
        """For the types whose routes are cut at depots. Their `spans` hold on each day, and all else for the whole."""
        self.latest_arrival: Callable[[Vehicle, int, int | None], float] = lambda *_: math.inf
        """By the number of a day, at the depot where it ends."""
        if instance.is_timed:
            self.starts, self.hours = instance.start_windows, {each: instance.shift(each) for each in instance.fleet}
        for rule in instance.binding_rules:
            rule.lower(instance, self)
        if not (self.pairs or self.reloads or any(each.collected.any() for each in self.cargo)):
            self.sums[:0] = [Sum(each.delivered, each.caps, shortage=_SHORT_OF_ROOM) for each in self.cargo]
            self.cargo = []
        if (lengths := self.lengths) and self.is_along_times(lengths) and not (self.service.any() or self.paces):
            self.sums = self.loads
            self.cap_durations({vehicle: most * self.times.pace for vehicle, most in lengths.caps.items()})

    def cap_durations(self, caps: dict[Vehicle, float]) -> None:
        self.durations = {vehicle: min(most, caps[vehicle]) for vehicle, most in self.durations.items()}

    @property
    def loads(self) -> list[Sum]:
        """The sums over customers alone, with the tightest first."""
        return sorted((each for each in self.sums if each.along is None), key=_room)

    @property
    def lengths(self) -> Sum | None:
        """The sum over arcs, of which there is at most one."""
        found = [each for each in self.sums if each.along]
        assert len(found) < 2
        return found[0] if found else None

    def is_along_times(self, each: Sum) -> bool:
        """Whether its arcs are as long as their travel times, once they are multiplied by the `pace` of those."""
        along, times = each.along, self.times
        if along is None or along.matrix is not times.matrix or along.coords is not times.coords:
            return False
        return along.rounding == times.rounding


def _room(each: Sum) -> float:
    """The share of the customers that the whole fleet has room for."""
    total = float(each.at_nodes.sum())
    return sum(vehicle.count * most for vehicle, most in each.caps.items()) / total if total else math.inf
