"""Split: cut a giant tour into at most m routes of the best total hierarchical value, each scored by Select.

Select may skip any number of customers next to a depot, so one labelling pass per vehicle serves all cuts at once:
a path leaves the depot with the best value of the earlier vehicles as its head start. No pair of cuts is visited.
"""

import numpy as np

from vrpp.compiled.jit import Array, as_int, entry, inline
from vrpp.model import Arcs
from vrpp.neighborhood.labels import FORWARD, Labels, finish, label_forward
from vrpp.neighborhood.select import trace_back
from vrpp.neighborhood.state import Rules


@inline
def _opening(arcs: Arcs, rules: Rules, tour: Array, earlier: Array, cut: int) -> float:
    """The value with which a new route begins at `tour[cut]`, after the secondary objective's detour."""
    if cut == 0:
        return 0.0
    last, first = tour[cut - 1], tour[cut]
    detour = arcs.distance[last, arcs.end] + arcs.distance[0, first] - arcs.distance[last, first]
    return earlier[cut] - rules.omega * detour


@entry
def add_vehicle(
    arcs: Arcs, rules: Rules, labels: Labels, tour: Array, earlier: Array, values: Array, chosen: Array
) -> int:
    """From `earlier[j]`, the best value of `tour[:j]` on some vehicles, compute `values[j]` with one vehicle more.

    Return where that vehicle's route begins if all of `tour` is to be covered. `chosen` is scratch.
    """
    head_start = best = -np.inf
    best_at, serves = 0, False
    for at in range(len(tour)):
        head_start = max(head_start, _opening(arcs, rules, tour, earlier, at))
        label_forward(arcs, labels, tour, at, max(0, at - rules.h), FORWARD, head_start)
        ending_here = finish(arcs, labels, tour[at], FORWARD)
        if max(head_start, ending_here) > best:
            best, best_at, serves = max(head_start, ending_here), at, ending_here > head_start
        values[at + 1] = max(best, earlier[at + 1])
    if labels.overflow[0] or best <= earlier[len(tour)]:
        return len(tour)
    if serves:
        best_at = trace_back(arcs, labels, tour, rules.h, as_int(0), best_at, chosen)
    cut = 0
    for at in range(best_at + 1):
        if _opening(arcs, rules, tour, earlier, at) > _opening(arcs, rules, tour, earlier, cut):
            cut = at
    return cut
