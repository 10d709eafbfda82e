"""Accepting a step: the totals, the listing and the best solution follow, in time that is in proportion to the step."""

import numpy as np

from vrpp.algorithms.hybrid.costs import cost_of, exceeded_by
from vrpp.algorithms.hybrid.node_set import include, take
from vrpp.algorithms.hybrid.plan import is_short, value_of
from vrpp.algorithms.hybrid.refresh import copy_times_of_edited, update_times_of_edited
from vrpp.algorithms.hybrid.state import QUOTA, UNSERVED, State, has_trips, resources
from vrpp.algorithms.incumbent import is_better
from vrpp.compiled.jit import Array, Record, apart, as_int, entry, inline

REFRESH = 32  # a sum of n terms is made afresh after n / REFRESH commits, so that no error builds up

_is_better = inline(is_better)


@inline
def is_new_best(state: State, profit: float, length: float) -> bool:
    best = state.best.totals[0]
    return _is_better(profit - best.profit, length, best.length, state.settings.epsilon)


@apart
def commit(state: State, afresh: np.bool_) -> None:
    """Keep the step's edits. With `afresh`, no sum relies on what was there before."""
    current, journal, totals = state.current, state.journal, state.current.totals[0]
    for node in journal.nodes[: state.step[0].nodes]:
        old, new = journal.old_stops[node], current.stops[node]
        if new.route != UNSERVED and (old.route == UNSERVED or old.next != new.next):
            include(state.best.outdated, node)
    edited = journal.routes[: state.step[0].routes]
    for route in edited:
        include(state.best.outdated, state.end + route)
        listing = state.listing.routes[route]
        listing.commits += 1
        if afresh or state.settings.has_windows or REFRESH * listing.commits >= current.routes[route].count:
            _list_route(state, route)
    if state.settings.has_windows:
        if not state.settings.has_extras or afresh or has_trips(state):  # or else the step has done so
            update_times_of_edited(state)
        copy_times_of_edited(state, current.times, journal.old_times)
    totals.commits += 1
    if afresh or REFRESH * totals.commits >= len(current.routes):
        _sum_routes(state)
    else:
        for route in edited:
            _count_in(state, route, journal.old_routes[route], as_int(-1))
            _count_in(state, route, current.routes[route], as_int(1))
        if state.settings.has_tallies:
            _count_plan_in(state, state.plan.sums[1], as_int(-1))
            _count_plan_in(state, state.plan.sums[0], as_int(1))
    if state.settings.has_tallies:
        state.plan.sums[1] = state.plan.sums[0]
    if not totals.infeasible and is_new_best(state, totals.profit, totals.length):
        _keep_as_best(state)


@inline
def _list_route(state: State, route: int) -> None:
    """Write a route's order and positions, and sum it afresh."""
    listing, stops, sums = state.listing, state.current.stops, state.current.routes[route]
    node, listed = sums.first, min(sums.count, listing.order.shape[1])
    length, service, load, prize = stops[node].behind if sums.count else 0.0, 0.0, 0.0, 0.0
    for position in range(sums.count):
        site = state.sites[node]
        length += stops[node].ahead
        service, load, prize = service + site.service, load + site.load, prize + site.prize
        listing.order[route, position if listed == sums.count else position * listed // sums.count] = node
        listing.position[node], listing.load[node] = position, load
        node = stops[node].next
    sums.length, sums.service, sums.load, sums.prize = length, service, load, prize
    listing.routes[route].listed, listing.routes[route].commits = listed, 0


@inline
def _sum_routes(state: State) -> None:
    totals = state.current.totals[0]
    totals.profit = totals.length = 0.0
    if state.settings.has_extras:
        totals.profit = state.extras.base
    totals.served = totals.infeasible = totals.commits = 0
    for resource in range(resources(state)):
        state.penalties[resource].routes_over = 0
    for vehicle_type in state.types:
        vehicle_type.idle = 0
    for route in range(len(state.current.routes)):
        _count_in(state, route, state.current.routes[route], as_int(1))
    if state.settings.has_tallies:
        _count_plan_in(state, state.plan.sums[0], as_int(1))


@inline
def _count_plan_in(state: State, sums: Record, sign: int) -> None:
    state.current.totals[0].profit += sign * value_of(state, sums)
    state.current.totals[0].infeasible += sign * is_short(state, sums)
    state.penalties[QUOTA].routes_over += sign * is_short(state, sums)


@inline
def _count_in(state: State, route: int, sums: Record, sign: int) -> None:
    """Add a route to the totals, or with a negative sign take it off."""
    totals, vehicle = state.current.totals[0], state.fleet[route]
    totals.profit += sign * (sums.prize - cost_of(state, vehicle, sums))
    totals.length += sign * sums.length
    totals.served += sign * sums.count
    state.types[vehicle.vehicle_type].idle += sign * (sums.count == 0)
    exceeded = exceeded_by(state, vehicle, sums)
    if exceeded:
        totals.infeasible += sign
        for resource in range(resources(state)):
            state.penalties[resource].routes_over += sign * (exceeded >> resource & 1)


@inline
def _keep_as_best(state: State) -> None:
    current, best = state.current, state.best
    totals, kept = current.totals[0], best.totals[0]
    kept.profit, kept.length, kept.served = max(kept.profit, totals.profit), totals.length, totals.served
    if state.settings.has_extras:
        for route in range(len(best.ends) if has_trips(state) else 0):
            best.ends[route] = state.fleet[route].end
    while best.outdated.size[0]:
        at = take(best.outdated)
        best.next[at] = current.stops[at].next if at < state.end else current.routes[at - state.end].first


@entry
def write_tour(following: Array, end: int, tour: Array) -> None:
    """Write the routes of `Best.next` into `tour`, which must have just the room for them."""
    route, previous = end, end
    for at in range(len(tour)):
        node = following[previous]
        tour[at] = node if node < end else 0
        route += node >= end
        previous = node if node < end else route
