"""How far a given matrix breaks the triangle inequality, and the cheap arcs along which the search then goes."""

import numpy as np

from vrpp.algorithms.model import Model
from vrpp.algorithms.proximity import nearest_ahead
from vrpp.compiled.jit import Array

SUCCESSORS = 16
SHORTCUT = 1.5  # times the length of a path, from which the direct arc clearly breaks the triangle inequality
SAMPLE = 100  # nodes


def successors(model: Model, origins: Array, count: int = SUCCESSORS) -> Array:
    """For each origin: the customers that it has the cheapest roads to, and then zeros."""
    found = nearest_ahead(model.matrix, origins, model.customers + 1, count, model.sites if model.has_windows else None)
    return found * (model.matrix[origins[:, None], found] <= model.fleet["limit"].max())


def share_of_shortcuts(model: Model) -> float:
    """Of the paths of two cheap arcs, the share that are far shorter than the direct arc."""
    if not model.has_given_matrix or model.customers < 2:
        return 0.0
    origins = np.arange(0, model.end, 1 + model.end // SAMPLE)
    middles = successors(model, origins, 3)
    first, second = origins.repeat(middles.shape[1])[:, None], middles.reshape(-1, 1)
    third = successors(model, second[:, 0], 3)
    is_path = (second > 0) & (third > 0) & (third != first)
    around = model.matrix[first, second] + model.sites["service"][second] + model.matrix[second, third]
    return float(np.count_nonzero(is_path & (model.matrix[first, third] > SHORTCUT * around)) / (is_path.sum() or 1))
