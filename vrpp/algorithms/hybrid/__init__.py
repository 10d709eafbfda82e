"""`hybrid`: annealed ruin and recreate inside a small genetic search, with Select and set packing on its results."""

import itertools
import math

from vrpp.algorithms.hybrid.elite import Elite
from vrpp.algorithms.hybrid.exhaustive import LARGEST_FOR_SELECT, SelectStage
from vrpp.algorithms.hybrid.packing import pack
from vrpp.algorithms.hybrid.schedule import MILD, WARM, Annealer
from vrpp.compiled.jit import Array
from vrpp.incumbent import Incumbent
from vrpp.model import Model
from vrpp.neighborhood.search import Steps
from vrpp.parameters import Hybrid

FIRST_STEPS = 10  # per customer, so that a good solution comes early
STEPS = 80  # per customer in a fresh annealing at 100 customers
GROWTH = 1.25  # from one fresh annealing to the next
FRESH_FIRST, FRESH_EVERY = 4, 4  # rounds
OFFSPRING_SHARE = 0.25  # of a fresh annealing's steps
SHARES = (0.6, 1.0, 0.4, 0.8)  # of the customers, from which new solutions are built in turn
PACK_AFTER = 25_000  # steps, and half as many again each time
LARGEST_FOR_RESTARTS = 1000  # customers; a larger instance is better served by reheating its best solution
PATIENCE, MOST_STEPS = 3000, 10_000_000  # without a limit: steps per customer with no improvement, and in all


def run(model: Model, parameters: Hybrid, rng: Array, incumbent: Incumbent) -> Steps[str]:
    annealer = Annealer(model, parameters, rng, incumbent)
    unlimited = parameters.time_limit == parameters.max_iterations == math.inf
    rounds = (
        _reheat(model, annealer)
        if model.customers > LARGEST_FOR_RESTARTS
        else _evolve(model, parameters, annealer, rng)
    )
    everything = float(model.arcs.prize[:-1].sum())
    record, improved_at = 0.0, 0
    for _ in rounds:
        yield
        if incumbent.profit > record:
            record, improved_at = incumbent.profit, annealer.steps
        if record >= everything - model.epsilon:
            return "optimal"
        if unlimited and annealer.steps >= min(1.5 * improved_at + PATIENCE * model.customers, MOST_STEPS):
            break
    return "no_improvement"


def _evolve(model: Model, parameters: Hybrid, annealer: Annealer, rng: Array) -> Steps[None]:
    """No length depends on the time limit. Rounds start short and grow, so any stop is a good one."""
    incumbent, elite = annealer.incumbent, Elite(model, rng)
    selecting = parameters.select and model.customers <= LARGEST_FOR_SELECT
    stage = SelectStage(model, rng, incumbent) if selecting else None
    shares = itertools.cycle(SHARES)
    steps, pack_at, pack_after = float(FIRST_STEPS * model.customers), PACK_AFTER, PACK_AFTER
    for number in itertools.count():
        began = annealer.steps
        if number < FRESH_FIRST or number % FRESH_EVERY == 0 or len(elite.members) < 2 or not parameters.crossover:
            solution = yield from annealer.build(steps, next(shares))
            size = (model.customers + 3 * sum(map(len, solution.routes))) / 4
            steps = steps * GROWTH if number else STEPS * size * min(max(size / 100, 0.3), 4)
        else:
            solution = yield from annealer.run(elite.offspring(), steps * OFFSPRING_SHARE, WARM)
        elite.add(solution)
        if stage:
            refined = yield from stage.refine(solution, annealer.steps - began)
            if refined is not solution:
                elite.add((yield from annealer.run(refined.routes, steps / 10, MILD)))
        if parameters.packing and annealer.steps >= pack_at and len(incumbent.routes) > 2:
            if routes := (yield from pack(model, annealer.pool, incumbent.profit)):
                elite.add((yield from annealer.run(routes, steps / 5, MILD)))
            pack_after += PACK_AFTER // 2
            pack_at = annealer.steps + pack_after


def _reheat(model: Model, annealer: Annealer) -> Steps[None]:
    steps = FIRST_STEPS * model.customers
    for share in SHARES:
        yield from annealer.build(steps, share)
    while True:
        steps *= 2
        yield from annealer.run(list(annealer.incumbent.routes), steps, WARM)
