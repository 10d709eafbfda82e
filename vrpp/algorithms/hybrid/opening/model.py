"""The model of a plain TOP in the plane, made by kernels. It is that of `build_model`, in a state that exists."""

import math

from vrpp.algorithms.hybrid.state import State
from vrpp.algorithms.model import OUTLIER
from vrpp.algorithms.tolerances import SLACK
from vrpp.compiled.jit import Array, entry, inline


@inline
def _between(coords: Array, one: int, other: int) -> float:
    across, along = coords[one, 0] - coords[other, 0], coords[one, 1] - coords[other, 1]
    return math.sqrt(across * across + along * along)


@entry
def choose_customers(
    nodes: Array, rows: Array, start: int, end: int, coords: Array, prizes: Array, service: Array, limit: float
) -> int:
    """Write the start, those of the `rows` that have a prize and can be reached, and the end into `nodes`.

    Return the number of customers, or 0 if their prizes are too far apart for one scale.
    """
    count, least, most = 0, math.inf, 0.0
    for row in rows:
        alone = _between(coords, start, row) + service[row] + _between(coords, row, end)
        if prizes[row] > 0 and alone <= limit * (1 + SLACK):
            count += 1
            nodes[count], least, most = row, min(least, prizes[row]), max(most, prizes[row])
    nodes[0], nodes[count + 1] = start, end
    return count if most <= OUTLIER * least else 0


@entry
def fill_model(
    state: State, keys: Array, nodes: Array, coords: Array, prizes: Array, service: Array, limit: float
) -> float:
    """Return the unit of the state's prizes, which makes them about 1, as its `epsilon` expects."""
    matrix, unit = state.distances.matrix, prizes[nodes[1]]
    for vehicle in state.fleet:
        vehicle.limit = limit * (1 + SLACK)
    for node in range(len(nodes)):
        state.sites[node].prize, state.sites[node].service = prizes[nodes[node]] / unit, service[nodes[node]]
        for other in range(len(nodes)):
            matrix[node, other] = _between(coords, nodes[node], nodes[other])
        rank_smallest(matrix[node], node, state.end, keys, state.neighbours[node])
    matrix[0, state.end] = matrix[state.end, 0] = 0.0
    return unit


@inline
def rank_smallest(values: Array, left_out: int, end: int, keys: Array, ranked: Array) -> None:
    """Fill `ranked` with the customers of the smallest values, in order. Ties go to the lower number."""
    for node in range(1, end):
        keys[node] = math.inf if node == left_out else values[node]
    for node in range(1, end):  # ranks are counted, which has no branch to mispredict
        rank, key = 0, keys[node]
        for other in range(1, end):
            rank += (keys[other] < key) | ((keys[other] == key) & (other < node))
        if rank < len(ranked):
            ranked[rank] = node
