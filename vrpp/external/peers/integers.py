"""An instance in whole numbers, as the peers need it: a cost to minimise, with a penalty for each customer left out.

Resources are rounded up and limits down, so what is feasible for a peer is feasible for the checker.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpp.algorithms.freight import servable
from vrpp.algorithms.support import has_lengths_apart
from vrpp.instance import Instance, road_limit
from vrpp.problem.fleet import Vehicle, in_fleet_order
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Load, Primitives
from vrpp.solution.checker import Score
from vrpp.solution.infeasibility import why_unservable

ROUTE_LIMIT = 1e6
CAPACITY = 20_000
RATES = 100  # the highest cost per distance, where the vehicles' differ
UNLIMITED = 2**40

Integers = NDArray[np.int64]


class VehicleType(NamedTuple):
    """A vehicle type in whole numbers."""

    original: Vehicle
    number: int
    start: int
    end: int
    limit: int
    duration: int
    """The cap on travel plus service, where `limit` is one on distance alone."""
    capacities: list[int]
    fixed_cost: int
    rate: int
    leave: int
    back: int
    shift: int
    travel: Integers
    """Its travel times. Vehicles of one speed share them."""


class Times(NamedTuple):
    service: Integers
    opens: Integers
    closes: Integers
    scale: float
    origin: float

    def not_before(self, time: Any) -> Any:
        return _up((np.maximum(time, self.origin) - self.origin) * self.scale).tolist()

    def not_after(self, time: Any) -> Any:
        return _down((np.asarray(time) - self.origin) * self.scale).tolist()

    def lasting(self, span: float) -> int:
        return int(_up(np.array(span * self.scale)))


class Scaled(NamedTuple):
    """Each type's start and end come first, and the other places are the customers that a vehicle could serve."""

    nodes: list[int | None]
    vehicle_types: list[VehicleType]
    lengths: Integers
    """What a type's `rate` is charged on, and its `limit` bounds. If that is on duration, they include the service."""
    prizes: Integers
    required: NDArray[np.bool_]
    loads: list[Integers]
    pickups: list[Integers]
    """For each of the `loads`."""
    pairs: list[tuple[int, int]]
    times: Times | None
    is_top: bool

    @property
    def customers(self) -> range:
        return range(2 * len(self.vehicle_types), len(self.nodes))

    @property
    def singles(self) -> list[int]:
        """The customers that are in no pair."""
        paired = {place for pair in self.pairs for place in pair}
        return [place for place in self.customers if place not in paired]

    def answer(self, instance: Instance, routes: Iterable[tuple[VehicleType, Iterable[int]]]) -> list[list[int]]:
        driven = ((each.original, [self.nodes[place] or 0 for place in places]) for each, places in routes)
        return in_fleet_order(instance.fleet, ((vehicle, route) for vehicle, route in driven if route))

    def places_of(self, score: Score, vehicle_type: VehicleType) -> list[list[int]]:
        """The routes of this vehicle type."""
        place = {node: place for place, node in enumerate(self.nodes)}
        place[vehicle_type.original.start] = vehicle_type.start
        routes = (route.stops for route in score.routes if route.vehicle == vehicle_type.original)
        return [[place[node] for node in route] for route in routes if all(node in place for node in route)]


