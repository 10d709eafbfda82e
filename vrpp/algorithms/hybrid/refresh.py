"""Evaluating routes afresh: those that a step has edited, and in the general build those that a move would make."""

import numpy as np

from vrpp.algorithms.hybrid.costs import penalised_cost
from vrpp.algorithms.hybrid.draft import Move, lay_out, no_move
from vrpp.algorithms.hybrid.further_sums import excess_in_draft
from vrpp.algorithms.hybrid.journal import edit_route
from vrpp.algorithms.hybrid.state import (
    DURATION,
    LOAD,
    TIME_WARP,
    State,
    days_with,
    has_trips,
    is_in_use,
    is_kept_afresh,
    is_reload,
    paid_distance,
)
from vrpp.algorithms.hybrid.time_windows import begin_of, departure, latest_arrival, warp_at
from vrpp.algorithms.hybrid.timetable import first_departure, loss_at, needs_timetable, timetable
from vrpp.algorithms.trips import NOWHERE
from vrpp.compiled.jit import Array, Record, apart, as_int, inline


@apart
def update_times_of_edited(state: State) -> None:
    """Compute the times and the time warp of the step's routes afresh, and all else that the general build keeps."""
    if state.settings.has_extras:
        for route in state.journal.routes[: state.step[0].routes if has_trips(state) else 0]:
            first, stop = days_with(state, route)
            for day in range(first, stop):
                edit_route(state, day)
        for route in state.journal.routes[: state.step[0].routes]:
            if route == days_with(state, route)[0]:
                refresh(state, route)
        return
    stops, times, sites = state.current.stops, state.current.times, state.sites
    for route in state.journal.routes[: state.step[0].routes]:
        sums, vehicle = state.current.routes[route], state.fleet[route]
        node, time, time_warp = sums.first, times[vehicle.start].earliest, 0.0
        back, latest = sums.last, times[vehicle.end].latest
        for _ in range(sums.count):
            time += stops[node].behind
            time_warp += warp_at(time, sites[node].close)
            time = departure(state, node, time)
            times[node].earliest, node = time, as_int(stops[node].next)
            latest = latest_arrival(state, back, latest - stops[back].ahead)
            times[back].latest, back = latest, as_int(stops[back].previous)
        home = time + stops[sums.last].ahead
        sums.time_warp = time_warp + warp_at(home, times[vehicle.end].latest) if sums.count else 0.0


@apart
def refresh(state: State, route: int) -> None:
    """All days of its vehicle."""
    (first, stop), size, goes = days_with(state, route), lay_out(state, no_move(route)), is_in_use(state, route)
    for day in range(first, stop):
        sums = edit_route(state, day)
        (sums.time_warp, sums.lost), sums.excess = _write_times(state, day), 0.0
        if _moves(state, day, goes) and needs_timetable(state, day):
            sums.time_warp, sums.lost = timetable(state, day)
        _settle(state, day, goes, sums)
    if state.used.shape[1] or state.drafts.loads.shape[1]:
        state.current.routes[first].excess = excess_in_draft(state, first, size, goes, np.bool_(True))


@apart
def cost_of_move(state: State, move: Move) -> float:
    """What it adds to the penalised costs, less the prices of the customers' own service and load."""
    (first, stop), size, drafts, cost = days_with(state, move[1]), lay_out(state, move), state.drafts, 0.0
    goes = size > 0
    for day in range(first, stop):
        old, new = state.current.routes[day], state.chain.sums[0]
        new.count = drafts.lasts[day] - drafts.firsts[day] - 1
        new.length = new.service = new.load = new.excess = 0.0
        for each in drafts.stops[drafts.firsts[day] + 1 : drafts.lasts[day] + 1]:
            site = state.sites[each.node]
            new.length, new.service, new.load = new.length + each.leg, new.service + site.service, new.load + site.load
        new.time_warp, new.lost = timetable(state, day)
        _settle(state, day, goes, new)
        if day == first:
            new.excess = excess_in_draft(state, first, size, goes, np.bool_(False))
        cost += penalised_cost(state, state.fleet[day], new) - penalised_cost(state, state.fleet[day], old)
        cost -= state.penalties[DURATION].price * (new.service - old.service)
        cost -= state.penalties[LOAD].price * (new.load - old.load)
    return cost


