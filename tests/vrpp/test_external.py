import pytest

import vrpp
from tests import naive

INSTANCE = vrpp.generate("cptp", 10)


@pytest.mark.parametrize("function", ["by_keyword", "by_dictionary"])
def test_parameters_reach_the_solver_and_the_checker_scores_it(function):
    result = vrpp.solve(INSTANCE, f"tests.solvers:{function}", pick=2)
    assert (result.routes, result.objective) == ([[3]], vrpp.check(INSTANCE, [[3]]).objective)


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("tests.solvers:cheats", vrpp.Infeasible, "over the capacity"),
        ("tests.solvers:returns_nothing", vrpp.SolverError, "must return a list of routes"),
        ("tests.solvers:raise", vrpp.InputError, "did you mean 'raises'"),
        ("no_such_module:solve", vrpp.InputError, "cannot import"),
    ],
)
def test_bad_solvers(name, error, message):
    with pytest.raises(error, match=message):
        vrpp.solve(INSTANCE, name)


@pytest.mark.parametrize("problem", naive.PROBLEMS)
@pytest.mark.parametrize("geometry", ["euclidean", "asymmetric"])
def test_pyvrp_is_given_the_right_problem(problem, geometry, monkeypatch):
    pytest.importorskip("pyvrp")
    ticks = iter(range(10**6))  # a clock that counts PyVRP's iterations
    monkeypatch.setattr("vrpp.peers.pyvrp.time.process_time", lambda: next(ticks))
    instance = naive.random_instance(3, problem, 5, geometry)
    assert vrpp.solve(instance, "pyvrp", time_limit=2000).objective == pytest.approx(naive.optimum(instance))
