"""The compiled first milliseconds of `hybrid`."""

import numpy as np
import pytest

import vrpp
from vrpp.algorithms.hybrid.opening import opening_for
from vrpp.algorithms.model import ORDERED_FROM, build_model
from vrpp.algorithms.parameters import Hybrid


def random_top(seed, size=30):
    rng = np.random.default_rng(seed)
    prizes = rng.integers(1, 50, size) * 10.0 ** rng.integers(-6, 9)
    options = {"service": rng.random(size) / 20, "end": seed % 2, "base_profit": seed % 3}
    return vrpp.Instance.top(rng.random((size, 2)), prizes, 1 + seed % 3, 1.3, **options)


@pytest.mark.parametrize("seed", range(12))
def test_its_model_is_that_of_the_search(seed):
    instance = random_top(seed, [8, 30, 120][seed % 3])
    opening, model = opening_for(instance, Hybrid(), 1), build_model(instance, ordered_from=ORDERED_FROM)
    state = opening._workspace.state
    assert opening._nodes.tolist() == model.original
    assert np.array_equal(state.distances.matrix, model.distance)
    assert np.array_equal(state.neighbours, model.neighbours)
    assert state.sites["prize"] * opening._prize_unit == pytest.approx(model.sites["prize"])
    assert np.array_equal(state.sites["service"], model.sites["service"])
    assert np.array_equal(state.fleet, model.fleet)


@pytest.mark.parametrize("iterations", [0, 1, 9, 80])
def test_a_solve_does_not_depend_on_those_that_had_its_arrays_before(iterations):
    instances = [random_top(6 * seed) for seed in range(8)]
    forwards = vrpp.solve_many(instances, max_iterations=iterations, threads=1)
    backwards = [vrpp.solve(each, max_iterations=iterations) for each in reversed(instances)]
    assert [each.routes for each in forwards] == [each.routes for each in reversed(backwards)]
    assert {(each.iterations, bool(each.routes)) for each in forwards} == {(iterations, bool(iterations))}


@pytest.mark.parametrize("time_limit", [0.0005, 0.002, 0.03])
def test_a_batch_can_be_replayed_wherever_its_limit_fell(time_limit):
    instances = [random_top(seed) for seed in range(6)]
    for instance, result in zip(instances, vrpp.solve_many(instances, time_limit=time_limit, threads=1), strict=True):
        assert vrpp.solve(instance, max_iterations=result.iterations).routes == result.routes


def test_the_progress_and_the_trace_run_on_into_the_search():
    told = []
    result = vrpp.solve(random_top(1, 60), max_iterations=200, on_progress=told.append)
    assert [each.iterations for each in told] == list(range(1, 201))
    times, objectives = zip(*result.trace, strict=True)
    assert (list(times), list(objectives)) == (sorted(times), sorted(set(objectives)))
    assert sorted({each.objective for each in told}) == pytest.approx(objectives)


def test_a_solve_inside_a_solve_gets_arrays_of_its_own():
    instance = random_top(0)
    alone = vrpp.solve(instance, max_iterations=9)
    around = vrpp.solve(
        instance, max_iterations=9, on_progress=lambda _: vrpp.solve(instance, seed=2, max_iterations=2)
    )
    assert around.routes == alone.routes
