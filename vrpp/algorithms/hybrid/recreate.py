"""Recreate: greedy insertion in one of several orders (Christiaens and Vanden Berghe 2020), next to near neighbours."""

import numpy as np

from vrpp.algorithms.hybrid.costs import added_penalty, duration_of
from vrpp.algorithms.hybrid.days import cost_of_setting_out
from vrpp.algorithms.hybrid.decay import add_rate, added_loss
from vrpp.algorithms.hybrid.further_sums import excess_with
from vrpp.algorithms.hybrid.journal import edit_route, insert
from vrpp.algorithms.hybrid.plan import is_ruled_out, quota_relief, true_prize, wanted_group
from vrpp.algorithms.hybrid.state import (
    DURATION,
    EXCLUDED,
    FURTHER,
    LOAD,
    TIME_WARP,
    UNSERVED,
    State,
    days_with,
    distance,
    distance_into,
    has_trips,
    is_in_use,
    paid_distance,
)
from vrpp.algorithms.hybrid.time_windows import (
    added_time_warp,
    time_warp_with_shift,
    update_times_around,
    update_times_of_edited,
)
from vrpp.algorithms.trips import NOWHERE
from vrpp.compiled.jit import Array, apart, as_int, inline
from vrpp.compiled.rng import below, uniform

Arc = tuple[int, int, int, float]  # a route, two nodes that follow each other on it, and their distance
Insertion = tuple[float, int, int, float]  # its cost, its route, the node that it follows, and the added time warp
FEW_SERVED = 24  # up to this many, trying every position is cheaper than looking for served neighbours
MANY_CANDIDATES = 5000  # with more, that would take too long even for a first solution
RIVALS = 6  # the most other members of a group that are tried in a candidate's place
_ORDERS = 7  # besides the order by prize ratio: two by prize, three by the other keys, and two at random


@apart
def recreate(state: State, forced: int) -> None:
    """Insert the candidates that are profitable, and `forced` even at a loss: a cluster may be so only as a whole."""
    has_windows = state.settings.has_windows
    if has_windows:
        update_times_of_edited(state)
    for vehicle_type in range(len(state.types)):
        _find_unused(state, vehicle_type)
    weight = state.annealing[0].prize_weight / (1 + state.annealing[0].detour_noise * uniform(state.rng) ** 2)
    for node in state.candidates.nodes[: state.step[0].candidates]:
        if state.settings.has_tallies:
            node, (_, route, after, time_warp) = _best_of_group(state, node, weight, node == forced)
        else:
            value = weight * _less_prices(state, node, state.sites[node].prize)
            _, route, after, time_warp = _cheapest_insertion(state, node, np.inf if node == forced else value)
        if route != UNSERVED:
            insert(state, node, route, after)
            if has_windows:
                state.current.routes[route].time_warp += time_warp
                update_times_around(state, node)
            if state.settings.has_extras:
                before = as_int(state.current.stops[node].next)
                whole = edit_route(state, days_with(state, route)[0])
                whole.excess = excess_with(state, route, node, after, before, np.bool_(True))
                add_rate(state, node)
            if state.current.routes[route].count == 1:
                _find_unused(state, state.fleet[route].vehicle_type)


@inline
def _less_prices(state: State, node: int, prize: float) -> float:
    site, penalties = state.sites[node], state.penalties
    return prize - penalties[DURATION].price * site.service - penalties[LOAD].price * site.load


