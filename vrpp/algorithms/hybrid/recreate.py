"""Recreate: greedy insertion in one of several orders (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from vrpp.algorithms.hybrid.decay import add_rate
from vrpp.algorithms.hybrid.draft import Move, alone
from vrpp.algorithms.hybrid.further_sums import added_excess
from vrpp.algorithms.hybrid.insertion import MANY_CANDIDATES, Insertion, cheapest_insertion
from vrpp.algorithms.hybrid.journal import edit_route, insert, remove
from vrpp.algorithms.hybrid.pairs import cheapest_delivery, cheapest_pair, partner_of
from vrpp.algorithms.hybrid.plan import is_ruled_out, quota_relief, true_prize, wanted_group
from vrpp.algorithms.hybrid.refresh import refresh, update_times_of_edited
from vrpp.algorithms.hybrid.reloads import free_reload, has_reloads, in_new_trip, split_a_trip
from vrpp.algorithms.hybrid.state import (
    DURATION,
    EXCLUDED,
    LOAD,
    UNSERVED,
    State,
    days_with,
    distance,
    is_customer,
    is_fixed,
    is_kept_afresh,
    is_reload,
    new_mark,
)
from vrpp.algorithms.hybrid.time_windows import update_times_around
from vrpp.compiled.jit import apart, as_int, inline
from vrpp.compiled.rng import below, uniform

P_TRY_TRIP = 0.2  # that a customer who was not served before the step is tried on a trip of its own
P_SPLIT_TRIP = 0.3  # that a step ends by trying one more reload
RIVALS = 6  # the most other members of a group that are tried in a candidate's place
_ORDERS = 7  # besides the order by prize ratio: two by prize, three by the other keys, and two at random


@apart
def recreate(state: State, forced: int) -> None:
    """Insert the candidates that are profitable, and `forced` even at a loss: a cluster may be so only as a whole."""
    has_windows = state.settings.has_windows
    if has_windows:
        update_times_of_edited(state)
    for vehicle_type in range(len(state.types)):
        _find_unused(state, vehicle_type)
    weight = state.annealing[0].prize_weight / (1 + state.annealing[0].detour_noise * uniform(state.rng) ** 2)
    mark = new_mark(state) if state.settings.has_extras else 0
    for node in state.candidates.nodes[: state.step[0].candidates]:
        if is_fixed(state, node):
            continue
        if state.settings.has_extras and is_reload(state, node):
            split_a_trip(state)
            continue
        if state.settings.has_extras and partner_of(state, node):
            _insert_pair(state, node, weight, node == forced, mark)
            continue
        if state.settings.has_tallies:
            node, (_, route, after, time_warp) = _best_of_group(state, node, weight, node == forced)
        else:
            value = weight * _less_prices(state, node, state.sites[node].prize)
            _, route, after, time_warp = _cheapest(state, node, np.inf if node == forced else value)
        if route == UNSERVED:
            continue
        if state.settings.has_extras and is_kept_afresh(state):
            _make(state, alone(node, route, after))
            continue
        insert(state, node, route, after)
        if has_windows:
            state.current.routes[route].time_warp += time_warp
            update_times_around(state, node)
        if state.settings.has_extras:
            before = as_int(state.current.stops[node].next)
            whole = edit_route(state, days_with(state, route)[0])
            whole.excess += added_excess(state, route, node, after, before, np.bool_(True))
            add_rate(state, node)
        if state.current.routes[route].count == 1:
            _find_unused(state, state.fleet[route].vehicle_type)
    if state.settings.has_extras and has_reloads(state) and uniform(state.rng) < P_SPLIT_TRIP:
        split_a_trip(state)


@inline
def _cheapest(state: State, node: int, value: float) -> Insertion:
    best = cheapest_insertion(state, node, value)
    if state.settings.has_extras and has_reloads(state) and (value == np.inf or _may_get_own_trip(state, node)):
        cost, move = in_new_trip(state, (best[0], alone(node, best[1], best[2])), value == np.inf)
        return cost, move[1], move[2], best[3]
    return best


@inline
def _may_get_own_trip(state: State, node: int) -> bool:
    """Most unserved customers are not worth the try."""
    step = state.step[0]
    is_wanted = state.journal.node_step[node] == step.number or step.routes == len(state.fleet)
    return is_wanted or uniform(state.rng) < P_TRY_TRIP


@apart
def _make(state: State, move: Move) -> None:
    """A pair is left out if its two customers together are too many for a group."""
    node, route, after, delivery, delivery_route, delivery_after = move
    is_new_trip, after = after < 0, max(after, ~after)
    insert(state, node, route, after)
    if delivery and state.settings.has_tallies and is_ruled_out(state, delivery):
        remove(state, node)
        is_new_trip = False
    elif delivery:
        insert(state, delivery, delivery_route, delivery_after)
        _find_unused(state, state.fleet[delivery_route].vehicle_type)
    if is_new_trip:
        is_last = is_customer(state, after) and not is_reload(state, after)
        insert(state, free_reload(state, route), route, after if is_last else delivery or node)
    refresh(state, route)
    _find_unused(state, state.fleet[route].vehicle_type)


@apart
def _insert_pair(state: State, node: int, weight: float, is_forced: bool, mark: int) -> None:
    """Each pair is tried once, for whichever of the two comes first."""
    partner, value = partner_of(state, node), 0.0
    pickup, delivery = (node, partner) if partner > 0 else (-partner, node)
    if state.drafts.seen[pickup] == mark:
        return
    state.drafts.seen[pickup] = mark
    for each in (pickup, delivery):
        if is_fixed(state, each):
            continue
        if not state.settings.has_tallies:
            value += weight * _less_prices(state, each, state.sites[each].prize)
        elif is_ruled_out(state, each):
            return
        else:
            value += weight * _less_prices(state, each, true_prize(state, each)) + quota_relief(state, each)
    if is_fixed(state, pickup):
        _, move = cheapest_delivery(state, pickup, delivery, np.inf if is_forced else value)
    else:
        best = cheapest_pair(state, pickup, delivery, np.inf if is_forced else value)
        _, move = in_new_trip(state, best, is_forced) if has_reloads(state) else best
    if move[1] != UNSERVED:
        _make(state, move)


@inline
def _less_prices(state: State, node: int, prize: float) -> float:
    site, penalties = state.sites[node], state.penalties
    return prize - penalties[DURATION].price * site.service - penalties[LOAD].price * site.load


@apart
def _best_of_group(state: State, node: int, weight: float, is_forced: bool) -> tuple[int, Insertion]:
    """Where a customer is wanted for the sake of a group, another member may serve that better. So some are tried."""
    tallies, plan, stops, step = state.tallies, state.plan, state.current.stops, state.step[0].number
    best, choice, most = (0.0, as_int(UNSERVED), as_int(0), 0.0), node, 0.0
    group = as_int(UNSERVED) if is_forced else wanted_group(state, node)
    first = size = offset = as_int(0)
    if group != UNSERVED and plan.tried_in_step[group] != step and state.step[0].candidates <= MANY_CANDIDATES:
        first, size = tallies.first_member[group], tallies.first_member[group + 1] - tallies.first_member[group]
        offset = below(state.rng, size)
    for turn in range(1 + min(size, RIVALS)):
        other = tallies.members[first + (offset + turn) % size] if turn else node
        is_new = (other != node or not turn) and state.candidates.added_in_step[other] != EXCLUDED
        if not is_new or stops[other].route != UNSERVED or is_ruled_out(state, other):
            continue
        if state.settings.has_extras and partner_of(state, other):
            continue
        value = weight * _less_prices(state, other, true_prize(state, other)) + quota_relief(state, other)
        if value <= most and not is_forced and state.settings.reversible:  # a detour is then hardly ever negative
            continue
        insertion = _cheapest(state, other, np.inf if is_forced else value - most)
        if insertion[1] != UNSERVED:
            best, choice, most = insertion, other, value - insertion[0]
    if size and best[1] == UNSERVED:
        plan.tried_in_step[group] = step
    return choice, best


@inline
def _find_unused(state: State, number: int) -> None:
    """Look among the step's routes, and among the others only if one of them is known to be idle."""
    vehicle_type, routes = state.types[number], state.current.routes
    if vehicle_type.unused != UNSERVED and not routes[vehicle_type.unused].count:
        return
    vehicle_type.unused = UNSERVED
    for route in state.journal.routes[: state.step[0].routes]:
        if not routes[route].count and state.fleet[route].vehicle_type == number:
            vehicle_type.unused = route
            return
    for route in range(vehicle_type.first, vehicle_type.stop if vehicle_type.idle else 0):
        if not routes[route].count:
            vehicle_type.unused = route
            return


