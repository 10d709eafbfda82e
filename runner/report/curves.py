"""What the plots show, as numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runner.gaps import ROUNDING
from runner.report.document import Report
from runner.report.results import SetResults
from runner.report.statistics import with_gaps

Floats = NDArray[np.float64]
POINTS = 120
EARLIEST_S = 1e-3


class Curves(NamedTuple):
    times: Floats
    gap: dict[str, Floats]
    """Per label: the mean gap, or NaN until every run has a solution. A run that has ended keeps its result."""
    at_target: dict[str, Floats]
    """Per label: the share of runs, in percent, that have reached the best known value."""


def curves(report: Report, results: SetResults) -> Curves | None:
    subjects = with_gaps(results)
    if not subjects:
        return None
    longest = max(run["cpu_s"] for subject in subjects for runs in subject.runs.values() for run in runs)
    times = np.geomspace(EARLIEST_S, 1.02 * max(longest, 10 * EARLIEST_S), POINTS)
    found = Curves(times, *({label: np.zeros(POINTS) for label in results.compared_labels} for _ in range(2)))
    sign = -1 if results.problem == "vrppfcc" else 1
    for subject in subjects:
        assert subject.best is not None
        for label, runs in subject.runs.items():
            weight = 100 / (len(runs) * len(subjects))
            for run in runs:
                trace = report.bulky(run, "trace")
                objectives = np.array([np.nan, *(point["objective"] for point in trace)])
                held = objectives[np.searchsorted([point["cpu_s"] for point in trace], times, side="right")]
                shortfall = sign * (subject.best - held)
                found.gap[label] += weight * shortfall / (abs(subject.best) or np.inf)
                found.at_target[label] += weight * (shortfall <= ROUNDING)
    return found


def pareto_front(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The (time, gap) points that no other beats on both, from the fastest on."""
    front: list[tuple[float, float]] = []
    for time, gap in sorted(points):
        if not front or gap < front[-1][1]:
            front.append((time, gap))
    return front
