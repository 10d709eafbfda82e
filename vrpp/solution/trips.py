"""What is sure to be out of reach on a trip of several days, whichever hotels it takes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vrpp.instance import Instance
from vrpp.problem.display import distinct_spans
from vrpp.problem.fleet import Vehicle
from vrpp.rules.days import days_of, without_depots_hours
from vrpp.rules.rule import TOLERANCE
from vrpp.solution.checker import evaluate_route


@lru_cache(4)
def without_nights(instance: Instance) -> Instance:
    """Each trip as one long day. With the triangle inequality, whatever a plan serves can be served so too."""
    relaxed, fleet = without_depots_hours(instance), []
    for vehicle in relaxed.fleet:
        limit = min(vehicle.limit, math.fsum(min(each, vehicle.shift) for each in vehicle.days))
        fleet.append(replace(vehicle, limit=limit, shift=math.inf, days=(), breaks=()) if vehicle.days else vehicle)
    return replace(relaxed, fleet=tuple(fleet))


def faults_alone(instance: Instance, vehicle: Vehicle, node: int) -> list[str]:
    """Faults that every route of this vehicle has, if it serves only this customer, or the pair that it is in."""
    stops = next(filter(None, (rule.companions(instance, node) for rule in instance.binding_rules)), [node])
    if vehicle.begun and (vehicle.begun.is_over or not vehicle.days):
        return _faults_after_begun(instance, vehicle, stops)
    vehicle = replace(vehicle, begun=None)
    if not vehicle.days:
        return evaluate_route(instance, vehicle, stops).faults
    if instance.time_geometry.is_metric and instance.now is None:
        relaxed = without_nights(instance)
        if faults := evaluate_route(relaxed, relaxed.fleet[instance.fleet.index(vehicle)], stops).faults:
            return faults
    depots, (mornings, evenings) = np.array(sorted(instance.depots)), _reach(instance, vehicle)
    times, here, misses = instance.time_geometry, np.array(node), []
    there, back = times.of_pairs(depots, here), np.append(times.of_pairs(here, depots), 0.0)
    for day, starts, ends in zip(days_of(instance, vehicle), mornings, evenings, strict=True):
        least = (
            there.min(where=starts, initial=math.inf) + instance.service[node] + back.min(where=ends, initial=math.inf)
        )
        if least < math.inf and least <= day.limit * (1 + 2 * TOLERANCE):
            return []
        misses += [(least - day.limit, least, day.limit)] if least < math.inf else []
    if not misses:
        return ["cannot reach its end within its days"]
    return [
        "needs a day of {} from the nearest hotels, over its limit {}".format(
            *distinct_spans(instance, *min(misses)[1:])
        )
    ]


def _faults_after_begun(instance: Instance, vehicle: Vehicle, stops: list[int]) -> list[str]:
    """On the same trip or on another. With pairs aboard, there are too many orders to be sure."""
    assert vehicle.begun
    fixed = vehicle.begun.stops
    if vehicle.begun.is_over:
        return ["is on its way back"]
    if any(instance.delivery_of.get(node, node) not in fixed for node in fixed):
        return []
    ways = [[*fixed, *stops], *([[*fixed, vehicle.start, *stops]] if vehicle.trips > 1 else [])]
    faults = [evaluate_route(instance, vehicle, each).faults for each in ways]
    return faults[0] if all(faults) else []


@lru_cache(16)
def _reach(instance: Instance, vehicle: Vehicle) -> tuple[list[NDArray[np.bool_]], list[NDArray[np.bool_]]]:
    """Per day: the depots that it can start at, and those that it may end at. The last of those is an open end."""
    depots = sorted(instance.depots)
    times, limits = instance.time_geometry.between([*depots, None]), [day.limit for day in days_of(instance, vehicle)]
    places = np.array([*depots, -1])
    mornings, evenings = [places[:-1] == vehicle.start], [places == (-1 if vehicle.end is None else vehicle.end)]
    for ahead, behind in zip(limits[:-1], limits[:0:-1], strict=True):
        mornings.append((times[:-1, :-1][mornings[-1]] <= ahead * (1 + 2 * TOLERANCE)).any(axis=0))
        evenings.append((times[:, evenings[-1]] <= behind * (1 + 2 * TOLERANCE)).any(axis=1))
        evenings[-1][-1] = vehicle.end is None
    return mornings, evenings[::-1]
