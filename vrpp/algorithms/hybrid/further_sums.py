"""The sums along a route beyond its duration and its load, and the loads that rise and fall.

Their excesses over the caps count as one resource. On a trip of several days they run over all its routes, and the
first of those has them.
"""

import numpy as np

from vrpp.algorithms.hybrid.state import State, days_with, distance, has_trips, is_reload, slot_of
from vrpp.compiled.jit import apart, as_int, inline


@inline
def _arc(state: State, origin: int, destination: int) -> tuple[float, float]:
    """Its length, if any sum needs that, and its travel time."""
    lengths = state.extras.lengths
    return lengths[origin, destination] if len(lengths) else 0.0, distance(state, origin, destination)


@apart
def added_excess(state: State, route: int, node: int, after: int, before: int, keeps: np.bool_) -> float:
    """With `node` between two neighbours. With `keeps`, the route's sums then include that."""
    extras, excess, first = state.extras, 0.0, days_with(state, route)[0]
    is_new = after == state.fleet[route].start and before >= state.end and not has_trips(state)
    there, on = _arc(state, after, node), _arc(state, node, before)
    direct = (0.0, 0.0) if is_new else _arc(state, after, before)
    longer, later = there[0] + on[0] - direct[0], there[1] + on[1] - direct[1]
    for at in range(len(extras.per_length)):
        old, cap = state.used[first, at], extras.caps[route, at]
        used = old + extras.amounts[node, at] + (extras.per_length[at] * longer + extras.per_time[route, at] * later)
        excess += max(used - cap, 0.0) - max(old - cap, 0.0)
        if keeps:
            state.used[first, at] = used
    return excess


@inline
def added_overload(state: State, route: int, node: int, after: int) -> float:
    freight, loads, excess = state.extras.freight, state.drafts.loads[slot_of(state, route, after)], 0.0
    for kind in range(len(loads)):
        load, capacity = loads[kind], freight.capacities[route, kind]
        most = freight.loaded[node, kind] + max(load.before, load.after + freight.change[node, kind])
        excess += max(most - capacity, 0.0) - max(max(load.before, load.after) - capacity, 0.0)
    return excess


@apart
def excess_in_draft(state: State, route: int, size: int, goes: bool, keeps: np.bool_) -> float:
    """Of a vehicle whose first route this is. With `keeps`, the draft is the present solution."""
    extras, stops, excess = state.extras, state.drafts.stops, 0.0
    for at in range(len(extras.per_length)):
        used = 0.0
        for position in range(1, size if goes else 0):
            node = stops[position].node
            length, time = _arc(state, stops[position - 1].node, node)
            used += extras.amounts[node, at] + (extras.per_length[at] * length + extras.per_time[route, at] * time)
        if keeps:
            state.used[route, at] = used
        excess += max(used - extras.caps[route, at], 0.0)
    first = as_int(0)
    for position in range(1, size if extras.freight.capacities.shape[1] else 0):
        if position == size - 1 or is_reload(state, stops[position].node):
            excess, first = excess + _overload(state, route, first, position, keeps), position
    return excess


@inline
def _overload(state: State, route: int, first: int, stop: int, keeps: np.bool_) -> float:
    """On the trip between these positions."""
    freight, trip, loads, excess = state.extras.freight, state.drafts.stops[first:stop], state.drafts.loads, 0.0
    for kind in range(freight.capacities.shape[1]):
        aboard = 0.0
        for each in trip:
            aboard += freight.loaded[each.node, kind]
        most = aboard
        for each in trip:
            aboard += freight.change[each.node, kind]
            most = max(most, aboard)
            if keeps:
                load = loads[each.slot, kind]
                load.before, load.aboard = most, aboard
        excess, most = excess + max(most - freight.capacities[route, kind], 0.0), 0.0
        for at in range(len(trip) - 1 if keeps else -1, -1, -1):
            load = loads[trip[at].slot, kind]
            load.after = most = max(most, load.aboard)
    return excess
