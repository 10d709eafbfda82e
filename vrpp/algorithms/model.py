"""The one model behind all problems: routes that collect the most prizes less their vehicles' costs.

Node 0 is the first vehicle type's start, the customers and the reloads of `freight.py` follow, and then comes its end.
Each further type has a start and an end of its own after those, and last come the nights of `trips.py`.
An unused vehicle travels from its start to its end at distance zero.

The paper's methods see it as `Arcs`, with one vehicle type and one resource:

    profit(i, j)   = prize[j]  - cost  * distance[i, j]
    resource(i, j) = demand[j] + usage * distance[i, j]

There the end's prize is minus the fixed cost, so every used vehicle pays it once.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from vrpp.algorithms.computed_distances import ComputedDistances
from vrpp.algorithms.extras import (
    Extras,
    needs_extras,
    new_extras,
    paid_distances,
    pays_for_distance,
)
from vrpp.algorithms.freight import reload_places, servable
from vrpp.algorithms.incumbent import Routes
from vrpp.algorithms.proximity import nearest, nearest_in_space, spatial_order
from vrpp.algorithms.tallies import Tallies, new_tallies
from vrpp.algorithms.tolerances import SLACK, TIME_SLACK
from vrpp.algorithms.trips import NO_TRIPS, Itineraries, Nights, Trips, by_day, with_ends
from vrpp.compiled.jit import Array, inline, records
from vrpp.instance import Instance, road_limit
from vrpp.problem.distances import Geometry, shortest_paths_from
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats, check_matrix_size
from vrpp.rules.primitives import Primitives, Sum

Distance = Floats | ComputedDistances
NODE = np.int64
NEIGHBOURS = 64
MATRIX_NODES = 2500  # above so many, `hybrid` computes a distance about as fast as it would look it up
ORDERED_FROM = 200  # customers. With fewer, their order in memory makes `hybrid` no faster
OUTLIER = 1000  # a value this many times the usual one is a mark, such as "must visit" or "no road", and sets no scale


class Arcs(NamedTuple):
    distance: Floats
    prize: Floats
    demand: Floats
    before: Floats
    """Least resource that any route uses before it reaches a node, the node's own demand apart."""
    after: Floats
    """Least resource that any route uses after a node. Shortest paths, so no triangle inequality is assumed."""
    cost: float
    usage: float
    limit: float
    end: int


class RouteSums(NamedTuple):
    legs: Floats
    """The travel times of all arcs, in no order. The other fields are per route."""
    length: Floats
    profit: Floats
    """The prizes less the vehicle's costs."""
    service: Floats
    load: Floats


@inline
def arc_profit(arcs: Arcs, distance: float, node: int) -> float:
    return arcs.prize[node] - arcs.cost * distance


@inline
def arc_resource(arcs: Arcs, distance: float, node: int) -> float:
    return arcs.demand[node] + arcs.usage * distance


