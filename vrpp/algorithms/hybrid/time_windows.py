"""Time windows. With two times per stop, an insertion is evaluated in constant time.

Time warp (Nagata, Bräysy and Dullaert 2010): a late arrival is penalised and set back to the window's end, so it does
not count again at every later stop.
"""

from vrpp.algorithms.hybrid.state import State, distance, distance_into, is_customer, paced, slot_of
from vrpp.compiled.jit import Array, apart, as_int, inline


@inline
def warp_at(time: float, latest: float) -> float:
    return max(time - latest, 0.0)


@inline
def begin_of(state: State, node: int, arrival: float) -> tuple[float, float]:
    """When a visit starts, and the close of that window. Between two windows the vehicle waits for the next."""
    site = state.sites[node]
    begin, close = min(max(arrival, site.open), site.close), site.close
    if state.settings.has_extras and state.extras.closed.shape[1] > 1:
        return _begin_among(state.extras.closed, node, begin, close)
    return begin, close


@apart
def _begin_among(closed: Array, node: int, begin: float, close: float) -> tuple[float, float]:
    for at in range(closed.shape[1]):
        if begin <= closed[node, at, 0]:
            return begin, min(close, closed[node, at, 0])
        begin = max(begin, closed[node, at, 1])
    return begin, close


@inline
def departure(state: State, node: int, arrival: float) -> float:
    return begin_of(state, node, arrival)[0] + state.sites[node].service


@inline
def latest_arrival(state: State, node: int, latest_departure: float) -> float:
    site = state.sites[node]
    latest = max(min(latest_departure - site.service, site.close), site.open)
    if state.settings.has_extras:
        closed = state.extras.closed
        for at in range(closed.shape[1]):
            if closed[node, at, 0] < latest < closed[node, at, 1]:
                return closed[node, at, 0]
    return latest


@inline
def added_time_warp(state: State, node: int, route: int, after: int, before: int, direct: float) -> float:
    """The time warp added by putting `node` between two neighbours, which are `direct` apart."""
    site, earliest, latest = state.sites[node], state.current.times[after].earliest, state.current.times[before].latest
    leaves, held_up = earliest, 0.0
    if state.settings.has_extras and len(state.extras.releases):
        earliest = state.drafts.departures[slot_of(state, route, after)].earliest
        leaves, held_up = leaving_with(state, route, after, state.extras.releases[node])
    arrival = leaves + paced(state, route, distance_into(state, node, after))
    onward = departure(state, node, arrival) + paced(state, route, distance(state, node, before))
    time_warp = warp_at(arrival, site.close) + warp_at(onward, latest) - warp_at(earliest + direct, latest)
    return time_warp + held_up if state.settings.has_extras else time_warp


@inline
def leaving_with(state: State, route: int, node: int, release: float) -> tuple[float, float]:
    """When the vehicle leaves this stop if its trip waits for such a release, and the time warp added up to there."""
    own = state.drafts.departures[slot_of(state, route, node)]
    return max(own.earliest, min(release, own.last_start) + own.busy), warp_at(release, own.last_start)


@inline
def update_times_around(state: State, node: int) -> None:
    """Update the times after an insertion, up to the first stop where a wait or a closing time absorbs the change."""
    stops, times = state.current.stops, state.current.times
    other, time = node, times[stops[node].previous].earliest
    while is_customer(state, other):
        time = departure(state, other, time + stops[other].behind)
        if time == times[other].earliest and other != node:
            break
        times[other].earliest, other = time, as_int(stops[other].next)
    other, time = node, times[stops[node].next].latest
    while is_customer(state, other):
        time = latest_arrival(state, other, time - stops[other].ahead)
        if time == times[other].latest and other != node:
            break
        times[other].latest, other = time, as_int(stops[other].previous)
