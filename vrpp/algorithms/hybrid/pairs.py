"""The cheapest positions for a pickup and its delivery.

For each position of the pickup, a walk along the route carries its delay and the most load on to each position of the
delivery, so each two take constant time. With the rarer rules, that is an estimate, and a good one is checked.
"""

import numpy as np

from vrpp.algorithms.hybrid.costs import added_penalty, duration_of
from vrpp.algorithms.hybrid.draft import Move, alone
from vrpp.algorithms.hybrid.insertion import MANY_CANDIDATES, Arc, list_served_neighbours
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
    is_reload,
    may_serve,
    new_mark,
    paced,
    paid_distance,
    slot_of,
)
from vrpp.algorithms.hybrid.time_windows import departure, warp_at
from vrpp.algorithms.hybrid.timetable import needs_timetable
from vrpp.compiled.jit import apart, as_int, inline
from vrpp.compiled.rng import uniform

Choice = tuple[float, Move]  # the best so far, with its cost. Its route is UNSERVED if there is none
FEW_ROUTES = 24  # up to this many, all are tried
P_BLINK = 0.02  # that a position is overlooked, so that the same ruin can end otherwise


@inline
def partner_of(state: State, node: int) -> int:
    """The delivery of a pickup, minus the pickup of a delivery, or 0."""
    partners = state.extras.freight.partners
    return partners[node] if len(partners) else as_int(0)


@apart
def list_routes_near(state: State, node: int, other: int) -> int:
    """Write the used routes that are worth a try for one or two customers into `drafts.routes`. Return how many."""
    routes, count, mark = state.current.routes, as_int(0), new_mark(state)
    if len(routes) <= FEW_ROUTES:
        for each in (node, other):  # its old route is likely to be good, which makes the others quick to rule out
            if (
                each
                and state.journal.node_step[each] == state.step[0].number
                and state.journal.old_stops[each].route != UNSERVED
            ):
                count = _list(state, as_int(state.journal.old_stops[each].route), node, other, count, mark)
        for route in range(len(routes)):
            count = _list(state, route, node, other, count, mark)
        return count
    for each in (node, other):
        for neighbour in state.nearest[: list_served_neighbours(state, each) if each else 0]:
            count = _list(state, as_int(state.current.stops[neighbour].route), node, other, count, mark)
    for route in state.journal.routes[
        : 0 if count and state.step[0].candidates > MANY_CANDIDATES else state.step[0].routes
    ]:
        count = _list(state, route, node, other, count, mark)
    return count


@inline
def _list(state: State, route: int, node: int, other: int, count: int, mark: int) -> int:
    drafts, slot = state.drafts, len(state.sites) + route
    if drafts.seen[slot] == mark or not state.current.routes[route].count:
        return count
    drafts.seen[slot], drafts.routes[count] = mark, route
    return count + (may_serve(state, route, node) and (not other or may_serve(state, route, other)))


@apart
def cheapest_pair(state: State, pickup: int, delivery: int, value: float) -> Choice:
    """A forced pair, whose value is infinite, gets a vehicle of its own half of the time."""
    best = (value, (pickup, as_int(UNSERVED), as_int(0), delivery, as_int(UNSERVED), as_int(0)))
    for route in state.drafts.routes[: list_routes_near(state, pickup, delivery)]:
        best = _on_route(state, best, route)
    for vehicle_type in state.types:
        route = vehicle_type.unused
        if route != UNSERVED and may_serve(state, route, pickup) and may_serve(state, route, delivery):
            is_own = value == np.inf and uniform(state.rng) * len(state.types) < 0.5
            best = _on_route(state, (np.inf, best[1]) if is_own else best, route)
    return best


@apart
def cheapest_delivery(state: State, pickup: int, delivery: int, value: float) -> Choice:
    """Of a pickup that has begun."""
    stops, route = state.current.stops, as_int(state.current.stops[pickup].route)
    best = (value, alone(delivery, as_int(UNSERVED), as_int(0)))
    for day in range(route, days_with(state, route)[1]):
        after = pickup if day == route else state.fleet[day].start
        before = as_int(stops[pickup].next) if day == route else state.current.routes[day].first
        while may_serve(state, day, delivery):
            cost = np.inf if is_fixed(state, before) else cost_of_move(state, alone(delivery, day, after))
            best = (cost, alone(delivery, day, after)) if cost < best[0] else best
            if before >= state.extras.freight.first_reload:
                break
            after, before = before, as_int(stops[before].next)
    return best


