"""The checker's timetable of one route: when it leaves, which windows it uses, and where it takes its breaks.

A label is one way to have come so far, for every time of leaving at once. Leaving at t, the vehicle is then at the
later of t + `busy` and `time`. It may leave up to `latest` (Savelsbergh 1992; Vidal et al. 2014).
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vrpp.instance import Instance
from vrpp.problem.display import DAY
from vrpp.problem.fleet import Vehicle
from vrpp.rules.breaks import in_turn
from vrpp.rules.primitives import Breaks, Span
from vrpp.rules.rule import TOLERANCE
from vrpp.rules.windows import TIME_TOLERANCE, needs_at

_IN_TIME = 1 + TIME_TOLERANCE


class Visit(NamedTuple):
    node: int
    arrival: float
    wait: float
    departure: float


class Break(NamedTuple):
    before: int
    """The position in the path of the next visit. It is 0 before leaving, and the path's length after returning."""
    start: float
    end: float


class Course(NamedTuple):
    """A route, as far as its times go."""

    instance: Instance
    vehicle: Vehicle
    path: list[int]
    legs: list[float]
    moments: list[Span]
    """Per position: the earliest and the latest time to go on, by release times and by what has begun."""
    hurries: bool
    """Whether each visit should be as early as can be."""


class _Label(NamedTuple):
    time: float
    """If the vehicle leaves at `leave`, which is as early as it may."""
    delay: float
    """The sum of the visits' starts, each times its decay if the vehicle hurries."""
    busy: float
    leave: float
    latest: float
    placed: tuple[int, ...]
    """For each break so far, its `before`."""


def schedule_of(course: Course) -> tuple[list[Visit], list[Break]]:
    """Every stop is served as early as can be, once the vehicle has left.

    It leaves at once, with two exceptions. With a shift, it leaves so as to be out for the shortest time, or if it
    `hurries`, no later than the shift demands. With clock times and no opening time, it leaves just in time, and not
    at midnight.
    """
    instance, vehicle, path, legs, moments, hurries = course
    opens, closes = instance.window(vehicle.start)
    leave, closes = max(vehicle.open, opens, moments[0][0]), min(closes, moments[0][1])
    breaks, is_free = in_turn(vehicle.breaks), bool(instance.clock and legs and not leave % DAY)
    if is_free and not breaks:
        leave = max(leave, min(_begin(instance, path[1], leave + legs[0]) - legs[0], closes))
    if not (breaks or vehicle.shift < math.inf) or not (labels := _labels(course, breaks, leave, closes)):
        return _leaving_at(course, breaks, leave, None)

    def timetable(label: _Label, leave: float) -> tuple[list[Visit], list[Break]]:
        leave = max(min(leave, label.latest), label.leave)
        visits, taken = _leaving_at(course, breaks, leave, label.placed)
        if is_free and breaks and visits[1].wait:
            return _leaving_at(course, breaks, max(min(leave + visits[1].wait, label.latest), leave), label.placed)
        return visits, taken

    if vehicle.shift == math.inf:
        return timetable(min(labels, key=lambda each: (each.delay * hurries, *each)), leave)
    spans = {label: max(label.busy, label.time - label.latest) for label in labels}
    if hurries and (within := [each for each in labels if spans[each] <= vehicle.shift * (1 + TOLERANCE)]):
        tried = (timetable(label, label.time - vehicle.shift) for label in within)
        return min(tried, key=lambda each: sum(_weight(course, it.node) * (it.arrival + it.wait) for it in each[0]))
    shortest = min(spans.values())
    best = min(each for each in labels if spans[each] <= shortest + TIME_TOLERANCE * each.time / 4)
    return timetable(best, best.time - best.busy)


def _labels(course: Course, breaks: Breaks, leave: float, latest: float) -> list[_Label]:
    """The ways to keep all windows and breaks, apart from those that another one beats."""
    starts = [leave, *(max(leave, first + length) for first, _, length in breaks)]
    labels = [
        _Label(at, 0.0, 0.0, at, latest, (0,) * count) for count, at in enumerate(starts) if at <= latest * _IN_TIME
    ]
    for position in range(1, len(course.path)):
        arrivals = (each for label in labels for each in _driven(label, breaks, position, course.legs[position - 1]))
        labels = _unbeaten(course, [each for label in arrivals for each in _served(course, label, position)])
    ends = [*(last for _, last, _ in breaks), math.inf]  # the other breaks are taken after returning
    return [it for each in labels if (it := _by(each, min(course.vehicle.close, ends[len(each.placed)])))]


def _by(label: _Label, deadline: float) -> _Label | None:
    if label.time > deadline * _IN_TIME:
        return None
    return label._replace(latest=min(label.latest, deadline - label.busy))


