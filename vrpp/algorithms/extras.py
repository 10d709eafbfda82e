"""The primitives that only the general build of `hybrid` knows: several windows, a cap on the time out, costs on
distances that are apart from the travel times, costs of lateness, sums beyond a duration and one load, paces,
release times, breaks, `freight.py` and `trips.py`. This compiles nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpp.algorithms.freight import NO_FREIGHT, Freight, new_freight
from vrpp.algorithms.prefixes import NO_PREFIXES, Prefixes, new_prefixes
from vrpp.algorithms.tolerances import SLACK, TIME_SLACK
from vrpp.algorithms.trips import NO_TRIPS, Array, Trips
from vrpp.instance import Instance
from vrpp.problem.distances import NO_ROAD
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats, check_matrix_size
from vrpp.rules.primitives import Primitives, Sum


class Extras(NamedTuple):
    paid: Floats
    """The distances on which costs are charged, or no rows if they are the model's own, which are the travel times."""
    closed: Floats
    """Per node: the spans between its windows in which no visit may start, in order, and then infinite ones."""
    shift: Floats
    """Per vehicle. Likewise the next two."""
    last_departure: Floats
    first_return: Floats
    """When its end depot opens."""
    amounts: Floats
    """Per node and further sum: what it adds, in typical customers. Likewise the next two."""
    per_length: Floats
    per_time: Floats
    """Per further sum: what a unit of an arc's length adds. Per vehicle and sum: what a unit of its time does."""
    caps: Floats
    """Per vehicle and further sum."""
    lengths: Floats
    """Of the arcs, or no rows if no sum has any but the travel times."""
    rates: Floats
    """Per node: what it loses for each unit of time `since` then. It is empty if nothing decays."""
    since: float
    has_waiting: bool
    trips: Trips
    paces: Floats
    """Per vehicle: the factor on its travel times."""
    releases: Floats
    """Per node, or empty."""
    breaks: Floats
    """Per vehicle and break: its earliest and latest start and its duration. After its last one, all are infinite."""
    freight: Freight
    prefixes: Prefixes
    is_metric: bool
    """Whether the triangle inequality is sure to hold."""
    is_kept_afresh: bool
    """Whether an insertion changes so much that the route is then evaluated anew."""
    base: float
    """The profit of serving nobody, before any costs. With vehicles that must run, it keeps all profits positive."""


_ROW, _TABLE, _CUBE = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
NO_EXTRAS = Extras(
    *(_TABLE, _CUBE, _ROW, _ROW, _ROW, _TABLE, _ROW, _TABLE, _TABLE, _TABLE, _ROW, 0.0, False, NO_TRIPS),
    *(_ROW, _ROW, _CUBE, NO_FREIGHT, NO_PREFIXES, False, False, 0.0),
)


def pays_for_distance(instance: Instance) -> bool:
    return instance.durations is not None and any(each.distance_cost for each in instance.fleet)


def further_sums(primitives: Primitives) -> list[Sum]:
    """A route keeps its duration and its first load by itself. A trip of several routes needs a sum for those too."""
    sums = [*primitives.loads[0 if primitives.days else 1 :], *filter(None, [primitives.lengths])]
    if any(primitives.durations[each] < math.fsum(day.limit for day in days) for each, days in primitives.days.items()):
        sums.append(Sum(primitives.service, primitives.durations, primitives.times, is_time=True))
    return sums


def needs_extras(instance: Instance, primitives: Primitives) -> bool:
    has_costs = primitives.lateness or pays_for_distance(instance)
    of_time = primitives.has_several_starts or primitives.paces or primitives.days
    of_fleet = primitives.may_serve or primitives.always_used or _changes_much(primitives)
    return bool(of_time or has_costs or of_fleet or further_sums(primitives))


def _changes_much(primitives: Primitives) -> bool:
    has_freight = primitives.cargo or primitives.pairs or primitives.reloads
    has_spans = primitives.starts and min(primitives.spans.values()) < math.inf
    return bool(has_freight or has_spans or primitives.breaks or primitives.begun or primitives.releases is not None)


