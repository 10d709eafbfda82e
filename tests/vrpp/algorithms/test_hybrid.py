"""The parts of `hybrid` against plain recomputation."""

import functools
import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.vrpp.algorithms import test_local_search
from vrpp.algorithms.hybrid import construction, time_windows
from vrpp.algorithms.hybrid.annealer import Annealer
from vrpp.algorithms.hybrid.crossover.eax import cross
from vrpp.algorithms.hybrid.crossover.matching import new_eax_buffers
from vrpp.algorithms.hybrid.population import Population, Solution, tour_of
from vrpp.algorithms.hybrid.schedule import set_weights
from vrpp.algorithms.hybrid.state import DURATION
from vrpp.algorithms.hybrid.threads import alone
from vrpp.algorithms.hybrid.weights import LOW_PENALTY
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import build_model
from vrpp.algorithms.parameters import Hybrid, resolve
from vrpp.compiled.rng import new_rng

pytestmark = pytest.mark.kernel
every_problem = pytest.mark.parametrize("problem", naive.PROBLEMS)
both_ways = pytest.mark.parametrize("asymmetric", [False, True])


def new_annealer(instance):
    model = build_model(instance)
    return Annealer(model, Hybrid(), new_rng(1), Incumbent(model.epsilon, lambda: 0.0))


finish = test_local_search.finish


def building(annealer, steps):
    start = construction.random_start(annealer.model, annealer.incumbent.routes, annealer.state.rng)
    return alone(annealer.build(*start, steps))


def route_in(state, vehicle):
    route, node = [], state.current.routes[vehicle]["first"]
    while node < state.end:
        route.append(int(node))
        node = state.current.stops[node]["next"]
    return route


def long_routes(problem, asymmetric):
    base = vrpp.generate(problem, 240, seed=2, vehicles=3)
    matrix = base.distances() * np.random.default_rng(1).uniform(0.8, 1.2, (base.size,) * 2) if asymmetric else None
    options = {"demands": base.demands, "matrix": matrix, "end": base.end, "fixed_cost": base.fixed_cost}
    return vrpp.Instance.build(problem, base.coords, base.prizes, 3, **naive.usual_cap(problem, base.limit), **options)


def length_of(arcs, route):
    return sum(arcs.distance[a, b] for a, b in itertools.pairwise([0, *route, arcs.end]))


def value_of(arcs, routes):
    return sum(naive.path_value(arcs, route.tolist()) for route in routes)


@every_problem
@both_ways
def test_links_and_sums_stay_true(problem, asymmetric):
    annealer = new_annealer(long_routes(problem, asymmetric))
    arcs, current, best = annealer.model.arcs, annealer.state.current, annealer.incumbent
    for _ in building(annealer, 6000):
        served = []
        for number, sums in enumerate(current.routes):
            path = [0, *route_in(annealer.state, number), arcs.end]
            stops = current.stops[path[1:-1]]
            assert (stops["previous"].tolist(), stops["next"].tolist()) == (path[:-2], path[2:])
            assert (stops["route"] == number).all()
            assert sums["length"] == pytest.approx(length_of(arcs, path[1:-1]))
            assert (sums["count"], sums["prize"]) == pytest.approx((len(stops), arcs.prize[path[1:-1]].sum()))
            served += path[1:-1]
        assert sorted(served) == (np.flatnonzero(current.stops["route"] >= 0)).tolist()
    assert best.profit == pytest.approx(value_of(arcs, best.routes.values()))
    assert best.length == pytest.approx(sum(length_of(arcs, route) for route in best.routes.values()))


