"""2-opt* (Potvin and Rousseau 1995): two routes swap their tails before a ruin, which moves many customers at once."""

from vrpp.algorithms.hybrid.journal import insert, remove
from vrpp.algorithms.hybrid.state import DURATION, FURTHER, LOAD, TIME_WARP, UNSERVED, State, distance, slot_of
from vrpp.algorithms.hybrid.time_windows import warp_at
from vrpp.compiled.jit import apart, as_int, inline

JOIN_AMONG = 24  # nearest customers with which the new tail may begin
MOST_LOSS = 3  # the most that a swap may lose, as a multiple of the temperature; the ruin may win it back
PENALTY_SHARE = 0.3  # share of the penalties that counts, since the ruin takes customers out


@apart
def swap_tails(state: State, ours: int, our_tail: int, theirs: int, their_tail: int) -> None:
    """The tails begin at these nodes. If both are first, the two routes swap their vehicles."""
    our_last, their_last = state.current.routes[ours].last, state.current.routes[theirs].last
    _append(state, our_tail, our_last, theirs)
    _append(state, their_tail, their_last, ours)


@inline
def _append(state: State, node: int, last: int, route: int) -> None:
    """Move the customers from `node` to `last` to the end of another route."""
    while node < state.end:
        following = as_int(state.current.stops[node].next) if node != last else state.end
        remove(state, node)
        insert(state, node, route, state.current.routes[route].last)
        node = following


@inline
def swap_best_tails(state: State, u: int) -> None:
    """With windows: let u go on to the best of its neighbours on another route, unless that loses much."""
    current, ours = state.current, as_int(state.current.stops[u].route)
    best, choice = MOST_LOSS * state.annealing[0].temperature, as_int(0)
    for v in state.neighbours[u, :JOIN_AMONG]:
        if as_int(current.stops[v].route) in (ours, UNSERVED):
            continue
        loss = _loss(state, u, as_int(v))
        if loss < best:
            best, choice = loss, as_int(v)
    if choice:
        swap_tails(state, ours, as_int(current.stops[u].next), as_int(current.stops[choice].route), choice)


@inline
def _loss(state: State, u: int, v: int) -> float:
    """An estimate of the loss, which ignores a limit on duration and that the two depots may differ."""
    current, penalties = state.current, state.penalties
    stops, routes, times, loads = current.stops, current.routes, current.times, state.listing.load
    ours, theirs, after, before = stops[u].route, stops[v].route, as_int(stops[u].next), as_int(stops[v].previous)
    there, back = distance(state, u, v), distance(state, before, after)
    time_warp = warp_at(times[u].earliest + there, times[v].latest)
    time_warp += warp_at(times[before].earliest + back, times[after].latest)
    load = loads[u] + routes[theirs].load - loads[v] + state.sites[v].load
    over = max(load - state.fleet[ours].capacity, 0.0)
    over += max(routes[ours].load + routes[theirs].load - load - state.fleet[theirs].capacity, 0.0)
    longer = there + back - stops[u].ahead - stops[v].behind
    penalty = penalties[TIME_WARP].penalty * time_warp + penalties[LOAD].penalty * over
    if state.settings.has_extras and state.drafts.loads.shape[1]:
        overload = _overload(state, as_int(ours), u, slot_of(state, as_int(theirs), before))
        penalty += penalties[FURTHER].penalty * (
            overload + _overload(state, as_int(theirs), slot_of(state, as_int(theirs), before), u)
        )
    return (state.fleet[ours].cost + penalties[DURATION].price) * longer + PENALTY_SHARE * penalty


@inline
def _overload(state: State, route: int, head: int, tail: int) -> float:
    """Of the first kind of load, on a trip that goes up to one slot and then on as another does."""
    ours, theirs = state.drafts.loads[head, 0], state.drafts.loads[tail, 0]
    return max(
        max(ours.before - ours.aboard + theirs.aboard, theirs.after) - state.extras.freight.capacities[route, 0], 0.0
    )
