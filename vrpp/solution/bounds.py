"""How a solver's bound stands to an objective. Both may be arrays, and NaN stands for none."""

import math
from typing import Any

import numpy as np

ABSOLUTE, RELATIVE = 1e-4, 1e-5  # a printed bound is rounded, and may be off by the smaller of these


def meets(bound: Any, objective: Any) -> Any:
    """Whether the bound proves the objective optimal."""
    return np.abs(bound - objective) <= np.minimum(ABSOLUTE, RELATIVE * np.abs(objective)) + 1e-12


def is_refuted(bound: Any, objective: Any, minimise: bool) -> Any:
    """Whether a solution with this objective shows the bound to be false."""
    return (objective < bound if minimise else objective > bound) & ~meets(bound, objective)


def remaining_gap(bound: Any, objective: Any) -> Any:
    """The most by which the objective can miss the optimum, in percent of the larger of the two in size."""
    larger = np.maximum(np.maximum(np.abs(bound), np.abs(objective)), np.finfo(float).tiny)
    return np.where(meets(bound, objective), 0.0, 100 * np.abs(bound - objective) / larger)


def rounded_outwards(bound: float, minimise: bool) -> float:
    """With four decimals, or four digits if it is small, and still true."""
    scale = 1e4 if abs(bound) >= 0.01 else 10.0 ** (3 - math.floor(math.log10(abs(bound) or 1)))
    return (math.floor if minimise else math.ceil)(round(scale * bound, 4)) / scale
