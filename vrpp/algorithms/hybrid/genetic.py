"""The rounds of the search. Each builds a new solution, which brings diversity, and then recombines the population."""

import itertools
import math
from functools import partial

import numpy as np

from vrpp.algorithms.hybrid import coarsening, construction
from vrpp.algorithms.hybrid.annealer import BUILD_TEMPERATURE, Annealer
from vrpp.algorithms.hybrid.population import Population, Solution, tour_of
from vrpp.algorithms.hybrid.regions import Regions
from vrpp.algorithms.hybrid.subproblems import Subproblem, has_subproblems
from vrpp.algorithms.hybrid.threads import Tasks
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import Model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below

FIRST_STEPS = 5  # per customer in the first round, so that a good solution comes early
LEAST_STEPS = 160  # in any round
GROWTH = 0.02  # the share by which annealings lengthen per round, since a long run can afford better parents
CROSSOVER_STEP_RATIO = 4  # the most steps spent on children for each step spent on a new solution
INITIAL_POPULATION = 4  # the most members at first
ROUNDS_PER_MEMBER = 3  # a larger population converges later, and to a better solution
COARSE_SHARE = 0.6  # of a round's steps, on the coarse model and again on the full one
SUBPROBLEM_STEPS = 30  # per customer: many short annealings gain more than a few long ones
ANEW_ONE_IN = 3  # subproblems, of which the others start from their own routes
FAILURES_PER_ROUTE = 2  # so many subproblems in a row may fail before the next round begins
REGIONS_FROM, REGION_STEPS = 10_000, 300  # above so many customers, the search first takes so many steps each by region


