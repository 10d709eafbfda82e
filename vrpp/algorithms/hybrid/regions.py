"""Improving the best solution of a large instance region by region, where one annealing of it all would end too late.

A worker anneals one region of a copy. Crossover then brings the parts of it that are better into the best solution,
which other workers may have changed meanwhile, as in iterative partial transcription (Möbius et al. 1999).
"""

import numpy as np

from vrpp.algorithms.hybrid.annealer import BUILD_TEMPERATURE, EDUCATE_TEMPERATURE, Annealer
from vrpp.algorithms.hybrid.threads import Tasks
from vrpp.algorithms.model import NODE, Model
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below

REGION = 1000  # served customers
REGION_EFFORT = 30  # steps for each of them

# From so many customers a route, a region is annealed as hot as a new solution, which lays out the routes in it anew.
# One crossover cannot try all that this changes, so there are several. On shorter routes, neither gains.
HOT_FROM, HOT_CROSSOVERS = 1000, 3


class Regions:
    def __init__(self, model: Model) -> None:
        self._model, self._steps = model, 0.0
        self._visits = np.zeros(model.end, NODE)
        self._annealed: list[Array] = []
        self._is_merging = False

    def improve(self, annealer: Annealer, steps: float) -> Tasks[None]:
        """Go on until all workers together have taken so many steps."""
        while self._steps < steps and annealer.incumbent.routes:
            best = annealer.best_tour
            region = self._next_region(best[best > 0], annealer.state.rng)
            self._steps += REGION_EFFORT * len(region)
            is_hot = np.count_nonzero(best) >= HOT_FROM * len(annealer.incumbent.routes)
            temperature = BUILD_TEMPERATURE if is_hot else EDUCATE_TEMPERATURE
            renewed = yield from annealer.renew(best, region, REGION_EFFORT * len(region), temperature)
            self._annealed += [renewed] * (HOT_CROSSOVERS if is_hot else 1)
            if not self._is_merging:  # or else that worker takes this one too
                self._is_merging = True
                while self._annealed:
                    others, self._annealed = self._annealed, []
                    yield from annealer.merge(others)
                self._is_merging = False
                yield from annealer.use_idle_vehicles()

    def _next_region(self, served: Array, rng: Array) -> Array:
        """The served customers around one of those that have been in the fewest regions."""
        visits = self._visits[served]
        rarest = served[visits == visits.min()]
        away = self._model.distance[rarest[below(rng, len(rarest))], served]
        region = served[away.argsort(kind="stable")[: max(REGION, len(served) // 25)]]
        self._visits[region] += 1
        return region
