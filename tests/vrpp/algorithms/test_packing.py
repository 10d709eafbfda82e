"""`hybrid` where capacities bind and time does not, so that the problem is a multiple knapsack problem."""

import numpy as np
import pytest
from scipy.optimize import linprog

import vrpp
from tests.vrpp.algorithms.test_hybrid import building, finish, new_annealer
from vrpp.algorithms.hybrid.scaling import scale_of
from vrpp.algorithms.hybrid.state import LOAD
from vrpp.algorithms.hybrid.threads import alone
from vrpp.compiled.rng import new_rng

pytestmark = pytest.mark.kernel


def knapsacks(seed, limit=1e4, capacity=100.5):
    random = np.random.default_rng(seed)
    demands = np.append(0, random.integers(5, 40, 120))
    prizes = demands * random.uniform(0.5, 1.5, len(demands))
    return vrpp.Instance.top(
        random.uniform(0, 100, (121, 2)), prizes, 3, limit, demands=demands, capacity=capacity, end=0
    )


def scale_after_a_search(instance):
    annealer = new_annealer(instance)
    finish(alone(annealer.insert_greedily(np.arange(1, annealer.model.end))))
    for _ in range(3):
        finish(building(annealer, 10_000))
    return scale_of(annealer.model, annealer.incumbent.routes, new_rng(1))


@pytest.mark.parametrize("seed", range(3))
def test_the_marginal_rate_is_the_dual_of_the_fleets_capacity(seed):
    instance = knapsacks(seed)
    scale = scale_after_a_search(instance)
    relaxed = linprog(-instance.prizes, A_ub=[instance.demands], b_ub=[3 * 100.5], bounds=(0, 1))
    assert scale.packing == 1
    assert scale.marginal_rate == pytest.approx(-relaxed.ineqlin.marginals[0])
    assert scale.marginal_rate < scale.rate[LOAD]


def test_capacity_has_no_marginal_rate_where_only_time_binds():
    scale = scale_after_a_search(knapsacks(0, limit=150, capacity=1e4))
    assert (scale.packing, scale.marginal_rate) == (0, 0)


@pytest.mark.parametrize("poor", [7, 15, 25])
def test_poor_customers_fill_the_room_that_the_rich_cannot_use(poor):
    """In one knapsack as large as the fleet, no poor customer would be served."""
    demands, prizes = [0] + [60] * 30 + [4] * 40, [0] + [600] * 30 + [poor] * 40
    coords = np.random.default_rng(1).uniform(0, 10, (len(demands), 2))
    instance = vrpp.Instance.top(coords, prizes, 3, 1e4, demands=demands, capacity=100, end=0)
    assert vrpp.solve(instance, max_iterations=300).objective == 3 * (600 + 10 * poor)


def test_routes_that_use_up_their_time_count_by_the_pressure_on_it():
    annealer = new_annealer(knapsacks(0, limit=170, capacity=130))
    finish(building(annealer, 10_000))
    scales = (scale_of(annealer.model, annealer.incumbent.routes, new_rng(1), pressure) for pressure in (0, 1, 10))
    free, even, tight = (scale.packing for scale in scales)
    assert 1 == free > even > tight > 0
    assert 1 / tight - 1 == pytest.approx(10 * (1 / even - 1))
