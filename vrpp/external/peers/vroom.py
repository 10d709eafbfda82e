"""VROOM, by Coupey, Nicod and Varnier, through pyvroom: several constructions, each followed by a local search.

It serves the most priority, then the most customers, and only then saves cost. It is deterministic and may stop early.
"""

import datetime
import math
import random
from itertools import count
from typing import Any

import numpy as np
import vroom

from vrpp.external.peers import Answer, TimeLeft
from vrpp.external.peers.integers import Integers, Scaled, VehicleType, scaled
from vrpp.instance import Instance
from vrpp.rules.breaks import in_turn
from vrpp.solution.checker import Score, check

MOST_PRIORITY, BESIDE_REQUIRED = 100, 10  # an optional customer's priority is at most the second if others are required
LARGEST = 2**31 - 1  # of its times, lengths and costs
DEEPEST = 5  # its levels of exploration begin at 0
SHARE_OF_TIME = 0.85  # that it is told to take, since it runs over


def solve(instance: Instance, seed: int, time_left: TimeLeft, answer: Answer, start: Score | None = None) -> None:
    """A deeper exploration shares its time among more searches. So a quick one comes first, to be sure of a plan."""
    if check(instance, []).feasible:
        answer([])
    model = scaled(instance, 1, random.Random(seed).shuffle)  # it has no seed of its own
    if model is None:
        return
    vehicles = [each for each in model.vehicle_types for _ in range(each.number)]
    took = 0.0
    for level in (0, DEEPEST):
        problem, before = _problem(instance, model, vehicles), time_left()
        if before <= took:
            return
        found = problem.solve(level, 1, datetime.timedelta(seconds=min(SHARE_OF_TIME * (before - took), 1e6)))
        steps = found.routes
        tasks = steps[steps["type"].isin(("job", "pickup", "delivery"))] if len(steps) else None
        routes = (
            [] if tasks is None else [(vehicles[at], own["id"].tolist()) for at, own in tasks.groupby("vehicle_id")]
        )
        answer(model.answer(instance, routes))
        took = before - time_left()


def _priorities(model: Scaled) -> Integers:
    """Whole numbers up to 100, in proportion to the prizes. A pair has one, which counts twice."""
    prizes, required = model.prizes.astype(float), model.required.copy()
    for pair in map(list, model.pairs):
        prizes[pair], required[pair] = prizes[pair].mean(), required[pair].any()
    if required[model.customers].all():
        return np.zeros_like(model.prizes)
    most = BESIDE_REQUIRED if required.any() else MOST_PRIORITY
    return np.where(required, MOST_PRIORITY, (prizes * most / (prizes[~required].max() or 1.0)).round()).astype(
        np.int64
    )


def _problem(instance: Instance, model: Scaled, vehicles: list[VehicleType]) -> Any:
    problem, times, priorities = vroom.Input(), model.times, _priorities(model).tolist()
    nodes, numbers = [node or 0 for node in model.nodes], dict[str, int]()

    def skills(names: Any) -> set[int]:
        return {numbers.setdefault(name, len(numbers)) for name in names}

    def needs(*places: int) -> set[int]:
        return skills(name for place in places for name in instance.skills[nodes[place]]) if instance.skills else set()

    def task(place: int) -> dict[str, Any]:
        own: dict[str, Any] = {"id": place, "location": place}
        if times:
            spans = [
                (times.not_before(first), times.not_after(last)) for first, last in instance.start_windows(nodes[place])
            ]
            windows = [_window(min(first, last), last) for first, last in spans if last >= 0]
            own |= {"default_service": int(times.service[place]), "time_windows": windows or [_window(0, 0)]}
        return own

    profiles = {(id(each.travel), each.rate): each for each in model.vehicle_types}
    longest = LARGEST // (4 * len(nodes))  # so that its sums of costs fit
    shrunk = max(1, math.ceil(max(each.rate for each in vehicles) * model.lengths.max() / longest))
    for number, each in enumerate(profiles.values()):
        problem.set_durations_matrix(str(number), each.travel.clip(max=LARGEST // 4) if times else 0 * each.travel)
        problem.set_distances_matrix(str(number), model.lengths.clip(max=LARGEST // 4))
        problem.set_costs_matrix(str(number), each.rate * model.lengths // shrunk)
    for number, each in enumerate(vehicles):
        back = min(each.back, each.leave + each.duration)
        own = {"time_window": _window(each.leave, back), "breaks": _breaks(model, each)} if times else {}
        own |= {
            "max_distance": min(each.limit, LARGEST),
            "costs": vroom.VehicleCosts(min(each.fixed_cost // shrunk, LARGEST)),
        }
        profile = str(list(profiles).index((id(each.travel), each.rate)))
        problem.add_vehicle(
            vroom.Vehicle(number, each.start, each.end, profile, each.capacities, skills(each.original.skills), **own)
        )
    for place in model.singles:
        delivery, pickup = ([int(load[place]) for load in loads] for loads in (model.loads, model.pickups))
        problem.add_job(
            vroom.Job(**task(place), delivery=delivery, pickup=pickup, skills=needs(place), priority=priorities[place])
        )
    for pair in model.pairs:
        steps, amount = (
            (vroom.ShipmentStep(**task(place)) for place in pair),
            [int(load[pair[0]]) for load in model.loads],
        )
        problem.add_shipment(*steps, vroom.Amount(amount), needs(*pair), priorities[pair[0]])
    return problem


def _breaks(model: Scaled, vehicle: VehicleType) -> list[Any]:
    """Its breaks lie within the vehicle's hours. So one that can be taken before or after those is left out."""
    assert model.times
    times, found, numbers = model.times, [], count()
    for first, last, length in in_turn(vehicle.original.breaks):
        if times.not_before(first + length) > vehicle.leave and times.not_after(last) < vehicle.back:
            opens, closes = times.not_before(first), max(times.not_after(last), vehicle.leave)
            found.append(vroom.Break(next(numbers), [_window(min(opens, closes), closes)], times.lasting(length)))
    return found


def _window(opens: int, closes: int) -> Any:
    return vroom.TimeWindow(min(opens, LARGEST), min(closes, LARGEST))
