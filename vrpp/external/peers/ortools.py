"""Google's OR-Tools: guided local search, with each customer optional at the cost of its prize."""

import random
from collections.abc import Callable, Iterator
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from ortools.util import optional_boolean_pb2

from vrpp.external.peers.integers import Scaled, scaled
from vrpp.problem import Instance

PRIZE_OVER_DISTANCE = 2  # low, because its guidance penalises arcs only, and must be able to outweigh a prize
GUIDANCE = 0.4  # the weight of those penalties; at its own 0.1 it leaves a local optimum too slowly for a short run
WALL_OVER_CPU = 10  # its own limit is by the wall clock, and only a last resort


def solve(instance: Instance, seed: int, time_left: Callable[[], float], answer: Callable[[Any], Any]) -> None:
    answer([])
    model = scaled(instance, PRIZE_OVER_DISTANCE, random.Random(seed).shuffle)  # it has no seed of its own
    if model is None:
        return
    manager = pywrapcp.RoutingIndexManager(len(model.nodes), model.vehicles, [0] * model.vehicles, [1] * model.vehicles)
    routing = _routing(model, manager)
    node_at = [model.nodes[manager.IndexToNode(index)] for index in range(routing.Size())]
    following = [routing.NextVar(index) for index in range(routing.Size())]

    def route_of(vehicle: int) -> Iterator[int]:
        index = routing.Start(vehicle)
        while (index := following[index].Value()) < len(node_at):
            yield node_at[index]

    def report() -> None:
        """Our objective is not quite its own, so every solution that it passes through is an answer."""
        answer([list(route_of(vehicle)) for vehicle in range(model.vehicles)])
        if time_left() <= 0:
            routing.CancelSearch()

    routing.AddAtSolutionCallback(report)
    search = _search(model)
    search.time_limit.FromMilliseconds(round(1000 * WALL_OVER_CPU * max(time_left(), 0)) + 1)
    routing.SolveWithParameters(search)


def _routing(model: Scaled, manager: Any) -> Any:
    settings = pywrapcp.DefaultRoutingModelParameters()
    settings.reduce_vehicle_cost_model = True
    routing = pywrapcp.RoutingModel(manager, settings)
    costs = model.costs.copy()
    costs[0, 1] = 0  # a vehicle that stays at home uses nothing
    travel = routing.RegisterTransitMatrix(costs.tolist())
    routing.SetArcCostEvaluatorOfAllVehicles(travel)
    routing.SetFixedCostOfAllVehicles(model.fixed_cost)
    used = travel if model.loads is None else routing.RegisterUnaryTransitVector(model.loads.tolist())
    routing.AddDimension(used, 0, model.limit, True, "limit")
    for place in range(2, len(model.nodes)):
        routing.AddDisjunction([manager.NodeToIndex(place)], int(model.prizes[place]))
    return routing


def _search(model: Scaled) -> Any:
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.guided_local_search_lambda_coefficient = GUIDANCE
    if model.loads is None:  # its ruin and recreate, which helped in the TOP and not with loads
        search.local_search_operators.use_local_cheapest_insertion_close_nodes_lns = optional_boolean_pb2.BOOL_TRUE
    return search