@dataclass(frozen=True)
class Model:
    distance: Distance
    """The travel times, which are also the distances unless `extras` has others."""
    sites: Array
    """Per node: `prize`, `service`, `load`, `open` and `close`. A depot's window is that of its vehicles."""
    fleet: Array
    """Per vehicle, sorted by `vehicle_type`: `start`, `end`, `limit`, `capacity`, and `fixed` and distance `cost`."""
    end: int
    """The first node after the customers and the reloads."""
    original: list[int | None]
    """The instance's number of each node."""
    vehicle_types: list[Vehicle]
    """The instance's type of each vehicle."""
    required: Array
    bonus: float
    """What is added to the prize of each required customer. It outweighs all other prizes and costs."""
    depot_times: tuple[Floats, Floats]
    """The least time from a start to each node, and from there to an end."""
    symmetric: bool
    """Whether distances between customers are the same both ways."""
    has_windows: bool
    neighbours: Array
    extras: Extras | None
    tallies: Tallies | None
    instance: Instance
    """What it was made from. A proof rests on that, since the model cuts and scales what a search has no use for."""

    @property
    def customers(self) -> int:
        return (self.extras.freight.first_reload if self.extras else self.end) - 1

    @property
    def base(self) -> float:
        return self.extras.base if self.extras else 0.0

    @property
    def partners(self) -> Array:
        """It is empty without pairs."""
        return self.extras.freight.partners if self.extras else np.zeros(0, NODE)

    @property
    def vehicles(self) -> int:
        return len(self.fleet)

    @property
    def has_given_matrix(self) -> bool:
        """Otherwise the triangle inequality holds, but for rounding."""
        return self.instance.time_geometry.matrix is not None

    @property
    def mixed(self) -> bool:
        return bool(self.fleet["vehicle_type"][-1])

    @cached_property
    def has_no_costs(self) -> bool:
        """Whether only prizes count, and no cost."""
        return not (self.fleet["cost"].any() or self.fixed_costs.any() or self.decays)

    @property
    def fixed_costs(self) -> Floats:
        """Per route. A trip pays that of its first day, once any of its days is used."""
        return self.fleet["fixed"] + (self.trips.fixed if self.trips else 0.0)

    @property
    def decays(self) -> bool:
        return bool(self.extras and len(self.extras.rates))

    @property
    def trips(self) -> Trips | None:
        return self.extras.trips if self.extras and len(self.extras.trips.first) else None

    @cached_property
    def itineraries(self) -> Itineraries:
        assert self.extras
        return Itineraries(self.extras.trips, self.fleet, self.distance, self.sites, self.extras.paces)

    def ending_at(self, ends: Array | None) -> "Model":
        """With these nights in place of its own."""
        return replace(self, fleet=with_ends(self.fleet, self.trips, ends)) if self.trips and ends is not None else self

    @cached_property
    def needs(self) -> int:
        """How many times a feasible solution earns the bonus."""
        return len(self.required) + (self.tallies.needs if self.tallies else 0)

    def needs_met(self, served: Array) -> int:
        met = int(np.isin(self.required, served).sum()) if len(self.required) else 0
        return met + (self.tallies.needs_met(served) if self.tallies else 0)

    @cached_property
    def limited(self) -> tuple[bool, ...]:
        """Whether there is a limit on the duration, the load, the time of day and further sums, and a quota."""
        limits, capacities = self.fleet["limit"].tolist(), self.fleet["capacity"].tolist()
        has_quota = bool(self.tallies and self.tallies.quota)
        has_further_sums = bool(self.extras and (len(self.extras.per_length) or self.extras.freight.capacities.size))
        return min(limits) < math.inf, min(capacities) < math.inf, self.has_windows, has_further_sums, has_quota

    @cached_property
    def prizes_without_bonus(self) -> Floats:
        """The prizes as the instance has them."""
        prizes = self.sites["prize"].copy()
        prizes[self.required] -= self.bonus
        return prizes

    @property
    def matrix(self) -> Floats:
        assert isinstance(self.distance, np.ndarray)
        return self.distance

    @cached_property
    def arcs(self) -> Arcs:
        vehicle, sites = self.fleet[0], self.sites
        usage = float(vehicle["capacity"] == math.inf)
        prize, demand = sites["prize"].copy(), sites["service"] + sites["load"]
        prize[-1] = -vehicle["fixed"]
        limit = vehicle["limit" if usage else "capacity"]
        if limit == math.inf:  # the bounds multiply by it
            limit = 1 + 2 * (demand + self.matrix.max(axis=1)).sum()
        before, after = (usage * each for each in self.depot_times)
        distance, cost = self.matrix, float(vehicle["cost"])
        if not usage and vehicle["limit"] < math.inf:
            distance, cost = _with_missing_roads_priced(distance, cost, vehicle["limit"], prize[:-1].clip(0).sum())
        return Arcs(distance, prize, demand, before, after, cost, usage, float(limit), self.end)

    @cached_property
    def prize_unit(self) -> float:
        """The mean of the prizes up to OUTLIER times the smallest, so that a tolerance based on it overlooks none."""
        prizes = abs(self.prizes_without_bonus[1 : self.end])
        smallest = prizes[prizes > 0].min(initial=np.inf)
        return float(prizes[prizes <= OUTLIER * smallest].mean()) if smallest < np.inf else 1.0

    @cached_property
    def rounding_error(self) -> float:
        """The rounding error of a sum of prizes and costs: some tens of the last digit of the largest sum."""
        return 4e-15 * float(
            abs(self.sites["prize"]).sum() + self.bonus * (self.needs - len(self.required)) + self.base
        )

    @cached_property
    def is_integral(self) -> bool:
        """Whether every profit is a whole number, and so is summed exactly."""
        of_groups = [*self.tallies.prizes, self.bonus * self.needs] if self.tallies else []
        values = np.concatenate((self.sites["prize"], self.fixed_costs, of_groups, [self.base]))
        return bool(
            not self.fleet["cost"].any()
            and not self.decays
            and (values == np.round(values)).all()
            and abs(values).sum() < 2**51
        )

    @cached_property
    def epsilon(self) -> float:
        """A difference in profit below this is none."""
        least = 1e-11 * self.prize_unit * self.customers
        return min(least, 0.25) if self.is_integral else max(least, self.rounding_error)

    def is_every_prize(self, profit: float) -> bool:
        """Whether a solution with this profit has all prizes and no costs."""
        return profit >= self._every_prize + self.base - self.epsilon

    @cached_property
    def _every_prize(self) -> float:
        if not (tallies := self.tallies):
            return float(self.sites["prize"].clip(0).sum())
        own = (self.sites["prize"] - tallies.apparent_prizes).clip(0).sum()
        return float(own + tallies.prizes[np.diff(tallies.first_member) > 0].clip(0).sum() + self.bonus * tallies.needs)

    def sums_of(self, routes: Routes) -> RouteSums:
        """There must be a route."""
        counts, fleet = np.array(list(map(len, routes.values()))), self.fleet[list(routes)]
        served, lasts = np.concatenate(list(routes.values())), counts.cumsum()
        origins, firsts = np.concatenate((served[-1:], served[:-1])), lasts - counts
        origins[firsts] = fleet["start"]
        arcs = np.concatenate((origins, served[lasts - 1])), np.concatenate((served, fleet["end"]))

        def per_route(values: Floats) -> Floats:
            return np.add.reduceat(values[: len(served)], firsts) + values[len(served) :]

        legs = self.distance[arcs]
        length = per_route(legs)
        paid = per_route(self.extras.paid[arcs]) if self.extras and len(self.extras.paid) else length
        sites = self.sites[served]
        prize, service, load = (np.add.reduceat(sites[field], firsts) for field in ("prize", "service", "load"))
        return RouteSums(legs, length, prize - fleet["fixed"] - fleet["cost"] * paid, service, load)

    def nearest(self, count: int) -> Array:
        """Each node's nearest other customers, nearest first, in an array that the caller may reorder."""
        if count <= NEIGHBOURS:
            return self.neighbours[:, :count].copy()
        return nearest(self.matrix, self.end, self.symmetric, count)


