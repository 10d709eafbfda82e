"""Steps of ruin and recreate, accepted by simulated annealing. A route may break its limits, at a penalty."""

import math

import numpy as np

from vrpp.algorithms.hybrid.absences import count_absent, counts_absences, gain_by_absences
from vrpp.algorithms.hybrid.bridge import bridge_gaps
from vrpp.algorithms.hybrid.commit import commit, is_new_best
from vrpp.algorithms.hybrid.costs import cost_of, exceeded_by, penalised_cost
from vrpp.algorithms.hybrid.journal import add_candidate, begin_step, clear_route, insert, undo
from vrpp.algorithms.hybrid.misfits import remove_misfits, restore_prefix
from vrpp.algorithms.hybrid.plan import gain_of, is_ruled_out, is_short, quota_penalty
from vrpp.algorithms.hybrid.recreate import recreate, sort_candidates
from vrpp.algorithms.hybrid.refresh import restore_times, update_times_of_edited
from vrpp.algorithms.hybrid.reloads import free_reload
from vrpp.algorithms.hybrid.rewire import rewire
from vrpp.algorithms.hybrid.ruin import ruin
from vrpp.algorithms.hybrid.schedule import begin_batch, end_batch
from vrpp.algorithms.hybrid.state import UNSERVED, State, is_fixed, is_kept_afresh, is_reload, resources
from vrpp.compiled.jit import Array, as_int, entry, inline
from vrpp.compiled.rng import uniform


@entry
def anneal(state: State, tour: Array, to_insert: Array, focus: Array, steps: int) -> int:
    """Follow the `course` for at least so many steps or to its end, and return the number of steps.

    With a `tour`, which may be infeasible, it begins anew from that, and first inserts those of `to_insert` that are
    profitable. Its steps are mostly near the customers in `focus`, if there are any.
    """
    course, taken = state.course[0], 0
    if len(tour):
        if course.batches:
            begin_batch(state)
            state.annealing[0].prize_weight = course.first_weight
        _load(state, tour, to_insert)
    while course.done < course.batches and taken < steps:
        begin_batch(state)
        cooling = course.cooling ** (1 / (course.batch * course.batches))
        end_batch(state, _take_steps(state, focus, course.batch, cooling))
        taken += course.batch
    return taken


@inline
def _load(state: State, tour: Array, to_insert: Array) -> None:
    begin_step(state)
    for stop in state.current.stops:
        stop.route = UNSERVED
    for node in range(len(state.absences)):
        state.absences[node] = 0.0
    if state.settings.has_tallies:
        sums = state.plan.sums[0]
        sums.needs, sums.surplus, sums.repeated, sums.reached = 0, 0, 0.0, 0.0
        for group in range(len(state.plan.counts)):
            state.plan.counts[group] = 0
    for route in range(len(state.current.routes)):
        clear_route(state, route)
        if state.settings.has_extras and len(state.extras.prefixes.first):
            restore_prefix(state, route)
    at = 0
    for route in range(len(state.current.routes)):
        while tour[at]:
            node = as_int(0) if is_fixed(state, tour[at]) else tour[at]
            if state.settings.has_extras and is_reload(state, node):  # two parents may have used the same
                node = free_reload(state, route)
            if node and not (state.settings.has_tallies and is_ruled_out(state, node)):
                insert(state, node, route, state.current.routes[route].last)
            at += 1
        at += 1
    state.current.totals[0].served = at - len(state.current.routes)
    for node in to_insert:
        add_candidate(state, node)
    if state.settings.has_extras:
        remove_misfits(state)
    recreate(state, as_int(0))
    state.best.totals[0].profit = -np.inf
    commit(state, np.bool_(True))


@inline
def _take_steps(state: State, focus: Array, steps: int, cooling: float) -> int:
    """Return how many of them ended feasible."""
    annealing, totals, feasible = state.annealing[0], state.current.totals[0], 0
    for _ in range(steps):
        begin_step(state)
        forced, is_rewired = 0, False
        if state.settings.may_have_shortcuts:
            is_rewired = state.preset.rewire > 0 and uniform(state.rng) < state.scale[0].rewire and rewire(state)
        if not is_rewired:
            forced = ruin(state, focus)
            if state.settings.may_have_shortcuts and state.preset.bridge and uniform(state.rng) < state.preset.bridge:
                bridge_gaps(state)
        if state.settings.has_extras:
            remove_misfits(state)
        sort_candidates(state, forced)
        recreate(state, forced)
        if state.settings.has_extras and not is_kept_afresh(state):  # the insertions have only estimated
            update_times_of_edited(state)
        if _is_accepted(state):
            commit(state, np.bool_(False))
        else:
            undo(state)
            if state.settings.has_windows:
                restore_times(state)
        if counts_absences(state):
            count_absent(state)
        feasible += not totals.infeasible
        for resource in range(resources(state) if totals.infeasible else 0):
            state.penalties[resource].exceeded += state.penalties[resource].routes_over > 0
        annealing.temperature *= cooling
    return feasible


@inline
def _is_accepted(state: State) -> bool:
    """Prizes are summed only where they change, so that a huge one cannot drown a small gain."""
    journal, totals = state.journal, state.current.totals[0]
    prizes, moved = 0.0, False
    if state.settings.has_extras:
        moved = state.step[0].moved_night == state.step[0].number
    for at in range(state.step[0].nodes):
        node = journal.nodes[at]
        old, new = journal.old_stops[node], state.current.stops[node]
        prizes += state.sites[node].prize * (int(old.route == UNSERVED) - int(new.route == UNSERVED))
        moved |= (old.route != new.route) | ((new.route != UNSERVED) & (old.next != new.next))
    if not moved:
        return False
    length, infeasible, penalty = totals.length, totals.infeasible, 0.0
    if state.settings.has_tallies:
        now, before = state.plan.sums[0], state.plan.sums[1]
        if now.surplus:
            return False
        prizes += gain_of(state, now, before)
        penalty = quota_penalty(state, now) - quota_penalty(state, before)
        infeasible += int(is_short(state, now)) - int(is_short(state, before))
    gain, profit = state.annealing[0].prize_weight * prizes - penalty, totals.profit + prizes
    if counts_absences(state):
        gain += gain_by_absences(state)
    for at in range(state.step[0].routes):
        route = journal.routes[at]
        vehicle, old, new = state.fleet[route], journal.old_routes[route], state.current.routes[route]
        gain -= penalised_cost(state, vehicle, new) - penalised_cost(state, vehicle, old)
        profit -= cost_of(state, vehicle, new) - cost_of(state, vehicle, old)
        length += new.length - old.length
        infeasible += int(exceeded_by(state, vehicle, new) > 0) - int(exceeded_by(state, vehicle, old) > 0)
    if not infeasible and is_new_best(state, profit, length):
        return True
    return gain > state.annealing[0].temperature * math.log(uniform(state.rng))