class GeneticSearch:
    """What all workers share. Each has an annealer of its own. With `may_reduce`, they solve smaller models too."""

    def __init__(self, model: Model, parameters: Hybrid, incumbent: Incumbent, may_reduce: bool = True) -> None:
        self.model, self.parameters, self.incumbent, self._may_reduce = model, parameters, incumbent, may_reduce
        self._population, self._regions, self._rounds = Population(model), Regions(model), itertools.count()
        self._has_start = bool(incumbent.routes)
        self._giant_tour: Array | None = None

    def new_annealer(self, rng: Array) -> Annealer:
        return Annealer(self.model, self.parameters, rng, self.incumbent)

    def begin(self, annealer: Annealer) -> Tasks[None]:
        """Find a first good solution, which sets the scale for all workers."""
        yield from annealer.insert_greedily(construction.greedy_order(self.model))
        if self._has_start:
            self._population.add((yield from annealer.intensify(self._steps(annealer, 1))))
        yield from self._add_new_solution(annealer, self._steps(annealer, next(self._rounds)))
        yield from annealer.use_idle_vehicles()

    def evolve(self, annealer: Annealer) -> Tasks[None]:
        if self.model.customers > REGIONS_FROM:
            yield from self._regions.improve(annealer, REGION_STEPS * self._size())
            self._add_best(annealer)
        for number in self._rounds:
            yield from self._add_new_solution(annealer, self._steps(annealer, number))
            if self.parameters.crossover:
                yield from self._add_children(annealer, self._steps(annealer, number))
            if self._may_reduce and has_subproblems(self.model, self.incumbent.routes):
                yield from self._solve_subproblems(annealer)
                self._add_best(annealer)
            yield from annealer.use_idle_vehicles()
            self._population.keep(INITIAL_POPULATION + number // ROUNDS_PER_MEMBER)

    def _add_new_solution(self, annealer: Annealer, steps: float) -> Tasks[None]:
        model, best, rng = self.model, self.incumbent.routes, annealer.state.rng
        size = coarsening.segment_size(model, best) if self._may_reduce else 0
        if size:
            start = yield from self._coarse_start(annealer, size, COARSE_SHARE * steps)
            built = yield from annealer.educate(start, COARSE_SHARE * steps)
        else:
            if model.trips:
                annealer.choose_nights(model.itineraries.at_random(np.random.default_rng(below(rng, 2**31))))
            built = yield from annealer.build(*construction.random_start(model, best, rng), steps)
        self._population.add(built)
        if model.needs and not (built and model.needs_met(built.tour[built.tour > 0]) == model.needs):
            # The required stops are so hard to fit that a random start may never serve them all.
            self._population.add((yield from annealer.intensify(steps)))

    def _coarse_start(self, annealer: Annealer, size: int, steps: float) -> Tasks[Array]:
        """Solve a coarse model with segments of about this size, and return its solution as a tour of this model."""
        model, rng = self.model, annealer.state.rng

        def in_short_order(customers: Array) -> Tasks[Array]:
            return (yield from annealer.shorten(tour_of(model, [(0, customers)])))[: len(customers)]

        if self._giant_tour is None:
            self._giant_tour = yield from in_short_order(np.arange(1, model.end))
        random = np.random.default_rng(below(rng, 2**31))
        tour = yield from in_short_order((yield partial(coarsening.thinned, model, self._giant_tour, random)))
        segments = coarsening.segments_of(model, tour, max(2, round(size * len(tour) / model.customers)), random)
        coarse = yield partial(coarsening.coarse_model, model, segments)
        search = GeneticSearch(coarse, self.parameters, Incumbent(coarse.epsilon, lambda: 0.0), may_reduce=False)
        inner = search.new_annealer(rng)
        yield from search.begin(inner)
        worker = search.evolve(inner)
        task = next(worker)
        while inner.steps < steps:
            task = worker.send((yield task))
        annealer.steps += inner.steps
        routes = {each: coarsening.expanded(model, segments, route) for each, route in search.incumbent.routes.items()}
        return (yield from annealer.shorten(tour_of(model, routes.items())))

    def _add_children(self, annealer: Annealer, steps: float) -> Tasks[None]:
        """Go on until as many children in a row have failed as there are members."""
        population, rng = self._population, annealer.state.rng
        until, failures = annealer.steps + CROSSOVER_STEP_RATIO * steps, 0
        while len(population.members) > 1 and annealer.steps < until and failures < len(population.members):
            parent_a, parent_b = population.pair(rng)
            child: Solution | None
            if len(parent_a.routes) > 1 and not below(rng, annealer.state.preset.route_exchange_one_in):
                tour = construction.exchange_routes(self.model, parent_a.routes, parent_b.routes, rng)
                annealer.choose_nights(parent_a.ends)
                child = yield from annealer.educate(tour, steps / 2)
            else:
                child = yield from annealer.recombine(parent_a, parent_b)
            population.add(child, parent_a)
            failures = 0 if child in population.members else failures + 1

    def _solve_subproblems(self, annealer: Annealer) -> Tasks[None]:
        """Solve a few routes of the best solution at a time, anew or from themselves, for as long as that succeeds."""
        best, rng, failures = self.incumbent, annealer.state.rng, 0
        random = np.random.default_rng(below(rng, 2**31))
        while has_subproblems(self.model, best.routes) and failures < FAILURES_PER_ROUTE * len(best.routes):
            subproblem = yield partial(Subproblem, self.model, best.routes, random)
            search = GeneticSearch(subproblem.model, self.parameters, subproblem.incumbent)
            inner = Annealer(subproblem.model, self.parameters, rng, subproblem.incumbent, whole=annealer)
            steps = SUBPROBLEM_STEPS * search._size()
            if below(rng, ANEW_ONE_IN):
                yield from inner.intensify(steps, BUILD_TEMPERATURE)
            else:
                yield from search._add_new_solution(inner, steps)
            annealer.steps += inner.steps
            failures = 0 if subproblem.improve(best) else failures + 1

    def _add_best(self, annealer: Annealer) -> None:
        best = self.incumbent
        self._population.add(Solution(best.profit, best.length, annealer.best_tour, best.ends))

    def _size(self) -> float:
        """Most of the work is on the customers that are served."""
        return (self.model.customers + 3 * sum(map(len, self.incumbent.routes.values()))) / 4

    def _steps(self, annealer: Annealer, number: int) -> float:
        """The length of a round's annealing. More routes, and up to 400 customers, need more steps each."""
        size, routes = self._size(), len(self.incumbent.routes)
        if not number:
            return max(FIRST_STEPS * size, LEAST_STEPS)
        # Crossover gains little on long routes with windows.
        growth = GROWTH * max(1, (size / 200) ** 2) if self.model.has_windows else GROWTH
        effort = annealer.state.preset.steps * math.sqrt(min(size, 400) / 100 * max(1, routes / 2))
        return max(effort * size, LEAST_STEPS) * (1 + growth * number)
