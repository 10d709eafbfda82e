"""Several kinds of load, such as weight and volume: `demands` has a column for each, and `capacity` is a list."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.problem.validation import Floats
from vrpp.rules.capacity import amounts_of, capacities_in, capacity_of, load_of, overload
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import TOLERANCE, Instance, Route, VehicleRule

MOST_KINDS = 32


@dataclass(frozen=True, eq=False)
class Loads(VehicleRule):
    further_demands: Floats | None = None
    load_names: tuple[str, ...] = field(default=("load",), compare=False)

    name, words, counts = "further_capacities", "several kinds of load", "demands"
    keywords = {"load_names": "What messages call the columns of `demands`."}

    @classmethod
    def of_vehicle(cls, stated: Mapping[str, Any]) -> tuple[float, ...]:
        further = capacities_in(stated)[1:] or stated.get(cls.name, ())
        return tuple(valid.ceiling("capacity", each) for each in further)

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        kinds = kinds_in(given)
        for vehicle in instance.fleet:
            count = 1 + len(vehicle.further_capacities)
            if count != kinds and (count > 1 or vehicle.capacity < math.inf):
                cause = f"there are {kinds} kinds of load, so a capacity must be a list of {kinds}"
                cause = (
                    cause if kinds > 1 else f"the capacity is a list of {count}, so the demands need {count} columns"
                )
                raise FieldError(cause, "capacity")
        names = tuple(
            map(str, given.get("load_names", ["load"] if kinds == 1 else [f"load {at + 1}" for at in range(kinds)]))
        )
        if len(names) != kinds:
            raise FieldError(f"expected {kinds} load names, one for each kind, but got {len(names)}", "demand")
        if kinds == 1 or not cls().holds_in(instance):
            return cls(None, names[:1])
        return cls(given["demands"][:, 1:].copy(), names)

    def faults(self, instance: Instance, route: Route) -> list[str]:
        peaks = ((kind, max(aboard(instance, route.stops, kind))) for kind in range(1, len(self.load_names)))
        found = ((kind, peak, capacity_of(route.vehicle, kind)) for kind, peak in peaks)
        return [overload(instance, kind, peak, most) for kind, peak, most in found if peak > most * (1 + TOLERANCE)]

    def summary(self, instance: Instance, route: Route) -> str:
        return ", ".join(
            f"{name} {max(aboard(instance, route.stops, kind)):.12g} of {most:.12g}"
            for kind, name in enumerate(self.load_names)
            if kind and (most := capacity_of(route.vehicle, kind)) < math.inf
        )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        loads = (load_of(instance, kind) for kind in range(1, len(self.load_names)))
        primitives.cargo += [each for each in loads if min(each.caps.values()) < math.inf]


def kinds_in(given: Mapping[str, Any]) -> int:
    return int(given["demands"].shape[1]) if "demands" in given else 1


def by_kind(name: str, values: Any, size: int) -> Floats:
    """A copy with a row for each node and a column for each kind of load."""
    try:
        columns = np.shape(values)[1:2]
    except ValueError:  # `valid.array` says what is wrong
        columns = ()
    if columns and not 0 < columns[0] <= MOST_KINDS:
        raise FieldError(f"there can be 1 to {MOST_KINDS} kinds of load, not {columns[0]}", name)
    return valid.array(name, values, (size, *columns)).reshape(size, -1)


def aboard(instance: Instance, stops: Sequence[int], kind: int = 0) -> list[float]:
    """The load with which a vehicle leaves its start, and then each of these stops."""
    (demands, pickups), delivery_of, pickup_of = amounts_of(instance, kind), instance.delivery_of, instance.pickup_of
    reloads = [] if instance.has_days else [at for at, node in enumerate(stops) if node in instance.depots]
    loads: list[float] = []
    for after, until in zip([-1, *reloads], [*reloads, len(stops)], strict=True):
        trip = stops[after + 1 : until]
        loads.append(math.fsum(demands[node] for node in trip if node not in delivery_of))
        for node in trip:
            own = demands[node] if node in delivery_of else -demands[node]
            paired = demands[pickup_of[node]] if node in pickup_of else 0.0
            loads.append(max(math.fsum((loads[-1], own, pickups[node], -paired)), 0.0))
    return loads
