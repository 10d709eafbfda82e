"""Durations, several windows, finishing by the close, shifts and negative prizes."""

import itertools
import json
import math

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.helpers import sample
from tests.vrpp.test_rules import PRIZES, TRIANGLE, every_problem
from vrpp.formats.anonymise import as_json
from vrpp.solution.checker import evaluate_route
from vrpp.solution.schedule import span_of

TWICE = [None, [(0, 2), (20, 22)], (0, 40), []]


def route_of(customers, **options):
    return vrpp.check(vrpp.Instance.top(TRIANGLE, PRIZES, 1, **options), [customers]).routes[0]


def test_a_vehicle_waits_for_the_next_window_that_is_long_enough():
    assert route_of([1], windows=TWICE).schedule[1] == (1, 3, 17, 20)
    options = {"windows": [None, [(0, 4), (10, 12), (20, 30)], None, None], "service": [0, 3, 0, 0]}
    assert route_of([1], **options).schedule[1] == (1, 3, 0, 6)
    assert route_of([1], **options, finish_by_close=True).schedule[1] == (1, 3, 17, 23)
    late = route_of([1], close=[99, 4, 99, 99], service=[0, 3, 0, 0], finish_by_close=True)
    assert late.faults == ["is at 1 until 6, after it closes at 4"]


def test_a_shift_counts_waiting_and_the_vehicle_leaves_late():
    assert route_of([1, 2], windows=TWICE, shift=12).schedule[0].departure == 17
    apart = route_of([1, 2], open=[0, 0, 30, 0], close=[99, 5, 99, 99], shift=30)
    assert apart.faults == ["is out for 33, longer than its shift of 30"]


def test_time_counts_durations_and_cost_counts_distances():
    instance = vrpp.Instance.cptp(TRIANGLE, PRIZES, vehicles=1, limit=2, durations=np.ones((4, 4)), distance_cost=2)
    score = vrpp.check(instance, [[3]])
    assert (score.objective, score.routes[0].duration, vrpp.solve(instance).routes) == (40 - 24, 2, [[3]])
    assert json.loads(json.dumps(as_json(instance), allow_nan=False))["durations"][0] == [1] * 4


def test_only_a_new_rule_that_binds_changes_the_fingerprint():
    def fingerprint(**options):
        return vrpp.Instance.top(TRIANGLE, PRIZES, 1, **{"service": [0, 1, 0, 0]} | options).fingerprint

    one = {"open": [0, 5, 0, 0], "close": [None, 9, None, None]}
    assert fingerprint(windows=[None, [(7, 9), (5, 7)], None, None]) == fingerprint(**one)
    assert fingerprint(finish_by_close=True, shift=math.inf, windows=[None] * 4) == fingerprint()
    others = [one | {"finish_by_close": True}, {"windows": [None, [(5, 6), (8, 9)], None, None]}, {"shift": 5}]
    others += [one, {}, {"shift": 6}, {"durations": np.ones((4, 4))}]
    assert len({fingerprint(**each) for each in others}) == len(others)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"windows": [[(0, 1), (2, 3)], None, None, None]}, "a depot, which can have only one window"),
        ({"windows": [None, [(5, 4)], None, None]}, "before it opens"),
        ({"windows": [None, [1, 2, 3], None, None]}, "must be pairs"),
        ({"windows": TWICE, "open": [0] * 4}, "either windows"),
        ({"durations": np.ones((4, 4)), "speed": 3}, "cannot stand beside durations"),
        ({"durations": np.ones((3, 3))}, "duration values of shape"),
        ({"shift": -1}, "shift must not be negative"),
    ],
)
def test_bad_rules(options, message):
    with pytest.raises(vrpp.InputError, match=message):
        vrpp.Instance.top(TRIANGLE, PRIZES, 1, **options)


@pytest.mark.parametrize("seed", sample(range(25)))
def test_the_checkers_shortest_day_is_that_of_all_departures(seed):
    instance = naive.planned_instance(seed, "top", ["several", "shift", *["finish"] * (seed % 2)], customers=4)
    vehicle = instance.fleet[0]
    for customers in itertools.chain(*(itertools.permutations(instance.customers, count) for count in (1, 2, 3))):
        route, span = (
            evaluate_route(instance, vehicle, list(customers)),
            naive.shortest_day(instance, vehicle, customers),
        )
        on_time = [fault for fault in route.faults if "limit" not in fault and "capacity" not in fault]
        assert (not on_time) == (span is not None and span <= vehicle.shift)
        assert span is None or span_of(route.schedule) == span


@pytest.mark.kernel
@every_problem
@pytest.mark.parametrize("mix", sample(naive.PLANNERS_MIXES), ids="+".join)
def test_hybrid_equals_enumeration(problem, mix):
    for seed in sample(range(3)):
        instance = naive.planned_instance(100 * naive.PLANNERS_MIXES.index(mix) + seed, problem, mix)
        if (best := naive.optimum(instance)) is None:
            with pytest.raises(vrpp.NoSolution):
                vrpp.solve(instance)
        else:
            assert vrpp.solve(instance).objective == pytest.approx(best)


@pytest.mark.parametrize("algorithm", ["ms-ils", "uhgs"])
@every_problem
def test_the_papers_methods_take_negative_prizes(algorithm, problem):
    for seed in sample(range(10)):
        rng = np.random.default_rng(seed)
        options = {"matrix": rng.integers(1, 12, (6, 6)) ** 2 // 8, "demands": rng.integers(1, 5, 6)}
        instance = vrpp.Instance.build(
            problem, None, rng.integers(-5, 12, 6), 2, **naive.usual_cap(problem, 12), **options
        )
        assert vrpp.solve(instance, algorithm, h="inf").objective == pytest.approx(naive.optimum(instance))


@pytest.mark.parametrize("algorithm", ["uhgs", "ortools"])
@pytest.mark.parametrize(
    ("options", "rule"),
    [({"windows": TWICE}, "several windows"), ({"shift": 9}, "a shift"), ({"durations": np.ones((4, 4))}, "durations")],
)
def test_other_algorithms_refuse_by_name(algorithm, options, rule):
    with pytest.raises(vrpp.InputError, match=f"{algorithm} cannot solve an instance with .*{rule}"):
        vrpp.solve(vrpp.Instance.top(TRIANGLE, PRIZES, 1, **options), algorithm)


@pytest.mark.parametrize("peer", ["pyvrp", "ortools"])
def test_the_peers_finish_by_the_close_and_refuse_negative_prizes(peer):
    pytest.importorskip(peer)
    options = {"close": [99, 99, 99, 8], "service": [0, 0, 0, 3], "finish_by_close": True}
    result = vrpp.solve(vrpp.Instance.top(TRIANGLE, PRIZES, 1, **options), peer, time_limit=1)
    assert result.objective == 30
    with pytest.raises(vrpp.InputError, match="negative prizes"):
        vrpp.solve(vrpp.Instance.top(TRIANGLE, [0, -1, 2, 3], 1, 20), peer)
