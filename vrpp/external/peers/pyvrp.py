"""PyVRP, by Wouda, Lan and Kool: an iterated local search that passes through infeasible solutions."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp

from vrpp.external.peers.integers import Scaled, scaled
from vrpp.problem import Instance
from vrpp.solution import check

PRIZE_OVER_DISTANCE = 10
TOP_MAX_PENALTY = 50
TOP_UPDATE_EVERY = 25  # solutions between changes of the penalty; at PyVRP's 500 it hardly adapts in a short run
LOAD_UPDATE_EVERY = 500
LOAD_PENALTY_OVER_PRIZE = 5
START_EMPTY_ABOVE = 800  # customers; beyond this, the descent from a random solution eats the time limit


def solve(instance: Instance, seed: int, time_left: Callable[[], float], answer: Callable[[Any], Any]) -> None:
    answer([])
    model = scaled(instance, PRIZE_OVER_DISTANCE)
    if model is None:
        return

    data = _data(instance, model)
    search = pyvrp.IteratedLocalSearchParams(callbacks=_Reporter(instance, model, answer))
    warnings.filterwarnings("ignore", category=pyvrp.exceptions.PenaltyBoundWarning)  # we bound it on purpose
    pyvrp.solve(
        data,
        lambda _: time_left() <= 0,
        seed % 2**32,
        collect_stats=False,
        params=pyvrp.SolveParams(ils=search, penalty=_penalty(model)),
        initial_solution=pyvrp.Solution(data, []) if len(model.nodes) - 2 > START_EMPTY_ABOVE else None,
    )


class _Reporter(pyvrp.IteratedLocalSearchCallbacks):
    """In the TOP our objective is not quite PyVRP's, so every feasible solution with more profit is an answer."""

    def __init__(self, instance: Instance, model: Scaled, answer: Callable[[Any], Any]) -> None:
        self._instance, self._model, self._answer, self._record = instance, model, answer, 0

    def on_start(self, search: Any) -> None:
        self._answer([_trimmed(self._instance, route) for route in _routes(self._model, search.initial_solution)])

    def on_iteration(self, current: Any, candidate: Any, best: Any, evaluator: Any) -> None:
        if self._model.loads is None and candidate.prizes() > self._record and candidate.is_feasible():
            self.on_best(candidate)

    def on_best(self, best: Any) -> None:
        self._record = max(self._record, best.prizes())
        self._answer(_routes(self._model, best))


def _penalty(model: Scaled) -> Any:
    if model.loads is None:
        most, every = float(TOP_MAX_PENALTY), TOP_UPDATE_EVERY
    else:
        prize_per_load = max(model.prizes.sum(), 1) / max(model.loads.sum(), 1)
        most, every = LOAD_PENALTY_OVER_PRIZE * prize_per_load, LOAD_UPDATE_EVERY
    return pyvrp.PenaltyParams(solutions_between_updates=every, min_penalty=min(0.1, most), max_penalty=most)


def _data(instance: Instance, model: Scaled) -> Any:
    coords = np.zeros((len(model.nodes), 2)) if instance.coords is None else instance.coords[model.nodes]
    loads = [[] for _ in model.nodes] if model.loads is None else model.loads[:, None].tolist()
    clients = [
        pyvrp.Client(place, loads[place], prize=int(model.prizes[place]), required=False)
        for place in range(2, len(model.nodes))
    ]
    limit = {"max_distance": model.limit} if model.loads is None else {"capacity": [model.limit]}
    vehicles = pyvrp.VehicleType(model.vehicles, start_depot=0, end_depot=1, fixed_cost=model.fixed_cost, **limit)
    locations = [pyvrp.Location(x, y) for x, y in coords]
    depots = [pyvrp.Depot(0), pyvrp.Depot(1)]
    return pyvrp.ProblemData(locations, clients, depots, [vehicles], [model.costs], [np.zeros_like(model.costs)])


def _routes(model: Scaled, solution: Any) -> list[list[int]]:
    return [[model.nodes[2 + visit.idx] for visit in route if visit.is_client()] for route in solution.routes()]


def _trimmed(instance: Instance, route: list[int]) -> list[int]:
    """In case PyVRP finds nothing feasible in its time: its first solution, less the least profitable customers."""
    while not check(instance, [route]).feasible:
        route.remove(min(route, key=lambda node: instance.prizes[node]))
    return route
