"""`hybrid`'s subproblems against the checker and the whole model."""

import numpy as np
import pytest

import vrpp
from tests.vrpp.algorithms.test_hybrid import building, finish
from vrpp.algorithms.hybrid import subproblems
from vrpp.algorithms.hybrid.annealer import Annealer
from vrpp.algorithms.hybrid.subproblems import Subproblem, has_subproblems
from vrpp.algorithms.hybrid.threads import alone
from vrpp.algorithms.incumbent import Incumbent
from vrpp.algorithms.model import build_model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.rng import new_rng

pytestmark = pytest.mark.kernel
COORDS, PRIZES = np.random.default_rng(1).uniform(0, 100, (301, 2)), np.arange(301) % 17 + 5 * (np.arange(301) > 0)
OPENS = np.append(0, np.random.default_rng(2).uniform(0, 200, 300))
INSTANCES = {
    **{problem: vrpp.generate(problem, 300, vehicles=8) for problem in ("top", "cptp", "vrppfcc")},
    "required": vrpp.Instance.top(COORDS, PRIZES, 6, 220, end=0, required=np.arange(301) % 100 == 5),
    "windows": vrpp.Instance.top(COORDS, PRIZES, 6, 250, end=0, windows=np.c_[OPENS, OPENS + 100 + 300 * (OPENS == 0)]),
    "asymmetric": vrpp.Instance.top(
        COORDS, PRIZES, 6, 150, end=0, matrix=np.abs(COORDS[:, None] - COORDS).sum(axis=2) * (1 + np.tri(301) / 5)
    ),
}
every_kind = pytest.mark.parametrize("instance", INSTANCES.values(), ids=INSTANCES)


@pytest.fixture(autouse=True)
def small_subproblems(monkeypatch):
    monkeypatch.setattr(subproblems, "SERVED", (20, 40))
    monkeypatch.setattr(subproblems, "LEAST_SERVED", 30)


def first_solution(instance, matrix_nodes=np.inf):
    model = build_model(instance, matrix_nodes)
    annealer = Annealer(model, Hybrid(), new_rng(1), Incumbent(model.epsilon, lambda: 0.0))
    finish(alone(annealer.insert_greedily(np.arange(1, model.end))))
    for _ in range(2):  # the first may only fit the required stops in
        finish(building(annealer, 1000))
    return model, annealer.incumbent


def solved(model, whole, seed):
    """A subproblem after its search, and what that has gained."""
    subproblem = Subproblem(model, whole.routes, np.random.default_rng(seed))
    before = subproblem.incumbent.profit
    finish(alone(Annealer(subproblem.model, Hybrid(), new_rng(seed), subproblem.incumbent).intensify(3000)))
    return subproblem, subproblem.incumbent.profit - before


def checked(instance, model, whole):
    score = vrpp.check(instance, [[model.original[node] for node in route] for route in whole.routes.values()])
    assert score.feasible
    return -score.objective if instance.problem == "vrppfcc" else score.objective


@every_kind
@pytest.mark.parametrize("matrix_nodes", [0, np.inf])
def test_a_subproblems_gain_is_that_of_the_whole_solution(instance, matrix_nodes):
    model, whole = first_solution(instance, matrix_nodes)
    gains = []
    for seed in range(1, 5):
        profit, objective = whole.profit, checked(instance, model, whole)
        subproblem, gain = solved(model, whole, seed)
        assert subproblem.model.customers < model.customers
        assert subproblem.improve(whole) == (gain > model.epsilon)
        assert whole.profit - profit == pytest.approx(gain, abs=1e-6)
        assert checked(instance, model, whole) - objective == pytest.approx(gain, abs=1e-6)
        gains.append(gain)
    assert max(gains) > 0


@every_kind
def test_subproblems_of_the_same_solution_never_conflict(instance):
    model, whole = first_solution(instance)
    first = checked(instance, model, whole)
    for subproblem, _ in [solved(model, whole, seed) for seed in range(1, 9)]:
        before = checked(instance, model, whole)
        subproblem.improve(whole)
        assert checked(instance, model, whole) >= before - 1e-6
    assert checked(instance, model, whole) > first


def test_a_subproblem_fits_into_a_matrix(monkeypatch):
    model, whole = first_solution(INSTANCES["asymmetric"])
    unlimited = Subproblem(model, whole.routes, np.random.default_rng(1))
    monkeypatch.setattr(subproblems, "MATRIX_NODES", unlimited.model.customers - 3)
    limited = Subproblem(model, whole.routes, np.random.default_rng(1))
    assert limited.model.customers == unlimited.model.customers - 3
    assert limited.incumbent.profit == unlimited.incumbent.profit


def test_two_routes_have_no_subproblem():
    model, whole = first_solution(INSTANCES["top"])
    assert has_subproblems(model, whole.routes)
    assert not has_subproblems(model, dict(list(whole.routes.items())[:2]))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_gains_from_subproblems_and_repeats_itself(monkeypatch, threads):
    outcomes, improve = [], Subproblem.improve
    monkeypatch.setattr(Subproblem, "improve", lambda *given: outcomes.append(improve(*given)) or outcomes[-1])
    monkeypatch.setattr(subproblems, "SERVED", (60, 90))
    instance = vrpp.generate("top", 400, vehicles=8)
    first, again = (vrpp.solve(instance, max_iterations=600 * threads, threads=threads) for _ in range(2))
    assert first.routes == again.routes
    assert vrpp.check(instance, first.routes).feasible
    assert any(outcomes)
