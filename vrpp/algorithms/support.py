"""Which of our algorithms and peers takes which instance. A rule that is not on its list is refused by name.

Someone else's function or program gets every instance, since the checker judges its answers.
"""

import math

from vrpp.algorithms.parameters import PEERS
from vrpp.errors import InputError
from vrpp.instance import Instance
from vrpp.problem.validation import MAX_MATRIX_NODES
from vrpp.rules.primitives import Primitives

_PAPERS = ("ms-ls", "ms-ils", "uhgs")
_COMMON = {"limit", "capacity", "windows", "required", "open_routes", "mixed_fleet", "max_stops"}
_OURS = _COMMON | {"durations", "several_windows", "shift", "max_distance"}
_OF_FLEETS = {"further_capacities", "pickups", "pairs", "skills", "breaks", "trips", "release", "speed", "must_run"}
TAKES = {"hybrid": _OURS | _OF_FLEETS | {"quota", "groups", "decay", "streets", "days", "hotels"}, "exact": _OURS}
TAKES |= {"pyvrp": _COMMON | {"max_distance"}, "ortools": _COMMON}
TAKES |= {name: set() for name in _PAPERS}
"""Each also takes the one limit that the problem has by definition."""


def check_supported(algorithm: str, instance: Instance) -> None:
    if algorithm not in TAKES:
        return
    if algorithm in (*_PAPERS, *PEERS) and instance.size > MAX_MATRIX_NODES:
        cause = f"{algorithm} needs a full distance matrix, so its size limit is {MAX_MATRIX_NODES:,} nodes"
        raise InputError(f"{cause}, and this instance has {instance.size:,}; use hybrid")
    beyond = [rule for rule in instance.binding_rules if instance.problem not in rule.usual_in]
    missing = [rule for rule in beyond if rule.name not in TAKES[algorithm]]
    refused = [rule.words.format(problem=instance.problem.upper()) for rule in missing]
    if algorithm in PEERS and instance.prizes.min() < 0:
        refused.append("negative prizes")
    if algorithm == "pyvrp" and not refused and instance.is_timed:  # its own cap on duration counts waiting
        primitives = Primitives(instance)
        if primitives.lengths and min(primitives.durations.values()) < math.inf:
            refused.append("time windows beside both a limit and a cap on the distance")
    if refused:
        advice = "; use hybrid" if all(rule.name in TAKES["hybrid"] for rule in missing) else ""
        raise InputError(f"{algorithm} cannot solve an instance with {' and '.join(refused)}{advice}")
