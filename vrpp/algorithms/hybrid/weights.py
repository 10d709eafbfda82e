"""The weights in an annealing's objective: its temperature, the prices of resources, and the adaptive penalties."""

import math

import numpy as np

from vrpp.algorithms.hybrid.presets import limited
from vrpp.algorithms.hybrid.recreate import MANY_CANDIDATES
from vrpp.algorithms.hybrid.scaling import scale_of
from vrpp.algorithms.hybrid.state import DURATION, EXCLUDED, LOAD, RESOURCES, TIME_WARP, State
from vrpp.algorithms.incumbent import Routes
from vrpp.algorithms.model import Model

LONG_ROUTE = 25  # a route begins to count as long from so many customers, and does fully from twice as many
CROSS_PRICE = 0.8  # the share of the penalty that crossover charges on all use, so that slack has a value
MARGINAL_PRICE = 0.95  # load's price, in marginal rates; from 1 on, it would not pay to fill a vehicle
LOW_PENALTY = 0.7  # a lower factor on the duration's penalty lowers its price and the temperature in proportion
PENALTY_STEP = 1.1  # the factor by which a penalty changes after each batch
PENALTY_RANGE, PROHIBITIVE_PENALTY = (0.05, 1e3), 1e6  # the second allows no excess at all

# In the CPTP and VRPPFCC, prizes are inflated while a solution is built. The search can drop a distant cluster later,
# but rarely adds one customer by customer. The first weight holds for the first insertions, and the second falls to 1
# over the first half of the annealing.
FIRST_PRIZE_WEIGHT, PRIZE_WEIGHT = 20.0, 2.5


class Weights:
    """Writes them into a state, in the units of the last `rescale`."""

    def __init__(self, model: Model, state: State, allows_excess: bool) -> None:
        self._model, self._state, self._allows_excess, self._limited = model, state, allows_excess, limited(model)
        self.penalty_factors = [1.0 if allows_excess else PROHIBITIVE_PENALTY] * len(RESOURCES)

    def rescale(self, best: Routes) -> None:
        pressure = self.penalty_factors[DURATION] / self.penalty_factors[LOAD]
        self.scale, candidates = scale_of(self._model, best, self._state.rng, pressure), self._state.candidates
        candidates.prize_ratio[:] = self.scale.prize_ratio
        candidates.added_in_step[:] = 0
        candidates.added_in_step[self.scale.excluded] = EXCLUDED

    def for_annealing(self, temperature: float, done: float) -> None:
        """The temperature is in typical arcs, and `done` is the share of the annealing that lies behind.

        A long route has many small changes to choose from, and a sharp limit would let few of them through. So the
        penalty sets in gradually, over a width that grows like the spread of their sum and shrinks to nothing.
        """
        scale, preset, penalties = self.scale, self._state.preset, self._state.penalties
        long = min(1.0, max(0.0, scale.per_route / LONG_ROUTE - 1))
        width = long * math.sqrt(scale.per_route) * (1 - done) * self._allows_excess
        long *= 1 - done**2
        prices = (1.0 if scale.complete else preset.price) * scale.rate
        shadow_price = self._shadow_price()
        prices[DURATION] *= shadow_price
        temperature *= shadow_price
        prices[LOAD] = max(prices[LOAD], MARGINAL_PRICE * scale.marginal_rate)
        prices[LOAD] *= 1 - scale.packing * done**10  # at the very end, poorer customers may fill the room that is left
        detour_noise = preset.detour_noise * (1 - long) if self._model.has_no_costs and not scale.complete else 0.0
        self._state.annealing[0] = temperature * scale.arc, 1.0, detour_noise
        columns = scale.rate, scale.use, prices * scale.priced, penalties["routes_over"]
        for resource, (rate, use, price, over) in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
            penalty = self.penalty_factors[resource] * rate * self._limited[resource]
            its_width = 0.0 if resource == TIME_WARP else width * use
            offset = 0.0 if its_width else preset.excess_offset * use
            penalties[resource] = price, penalty, offset, its_width, its_width and 0.25 / its_width, over, 0

    def _shadow_price(self) -> float:
        """What time is worth at the margin, as a share of its mean rate. The penalty that it needs is an estimate.

        Where the customers that are left are remote, it is worth little. At the mean rate, no route to them would pay,
        and the annealing would be too hot to shorten the other routes and so free a vehicle.
        """
        applies = self._limited == (True, False, False) and self._model.has_no_costs and not self.scale.complete
        return min(self.penalty_factors[DURATION] / LOW_PENALTY, 1.0) if applies else 1.0

    def for_greedy_insertion(self, ignores_prices: bool) -> None:
        self.for_annealing(0.0, 1.0)
        largest_prize = abs(self._model.sites["prize"]).max() or 1.0
        self._state.penalties["penalty"] = PROHIBITIVE_PENALTY * largest_prize / self.scale.use
        self._state.annealing["detour_noise"] = 0.0
        # Among so many, no single customer would pay for the way to a new route.
        if ignores_prices or self._model.customers > MANY_CANDIDATES:
            self._state.penalties["price"], self._state.annealing["prize_weight"] = 0.0, FIRST_PRIZE_WEIGHT

    def for_crossover(self) -> None:
        self.for_annealing(0.0, 1.0)
        penalties = self._state.penalties
        penalties["price"] = CROSS_PRICE * np.minimum(penalties["penalty"], self.scale.rate) * self.scale.priced
        penalties["penalty"] -= penalties["price"]

    def adapt(self, stricter: bool) -> None:
        """A penalty rises only if its resource was exceeded at least half as often as any other. Otherwise it falls."""
        exceeded, (least, most) = self._state.penalties["exceeded"].tolist(), PENALTY_RANGE
        for resource in RESOURCES if self._allows_excess else ():
            step = PENALTY_STEP if stricter and 2 * exceeded[resource] >= max(exceeded) else 1 / PENALTY_STEP
            self.penalty_factors[resource] = min(max(self.penalty_factors[resource] * step, least), most)
