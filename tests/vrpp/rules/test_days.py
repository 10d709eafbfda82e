"""Trips of several days: the checker by hand, and `hybrid` against enumeration."""

import itertools
import math

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.helpers import sample
from tests.vrpp.test_rules import every_problem
from vrpp.formats.anonymise import as_json, written
from vrpp.solution.checker import evaluate_route
from vrpp.solution.infeasibility import unservable

# Along a line: the depot, a customer, a hotel, and two more customers.
LINE, PRIZES = [(0, 0), (4, 0), (10, 0), (13, 0), (30, 0)], [0, 1, 0, 2, 4]


def trip(days=(10, 10, 10), **rules):
    return vrpp.Instance.top(LINE, PRIZES, 1, hotels=[2], days=days, **rules)


def tiny(problem, seed):
    """Two depots, a hotel and four customers, with a random mix of all other rules."""
    rng, size = np.random.default_rng(seed), 7

    def sometimes(share=0.25, **options):
        return options if rng.random() < share else {}

    options = {"service": rng.integers(0, 3, size), "demands": rng.integers(0, 8, size), "open_end": rng.random() < 0.2}
    options |= sometimes(matrix=np.where(rng.random((size, size)) < 0.1, math.inf, rng.integers(1, 10, (size, size))))
    options |= sometimes(durations=rng.integers(1, 10, (size, size))) | sometimes(required=rng.random(size) < 0.3)
    options |= sometimes(0.15, quota=rng.integers(3, 25)) | sometimes(decay=rng.uniform(0, 0.006, size))
    options |= sometimes(0.15, groups=[{"members": [3, 4, 5], "prize": 5, "at_least": seed % 2, "at_most": 2}])
    if rng.random() < 0.5:
        depots = [[(rng.integers(0, 6), rng.choice([None, 15, 25, 1460]))] for _ in range(3)]
        opens = [1440 * rng.integers(0, 3, count) + rng.integers(0, 20, count) for count in rng.integers(1, 4, 4)]
        options["windows"] = depots + [[(time, time + rng.integers(2, 12)) for time in own] for own in opens]

    def vehicle_type(has_days):
        own = {"start": rng.integers(2), "end": rng.integers(2), "count": rng.integers(1, 3)}
        own |= {"days": rng.integers(4, 16, rng.choice([1, 2, 3, 3]))} if has_days else {"limit": 16}
        own |= sometimes(limit=rng.integers(12, 30)) | sometimes(capacity=rng.integers(6, 16))
        own |= sometimes(shift=rng.integers(8, 16)) | sometimes(0.15, max_stops=2) | sometimes(0.15, max_distance=18)
        own |= sometimes(0.15, open=rng.integers(0, 8), close=rng.integers(15, 30))
        return own | (
            {"fixed_cost": rng.integers(6), "distance_cost": rng.choice([0, 0.3, 1])} if problem != "top" else {}
        )

    fleet = [vehicle_type(not at or rng.random() < 0.6) for at in range(1 + (rng.random() < 0.3))]
    coords, prizes = rng.uniform(0, 9, (size, 2)), rng.integers(-2, 20, size)
    return vrpp.Instance.build(problem, coords, prizes, fleet=fleet, depots=[0, 1], hotels=[2], **options)


@pytest.mark.kernel
@every_problem
@pytest.mark.parametrize("first", [0, 100])
def test_tiny_instances_equal_enumeration(problem, first):
    for seed in sample(range(first := first + 20 * naive.PROBLEMS.index(problem), first + 8)):
        naive.assert_solves_as_enumeration(tiny(problem, seed))


@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(4))
def test_trips_merge_and_pass_to_a_vehicle_with_longer_days(seed):
    assert vrpp.solve(tiny("vrppfcc", 1064), seed=seed).vehicles == ["type 2"]


@pytest.mark.parametrize("seed", sample(range(40)))
def test_a_customer_is_called_unservable_only_if_no_choice_of_nights_serves_it(seed):
    instance = tiny("top", seed)
    for node, vehicle in itertools.product(unservable(instance, instance.customers), instance.fleet):
        assert all(
            evaluate_route(instance, vehicle, each).faults for each in naive.with_nights(instance, vehicle, [node])
        )


def test_each_day_has_its_limit_and_the_last_ones_may_be_unused():
    (route,) = vrpp.check(trip(), [[1, 2, 3, 2]]).routes
    assert (route.customers, route.stops, route.faults) == ([1, 3], [1, 2, 3, 2], [])
    assert [(day.path, day.duration) for day in route.days] == [([0, 1, 2], 10), ([2, 3, 2], 6), ([2, 0], 10)]
    assert vrpp.check(trip(), [[1]]).feasible
    assert vrpp.check(trip(), [[0, 0, 1]]).feasible
    assert vrpp.check(trip(), [[2, 3]]).violations == ["route 1 on day 2 has length 16, over its limit 10"]
    assert vrpp.check(trip(), [[0, 2, 3, 2]]).violations == ["route 1 takes 4 days, and its vehicle has 3"]
    assert vrpp.check(trip(), [[2, 2]]).routes == []


