"""The time warp of a route in the draft, and what it loses by decay, with its shift, its release times and its breaks.

Any excess over the shift counts as time warp. The slack is Savelsbergh's (1992) forward time slack: how much later the
vehicle could leave and meet the same windows.
"""

import numpy as np

from vrpp.algorithms.hybrid.state import State, distance, distance_into, paced, slot_of
from vrpp.algorithms.hybrid.time_windows import begin_of, departure, warp_at
from vrpp.compiled.jit import Array, Record, apart, as_int, inline

NUDGE = 1e-11  # the share by which a time is raised so as to be later


@inline
def has_breaks(state: State, route: int) -> bool:
    return state.extras.breaks[route, 0, 0] < np.inf


@inline
def needs_timetable(state: State, route: int) -> bool:
    """Otherwise the vehicle leaves as early as it may, and the times of the stops tell all."""
    return state.extras.shift[route] < np.inf or has_breaks(state, route)


@inline
def has_plain_shift(state: State, route: int) -> bool:
    """Whether `added_overtime` tells all that a timetable would."""
    extras = state.extras
    is_plain = extras.closed.shape[1] == 1 and not (len(extras.releases) or len(extras.freight.reloads))
    return is_plain and extras.shift[route] < np.inf and not has_breaks(state, route) and extras.is_kept_afresh


@inline
def added_overtime(state: State, node: int, route: int, after: int, before: int, direct: float) -> float:
    """Beyond the shift, in constant time. A route is out for as long as it is busy, or else from its last possible
    start until it can first be back."""
    extras, site, head = state.extras, state.sites[node], state.drafts.departures[slot_of(state, route, after)]
    there, on = (
        paced(state, route, distance_into(state, node, after)),
        paced(state, route, distance(state, node, before)),
    )
    rest, back, latest = 0.0, extras.first_return[route], state.current.times[before].latest
    if before < state.end:
        rest, back = state.drafts.departures[before].rest, state.drafts.departures[before].back
    old = max(
        max(head.earliest + direct + rest, back) - min(head.last_start, latest - direct - head.busy),
        head.busy + direct + rest,
    )
    busy, arrival = head.busy + there + site.service + on, departure(state, node, head.earliest + there) + on
    new = max(
        max(arrival + rest, back) - min(head.last_start, site.close - head.busy - there, latest - busy), busy + rest
    )
    return warp_at(new, extras.shift[route]) - (warp_at(old, extras.shift[route]) if direct > -np.inf else 0.0)


@inline
def first_departure(state: State, route: int) -> tuple[float, float]:
    """The earliest time to leave, and by how much that is too late."""
    start = state.drafts.stops[state.drafts.firsts[route]]
    leave = max(state.sites[start.node].open, start.release)
    late = warp_at(leave, state.extras.last_departure[route])
    return leave - late, late


@inline
def loss_at(state: State, node: int, begin: float) -> float:
    extras = state.extras
    return extras.rates[node] * max(begin - extras.since, 0.0) if len(extras.rates) else 0.0


@apart
def timetable(state: State, route: int) -> tuple[float, float]:
    (leave, late), decays = first_departure(state, route), len(state.extras.rates) > 0
    if has_breaks(state, route):
        time_warp, lost, later = _with_breaks(state, route, leave, state.extras.last_departure[route])
        if decays and later > leave and not time_warp:
            still_late, lost_then, _ = _with_breaks(state, route, later, later + NUDGE * (later + 1))
            lost = lost_then if not still_late else lost + (later - leave) * state.extras.rates.sum()
    else:
        time_warp, lost, later = _without_breaks(state, route, leave)
        if decays and later > leave:
            lost = _without_breaks(state, route, later)[1]
    return time_warp + late, lost


@apart
def _without_breaks(state: State, route: int, leave: float) -> tuple[float, float, float]:
    """The least time warp, the loss when leaving at once, and the earliest time to leave with that time warp.

    With several windows, each further pass leaves just too late for those that the one before has met.
    """
    extras, drafts = state.extras, state.drafts
    stops, end = drafts.stops[drafts.firsts[route] + 1 : drafts.lasts[route]], drafts.stops[drafts.lasts[route]]
    back, least, lost = state.sites[end.node].close, np.inf, 0.0
    while True:
        time, waited, time_warp = leave, 0.0, 0.0
        slack = last_slack = extras.last_departure[route] - leave  # the second is to the places' last windows
        for stop in stops:
            arrival, site = time + stop.leg, state.sites[stop.node]
            begin, close = begin_of(state, stop.node, max(arrival, stop.release))
            time_warp += warp_at(max(arrival, stop.release), site.close)
            waited += max(begin - arrival, 0.0)
            slack, last_slack = min(slack, waited + close - begin), min(last_slack, waited + site.close - begin)
            lost += loss_at(state, stop.node, begin) if least == np.inf else 0.0
            time = begin + site.service
        arrival = time + end.leg
        time, time_warp = max(arrival, extras.first_return[route]), time_warp + warp_at(arrival, back)
        waited += time - arrival
        last_slack = min(last_slack, waited + back - time)
        delay = max(min(slack, last_slack, waited), 0.0)
        least = min(least, time_warp + warp_at(time - leave - delay, extras.shift[route]))
        nudge = NUDGE * (leave + slack + 1)
        if not least or time_warp or waited <= slack or last_slack <= slack + nudge:
            return least, lost, leave + min(max(time - extras.shift[route] - leave, 0.0), delay)
        leave += slack + nudge


