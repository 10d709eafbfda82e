"""What a vehicle carries and may serve, as `hybrid` sees it: loads that rise and fall, pairs, reloads and skills.

A reload is a node at a start depot, which follows the customers and is put into routes like one. This compiles nothing.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vrpp.algorithms.tolerances import SLACK
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Primitives

Array = Any
SPARE_RELOADS = 12  # at each depot, beyond those that the loads and the customers call for


class Freight(NamedTuple):
    """An array has no rows or no columns where the instance has no use for it."""

    loaded: Floats
    """Per node and kind of load: what is loaded for it at the depot, in typical customers. Likewise the next two."""
    change: Floats
    """What a visit adds to the load."""
    capacities: Floats
    """Per route and kind."""
    partners: Array
    """Per node: the delivery of a pickup, minus the pickup of a delivery, or 0."""
    first_reload: int
    reloads: Array
    """Per route: the first node at which it may reload, the one after the last, and how often it may."""
    may_serve: Array
    """Per row and node."""
    rows: Array
    """Per route: its row of `may_serve`."""


_TABLE, _NODES = np.zeros((0, 0)), np.zeros(0, np.int64)
NO_FREIGHT = Freight(_TABLE, _TABLE, _TABLE, _NODES, 0, np.zeros((0, 3), np.int64), np.zeros((0, 0), np.bool_), _NODES)


def servable(primitives: Primitives, customers: Array) -> Array:
    """Those for which some vehicle has the skills, less the halves of pairs."""
    if primitives.may_serve:
        customers = customers[np.any(list(primitives.may_serve.values()), axis=0)[customers]]
    if primitives.pairs:
        pairs = np.array(primitives.pairs)
        customers = customers[~np.isin(customers, pairs[~np.isin(pairs, customers).all(axis=1)])]
    return customers


def reload_places(primitives: Primitives, customers: Array) -> Array:
    """The depot of each reload node. Unused ones slow the search, so there are about as many as plans need."""
    most, needed = dict[int, float](), SPARE_RELOADS + len(customers) / 4
    for vehicle, count in primitives.reloads.items():
        most[vehicle.start] = most.get(vehicle.start, 0) + vehicle.count * count
        for load in primitives.cargo:
            total = (load.delivered + load.collected)[customers].sum()
            needed = max(needed, SPARE_RELOADS + 2 * total / (load.caps[vehicle] or math.inf))
    taken = sum(own.stops.count(vehicle.start) for vehicle, own in primitives.begun.items())
    counts = [max(0, int(min(count, taken + needed, taken + len(customers) - 1))) for count in most.values()]
    return np.repeat(np.array(list(most), np.int64), counts)


def new_freight(
    primitives: Primitives, places: Array, first_reload: int, end: int, vehicles: Sequence[Vehicle]
) -> Freight:
    """`places` has the instance's number of each node, and `vehicles` the type of each route."""
    customers, kinds = places[1:first_reload], len(primitives.cargo)
    node_of = {place: node for node, place in enumerate(customers.tolist(), start=1)}
    pairs = np.array([(node_of[one], node_of[other]) for one, other in primitives.pairs if one in node_of], np.int64)
    pickups, deliveries = pairs.reshape(-1, 2).T
    partners = np.zeros(len(places) if len(pairs) else 0, np.int64)
    partners[pickups], partners[deliveries] = deliveries, -pickups

    loaded, change = np.zeros((2, len(places), kinds))
    capacities = np.zeros((len(vehicles), kinds))
    for kind, load in enumerate(primitives.cargo):
        sizes = np.maximum(load.delivered, load.collected)[customers]
        typical = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        loaded[1:first_reload, kind] = load.delivered[customers] / typical
        change[1:first_reload, kind] = (load.collected - load.delivered)[customers] / typical
        capacities[:, kind] = [load.caps[each] * (1 + SLACK) / typical for each in vehicles]
    change[pickups] += 2 * loaded[pickups]
    change[deliveries] -= loaded[pickups]
    loaded[pickups] = 0.0

    reloads = np.zeros((len(vehicles) if first_reload < end else 0, 3), np.int64)
    for row, vehicle in zip(reloads, vehicles, strict=False):
        own = first_reload + np.flatnonzero(places[first_reload:end] == vehicle.start)
        if vehicle in primitives.reloads:
            row[:] = own[0], own[-1] + 1, min(primitives.reloads[vehicle], len(own))
    row_of = {vehicle: row for row, vehicle in enumerate(primitives.may_serve)}
    may_serve = np.array([each[places] for each in primitives.may_serve.values()], np.bool_).reshape(-1, len(places))
    rows = np.array([row_of[each] for each in vehicles] if row_of else [], np.int64)
    return Freight(loaded, change, capacities, partners, first_reload, reloads, np.ascontiguousarray(may_serve), rows)