def scaled(instance: Instance, prize_over_distance: float, shuffle: Any = None) -> Scaled | None:
    """None if nobody can be served.

    The TOP has no cost on distance, but without one a local search has no gradient. So the mean prize is made
    `prize_over_distance` times the mean distance to a customer's three nearest neighbours.
    """
    customers = [node for node in instance.customers if _may_serve(instance, node)]
    customers = servable(primitives := Primitives(instance), np.array(customers, np.int64)).tolist()
    fleet = [each for each in instance.fleet if instance.shift(each)[0] <= instance.shift(each)[1]]
    if not customers or not fleet:
        return None
    if shuffle:
        shuffle(customers)
    depots = [depot for vehicle_type in fleet for depot in (vehicle_type.start, vehicle_type.end)]
    nodes, first = [*depots, *customers], len(depots)

    def per_place(values: Floats) -> Floats:
        return np.append(np.zeros(first), values[customers])

    prizes, service = per_place(instance.prizes), per_place(instance.service)
    for group in primitives.groups:  # a peer serves at most one of each
        prizes += (
            group.prize * per_place(np.isin(range(instance.size), group.members).astype(float)) if group.prize else 0.0
        )
    sums = [Load(each.at_nodes, 0 * each.at_nodes, each.caps) for each in primitives.loads] + primitives.cargo
    loads, pickups = [per_place(each.delivered) for each in sums], [per_place(each.collected) for each in sums]
    travel, windows = primitives.times.between(nodes), np.array([instance.window(node) for node in nodes])
    windows[:first] = [instance.shift(vehicle_type) for vehicle_type in fleet for _ in range(2)]
    # Where distance has a cost, that keeps routes off missing roads, and both searches do better without a limit.
    longest = math.inf if all(each.distance_cost for each in fleet) else road_limit(instance)
    np.minimum(travel, 2 * longest, out=travel)
    limits = [
        min(primitives.durations[each], longest) if primitives.durations[each] < each.shift else longest
        for each in fleet
    ]
    durations = [math.inf] * len(fleet)
    in_lengths = service if min(limits) < math.inf else 0 * service
    lengths = travel + in_lengths
    if is_apart := has_lengths_apart(instance, primitives):  # any cap on distance takes the place of the limit
        way = primitives.lengths
        limits, durations = (
            [min(way.caps[each] * instance.pace if way else math.inf, longest) for each in fleet],
            limits,
        )
        lengths = way.along.between(nodes) * instance.pace if way and way.along else instance.geometry.between(nodes)
        lengths, in_lengths = np.minimum(lengths, 2 * longest), 0 * service
    limit = _largest(limits)
    highest_cost, is_top = max(each.distance_cost for each in fleet), instance.problem == "top"
    top_rate = 1 if len({each.distance_cost for each in fleet}) == 1 else RATES

    mean_prize = prizes[first:].mean() or (1.0 if is_top else highest_cost * travel.mean() or 1.0)
    money_scale = 10.0 ** (4 - math.floor(math.log10(mean_prize)))  # 1,000 on the benchmark sets
    span = limit if limit is not None else _largest(windows[:, 1]) or float(travel.max()) * len(nodes) ** 0.5
    scale = ROUTE_LIMIT / (span or 1.0) if is_top or not highest_cost else highest_cost * money_scale
    if is_top or instance.is_timed or limit is not None:
        scale = _keeping_whole(scale, instance.decimals, lengths)
    whole_lengths = _up(lengths * scale) if is_top or limit is not None else _whole(lengths * scale)
    np.fill_diagonal(whole_lengths, 0)
    if is_top:
        np.minimum(whole_lengths, int(100 * ROUTE_LIMIT) if limit is not None else UNLIMITED, out=whole_lengths)
        nearest = np.partition(whole_lengths[first:], min(3, len(nodes) - 1), axis=1)[:, :4]  # with itself, at 0
        money_scale = prize_over_distance * max(nearest.sum(axis=1).mean() / 3, 1.0) / mean_prize
    elif highest_cost:
        money_scale = scale * top_rate / highest_cost
        prizes = prizes + in_lengths * np.mean([each.distance_cost for each in fleet])  # give back what that costs

    # In the TOP one bound holds for the penalties of length and of load, so both need one scale.
    capacities = [np.array([each.caps[vehicle] for vehicle in fleet], float) for each in sums]
    for load, pickup, own in zip(loads, pickups, capacities, strict=True):
        load_scale = _keeping_whole(
            (ROUTE_LIMIT if is_top else CAPACITY) / (_largest(own) or 1.0), 0, np.append(load, pickup)
        )
        load *= load_scale
        pickup *= load_scale
        own *= load_scale
    windows -= (origin := windows[:, 0].min())
    opens, closes = _up(windows[:, 0] * scale), _down(windows[:, 1] * scale)
    opens = np.minimum(opens, closes)  # a window of one instant must not close before it opens
    is_timed = instance.is_timed or min(*primitives.spans.values(), *durations) < math.inf
    is_timed = is_timed or (is_apart and min(primitives.durations.values()) < math.inf)
    paced = {pace: _up(travel * (pace * scale)) for pace in {1.0, *primitives.paces.values()}} if is_timed else {}
    vehicle_types = [
        VehicleType(
            vehicle_type,
            min(vehicle_type.count, len(customers)),
            2 * at,
            2 * at + 1,
            int(_down(np.array(limits[at] * scale))),
            int(_down(np.array(durations[at] * scale))),
            [int(_down(own[at])) for own in capacities],
            round(vehicle_type.fixed_cost * money_scale),
            1 if is_top else round(top_rate * vehicle_type.distance_cost / (highest_cost or 1.0)),
            int(opens[2 * at]),
            int(closes[2 * at]),
            int(_down(np.array(vehicle_type.shift * scale))),
            paced.get(primitives.paces.get(vehicle_type, 1.0), whole_lengths),
        )
        for at, vehicle_type in enumerate(fleet)
    ]
    times = Times(_up(service * scale), opens, closes, scale, origin) if is_timed else None
    required = np.append(np.zeros(first, np.bool_), np.isin(customers, instance.required))
    place = {node: at for at, node in enumerate(customers, start=first)}
    pairs = [(place[one], place[other]) for one, other in primitives.pairs if one in place]
    freight = list(map(_up, loads)), list(map(_up, pickups)), pairs
    return Scaled(nodes, vehicle_types, whole_lengths, _whole(prizes * money_scale), required, *freight, times, is_top)


def _may_serve(instance: Instance, node: int) -> bool:
    """Without the triangle inequality, a customer that is too far alone may be within reach through another."""
    if instance.time_geometry.is_metric:
        return not why_unservable(instance, node)
    fits = any(instance.demands[node] <= each.capacity for each in instance.fleet)
    return fits and bool(instance.start_windows(node))


def _largest(limits: Iterable[float]) -> float | None:
    return max(filter(math.isfinite, limits), default=None)


def _keeping_whole(scale: float, decimals: int, values: Floats) -> float:
    """About `scale`. If the values have so few decimals, they become whole, so a route may meet its limit exactly."""
    unit = 10**decimals
    is_whole = scale > 0.1 * unit and np.abs(values * unit - np.round(values * unit)).max() < 1e-9
    return math.ceil(scale / unit) * unit if is_whole else scale


def _whole(values: Floats) -> Integers:
    return np.minimum(values, UNLIMITED).round().astype(np.int64)


def _up(values: Floats) -> Integers:
    return _whole(np.ceil(values * (1 - 1e-14)))


def _down(values: Floats) -> Integers:
    return _whole(np.floor(values * (1 + 1e-14)))
