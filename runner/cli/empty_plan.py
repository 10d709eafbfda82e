"""Why a plan serves nobody. The usual cause is a unit, so this names the option that would change it."""

import math

import numpy as np

from vrpp import Instance
from vrpp.problem.display import span_text
from vrpp.problem.distances import SECONDS
from vrpp.rules.windows import is_closed
from vrpp.solution.checker import distance
from vrpp.solution.infeasibility import why_unservable


def why_nobody_is_served(instance: Instance) -> str | None:
    customers = instance.customers
    if not customers:
        return None
    if all(why_unservable(instance, node) for node in customers):
        open_ones = [node for node in customers if not is_closed(instance, node)]
        if not open_ones:
            return "No place can be served, since all are closed. Check --date."
        nearest = min(open_ones, key=lambda node: _round_trip(instance, node) + instance.service[node])
        fault = f"Even for {instance.id_of(nearest)} alone, {why_unservable(instance, nearest)}"
        return f"No place can be served. {fault}. {_likely_cause(instance, open_ones, nearest)}"
    if not (instance.prizes > 0).any():
        return "No place is served, since none has a prize. If another column has them, give --column profit=HEADER."
    if instance.problem != "top":
        unit = f"In {instance.unit}, check" if instance.unit else "Check"
        cost = f"{unit} --distance-cost and --fixed-cost, or leave out all costs with --problem top and a --limit."
        return f"No place is served, since no route was found that is worth its cost. {cost}"
    return None


def _round_trip(instance: Instance, node: int) -> float:
    """The least travel of any vehicle that serves only this node."""

    def leg(origin: int, target: int | None) -> float:
        if target is None:
            return 0.0
        return distance(instance, origin, target) if instance.durations is None else instance.durations[origin, target]

    return min(leg(each.start, node) + leg(node, each.end) for each in instance.fleet)


def _likely_cause(instance: Instance, nodes: list[int], nearest: int) -> str:
    if instance.demands[nodes].min() > max(each.capacity for each in instance.fleet):
        return "Check that the demands and the --capacity have the same unit."
    lengths = np.array([max(closes - opens for opens, closes in instance.windows_of(node)) for node in nodes])
    if instance.finish_by_close and (lengths < instance.service[nodes]).all():
        return "Every visit is longer than its opening hours: check its --unit, or give --start-by-close."
    travel, service, unit = _round_trip(instance, nearest), instance.service[nearest], instance.travel_unit
    caps = [{"limit": it.limit, "shift": it.shift, "days": max(it.days, default=math.inf)} for it in instance.fleet]
    most = max(min(own.values()) for own in caps)
    name = next(name for name in caps[0] if any(own[name] == most for own in caps))
    causes = []
    if travel + service > most:
        larger = {"seconds": "minutes", "minutes": "hours", "metres": "km"}.get(unit)
        causes.append(f"the {'longest day' if name == 'days' else name} is only {span_text(instance, most)}")
        causes[-1] += f" (if it is in {larger}, give --unit {name}={larger})" if larger else f" (see --{name})"
    if service > min(most, travel) and travel + service > most and unit in SECONDS:
        causes.append("the visits have another --unit")
    elif travel > service and (cause := _slow_travel(instance)):
        causes.insert(0 if not instance.unit and instance.speed else len(causes), cause)
    if instance.is_timed and (most == math.inf or travel + service <= most):
        causes.append("the windows lie outside the hours of the depot or the vehicles (check their --unit and --date)")
    return f"Likely cause: {', or '.join(causes)}." if causes else ""


def _slow_travel(instance: Instance) -> str:
    header = "matrix" if instance.matrix is not None else "x"
    if instance.speed and not instance.unit:
        return f"the distances have no unit and count as kilometres (for metres, give --unit {header}=m)"
    if instance.speed:
        return f"the --speed of {instance.speed:g} km/h is too low, or a position is wrong"
    if instance.unit in SECONDS or instance.durations is not None:
        return ""
    if instance.is_timed or instance.service.any():
        return f"each unit of distance takes one of time (give --speed, and --unit {header}=UNIT)"
    return ""
