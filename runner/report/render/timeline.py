"""Each vehicle's day as a bar of driving, waiting, visits, breaks and reloads, over the load aboard.

A route of several days has a lane for each.
"""

import math
from itertools import cycle, pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from runner.console import printable
from runner.report.render.route_map import COLOURS
from vrpp import Instance, Score
from vrpp.problem.display import DAY, time_text
from vrpp.problem.fleet import DEFAULT_NAME
from vrpp.rules.capacity import capacity_of
from vrpp.solution.agenda import agenda, shown_loads
from vrpp.solution.checker import Route
from vrpp.solution.schedule import Visit, window_at

MOST_NAMES = 60
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080)  # minutes between two ticks
_DRIVING: dict[str, Any] = {"facecolor": "#555555"}
_WAITING: dict[str, Any] = {"facecolor": "white", "edgecolor": "#888888", "hatch": "////", "linewidth": 0.5}
_BREAK: dict[str, Any] = {"facecolor": "#ffe08a", "edgecolor": "#555555", "linewidth": 0.6}
_RELOAD: dict[str, Any] = {"marker": "s", "color": "black", "markersize": 5, "linestyle": "none"}
_LOAD: dict[str, Any] = {"facecolor": "#d9d9d9", "linewidth": 0}
Bar = tuple[float, float]
"""Its beginning and its length."""


class Lane(NamedTuple):
    """A route, or one day of it. Its times count from `midnight`."""

    label: str
    route: Route
    colour: str
    midnight: float = 0.0
    length: float = math.inf

    def bars(self, spans: list[tuple[float, float]]) -> list[Bar]:
        """The parts of these spans that lie on this lane."""
        shifted = ((begin - self.midnight, end - self.midnight) for begin, end in spans)
        inside = ((begin, end) for begin, end in shifted if begin < self.length and (end > 0 or begin >= 0))
        return [(max(begin, 0.0), min(end, self.length) - max(begin, 0.0)) for begin, end in inside]


