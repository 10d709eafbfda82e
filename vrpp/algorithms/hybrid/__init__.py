"""`hybrid`: ruin and recreate under simulated annealing, inside a genetic search whose population grows."""

import math
from contextlib import closing

from vrpp.algorithms import Iterations
from vrpp.algorithms.hybrid.annealer import Annealer
from vrpp.algorithms.hybrid.construction import greedy_order, random_start
from vrpp.algorithms.hybrid.genetic import GeneticSearch
from vrpp.algorithms.hybrid.opening import opening_for as opening_for
from vrpp.algorithms.hybrid.threads import Tasks, alone, in_turns, workers_for
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import Model, build_model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, new_rng
from vrpp.instance import Instance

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


def exercise(instance: Instance, shortens: bool) -> None:
    """Call the kernels that such an instance needs, and with `shortens` also those for long tours."""
    model = build_model(instance)
    annealer = Annealer(model, Hybrid(), new_rng(1), Incumbent(model.epsilon, lambda: 0.0))

    def work() -> Tasks[None]:
        yield from annealer.insert_greedily(greedy_order(model))
        tour, _ = random_start(model, {}, annealer.state.rng)
        yield from annealer.merge([tour])
        if shortens:
            yield from annealer.shorten(tour)

    list(alone(work()))