@inline
def _cost_of_arc(state: State, route: int, origin: int, destination: int, time: float) -> float:
    extras, cost, price = state.extras, state.fleet[route].cost, state.penalties[DURATION].price
    if len(extras.paid) or extras.paces[route] != 1:
        return cost * paid_distance(state, origin, destination) + price * time
    return (cost + price) * time


@inline
def _least_for(state: State, node: int, arc: Arc, cutoff: float) -> float:
    """What one of the two adds at least on this arc, wherever the other is. Its window alone often tells that this is
    beyond the `cutoff`."""
    (route, after, before, direct), site, per_warp = arc, state.sites[node], state.penalties[TIME_WARP].penalty
    earliest, latest = state.current.times[after].earliest, state.current.times[before].latest
    so_far = warp_at(earliest + direct, latest)
    if per_warp * (warp_at(earliest, site.close) + warp_at(site.open + site.service, latest) - so_far) > max(
        cutoff, 0.0
    ):
        return np.inf
    there, on = (
        paced(state, route, distance_into(state, node, after)),
        paced(state, route, distance(state, node, before)),
    )
    time_warp = warp_at(earliest + there, site.close) + warp_at(departure(state, node, earliest + there) + on, latest)
    cost = _cost_of_arc(state, route, after, node, there) + _cost_of_arc(state, route, node, before, on)
    return cost - _cost_of_arc(state, route, after, before, direct) + per_warp * max(time_warp - so_far, 0.0)


@apart
def _on_route(state: State, best: Choice, route: int) -> Choice:
    """First, each arc learns the least that the pickup costs on it, and the delivery from there on. The walk from the
    most promising arc then rules out most others."""
    stops, sums, bounds = state.current.stops, state.current.routes[route], state.drafts.bounds
    pickup, delivery, start = best[1][0], best[1][3], state.fleet[route].start
    after, before, behind = sums.last, state.fleet[route].end, np.inf
    first, least, lowest = (route, after, before, 0.0), np.inf, np.inf
    for _ in range(sums.count + 1):
        own, arc = bounds[slot_of(state, route, after)], (route, after, before, _leg(state, route, after, before))
        own.pickup = np.inf if is_fixed(state, before) else _least_for(state, pickup, arc, best[0])
        own.behind = behind = min(behind, _least_for(state, delivery, arc, best[0]))
        lowest = min(lowest, max(own.pickup, behind))  # for the two side by side
        if own.pickup + behind < least:
            first, least = arc, own.pickup + behind
        behind = np.inf if is_reload(state, after) else behind
        after, before = as_int(stops[after].previous), after
    is_tried = least < best[0]
    if not is_tried and state.extras.is_metric and not has_trips(state) and lowest >= best[0]:
        return best
    if is_tried and uniform(state.rng) >= P_BLINK:
        best = _with_pickup(state, best, first, bounds[slot_of(state, route, first[1])].pickup)
    after, before = start, sums.first
    for _ in range(sums.count + 1):
        own = bounds[slot_of(state, route, after)]
        cost = own.pickup
        is_promising = (cost if has_trips(state) else max(cost, own.behind)) < best[0]
        is_promising |= cost < np.inf and not state.extras.is_metric  # the delivery may be a shortcut
        if is_promising and not (is_tried and after == first[1]) and uniform(state.rng) >= P_BLINK:
            best = _with_pickup(state, best, (route, after, before, _leg(state, route, after, before)), cost)
        after, before = before, as_int(stops[before].next)
    return best


