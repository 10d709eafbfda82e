"""What the vehicles have begun, as `hybrid` sees it: the first stops of some routes. This compiles nothing."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

import numpy as np

from vrpp.algorithms.tolerances import TIME_SLACK
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Primitives

Array = Any


class Prefixes(NamedTuple):
    """Its arrays are empty unless a vehicle has left."""

    nodes: Array
    """Those of route r are from `first[r]` up to `first[r + 1]`, in their order."""
    first: Array
    is_fixed: Array
    """Per node: whether it is one of those."""
    is_over: Array
    """Per route: whether it can have no other stops."""


_NODES, _MARKS = np.zeros(0, np.int64), np.zeros(0, np.bool_)
NO_PREFIXES = Prefixes(_NODES, _NODES, _MARKS, _MARKS)


def new_prefixes(
    primitives: Primitives, places: Array, reloads: range, vehicles: Sequence[Vehicle], sites: Array, left: Floats
) -> Prefixes:
    """`places` has the instance's number of each node, and `vehicles` the type of each route.

    This also writes the times of the `reloads` into `sites`, and the time at which each route has `left`.
    """
    sites["open"][reloads] = sites["open"][reloads].clip(primitives.now)
    if not primitives.begun:
        return NO_PREFIXES
    node_of = {place: node for node, place in enumerate(places[1 : reloads.start].tolist(), start=1)}
    spare = defaultdict(list)
    for node in reloads:
        spare[places[node]].append(node)
    stops: list[list[int]] = [[] for _ in vehicles]
    is_over = np.zeros(len(vehicles), np.bool_)
    for _, numbers in groupby(range(len(vehicles)), lambda route: id(vehicles[route].begun)):
        route, *later = numbers
        if not (begun := vehicles[route].begun):
            continue
        left[route] = begun.times[0] * (1 + TIME_SLACK)
        for place, time in zip_longest(begun.stops, begun.times[1:]):
            if place in node_of:
                stops[route].append(node_of[place])
            elif later:
                is_over[route], route = True, route + 1
                left[route] = left[route] if time is None else time * (1 + TIME_SLACK)
            else:
                stops[route].append(node := spare[place].pop())
                if time is not None:
                    sites["open"][node], sites["close"][node] = time, time * (1 + TIME_SLACK)
        is_over[route : max(later, default=route) + 1] = begun.is_over
    nodes = np.array([node for own in stops for node in own], np.int64)
    return Prefixes(nodes, np.cumsum([0, *map(len, stops)]), np.isin(range(len(places)), nodes), is_over)
