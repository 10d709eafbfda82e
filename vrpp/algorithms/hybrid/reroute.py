"""Rerouting: walk from a served customer through unserved ones, and rejoin the route where that gains most.

Insertions one by one cannot follow a street or enter a cluster, since the first of them pays for the whole way.
"""

from vrpp.algorithms.hybrid.edits import insert, offer, remove
from vrpp.algorithms.hybrid.state import BARRED, UNSERVED, State
from vrpp.algorithms.hybrid.worth import penalty_of, usage_of
from vrpp.compiled.jit import as_int, inline, kernel
from vrpp.compiled.rng import below, uniform

LONGEST_WALK = 30  # customers: a longer one crosses a larger cluster, and costs more when it leads nowhere
CHOICES = 3  # nearest unserved customers to go on to: more lets the walk stray
REJOIN_AMONG = 8  # nearest customers at which the walk may rejoin the route
MOST_LOSS = 3  # temperatures that a walk may lose, since insertions may yet win it back
SMOOTH = 0.3  # share of the penalty that is charged on all use, as if what is freed would be spent and not wasted


@kernel
def reroute(state: State, u: int) -> bool:
    """Replace a stretch that begins or ends at u with a walk, unless that loses much. Return whether it did."""
    arcs, tours, terms, walk = state.arcs, state.tours, state.terms[0], state.buffer
    route = as_int(tours.stops[u].route)
    best, steps, v = -MOST_LOSS * terms.temperature, as_int(0), u
    here, prize, length, demand = u, 0.0, 0.0, 0.0
    for taken in range(1, 2 + below(state.rng, as_int(LONGEST_WALK))):
        following = _next_on_walk(state, here)
        if not following:
            break
        length += arcs.distance[here, following]
        prize += arcs.prize[following]
        demand += arcs.demand[following]
        here = walk[taken - 1] = following
        state.candidates.walked[here] = state.step[0].number
        for other in state.neighbours[here, :REJOIN_AMONG]:
            if tours.stops[other].route != route or other == u:
                continue
            first, last = (u, as_int(other)) if tours.position[u] < tours.position[other] else (as_int(other), u)
            gain = _gain(state, first, last, prize, length + arcs.distance[here, other], demand)
            if gain > best:
                best, steps, v = gain, taken, as_int(other)
    if not steps:
        return False
    forward = tours.position[u] < tours.position[v]
    first, last = (u, v) if forward else (v, u)
    while tours.stops[first].next != last:
        node = as_int(tours.stops[first].next)
        remove(state, node)
        offer(state, node)
    for at in range(steps):
        insert(state, walk[steps - 1 - at if forward else at], route, first)
    return True


@inline
def _gain(state: State, first: int, last: int, prize: float, length: float, demand: float) -> float:
    """Of a walk with these sums, in place of all that lies between two customers of a route."""
    arcs, tours, terms = state.arcs, state.tours, state.terms[0]
    start, inner = tours.sums[first], tours.sums[tours.stops[last].previous]
    longer = length - (tours.sums[last].length - start.length)
    more = demand - (inner.demand - start.demand) + arcs.usage * longer
    usage = usage_of(arcs, tours.routes[tours.stops[first].route])
    penalty = (1 - SMOOTH) * (penalty_of(state, usage + more) - penalty_of(state, usage))
    charge = arcs.cost * longer + (terms.price + SMOOTH * terms.penalty) * more + penalty
    return prize - (inner.prize - start.prize) - charge


@inline
def _next_on_walk(state: State, here: int) -> int:
    """Of the few nearest unserved customers, the nearest, with noise; or 0."""
    best, choice, seen = 0.0, as_int(0), 0
    for other in state.neighbours[here]:
        free = state.tours.stops[other].route == UNSERVED and state.candidates.offered[other] != BARRED
        if free and state.candidates.walked[other] != state.step[0].number:
            appeal = (1 + uniform(state.rng)) / state.arcs.distance[here, other]
            if appeal > best:
                best, choice = appeal, as_int(other)
            seen += 1
            if seen == CHOICES:
                break
    return choice