@inline
def _cargo_of(state: State, node: int) -> float:
    if state.settings.has_extras and state.extras.freight.change.shape[1]:
        return max(state.extras.freight.loaded[node, 0], abs(state.extras.freight.change[node, 0]))
    return 0.0


@inline
def sort_candidates(state: State, forced: int) -> None:
    """`forced` comes first. The others go by prize ratio, prize, distance, recent removal or size, or at random."""
    rng, nodes, keys = state.rng, state.candidates.nodes, state.candidates.keys
    order = -1 if uniform(rng) < state.preset.by_prize_ratio else below(rng, _ORDERS)
    unsorted, count = state.buffer, state.step[0].candidates
    for at in range(count):
        node, key = nodes[at], uniform(rng)
        site = state.sites[node]
        if order < 0:
            key = (key + 4) * state.candidates.prize_ratio[node]
        elif order < 2:
            key = (key + 1) * site.prize
        elif order == 2:
            key = (key + 4) * distance(state, as_int(0), node)
        elif order == 3:
            key += state.journal.node_step[node] == state.step[0].number
        elif order == 4:
            key = (key + 1) * (site.load or _cargo_of(state, node) or site.service or site.prize)
        unsorted[at], keys[at] = node, np.inf if node == forced else key
    for at in range(count):  # ranks are counted, since a sort of so few would mostly mispredict branches
        rank, key = 0, keys[at]
        for other in range(count):
            rank += (keys[other] > key) | ((keys[other] == key) & (other < at))
        nodes[rank] = unsorted[at]
