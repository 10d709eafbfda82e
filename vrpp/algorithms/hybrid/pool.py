"""A pool of feasible routes: the best order of each set of customers, from the best solutions it was seen in."""

from typing import NamedTuple

import numpy as np

from vrpp.algorithms.hybrid.state import State, profit_of
from vrpp.compiled.jit import Array, as_int, inline, records

SLOTS = 1 << 15
LONGEST = 128  # longer routes hardly ever fit together


class Pool(NamedTuple):
    entries: Array
    """A hash table: `digest`, `count`, the route's `profit`, and the `merit` of the best solution that had it."""
    nodes: Array


def new_pool(customers: int) -> Pool:
    entries = records(SLOTS, digest=np.uint64, count=np.int64, profit=np.float64, merit=np.float64)
    entries["merit"] = -np.inf
    return Pool(entries, np.zeros((SLOTS, min(customers, LONGEST)), np.uint16))


@inline
def remember(state: State, pool: Pool, route: int, digest: np.uint64, merit: float) -> None:
    sums = state.tours.routes[route]
    slot, profit = as_int(digest >> np.uint64(1)) & (SLOTS - 1), profit_of(state.arcs, sums)
    entry = pool.entries[slot]
    if not 0 < sums.count <= LONGEST:
        return
    if entry.digest != digest:
        if entry.merit > merit:
            return
        entry.digest, entry.count, entry.profit = digest, sums.count, -np.inf
    entry.merit = max(entry.merit, merit)
    if profit > entry.profit:
        entry.profit = profit
        for at in range(sums.count):
            pool.nodes[slot, at] = state.tours.order[route, at + 1]
