"""Steps that change the nights of a trip: another hotel for one of them, or another vehicle for all."""

import numpy as np

from vrpp.algorithms.hybrid.costs import penalty_of
from vrpp.algorithms.hybrid.journal import end_day_at, insert, remove
from vrpp.algorithms.hybrid.state import DURATION, State, days_with, distance, is_customer
from vrpp.algorithms.hybrid.swap_tails import swap_tails
from vrpp.compiled.jit import apart, as_int, inline
from vrpp.compiled.rng import below, uniform

MOST_DRAWN = 6  # hotels, of which the nearest to the seed is taken
P_STAY = 0.2  # that the next night is spent there too
P_ANY_NIGHT = 0.3  # otherwise it is one of the two around the seed's day
P_CUT_ANEW = 0.7  # with windows or decay, a customer often cannot change its day


@apart
def move_night(state: State, seed: int) -> int:
    """The seed is served. Return a customer near the night, from which a ruin can mend the two days."""
    trips, rng, route = state.extras.trips, state.rng, as_int(state.current.stops[seed].route)
    first, stop = days_with(state, route)
    if stop - first < 2:
        return seed
    route = first + below(rng, stop - first - 1) if uniform(rng) < P_ANY_NIGHT else route - below(rng, as_int(2))
    route = min(max(route, first), stop - 2)
    count, choice, least = trips.choices[route, 1] - trips.choices[route, 0], as_int(0), np.inf
    for _ in range(1 + below(rng, as_int(MOST_DRAWN))):
        drawn = below(rng, count)
        away = distance(state, seed, trips.choices[route, 0] + drawn)
        choice, least = (drawn, away) if away < least else (choice, least)
    if uniform(rng) < P_CUT_ANEW:
        _cut_for(state, route, trips.choices[route, 0] + choice)
    end_day_at(state, route, trips.choices[route, 0] + choice)
    today, tomorrow = state.current.routes[route], state.current.routes[route + 1]
    near = today.last if uniform(rng) < 0.5 else tomorrow.first
    while route + 2 < stop and uniform(rng) < P_STAY:
        route += 1
        end_day_at(state, route, trips.choices[route, 0] + choice)
    return near if is_customer(state, near) else seed


@apart
def swap_trips(state: State, ours: int, theirs: int) -> None:
    """The vehicles of these two routes exchange their customers and their nights, on all days that both have."""
    routes, choices = state.current.routes, state.extras.trips.choices
    (one, our_stop), (other, their_stop) = days_with(state, ours), days_with(state, theirs)
    while one < our_stop and other < their_stop:
        swap_tails(state, one, routes[one].first, other, routes[other].first)
        our_choice, their_choice = state.fleet[one].end - choices[one, 0], state.fleet[other].end - choices[other, 0]
        if one + 1 < our_stop and other + 1 < their_stop:  # only an open end makes one choice more
            end_day_at(state, one, min(choices[one, 0] + their_choice, choices[one, 1] - 1))
            end_day_at(state, other, min(choices[other, 0] + our_choice, choices[other, 1] - 1))
        one, other = one + 1, other + 1


@inline
def _cut_for(state: State, route: int, night: int) -> None:
    """Share the customers of this day and the next between them, in their order, as suits a night at this node."""
    routes, stops, order = state.current.routes, state.current.stops, state.buffer
    start, end, count, whole = state.fleet[route].start, state.fleet[route + 1].end, as_int(0), 0.0
    order[0] = start
    for day in range(route, route + 2):
        node = routes[day].first
        while is_customer(state, node):
            count += 1
            order[count], node = node, as_int(stops[node].next)
    order[count + 1] = end
    for at in range(count + 1):
        whole += distance(state, order[at], order[at + 1]) + state.sites[order[at + 1]].service
    penalties, before, least, best = state.penalties[DURATION], 0.0, np.inf, as_int(0)
    for at in range(count + 1):
        direct = distance(state, order[at], order[at + 1])
        today = before + distance(state, order[at], night)
        tomorrow = whole - before - direct + distance(state, night, order[at + 1])
        cost = (state.fleet[route].cost + penalties.price) * (today + tomorrow)
        cost += penalty_of(penalties, today - state.fleet[route].limit)
        cost += penalty_of(penalties, tomorrow - state.fleet[route + 1].limit)
        least, best = (cost, at) if cost < least else (least, best)
        before += direct + state.sites[order[at + 1]].service
    while routes[route].count != best:
        is_late = routes[route].count > best
        node = routes[route].last if is_late else routes[route + 1].first
        remove(state, node)
        insert(state, node, route + is_late, state.fleet[route + 1].start if is_late else routes[route].last)
