"""Google's OR-Tools: guided local search, with each customer optional at the cost of its prize."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from ortools.util import optional_boolean_pb2

from vrpp.external.peers import Answer, TimeLeft
from vrpp.external.peers.integers import UNLIMITED, Scaled, VehicleType, scaled
from vrpp.instance import Instance
from vrpp.solution.checker import Score

PRIZE_OVER_DISTANCE = 2  # low, because its guidance penalises arcs only, and must be able to outweigh a prize
GUIDANCE = 0.4  # the weight of those penalties; at its own 0.1 it leaves a local optimum too slowly for a short run
WALL_OVER_CPU = 10  # its own limit is by the wall clock, and only a last resort


def solve(instance: Instance, seed: int, time_left: TimeLeft, answer: Answer, start: Score | None = None) -> None:
    if not instance.required:
        answer([])
    model = scaled(instance, PRIZE_OVER_DISTANCE, random.Random(seed).shuffle)  # it has no seed of its own
    if model is None:
        return
    vehicles = [vehicle_type for vehicle_type in model.vehicle_types for _ in range(vehicle_type.number)]
    depots = [each.start for each in vehicles], [each.end for each in vehicles]
    manager = pywrapcp.RoutingIndexManager(len(model.nodes), len(vehicles), *depots)
    routing = _routing(model, manager, vehicles)
    place_at = [manager.IndexToNode(index) for index in range(routing.Size())]
    following = [routing.NextVar(index) for index in range(routing.Size())]

    def route_of(vehicle: int) -> Iterator[int]:
        index = routing.Start(vehicle)
        while (index := following[index].Value()) < len(place_at):
            yield place_at[index]

    def report() -> None:
        """Our objective is not quite its own, so every solution that it passes through is an answer."""
        routes = model.answer(instance, ((each, route_of(vehicle)) for vehicle, each in enumerate(vehicles)))
        if not set(instance.required).difference(*routes):
            answer(routes)
        if time_left() <= 0:
            routing.CancelSearch()

    search = _search(model)
    search.time_limit.FromMilliseconds(round(1000 * WALL_OVER_CPU * max(time_left(), 0)) + 1)
    routing.AddAtSolutionCallback(report)
    routing.CloseModelWithParameters(search)
    given = None
    if start:
        padded = ((model.places_of(start, each) + [[]] * each.number)[: each.number] for each in model.vehicle_types)
        routes = [route for own in padded for route in own]
        given = routing.ReadAssignmentFromRoutes([list(map(manager.NodeToIndex, route)) for route in routes], True)
    if given:
        routing.SolveFromAssignmentWithParameters(given, search)
    else:
        routing.SolveWithParameters(search)


def _routing(model: Scaled, manager: Any, vehicles: list[VehicleType]) -> Any:
    settings = pywrapcp.DefaultRoutingModelParameters()
    settings.reduce_vehicle_cost_model = True
    routing = pywrapcp.RoutingModel(manager, settings)

    def register(matrix: Any) -> int:
        matrix = matrix.copy()
        for vehicle_type in model.vehicle_types:
            matrix[vehicle_type.start, vehicle_type.end] = 0  # an unused vehicle uses nothing
        return routing.RegisterTransitMatrix(matrix.tolist())

    is_limited = any(each.limit < UNLIMITED for each in vehicles)
    rates = {each.rate for each in vehicles} | ({1} if is_limited else set())
    travel = {rate: register(model.lengths * rate) for rate in sorted(rates)}
    for vehicle, vehicle_type in enumerate(vehicles):
        routing.SetArcCostEvaluatorOfVehicle(travel[vehicle_type.rate], vehicle)
        routing.SetFixedCostOfVehicle(vehicle_type.fixed_cost, vehicle)
    if is_limited:
        routing.AddDimensionWithVehicleCapacity(travel[1], 0, [each.limit for each in vehicles], True, "limit")
    for at, load in enumerate(model.loads):
        capacities = [each.capacities[at] for each in vehicles]
        loads = routing.RegisterUnaryTransitVector(load.tolist())
        routing.AddDimensionWithVehicleCapacity(loads, 0, capacities, True, f"load {at}")
    if times := model.times:
        routing.AddDimension(
            register(model.vehicle_types[0].travel + times.service[:, None]), UNLIMITED, UNLIMITED, False, "time"
        )
        clock = routing.GetDimensionOrDie("time")
        for place in model.customers:
            clock.CumulVar(manager.NodeToIndex(place)).SetRange(int(times.opens[place]), int(times.closes[place]))
        for vehicle, vehicle_type in enumerate(vehicles):
            for index in (routing.Start(vehicle), routing.End(vehicle)):
                clock.CumulVar(index).SetRange(vehicle_type.leave, vehicle_type.back)

    # As a hard constraint, a required stop would often leave it without a first solution.
    longest = int(np.minimum(model.lengths, UNLIMITED >> 10).max())
    highest_cost = max(each.fixed_cost + 2 * each.rate * longest for each in vehicles)
    bonus = min(int(model.prizes.sum()) + highest_cost * len(vehicles), UNLIMITED << 8)
    for place in model.customers:
        prize = int(model.prizes[place]) + bonus * int(model.required[place])
        routing.AddDisjunction([manager.NodeToIndex(place)], prize)
    return routing


def _search(model: Scaled) -> Any:
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.guided_local_search_lambda_coefficient = GUIDANCE
    if model.is_top:  # its ruin and recreate, which helped in the TOP and not with loads
        search.local_search_operators.use_local_cheapest_insertion_close_nodes_lns = optional_boolean_pb2.BOOL_TRUE
    return search
