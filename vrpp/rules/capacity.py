"""`capacity`: the most load aboard, at every point of a route. There may be several kinds of load.

The first kind is in `Instance.demands` and `Vehicle.capacity`, and `loads.py` has the others.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Load, Primitives
from vrpp.rules.rule import Cap, Instance, Route


class Capacity(Cap):
    name, words, usual_in = "capacity", "a capacity in the {problem}", ("cptp", "vrppfcc")
    meaning = "The most load aboard. With several columns of `demands`, it is a list."
    quantity, counts = "load", "demands"
    headers, vrplib = "capacity maxload", "CAPACITY"

    @classmethod
    def of_vehicle(cls, stated: Mapping[str, Any]) -> Any:
        return cls.validated(capacities_in(stated)[0])

    def used(self, instance: Instance, route: Route) -> float:
        return route.load

    def excess(self, instance: Instance, used: float, most: float) -> str:
        return overload(instance, 0, used, most)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.cargo.append(load_of(instance, 0))


def capacities_in(stated: Mapping[str, Any]) -> list[Any]:
    given = stated.get("capacity")
    is_list = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim)
    return (list(given) or [None]) if is_list else [given]  # type: ignore[arg-type]


def capacity_of(vehicle: Vehicle, kind: int) -> float:
    return (vehicle.capacity, *vehicle.further_capacities)[kind] if kind <= len(vehicle.further_capacities) else np.inf


def amounts_of(instance: Instance, kind: int) -> tuple[Floats, Floats]:
    """The demands and the pickups."""
    demands = (
        instance.further_demands[:, kind - 1] if kind and instance.further_demands is not None else instance.demands
    )
    return demands, np.broadcast_to(0.0, instance.size) if instance.pickups is None else instance.pickups[:, kind]


def load_of(instance: Instance, kind: int) -> Load:
    return Load(*amounts_of(instance, kind), {vehicle: capacity_of(vehicle, kind) for vehicle in instance.fleet})


def overload(instance: Instance, kind: int, used: float, most: float) -> str:
    return f"has {instance.load_names[kind]} {used:.12g}, over the capacity {most:.12g}"
