"""Edits of the linked routes, logged in a journal so that a step can be undone. `refresh` updates the times."""

from vrpp.algorithms.hybrid.plan import count_in
from vrpp.algorithms.hybrid.state import UNSERVED, State, distance, has_trips, is_customer, paced
from vrpp.compiled.jit import Record, as_int, inline


@inline
def begin_step(state: State) -> None:
    step = state.step[0]
    step.number += 1
    step.nodes = step.routes = step.candidates = 0


@inline
def undo(state: State) -> None:
    journal, step = state.journal, state.step[0]
    if state.settings.has_tallies:
        for node in journal.nodes[: step.nodes]:
            was_served = journal.old_stops[node].route != UNSERVED
            if was_served != (state.current.stops[node].route != UNSERVED):
                count_in(state, node, as_int(1 if was_served else -1))
        state.plan.sums[0] = state.plan.sums[1]
    for at in range(step.nodes):
        state.current.stops[journal.nodes[at]] = journal.old_stops[journal.nodes[at]]
    for at in range(step.routes):
        state.current.routes[journal.routes[at]] = journal.old_routes[journal.routes[at]]
    if state.settings.has_extras and step.moved_night == step.number:
        for route in journal.routes[: step.routes]:
            sums, stops, day = state.current.routes[route], state.current.stops, state.fleet[route]
            day.start = stops[sums.first].previous if sums.count else sums.last
            day.end = stops[sums.last].next if sums.count else sums.first


@inline
def _edit_stop(state: State, node: int) -> Record:
    """A later edit in the same step is logged as one of node 0, a depot, which costs less than a branch."""
    journal, step = state.journal, state.step[0]
    is_first = journal.node_step[node] != step.number
    journal.node_step[node], journal.nodes[step.nodes] = step.number, node
    journal.old_stops[node * is_first] = state.current.stops[node]
    step.nodes += is_first
    return state.current.stops[node]


@inline
def edit_route(state: State, route: int) -> Record:
    journal, step = state.journal, state.step[0]
    if journal.route_step[route] != step.number:
        journal.route_step[route], journal.routes[step.routes] = step.number, route
        journal.old_routes[route] = state.current.routes[route]
        step.routes += 1
    return state.current.routes[route]


@inline
def _link(state: State, route: int, origin: int, destination: int) -> None:
    """Make `destination` follow `origin`. Either may be a depot."""
    sums, length = state.current.routes[route], paced(state, route, distance(state, origin, destination))
    sums.length += length
    if not is_customer(state, origin):
        sums.first = destination
    else:
        stop = _edit_stop(state, origin)
        stop.next, stop.ahead = destination, length
    if destination >= state.end:
        sums.last = origin
    else:
        stop = _edit_stop(state, destination)
        stop.previous, stop.behind = origin, length


@inline
def insert(state: State, node: int, route: int, after: int) -> None:
    sums = edit_route(state, route)
    following = as_int(state.current.stops[after].next) if is_customer(state, after) else sums.first
    if state.settings.has_extras and has_trips(state) and not sums.count:  # an unused trip does not travel
        sums.length = paced(state, route, distance(state, after, following))
    sums.length -= paced(state, route, distance(state, after, following))
    _link(state, route, after, node)
    _link(state, route, node, following)
    state.current.stops[node].route = route
    sums.count += 1
    sums.service += state.sites[node].service
    sums.load += state.sites[node].load
    sums.prize += state.sites[node].prize
    if state.settings.has_tallies:
        count_in(state, node, as_int(1))


@inline
def remove(state: State, node: int) -> None:
    stop = _edit_stop(state, node)
    route = as_int(stop.route)
    sums = edit_route(state, route)
    sums.length -= stop.behind + stop.ahead
    _link(state, route, as_int(stop.previous), as_int(stop.next))
    stop.route = UNSERVED
    sums.count -= 1
    sums.service -= state.sites[node].service
    sums.load -= state.sites[node].load
    sums.prize -= state.sites[node].prize
    if state.settings.has_tallies:
        count_in(state, node, as_int(-1))


@inline
def relink(state: State, route: int, origin: int, destination: int, length: float) -> None:
    """One arc of a new order of a route's customers, with which the route has this length."""
    sums = edit_route(state, route)
    _link(state, route, origin, destination)
    sums.length = length


@inline
def end_day_at(state: State, route: int, night: int) -> None:
    """The next day starts there."""
    today, tomorrow, old = edit_route(state, route), edit_route(state, route + 1), state.fleet[route].end
    today.length -= paced(state, route, distance(state, today.last, old))
    tomorrow.length -= paced(state, route, distance(state, old, tomorrow.first))
    _link(state, route, today.last, night)
    _link(state, route + 1, night, tomorrow.first)
    state.fleet[route].end = state.fleet[route + 1].start = night
    state.step[0].moved_night = state.step[0].number


@inline
def add_candidate(state: State, node: int) -> None:
    """Unless it is served, excluded or a candidate already. A branch on that would often be mispredicted."""
    step, candidates = state.step[0], state.candidates
    is_new = (state.current.stops[node].route == UNSERVED) & (candidates.added_in_step[node] < step.number)
    candidates.added_in_step[node] = max(candidates.added_in_step[node], step.number * is_new)
    candidates.nodes[step.candidates] = node
    step.candidates += is_new


@inline
def clear_route(state: State, route: int) -> None:
    """Forget a route's customers, which must all be unserved by now."""
    sums = edit_route(state, route)
    sums.count, sums.length, sums.service, sums.load, sums.prize = 0, 0.0, 0.0, 0.0, 0.0
    _link(state, route, state.fleet[route].start, state.fleet[route].end)
