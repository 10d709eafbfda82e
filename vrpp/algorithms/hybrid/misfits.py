"""What no penalty allows, and a ruin, a crossover or a swap of vehicles may leave behind. It is taken out again."""

from vrpp.algorithms.hybrid.journal import add_candidate, insert, remove
from vrpp.algorithms.hybrid.pairs import partner_of
from vrpp.algorithms.hybrid.reloads import has_reloads
from vrpp.algorithms.hybrid.state import (
    UNSERVED,
    State,
    days_with,
    is_customer,
    is_fixed,
    is_reload,
    may_serve,
    new_mark,
)
from vrpp.compiled.jit import apart, as_int, inline


@apart
def remove_misfits(state: State) -> None:
    """From the step's routes: customers without the skills, pairs that have come apart, and reloads without a use.

    Before that, what has begun is put back. So no move needs to know of it.
    """
    freight, routes, step = state.extras.freight, state.journal.routes, state.step[0]
    for route in routes[: step.routes if len(state.extras.prefixes.first) else 0]:
        restore_prefix(state, route)
    for route in routes[: step.routes if len(freight.rows) or len(state.extras.prefixes.first) else 0]:
        node = state.current.routes[route].first
        while node < state.end:
            if not may_serve(state, route, node):
                _take_out(state, node)
            node = as_int(state.current.stops[node].next)
    for route in routes[: step.routes if len(freight.partners) else 0]:
        _remove_broken_pairs(state, route)
    for route in routes[: step.routes if has_reloads(state) else 0]:
        _remove_idle_reloads(state, route)


@apart
def restore_prefix(state: State, route: int) -> None:
    prefixes, stops, previous = state.extras.prefixes, state.current.stops, state.fleet[route].start
    for node in prefixes.nodes[prefixes.first[route] : prefixes.first[route + 1]]:
        if stops[node].route != route or stops[node].previous != previous:
            if stops[node].route != UNSERVED:
                remove(state, node)
            insert(state, node, route, previous)
        previous = node


@inline
def _take_out(state: State, node: int) -> None:
    if state.current.stops[node].route != UNSERVED and not is_fixed(state, node):
        remove(state, node)
    add_candidate(state, node)


@inline
def _remove_broken_pairs(state: State, route: int) -> None:
    """The pickups of one trip get the same mark. A stop that was taken out still knows its next."""
    stops, seen, mark, (first, stop) = state.current.stops, state.drafts.seen, new_mark(state), days_with(state, route)
    for day in range(first, stop):
        node = state.current.routes[day].first
        while node < state.end:
            partner, mark = partner_of(state, node), new_mark(state) if is_reload(state, node) else mark
            seen[node] = mark
            if partner and (stops[abs(partner)].route == UNSERVED or (partner < 0 and seen[-partner] != mark)):
                _take_out(state, node)
                _take_out(state, abs(partner))
            node = as_int(stops[node].next)


@inline
def _remove_idle_reloads(state: State, route: int) -> None:
    """Those that end a trip without a customer, are at another depot, or are too many."""
    stops, sums, own, count = state.current.stops, state.current.routes[route], state.extras.freight.reloads[route], 0
    node = sums.first
    while node < state.end:
        if is_reload(state, node):
            previous = as_int(stops[node].previous)
            is_empty = is_reload(state, previous) or not is_customer(state, previous)
            if (is_empty or not own[0] <= node < own[1] or count >= own[2]) and not is_fixed(state, node):
                remove(state, node)
            else:
                count += 1
        node = as_int(stops[node].next)
    if is_reload(state, sums.last) and not is_fixed(state, sums.last):
        remove(state, sums.last)
