"""Time windows. With two times per stop, an insertion is evaluated in constant time.

Time warp (Nagata, Bräysy and Dullaert 2010): a late arrival is penalised and set back to the window's end, so it does
not count again at every later stop.
"""

import numpy as np

from vrpp.algorithms.hybrid.days import edit_whole_trips, settle_day
from vrpp.algorithms.hybrid.further_sums import sum_afresh
from vrpp.algorithms.hybrid.state import State, distance, distance_into, has_trips, is_customer, paid_distance
from vrpp.compiled.jit import Array, apart, as_int, inline

NUDGE = 1e-11  # the share by which a time is raised so as to be later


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
def _latest_arrival(state: State, node: int, latest_departure: float) -> float:
    site = state.sites[node]
    latest = max(min(latest_departure - site.service, site.close), site.open)
    if state.settings.has_extras:
        closed = state.extras.closed
        for at in range(closed.shape[1]):
            if closed[node, at, 0] < latest < closed[node, at, 1]:
                return closed[node, at, 0]
    return latest


@apart
def time_warp_with_shift(state: State, route: int, node: int, after: int) -> tuple[float, float]:
    """A route's time warp plus its least excess over the shift, and the earliest time to leave with that.

    `node` is put after `after`, unless it is 0.

    One pass gives the waiting, and the forward time slack (Savelsbergh 1992): how much later the vehicle could leave
    and meet the same windows. With several windows, the next pass leaves just too late for those.
    """
    extras, stops, vehicle = state.extras, state.current.stops, state.fleet[route]
    leave, back = state.sites[vehicle.start].open, state.sites[vehicle.end].close
    least = np.inf
    while True:
        time, waited, time_warp = leave, 0.0, 0.0
        slack = last_slack = extras.last_departure[route] - leave  # the second is to the places' last windows
        previous, following = vehicle.start, state.current.routes[route].first
        while (stop := node if node and previous == after else following) < state.end:
            arrival, site = time + distance(state, previous, stop), state.sites[stop]
            begin, close = begin_of(state, stop, arrival)
            time_warp += warp_at(arrival, site.close)
            waited += max(begin - arrival, 0.0)
            slack, last_slack = min(slack, waited + close - begin), min(last_slack, waited + site.close - begin)
            if stop != node:
                following = as_int(stops[stop].next)
            previous, time = stop, begin + site.service
        arrival = time + distance(state, previous, vehicle.end)
        time, time_warp = max(arrival, extras.first_return[route]), time_warp + warp_at(arrival, back)
        waited += time - arrival
        last_slack = min(last_slack, waited + back - time)
        delay = max(min(slack, last_slack, waited), 0.0)
        least = min(least, time_warp + warp_at(time - leave - delay, extras.shift[route]))
        nudge = NUDGE * (leave + slack + 1)
        if not least or time_warp or waited <= slack or last_slack <= slack + nudge:
            return least, leave + min(max(time - extras.shift[route] - leave, 0.0), delay)
        leave += slack + nudge


@inline
def added_time_warp(state: State, node: int, after: int, before: int, direct: float) -> float:
    """The time warp added by putting `node` between two neighbours, which are `direct` apart."""
    site, earliest, latest = state.sites[node], state.current.times[after].earliest, state.current.times[before].latest
    arrival = earliest + distance_into(state, node, after)
    onward = departure(state, node, arrival) + distance(state, node, before)
    return warp_at(arrival, site.close) + warp_at(onward, latest) - warp_at(earliest + direct, latest)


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
        time = _latest_arrival(state, other, time - stops[other].ahead)
        if time == times[other].latest and other != node:
            break
        times[other].latest, other = time, as_int(stops[other].previous)


@apart
def update_times_of_edited(state: State) -> None:
    """Compute the times and the time warp of the step's routes afresh."""
    stops, times, sites = state.current.stops, state.current.times, state.sites
    if state.settings.has_extras and has_trips(state):
        edit_whole_trips(state)
    for route in state.journal.routes[: state.step[0].routes]:
        sums, vehicle = state.current.routes[route], state.fleet[route]
        node, time, time_warp = sums.first, times[vehicle.start].earliest, 0.0
        back, latest = sums.last, times[vehicle.end].latest
        for _ in range(sums.count):
            time += stops[node].behind
            time_warp += warp_at(time, sites[node].close)
            time = departure(state, node, time)
            times[node].earliest, node = time, as_int(stops[node].next)
            latest = _latest_arrival(state, back, latest - stops[back].ahead)
            times[back].latest, back = latest, as_int(stops[back].previous)
        home = time + stops[sums.last].ahead
        sums.time_warp = time_warp + warp_at(home, times[vehicle.end].latest) if sums.count else 0.0
        if state.settings.has_extras:
            sums.paid = _paid_on_route(state, route)
            sum_afresh(state, route)
            leave = times[vehicle.start].earliest
            if sums.count and state.extras.shift[route] < np.inf:
                sums.time_warp, leave = time_warp_with_shift(state, route, as_int(0), as_int(0))
            if len(state.rates_behind):
                _sum_losses(state, route, leave)
            if has_trips(state):
                settle_day(state, route)


@inline
def _sum_losses(state: State, route: int, time: float) -> None:
    """Those by decay, if the vehicle leaves at this time."""
    extras, stops, sums = state.extras, state.current.stops, state.current.routes[route]
    node, back, behind, sums.lost = sums.first, sums.last, 0.0, 0.0
    for _ in range(sums.count):
        begin = begin_of(state, node, time + stops[node].behind)[0]
        sums.lost += extras.rates[node] * max(begin - extras.since, 0.0)
        node, time = as_int(stops[node].next), begin + state.sites[node].service
        behind += extras.rates[back]
        state.rates_behind[back], back = behind, as_int(stops[back].previous)


@inline
def copy_times_of_edited(state: State, source: Array, target: Array) -> None:
    """Along the listing, which is several times as fast as computing them along the links."""
    for route in state.journal.routes[: state.step[0].routes]:
        for node in state.listing.order[route, : state.listing.routes[route].listed]:
            target[node] = source[node]


@inline
def restore_times(state: State) -> None:
    """After a step is undone."""
    is_listed = not state.used.shape[1] and not len(state.rates_behind)  # these have no copy
    for route in state.journal.routes[: state.step[0].routes]:
        is_listed &= state.listing.routes[route].listed == state.current.routes[route].count
    if is_listed:
        copy_times_of_edited(state, state.journal.old_times, state.current.times)
    else:
        update_times_of_edited(state)


@inline
def _paid_on_route(state: State, route: int) -> float:
    previous, node, total = state.fleet[route].start, state.current.routes[route].first, 0.0
    while node < state.end:
        total += paid_distance(state, previous, node)
        previous, node = node, as_int(state.current.stops[node].next)
    return total + paid_distance(state, previous, node)
