"""`hybrid`: ruin and recreate under simulated annealing, inside a genetic search whose population grows."""

import math
from contextlib import closing

from vrpp.algorithms import Iterations
from vrpp.algorithms.hybrid.genetic import GeneticSearch
from vrpp.algorithms.hybrid.threads import alone, in_turns, workers_for
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import Model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, new_rng

# Without a limit, stop after so many idle steps per customer, or so many in all.
STALL_STEPS, MOST_STEPS = 3000, 10_000_000


def run(model: Model, parameters: Hybrid, rng: Array, incumbent: Incumbent) -> Iterations[str]:
    """Once every prize is collected, only the length can improve, so the search may stop before its time limit."""
    search = GeneticSearch(model, parameters, incumbent)
    annealers = [search.new_annealer(rng)]
    yield from alone(search.begin(annealers[0]))
    annealers += [search.new_annealer(new_rng(below(rng, 2**52))) for _ in range(workers_for(parameters.threads) - 1)]

    unlimited = parameters.time_limit == parameters.max_iterations == math.inf
    best_routes, improved_at = incumbent.routes, 0
    with closing(in_turns(list(map(search.evolve, annealers)), parameters.threads)) as iterations:
        for _ in iterations:
            yield
            steps = sum(annealer.steps for annealer in annealers)
            if incumbent.routes is not best_routes:
                best_routes, improved_at = incumbent.routes, steps
            stalled = steps >= min(1.5 * improved_at + STALL_STEPS * model.customers, MOST_STEPS)
            if stalled and (unlimited or model.is_every_prize(incumbent.profit)):
                break
    return "optimal" if model.is_every_prize(incumbent.profit) else "no_improvement"
