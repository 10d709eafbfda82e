"""Why a customer cannot be served, and proofs that the required stops, a quota or a group cannot be.

A proof is sought among a few stops only. So finding none does not mean that there is a solution.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpp.errors import NoSolution
from vrpp.instance import Instance
from vrpp.problem.display import span_text
from vrpp.problem.distances import shortest_paths_from
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import MAX_MATRIX_NODES
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import TOLERANCE, Cap
from vrpp.solution.checker import check, evaluate_route
from vrpp.solution.trips import faults_alone, without_nights

MAX_ENUMERATED = 9  # stops whose every order and every split among the vehicles is tried
MAX_PAIRED = 60  # stops of which every two are tried
MAX_TRIED_ALONE = 2000  # customers
TOLERANCE_FACTOR = 1 + 2 * TOLERANCE  # what the checker might accept must not be ruled out


def why_unservable(instance: Instance, node: int) -> str | None:
    """Why no vehicle could serve this customer even alone, if none could."""
    faults: dict[str, str] = {}
    for vehicle in instance.fleet:
        if not (own := faults_alone(instance, vehicle, node)):
            return None
        faults[vehicle.name] = " and ".join(own)
    return "; ".join(f"{name if len(faults) > 1 else 'the route'} {fault}" for name, fault in faults.items())


def unservable(instance: Instance, nodes: Iterable[int]) -> dict[int, str]:
    return {node: cause for node in nodes if (cause := why_unservable(instance, node))}


def raise_if_infeasible(instance: Instance) -> None:
    """Raise NoSolution if the instance is found to have none."""
    if not instance.rules:  # then it is a solution to serve nobody
        return
    if instance.now is not None:  # the proofs below let every vehicle begin anew
        return
    if (instance.has_days or instance.has_reloads) and not instance.time_geometry.is_metric:
        return  # the way by a depot may then be shorter than a direct one
    _raise_if_unable_to_run(instance)
    if instance.has_days:
        _raise_if_unservable(instance, list(unservable(instance, instance.required)))
        instance = without_nights(instance)
    if instance.required:
        _raise_for_required(instance)
    primitives = Primitives(instance)
    if (primitives.total or primitives.groups) and (cause := _why_no_choice_serves(instance)):
        raise NoSolution(f"impossible: {cause}", proven=True)


def _raise_if_unable_to_run(instance: Instance) -> None:
    relaxed = without_nights(instance) if instance.has_days else instance
    for vehicle in relaxed.fleet:
        is_shortest = instance.time_geometry.is_metric or vehicle.end in (vehicle.start, None)
        if vehicle.must_run and is_shortest and (faults := evaluate_route(relaxed, vehicle, []).faults):
            cause = f"{vehicle.name} must run, but even with no customer it {' and '.join(faults)}"
            raise NoSolution(f"impossible: {cause}", proven=True)


def _why_no_choice_serves(instance: Instance) -> str:
    """For the rules on which customers are served. A large instance is searched sooner than its customers are tried."""
    customers, rules = instance.customers, instance.binding_rules
    if not any(rule.violations(instance, set(customers)) for rule in rules):
        return ""
    is_tried = instance.time_geometry.is_metric and len(customers) <= MAX_TRIED_ALONE and _binding(instance)
    servable = set(customers).difference(unservable(instance, customers) if is_tried else ())
    if cause := next(filter(None, (rule.impossible(instance, servable) for rule in rules)), ""):
        return cause
    if len(customers) > MAX_ENUMERATED:
        return ""
    fewest: list[str] = []
    for plan in _plans(instance, _travel_times(instance, customers)).tolist():
        unserved = {node for at, node in enumerate(customers) if not plan >> at & 1}
        if not (violations := [each for rule in rules for each in rule.violations(instance, unserved)]):
            return ""
        fewest = min(violations, fewest or violations, key=len)
    return f"no choice of customers keeps every rule. In one that breaks the fewest, {'; '.join(fewest[:3])}"


def _raise_if_unservable(instance: Instance, nodes: list[int]) -> None:
    if nodes and all(why_unservable(instance, node) for node in nodes):
        cause = "; ".join(f"{instance.id_of(it)}, even alone ({why_unservable(instance, it)})" for it in nodes[:20])
        raise NoSolution(
            f"impossible: no vehicle can serve the required stop {cause}{_more(nodes)}", nodes, proven=True
        )


def _raise_for_required(instance: Instance) -> None:
    _raise_if_unservable(instance, conflict := _conflict(instance))
    if cause := _shortage(instance):
        cause, conflict = f"the required stops {_names(instance, instance.required)} {cause}", list(instance.required)
    elif conflict:
        fleet = f"{instance.vehicles} vehicle{'s' if instance.vehicles > 1 else ''}"
        cause = f"the required stops {_names(instance, conflict)} cannot all be served by {fleet}: "
        cause += f"every way to share and order them breaks {_binding(instance)}"
    else:
        return
    raise NoSolution(f"impossible: {cause}", conflict, proven=True)


def not_found_error(instance: Instance, unserved: Iterable[int]) -> NoSolution:
    """The error for a search whose best routes leave these customers out."""
    left_out = set(unserved)
    if missed := sorted(left_out.intersection(instance.required)):
        cause = f"none found: the best routes leave out the required stop{'s' if len(missed) > 1 else ''} "
        cause += f"{_names(instance, missed)}, since adding more broke {_binding(instance) or 'another rule'}. "
    else:
        violations = [each for rule in instance.binding_rules for each in rule.violations(instance, left_out)]
        violations = violations or check(instance, []).violations
        cause = f"none found: in the best routes, {'; '.join(violations[:3])}. "
    return NoSolution(cause + "This is no proof: more time or another seed may find a solution", missed)


def _names(instance: Instance, nodes: Sequence[int]) -> str:
    return ", ".join(map(instance.id_of, nodes[:20])) + _more(nodes)


def _more(nodes: Sequence[int]) -> str:
    return f" and {len(nodes) - 20} more" if len(nodes) > 20 else ""


def _binding(instance: Instance) -> str:
    caps = [f"the {rule.name.replace('_', ' ')}" for rule in instance.binding_rules if isinstance(rule, Cap)]
    return " or ".join(caps + (["a window"] if instance.is_timed else []) + (["a skill"] if instance.skills else []))


def _shortage(instance: Instance) -> str:
    """Say so if the whole fleet is too small for a sum over the required stops, or for their service alone."""
    nodes, fleet = list(instance.required), instance.fleet
    for each in Primitives(instance).loads:
        load, room = each.at_nodes[nodes].sum(), sum(vehicle.count * most for vehicle, most in each.caps.items())
        if load > room * TOLERANCE_FACTOR:
            return each.shortage.format(f"{load:.12g}", f"{room:.12g}")
    shifts = [back - leave for leave, back in map(instance.shift, fleet)]
    time = sum(it.count * max(min(it.limit, it.shift, shift), 0) for it, shift in zip(fleet, shifts, strict=True))
    if (service := instance.service[nodes].sum()) > time * TOLERANCE_FACTOR:
        return f"take {span_text(instance, service)} of service, and the whole fleet has {span_text(instance, time)}"
    return ""


class _TravelTimes(NamedTuple):
    """Travel times among some stops and all depots."""

    stops: list[int]
    times: dict[int | None, dict[int | None, float]]


def _travel_times(instance: Instance, stops: list[int], by_others: bool = False) -> _TravelTimes:
    """The direct times, or with `by_others` the shortest paths through any customers, which no route can beat."""
    places = [*stops, *instance.depots]
    if by_others:
        every = instance.time_geometry.between(range(instance.size))
        customers = np.isin(range(instance.size), instance.customers)
        times = np.array([shortest_paths_from(every, instance.service, every[at], customers)[places] for at in places])
    else:
        times = instance.time_geometry.between(places)
    rows = zip(places, times.tolist(), strict=True)
    return _TravelTimes(stops, {at: {None: 0.0, **dict(zip(places, row, strict=True))} for at, row in rows})


def _conflict(instance: Instance) -> list[int]:
    """Required stops that cannot all be served. Without the triangle inequality, direct arcs prove nothing."""
    if not instance.time_geometry.is_metric and len(instance.customers) <= MAX_ENUMERATED:
        return _by_enumeration(instance, _travel_times(instance, instance.customers))
    suspects = list(unservable(instance, instance.required))
    if not suspects:
        tightest = sorted(instance.required, key=lambda node: instance.window(node)[1] - instance.window(node)[0])
        suspects = _among(instance, _travel_times(instance, tightest[:MAX_PAIRED]))
    if suspects and not instance.time_geometry.is_metric:
        if instance.size > MAX_MATRIX_NODES:
            return []
        return _among(instance, _travel_times(instance, suspects[:MAX_ENUMERATED], by_others=True))
    return suspects


def _among(instance: Instance, travel: _TravelTimes) -> list[int]:
    return sorted((_by_enumeration if len(travel.stops) <= MAX_ENUMERATED else _by_clique)(instance, travel))


def _plans(instance: Instance, travel: _TravelTimes) -> NDArray[np.int64]:
    """Every set of the stops that the fleet can serve, as a bit mask."""
    sets = np.arange(1 << len(travel.stops))
    served = sets == 0
    for vehicle_type in instance.fleet:
        routes = _routes(instance, vehicle_type, travel, len(travel.stops))
        for _ in range(min(vehicle_type.count, len(travel.stops))):
            before = sets[served]
            for route in routes:
                served[before[before & route == 0] | route] = True
    return sets[served]


def _by_enumeration(instance: Instance, travel: _TravelTimes) -> list[int]:
    """Each required stop that no plan serves, or else the fewest that none serves together."""
    sets, plans = np.arange(1 << len(travel.stops)), _plans(instance, travel)
    required = sum(1 << at for at, node in enumerate(travel.stops) if node in instance.required)
    never = [each for each in sets[sets & required == sets].tolist() if not (plans & each == each).any()]
    worst = sum(each for each in never if each.bit_count() == 1) or min(never, key=int.bit_count, default=0)
    return [node for at, node in enumerate(travel.stops) if worst >> at & 1]


def _by_clique(instance: Instance, travel: _TravelTimes) -> list[int]:
    """A clique in the conflict graph: more stops than there are vehicles, of which no two can share a route."""
    pairs = set().union(*(_routes(instance, each, travel, 2) for each in instance.fleet))
    numbers = range(len(travel.stops))
    conflicts = [{other for other in numbers if other != at and 1 << at | 1 << other not in pairs} for at in numbers]
    for first in numbers:
        clique, rest = [first], conflicts[first]
        while rest and len(clique) <= instance.vehicles:
            clique.append(max(rest, key=lambda at: len(conflicts[at] & rest)))  # noqa: B023
            rest = rest & conflicts[clique[-1]]
        if len(clique) > instance.vehicles:
            return [travel.stops[at] for at in clique]
    return []


def _routes(instance: Instance, vehicle_type: Vehicle, travel: _TravelTimes, longest: int) -> set[int]:
    """Every set of up to `longest` stops that one vehicle can serve. A label is a path's duration and its time.

    Of a shift, only travel and service are counted. A further cap on the arcs is ignored, and so are breaks, release
    times, a lower speed, pairs and loads that rise. All that can only allow more.
    """
    primitives, (leave, back) = Primitives(instance), instance.shift(vehicle_type)
    numbered = enumerate(travel.stops)
    stops = [(1 << at, node, float(instance.service[node]), instance.start_windows(node)) for at, node in numbered]
    if primitives.may_serve:
        stops = [each for each in stops if primitives.may_serve[vehicle_type][each[1]]]
    loads = [(each.at_nodes[travel.stops].tolist(), each.caps[vehicle_type]) for each in primitives.loads]

    @cache
    def has_room(taken: int) -> bool:
        members = [at for at in range(len(travel.stops)) if taken >> at & 1]
        return all(sum(values[at] for at in members) <= most * TOLERANCE_FACTOR for values, most in loads)

    def fits(duration: float, time: float) -> bool:
        return duration <= primitives.durations[vehicle_type] * TOLERANCE_FACTOR and time <= back * TOLERANCE_FACTOR

    found, labels = set(), {(0, vehicle_type.start): [(0.0, leave)]}
    for _ in range(longest):
        longer = defaultdict(list)
        for (taken, last), paths in labels.items():
            for bit, node, service, windows in stops:
                if taken & bit or not has_room(taken | bit):
                    continue
                leg, home = travel.times[last][node], travel.times[node][vehicle_type.end]
                for duration, time in paths:
                    opens = next((first for first, last in windows if time + leg <= last * TOLERANCE_FACTOR), None)
                    label = duration + leg + service, max(time + leg, opens or 0.0) + service
                    if opens is not None and fits(*label):
                        longer[taken | bit, node].append(label)
                        if fits(label[0] + home, label[1] + home):
                            found.add(taken | bit)
        labels = {key: _undominated(paths) for key, paths in longer.items()}
    return found


def _undominated(labels: list[tuple[float, float]]) -> list[tuple[float, float]]:
    kept: list[tuple[float, float]] = []
    for label in sorted(labels):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept
