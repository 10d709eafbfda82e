"""The sums along a route beyond its duration and its load. Their excesses over the caps count as one resource.

On a trip of several days they run over all its routes, and the first of those has them.
"""

import numpy as np

from vrpp.algorithms.hybrid.state import State, days_with, distance, has_trips, is_in_use
from vrpp.compiled.jit import apart, as_int, inline


@inline
def _arc(state: State, origin: int, destination: int) -> tuple[float, float]:
    """Its length, if any sum needs that, and its travel time."""
    lengths = state.extras.lengths
    return lengths[origin, destination] if len(lengths) else 0.0, distance(state, origin, destination)


@apart
def excess_with(state: State, route: int, node: int, after: int, before: int, keeps: np.bool_) -> float:
    """The route's excess with `node` between two neighbours. With `keeps`, its sums then include that."""
    extras, excess, first = state.extras, 0.0, days_with(state, route)[0]
    is_new = after == state.fleet[route].start and before >= state.end and not has_trips(state)
    there, on = _arc(state, after, node), _arc(state, node, before)
    direct = (0.0, 0.0) if is_new else _arc(state, after, before)
    for at in range(len(extras.per_length)):
        detour = extras.per_length[at] * (there[0] + on[0] - direct[0]) + extras.per_time[at] * (
            there[1] + on[1] - direct[1]
        )
        used = state.used[first, at] + extras.amounts[node, at] + detour
        excess += max(used - extras.caps[route, at], 0.0)
        if keeps:
            state.used[first, at] = used
    return excess


@apart
def sum_afresh(state: State, route: int) -> None:
    extras, routes, (first, stop) = state.extras, state.current.routes, days_with(state, route)
    routes[route].excess, goes = 0.0, is_in_use(state, route)
    for at in range(len(extras.per_length) if route == first else 0):
        used = 0.0
        for day in range(first, stop):
            previous, node = state.fleet[day].start, routes[day].first
            for _ in range(routes[day].count + goes):
                length, time = _arc(state, previous, node)
                used += extras.amounts[node, at] + (extras.per_length[at] * length + extras.per_time[at] * time)
                previous, node = node, as_int(state.current.stops[node].next)
        state.used[route, at] = used
        routes[route].excess += max(used - extras.caps[route, at], 0.0)
