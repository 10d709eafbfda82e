"""PyVRP, by Wouda, Lan and Kool: an iterated local search that passes through infeasible solutions."""

import math
import warnings
from typing import Any

import numpy as np
import pyvrp

from vrpp.external.peers import Answer, TimeLeft
from vrpp.external.peers.integers import UNLIMITED, Scaled, scaled
from vrpp.instance import Instance
from vrpp.solution.checker import Score, check, per_vehicle
from vrpp.solution.repair import trimmed

# The TOP's mean prize over the spacing of the customers, and the most penalty: without further rules, and with them.
TOP, TOP_WITH_RULES = (10, 50.0), (30, 500.0)
TOP_UPDATE_EVERY = 25  # solutions between changes of the penalty; at PyVRP's 500 it hardly adapts in a short run
LOAD_UPDATE_EVERY = 500
LOAD_PENALTY_OVER_PRIZE = 5
TIME_PENALTY_OVER_RATE = 50
TRIM_EVERY = 200  # iterations, until some solution has all required stops
START_EMPTY_ABOVE = 800  # customers; beyond this, the descent from a random solution eats the time limit


def solve(instance: Instance, seed: int, time_left: TimeLeft, answer: Answer, start: Score | None = None) -> None:
    if may_be_empty := check(instance, []).feasible:
        answer([])
    prize_over_distance, most_penalty = TOP_WITH_RULES if instance.rules else TOP
    model = scaled(instance, prize_over_distance)
    if model is None:
        return

    data = _data(instance, model)
    search = pyvrp.IteratedLocalSearchParams(callbacks=_Reporter(instance, model, answer))
    warnings.filterwarnings("ignore", category=pyvrp.exceptions.PenaltyBoundWarning)  # we bound it on purpose
    penalty = _penalty(model, most_penalty) if model.prizes.any() else pyvrp.PenaltyParams()  # which it was tuned for
    params = pyvrp.SolveParams(ils=search, penalty=penalty)
    how = {"collect_stats": False, "params": params, "initial_solution": _start(data, model, start, may_be_empty)}
    pyvrp.solve(data, lambda _: time_left() <= 0, seed % 2**32, **how)


class _Reporter(pyvrp.IteratedLocalSearchCallbacks):
    """In the TOP our objective is not quite PyVRP's, so every feasible solution with more profit is an answer."""

    def __init__(self, instance: Instance, model: Scaled, answer: Answer) -> None:
        self._instance, self._model, self._answer, self._record = instance, model, answer, -1
        self._trims_in, self._singles = math.inf, model.singles

    def on_start(self, search: Any) -> None:
        if self._model.prizes.any():
            self._trim(search.initial_solution)

    def _trim(self, solution: Any) -> None:
        """In case PyVRP finds nothing feasible in its time: a solution less its least profitable customers."""
        score = trimmed(self._instance, check(self._instance, self._routes(solution)))
        self._trims_in = math.inf if score.feasible else TRIM_EVERY
        if score.feasible:
            self._answer(per_vehicle(self._instance, score))

    def on_iteration(self, current: Any, candidate: Any, best: Any, evaluator: Any) -> None:
        self._trims_in -= 1
        if self._trims_in <= 0 and self._record < 0:
            self._trim(current)
        if self._model.is_top and candidate.prizes() > self._record:
            self.on_best(candidate)

    def on_best(self, best: Any) -> None:
        if best.is_feasible():
            self._record = max(self._record, best.prizes())
            self._answer(self._routes(best))

    def _routes(self, solution: Any) -> list[list[int]]:
        vehicle_types = self._model.vehicle_types
        routes = ((vehicle_types[each.vehicle_type()], [*map(self._place, each)][1:-1]) for each in solution.routes())
        return self._model.answer(self._instance, routes)

    def _place(self, visit: Any) -> int:
        if visit.is_shipment():
            return self._model.pairs[visit.idx][visit.is_delivery()]
        return self._singles[visit.idx] if visit.is_client() else visit.idx


def _start(data: Any, model: Scaled, start: Score | None, may_be_empty: bool) -> Any:
    if start is None:
        starts_empty = len(model.customers) > START_EMPTY_ABOVE and may_be_empty
        return pyvrp.Solution(data, []) if starts_empty else None
    kinds = pyvrp.ActivityType
    visits = {place: pyvrp.Activity(kinds.DEPOT, place) for place in range(model.customers[0])}
    visits |= {place: pyvrp.Activity(kinds.CLIENT, at) for at, place in enumerate(model.singles)}
    for at, (pickup, delivery) in enumerate(model.pairs):
        visits |= {pickup: pyvrp.Activity(kinds.PICKUP, at), delivery: pyvrp.Activity(kinds.DELIVERY, at)}
    routes = [
        pyvrp.Route(data, [visits[place] for place in places], number)
        for number, vehicle_type in enumerate(model.vehicle_types)
        for places in model.places_of(start, vehicle_type)
    ]
    return pyvrp.Solution(data, routes)