@every_problem
@both_ways
def test_crossover_gives_routes_and_says_truly_what_changed_and_what_it_gains(problem, asymmetric):
    annealer = new_annealer(long_routes(problem, asymmetric))
    arcs, state, work = annealer.model.arcs, annealer.state, new_eax_buffers(annealer.state)
    parents = [each for _ in range(6) if (each := finish(building(annealer, 600)))]
    state.penalties[:] = (0.0, 0.5, 0.0, 0.0, 0.0, 0, 0)

    def value(solution):
        lengths = [length_of(arcs, route) for route in solution.routes.values()]
        uses = [
            arcs.usage * length + arcs.demand[r].sum()
            for r, length in zip(solution.routes.values(), lengths, strict=True)
        ]
        prizes = sum(arcs.prize[[*route, arcs.end]].sum() for route in solution.routes.values())
        return prizes - arcs.cost * sum(lengths) - 0.5 * sum(max(0, use - arcs.limit) for use in uses)

    def neighbours(solution):
        paths = [[0, *route, 0] for route in solution.routes.values()]
        return {b: {a, c} for path in paths for a, b, c in zip(path, path[1:], path[2:], strict=False)}

    assert cross(state, work, parents[0].tour, parents[0].tour, False)[1:] == (0, 0.0)
    changes = 0
    for parent_a, parent_b in itertools.permutations(parents, 2):
        length, changed, gain = cross(state, work, parent_a.tour, parent_b.tour, False)
        child = Solution(0.0, 0.0, work.child[:length])
        served = child.tour[child.tour > 0].tolist()
        assert len(served) == len(set(served))
        assert gain == pytest.approx(value(child) - value(parent_a), abs=1e-6)
        of_a, its = neighbours(parent_a), neighbours(child)
        assert {node for node in its if its[node] != of_a.get(node)} <= set(work.changed[:changed])
        changes += changed
    assert changes


def ruled_annealer(problem):
    return new_annealer(vrpp.generate(problem, 120, seed=3, vehicles=5, rules=["windows", "limits", "fleet", "depots"]))


def time_warp_of(model, vehicle, route):
    path = [model.fleet[vehicle]["start"], *route, model.fleet[vehicle]["end"]]
    time, time_warp = model.sites[path[0]]["open"], 0.0
    for a, b in itertools.pairwise(path if len(route) else []):
        time = max(time + model.sites[a]["service"] + model.distance[a, b], model.sites[b]["open"])
        time_warp += max(time - model.sites[b]["close"], 0)
        time = min(time, model.sites[b]["close"])
    return time_warp


@every_problem
def test_two_times_per_stop_give_the_lateness_of_any_insertion(problem):
    annealer = ruled_annealer(problem)
    model, state, rng = annealer.model, annealer.state, np.random.default_rng(1)
    for _ in building(annealer, 3000):
        for vehicle, sums in enumerate(state.current.routes):
            route = route_in(state, vehicle)
            assert sums["time_warp"] == pytest.approx(time_warp_of(model, vehicle, route), abs=1e-9)
            path = [model.fleet[vehicle]["start"], *route, model.fleet[vehicle]["end"]]
            for at, (a, b) in enumerate(itertools.pairwise(path if route else [])):
                node = int(rng.integers(1, model.end))
                expected = time_warp_of(model, vehicle, [*route[:at], node, *route[at:]]) - sums["time_warp"]
                with pytest.MonkeyPatch.context() as patch:  # as plain Python, since only kernels can call kernels
                    for name in ("begin_of", "warp_at", "departure"):
                        patch.setattr(time_windows, name, getattr(time_windows, name).py_func)
                    for name in ("distance", "distance_into", "paced"):
                        patch.setattr(time_windows, name, getattr(time_windows, name).py_func)
                    plain = SimpleNamespace(
                        distances=state.distances,
                        settings=state.settings,
                        sites=state.sites.view(np.recarray),
                        current=state.current._replace(times=state.current.times.view(np.recarray)),
                    )
                    added = time_windows.added_time_warp.py_func(plain, node, 0, a, b, model.distance[a, b])
                assert added == pytest.approx(expected, abs=1e-9)


@every_problem
def test_crossover_in_a_mixed_fleet_values_each_route_by_its_own_vehicle(problem):
    annealer = ruled_annealer(problem)
    model, state, work = annealer.model, annealer.state, new_eax_buffers(annealer.state)
    parents = [each for _ in range(5) if (each := finish(building(annealer, 2000)))]
    state.penalties[:] = (0.0, 0.5, 0.0, 0.0, 0.0, 0, 0)

    def value(vehicle, route):
        vehicle_type, sites = model.fleet[vehicle], model.sites[route]
        length = sum(
            model.distance[a, b] for a, b in itertools.pairwise([vehicle_type["start"], *route, vehicle_type["end"]])
        )
        over = length + sites["service"].sum() - vehicle_type["limit"], sites["load"].sum() - vehicle_type["capacity"]
        excess = time_warp_of(model, vehicle, route) + np.maximum(over, 0).sum()
        return sites["prize"].sum() - vehicle_type["cost"] * length - vehicle_type["fixed"] - 0.5 * excess

    assert len(parents) > 2
    assert cross(state, work, parents[0].tour, parents[0].tour, False)[1:] == (0, 0.0)
    for parent_a, parent_b in itertools.permutations(parents, 2):
        length, _, gain = cross(state, work, parent_a.tour, parent_b.tour, False)
        child = Solution(0.0, 0.0, work.child[:length])
        of_a, its = (sum(itertools.starmap(value, each.routes.items())) for each in (parent_a, child))
        assert gain == pytest.approx(its - of_a, abs=1e-6)


