"""A vehicle's routes laid out in a row, with or without an insertion. The rarer rules are evaluated on that."""

from vrpp.algorithms.hybrid.state import UNSERVED, State, days_with, distance, is_customer, is_reload, paced
from vrpp.compiled.jit import apart, as_int, inline

Move = tuple[int, int, int, int, int, int]
"""A customer, its route and the node that it follows. Then the same for its delivery, which is 0 if it has none.

If the first follows `~node`, they get a trip of their own: before the trip that begins at that node, or after the
one that ends with it.
"""


@inline
def alone(node: int, route: int, after: int) -> Move:
    return node, route, after, as_int(0), as_int(UNSERVED), as_int(0)


@inline
def no_move(route: int) -> Move:
    return alone(as_int(0), route, as_int(0))


@inline
def _append(state: State, route: int, at: int, node: int) -> int:
    stops = state.drafts.stops
    stop = stops[at + 1]
    stop.node, stop.slot, stop.release = node, node, 0.0
    stop.leg = paced(state, route, distance(state, stops[at].node, node))
    return at + 1


@apart
def lay_out(state: State, move: Move) -> int:
    """Write the routes of the move's vehicle into `drafts.stops`, and return how many of those they take."""
    node, route, after, delivery, delivery_route, delivery_after = move
    drafts, stops, (first_day, stop_day), at = state.drafts, state.current.stops, days_with(state, route), as_int(-1)
    for day in range(first_day, stop_day):
        previous, following = state.fleet[day].start, state.current.routes[day].first
        at, drafts.firsts[day] = at + 1, at + 1
        start = drafts.stops[at]
        start.node, start.slot, start.leg, start.release = previous, len(state.sites) + day, 0.0, 0.0
        while True:
            size = at
            if node and day == route and previous in (after, ~after):
                is_last_trip = is_customer(state, previous) and not is_reload(state, previous)
                if after < 0 and is_last_trip:
                    at = _append(state, day, at, state.extras.freight.reloads[day, 0])
                at = _append(state, day, at, node)
                if delivery and delivery_after == node:
                    at = _append(state, day, at, delivery)
                if after < 0 and not is_last_trip:
                    at = _append(state, day, at, state.extras.freight.reloads[day, 0])
            elif day == delivery_route and previous == delivery_after:
                at = _append(state, day, at, delivery)
            if following >= state.end:
                break
            if at > size:
                at = _append(state, day, at, following)
            else:
                stop, at = drafts.stops[at + 1], at + 1
                stop.node, stop.slot, stop.leg, stop.release = following, following, stops[following].behind, 0.0
            previous, following = following, as_int(stops[following].next)
        drafts.lasts[day] = at = _append(state, day, at, following)
    if len(state.extras.releases):
        _add_releases(state, first_day, stop_day, at)
    return at + 1


@inline
def _add_releases(state: State, first_day: int, stop_day: int, last: int) -> None:
    drafts, release = state.drafts, 0.0
    for at in range(last, 0, -1):
        stop = drafts.stops[at]
        release = max(release, state.extras.releases[stop.node])
        if is_reload(state, stop.node):
            stop.release, release = release, 0.0
    for day in range(first_day, stop_day):
        drafts.stops[drafts.firsts[day]].release = release
