"""Time windows, of places and of vehicles. Waiting is free. `schedule.py` finds a route's timetable."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.problem.display import distinct_times
from vrpp.problem.fleet import Vehicle
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Span
from vrpp.rules.rule import Instance, Route, Rule

if TYPE_CHECKING:
    from vrpp.solution.schedule import Visit

CLOSED = (0.0, 0.0)  # by the clock, the window of a place that never opens
MOST_WINDOWS = 400  # of one node
TIME_TOLERANCE = 1e-12  # the share by which a time may be late. It is small, since a clock may count from long ago


@dataclass(frozen=True, eq=False)
class Windows(Rule):
    windows: Floats | None = None
    several_windows: tuple[tuple[int, tuple[Span, ...]], ...] = ()
    finish_by_close: bool = False

    name, words, counts = "windows", "time windows", "service"
    is_daily = is_timed = True
    keywords = {
        "open": "The earliest start of service at each node.",
        "close": "The latest start of service at each node.",
        "windows": "In place of `open` and `close`: for each node a list of (open, close). A depot has at most one.",
        "finish_by_close": "Whether a visit must end, and not only start, by the close of its window.",
    }
    options = {"finish_by_close": bool}

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        several: dict[int, tuple[Span, ...]] = {}
        if "windows" not in given:
            spans = _spans(given.get("open"), given.get("close"), instance.size)
        elif "open" in given or "close" in given:
            raise FieldError("give either windows, or open and close", "close")
        else:
            joined = _window_lists(given["windows"], instance.size)
            several = {node: tuple(own) for node, own in enumerate(joined) if len(own) > 1}
            if split := sorted(instance.depots.intersection(several)):
                raise FieldError(f"node {split[0]} is a depot, which can have only one window", "close", split[0])
            outer = np.array([(own[0][0], own[-1][1]) for own in joined])
            spans = outer if several else _spans(outer[:, 0], outer[:, 1], instance.size)
        if spans is None:
            return cls()
        closes = np.isfinite(spans[:, 1]) | np.isin(range(instance.size), list(several))
        finishes = bool(given.get("finish_by_close") and instance.service[closes].any())
        return cls(spans, tuple(several.items()), finishes)

    def holds_in(self, instance: Instance) -> bool:
        return self.windows is not None or any(each.open or each.close < math.inf for each in instance.fleet)

    def faults(self, instance: Instance, route: Route) -> list[str]:
        return lateness(instance, route.vehicle, route.schedule)


def _spans(opening: ArrayLike | None, closing: ArrayLike | None, size: int) -> Floats | None:
    """Rows of (open, close), or None if they bind nobody."""
    if opening is None and closing is None:
        return None
    opens = np.zeros(size) if opening is None else valid.array("open", opening, (size,), blank=0.0)
    closes = np.full(size, math.inf) if closing is None else valid.array("close", closing, (size,), blank=math.inf)
    if (closes < opens).any():
        node = int((closes < opens).argmax())
        raise FieldError(f"node {node} {valid.closes_early(opens[node], closes[node])}", "close", node)
    return np.column_stack((opens, closes)) if opens.any() or np.isfinite(closes).any() else None


def _window_lists(given: Sequence[Any], size: int) -> list[list[tuple[float, float]]]:
    """Each node's windows in order, with those that overlap joined. A node with none is always open."""
    if len(given) != size:
        raise FieldError(f"expected {size} lists of windows, one per node, but got {len(given)}", "close")
    lists = []
    for node, own in enumerate(given):
        try:
            pairs = [] if own is None else [own] if len(own) == 2 and not np.ndim(own[0]) else own
            spans = sorted((valid.number("open", first or 0.0), valid.ceiling("close", last)) for first, last in pairs)
        except FieldError as error:
            raise FieldError(f"for node {node}, {error.cause}", "close", node) from None
        except (TypeError, ValueError):
            raise FieldError(f"the windows of node {node} must be pairs of open and close", "close", node) from None
        joined: list[tuple[float, float]] = []
        for opens, closes in spans:
            if closes < opens:
                raise FieldError(f"node {node} {valid.closes_early(opens, closes)}", "close", node)
            if joined and opens <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(joined[-1][1], closes)
            else:
                joined.append((opens, closes))
        if len(joined) > MOST_WINDOWS:
            raise FieldError(f"node {node} has over {MOST_WINDOWS} windows", "close", node)
        lists.append(joined or [(0.0, math.inf)])
    return lists


def window(instance: Instance, node: int | None) -> tuple[float, float]:
    """Look up a time window.

    Args:
        node: A row, or None for an open end.

    Returns:
        The first and the last time at which a visit may start. The second is -1 if no window is long enough.
    """
    starts = instance.start_windows(node)
    return (starts[0][0], starts[-1][1]) if starts else (0.0, -1.0)


def windows_of(instance: Instance, node: int | None) -> tuple[tuple[float, float], ...]:
    """Look up all of a node's windows, as they were given.

    Args:
        node: A row, or None for an open end.

    Returns:
        Pairs of open and close, in order. There is at least one.
    """
    if instance.windows is None or node is None:
        return ((0.0, math.inf),)
    return instance._several.get(node) or (tuple(instance.windows[node].tolist()),)


def start_windows(instance: Instance, node: int | None) -> list[tuple[float, float]]:
    """Look up when a visit may start, which `finish_by_close` narrows.

    Args:
        node: A row, or None for an open end.

    Returns:
        Pairs of the earliest and the latest start, in order.
    """
    if is_closed(instance, node):
        return []
    service = float(instance.service[node]) if instance.finish_by_close and node is not None else 0.0
    spans = ((opens, closes - service, closes) for opens, closes in instance.windows_of(node))
    return [(opens, max(latest, opens)) for opens, latest, closes in spans if opens - latest <= 1e-13 * closes]


def hours(instance: Instance, kind: Vehicle) -> tuple[float, float]:
    """Combine a vehicle's window with those of its depots.

    Args:
        kind: A vehicle type.

    Returns:
        When it may leave, and by when it must be back. The second is -1 if it can never be used.
    """
    (opens, closes), (opens_again, closes_again) = instance.window(kind.start), instance.window(kind.end)
    leave, back = max(kind.open, opens), min(kind.close, closes_again)
    return leave, back if leave <= closes and opens_again <= back else -1.0


def is_closed(instance: Instance, node: int | None) -> bool:
    return instance.clock and instance.windows_of(node) == (CLOSED,) and node not in instance.depots


def needs_at(instance: Instance, node: int) -> float:
    """How long a window must still last when a visit starts."""
    return float(instance.service[node]) if instance.finish_by_close else 0.0


def lateness(instance: Instance, vehicle: Vehicle, visits: list["Visit"]) -> list[str]:
    faults = []
    for node, arrival, wait, _ in visits:
        closes, needs = instance.windows_of(node)[-1][1], needs_at(instance, node)
        if is_closed(instance, node):
            faults.append(f"finds {instance.id_of(node)} closed")
        elif arrival + wait + needs > closes * (1 + TIME_TOLERANCE):
            when, closing = distinct_times(instance, arrival + wait + needs, closes)
            verb = "until" if needs else "at"
            faults.append(f"is at {instance.id_of(node)} {verb} {when}, after it closes at {closing}")
    if (over := visits[-1].departure) > vehicle.close * (1 + TIME_TOLERANCE):
        faults.append("ends at {}, after its shift ends at {}".format(*distinct_times(instance, over, vehicle.close)))
    return faults