def test_a_member_gives_way_only_to_a_better_child_or_likeness():
    population = Population(model := build_model(vrpp.generate("cptp", 60, vehicles=1)))

    def solution(profit, length, *route):
        return Solution(profit, length, tour_of(model, [(0, np.array(route))]))

    first, other = solution(5, 9, 1, 2, 3), solution(4, 9, 4, 5)
    shorter, child = solution(5, 8, 3, 2, 1), solution(6, 9, 7, 8)
    for each, parent_a, members in [
        (first, None, [first]),
        (other, None, [first, other]),
        (solution(5, 9, 3, 2, 1), None, [first, other]),
        (shorter, None, [other, shorter]),
        (solution(3, 1, 9), other, [other, shorter]),
        (child, other, [shorter, child]),
    ]:
        population.add(each, parent_a)
        assert list(population.members) == members
    population.keep(1)
    assert list(population.members) == [child]


@functools.cache
def path_with(**switches):
    seen = []
    instance = vrpp.generate("top", 500, seed=2, vehicles=3)
    vrpp.solve(instance, max_iterations=800, on_progress=lambda now: seen.append(now.objective), **switches)
    return seen


@pytest.mark.parametrize("switch", ["overload", "crossover", "reroute"])
def test_each_ingredient_takes_part_and_can_be_left_out(switch):
    assert path_with(**{switch: False}) != path_with()


def test_a_parameter_that_was_added_is_in_no_run_id_while_it_has_its_default():
    usual = {"time_limit": np.inf, "max_iterations": np.inf, "overload": True, "crossover": True}
    assert resolve("hybrid", {"reroute": True}) == usual
    assert resolve("hybrid", {"reroute": False}) == usual | {"reroute": False}


@pytest.mark.parametrize(
    ("problem", "rules", "falls"), [("top", (), True), ("top", ["windows"], False), ("cptp", (), False)]
)
def test_time_is_cheaper_and_annealing_cooler_where_only_its_limit_binds_and_needs_little_penalty(
    problem, rules, falls
):
    annealer = new_annealer(vrpp.generate(problem, 60, rules=rules))
    finish(building(annealer, 2000))
    state = annealer.state

    def price_and_temperature(factor):
        state.penalty_factors[DURATION] = factor
        set_weights(state, 1.0, 0.5)
        return np.array([state.penalties[DURATION]["price"], state.annealing[0]["temperature"]])

    full = price_and_temperature(LOW_PENALTY)
    assert price_and_temperature(5.0) == pytest.approx(full)
    assert price_and_temperature(LOW_PENALTY / 4) == pytest.approx(full / 4 if falls else full)


def test_it_stops_by_itself():
    assert vrpp.solve(vrpp.generate("cptp", 12)).stop_reason == "no_improvement"
    everyone = vrpp.solve(vrpp.Instance.top([(0, 0), (1, 0), (1, 1)], [0, 1, 2], 1, 9), time_limit=600)
    assert (everyone.stop_reason, everyone.objective) == ("optimal", 3)


def test_a_large_instance_keeps_improving():
    instance = vrpp.generate("top", 1100)
    early, later = (vrpp.solve(instance, max_iterations=count).objective for count in (12, 200))
    assert later > early > 0


def test_with_windows_and_many_customers_new_solutions_inflate_prizes_differently():
    annealer = new_annealer(vrpp.generate("vrppfcc", 450, rules=["windows"]))
    first_weights = []
    for _ in range(5):
        next(steps := building(annealer, 3000))
        first_weights.append(annealer.state.annealing[0]["prize_weight"])
        finish(steps)
    assert first_weights[:4] == sorted(set(first_weights), reverse=True)
    assert first_weights[4] == first_weights[0] > first_weights[3] > 1
