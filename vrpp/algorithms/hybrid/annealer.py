"""The kinds of annealing that the search runs, and their cooling schedule."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import compress, cycle

import numpy as np

from vrpp.algorithms.hybrid.allocation import new_state
from vrpp.algorithms.hybrid.anneal import anneal
from vrpp.algorithms.hybrid.commit import write_tour
from vrpp.algorithms.hybrid.construction import greedy_order
from vrpp.algorithms.hybrid.crossover.eax import cross
from vrpp.algorithms.hybrid.crossover.matching import EaxBuffers, new_eax_buffers
from vrpp.algorithms.hybrid.lin_kernighan import new_workspace, shorten_routes
from vrpp.algorithms.hybrid.population import Solution, tour_of
from vrpp.algorithms.hybrid.state import QUOTA, State
from vrpp.algorithms.hybrid.threads import Tasks
from vrpp.algorithms.hybrid.weights import FIRST_PRIZE_WEIGHT, PRIZE_WEIGHT, Weights
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import NODE, Model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.jit import Array

BATCH = 500  # steps in an iteration: fewer spend more time in Python
FIRST_BATCH, BATCH_SHARE = 30, 0.05  # at first an iteration has fewer: so many, and a share of the steps so far
SCALE_STEPS = 2000  # for so many steps a scale serves, since finding one takes as long as a hundred
LEAST_BATCHES = 5  # for a new solution, which needs its penalties adapted
NO_NODES = np.zeros(0, NODE)

# Start and final temperatures, in typical arcs. A hotter start keeps less of the given solution.
BUILD_TEMPERATURE, EDUCATE_TEMPERATURE, CHILD_TEMPERATURE = 2.0, 0.6, 0.2
FINAL_TEMPERATURE = 0.035

# Packing is decided by small differences between prizes. So the more it matters, the cooler and longer an annealing is.
LEAST_HEAT, COOLEST_START, PACKING_EFFORT = 0.15, 2 * FINAL_TEMPERATURE, 3.0

# A child's steps, beside those for what changed: a few in any case, and more for each customer that it serves.
CHILD_STEPS, PER_SERVED = 100, 0.4


def steps_in_iteration(steps_so_far: int) -> int:
    return min(int(FIRST_BATCH + BATCH_SHARE * steps_so_far), BATCH // 2)


class Annealer:
    """Runs annealings, counts their steps, and reports their results to the incumbent.

    That of a subproblem shares the preset, the adapted penalties and the prize weights of the one for the `whole`.
    """

    def __init__(
        self, model: Model, parameters: Hybrid, rng: Array, incumbent: Incumbent, whole: "Annealer | None" = None
    ) -> None:
        self.model, self.incumbent, self.steps = model, incumbent, 0
        self.state: State = new_state(model, parameters, rng, whole.state if whole else None)
        state, turns = self.state, self.state.preset.prize_weights
        self._weights = Weights(model, state)
        self._scale_lasts_until, self._idle_tried_on = 0, dict[int, Array]()
        weights = [PRIZE_WEIGHT ** (1 - turn / turns) for turn in range(turns)]
        # A quota draws customers in by itself, so there every other solution is built without inflated prizes.
        self._prize_weights: Iterator[float] = cycle([1.0, *weights] if model.limited[QUOTA] else weights)
        if whole:
            self._prize_weights = whole._prize_weights

    @cached_property
    def _buffers(self) -> EaxBuffers:
        return new_eax_buffers(self.state)

    @property
    def best_tour(self) -> Array:
        return tour_of(self.model, self.incumbent.routes.items())

    def choose_nights(self, ends: Array | None) -> None:
        """On trips of several days, the next annealing starts with these. None takes the model's own."""
        if self.model.trips:
            self.state.fleet[:] = self.model.ending_at(ends).fleet

    def insert_greedily(self, to_insert: Array, ignores_prices: bool = False) -> Tasks[None]:
        """Make a first solution by greedy insertion, into the initial routes if there are any."""
        self._rescale()
        self._weights.for_greedy_insertion(ignores_prices)
        self.choose_nights(self.incumbent.ends)
        yield partial(self._load, self.best_tour, to_insert)
        self._report()

    def use_idle_vehicles(self) -> Tasks[None]:
        """A remote customer may not pay the price of the way to it. Without costs, an idle vehicle goes for free."""
        model, best = self.model, self.incumbent
        may_gain = model.has_no_costs and len(best.routes) < model.vehicles and not model.is_every_prize(best.profit)
        if may_gain and best.routes is not self._idle_tried_on:
            yield from self.insert_greedily(greedy_order(model), ignores_prices=True)
            self._idle_tried_on = best.routes

    def build(self, tour: Array, to_insert: Array, steps: float) -> Tasks[Solution | None]:
        self._rescale()
        steps *= 1 + (PACKING_EFFORT - 1) * self._weights.scale.packing**2
        solution = yield from self._run(tour, steps, BUILD_TEMPERATURE, to_insert)
        routes = solution.routes if solution else {}
        # A step cannot remove a long unprofitable route, since each part of it covers its own detour.
        if (
            len(routes) > 1
            and not self.model.trips
            and not (is_profitable := self.model.sums_of(routes).profit >= 0).all()
        ):
            tour = tour_of(self.model, compress(routes.items(), is_profitable))
            solution = yield from self._run(tour, steps / 10, CHILD_TEMPERATURE)
        return solution

    def educate(self, tour: Array, steps: float) -> Tasks[Solution | None]:
        """Anneal a tour that has a good outline, but may be far from feasible."""
        self._rescale()
        return self._run(tour, steps, EDUCATE_TEMPERATURE)

    def intensify(self, steps: float, temperature: float = CHILD_TEMPERATURE) -> Tasks[Solution | None]:
        """Anneal the best solution, by default from a low temperature, which keeps most of it."""
        self._rescale()
        self.choose_nights(self.incumbent.ends)
        return self._run(self.best_tour, steps, temperature)

    def renew(self, tour: Array, region: Array, steps: float, temperature: float) -> Tasks[Array]:
        """Return a tour that is new in the region, even if it is worse."""
        self._rescale()
        self.choose_nights(self.incumbent.ends)
        yield from self._run(tour, steps, temperature, focus=region)
        return self._current_tour()

    def shorten(self, tour: Array) -> Tasks[Array]:
        """Return the same customers on the same vehicles, in a shorter order. The limits are ignored."""
        workspace = new_workspace(self.state)
        waiting, far = workspace.waiting, workspace.far
        yield partial(self._load, tour, NO_NODES)
        for is_again in (False, True):
            # Only after the first pass is it known which arcs remain long.
            waiting[far.nodes[: far.size[0]] if is_again else tour[tour > 0]] = True
            while waiting.any():
                yield partial(shorten_routes, self.state, workspace, 10 * BATCH)
        return self._current_tour()

    def recombine(self, parent_a: Solution, parent_b: Solution) -> Tasks[Solution | None]:
        self.choose_nights(parent_a.ends)
        child, changed = yield from self._crossed(parent_a.tour, parent_b.tour, only_gains=False)
        if not len(changed):
            return None
        steps = CHILD_STEPS + self.state.preset.child_steps * len(changed) + PER_SERVED * len(parent_a.tour)
        return (yield from self._run(child, steps, CHILD_TEMPERATURE, focus=changed))

    def merge(self, others: list[Array]) -> Tasks[None]:
        """Give the best solution those parts of other tours that improve it, and then restore its limits."""
        tour, focus = self.best_tour, NO_NODES
        self.choose_nights(self.incumbent.ends)
        for other in others:
            tour, changed = yield from self._crossed(tour, other, only_gains=True)
            focus = np.concatenate((focus, changed))
        if len(focus):
            yield from self._run(tour, CHILD_STEPS + 5 * len(focus), COOLEST_START, focus=focus)

    def _crossed(self, parent_a: Array, parent_b: Array, only_gains: bool) -> Tasks[tuple[Array, Array]]:
        """Return the child, and the customers at which it differs from parent A."""
        self._weights.for_crossover()
        self.steps += CHILD_STEPS // 3 + len(parent_a) // 10  # about what crossover costs
        length, changed, _ = yield partial(cross, self.state, self._buffers, parent_a, parent_b, only_gains)
        return self._buffers.child[:length].copy(), self._buffers.changed[:changed].copy()

    def _run(
        self, tour: Array, steps: float, start_temperature: float, to_insert: Array = NO_NODES, focus: Array = NO_NODES
    ) -> Tasks[Solution | None]:
        """Return the best feasible solution on the way, if it gains anything."""
        is_new, state = bool(len(to_insert)), self.state
        inflates_prizes = is_new and not self.model.has_no_costs
        prize_weight = next(self._prize_weights) if inflates_prizes else 1.0
        heat = max(1 - self._weights.scale.packing**2, LEAST_HEAT)
        start_temperature = max(heat * start_temperature, COOLEST_START)
        batches = max(LEAST_BATCHES if is_new else 1, round(steps / max(BATCH, self.model.customers / 50)))
        cooling = math.sqrt(heat) * FINAL_TEMPERATURE / start_temperature
        first_weight, batch = FIRST_PRIZE_WEIGHT if prize_weight > 1 else 1.0, int(steps / batches) + 1
        state.course[0] = batches, 0, batch, start_temperature, cooling, first_weight, prize_weight, 1.0
        until = self.steps + batches * batch
        while self.steps < until:
            self.steps += yield partial(anneal, state, tour, to_insert, focus, steps_in_iteration(self.steps))
            tour = NO_NODES
            self._report()
        return self._best() if state.best.totals[0]["profit"] > 0 else None

    def _load(self, tour: Array, to_insert: Array) -> None:
        """At the weights as they are, and without a step."""
        self.state.course["batches"] = 0
        anneal(self.state, tour, to_insert, NO_NODES, 0)

    def _rescale(self) -> None:
        if self.steps >= self._scale_lasts_until:
            self._weights.rescale(self.incumbent)
            is_typical = self.incumbent.routes and not self._weights.scale.lacks_required
            self._scale_lasts_until = self.steps + SCALE_STEPS if is_typical else 0

    def _report(self) -> None:
        profit, length, *_ = self.state.best.totals[0].item()
        if self.incumbent.is_beaten_by(profit, length):
            best = self._best()
            self.incumbent.replace(profit, best.routes, length)
            self.incumbent.ends = best.ends

    def _best(self) -> Solution:
        profit, length, served, *_ = self.state.best.totals[0].item()
        ends = self.state.best.ends.copy() if self.model.trips else None
        return Solution(profit, length, self._tour(self.state.best.next, served), ends)

    def _current_tour(self) -> Array:
        current = self.state.current
        following = np.concatenate((current.stops["next"][: self.model.end], current.routes["first"]))
        return self._tour(following, current.totals[0]["served"])

    def _tour(self, following: Array, served: int) -> Array:
        tour = np.zeros(served + self.model.vehicles, NODE)
        write_tour(following, self.model.end, tour)
        return tour