def _penalty(model: Scaled, most: float) -> Any:
    """PyVRP's penalty parameters. Its penalty starts at half of the maximum."""
    every = TOP_UPDATE_EVERY
    if not model.is_top:
        most, rate = 0.1, max(each.rate for each in model.vehicle_types)
        if model.loads:
            worth = max(model.prizes.sum(), rate * model.lengths[0][model.required].sum(), 1)
            most = LOAD_PENALTY_OVER_PRIZE * worth / max(min(map(np.sum, map(np.add, model.loads, model.pickups))), 1)
            every = LOAD_UPDATE_EVERY
        if model.times or any(each.limit < UNLIMITED for each in model.vehicle_types):
            most, every = max(most, TIME_PENALTY_OVER_RATE * max(rate, 1)), TOP_UPDATE_EVERY
    return pyvrp.PenaltyParams(solutions_between_updates=every, min_penalty=min(0.1, most), max_penalty=most)


def _data(instance: Instance, model: Scaled) -> Any:
    """A skill is a further load, for which a vehicle that lacks it has no room."""
    nodes, times, singles = [node or 0 for node in model.nodes], model.times, model.singles
    coords = np.zeros((len(nodes), 2)) if instance.coords is None else instance.coords[nodes]
    needs = [instance.skills[node] if instance.skills else () for node in nodes]
    skills = sorted(set().union(*needs))
    weight = int(max((load.mean() for load in model.loads), default=0) or model.lengths[0].mean()) + 1

    def loads(*places: int) -> list[int]:
        of_skills = (weight * any(skill in needs[place] for place in places) for skill in skills)
        return [*(int(load[places[0]]) for load in model.loads), *of_skills]

    def timed(place: int, prefix: str = "") -> dict[str, int]:
        own = (
            {"service_duration": int(times.service[place]), **_window(times.opens[place], times.closes[place])}
            if times
            else {}
        )
        return {prefix + name: value for name, value in own.items()}

    client_of = {nodes[place]: at for at, place in enumerate(singles)}
    members = ([client_of[node] for node in group.members if node in client_of] for group in instance.groups)
    groups = [
        pyvrp.ClientGroup(own, bool(group.at_least)) for own, group in zip(members, instance.groups, strict=True) if own
    ]
    group_of = {client: number for number, group in enumerate(groups) for client in group}
    releases = times.not_before(instance.release[nodes]) if times and instance.release is not None else [0] * len(nodes)
    clients = [
        pyvrp.Client(
            place,
            loads(place),
            [int(load[place]) for load in model.pickups] + [0] * len(skills),
            release_time=releases[place],
            prize=int(model.prizes[place]),
            required=bool(model.required[place]),
            group=group_of.get(at),
            **timed(place),
        )
        for at, place in enumerate(singles)
    ]
    shipments = [
        pyvrp.Shipment(
            *pair,
            amount=loads(*pair),
            prize=int(model.prizes[list(pair)].sum()),
            required=bool(model.required[list(pair)].any()),
            **timed(pair[0], "pickup_"),
            **timed(pair[1], "delivery_"),
        )
        for pair in model.pairs
    ]
    profiles = {id(each.travel): each.travel if times else np.zeros_like(model.lengths) for each in model.vehicle_types}
    vehicle_types = [
        pyvrp.VehicleType(
            each.number,
            each.capacities + [UNLIMITED * (skill in each.original.skills) for skill in skills],
            each.start,
            each.end,
            each.fixed_cost,
            unit_distance_cost=each.rate,
            profile=list(profiles).index(id(each.travel)),
            **({"max_distance": each.limit} if each.limit < UNLIMITED else {}),
            **({"shift_duration": most} if times and (most := min(each.duration, each.shift)) < UNLIMITED else {}),
            **({"reload_depots": [each.start]} if each.original.trips > 1 else {}),
            **({"max_reloads": each.original.trips - 1} if 1 < each.original.trips < math.inf else {}),
            **_window(each.leave, each.back),
        )
        for each in model.vehicle_types
    ]
    locations = [pyvrp.Location(x, y) for x, y in coords]
    depots = [pyvrp.Depot(place) for place in range(model.customers[0])]
    matrices = [model.lengths] * len(profiles), list(profiles.values())
    return pyvrp.ProblemData(locations, clients, depots, vehicle_types, *matrices, groups, shipments)


def _window(opens: int, closes: int) -> dict[str, int]:
    """PyVRP skips its reckoning of time where no window is given."""
    return {"tw_early": int(opens)} | ({"tw_late": int(closes)} if closes < UNLIMITED else {})
