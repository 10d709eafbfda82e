"""The peers on the rules of real fleets. The checker accepts all their answers, and on tiny instances they are good."""

import importlib

import numpy as np
import pytest

import vrpp
from tests import naive
from tests.helpers import sample
from vrpp.algorithms.support import check_supported

RULES = {"pyvrp": "loads pickups pairs skills speed durations shift groups trips release"}
RULES["vroom"] = "loads pickups pairs skills speed durations several breaks"


def ruled(seed, rules):
    rng, size, kinds = np.random.default_rng(seed), 6, 1 + ("loads" in rules)
    opens = rng.integers(0, 25, size) * (np.arange(size) > 0)
    options = {
        "service": rng.integers(0, 3, size),
        "demands": rng.integers(1, 7, (size, kinds)) * (np.arange(size) != 2)[:, None],
    }
    options["windows"] = [[(at, at + 12), *[(at + 20, at + 25)] * ("several" in rules)] for at in opens]
    options["windows"][0] = [(0, 60)]
    every = {
        "pickups": {"pickups": rng.integers(0, 8, (size, kinds)) * (np.arange(size) > 2)[:, None]},
        "pairs": {"pairs": [(1, 2)]},
        "skills": {"skills": [rng.choice(["a", "b"], rng.integers(2)) for _ in range(size)]},
        "speed": {"speed": 60},
        "durations": {} if "speed" in rules else {"durations": rng.integers(3, 7, (size, size))},
        "shift": {"shift": 24},
        "groups": {"groups": [{"members": [3, 4], "at_most": 1, "prize": 4}]},
        "trips": {"trips": 2},
        "release": {"release": rng.integers(0, 20, size) * (np.arange(size) > 2)},
        "breaks": {"breaks": [(15, 20, 6)]},
    }
    for rule in rules:
        options |= every.get(rule, {})
    fleet = [{"skills": [skill], "capacity": rng.integers(6, 11, kinds)} for skill in "ab"]
    fleet[1] |= {"speed": 30} if "speed" in rules else {}
    return vrpp.Instance.top(rng.uniform(0, 9, (size, 2)), rng.integers(1, 20, size), fleet=fleet, **options)


@pytest.mark.parametrize("peer", RULES)
def test_mixes_of_a_peers_rules(peer):
    pytest.importorskip(peer)
    module = importlib.import_module(f"vrpp.external.peers.{peer}")
    found, best, names = [], [], RULES[peer].split()
    for seed in sample(range(2 * len(names))):
        rules = {names[seed % len(names)], *np.random.default_rng(seed).choice(names, 3 * (seed >= len(names)))}
        check_supported(peer, instance := ruled(seed, rules))
        answers, turns = [], iter(range(300, -100, -1))
        module.solve(instance, seed, lambda: next(turns), answers.append)  # noqa: B023
        scores = [vrpp.check(instance, routes) for routes in answers]
        assert [each.violations for each in scores if not each.feasible] == [], rules
        found.append(max(each.objective for each in scores))
        best.append(naive.optimum(instance))
    assert sum(found) >= 0.95 * sum(best)


@pytest.mark.parametrize(
    ("peer", "rules", "message"),
    [
        ("pyvrp", {"breaks": [(1, 2, 3)]}, "with breaks; use hybrid"),
        ("vroom", {"trips": 2}, "with several trips; use hybrid"),
        ("exact", {"pairs": [(1, 2)]}, "with pickup and delivery; use hybrid"),
        ("pyvrp", {"groups": [{"members": [1, 2, 3], "at_most": 2}]}, "groups other than a choice of one"),
        ("vroom", {"pairs": [(1, 2)], "capacity": 5, "demands": [1] * 4}, "pairs that have further loads"),
    ],
)
def test_other_rules_are_refused_by_name(peer, rules, message):
    with pytest.raises(vrpp.InputError, match=message):
        check_supported(peer, vrpp.Instance.top([(0, 0), (1, 0), (2, 0), (3, 0)], [0, 1, 1, 1], 1, 9, **rules))