def paid_distances(instance: Instance, nodes: Sequence[int | None], times: Floats) -> tuple[Floats, float]:
    """The distances times a power of two, and that factor. It makes them about as large as the travel times, so that
    the search may estimate one by the other. A limit on time keeps routes off missing roads."""
    distance = instance.geometry.between(nodes)
    is_road = (times < NO_ROAD) & (distance < NO_ROAD)
    distance[~is_road] = distance.max(where=is_road, initial=0.0)
    is_usual = is_road & (times > 0) & (distance > 0)
    factor = 2.0 ** round(np.median(np.log2(times[is_usual] / distance[is_usual]))) if is_usual.any() else 1.0
    return distance * factor, factor


def new_extras(
    primitives: Primitives,
    nodes: Sequence[int | None],
    vehicles: Sequence[Vehicle],
    paid: Floats,
    first_reload: int,
    end: int,
    trips: Trips,
    base: float,
    sites: Array,
) -> Extras:
    """The customers are the nodes from 1 up to `first_reload`, and the reloads go on up to `end`."""
    starts_at = primitives.starts or (lambda _: [(0.0, math.inf)])
    starts = list(map(starts_at, nodes))
    closed = np.full((len(nodes), max(map(len, starts)), 2), math.inf)
    for node, own in enumerate(starts):
        for at, ((_, closes), (opens, _)) in enumerate(zip(own, own[1:], strict=False)):
            closed[node, at] = closes * (1 + TIME_SLACK), opens

    places, paces = (
        np.array([node or 0 for node in nodes]),
        np.array([primitives.paces.get(it, 1.0) for it in vehicles]),
    )
    sums, customers, lengths = further_sums(primitives), places[1:first_reload], np.zeros((0, 0))
    amounts, typical = np.zeros((len(nodes), len(sums))), np.ones(len(sums))
    per_length, per_time = np.zeros(len(sums)), np.zeros((len(vehicles), len(sums)))
    for at, each in enumerate(sums):
        amounts[1:first_reload, at] = values = each.at_nodes[customers]
        if each.along:
            values = values[1:] + each.along.of_pairs(customers[:-1], customers[1:])
        if each.along and primitives.is_along_times(each):
            per_time[:, at] = each.along.pace / primitives.times.pace * (paces if each.is_time else 1.0)
        elif each.along:
            check_matrix_size(len(nodes))
            too_long = 2 * max(filter(math.isfinite, each.caps.values())) + 1
            lengths, per_length[at] = each.along.between(nodes).clip(max=too_long), 1.0
        typical[at] = np.median(values[values > 0]) if values.any() else 1.0
    caps = np.array([[each.caps[vehicle] * (1 + SLACK) for each in sums] for vehicle in vehicles])
    spans = np.array([primitives.spans[each] * (1 + SLACK) for each in vehicles])
    last_departure = np.array([math.inf if each.days else starts_at(each.start)[0][1] for each in vehicles])
    first_return = np.array([0.0 if each.days else starts_at(each.end)[0][0] for each in vehicles])
    in_customers = amounts / typical, per_length / typical, per_time / typical, caps / typical
    rates, since = np.zeros(len(nodes) if primitives.lateness else 0), 0.0
    if primitives.lateness:
        rates[1:first_reload], since = primitives.lateness.rates[customers], float(primitives.lateness.since)
    releases = np.zeros(0) if primitives.releases is None else primitives.releases[places]
    freight = new_freight(primitives, places, first_reload, end, vehicles)
    prefixes = new_prefixes(primitives, places, range(first_reload, end), vehicles, sites, last_departure)
    of_fleet = (
        paces,
        releases,
        _breaks(primitives, vehicles, trips),
        freight,
        prefixes,
        primitives.times.is_metric,
        _changes_much(primitives),
        base,
    )
    of_times = closed, spans, last_departure, first_return
    return Extras._make(
        (paid, *of_times, *in_customers, lengths, rates, since, bool(primitives.starts), trips, *of_fleet)
    )


def _breaks(primitives: Primitives, vehicles: Sequence[Vehicle], trips: Trips) -> Floats:
    most = max((len(days[0]) for days in primitives.breaks.values()), default=0)
    table = np.full((len(vehicles), most + 1, 3), math.inf)
    for route, vehicle in enumerate(vehicles):
        if days := primitives.breaks.get(vehicle):
            own = days[route - trips.first[route] if len(trips.first) else 0]
            table[route, : len(own)] = own
    table[:, :, 1] *= 1 + TIME_SLACK
    return table
