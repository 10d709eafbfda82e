"""The cheapest position for one customer, next to its near neighbours."""

import numpy as np

from vrpp.algorithms.hybrid.costs import added_penalty, duration_of
from vrpp.algorithms.hybrid.decay import added_loss
from vrpp.algorithms.hybrid.draft import alone, lay_out
from vrpp.algorithms.hybrid.further_sums import added_excess, added_overload
from vrpp.algorithms.hybrid.refresh import cost_of_move
from vrpp.algorithms.hybrid.state import (
    DURATION,
    FURTHER,
    LOAD,
    TIME_WARP,
    UNSERVED,
    State,
    days_with,
    distance,
    distance_into,
    has_trips,
    is_fixed,
    is_in_use,
    may_serve,
    paced,
    paid_distance,
)
from vrpp.algorithms.hybrid.time_windows import added_time_warp
from vrpp.algorithms.hybrid.timetable import added_overtime, has_breaks, has_plain_shift, needs_timetable, timetable
from vrpp.algorithms.trips import NOWHERE
from vrpp.compiled.jit import Array, apart, as_int, inline
from vrpp.compiled.rng import uniform

Arc = tuple[int, int, int, float]  # a route, two nodes that follow each other on it, and their distance
Insertion = tuple[float, int, int, float]  # its cost, its route, the node that it follows, and the added time warp
FEW_SERVED = 24  # up to this many, trying every position is cheaper than looking for served neighbours
MANY_CANDIDATES = 5000  # with more, that would take too long even for a first solution


@inline
def _insertion_cost(state: State, node: int, detour: float, arc: Arc, cutoff: float) -> tuple[float, float]:
    """The penalised cost of an insertion, and its added time warp. A cost from `cutoff` on may be incomplete."""
    route, after, before, direct = arc
    vehicle = state.fleet[route if state.settings.mixed else 0]
    penalties, sums, site = state.penalties, state.current.routes[route], state.sites[node]
    cost, time_warp = (vehicle.cost + penalties[DURATION].price) * detour, 0.0
    if state.settings.has_extras:
        if not may_serve(state, route, node) or is_fixed(state, before):
            return np.inf, 0.0
        if len(state.extras.paid) or state.extras.paces[route] != 1:
            paid = paid_distance(state, after, node) + paid_distance(state, node, before)
            cost += vehicle.cost * (paid - paid_distance(state, after, before) - detour)
    if state.settings.has_windows:
        time_warp = added_time_warp(state, node, route, after, before, direct)
    least = cost + penalties[TIME_WARP].penalty * max(time_warp, 0.0) if state.settings.has_windows else cost
    if least >= cutoff:  # which holds for most positions
        return least, time_warp
    if state.settings.has_extras:
        if len(state.rates_behind):
            loss = added_loss(state, node, route, detour, after, before)
            if least + loss >= cutoff:
                return least + loss, time_warp
            cost += loss
        return _with_extras(state, node, detour, arc, cost, time_warp, cutoff)
    if state.settings.has_windows:
        cost += added_penalty(penalties[TIME_WARP], sums.time_warp, sums.time_warp + time_warp, 0.0)
        if cost >= cutoff:
            return cost, time_warp
    duration = duration_of(sums)
    cost += added_penalty(penalties[DURATION], duration, duration + site.service + detour, vehicle.limit)
    return cost + added_penalty(penalties[LOAD], sums.load, sums.load + site.load, vehicle.capacity), time_warp


@apart
def _with_extras(
    state: State, node: int, detour: float, arc: Arc, cost: float, time_warp: float, cutoff: float
) -> tuple[float, float]:
    """The rest of that. All that takes constant time comes first, so that few positions need a whole timetable."""
    route, after, before, direct = arc
    vehicle, penalties, sums, site = state.fleet[route], state.penalties, state.current.routes[route], state.sites[node]
    duration, excess = duration_of(sums), added_overload(state, route, node, after)
    cost += added_penalty(penalties[DURATION], duration, duration + site.service + detour, vehicle.limit)
    cost += added_penalty(penalties[LOAD], sums.load, sums.load + site.load, vehicle.capacity)
    if state.used.shape[1]:
        excess += added_excess(state, route, node, after, before, np.bool_(False))
    if excess:
        so_far = state.current.routes[days_with(state, route)[0]].excess
        cost += added_penalty(penalties[FURTHER], so_far, so_far + excess, 0.0)
    if len(state.rates_behind) and (len(state.extras.releases) or has_breaks(state, route)):  # these delay unevenly
        setting_out = 0.0 if sums.count else _cost_of_setting_out(state, route)  # which the caller adds
        return cost_of_move(state, alone(node, route, after)) - setting_out, time_warp
    if has_plain_shift(state, route):
        time_warp += added_overtime(state, node, route, after, before, direct)
    elif needs_timetable(state, route) and cost + penalties[TIME_WARP].penalty * max(time_warp, 0.0) < cutoff:
        lay_out(state, alone(node, route, after))
        time_warp = timetable(state, route)[0] - sums.time_warp
    return cost + added_penalty(penalties[TIME_WARP], sums.time_warp, sums.time_warp + time_warp, 0.0), time_warp


