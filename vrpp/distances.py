"""Distance matrices for the solvers. The checker has its own arithmetic, in `solution.py`."""

import numpy as np
from numpy.typing import NDArray

from vrpp.problem import EARTH_RADIUS_KM, Floats, Instance

BLOCK_CELLS = 1 << 16  # temporaries stay in the processor's cache, and memory stays at one matrix


def distance_matrix(instance: Instance, nodes: NDArray[np.integer]) -> Floats:
    """Distances between `nodes`, in that order."""
    result = np.empty((len(nodes), len(nodes)))
    step = max(1, BLOCK_CELLS // len(nodes))
    for first in range(0, len(nodes), step):
        rows = nodes[first : first + step]
        block = _rounded(_unrounded(instance, rows, nodes), instance.rounding)
        block[rows[:, None] == nodes] = 0.0
        result[first : first + step] = block
    return result


def _unrounded(instance: Instance, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> Floats:
    if instance.matrix is not None:
        return instance.matrix[np.ix_(rows, columns)]
    assert instance.coords is not None
    here, there = instance.coords[rows].T[:, :, None], instance.coords[columns].T[:, None, :]
    if instance.metric == "great-circle":
        here, there = np.radians(here), np.radians(there)
        chord = np.sin((here[0] - there[0]) / 2) ** 2
        chord += np.cos(here[0]) * np.cos(there[0]) * np.sin((here[1] - there[1]) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    if instance.metric == "geo":  # TSPLIB: degrees.minutes, with its own pi and radius
        here, there = (3.141592 * (np.trunc(v) + 5 * (v - np.trunc(v)) / 3) / 180 for v in (here, there))
        across = np.cos(here[1] - there[1])
        cosine = 0.5 * ((1 + across) * np.cos(here[0] - there[0]) - (1 - across) * np.cos(here[0] + there[0]))
        return np.floor(6378.388 * np.arccos(np.clip(cosine, -1.0, 1.0)) + 1)
    squared = (here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2
    return np.ceil(np.sqrt(squared / 10)) if instance.metric == "att" else np.sqrt(squared)


def _rounded(block: Floats, rounding: str) -> Floats:
    if rounding == "nearest":
        return np.floor(block + 0.5)
    if rounding == "none":
        return block
    return np.ceil(block) if rounding == "up" else np.floor(block)
