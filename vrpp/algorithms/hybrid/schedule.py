"""One annealing from start to end: its temperatures, its price and its penalty, all in the instance's own units."""

from typing import NamedTuple

import numpy as np

from vrpp.algorithms.hybrid.anneal import anneal, load
from vrpp.algorithms.hybrid.pool import new_pool
from vrpp.algorithms.hybrid.state import new_state
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, shuffle
from vrpp.incumbent import Incumbent
from vrpp.model import NODE, Model
from vrpp.neighborhood.search import Steps
from vrpp.parameters import Hybrid

# Temperatures, in units of what the mean arc of the present solution costs or earns.
HOT, WARM, MILD, COLD = 4.0, 0.5, 0.08, 0.035
PRICE = 0.035  # of the profit per unit of length
LONG_PRICE, LONG_ROUTE = 0.4, 100  # on routes of more customers, a price near the marginal one guides better
THRIFT = 4.0
LEAST_EXCESS = 0.06  # of a customer's mean use of the resource
FEASIBLE_SHARE = 0.4  # the penalty adapts towards it
BUILDING_PENALTY = 0.5  # a new solution starts at this share of the penalty, and so is pruned into shape
BATCH, LEAST_BATCHES = 500, 6  # steps in an iteration, and iterations in an annealing
CACHE_BOUND = 1000  # customers; beyond it, consecutive steps stay in one region so that its distances stay cached


class Served(NamedTuple):
    """A feasible solution."""

    profit: float
    routes: list[Array]


class Annealer:
    """Offers every solution that it reaches to `incumbent`."""

    def __init__(self, model: Model, parameters: Hybrid, rng: Array, incumbent: Incumbent) -> None:
        self.model, self.incumbent, self.overload = model, incumbent, parameters.overload
        self.state, self.pool = new_state(model, rng), new_pool(model.customers)
        self.steps = 0
        self._control = control = self.state.control[0]
        control["swap_tails"], control["polish"] = parameters.tails, parameters.polish
        control["pooling"] = parameters.packing
        control["linger"] = 0.95 * (model.customers > CACHE_BOUND)
        self._rate = model.mean_prize * model.customers / (2 * model.vehicles * (model.arcs.limit or 1.0))
        """Prize per unit of resource."""
        self._strictness = 3.0 if self.overload else 1e6
        """The penalty in units of the rate."""

    def build(self, steps: float, share: float) -> Steps[Served]:
        """Anneal a new solution, made of the `share` of the customers that is nearest to the depots.

        Each vehicle gets one random customer, and then all others are offered. Small steps never undo a poor overall
        shape or fleet size, so these must vary from one new solution to the next.
        """
        arcs, rng, best = self.model.arcs, self.state.rng, self.incumbent.routes
        reach = (arcs.before + arcs.after)[1:-1]
        self._control["radius"] = radius = np.quantile(reach, share)
        seeds = np.flatnonzero(reach <= radius) + 1
        shuffle(rng, seeds)
        vehicles = min(self.model.vehicles, len(best) + below(rng, 3) if best and arcs.cost else len(reach))
        return (yield from self.run(list(seeds[:vehicles, None]), steps, HOT, build=True))

    def run(self, routes: list[Array], steps: float, heat: float, build: bool = False) -> Steps[Served]:
        """Cool down from `routes`, which may be overloaded."""
        control, vehicles = self._control, self.model.vehicles
        ended = [np.append(route, 0) for route in routes] + [np.zeros(vehicles - len(routes), NODE)]
        load(self.state, self.pool, np.concatenate(ended))
        control["build"] = build
        batches = max(LEAST_BATCHES, int(steps / BATCH))
        batch = int(steps / batches) + 1
        for done in np.linspace(0, 1, batches).tolist():
            lenience = BUILDING_PENALTY ** max(0.0, 1 - 2 * done) if build else 1.0
            self._calibrate(heat * (COLD / heat) ** done, lenience, done)
            feasible = anneal(self.state, self.pool, batch)
            self.steps += batch
            if self.overload and (done >= 0.5 or not self.incumbent.routes):
                factor = 1.1 if feasible < FEASIBLE_SHARE * batch else 0.9
                self._strictness = min(max(self._strictness * factor, 0.05), 1e3)
            if self.incumbent.is_beaten_by(control["best_profit"]):
                self.incumbent.replace(*self._best())
            yield
        return self._best() if control["best_profit"] > 0 else Served(0.0, [])

    def _calibrate(self, temperature: float, lenience: float, done: float) -> None:
        control, arcs, sums = self._control, self.model.arcs, self.state.tours.routes
        count, usage = int(control["served"]) + 1, float(control["usage"])
        if usage > 0:
            self._rate = float(sums["prize"].sum()) / usage or self._rate
        arc = (arcs.cost + arcs.usage * self._rate) * float(sums["length"].sum()) / count
        control["temperature"] = temperature * (arc or self.model.mean_prize)
        long = min(1.0, max(0.0, count / self.model.vehicles / LONG_ROUTE - 1)) * (1 - done**2)
        control["price"] = (PRICE + LONG_PRICE * long) * self._rate * arcs.usage
        control["thrift"] = THRIFT * (1 - long) * arcs.usage
        control["penalty"] = self._rate * self._strictness * lenience
        control["least_excess"] = LEAST_EXCESS * usage / count

    def _best(self) -> Served:
        best = self.state.best.copy()
        ends = np.flatnonzero(best == 0)[: self.model.vehicles].tolist()
        routes = [best[after + 1 : end] for after, end in zip([-1, *ends], ends, strict=False) if end > after + 1]
        return Served(float(self._control["best_profit"]), routes)