@apart
def _with_breaks(state: State, route: int, leave: float, latest: float) -> tuple[float, float, float]:
    """The same, for a vehicle that leaves between these times. A label is one way to have `taken` the breaks so far."""
    extras, drafts, breaks, count = state.extras, state.drafts, state.extras.breaks[route], as_int(0)
    has_shift, labels, others = extras.shift[route] < np.inf, drafts.labels[0], drafts.labels[1]
    for taken in range(len(breaks)):  # so many before leaving
        time = max(leave, breaks[taken - 1, 0] + breaks[taken - 1, 2]) if taken else leave
        is_far_off = taken and not has_shift and breaks[taken - 1, 0] > leave
        if time == np.inf or time > latest or is_far_off:
            break
        if time <= breaks[taken, 1] or breaks[taken, 0] + breaks[taken, 2] > latest:
            label, count = labels[count], count + 1
            label.taken, label.time, label.leave, label.slack = taken, time, time, latest - time
            label.waited = label.time_warp = label.lost = 0.0
    for at in range(drafts.firsts[route] + 1, drafts.lasts[route] + 1):
        stop, is_end, size = drafts.stops[at], at == drafts.lasts[route], as_int(0)
        for label in labels[:count]:
            size = _extend(state, route, label, stop, is_end, others, size)
        labels, others, count = others, labels, size
    least, lost, later = np.inf, 0.0, leave
    for label in labels[:count]:
        deadline = breaks[label.taken, 1]  # the others are taken after returning
        delay = max(min(label.slack, label.waited + deadline - label.time, label.waited), 0.0)
        over = warp_at(label.time - label.leave - delay, extras.shift[route])
        time_warp = label.time_warp + warp_at(label.time, deadline) + over
        start = label.leave + min(max(label.time - extras.shift[route] - label.leave, 0.0), delay)
        start = start if start > label.leave else leave
        if time_warp < least or (time_warp == least and (start, label.lost) < (later, lost)):
            least, lost, later = time_warp, label.lost, start
    return least, lost, later


@inline
def _extend(state: State, route: int, label: Record, stop: Record, is_end: bool, labels: Array, size: int) -> int:
    """Go on to the stop with no break, with the next one, and so on. Until a break may start, the vehicle drives on."""
    extras, site, breaks = state.extras, state.sites[stop.node], state.extras.breaks[route]
    has_shift, new = extras.shift[route] < np.inf, labels[len(labels) - 1]
    taken, time_warp, slack, free, driven = label.taken, label.time_warp, label.slack, label.time, label.time + stop.leg
    idle = label.waited  # by the time it is `free`, had it not driven on
    while True:
        arrival = max(free, driven)
        ready, waited = max(arrival, stop.release), label.waited - driven
        while True:
            if is_end:
                begin, close = min(max(ready, extras.first_return[route]), site.close), site.close
            else:
                begin, close = begin_of(state, stop.node, ready)
            new.taken, new.time, new.leave, new.waited = (
                taken,
                begin + site.service,
                label.leave,
                max(waited + begin, 0.0),
            )
            new.slack, new.time_warp = min(slack, new.waited + close - begin), time_warp + warp_at(ready, site.close)
            new.lost = label.lost + loss_at(state, stop.node, begin)
            if new.time <= breaks[taken, 1]:
                size = _keep(state, labels, size, has_shift)
            if not has_shift or close >= site.close or new.slack >= slack:
                break
            ready = close + NUDGE * (close + 1)
        first, last, length = breaks[taken, 0], breaks[taken, 1], breaks[taken, 2]
        if first == np.inf or (
            not has_shift
            and begin_of(state, stop.node, max(arrival, stop.release))[0] + site.service <= first
            and not is_end
        ):
            return size
        late, slack = warp_at(free, last), min(slack, idle + max(last - free, 0.0))
        idle += max(first - free, 0.0)
        taken, time_warp, free, driven = (
            taken + 1,
            time_warp + late,
            max(free - late, first) + length,
            driven + length - late,
        )


@inline
def _keep(state: State, labels: Array, size: int, has_shift: bool) -> int:
    """Add the last of the labels to the first ones, unless one of those beats it. It replaces one that it beats."""
    new, place = labels[len(labels) - 1], size
    for at in range(size):
        if _beats(labels[at], new, has_shift):
            return size
        if _beats(new, labels[at], has_shift):
            place = at
    labels[min(place, len(labels) - 2)] = new
    return min(max(size, place + 1), len(labels) - 1)


@inline
def _beats(one: Record, other: Record, has_shift: bool) -> bool:
    if one.taken != other.taken:
        return False
    if one.time_warp != other.time_warp:
        return one.time_warp + max(one.time - other.time, 0.0) <= other.time_warp
    if one.time > other.time or one.lost > other.lost:
        return False
    is_shorter = one.time - one.leave - one.waited <= other.time - other.leave - other.waited + NUDGE * other.time
    return not has_shift or (is_shorter and one.leave + one.slack >= other.leave + other.slack)