@apart
def _best_of_group(state: State, node: int, weight: float, is_forced: bool) -> tuple[int, Insertion]:
    """Where a customer is wanted for the sake of a group, another member may serve that better. So some are tried."""
    tallies, plan, stops, step = state.tallies, state.plan, state.current.stops, state.step[0].number
    best, choice, most = (0.0, as_int(UNSERVED), as_int(0), 0.0), node, 0.0
    group = as_int(UNSERVED) if is_forced else wanted_group(state, node)
    first = size = offset = as_int(0)
    if group != UNSERVED and plan.tried_in_step[group] != step and state.step[0].candidates <= MANY_CANDIDATES:
        first, size = tallies.first_member[group], tallies.first_member[group + 1] - tallies.first_member[group]
        offset = below(state.rng, size)
    for turn in range(1 + min(size, RIVALS)):
        other = tallies.members[first + (offset + turn) % size] if turn else node
        is_new = (other != node or not turn) and state.candidates.added_in_step[other] != EXCLUDED
        if not is_new or stops[other].route != UNSERVED or is_ruled_out(state, other):
            continue
        value = weight * _less_prices(state, other, true_prize(state, other)) + quota_relief(state, other)
        if value <= most and not is_forced and state.settings.reversible:  # a detour is then hardly ever negative
            continue
        insertion = _cheapest_insertion(state, other, np.inf if is_forced else value - most)
        if insertion[1] != UNSERVED:
            best, choice, most = insertion, other, value - insertion[0]
    if size and best[1] == UNSERVED:
        plan.tried_in_step[group] = step
    return choice, best


@inline
def _find_unused(state: State, number: int) -> None:
    """Look among the step's routes, and among the others only if one of them is known to be idle."""
    vehicle_type, routes = state.types[number], state.current.routes
    if vehicle_type.unused != UNSERVED and not routes[vehicle_type.unused].count:
        return
    vehicle_type.unused = UNSERVED
    for route in state.journal.routes[: state.step[0].routes]:
        if not routes[route].count and state.fleet[route].vehicle_type == number:
            vehicle_type.unused = route
            return
    for route in range(vehicle_type.first, vehicle_type.stop if vehicle_type.idle else 0):
        if not routes[route].count:
            vehicle_type.unused = route
            return


@inline
def sort_candidates(state: State, forced: int) -> None:
    """`forced` comes first. The others go by prize ratio, prize, distance, recent removal or size, or at random."""
    rng, nodes, keys = state.rng, state.candidates.nodes, state.candidates.keys
    order = -1 if uniform(rng) < state.preset.by_prize_ratio else below(rng, _ORDERS)
    unsorted, count = state.buffer, state.step[0].candidates
    for at in range(count):
        node, key = nodes[at], uniform(rng)
        site = state.sites[node]
        if order < 0:
            key = (key + 4) * state.candidates.prize_ratio[node]
        elif order < 2:
            key = (key + 1) * site.prize
        elif order == 2:
            key = (key + 4) * distance(state, as_int(0), node)
        elif order == 3:
            key += state.journal.node_step[node] == state.step[0].number
        elif order == 4:
            key = (key + 1) * (site.load or site.service or site.prize)
        unsorted[at], keys[at] = node, np.inf if node == forced else key
    for at in range(count):  # ranks are counted, since a sort of so few would mostly mispredict branches
        rank, key = 0, keys[at]
        for other in range(count):
            rank += (keys[other] > key) | ((keys[other] == key) & (other < at))
        nodes[rank] = unsorted[at]


@inline
def _insertion_cost(state: State, node: int, detour: float, arc: Arc, cutoff: float) -> tuple[float, float]:
    """The penalised cost of an insertion, and its added time warp. A cost from `cutoff` on may be incomplete."""
    route, after, before, direct = arc
    vehicle = state.fleet[route if state.settings.mixed else 0]
    penalties, sums, site = state.penalties, state.current.routes[route], state.sites[node]
    cost, time_warp = (vehicle.cost + penalties[DURATION].price) * detour, 0.0
    if state.settings.has_extras:
        paid = paid_distance(state, after, node) + paid_distance(state, node, before)
        cost += vehicle.cost * (paid - paid_distance(state, after, before) - detour)
    if state.settings.has_windows:
        time_warp = added_time_warp(state, node, after, before, direct)
    least = cost + penalties[TIME_WARP].penalty * max(time_warp, 0.0) if state.settings.has_windows else cost
    if least >= cutoff:  # which holds for most positions
        return least, time_warp
    if state.settings.has_windows:
        if state.settings.has_extras and state.extras.shift[route] < np.inf:
            time_warp = time_warp_with_shift(state, route, node, after)[0] - sums.time_warp
        cost += added_penalty(penalties[TIME_WARP], sums.time_warp, sums.time_warp + time_warp, 0.0)
        if cost >= cutoff:
            return cost, time_warp
    if state.settings.has_extras and len(state.rates_behind):
        cost += added_loss(state, node, detour, after, before)
    if state.settings.has_extras and state.used.shape[1]:
        excess = excess_with(state, route, node, after, before, np.bool_(False))
        cost += added_penalty(penalties[FURTHER], state.current.routes[days_with(state, route)[0]].excess, excess, 0.0)
    duration = duration_of(sums)
    cost += added_penalty(penalties[DURATION], duration, duration + site.service + detour, vehicle.limit)
    return cost + added_penalty(penalties[LOAD], sums.load, sums.load + site.load, vehicle.capacity), time_warp