@inline
def _better(state: State, best: Insertion, node: int, detour: float, arc: Arc) -> Insertion:
    """The better of `best` and one more position."""
    cost, time_warp = _insertion_cost(state, node, detour, arc, best[0])
    return (cost, arc[0], arc[1], time_warp) if cost < best[0] else best


@inline
def _on_arc(state: State, best: Insertion, node: int, arc: Arc) -> Insertion:
    route, after, before, direct = arc
    around = paced(state, route, distance_into(state, node, after) + distance(state, node, before))
    return _better(state, best, node, around - direct, arc)


@inline
def cheapest_insertion(state: State, node: int, value: float) -> Insertion:
    """Try the positions next to the nearest served customers, at the ends of ruined routes, and in an unused vehicle.

    The route is UNSERVED if no position costs less than `value`.
    """
    current = state.current
    best = (value, as_int(UNSERVED), as_int(0), 0.0)
    everywhere = current.totals[0].served <= FEW_SERVED and state.step[0].candidates <= MANY_CANDIDATES
    found = 0 if everywhere else list_served_neighbours(state, node)
    best = _beside_neighbours(state, best, node, state.nearest[:found])
    ruined = 0 if found and state.step[0].candidates > MANY_CANDIDATES else state.step[0].routes
    for turn in range(len(current.routes) if everywhere else ruined):
        route = turn if everywhere else state.journal.routes[turn]
        sums, start = current.routes[route], state.fleet[route].start
        if sums.count and may_serve(state, route, node):
            best = _on_arc(state, best, node, (route, start, sums.first, current.stops[sums.first].behind))
            other = sums.first if everywhere or (not found and value == np.inf) else sums.last
            while other < state.end:
                following = as_int(current.stops[other].next)
                best = _on_arc(state, best, node, (route, other, following, current.stops[other].ahead))
                other = following
    for vehicle_type in range(len(state.types) if state.settings.mixed else 1):
        if state.types[vehicle_type].unused != UNSERVED:
            best = _in_new_route(state, best, node, state.types[vehicle_type].unused, value == np.inf)
    return best


@inline
def _beside_neighbours(state: State, best: Insertion, node: int, neighbours: Array) -> Insertion:
    """Without windows, the shortest detour is the best on its route, so only that is evaluated."""
    least, shortest = np.inf, (as_int(UNSERVED), as_int(0), as_int(0), 0.0)
    for other in neighbours:
        stop = state.current.stops[other]
        route, previous, following = as_int(stop.route), as_int(stop.previous), as_int(stop.next)
        out = distance(state, node, other)
        into = distance_into(state, node, other) if len(state.distances.matrix) else out
        before = paced(state, route, distance_into(state, node, previous) + out) - stop.behind
        behind = paced(state, route, into + distance(state, node, following)) - stop.ahead
        first, second = (route, previous, other, stop.behind), (route, other, following, stop.ahead)
        if state.settings.has_windows:
            best = _better(state, _better(state, best, node, before, first), node, behind, second)
            continue
        if route != shortest[0] and least < np.inf:
            best, least = _better(state, best, node, least, shortest), np.inf
        detour, arc = min(before, behind), first if before < behind else second
        least, shortest = min(least, detour), arc if detour < least else shortest
    return _better(state, best, node, least, shortest) if least < np.inf else best


@inline
def list_served_neighbours(state: State, node: int) -> int:
    """Write the nearest into `nearest`, and return their number. A branch on each would often be mispredicted."""
    found = 0
    for neighbour in state.neighbours[node]:
        state.nearest[found] = neighbour
        route = state.current.stops[neighbour].route
        if state.settings.has_extras:
            is_open = route != UNSERVED and not is_fixed(state, as_int(state.current.stops[neighbour].next))
            found += is_open and may_serve(state, as_int(route), node)
        else:
            found += route != UNSERVED
        if found == state.preset.nearest_served:
            break
    return found


@inline
def _in_new_route(state: State, best: Insertion, node: int, route: int, forced: bool) -> Insertion:
    """A forced customer gets a vehicle of its own half of the time."""
    vehicle = state.fleet[route]
    if not may_serve(state, route, node):
        return best
    detour = paced(state, route, distance_into(state, node, vehicle.start) + distance(state, node, vehicle.end))
    arc = (route, vehicle.start, vehicle.end, -np.inf)  # an unused vehicle has no time warp
    fixed = vehicle.fixed
    if state.settings.has_extras and has_trips(state):
        if state.extras.trips.places[vehicle.start] == NOWHERE:
            return best
        detour -= state.current.routes[route].length  # on a trip, a day without customers may travel too
        fixed = _cost_of_setting_out(state, route)
    cost, time_warp = _insertion_cost(state, node, detour, arc, np.inf if forced else best[0] - fixed)
    if cost + fixed < best[0] or (forced and uniform(state.rng) * len(state.types) < 0.5):
        return cost + fixed, route, vehicle.start, time_warp
    return best


@apart
def _cost_of_setting_out(state: State, route: int) -> float:
    """What the trip of an empty route would cost with its present nights, before any detour for a customer."""
    if not has_trips(state) or is_in_use(state, route):
        return state.fleet[route].fixed
    (first, stop), cost = days_with(state, route), state.fleet[route].fixed + state.extras.trips.fixed[route]
    for day in state.fleet[first:stop]:
        cost += day.cost * paid_distance(state, day.start, day.end)
    return cost