@apart
def _with_pickup(state: State, best: Choice, arc: Arc, own: float) -> Choice:
    """The walk from a pickup on this arc, where it costs at least its `own`."""
    (route, after, before, direct), pickup, delivery = arc, best[1][0], best[1][3]
    extras, penalties, stops, times = state.extras, state.penalties, state.current.stops, state.current.times
    vehicle, sums, freight, loads = state.fleet[route], state.current.routes[route], extras.freight, state.drafts.loads
    ours, theirs, leaves = state.sites[pickup], state.sites[delivery], times[after].earliest
    amount, capacity, old_peak, peak, has_loads = 0.0, np.inf, 0.0, 0.0, loads.shape[1] > 0
    if has_loads:
        load, amount, capacity = (
            loads[slot_of(state, route, after), 0],
            freight.change[pickup, 0],
            freight.capacities[route, 0],
        )
        old_peak, peak = max(load.before, load.after), load.aboard
    there, duration = paced(state, route, distance_into(state, pickup, after)), duration_of(sums)
    time, time_warp = departure(state, pickup, leaves + there), warp_at(leaves + there, ours.close)
    cost = _cost_of_arc(state, route, after, pickup, there) - _cost_of_arc(state, route, after, before, direct)
    cost += added_penalty(penalties[LOAD], sums.load, sums.load + ours.load + theirs.load, vehicle.capacity)
    last, following, old_arrival, longer = (
        pickup,
        before,
        leaves + direct,
        there - direct + ours.service + theirs.service,
    )
    while True:  # the arc from `last` to `following` is not yet counted
        overload = max(peak + amount - capacity, 0.0) - max(old_peak - capacity, 0.0)
        penalty = added_penalty(penalties[FURTHER], sums.excess, sums.excess + overload, 0.0) if overload > 0 else 0.0
        if last != pickup and own + penalty + state.drafts.bounds[last].behind >= best[0]:
            break
        out = paced(state, route, distance_into(state, delivery, last))
        on = paced(state, route, distance(state, delivery, following))
        total = (
            cost
            + penalty
            + _cost_of_arc(state, route, last, delivery, out)
            + _cost_of_arc(state, route, delivery, following, on)
        )
        if total < best[0]:
            latest = times[following].latest
            added = time_warp + warp_at(time + out, theirs.close) - warp_at(old_arrival, latest)
            added += warp_at(departure(state, delivery, time + out) + on, latest)
            total += added_penalty(penalties[TIME_WARP], sums.time_warp, sums.time_warp + max(added, 0.0), 0.0)
            total += added_penalty(penalties[DURATION], duration, duration + longer + out + on, vehicle.limit)
            if total < best[0]:
                move = pickup, route, after, delivery, route, last
                total = total if _is_exact(state, move) else cost_of_move(state, move)
                best = (total, move) if total < best[0] else best
        if following >= freight.first_reload:
            break
        leg = paced(state, route, distance(state, pickup, following)) if last == pickup else stops[last].ahead
        close, cost = state.sites[following].close, cost + _cost_of_arc(state, route, last, following, leg)
        time_warp += warp_at(time + leg, close) - warp_at(old_arrival, close)
        time, last = departure(state, following, time + leg), following
        following, direct = as_int(stops[last].next), stops[last].ahead
        old_arrival, peak = times[last].earliest + direct, max(peak, loads[last, 0].aboard) if has_loads else 0.0
        cost, longer = cost - _cost_of_arc(state, route, last, following, direct), longer + leg - direct
    return _on_later_days(state, best, route, after, own) if has_trips(state) else best


@inline
def _is_exact(state: State, move: Move) -> bool:
    """Whether the walk has counted all that this move changes."""
    extras, (pickup, route, _, delivery, _, _), kinds = state.extras, move, state.drafts.loads.shape[1]
    if kinds > 1 or not state.current.routes[route].count or needs_timetable(state, route) or has_trips(state):
        return False
    if kinds and (
        extras.freight.change[pickup, 0] != -extras.freight.change[delivery, 0] or extras.freight.loaded[delivery, 0]
    ):
        return False
    return not (state.used.shape[1] or len(extras.rates) or len(extras.releases))


@inline
def _leg(state: State, route: int, after: int, before: int) -> float:
    if before < state.end:
        return state.current.stops[before].behind
    return paced(state, route, distance(state, after, before))


@apart
def _on_later_days(state: State, best: Choice, route: int, after: int, cost: float) -> Choice:
    """The pickup follows this node, at this cost, and is aboard overnight."""
    pickup, delivery = best[1][0], best[1][3]
    for day in range(route + 1, days_with(state, route)[1]):
        last, following = state.fleet[day].start, state.current.routes[day].first
        while may_serve(state, day, delivery):
            out = paced(state, day, distance_into(state, delivery, last))
            on = paced(state, day, distance(state, delivery, following))
            detour = _cost_of_arc(state, day, last, delivery, out) + _cost_of_arc(state, day, delivery, following, on)
            if cost + detour - _cost_of_arc(state, day, last, following, _leg(state, day, last, following)) < best[0]:
                move = pickup, route, after, delivery, day, last
                total = cost_of_move(state, move)
                best = (total, move) if total < best[0] else best
            if following >= state.end:
                break
            last, following = following, as_int(state.current.stops[following].next)
    return best
