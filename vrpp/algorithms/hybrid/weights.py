"""What the weights in an annealing's objective are made from, in the units of the best solution."""

import math

import numpy as np

from vrpp.algorithms.hybrid.insertion import MANY_CANDIDATES
from vrpp.algorithms.hybrid.scaling import Scale, scale_of
from vrpp.algorithms.hybrid.schedule import set_weights
from vrpp.algorithms.hybrid.state import DURATION, EXCLUDED, LOAD, PROHIBITIVE_PENALTY, QUOTA, State
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import Model

LONG_ROUTE = 25  # a route begins to count as long from so many customers, and does fully from twice as many
CROSS_PRICE = 0.8  # the share of the penalty that crossover charges on all use, so that slack has a value
MARGINAL_PRICE = 0.95  # load's price, in marginal rates; from 1 on, it would not pay to fill a vehicle

# The penalty that the limit on duration needs is an estimate of its shadow price. Where the customers that are left are
# remote, that is low. At the mean rate, no route to them would pay, and the annealing would be too hot to shorten the
# other routes and so free a vehicle. So a factor below this lowers the price and the temperature in proportion.
LOW_PENALTY = 0.7

# In the CPTP and VRPPFCC, prizes are inflated while a solution is built. The search can drop a distant cluster later,
# but rarely adds one customer by customer. The first weight holds for the first insertions, and the second falls to 1
# over the first half of the annealing.
FIRST_PRIZE_WEIGHT, PRIZE_WEIGHT = 20.0, 2.5

ABSENCE = 0.03  # the share of its bonus that a required stop gains each time that it is tried in vain
REWIRED_ROUTE = 60  # customers. A rewiring follows whole routes, so on longer ones it is that much rarer


class Weights:
    """Writes them into a state, in the units of the last `rescale`."""

    def __init__(self, model: Model, state: State) -> None:
        self._model, self._state = model, state

    def rescale(self, best: Incumbent) -> None:
        factors = self._state.penalty_factors
        self.apply(
            scale_of(self._model.ending_at(best.ends), best.routes, self._state.rng, factors[DURATION] / factors[LOAD])
        )

    def apply(self, scale: Scale) -> None:
        self.scale, model, state = scale, self._model, self._state
        state.candidates.prize_ratio[:] = scale.prize_ratio
        state.candidates.added_in_step[:] = 0
        state.candidates.added_in_step[scale.excluded] = EXCLUDED
        columns = scale.rate.tolist(), scale.use.tolist(), scale.priced.tolist(), model.limited
        for resource, (rate, use, share, is_limited) in enumerate(zip(*columns, strict=True)):
            price = (1.0 if scale.complete else state.preset.price) * rate
            if resource == LOAD:
                price = max(price, MARGINAL_PRICE * scale.marginal_rate)
            state.units[resource] = use, share * price, is_limited * rate
        only_prizes = model.has_no_costs and not scale.complete
        long = min(1.0, max(0.0, scale.per_route / LONG_ROUTE - 1))
        state.scale[0] = (
            scale.arc,
            scale.packing,
            long,
            long * math.sqrt(scale.per_route) * state.settings.allows_excess,  # as the spread of a sum of small changes
            state.preset.detour_noise * only_prizes,
            LOW_PENALTY * (only_prizes and model.limited == (True, False, False, False, False)),
            state.preset.rewire * min(1.0, REWIRED_ROUTE / scale.per_route),
            model.bonus / 2,
            ABSENCE * model.bonus * scale.lacks_required,
        )

    def for_greedy_insertion(self, ignores_prices: bool) -> None:
        set_weights(self._state, 0.0, 1.0)
        largest_prize = max(abs(self._model.sites["prize"]).max(), self._model.bonus * bool(self._model.tallies)) or 1.0
        self._state.penalties["penalty"] = PROHIBITIVE_PENALTY * largest_prize / self.scale.use
        self._state.penalties["penalty"][QUOTA] *= (
            self._model.limited[QUOTA] / PROHIBITIVE_PENALTY
        )  # the limits go first
        self._state.annealing["detour_noise"] = 0.0
        # Among so many, no single customer would pay for the way to a new route.
        if ignores_prices or self._model.customers > MANY_CANDIDATES:
            self._state.penalties["price"], self._state.annealing["prize_weight"] = 0.0, FIRST_PRIZE_WEIGHT

    def for_crossover(self) -> None:
        set_weights(self._state, 0.0, 1.0)
        penalties = self._state.penalties
        penalties["price"] = CROSS_PRICE * np.minimum(penalties["penalty"], self.scale.rate) * self.scale.priced
        penalties["penalty"] -= penalties["price"]