@inline
def _moves(state: State, route: int, goes: bool) -> bool:
    """Once a vehicle `goes`, it may travel on days without customers too."""
    if state.drafts.lasts[route] > state.drafts.firsts[route] + 1:
        return True
    places, day = state.extras.trips.places, state.fleet[route]
    return goes and has_trips(state) and places[day.end] != places[day.start] and places[day.end] != NOWHERE


@inline
def _settle(state: State, route: int, goes: bool, sums: Record) -> None:
    """Complete the sums of a route in the draft, whose time warp and loss are as if it moved."""
    extras, stops = state.extras, state.drafts.stops[state.drafts.firsts[route] : state.drafts.lasts[route] + 1]
    if not _moves(state, route, goes):
        sums.length = sums.paid = sums.time_warp = sums.lost = 0.0
    else:
        length = sums.paid = 0.0
        for at in range(1, len(stops)):
            length += stops[at].leg
            sums.paid += paid_distance(state, stops[at - 1].node, stops[at].node) if len(extras.paid) else 0.0
        sums.length, sums.paid = length, sums.paid if len(extras.paid) else length / extras.paces[route]
        if has_trips(state) and extras.trips.places[stops[0].node] == NOWHERE:  # the trip is over
            sums.time_warp += state.units[TIME_WARP].use * (1 + sums.count)
    if goes and has_trips(state) and route == extras.trips.first[route]:
        sums.lost += extras.trips.fixed[route]


@inline
def _write_times(state: State, route: int) -> tuple[float, float]:
    """Those of a route in the draft, if it leaves as early as it may and takes no break, and its time warp and loss."""
    drafts, times, first, last = (
        state.drafts,
        state.current.times,
        state.drafts.firsts[route],
        state.drafts.lasts[route],
    )
    time, time_warp = first_departure(state, route)
    busy, lost, last_start = 0.0, 0.0, state.extras.last_departure[route]
    for at in range(first, last):
        stop = drafts.stops[at]
        if at > first:
            site, ready = state.sites[stop.node], max(time + stop.leg, stop.release)
            begin, time_warp = begin_of(state, stop.node, ready)[0], time_warp + warp_at(ready, site.close)
            lost += loss_at(state, stop.node, begin)
            times[stop.node].earliest = time = begin + site.service
            busy, last_start = busy + stop.leg + site.service, min(last_start, site.close - busy - stop.leg)
            if is_reload(state, stop.node):
                busy, last_start = 0.0, site.close
        if len(drafts.departures):
            own = drafts.departures[stop.slot]
            own.earliest, own.busy, own.last_start = time, busy, last_start
    latest, behind = times[drafts.stops[last].node].latest, 0.0
    time_warp += warp_at(time + drafts.stops[last].leg, latest)
    rest, back = 0.0, state.extras.first_return[route]
    for at in range(last - 1, first, -1):
        stop = drafts.stops[at]
        latest = max(latest_arrival(state, stop.node, latest - drafts.stops[at + 1].leg), stop.release)
        times[stop.node].latest = latest
        if len(drafts.departures):
            own, rest = drafts.departures[stop.node], rest + drafts.stops[at + 1].leg + state.sites[stop.node].service
            own.rest, own.back = rest, max(back, max(state.sites[stop.node].open, stop.release) + rest)
            back = own.back
        if len(state.rates_behind):
            state.rates_behind[stop.node] = behind = behind + state.extras.rates[stop.node]
    return time_warp, lost


@inline
def copy_times_of_edited(state: State, source: Array, target: Array) -> None:
    """Along the listing, which is several times as fast as computing them along the links."""
    for route in state.journal.routes[: state.step[0].routes]:
        for node in state.listing.order[route, : state.listing.routes[route].listed]:
            target[node] = source[node]


@inline
def restore_times(state: State) -> None:
    """After a step is undone."""
    is_listed = not (state.used.shape[1] or len(state.rates_behind) or is_kept_afresh(state))  # these have no copy
    for route in state.journal.routes[: state.step[0].routes]:
        is_listed &= state.listing.routes[route].listed == state.current.routes[route].count
    if is_listed:
        copy_times_of_edited(state, state.journal.old_times, state.current.times)
    else:
        update_times_of_edited(state)
