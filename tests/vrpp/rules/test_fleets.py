"""The rules of real fleets: the checker by hand and against naive timetables, and `hybrid` against enumeration."""

import dataclasses
import functools
import itertools
import json
import math

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.helpers import sample
from tests.vrpp.test_rules import every_problem
from vrpp.formats.anonymise import as_json, written
from vrpp.generator.fleets import OF_FLEETS


def tiny(problem, seed):
    """Two depots and four or five customers, with a random mix of all rules."""
    rng = np.random.default_rng(seed)
    has_days, kinds = rng.random() < 0.15, rng.choice([1, 1, 2])
    size = 6 if has_days else 7

    def sometimes(share=0.25, **options):
        return options if rng.random() < share else {}

    options = {"service": rng.integers(0, 4, size), "demands": rng.integers(0, 8, (size, kinds))}
    options |= sometimes(matrix=np.where(rng.random((size, size)) < 0.1, math.inf, rng.integers(1, 10, (size, size))))
    options |= sometimes(0.15, durations=rng.integers(1, 10, (size, size))) or {"speed": 60}
    options |= sometimes(0.2, required=rng.random(size) < 0.3) | sometimes(0.15, open_end=True)
    options |= sometimes(0.1, quota=rng.integers(3, 25))
    options |= sometimes(0.15, decay=rng.uniform(0, 0.006 if has_days else 0.3, size))
    options |= sometimes(
        0.15, groups=[{"members": [3, 4, 5], "prize": 5, "at_least": seed % 2, "at_most": 1 + seed % 3}]
    )
    options |= sometimes(pickups=rng.integers(0, 8, (size, kinds)))
    options |= sometimes(0.35, pairs=rng.permutation(range(2, size))[: 2 * rng.integers(1, 3)].reshape(-1, 2))
    options |= sometimes(skills=[rng.choice(["a", "b"], rng.integers(2)) for _ in range(size)])
    options |= sometimes(0.3, release=rng.integers(0, 25, size) * (rng.random(size) < 0.5))
    if rng.random() < 0.5:
        depots = [[(rng.integers(0, 6), rng.choice([None, 35, 50]))] for _ in range(2)]
        counts = rng.choice([1, 1, 2], size - 2)
        opens = [1440 * has_days * rng.integers(0, 2, count) + rng.integers(0, 35, count) for count in counts]
        options["windows"] = depots + [[(time, time + rng.integers(2, 20)) for time in own] for own in opens]

    def vehicle_type():
        own = {"start": rng.integers(2), "end": rng.integers(2), "count": rng.choice([1, 1, 2])}
        own |= {"days": rng.integers(6, 20, 2)} if has_days else sometimes(0.45, trips=rng.choice([2, 3, math.inf]))
        own |= sometimes(0.5, limit=rng.integers(15, 45)) | sometimes(0.7, capacity=rng.integers(6, 16, kinds))
        own |= sometimes(shift=rng.integers(12, 40)) | sometimes(0.1, max_stops=3) | sometimes(0.1, max_distance=22)
        own |= sometimes(0.2, open=rng.integers(0, 8), close=rng.integers(25, 50))
        own |= sometimes(0.7, skills=rng.choice(["a", "b"], 2)) | sometimes(0.2, must_run=True)
        starts = [at + rng.integers(0, 12) for at in (2, 20)][: rng.integers(1, 3)]
        own |= sometimes(0.4, breaks=[(at, at + rng.integers(0, 9), rng.integers(1, 7)) for at in starts])
        own |= sometimes(0.4, speed=rng.choice([30, 45, 90])) if "speed" in options else {}
        costs = {"fixed_cost": rng.integers(6), "distance_cost": rng.choice([0, 0.3, 1])}
        return own | (costs if problem != "top" else {})

    fleet = [vehicle_type() for _ in range(rng.integers(1, 3))]
    coords, prizes = rng.uniform(0, 9, (size, 2)), rng.integers(-2, 20, size)
    return vrpp.Instance.build(problem, coords, prizes, fleet=fleet, depots=[0, 1], **options)


@pytest.mark.kernel
@every_problem
@pytest.mark.parametrize("first", [0, 100])
def test_tiny_instances_equal_enumeration(problem, first):
    for seed in sample(range(first := first + 20 * naive.PROBLEMS.index(problem), first + 12)):
        naive.assert_solves_as_enumeration(tiny(problem, seed))


def replanned(problem, seed):
    """An instance, a plan for it that is made with other prizes, and a time in that plan."""
    instance, rng = tiny(problem, seed), np.random.default_rng(seed)
    prizes = rng.integers(-20, 40, instance.size) * np.isin(range(instance.size), instance.customers)
    prizes = instance.prizes if instance.quota else prizes
    try:
        plan = vrpp.solve(dataclasses.replace(instance, prizes=prizes.astype(float)), max_iterations=10)
    except vrpp.NoSolution:
        return None
    return instance, plan.score, rng.uniform(0, 30) + 1440 * (instance.has_days and rng.random() < 0.5)