def _driven(label: _Label, breaks: Breaks, position: int, leg: float) -> Iterator[_Label]:
    """With no break on this leg, with the next one, and so on. Until a break may start, the vehicle drives on."""
    arrival, resting = label.time + leg, label
    yield label._replace(time=arrival, busy=label.busy + leg)
    for first, last, length in breaks[len(label.placed) :]:
        if not (ready := _by(resting, last)):
            return
        time, placed = max(ready.time, first) + length, (*ready.placed, position)
        resting, arrival = ready._replace(time=time, busy=ready.busy + length, placed=placed), arrival + length
        yield resting._replace(time=max(time, arrival), busy=resting.busy + leg)


def _served(course: Course, label: _Label, position: int) -> Iterator[_Label]:
    """In the first window that is still possible. With a shift, a later one may allow a later start."""
    instance, node = course.instance, course.path[position]
    service, needs = float(instance.service[node]), needs_at(instance, node)
    first, last = course.moments[position]
    for opens, closes in instance.windows_of(node):
        begin, closes = max(label.time, opens, first), min(closes, last + needs)
        if begin + needs <= closes * _IN_TIME:
            delay, latest = label.delay + _weight(course, node) * begin, min(label.latest, closes - needs - label.busy)
            yield _Label(begin + service, delay, label.busy + service, label.leave, latest, label.placed)
            if course.vehicle.shift == math.inf or latest == label.latest:
                return


def _weight(course: Course, node: int) -> float:
    decay = course.instance.decay
    return 1.0 if decay is None else float(decay[node])


def _unbeaten(course: Course, labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels):
        if not any(_beats(course, other, label) for other in kept):
            kept.append(label)
    return kept


def _beats(course: Course, sooner: _Label, other: _Label) -> bool:
    if len(sooner.placed) != len(other.placed):
        return False
    if course.vehicle.shift == math.inf:
        return not course.hurries or sooner.delay <= other.delay
    is_shorter = sooner.busy <= other.busy * _IN_TIME and sooner.latest >= other.latest
    return is_shorter and (not course.hurries or sooner.placed == other.placed)  # the delay depends on the start


def _leaving_at(
    course: Course, breaks: Breaks, time: float, placed: Sequence[int] | None
) -> tuple[list[Visit], list[Break]]:
    """Without `placed`, each break is put off for as long as it can be, which shows where the route is late."""
    instance, path, taken = course.instance, course.path, list[Break]()

    def is_due(position: int, otherwise: float) -> bool:
        if len(taken) == len(breaks) or placed is None:
            return len(taken) < len(breaks) and breaks[len(taken)][1] < otherwise
        return len(taken) < len(placed) and placed[len(taken)] == position

    def rest(position: int, free: float) -> float:
        first, _, length = breaks[len(taken)]
        start = max(first, free, taken[-1].end if taken else free)
        taken.append(Break(position, start, start + length))
        return length

    while is_due(0, time):
        rest(0, 0.0)
        time = max(time, taken[-1].end)
    visits = [Visit(path[0], time, 0.0, time)]
    for position, (node, leg) in enumerate(zip(path[1:], course.legs, strict=True), start=1):
        arrival = ready = time + leg
        service, release = float(instance.service[node]), course.moments[position][0]
        while is_due(position, (begin := _begin(instance, node, max(ready, release))) + service):
            length = rest(position, time)
            arrival += length if taken[-1].start < arrival else 0.0
            ready = max(arrival, taken[-1].end)
        time = begin + service
        visits.append(Visit(node, arrival, begin - arrival, time))
    while len(taken) < len(breaks):
        rest(len(path), time)
    return visits, taken


def joined(days: list[list[Visit]]) -> list[Visit]:
    """A night is one visit, from the arrival to the departure on the next day."""
    visits = list(days[0])
    for day in filter(None, days[1:]):
        visits[-1:] = [visits[-1]._replace(departure=day[0].departure), *day[1:]]
    return visits


def span_of(visits: list[Visit]) -> float:
    """From leaving to returning."""
    return visits[-1].departure - visits[0].departure


def window_at(instance: Instance, visit: Visit) -> tuple[float, float]:
    """The window in which a visit starts, or else the last before it."""
    windows = instance.windows_of(visit.node)
    begin = (visit.arrival + visit.wait) * (1 + TIME_TOLERANCE)
    return next((each for each in reversed(windows) if each[0] <= begin), windows[0])


def _begin(instance: Instance, node: int, arrival: float) -> float:
    """In the first window that is still possible, or else in or after the last."""
    for opens, closes in instance.windows_of(node):
        if max(arrival, opens) + needs_at(instance, node) <= closes * (1 + TIME_TOLERANCE):
            break
    return max(arrival, opens)
