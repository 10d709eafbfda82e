"""The parts of `hybrid` that serve large instances, against plain recomputation."""

import itertools

import numpy as np
import pytest

import vrpp
from tests.vrpp.algorithms.test_hybrid import building, finish, new_annealer, route_in
from vrpp.algorithms.hybrid import coarsening, genetic, regions
from vrpp.algorithms.hybrid.crossover.eax import cross
from vrpp.algorithms.hybrid.crossover.matching import new_eax_buffers
from vrpp.algorithms.hybrid.population import Solution, tour_of
from vrpp.algorithms.hybrid.threads import alone

pytestmark = pytest.mark.kernel


def length_of(model, route):
    path = np.array([0, *route, model.end])
    return model.distance[path[:-1], path[1:]].sum()


@pytest.mark.parametrize("seed", range(4))
def test_lin_kernighan_keeps_each_routes_customers_and_knows_the_length(seed):
    annealer = new_annealer(vrpp.generate("cptp", 150, seed=seed, vehicles=3, clusters=seed))
    model, order = annealer.model, np.random.default_rng(seed).permutation(np.arange(1, 151))
    given = [order[:100], order[100:101], order[101:140]]
    result = Solution(0, 0, finish(alone(annealer.shorten(tour_of(model, enumerate(given)))))).routes
    for vehicle, route in enumerate(given):
        assert sorted(result[vehicle]) == sorted(route)
        assert annealer.state.current.routes[vehicle]["length"] == pytest.approx(length_of(model, result[vehicle]))
    assert length_of(model, result[0]) < length_of(model, given[0]) / 3


def test_lin_kernighan_puts_points_of_a_circle_in_order():
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, 60)
    annealer = new_annealer(vrpp.Instance.top(np.column_stack((np.cos(angles), np.sin(angles))), [1] * 60, 1, 99))
    finish(alone(annealer.shorten(tour_of(annealer.model, [(0, np.arange(1, 60))]))))
    shortest = 2 * np.sin(np.diff(np.sort(angles), append=angles.min() + 2 * np.pi) / 2).sum()
    assert annealer.state.current.totals[0]["length"] == pytest.approx(shortest)


def test_totals_stay_true_with_more_routes_than_are_summed_at_each_step():
    annealer = new_annealer(vrpp.generate("vrppfcc", 500, seed=4, vehicles=150))
    model, state = annealer.model, annealer.state
    for _ in building(annealer, 8000):
        routes = [route_in(state, vehicle) for vehicle in range(150)]
        used, totals = list(filter(None, routes)), state.current.totals[0]
        length = sum(length_of(model, route) for route in used)
        prizes = sum(model.sites["prize"][route].sum() for route in used)
        assert (totals["length"], totals["profit"]) == pytest.approx((length, prizes - length - 60 * len(used)))
        over = sum(model.sites["load"][route].sum() > model.fleet[0]["capacity"] for route in used)
        assert (totals["infeasible"], state.types[0]["idle"]) == (over, 150 - len(used))


def test_a_coarse_model_has_all_prizes_and_loads_and_expands_to_its_customers():
    annealer = new_annealer(vrpp.generate("top", 400, rules=["limits"]))
    model = annealer.model
    tour = finish(alone(annealer.shorten(tour_of(model, [(0, np.arange(1, model.end))]))))[: model.customers]
    segments = coarsening.segments_of(model, tour, 5, np.random.default_rng(1))
    assert np.concatenate(segments).tolist() == tour.tolist()
    coarse = coarsening.coarse_model(model, segments)
    assert 50 < coarse.customers == len(segments) < 130
    for node, segment in enumerate(segments, start=1):
        inside = model.distance[segment[:-1], segment[1:]].sum()
        expected = (model.sites["prize"][segment].sum(), inside, model.sites["load"][segment].sum())
        assert coarse.sites[node].item()[:3] == pytest.approx(expected)
    route = coarsening.expanded(model, segments, np.array([7, 3, 9]))
    assert sorted(route) == sorted([*segments[6], *segments[2], *segments[8]])


@pytest.mark.parametrize("vehicles", [1, 4])
def test_crossover_of_large_parents_takes_only_gains_when_asked_to(vehicles):
    annealer = new_annealer(vrpp.generate("cptp", 2400, seed=2, vehicles=vehicles))
    model, state, work = annealer.model, annealer.state, new_eax_buffers(annealer.state)
    parents = [finish(building(annealer, 6000)) for _ in range(2)]
    state.penalties[:] = 0
    for parent_a, parent_b in itertools.permutations(parents):
        length, _, gain = cross(state, work, parent_a.tour, parent_b.tour, True)
        child = Solution(0, 0, work.child[:length])
        served = child.tour[child.tour > 0]
        profit = model.sites["prize"][served].sum() - sum(length_of(model, route) for route in child.routes.values())
        assert len(set(served)) == len(served)
        assert gain == pytest.approx(profit - parent_a.profit)
        assert gain > 0


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("problem", "hot_from"), [("top", 100), ("top", 1000), ("vrppfcc", 1000)])
def test_region_by_region_improves_and_repeats_itself(monkeypatch, problem, hot_from, threads):
    merges, merge = [], genetic.Annealer.merge
    monkeypatch.setattr(genetic, "REGIONS_FROM", 0)
    monkeypatch.setattr(regions, "REGION", 100)
    monkeypatch.setattr(regions, "HOT_FROM", hot_from)
    monkeypatch.setattr(
        genetic.Annealer, "merge", lambda *given: merges.append(given[0].incumbent.profit) or merge(*given)
    )
    instance = vrpp.generate(problem, 1000, vehicles=4)
    first, again = (vrpp.solve(instance, max_iterations=150, threads=threads) for _ in range(2))
    assert first.routes == again.routes
    assert merges[-1] > merges[0]


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("regions_from", [0, 10_000])
def test_no_vehicle_stands_idle_while_it_could_collect_a_prize(monkeypatch, regions_from, seed):
    monkeypatch.setattr(genetic, "REGIONS_FROM", regions_from)
    instance = vrpp.generate("top", 4000, seed=seed, vehicles=140)
    reachable = {node for node in instance.customers if vrpp.check(instance, [[node]]).feasible}
    result = vrpp.solve(instance, seed=seed, max_iterations=60)
    assert len(result.routes) < instance.vehicles
    assert set().union(*result.routes) == reachable