def starts_in(score):
    visits = ((route, visit) for route in score.routes for visit in route.schedule)
    return {it.node: it.arrival + it.wait for route, it in visits if it.node in route.customers}


@pytest.mark.kernel
@every_problem
def test_a_plan_under_way_keeps_its_past_and_equals_enumeration(problem):
    for seed in sample(range(first := 300 + 20 * naive.PROBLEMS.index(problem), first + 12)):
        if case := replanned(problem, seed):
            check_replanning(*case)


def check_replanning(instance, plan, now):
    result = vrpp.solve(instance, initial=plan, now=now)
    assert vrpp.check(instance, result.routes, result.vehicles).feasible
    before, after = starts_in(plan), starts_in(result.score)
    for node in {node for node, time in (*before.items(), *after.items()) if time < now} if before else ():
        assert after[node] == pytest.approx(before[node])
    assert result.objective == pytest.approx(naive.optimum(vrpp.under_way(instance, plan, now)), abs=1e-6)


def soonest_by_minutes(instance, vehicle, path):
    """For each whole time of leaving, by a walk through every minute: the times at which the route can be over."""
    legs = [instance.distances()[pair] for pair in itertools.pairwise(path)]

    @functools.cache
    def ends(time, at, left, taken):
        """The vehicle is free at `time`, and has `left` minutes to drive to position `at`."""
        if time > 90 or (taken < len(vehicle.breaks) and time > vehicle.breaks[taken][1]):
            return frozenset()
        if at == len(path):
            return frozenset([time] if time <= vehicle.close else [])
        found = ends(time + 1, at, max(left - 1, 0), taken)
        if taken < len(vehicle.breaks) and time >= vehicle.breaks[taken][0]:
            found |= ends(time + vehicle.breaks[taken][2], at, left, taken + 1)
        if not left and any(opens <= time <= closes for opens, closes in instance.windows_of(path[at])):
            found |= ends(time + instance.service[path[at]], at + 1, [*legs, 0][at], taken)
        return found

    opens, closes = instance.window(path[0])
    for leave in range(int(max(opens, vehicle.open)), int(min(closes, 60)) + 1):
        for taken in range(len(vehicle.breaks) + 1):
            if not taken or leave >= vehicle.breaks[taken - 1][0] + vehicle.breaks[taken - 1][2]:
                yield from ((leave, end) for end in ends(leave, 1, legs[0], taken))


@pytest.mark.parametrize("seed", sample(range(60)))
def test_the_timetable_with_breaks_is_that_of_a_walk_through_every_minute(seed):
    rng = np.random.default_rng(seed)
    opens = [np.sort(rng.integers(0, 12, rng.integers(1, 3)) * 2 + 7 * at) for at in range(3)]
    windows = [(rng.integers(5), 60), *([(at, at + rng.integers(14)) for at in own] for own in opens)]
    breaks = [(at, at + rng.integers(8), rng.integers(1, 6)) for at in (rng.integers(12), rng.integers(18, 35))]
    rules = {"shift": rng.choice([math.inf, 24, 30, 36]), "breaks": breaks[: rng.integers(1, 3)], "windows": windows}
    instance = vrpp.Instance.top(
        None, [1] * 4, 1, matrix=rng.integers(1, 6, (4, 4)), service=rng.integers(0, 5, 4), **rules
    )
    (route,), vehicle = vrpp.check(instance, [[1, 2, 3]]).routes, instance.fleet[0]
    ways = [
        (leave, end) for leave, end in soonest_by_minutes(instance, vehicle, route.path) if end - leave <= vehicle.shift
    ]
    assert bool(route.faults) == (not ways)
    if ways and vehicle.shift < math.inf:
        assert route.span == min(end - leave for leave, end in ways)
    elif ways:
        assert route.schedule[-1].departure == min(end for _, end in ways)
    for (first, last, length), taken in zip(vehicle.breaks, route.breaks, strict=True) if ways else ():
        assert first <= taken.start == taken.end - length <= last
        assert all(taken.end <= it.arrival + it.wait or taken.start >= it.departure for it in route.schedule[1:-1])


def line(vehicle=(), **rules):
    """The depot, and customers 10, 20 and 30 along a road."""
    return vrpp.Instance.top([(0, 0), (10, 0), (20, 0), (30, 0)], [0, 1, 2, 4], fleet=[dict(vehicle)], **rules)