def lanes_of(instance: Instance, score: Score) -> list[Lane]:
    """A day on which a vehicle only waits has none."""
    times = [visit.departure for route in score.routes for visit in route.schedule]
    is_by_day = instance.clock and max(times, default=0) - min(times, default=0) > DAY
    is_by_day = is_by_day or (instance.clock and instance.has_days)
    lanes = []
    for number, (route, colour) in enumerate(zip(score.routes, cycle(COLOURS), strict=False), start=1):
        name = "" if route.vehicle.name == DEFAULT_NAME else f"\n{printable(route.vehicle.name)[:20]}"
        if not is_by_day:
            lanes.append(Lane(f"route {number}{name}", route, colour))
            continue
        for day in sorted({int(time // DAY) for span in _driving(route) + _visits(route) for time in span}):
            date = time_text(instance, day * DAY).split()[0] if instance.first_day else f"day {day + 1}"
            lanes.append(Lane(f"route {number}{name}\n{date}", route, colour, day * DAY, DAY))
    return lanes


def _driving(route: Route) -> list[tuple[float, float]]:
    return [(before.departure, visit.arrival) for before, visit in pairwise(route.schedule)]


def _at_customers(route: Route) -> list[Visit]:
    return [
        each
        for day in route.days or [route]
        for each in day.schedule[1 : 1 + len(day.stops)]
        if each.node in day.customers
    ]


def _visits(route: Route) -> list[tuple[float, float]]:
    return [(each.arrival + each.wait, each.departure) for each in _at_customers(route)]


def _draw_lane(
    axes: Axes, instance: Instance, lane: Lane, row: int, shown: tuple[float, float], is_named: bool
) -> None:
    """A visit has the colour of its route, and a thin line under it shows its window."""
    route, (first, last) = lane.route, shown
    waits = [(each.arrival, each.arrival + each.wait) for each in route.schedule if each.wait]
    axes.broken_barh(lane.bars(_driving(route)), (row - 0.04, 0.08), **_DRIVING)
    axes.broken_barh(lane.bars(waits), (row - 0.09, 0.18), **_WAITING)
    solid: dict[str, Any] = {"facecolor": lane.colour, "edgecolor": lane.colour, "linewidth": 0.8}
    axes.broken_barh(lane.bars(_visits(route)), (row - 0.13, 0.26), **solid)
    axes.broken_barh(lane.bars([(each.start, each.end) for each in route.breaks]), (row - 0.11, 0.22), **_BREAK)
    _draw_loads(axes, instance, lane, row)
    if not is_named:
        return
    slanted: dict[str, Any] = {"rotation": 35, "rotation_mode": "anchor", "fontsize": 7, "parse_math": False}
    for number, (visit, span) in enumerate(zip(_at_customers(route), _visits(route), strict=True)):
        for begin, length in lane.bars([span]):
            axes.text(begin + length / 2, row - 0.17, printable(instance.id_of(visit.node))[:24], **slanted)
            opens, closes = (time - lane.midnight for time in window_at(instance, visit))
            if opens > first or closes < last:
                level = row + 0.18 + 0.035 * (number % 4)
                axes.hlines(level, max(opens, first), min(closes, last), colors=lane.colour, linewidth=0.8)


def _draw_loads(axes: Axes, instance: Instance, lane: Lane, row: int) -> None:
    """A full vehicle has a band of the full height. Of several kinds of load, it shows the one that fills it most."""
    stops = [(item, item.times) for item in agenda(instance, lane.route) if item.node is not None and item.times]
    for (item, times), (_, following) in pairwise(stops):
        shares = (load / (capacity_of(lane.route.vehicle, kind) or 1) for kind, load in enumerate(item.loads))
        if height := 0.14 * max(shares, default=0):
            axes.broken_barh(
                lane.bars([(times.departure, following.departure)]), (row + 0.45 - height, height), **_LOAD
            )
        for begin, _length in lane.bars([(times.departure,) * 2]) if item.activity == "reload" else ():
            axes.plot(begin, row, **_RELOAD)


def draw_timeline(axes: Axes, instance: Instance, lanes: list[Lane]) -> None:
    bars = [bar for lane in lanes for bar in lane.bars(_driving(lane.route) + _visits(lane.route))]
    bars += [bar for lane in lanes for bar in lane.bars([(each.start, each.end) for each in lane.route.breaks])]
    first = min((begin for begin, _ in bars), default=0.0)
    last = max(max((begin + length for begin, length in bars), default=1.0), first + 1e-6)
    is_named = len({node for lane in lanes for node in lane.route.customers}) <= MOST_NAMES
    for row, lane in enumerate(lanes):
        _draw_lane(axes, instance, lane, row, (first, last), is_named)
    axes.set_yticks(range(len(lanes)), [lane.label for lane in lanes], parse_math=False, fontsize=9)
    shown = (first - (last - first) / 50, last + (last - first) / 20)
    axes.set(ylim=(max(len(lanes), 1) - 0.55, -0.7), xlim=shown, axisbelow=True)

    def tick(time: float, _: object) -> str:
        if any(lane.length == DAY for lane in lanes):
            return f"{time // 60:02.0f}:{time % 60:02.0f}" if 0 <= time <= DAY else ""
        return time_text(instance, time).replace(" ", "\n") if time >= 0 else ""

    if instance.clock:
        apart = next((step for step in _STEPS if last - first <= 9 * step), (last - first) // 8)
        axes.xaxis.set_major_locator(MultipleLocator(apart))
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
    else:
        axes.set_xlabel(instance.travel_unit or "time")
    axes.grid(axis="x", color="#e8e8e8")
    axes.spines[["top", "right", "left"]].set_visible(False)
    visit = Patch(label="visit, over its window", facecolor=COLOURS[0])
    keys: list[Any] = [Patch(label="driving", **_DRIVING), Patch(label="waiting", **_WAITING), visit]
    keys += [Patch(label="break", **_BREAK)] if any(lane.route.breaks for lane in lanes) else []
    keys += [Line2D([], [], label="reload", **_RELOAD)] if instance.has_reloads else []
    keys += [Patch(label="load aboard", **_LOAD)] if shown_loads(instance) else []
    axes.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=3, frameon=False, fontsize=9
    )
