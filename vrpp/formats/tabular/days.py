"""Placing windows on one axis of time, which may cover several days."""

import datetime
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from vrpp.errors import InputError
from vrpp.formats.tabular.cells import DAY, by_twelve_hours
from vrpp.formats.tabular.hours import Weekly
from vrpp.formats.tabular.nights import Span, doubt_afternoons, doubt_night, through_the_night, times_out
from vrpp.formats.tabular.points import CLOCK, TWELVE_HOURS, Point
from vrpp.formats.tabular.windows import Hours, Written
from vrpp.formats.text.questions import Answer, ask
from vrpp.problem.distances import SECONDS
from vrpp.rules.windows import MOST_WINDOWS


class Calendar(NamedTuple):
    places: list[list[Span] | None]
    """A place without spans is always open, and None is closed."""
    vehicles: list[list[Span] | None]
    first_day: datetime.date | None
    days: int
    """How many the dates span, or 0."""
    overnight: bool
    out: tuple[float, float]
    """When the first vehicle may leave, and by when the last must be back."""


class Setting(NamedTuple):
    """What windows are placed by."""

    points: dict[int, Point]
    """Each entry's, by its `id`."""
    unit: str
    depots: Sequence[tuple[int, int | None]]
    """The start and the end of each vehicle type."""
    date: datetime.date | None
    """The day of the plan, if the user gives it."""
    on_globe: Sequence[Sequence[float]] | None
    """Each place's latitude and longitude, if it has them."""
    bases: Collection[int]
    """All depots and hotels."""
    trip: int
    """The most days that a vehicle has, or 0."""


def calendar(places: Sequence[Hours], vehicles: Sequence[Hours], setting: Setting) -> Calendar:
    first_day = setting.date or min((point.day for point in setting.points.values() if point.day), default=None)
    bases = setting.bases
    of_places, of_vehicles = (
        [[_span(each, setting, first_day, is_vehicle=rows is vehicles) for each in own.windows] for own in rows]
        for rows in (places, vehicles)
    )
    days = 0
    if first_day:
        lasting = [*of_vehicles, *(of_places[node] for node in bases)] if setting.date else [*of_places, *of_vehicles]
        dated = [end for own in lasting for span in own if not span.is_daily for end in span.ends if end < math.inf]
        days = max(math.ceil(max(dated, default=0) / DAY), 1)
    days = max(days, setting.trip) if setting.trip > 1 else days
    weekly = _WeeklySpans(setting, first_day, days)
    for node in bases:
        of_places[node] += weekly.of_base(places[node], node)
    for own, hours in zip(of_vehicles, vehicles, strict=True):
        own += weekly.of_base(hours, None)

    if setting.trip > 1:  # the hours of a depot or a vehicle return on each day by themselves
        begin, end = times_out(of_places, of_vehicles, setting.depots)
        days += begin > 0 and end > DAY
        daily = [[each for span in own for each in _on_every_day(span, days)] for own in of_places]
        placed = [own if node in bases else daily[node] for node, own in enumerate(of_places)]
    elif days > 1:
        _refuse_daily([*of_vehicles, *(of_places[node] for node in bases)])
        placed = [[each for span in own for each in _on_every_day(span, days)] for own in of_places]
        begin, end = times_out(of_places, of_vehicles, setting.depots)
    else:
        placed, of_vehicles = through_the_night(of_places, of_vehicles, setting.depots, bases)
        begin, end = times_out(placed, of_vehicles, setting.depots)
    doubt_afternoons(placed, of_vehicles, bases, begin, end)
    horizon = max(days * DAY, end if end < math.inf else 0.0)
    for node, hours in enumerate(places):
        if hours.weekly and node not in bases:
            placed[node] = placed[node] + weekly.of_place(hours, node, horizon)

    def final(spans: list[Span], hours: Hours) -> list[Span] | None:
        if setting.date:  # what lies on other days does not count
            spans = [each.later(0) for each in spans if each.ends[1] > 0 and (each.is_daily or each.ends[0] < horizon)]
        return spans if spans or not hours else None

    overnight = any(span.wraps and span.ends[1] != DAY for own in (*placed, *of_vehicles) for span in own)
    spans = list(map(final, placed, places))
    return Calendar(spans, list(map(final, of_vehicles, vehicles)), first_day, days, overnight, (begin, end))


def within(placed: Calendar, written: Written, setting: Setting) -> Span:
    """A break or a release, which follows the plan's days and does not set them."""
    if placed.first_day is None and any(setting.points[id(each)].day for each in written if each):
        written.entry.column.ask(
            "this has a date, and no window has",
            written.entry.row,
            Answer("--date YYYY-MM-DD", "for the day of the plan"),
        )
    span, (begin, end) = _span(written, setting, placed.first_day, is_vehicle=True), placed.out
    if span.is_daily and placed.days > max(setting.trip, 1):
        raise _error(span, "the dates span several days, so a date is needed")
    doubt_afternoons([[span]], [], (), begin, end)
    is_after_midnight = span.is_daily and (span.closes or span.ends[0]) < begin and span.ends[0] + DAY < end < math.inf
    return span.later(int(is_after_midnight))


