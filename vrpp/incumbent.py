"""The best solution of a solve, and when each improvement came."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray


class Incumbent:
    """Works in the model's terms: profit to maximise, and its node numbers. It starts by serving nobody."""

    def __init__(self, epsilon: float, clock: Callable[[], float]) -> None:
        self.profit = 0.0
        self.routes: Sequence[NDArray[np.int64]] = []
        self.trace: list[tuple[float, float]] = []
        self._epsilon, self._clock = epsilon, clock
        self._labels = self._labelled_nodes = 0

    def is_beaten_by(self, profit: float) -> bool:
        return profit > self.profit + self._epsilon

    def replace(self, profit: float, routes: Sequence[NDArray[np.int64]]) -> None:
        self.profit, self.routes = profit, [route for route in routes if len(route)]
        self.trace.append((self._clock(), profit))

    def count_labels(self, labels: int, nodes: int) -> None:
        self._labels += labels
        self._labelled_nodes += nodes

    @property
    def mean_labels(self) -> float | None:
        return self._labels / self._labelled_nodes if self._labelled_nodes else None
