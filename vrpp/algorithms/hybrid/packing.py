"""Set packing over the route pool: the best choice of disjoint routes, one per vehicle at most.

HiGHS solves the linear relaxations of a short depth-first search. Its own integer solver spends seconds on cuts at
the root, and can be bounded only by time, which must not steer a run.
"""

import highspy
import numpy as np

from vrpp.algorithms.hybrid.pool import Pool
from vrpp.compiled.jit import Array
from vrpp.model import NODE, Model
from vrpp.neighborhood.search import Steps

MOST_VISITS = 30_000  # customers in all routes of the first relaxation
SEARCHED_VISITS = 10_000  # and of those that follow
MOST_NODES = 30
PIVOTS = 300  # between pauses
WHOLE = 1e-6


def pack(model: Model, pool: Pool, record: float) -> Steps[list[Array]]:
    """Routes that are together worth more than `record`, or none if the search finds none."""
    entries, unit = pool.entries, model.mean_prize
    slots = np.flatnonzero((entries["count"] > 0) & (entries["profit"] > 0))
    slots = slots[np.argsort(-entries["merit"][slots], kind="stable")]
    slots = slots[np.cumsum(entries["count"][slots]) <= MOST_VISITS]
    if len(slots) < 2:
        return []
    target = (record + model.epsilon) / unit + WHOLE
    solver = _relaxation(model, pool, slots)
    bound = yield from _solve(solver)
    if bound <= target:
        return []

    # A route whose reduced cost exceeds the room is in no better solution.
    losses = np.array(solver.getSolution().col_dual).round(7)
    order = np.argsort(losses, kind="stable")
    fits = (np.cumsum(entries["count"][slots[order]]) <= SEARCHED_VISITS) | (losses[order] <= 0)
    useful = fits & (losses[order] < bound - target)
    dropped = np.sort(order[~useful]).astype(np.int32)
    solver.deleteCols(len(dropped), dropped)
    slots = np.delete(slots, dropped)

    chosen = slots[:0]
    path: list[tuple[int, bool]] = []  # routes that are forced in, or after backtracking out
    for _ in range(MOST_NODES):
        solver.setOptionValue("objective_bound", -target)
        bound = yield from _solve(solver)
        if bound > target:
            shares = np.array(solver.getSolution().col_value)
            fractions = np.where(shares < 1 - WHOLE, shares, 0.0)
            if fractions.max() > WHOLE:
                path.append((int(fractions.argmax()), True))
                solver.changeColBounds(path[-1][0], 1.0, np.inf)
                continue
            chosen, target = slots[shares > 0.5], bound + WHOLE
        while path and not path[-1][1]:
            solver.changeColBounds(path.pop()[0], 0.0, np.inf)
        if not path:
            break
        path[-1] = (path[-1][0], False)
        solver.changeColBounds(path[-1][0], 0.0, 0.0)
    return [pool.nodes[slot, : entries["count"][slot]].astype(NODE) for slot in chosen]


def _solve(solver: highspy.Highs) -> Steps[float]:
    """The relaxation's profit, or minus infinity if it cannot reach the target."""
    for _ in range(100):
        if solver.run() == highspy.HighsStatus.kError:  # the program that calls us has its own pool of HiGHS threads
            solver.setOptionValue("threads", 0)
            solver.run()
        yield
        if solver.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
    return -solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else -np.inf


def _relaxation(model: Model, pool: Pool, slots: Array) -> highspy.Highs:
    """Row 0 counts vehicles, and each other row the visits to one customer."""
    counts = pool.entries["count"][slots] + 1
    rows = np.pad(pool.nodes[slots], ((0, 0), (1, 0)))
    rows = rows[np.arange(rows.shape[1]) < counts[:, None]].astype(np.int32)
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_iteration_limit": PIVOTS}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    most, nothing = np.array([model.vehicles] + [1.0] * model.customers), np.zeros(0, np.int32)
    solver.addRows(len(most), np.full(len(most), -np.inf), most, 0, nothing, nothing, np.zeros(0))
    costs, starts = -pool.entries["profit"][slots] / model.mean_prize, (np.cumsum(counts) - counts).astype(np.int32)
    lower, upper = np.zeros(len(slots)), np.full(len(slots), np.inf)
    solver.addCols(len(slots), costs, lower, upper, len(rows), starts, rows, np.ones(len(rows)))
    return solver