@inline
def _better(state: State, best: Insertion, node: int, detour: float, arc: Arc) -> Insertion:
    """The better of `best` and one more position."""
    cost, time_warp = _insertion_cost(state, node, detour, arc, best[0])
    return (cost, arc[0], arc[1], time_warp) if cost < best[0] else best


@inline
def _on_arc(state: State, best: Insertion, node: int, arc: Arc) -> Insertion:
    _, after, before, direct = arc
    return _better(state, best, node, distance_into(state, node, after) + distance(state, node, before) - direct, arc)


@inline
def _cheapest_insertion(state: State, node: int, value: float) -> Insertion:
    """Try the positions next to the nearest served customers, at the ends of ruined routes, and in an unused vehicle.

    The route is UNSERVED if no position costs less than `value`.
    """
    current = state.current
    best = (value, as_int(UNSERVED), as_int(0), 0.0)
    everywhere = current.totals[0].served <= FEW_SERVED and state.step[0].candidates <= MANY_CANDIDATES
    found = 0 if everywhere else _list_served_neighbours(state, node)
    best = _beside_neighbours(state, best, node, state.nearest[:found])
    ruined = 0 if found and state.step[0].candidates > MANY_CANDIDATES else state.step[0].routes
    for turn in range(len(current.routes) if everywhere else ruined):
        route = turn if everywhere else state.journal.routes[turn]
        sums, start = current.routes[route], state.fleet[route].start
        if sums.count:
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
        before = distance_into(state, node, previous) + out - stop.behind
        behind = into + distance(state, node, following) - stop.ahead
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
def _list_served_neighbours(state: State, node: int) -> int:
    """Write the nearest into `nearest`, and return their number. A branch on each would often be mispredicted."""
    found = 0
    for neighbour in state.neighbours[node]:
        state.nearest[found] = neighbour
        found += state.current.stops[neighbour].route != UNSERVED
        if found == state.preset.nearest_served:
            break
    return found


@inline
def _in_new_route(state: State, best: Insertion, node: int, route: int, forced: bool) -> Insertion:
    """A forced customer gets a vehicle of its own half of the time."""
    vehicle = state.fleet[route]
    detour = distance_into(state, node, vehicle.start) + distance(state, node, vehicle.end)
    arc = (route, vehicle.start, vehicle.end, -np.inf)  # an unused vehicle has no time warp
    fixed = vehicle.fixed
    if state.settings.has_extras and has_trips(state):
        if state.extras.trips.places[vehicle.start] == NOWHERE:
            return best
        detour -= state.current.routes[route].length  # on a trip, a day without customers may travel too
        fixed += 0.0 if is_in_use(state, route) else cost_of_setting_out(state, route)
    cost, time_warp = _insertion_cost(state, node, detour, arc, np.inf if forced else best[0] - fixed)
    if cost + fixed < best[0] or (forced and uniform(state.rng) * len(state.types) < 0.5):
        return cost + fixed, route, vehicle.start, time_warp
    return best
