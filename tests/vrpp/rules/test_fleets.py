"""The rules of real fleets: the checker by hand and against naive timetables, and `hybrid` against enumeration."""

import math

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.helpers import sample
from tests.vrpp.test_rules import every_problem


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
        instance = tiny(problem, seed)
        if (best := naive.optimum(instance)) is None:
            with pytest.raises(vrpp.NoSolution):
                vrpp.solve(instance)
        else:
            result = vrpp.solve(instance)
            assert result.objective == pytest.approx(best, abs=1e-6), seed
            again = vrpp.solve(instance, max_iterations=3, initial=result)
            assert again.objective == pytest.approx(best, abs=1e-6)