def test_the_other_caps_hold_for_the_whole_trip():
    caps = {"limit": 25, "max_stops": 1, "max_distance": 25, "capacity": 1}
    for name, most in caps.items():
        instance = trip(demands=[1] * 5, **{name: most})
        assert len(vrpp.check(instance, [[1, 2, 3, 2]]).violations) == 1
        assert vrpp.solve(instance, max_iterations=40).objective == (1 if most > 1 else 2)


def test_with_windows_each_day_begins_a_day_later_and_has_the_vehicles_hours_and_shift():
    windows = [(480, 600), None, None, (1440 + 500, 1440 + 510), None]
    (route,) = vrpp.check(trip(windows=windows), [[1, 2, 3, 2]]).routes
    times = [(0, 480, 480), (1, 484, 484), (2, 490, 1920), (3, 1923, 1940), (2, 1943, 3360), (0, 3370, 3370)]
    assert [(visit.node, visit.arrival, visit.departure) for visit in route.schedule] == times
    assert not route.faults
    (short,) = vrpp.check(trip(windows=windows, shift=10), [[1, 2, 3, 2]]).routes
    assert (short.faults, short.days[1].schedule[0].departure) == ([], 1937)
    too_soon = vrpp.check(trip([26, 10], windows=windows), [[3]]).violations
    assert too_soon == ["route 1 on day 1 ends at 1953, after its shift ends at 600"]


def test_a_hotel_closes_on_each_day_and_a_later_closing_ends_the_trip():
    assert not vrpp.check(trip(close=[99, 99, 9, 9999, 99]), [[2, 3, 2]]).feasible
    assert vrpp.check(trip(close=[99, 99, 10, 9999, 99]), [[2, 3, 2]]).feasible
    assert not vrpp.check(trip(close=[2000, 99, 10, 9999, 99]), [[2, 3, 2]]).feasible
    both = trip(close=[99, 99, 10, 9999, 99], fleet=[{"close": 2000}])
    assert not vrpp.check(both, [[2, 3, 2]]).feasible
    assert vrpp.solve(both, max_iterations=40).routes == [[1]]


def test_decay_counts_the_nights():
    assert vrpp.check(trip(decay=[0, 0, 0, 0.001, 0]), [[2, 3, 2]]).objective == pytest.approx(2 - 1.443)


def test_what_no_day_reaches_is_called_impossible():
    with pytest.raises(vrpp.NoSolution, match="^impossible: .* 4, even alone .*needs a day of 40 ") as caught:
        vrpp.solve(trip([30, 30, 30], required=[0, 0, 0, 0, 1]))
    assert caught.value.proven
    assert vrpp.solve(trip(required=[0, 0, 0, 1, 0]), max_iterations=40).objective == 3


def test_initial_routes_are_repaired_and_keep_their_nights():
    with pytest.warns(vrpp.InputWarning, match="on day 2 .* by taking out 4$"):
        assert vrpp.solve(trip(), initial=[[1, 2, 3, 4, 2]], max_iterations=0).routes == [[1, 2, 3, 2]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"days": 3}, "days must be a list with the limit of each day"),
        ({"days": [5, -1]}, "the limit of a day must not be negative"),
        ({"days": itertools.repeat(5)}, "at most 366 days"),
        ({"hotels": [2]}, "there are hotels, but no days"),
        ({"days": [5], "hotels": [9]}, "a hotel is node 9"),
        ({"days": [5], "hotels": [0, 0, 1, 0, 0]}, "not a yes or no for each node"),
        ({"days": [5000, 5], "decay": [1] * 5}, "a day begins 1440 after the one before"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(vrpp.InputError, match=message):
        vrpp.Instance.top(LINE, PRIZES, 1, **rules)


@pytest.mark.kernel
@every_problem
@pytest.mark.parametrize("others", [[], ["windows", "limits", "required", "fleet", "decay", "quota"]])
def test_generated_instances_have_a_solution_and_a_file(problem, others):
    instance = vrpp.generate(problem, 60, rules=["days", *others])
    assert written(instance)
    assert (as_json(instance)["hotels"], len(as_json(instance)["fleet"][0]["days"])) == (list(instance.hotels), 3)
    found = []
    result = vrpp.solve(instance, max_iterations=80, on_progress=lambda each: found.append(each.objective))
    assert found[-1] == pytest.approx(result.objective)
    assert any(len(route.days) > 1 for route in result.score.routes)
