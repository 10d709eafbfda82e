"""Windows, breaks and release times, from how they are written to the numbers of an instance."""

import math
from typing import Any

from vrpp.formats.builder import FleetTable, InstanceBuilder
from vrpp.formats.options import Options
from vrpp.formats.tabular.days import Calendar, Setting, calendar, scaled, within
from vrpp.formats.tabular.nights import Span
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.points import Entry, Point, read_points
from vrpp.formats.tabular.windows import ALWAYS_OPEN, Hours, Written
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer, flag
from vrpp.rules.windows import CLOSED


def points_in(planning: Planning, options: Options, common: str) -> dict[int, Point]:
    """Every time in the tables, by the `id` of its entry. `common` is the unit of the other times, if they have one."""
    entries = _of_windows(planning) + list(filter(None, planning.releases))
    entries += [each for own in planning.breaks for each in own.window if each]
    needs_days = options.date is not None or any(own.weekly for own in (*planning.place_hours, *planning.vehicle_hours))
    return dict(zip(map(id, entries), read_points(entries, common, needs_days), strict=True))


def _of_windows(planning: Planning) -> list[Entry]:
    rows = [own for own in (*planning.place_hours, *planning.vehicle_hours) if own]
    entries = [each for own in rows for window in own.windows for each in window if each]
    return entries + [each.date for own in rows for each in own.weekly if each.date]


def needs_clock(planning: Planning) -> bool:
    """Whether some hours go by the clock although they state no time, as those of a weekday or `closed` do."""
    return any(own.weekly or own.is_closed for own in (*planning.place_hours, *planning.vehicle_hours))


def add_windows(
    file: TextFile,
    builder: InstanceBuilder,
    fleet: FleetTable | None,
    options: Options,
    planning: Planning,
    points: dict[int, Point],
    unit: str,
) -> None:
    if not points and not needs_clock(planning):
        return
    data, depots = builder.data, builder.depots(file, options, fleet)
    on_globe = data["coords"] if data.get("metric") == "great-circle" else None
    places = planning.place_hours or [ALWAYS_OPEN] * len(builder.ids)
    vehicles = [options.rules, *(fleet.vehicle_types if fleet else ())]
    trip = max(len(each.get("days", ())) for each in vehicles)
    bases = {node for pair in depots for node in pair if node is not None}.union(builder.hotels(file, options))
    setting = Setting(points, unit, depots, options.date, on_globe, bases, trip)
    of_windows = {id(each): points[id(each)] for each in _of_windows(planning)}
    placed = calendar(places, planning.vehicle_hours or [ALWAYS_OPEN], setting._replace(points=of_windows))
    if (closed := min((node for node in bases if placed.places[node] is None), default=None)) is not None:
        when = f" on {placed.first_day}" if placed.first_day else ""
        cause = f"the depot {builder.ids[closed][:40]!r} is closed{when}"
        raise file.error(cause, builder.node_lines[closed])
    if any(planning.place_hours):
        _add_places(data, placed, bases, options, planning)
    if fleet:
        _add_vehicles(fleet, placed)
        _add_breaks(fleet, placed, setting, planning)
    if any(planning.releases):
        times = [each and within(placed, Written(each, None, None), setting).opens for each in planning.releases]
        data["release"] = times + [None] * (len(builder.ids) - len(times))
    if trip > 1:
        data |= {"first_day": placed.first_day, "overnight": True}
        planning.notes.append("Hours without a date hold on each day of the trip.")
    elif placed.days > 1:
        data["first_day"] = placed.first_day
        _doubt_days(placed, places, bases, planning, options)
    elif placed.overnight:
        data["overnight"] = True
        planning.notes.append("The day passes midnight. Times of the next day are shown with +1.")
    if placed.first_day:
        planning.notes.append(f"The first day is {placed.first_day}.")


def _add_places(data: dict[str, Any], placed: Calendar, bases: set[int], options: Options, planning: Planning) -> None:
    """If only some windows are opening hours, each of those closes earlier by the time of its visit."""
    visits = [own for node, own in enumerate(placed.places) if own and node not in bases]
    kinds = {span.binds_end for own in visits for span in own if span.closes is not None}
    if "finish_by_close" in options.rules:
        kinds = {options.rules["finish_by_close"]}
    data["finish_by_close"] = kinds == {True}
    service = data.get("service", [0.0] * len(placed.places))

    def ends(node: int, own: list[Span] | None) -> list[tuple[float, float]]:
        taken = service[node] if len(kinds) > 1 and node not in bases else 0.0
        spans = [(span.ends[0], span.ends[1] - (taken if span.binds_end else 0.0)) for span in own or ()]
        spans = [(opens, closes) for opens, closes in spans if opens <= closes]
        return spans if spans or own == [] else [CLOSED]

    data["windows"] = [ends(node, own) for node, own in enumerate(placed.places)]
    if kinds == {True} and any(service):
        planning.notes.append("A visit must end by closing time. With --start-by-close it need only start.")
    elif kinds == {False} and any(service) and data["clock"]:
        planning.notes.append("A visit must start within its window. With --finish-by-close it must also end there.")


def _add_vehicles(fleet: FleetTable, placed: Calendar) -> None:
    for vehicle_type, own, line in zip(fleet.vehicle_types, placed.vehicles, fleet.lines, strict=True):
        if own is None:
            vehicle_type["count"] = 0
        elif len(own) > 1:
            raise fleet.file.error("a vehicle can have only one window; give each of its shifts a row", line)
        elif own:
            vehicle_type["open"], vehicle_type["close"] = own[0].ends


def _add_breaks(fleet: FleetTable, placed: Calendar, setting: Setting, planning: Planning) -> None:
    """A break lies between its start and its end. It fills them if it has no duration, and starts then if no end."""
    for vehicle, written, length, unit in planning.breaks:
        span = within(placed, written, setting)
        length = span.ends[1] - span.ends[0] if length is None else scaled(length, unit, setting.unit)
        latest = span.ends[0] if span.closes is None else round(span.closes - length, 9)
        if latest < round(span.ends[0], 9):
            cause = "the break is longer than the time from {} to {}, in which it must both start and end"
            raise fleet.file.error(cause.format(*written.texts), fleet.lines[vehicle])
        fleet.vehicle_types[vehicle].setdefault("breaks", []).append((span.ends[0], max(latest, span.ends[0]), length))


def _doubt_days(placed: Calendar, places: list[Hours], bases: set[int], planning: Planning, options: Options) -> None:
    """A list of jobs for several days, where nothing says when the vehicles are back, would become one long route."""
    limits = [*placed.vehicles, *(placed.places[node] for node in bases)]
    is_bounded = any(span.ends[1] < math.inf for own in limits for span in own or ())
    has_times = any(each.opens or each.closes for own in places for each in own.windows)
    if not (is_bounded or has_times or options.date) and (column := planning.column("date")):
        one_day = Answer("--date YYYY-MM-DD", "to plan one of the days")
        answers = (one_day, Answer(flag("ignore", column.heading), "to leave it out"))
        column.ask(f"{column.heading!r} has several days, and nothing says when a day's work ends", None, *answers)
