"""Recreate: insert the candidates one by one, each at its cheapest nearby place, if it pays."""

import numpy as np

from vrpp.algorithms.hybrid.edits import insert
from vrpp.algorithms.hybrid.state import UNSERVED, State
from vrpp.algorithms.hybrid.worth import penalty_of, usage_of
from vrpp.compiled.jit import as_int, inline, kernel
from vrpp.compiled.rng import below, uniform

Place = tuple[float, int, int]  # its cost, its route, and the node after which to insert
FEW_SERVED = 24  # up to this many, trying every place is cheaper than looking for served neighbours
NEAREST_SERVED = 6  # next to whom a customer is tried: more finds odd places, fewer makes a step faster
BLINK = 60  # one better place in about half this many is overlooked, or the same ruin would heal the same way
_ORDERS = 8  # to draw from: two by prize, four by the other rules, and two at random


@kernel
def recreate(state: State, forced: int) -> None:
    """`forced` is inserted even at a loss: a cluster or a vehicle may pay only as a whole."""
    arcs, terms = state.arcs, state.terms[0]
    empty = _empty_route(state)
    markup = 1 + terms.thrift * uniform(state.rng) ** 2
    for node in state.candidates.nodes[: state.step[0].candidates]:
        worth = np.inf if node == forced else (arcs.prize[node] - terms.price * arcs.demand[node]) / markup
        _, route, after = _cheapest_place(state, node, worth, empty)
        if route != UNSERVED:
            insert(state, node, route, after)
            if route == empty:
                empty = _empty_route(state)


@inline
def _empty_route(state: State) -> int:
    for route in range(len(state.tours.routes)):
        if state.tours.routes[route].count == 0:
            return route
    return UNSERVED


@inline
def sort_candidates(state: State, forced: int) -> None:
    """`forced`, and then by prize, distance, prize per demand, having just been removed, or size; or at random."""
    arcs, rng, nodes, keys = state.arcs, state.rng, state.candidates.nodes, state.candidates.keys
    rule = below(rng, _ORDERS)
    for at in range(state.step[0].candidates):
        node, key = nodes[at], uniform(rng)
        if rule < 2:
            key = (key + 1) * arcs.prize[node]
        elif rule == 2:
            key = (key + 4) * arcs.distance[0, node]
        elif rule == 3:
            key = (key + 4) * arcs.prize[node] / (arcs.demand[node] or 1.0)
        elif rule == 4:
            key += state.journal.node_step[node] == state.step[0].number
        elif rule == 5:
            key = (key + 1) * (arcs.demand[node] or arcs.prize[node])
        if node == forced:
            key = np.inf
        while at and keys[at - 1] < key:
            nodes[at], keys[at] = nodes[at - 1], keys[at - 1]
            at -= 1
        nodes[at], keys[at] = node, key


@inline
def _better(state: State, best: Place, node: int, detour: float, route: int, after: int) -> Place:
    """The better of `best` and one more place. Now and then a better place is overlooked."""
    arcs, terms, step = state.arcs, state.terms[0], state.step[0]
    cost = (arcs.cost + terms.price * arcs.usage) * detour
    if cost >= best[0]:
        return best
    usage = usage_of(arcs, state.tours.routes[route])
    cost += penalty_of(state, usage + arcs.demand[node] + arcs.usage * detour) - penalty_of(state, usage)
    if cost >= best[0]:
        return best
    step.blink -= 1
    if step.blink < 0:
        step.blink = below(state.rng, BLINK)
        return best
    return cost, route, after


@inline
def _cheapest_place(state: State, node: int, worth: float, empty: int) -> Place:
    """Next to the nearest served customers, at the ends of the ruined routes, or in an empty route.

    The route is UNSERVED if no place costs less than `worth`.
    """
    arcs, tours, terms = state.arcs, state.tours, state.terms[0]
    out, into = arcs.distance[node], state.into[node]
    best = (worth, as_int(UNSERVED), as_int(0))
    found = 0
    everywhere = tours.totals[0].served <= FEW_SERVED
    if not everywhere:
        for other in state.neighbours[node]:
            stop = tours.stops[other]
            if stop.route != UNSERVED:
                before = into[stop.previous] + out[other] - stop.behind
                behind = into[other] + out[stop.next] - stop.ahead
                after = as_int(stop.previous if before < behind else other)
                best = _better(state, best, node, min(before, behind), as_int(stop.route), after)
                found += 1
                if found == NEAREST_SERVED:
                    break
    for turn in range(len(tours.routes) if everywhere else state.step[0].routes):
        route = turn if everywhere else state.journal.routes[turn]
        sums = tours.routes[route]
        if sums.count:
            best = _better(state, best, node, into[0] + out[sums.first] - tours.stops[sums.first].behind, route, 0)
            other = sums.first if everywhere or (not found and worth == np.inf) else sums.last
            while other != arcs.end:
                stop = tours.stops[other]
                best = _better(state, best, node, into[other] + out[stop.next] - stop.ahead, route, other)
                other = as_int(stop.next)
    if empty != UNSERVED:
        detour = into[0] + out[arcs.end]
        cost = (arcs.cost + terms.price * arcs.usage) * detour - arcs.prize[arcs.end]
        if cost < best[0] or (worth == np.inf and uniform(state.rng) < 0.5):
            best = (cost, empty, as_int(0))
    return best
