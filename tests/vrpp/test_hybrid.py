"""The parts of `hybrid` against plain recomputation."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.vrpp.test_neighborhood import finish, new_search
from vrpp.algorithms import hybrid
from vrpp.algorithms.hybrid.exhaustive import thread
from vrpp.algorithms.hybrid.packing import pack
from vrpp.algorithms.hybrid.pool import new_pool
from vrpp.algorithms.hybrid.schedule import Annealer
from vrpp.compiled.rng import new_rng
from vrpp.incumbent import Incumbent
from vrpp.model import reduce
from vrpp.neighborhood.transfer import load
from vrpp.parameters import Hybrid

pytestmark = pytest.mark.kernel
SWITCHES = ("overload", "tails", "polish", "crossover", "select", "packing")


def new_annealer(instance):
    model = reduce(instance)
    return Annealer(model, Hybrid(), new_rng(1), Incumbent(model.epsilon, lambda: 0.0))


def long_routes(problem, asymmetric):
    base = vrpp.generate(problem, 120, seed=2, vehicles=3)
    matrix = base.distances() * np.random.default_rng(1).uniform(0.8, 1.2, (base.size,) * 2) if asymmetric else None
    options = {"demands": base.demands, "matrix": matrix, "end": base.end, "fixed_cost": base.fixed_cost}
    return vrpp.Instance.build(problem, base.coords, base.prizes, 3, base.limit, **options)


@pytest.mark.parametrize("problem", naive.PROBLEMS)
@pytest.mark.parametrize("asymmetric", [False, True])
def test_links_sums_and_the_pool_stay_true(problem, asymmetric):
    annealer = new_annealer(long_routes(problem, asymmetric))
    arcs, tours = annealer.model.arcs, annealer.state.tours
    for _ in annealer.build(6000, 1.0):
        served = []
        for number, sums in enumerate(tours.routes):
            path = tours.order[number, : sums["count"] + 2].tolist()
            stops = tours.stops[path[1:-1]]
            assert (stops["previous"].tolist(), stops["next"].tolist()) == (path[:-2], path[2:])
            assert (stops["route"] == number).all()
            assert sums["length"] == pytest.approx(sum(arcs.distance[a, b] for a, b in itertools.pairwise(path)))
            served += path[1:-1]
        assert sorted(served) == (np.flatnonzero(tours.stops["route"] >= 0)).tolist()
    best = annealer.incumbent
    assert best.profit == pytest.approx(sum(naive.path_value(arcs, route.tolist()) for route in best.routes))
    pooled = np.flatnonzero(annealer.pool.entries["count"])
    assert len(pooled) > 10
    for entry, nodes in zip(annealer.pool.entries[pooled], annealer.pool.nodes[pooled], strict=True):
        assert entry["profit"] == pytest.approx(naive.path_value(arcs, nodes[: entry["count"]].tolist()))


@pytest.mark.parametrize("problem", naive.PROBLEMS)
def test_select_finds_the_routes_again_after_threading(problem):
    instance = vrpp.generate(problem, 90, seed=3)
    solution, search = finish(new_annealer(instance).build(2000, 1.0)), new_search(instance)
    tour, cuts = thread(search.model, solution.routes, 3)
    assert sorted(tour) == list(range(1, search.model.arcs.end))
    search._with_room(lambda: load(search.state, tour, cuts, False))
    assert search.current().profit >= solution.profit - 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_set_packing_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    model, pool = reduce(vrpp.generate("cptp", 12, vehicles=3)), new_pool(12)
    routes = {tuple(sorted(rng.permutation(12)[:4] + 1)): rng.uniform(5, 10) for _ in range(12)}
    for slot, (route, profit) in enumerate(routes.items()):
        pool.nodes[slot, :4], pool.entries[slot] = route, (slot, 4, profit, 0.0)
    choices = (each for count in (1, 2, 3) for each in itertools.combinations(routes, count))
    best = max(sum(map(routes.get, each)) for each in choices if len(set().union(*each)) == 4 * len(each))
    assert sum(routes[tuple(route)] for route in finish(pack(model, pool, 0.0))) == pytest.approx(best)
    assert finish(pack(model, pool, best)) == []


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_ingredient_takes_part_and_can_be_left_out(switch, monkeypatch):
    monkeypatch.setattr(hybrid, "PACK_AFTER", 2000)
    monkeypatch.setattr(hybrid, "STEPS", 15)
    instance = vrpp.generate("top", 150, seed=2, vehicles=3)
    paths = []
    for on in (True, False):
        paths.append([])
        vrpp.solve(
            instance, max_iterations=130, on_progress=lambda now: paths[-1].append(now.objective), **{switch: on}
        )
    assert paths[0] != paths[1]


def test_it_stops_by_itself():
    assert vrpp.solve(vrpp.generate("cptp", 12)).stop_reason == "no_improvement"
    everyone = vrpp.solve(vrpp.Instance.top([(0, 0), (1, 0), (1, 1)], [0, 1, 2], 1, 9), time_limit=600)
    assert (everyone.stop_reason, everyone.objective) == ("optimal", 3)


def test_a_large_instance_improves_by_reheating(monkeypatch):
    monkeypatch.setattr(hybrid, "FIRST_STEPS", 1)
    instance = vrpp.generate("top", 1100)
    built, reheated = (vrpp.solve(instance, max_iterations=count).objective for count in (24, 80))
    assert reheated > built > 0


@pytest.mark.parametrize("own_threads", [0, 3], ids=["alone", "beside the caller's own HiGHS"])
def test_set_packing_starts_no_threads(own_threads):
    script = f"""
import highspy, psutil
from tests.vrpp.test_hybrid import test_set_packing_equals_enumeration as exercise
if {own_threads}:
    own = highspy.Highs()
    own.setOptionValue("threads", {own_threads})
    own.addVar(0, 1)
    own.run()
before = psutil.Process().num_threads()
exercise(1)
assert psutil.Process().num_threads() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=vrpp.version.PACKAGE.parent)