def _with_missing_roads_priced(distance: Floats, cost: float, limit: float, prizes: float) -> tuple[Floats, float]:
    """Where the one resource is the load, no limit can forbid a missing road. So it costs more than all prizes."""
    is_missing, price = distance > limit, float(math.ceil(2 * prizes + 1))
    if cost:
        return np.where(is_missing, price / cost, distance), cost
    return is_missing.astype(float), price


def capped_mean(values: Floats) -> float:
    """The mean, with the outliers cut down to ten times the median."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    if positive.max() > OUTLIER * positive.min():  # the median is slow to find
        median = np.median(positive)
        values = np.where(values > OUTLIER * median, 10 * median, values)
    return float(values.sum()) / len(values)


def build_model(instance: Instance, matrix_nodes: float = math.inf, ordered_from: int = 0) -> Model:
    """Build the model, without the customers that no route can reach.

    It has no matrix if there are more than `matrix_nodes` nodes, and coordinates give their distances. From so many
    customers on, they are `ordered` by place.
    """
    by_traits: dict[tuple[object, ...], list[Vehicle]] = defaultdict(list)
    for vehicle_type in instance.fleet:
        by_traits[vehicle_type.traits].append(vehicle_type)
    groups = list(by_traits.values())
    types = [group[0] for group in groups]
    customers = np.array(instance.customers, dtype=NODE)
    if instance.coords is not None:  # either way, the order of the rows does not matter
        by_coordinates = customers[np.lexsort(instance.coords[customers].T)]
        customers = spatial_order(instance.coords, customers) if len(customers) >= ordered_from else by_coordinates

    primitives = Primitives(instance)
    times, is_timed, has_extras = primitives.times, bool(primitives.starts), needs_extras(instance, primitives)
    nights = Nights(primitives, types, sorted(instance.depots))
    customers = servable(primitives, customers)
    reloads = reload_places(primitives, customers)
    nodes, sites, fleet = _node_tables(instance, primitives, types, customers, nights, reloads)
    may_idle = np.array([each not in primitives.always_used for each in types])
    if nights.places and (times.matrix is not None or pays_for_distance(instance)):
        check_matrix_size(len(nodes))
    distance = _distances(times, nodes, fleet[may_idle], matrix_nodes)
    keep, before, after = _reachable(distance, sites, fleet, times.is_metric)
    keep[len(customers) + 1 :] = True
    keep[1 : len(customers) + 1] |= np.isin(
        customers, [node for own in primitives.begun.values() for node in own.stops]
    )
    if not keep.all():
        own = keep[1 : len(customers) + 1]
        own &= np.isin(customers, servable(primitives, customers[own]))
        customers = customers[own]
        nodes, sites, fleet = _node_tables(instance, primitives, types, customers, nights, reloads)
        del distance  # never hold two matrices
        distance = _distances(times, nodes, fleet[may_idle], matrix_nodes)
    idle = fleet[may_idle]
    if isinstance(distance, np.ndarray):
        distance[idle["start"], idle["end"]] = distance[idle["end"], idle["start"]] = 0.0

    first_reload, end, required = len(customers) + 1, int(fleet["end"][0]), np.zeros(0, NODE)
    if primitives.required:
        required = np.flatnonzero(np.isin(customers, primitives.required)) + 1
    most = None if primitives.always_used else max(1, len(customers))
    vehicles_by_type = [
        list(islice(chain.from_iterable(repeat(it, it.count) for it in group), most)) for group in groups
    ]
    fleet = np.repeat(fleet, list(map(len, vehicles_by_type)))
    paid = np.zeros((0, 0))
    if pays_for_distance(instance):
        assert isinstance(distance, np.ndarray)
        paid, factor = paid_distances(instance, nodes, distance)
        paid[idle["start"], idle["end"]] = 0.0
        fleet["cost"] /= factor
    any_needed = bool(len(required) or primitives.total or any(each.at_least for each in primitives.groups))
    any_needed |= bool(primitives.always_used)
    prizes = abs(sites["prize"]).sum() + sum(abs(each.prize) for each in primitives.groups)
    _cap_distances(distance, sites, fleet, prizes, any_needed, not (len(paid) or (any_needed and primitives.lengths)))
    extra_days = sum(len(each.days) + each.must_run for own in vehicles_by_type for each in own)
    longest = (paid if len(paid) else distance).max()
    total_value = prizes + fleet["fixed"].sum() + fleet["cost"].max() * 2 * (end + extra_days) * longest
    if primitives.lateness:
        latest = (
            _last_opening(primitives, nodes)
            + sites["service"].sum()
            + end * _longest_road(distance, fleet) * max(primitives.paces.values(), default=1.0)
        )
        total_value += primitives.lateness.rates[customers].sum() * (latest - primitives.lateness.since)
    bonus = 2.0 ** math.ceil(math.log2(2 * (total_value or 1.0)))
    sites["prize"][required] += bonus
    if isinstance(distance, np.ndarray):
        symmetric = times.matrix is None or np.array_equal(distance, distance.T)
        neighbours = nearest(distance, first_reload, symmetric, NEIGHBOURS, sites if is_timed else None)
    else:
        symmetric, neighbours = True, nearest_in_space(distance, first_reload, NEIGHBOURS, sites if is_timed else None)
    vehicle_types, depot_times = list(chain.from_iterable(vehicles_by_type)), (before[keep], after[keep])
    trips = NO_TRIPS
    if primitives.days or primitives.always_used:
        fleet, vehicle_types, trips = by_day(primitives, nights, fleet, vehicle_types, nodes)
    base = bonus if primitives.always_used else 0.0
    extras = (
        new_extras(primitives, nodes, vehicle_types, paid, first_reload, end, trips, base, sites)
        if has_extras
        else None
    )
    if extras and primitives.days:
        fleet = with_ends(fleet, trips, Itineraries(trips, fleet, distance, sites, extras.paces).shortest())
    tallies = None
    if primitives.groups or primitives.total:
        served = np.arange(1, first_reload)
        arcs = distance[served, neighbours[served, :3][:, -1]] if len(served) > 1 else distance[0, np.arange(end)]
        arc_cost = fleet["cost"].mean() * capped_mean(arcs)
        tallies = new_tallies(primitives, customers, len(nodes), arc_cost)._replace(bonus=bonus)
        sites["prize"] += tallies.apparent_prizes
    tables = distance, sites, fleet, end, nodes, vehicle_types, required, bonus, depot_times
    return Model(*tables, symmetric, is_timed or has_extras, neighbours, extras, tallies, instance)


def _last_opening(primitives: Primitives, nodes: list[int | None]) -> float:
    opens = [own[-1][0] for own in map(primitives.starts, nodes) if own] if primitives.starts else []
    opens += [days[-1].leave for days in primitives.days.values()]
    opens += [] if primitives.releases is None else [primitives.releases.max()]
    breaks = [each for days in primitives.breaks.values() for each in days[-1]]
    opens += [first for first, _, _ in breaks]
    return max([*opens, *(leave for leave, _ in primitives.hours.values())]) + sum(length for *_, length in breaks)


def _longest_road(distance: Distance, fleet: Array) -> float:
    return float(min(distance.max(), fleet["limit"].max()))


def _distances(geometry: Geometry, nodes: list[int | None], fleet: Array, most: float) -> Distance:
    if len(nodes) > most and geometry.matrix is None:
        return ComputedDistances(geometry, nodes, fleet)
    return geometry.between(nodes)


def _node_tables(
    instance: Instance, primitives: Primitives, types: list[Vehicle], customers: Array, nights: Nights, reloads: Array
) -> tuple[list[int | None], Array, Array]:
    """The nodes, their sites, and one vehicle of each type."""
    customers = np.concatenate((customers, reloads))
    end = len(customers) + 1
    depots = [depot for vehicle_type in types for depot in (vehicle_type.start, vehicle_type.end)]
    nodes = [depots[0], *customers.tolist(), *depots[1:], *nights.places]
    sites = records(len(nodes), **dict.fromkeys(("prize", "service", "load", "open", "close"), np.float64))
    load = (primitives.loads or [Sum(np.zeros(instance.size), dict.fromkeys(types, math.inf))])[0]
    for field, values in (("prize", instance.prizes), ("service", primitives.service), ("load", load.at_nodes)):
        sites[field][1:end] = values[customers]
    sites["close"] = math.inf
    if primitives.starts:
        spans = [(own[0][0], own[-1][1]) if own else (0.0, -1.0) for own in map(primitives.starts, nodes)]
        sites["open"], sites["close"] = np.array(spans).T
    numbers = dict.fromkeys(("limit", "capacity", "fixed", "cost"), np.float64)
    fleet = records(len(types), vehicle_type=NODE, start=NODE, end=NODE, **numbers)
    for number, vehicle_type in enumerate(types):
        depot = [end + 2 * number - 1 if number else 0, end + 2 * number]
        sites["open"][depot], sites["close"][depot] = primitives.hours[vehicle_type]
        limits = primitives.durations[vehicle_type] * (1 + SLACK), load.caps[vehicle_type] * (1 + SLACK)
        fleet[number] = (number, *depot, *limits, vehicle_type.fixed_cost, vehicle_type.distance_cost)
    if nights.places:
        sites["open"][-len(nights.places) :], sites["close"][-len(nights.places) :] = np.array(nights.hours).T
    sites["close"] *= 1 + TIME_SLACK
    fleet["limit"] = np.minimum(fleet["limit"], road_limit(instance))
    return nodes, sites, fleet


def _limits_time(sites: Array, fleet: Array) -> bool:
    return min(fleet["limit"].min(), sites["close"].min()) < math.inf


def _reachable(distance: Distance, sites: Array, types: Array, is_metric: bool) -> tuple[Array, Floats, Floats]:
    """The nodes to keep, and `Model.depot_times`. No triangle inequality is assumed unless `is_metric`."""
    keep = np.zeros(len(sites), np.bool_)
    keep[types["start"]] = keep[types["end"]] = True
    nodes = np.arange(len(sites))
    outward, homeward = distance[types["start"][:, None], nodes], distance[nodes, types["end"][:, None]]
    before, after = outward.min(axis=0), homeward.min(axis=0)
    if not is_metric and not isinstance(distance, np.ndarray):  # too many for shortest paths
        before, after = np.zeros((2, len(sites)))
    elif not is_metric and isinstance(distance, np.ndarray) and _limits_time(sites, types):
        before = shortest_paths_from(distance, sites["service"], before, ~keep)
        after = shortest_paths_from(distance.T, sites["service"], after, ~keep)
    for vehicle_type, *direct in zip(types, outward, homeward, strict=True):
        there, home = direct if is_metric else (before, after)
        begin = np.maximum(sites[vehicle_type["start"]]["open"] + there, sites["open"])
        in_time = (begin <= sites["close"]) & (begin + sites["service"] + home <= sites[vehicle_type["end"]]["close"])
        is_short = there + sites["service"] + home <= vehicle_type["limit"]
        keep |= in_time & (is_short) & (sites["load"] <= vehicle_type["capacity"])
    return keep, before, after


def _cap_distances(
    distance: Distance, sites: Array, fleet: Array, prizes: float, any_required: bool, is_by_cost: bool
) -> None:
    """Cap arcs at twice the longest that a good solution could use, since a huge one would swamp every sum."""
    cost = fleet["cost"].min() if is_by_cost else 0.0
    if not cost or (any_required and _limits_time(sites, fleet)):  # a required stop may need any arc that is allowed
        longest_useful = math.inf
    elif any_required:
        roads = distance.max()
        if isinstance(distance, np.ndarray):
            roads = distance.max(where=distance <= OUTLIER * capped_mean(distance[0]), initial=0.0)
        longest_useful = (prizes + fleet["fixed"].sum()) / cost + 2 * len(sites) * roads
    else:
        longest_useful = prizes / cost
    shifts = sites["close"][fleet["end"]] - sites["open"][fleet["start"]]
    if not 0 < (longest := min(np.minimum(fleet["limit"], shifts).max(), longest_useful)) < math.inf:
        return
    if isinstance(distance, np.ndarray):
        np.minimum(distance, 2 * longest, out=distance)
    else:
        distance.rule["cap"] = 2 * longest