@pytest.mark.parametrize(
    ("instance", "good", "bad", "fault"),
    [
        (
            line(demands=[[0, 0], [1, 5], [1, 6], [1, 1]], capacity=[9, 10]),
            [1, 3],
            [1, 2],
            "has load 2 11, over the capacity 10",
        ),
        (
            line(demands=[0, 0, 6, 0], pickups=[0, 5, 0, 0], capacity=10),
            [2, 1],
            [1, 2],
            "has load 11, over the capacity 10",
        ),
        (line(pairs=[(2, 1)]), [2, 1], [1, 2], "delivers to 1 what it has not picked up at 2"),
        (line(pairs=[(2, 1)]), [3], [2], "picks up at 2, but does not deliver to 1 on that trip"),
        (
            line(pairs=[(1, 3)], demands=[0, 6, 5, 0], capacity=10),
            [2, 1, 3],
            [1, 2, 3],
            "has load 11, over the capacity 10",
        ),
        (line({"skills": "gas"}, skills=[[], "gas", ["gas", "oil"], []]), [1], [2], "lacks the skill 'oil' for 2"),
        (
            line(trips=2, demands=[0, 6, 6, 6], capacity=6),
            [1, 0, 2],
            [1, 0, 2, 0, 3],
            "makes 3 trips, and its vehicle may make 2",
        ),
        (line(trips=2, limit=60), [1, 0, 2], [1, 0, 3], "has length 80, over the limit 60"),
        (
            line(release=[0, 0, 5, 0], close=[99, 10, 99, 99], trips=2),
            [1, 0, 2],
            [1, 2],
            "waits for the release of 2 at 5",
        ),
        (
            line({"close": 45}, breaks=[(15, 25, 6)]),
            [1],
            [2],
            "has no time for its break: with that, it ends at 46, after its shift ends at 45",
        ),
        (
            line(breaks=[(15, 15, 6)], limit=40, shift=40, close=[99, 99, 26, 99]),
            [1],
            [2],
            "is out for 46, longer than its shift of 40",
        ),
    ],
)
def test_the_checker_names_the_rule(instance, good, bad, fault):
    assert vrpp.check(instance, [good]).violations == []
    assert fault in "".join(vrpp.check(instance, [bad]).violations)


def test_a_slower_vehicle_takes_longer_at_the_same_cost():
    fleet = [{"name": "van"}, {"name": "bike", "speed": 15}]
    instance = vrpp.Instance.cptp([(0, 0), (10, 0)], [0, 50], fleet=fleet, speed=30)
    van, bike = (vrpp.check(instance, [[1]], [name]) for name in ("van", "bike"))
    assert (van.routes[0].duration, bike.routes[0].duration, van.objective, bike.objective) == (40, 80, 30, 30)


def test_a_vehicle_that_must_run_pays_for_its_way_with_no_customer():
    def transfer(**own):
        return vrpp.Instance.cptp([(0, 0), (10, 0), (5, 0)], [0, 0, 3], fleet=[{"end": 1, "fixed_cost": 2, **own}])

    assert vrpp.check(transfer(must_run=True), []).objective == -12
    assert [vrpp.solve(transfer(must_run=it), max_iterations=9).objective for it in (False, True)] == [0, -9]
    with pytest.raises(
        vrpp.NoSolution, match="^impossible: type 1 must run, but even with no customer it has length 10"
    ):
        vrpp.solve(transfer(must_run=True, limit=9))


def test_a_plan_under_way_is_checked_against_what_has_begun():
    instance = vrpp.under_way(line(service=[0, 5, 5, 5], close=[99] * 4), [[1, 3]], now=16)
    assert vrpp.check(instance, [[1, 3, 2]]).feasible
    assert "route 1 does not begin with 1, 3, as it has" in vrpp.check(instance, [[1, 2, 3]]).violations


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"demands": [[1, 2]] * 4, "capacity": 5}, "2 kinds of load, so a capacity must be a list of 2"),
        ({"demands": [1] * 4, "capacity": [5, 5]}, "the demands need 2 columns"),
        ({"demands": [1] * 4, "capacity": 5, "pickups": [[1, 1]] * 4}, "the pickups need 1 column"),
        ({"pairs": [(1, 2), (2, 3)]}, "2 is in a pair twice"),
        ({"pairs": [(0, 2)]}, "0 is a depot"),
        ({"pairs": [1, 2]}, "pairs must be a list of"),
        ({"skills": ["a"]}, "skills must have 4 lists"),
        ({"breaks": (1, 2, 3)}, "breaks must be a list of"),
        ({"breaks": [(5, 2, 3)]}, "before its earliest"),
        ({"breaks": [(1, 2, 9), (3, 4, 1)]}, "the one before lasts until 10"),
        ({"trips": 0}, "trips must be a whole number of at least 1"),
        ({"trips": 2, "days": [5, 5]}, "both days and several trips"),
        ({"release": [0, -1, 0, 0]}, "release of node 1 must not be negative"),
        ({"must_run": "no"}, "must be true or false"),
        ({"vehicle": {"speed": 0}}, "speed must be from"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(vrpp.InputError, match=message):
        line(**rules)


@pytest.mark.kernel
@every_problem
@pytest.mark.parametrize(
    "rules", [*([each] for each in OF_FLEETS), [*OF_FLEETS, "windows", "required", "depots", "decay"]], ids="+".join
)
def test_generated_instances_have_a_solution_a_file_and_a_json(problem, rules):
    instance, plain = (vrpp.generate(problem, 40, rules=[*own, "limits"]) for own in (rules, []))
    assert written(instance)
    assert json.dumps(as_json(instance), allow_nan=False) != json.dumps(as_json(plain))
    found = []
    result = vrpp.solve(instance, max_iterations=25, on_progress=lambda each: found.append(each.objective))
    assert found[-1] == pytest.approx(result.objective)
    assert any(route.customers for route in result.score.routes) or problem != "top"
