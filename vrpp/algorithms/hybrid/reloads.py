"""Putting reloads into routes: with a customer that gets a trip of its own, or where they relieve a trip."""

import numpy as np

from vrpp.algorithms.hybrid.costs import cost_of, duration_of, penalised_cost
from vrpp.algorithms.hybrid.draft import alone
from vrpp.algorithms.hybrid.journal import insert
from vrpp.algorithms.hybrid.pairs import Choice, list_routes_near, partner_of
from vrpp.algorithms.hybrid.refresh import cost_of_move, refresh
from vrpp.algorithms.hybrid.state import (
    DURATION,
    LOAD,
    TIME_WARP,
    UNSERVED,
    State,
    distance,
    is_fixed,
    is_reload,
    paced,
    paid_distance,
)
from vrpp.algorithms.hybrid.time_windows import departure, warp_at
from vrpp.compiled.jit import apart, as_int, inline
from vrpp.compiled.rng import uniform

P_OWN_TRIP = 0.2  # that a forced customer gets one, if it can


@inline
def has_reloads(state: State) -> bool:
    return len(state.extras.freight.reloads) > 0


@apart
def free_reload(state: State, route: int) -> int:
    """One at the route's start, or 0. The search begins at a place of its own, since many routes share the nodes."""
    first, stop = state.extras.freight.reloads[route, 0], state.extras.freight.reloads[route, 1]
    offset = (stop - first) * route // len(state.fleet)
    for turn in range(stop - first):
        node = first + (offset + turn) % (stop - first)
        if state.current.stops[node].route == UNSERVED:
            return node
    return as_int(0)


@inline
def _may_reload_again(state: State, route: int) -> bool:
    reloads, stops, count = state.extras.freight.reloads, state.current.stops, 0
    if reloads[route, 2] < state.current.routes[route].count:
        node = state.current.routes[route].first
        while node < state.end:
            count, node = count + is_reload(state, node), as_int(stops[node].next)
    return count < reloads[route, 2] and free_reload(state, route) > 0


@inline
def _cost_of_way(state: State, route: int, origin: int, destination: int) -> float:
    time = paced(state, route, distance(state, origin, destination))
    return state.fleet[route].cost * paid_distance(state, origin, destination) + state.penalties[DURATION].price * time


@apart
def in_new_trip(state: State, best: Choice, is_forced: bool) -> Choice:
    """The better of this choice and a trip of their own for its customers, before any trip of a route or after all."""
    extras, stops, times = state.extras, state.current.stops, state.current.times
    node, delivery = best[1][0], best[1][3]
    last, release = delivery or node, extras.releases[node] if len(extras.releases) else 0.0
    if is_forced and uniform(state.rng) < P_OWN_TRIP:
        best = np.inf, best[1]
    for route in state.drafts.routes[: list_routes_near(state, node, delivery)]:
        depot, sums, vehicle = extras.freight.reloads[route, 0], state.current.routes[route], state.fleet[route]
        if not depot:
            continue
        out = _cost_of_way(state, route, depot, node) + _cost_of_way(state, route, node, last)
        between = out + _cost_of_way(state, route, last, depot)
        at_the_end = out + _cost_of_way(state, route, sums.last, depot) + _cost_of_way(state, route, last, vehicle.end)
        at_the_end -= _cost_of_way(state, route, sums.last, vehicle.end)
        if min(between, at_the_end) >= best[0] or not _may_reload_again(state, route):
            continue
        after, back, following = vehicle.start, times[vehicle.start].earliest, sums.first
        while True:  # the vehicle is `back` at the depot, and would go on to `following`
            is_over = following >= state.end
            arrival = max(back, release) + paced(state, route, distance(state, depot, node))
            time = departure(state, node, arrival) + paced(
                state, route, distance(state, node, following if is_over else depot)
            )
            late = warp_at(arrival, state.sites[node].close)
            late += warp_at(time + (0.0 if is_over else stops[following].behind), times[following].latest)
            least = (at_the_end if is_over else between) + state.penalties[TIME_WARP].penalty * max(
                late - sums.time_warp, 0.0
            )
            if least < best[0] and not (is_fixed(state, following) or (is_over and is_reload(state, after))):
                move = node, route, ~after, delivery, route if delivery else as_int(UNSERVED), node
                cost = cost_of_move(state, move)
                best = (cost, move) if cost < best[0] else best
            if is_over:
                break
            while following < extras.freight.first_reload:
                after, following = following, as_int(stops[following].next)
            back = times[after].earliest + paced(state, route, distance(state, after, depot))
            if following < state.end:
                after, following = following, as_int(stops[following].next)
    return best


@apart
def split_a_trip(state: State) -> None:
    """Put a reload into one of the step's routes, where it gains most. No pair may be aboard there."""
    stops, penalties, least, choice = state.current.stops, state.penalties, 0.0, as_int(0)
    for route in state.journal.routes[: state.step[0].routes]:
        depot, sums, vehicle = state.extras.freight.reloads[route, 0], state.current.routes[route], state.fleet[route]
        if sums.count < 2 or not depot or not _may_reload_again(state, route):
            continue
        relief = penalised_cost(state, vehicle, sums) - cost_of(state, vehicle, sums) + sums.lost
        relief -= penalties[DURATION].price * duration_of(sums) + penalties[LOAD].price * sums.load
        node, aboard = sums.first, 0
        while node != sums.last:
            following, aboard = as_int(stops[node].next), aboard + np.sign(partner_of(state, node))
            if not (aboard or is_reload(state, node) or is_reload(state, following) or is_fixed(state, following)):
                detour = _cost_of_way(state, route, node, depot) + _cost_of_way(state, route, depot, following)
                if detour - _cost_of_way(state, route, node, following) - relief < least:
                    cost = cost_of_move(state, alone(depot, route, node))
                    least, choice = (cost, node) if cost < least else (least, choice)
            node = following
    if choice:
        route = as_int(stops[choice].route)
        insert(state, free_reload(state, route), route, choice)
        refresh(state, route)
