"""Route optimisation: 2-opt and 3-opt, by sequential search from the customers that a step touched."""

import numpy as np

from vrpp.algorithms.hybrid.edits import copy_stretch, index, relink
from vrpp.algorithms.hybrid.state import UNSERVED, State
from vrpp.compiled.jit import Array, as_int, inline, kernel

SHORTEST = 20  # customers; ruin and recreate alone keeps shorter routes in order
BREADTH = 8  # neighbours tried at each level: the time grows with its square
Reconnection = tuple[float, int, int, int, int]  # the gain, three cuts, and how the two stretches between them go back
SWAP, FLIP_FIRST, FLIP_SECOND = 1, 2, 4
_WAYS = (FLIP_FIRST | FLIP_SECOND, SWAP, SWAP | FLIP_FIRST, SWAP | FLIP_SECOND)


@kernel
def polish(state: State) -> None:
    """Shorten the routes of the journal's customers. Their positions must be up to date."""
    tours, journal, at = state.tours, state.journal, 0
    while at < state.step[0].nodes:  # a reconnection adds to the journal
        node, at = journal.nodes[at], at + 1
        stop, old = tours.stops[node], journal.old_stops[node]
        if stop.route == UNSERVED or tours.routes[stop.route].count < SHORTEST:
            continue
        for forward in (True, False):
            adjacent = stop.next if forward else stop.previous
            if old.route == UNSERVED or adjacent not in (old.next, old.previous):
                gain, a, b, c, how = _search(state, node, forward)
                if gain > 0:
                    _reconnect(state, as_int(stop.route), a, b, c, how)


@inline
def _search(state: State, u: int, forward: bool) -> Reconnection:
    """Cut the arc after or before u. Each new arc must leave a gain. Cut k is the arc after position k."""
    tours, distance = state.tours, state.arcs.distance
    route = tours.stops[u].route
    order = tours.order[route]
    first = tours.position[u] - (not forward)
    freed = distance[order[first], order[first + 1]]
    least = 1e-9 * freed
    for v in state.neighbours[u, :BREADTH]:
        if distance[u, v] >= freed:
            break
        for side in range(2 if tours.stops[v].route == route else 0):
            second = tours.position[v] - side
            if second == first:
                continue
            a, b = min(first, second), max(first, second)
            gain = freed + distance[order[second], order[second + 1]]
            two_opt = gain - distance[order[a], order[b]] - distance[order[a + 1], order[b + 1]]
            if two_opt > least:
                return two_opt, a, b, b, as_int(FLIP_FIRST)
            loose = order[second + 1 - side]
            for w in state.neighbours[loose, :BREADTH]:
                if distance[loose, w] >= gain - distance[u, v]:
                    break
                for back in range(2 if tours.stops[w].route == route else 0):
                    third = tours.position[w] - back
                    if third not in (a, b):
                        found = _three_opt(distance, order, min(a, third), max(a, min(b, third)), max(b, third))
                        if found[0] > least:
                            return found
    return 0.0, first, first, first, first


@inline
def _three_opt(distance: Array, order: Array, a: int, b: int, c: int) -> Reconnection:
    """The best of the four ways to replace all three arcs."""
    p, q, r, s, t, u = order[a], order[a + 1], order[b], order[b + 1], order[c], order[c + 1]
    lengths = (
        distance[p, r] + distance[q, t] + distance[s, u],
        distance[p, s] + distance[t, q] + distance[r, u],
        distance[p, s] + distance[t, r] + distance[q, u],
        distance[p, t] + distance[s, q] + distance[r, u],
    )
    length, how = np.inf, 0
    for way in range(len(_WAYS)):
        if lengths[way] < length:
            length, how = lengths[way], _WAYS[way]
    return distance[p, q] + distance[r, s] + distance[t, u] - length, a, b, c, how


@inline
def _reconnect(state: State, route: int, a: int, b: int, c: int, how: int) -> None:
    """Gains assume symmetry, so the result is measured, and kept only if it is shorter."""
    order, buffer, sums = state.tours.order[route], state.buffer, state.tours.routes[route]
    copy_stretch(buffer, 0, order, 1, sums.count, False)
    copy_stretch(buffer, a + (c - b if how & SWAP else 0), order, a + 1, b, bool(how & FLIP_FIRST))
    copy_stretch(buffer, a if how & SWAP else b, order, b + 1, c, bool(how & FLIP_SECOND))
    if not state.rules.reversible:
        length = state.arcs.distance[0, buffer[0]] + state.arcs.distance[buffer[sums.count - 1], state.arcs.end]
        for at in range(1, sums.count):
            length += state.arcs.distance[buffer[at - 1], buffer[at]]
        if length >= sums.length:
            return
    relink(state, route, buffer[: sums.count])
    index(state.arcs, state.tours, route)
