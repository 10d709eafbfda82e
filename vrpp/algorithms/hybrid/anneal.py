"""Steps of ruin and recreate, accepted by simulated annealing. A route may exceed its limit, at a penalty."""

import math

import numpy as np

from vrpp.algorithms.hybrid.polish import polish
from vrpp.algorithms.hybrid.pool import Pool, remember
from vrpp.algorithms.hybrid.recreate import recreate
from vrpp.algorithms.hybrid.ruin import offer, ruin
from vrpp.algorithms.hybrid.state import (
    UNSERVED,
    State,
    begin_step,
    index,
    penalty_of,
    profit_of,
    relink,
    undo,
    usage_of,
)
from vrpp.compiled.jit import Array, as_int, entry, inline, kernel
from vrpp.compiled.rng import uniform


@entry
def anneal(state: State, pool: Pool, steps: int) -> int:
    """Take some steps at one temperature. Return after how many of them the solution was feasible."""
    control, feasible = state.control[0], 0
    for _ in range(steps):
        begin_step(state)
        for node in range(1, state.arcs.end if control.build else 0):
            if state.arcs.before[node] + state.arcs.after[node] <= control.radius:
                offer(state, node)
        recreate(state, as_int(0) if control.build else ruin(state))
        control.build = False
        gain, profit, overloaded = _change(state)
        is_record = not overloaded and profit > control.best_profit + control.epsilon
        if is_record or (abs(gain) > control.epsilon and gain > control.temperature * math.log(uniform(state.rng))):
            _commit(state, pool)
        else:
            undo(state)
        feasible += not control.overloaded
    return feasible


@inline
def _change(state: State) -> tuple[float, float, int]:
    """The step's gain after prices and penalties, the new profit, and the new number of overloaded routes."""
    arcs, journal, control = state.arcs, state.journal, state.control[0]
    gain, profit, overloaded = 0.0, 0.0, control.overloaded
    for route in journal.routes[: control.routes]:
        old, new = journal.old_routes[route], state.tours.routes[route]
        before, after = usage_of(arcs, old), usage_of(arcs, new)
        profit += profit_of(arcs, new) - profit_of(arcs, old)
        gain -= control.price * (after - before) + penalty_of(state, after) - penalty_of(state, before)
        overloaded += int(after > arcs.limit) - int(before > arcs.limit)
    return gain + profit, control.profit + profit, overloaded


@kernel
def _commit(state: State, pool: Pool) -> None:
    control = state.control[0]
    for route in state.journal.routes[: control.routes]:
        index(state.arcs, state.tours, route)
    if control.polish:
        polish(state)
    _take_stock(state, pool)


@kernel
def _take_stock(state: State, pool: Pool) -> None:
    """Sum up the committed solution, pool its routes, and keep it if it is the best."""
    arcs, tours, control = state.arcs, state.tours, state.control[0]
    control.profit = control.usage = penalties = 0.0
    control.served = control.overloaded = 0
    for sums in tours.routes:
        control.profit += profit_of(arcs, sums)
        control.usage += usage_of(arcs, sums)
        control.served += sums.count
        control.overloaded += usage_of(arcs, sums) > arcs.limit
        penalties += penalty_of(state, usage_of(arcs, sums))
    is_record = not control.overloaded and control.profit > control.best_profit + control.epsilon
    for route in range(len(tours.routes) if control.pooling else 0):
        sums = tours.routes[route]
        if usage_of(arcs, sums) <= arcs.limit:
            remember(state, pool, route, sums.digest, control.profit - 2 * penalties)
    if is_record:
        control.best_profit, at = control.profit, 0
        for route in range(len(tours.routes)):
            for position in range(1, tours.routes[route].count + 1):
                state.best[at] = tours.order[route, position]
                at += 1
            state.best[at] = 0
            at += 1


@entry
def load(state: State, pool: Pool, routes: Array) -> None:
    """Begin a new annealing from `routes`, which are written like `State.best`."""
    begin_step(state)
    for stop in state.tours.stops:
        stop.route = UNSERVED
    first = 0
    for route in range(len(state.tours.routes)):
        stop_at = first
        while routes[stop_at]:
            stop_at += 1
        relink(state, route, routes[first:stop_at])
        index(state.arcs, state.tours, route)
        first = stop_at + 1
    state.control[0].best_profit = -np.inf
    _take_stock(state, pool)
