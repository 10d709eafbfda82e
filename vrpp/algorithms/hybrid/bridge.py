"""Bridging: close the gaps that a ruin has left with paths through unserved customers.

Without the triangle inequality, a path of cheap arcs may be short although each of its customers alone is a long
detour, or has no road at all to the gap's two ends. Single insertions never find such a path.
"""

from vrpp.algorithms.hybrid.costs import added_penalty, duration_of, resource_cost
from vrpp.algorithms.hybrid.journal import insert
from vrpp.algorithms.hybrid.refresh import update_times_of_edited
from vrpp.algorithms.hybrid.state import DURATION, EXCLUDED, LOAD, TIME_WARP, UNSERVED, State, distance, is_customer
from vrpp.algorithms.hybrid.time_windows import departure, warp_at
from vrpp.compiled.jit import apart, as_int
from vrpp.compiled.rng import below, uniform

WALKS = 4  # for each gap, of which the best is taken
LONGEST_WALK = 14  # customers
P_SKIP = 0.35  # that a walk passes over the cheapest arc that is left


@apart
def bridge_gaps(state: State) -> None:
    """An idle vehicle is a gap too. The customers that are served afterwards are no longer candidates."""
    current, journal, step = state.current, state.journal, state.step[0]
    nodes, gaps = step.nodes, step.nodes + step.routes + 1
    first = below(state.rng, gaps)
    for turn in range(gaps):
        at = (first + turn) % gaps
        if at < nodes:
            origin = journal.nodes[at]
            route = as_int(current.stops[origin].route)
            old = journal.old_stops[origin]
            is_gap = route != UNSERVED and old.next != current.stops[origin].next
            is_gap = is_gap and state.candidates.added_in_step[origin] != step.number
        else:
            route = journal.routes[at - nodes] if at + 1 < gaps else below(state.rng, len(current.routes))
            origin, sums = state.fleet[route].start, current.routes[route]
            is_gap = sums.first != journal.old_routes[route].first if at + 1 < gaps else not sums.count
        if is_gap:
            _bridge(state, route, origin)
    listed, step.candidates = step.candidates, 0
    for node in state.candidates.nodes[:listed]:
        state.candidates.nodes[step.candidates] = node
        step.candidates += current.stops[node].route == UNSERVED


@apart
def _bridge(state: State, route: int, origin: int) -> None:
    """Take random walks from `origin`, and insert the part of one that gains most on the arc that leaves it now."""
    current, penalties, walk, best_walk = state.current, state.penalties, state.buffer, state.nearest
    sums, vehicle, walked = current.routes[route], state.fleet[route], state.candidates.in_walk
    target = as_int(current.stops[origin].next) if is_customer(state, origin) else sums.first
    direct, best, steps = distance(state, origin, target), 0.0, 0
    if state.settings.has_windows:
        update_times_of_edited(state)
    leave, latest = current.times[origin].earliest, current.times[target].latest
    for _ in range(WALKS):
        state.step[0].walks += 1
        here, prize, length, service, load, time = origin, 0.0, 0.0, 0.0, 0.0, leave
        for taken in range(LONGEST_WALK):
            following = _next_on_walk(state, here, time)
            if not following:
                break
            site, leg = state.sites[following], distance(state, here, following)
            prize, length, service, load = prize + site.prize, length + leg, service + site.service, load + site.load
            here = walk[taken] = following
            walked[here] = state.step[0].walks
            home = distance(state, here, target)
            longer = length + home - direct
            gain = state.annealing[0].prize_weight * prize - vehicle.cost * longer
            gain -= resource_cost(penalties[DURATION], duration_of(sums), service + longer, vehicle.limit)
            gain -= resource_cost(penalties[LOAD], sums.load, load, vehicle.capacity)
            if state.settings.has_windows:
                time = departure(state, here, time + leg)
                time_warp = warp_at(time + home, latest) - warp_at(leave + direct, latest)
                gain -= added_penalty(penalties[TIME_WARP], sums.time_warp, sums.time_warp + time_warp, 0.0)
            if gain > best:
                best, steps = gain, taken + 1
                for at in range(steps):
                    best_walk[at] = walk[at]
    for at in range(steps):
        insert(state, best_walk[steps - 1 - at], route, origin)


@apart
def _next_on_walk(state: State, here: int, time: float) -> int:
    """An unserved customer at the end of a cheap arc, who is still open. It is 0 if there is none."""
    candidates, choice = state.candidates, as_int(0)
    for other in state.successors[here]:
        if not other:
            break
        is_free = state.current.stops[other].route == UNSERVED and candidates.added_in_step[other] != EXCLUDED
        if is_free and candidates.in_walk[other] != state.step[0].walks:
            if state.settings.has_windows and time + distance(state, here, as_int(other)) > state.sites[other].close:
                continue
            choice = as_int(other)
            if uniform(state.rng) > P_SKIP:
                break
    return choice