class _WeeklySpans:
    """Hours that depend on the day, on the days of the plan."""

    def __init__(self, setting: Setting, first_day: datetime.date | None, days: int) -> None:
        self._setting, self._first_day, self._days = setting, first_day, days

    def of_base(self, hours: Hours, node: int | None) -> list[Span]:
        """A depot or a vehicle has the window that opens on the first day, and not what is left of the night before."""
        spans = [each._replace(is_daily=True) for each in self.of_place(hours, node, DAY)]
        return spans[1:] if len(spans) > 1 and not spans[0].opens else spans

    def of_place(self, hours: Hours, node: int | None, horizon: float) -> list[Span]:
        spans = []
        for weekly in hours.weekly:
            if self._first_day is None:
                cause = "these hours depend on the day"
                weekly.column.ask(cause, weekly.row, Answer("--date YYYY-MM-DD", "for the day of the plan"))
                return [Span(None, DAY, True, False, True, weekly)]
            own_day = (weekly.date and self._setting.points[id(weekly.date)].day) or self._first_day
            offset, until = DAY * (own_day - self._first_day).days, DAY if weekly.date else horizon
            at = self._setting.on_globe[node] if self._setting.on_globe and node is not None else None
            days = math.ceil(until / DAY) + 1
            for opens, closes in weekly.intervals(own_day, days, at):
                if opens < until:
                    closes = min(closes, until) if closes == days * DAY else closes  # it is open all the time
                    wraps, binds_end = self._days == 1 and closes > DAY, weekly.column.is_opening_hours
                    spans.append(Span(offset + opens, offset + closes, False, wraps, binds_end, weekly))
        return spans


def _span(written: Written, setting: Setting, first_day: datetime.date | None, is_vehicle: bool) -> Span:
    opens, closes, date = (setting.points[id(each)] if each else None for each in written)
    day = next((point.day for point in (opens, date, closes) if point and point.day), None)

    def value(point: Point | None, is_close: bool) -> float | None:
        if point and point.unit != CLOCK:
            return scaled(point.value, point.unit, setting.unit)
        own_day = (point.day if point else None) or day
        offset = DAY * (own_day - first_day).days if own_day and first_day else 0
        if point and not point.is_whole_day:
            return offset + point.value
        return offset + DAY * is_close if point or date else None

    first, last = value(opens, False), value(closes, True)
    source = written.entry
    if source.column.unit == TWELVE_HOURS:
        first, last = by_twelve_hours((first, last), written.texts)
    is_of_day = closes is not None and closes.unit == CLOCK and not closes.day
    is_early = first is not None and last is not None and last < first
    wraps = is_of_day and closes is not None and (is_early or closes.value == 0)
    if wraps and last is not None:
        last += DAY
        doubt_night(written, last - (first or 0.0), last % DAY, is_vehicle)
    if first is not None and last is not None and last < first:
        raise source.column.error(written.closes_early, source.row)
    is_daily = not day and all(point.unit == CLOCK and point.value <= DAY for point in (opens, closes) if point)
    binds_end = closes is not None and closes.unit == CLOCK and source.column.is_opening_hours
    return Span(first, last, is_daily, wraps, binds_end, written)


def scaled(value: float, unit: str, common: str) -> float:
    """In the common unit. A value without a unit already is."""
    if unit in ("", common):
        return value
    return round(value * (SECONDS[unit] / SECONDS[common]), 9)  # a third of an hour is 20 minutes again


def _error(span: Span, cause: str) -> InputError:
    source = span.source if isinstance(span.source, Weekly) else span.source.entry
    return source.column.error(f"{cause}, beside {source.column.cells[source.row][:40]!r}", source.row)


def _refuse_daily(rows: list[list[Span]]) -> None:
    if not (span := next((span for own in rows for span in own if span.is_daily), None)):
        return
    doubt = _error(span, "the dates span several days, and a depot or a vehicle has no date")
    ask(doubt, [Answer("--date YYYY-MM-DD", "to plan one of the days")])


def _on_every_day(span: Span, days: int) -> list[Span]:
    if not span.is_daily:
        return [span]
    if days >= MOST_WINDOWS:
        raise _error(span, f"the dates span {days} days, so a date is needed")
    whole = span._replace(opens=span.opens or 0.0, closes=DAY if span.closes is None else span.closes)
    return [whole.later(day) for day in range(-1 if whole.ends[1] > DAY else 0, days)]
