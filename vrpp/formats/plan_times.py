"""The times of a plan that is under way, as its file and `--now` state them."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from vrpp.errors import InputError
from vrpp.formats.tabular.cells import clock_minutes
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.numbers import Numbers
from vrpp.instance import Instance
from vrpp.problem.display import DAY

_MOMENT = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ T])?(.*?)(?: \+(\d{1,3}))?")
StopTimes = list[tuple[float, float] | None]


def time_in(instance: Instance, text: str) -> float | None:
    """The reverse of `time_text`. A time of day is that of the first day."""
    date, time, days = _MOMENT.fullmatch(text.strip()[:80]).groups()  # type: ignore[union-attr]
    with suppress(ValueError):
        if not instance.clock:
            return value if 0 <= (value := float(text.replace(",", "."))) < math.inf else None
        later = int(days or 0)
        if date and instance.first_day:
            later += (datetime.date.fromisoformat(date) - datetime.date.fromisoformat(instance.first_day)).days
        return None if (minutes := clock_minutes(time)) is None else minutes + DAY * later
    return None


def now_in(instance: Instance, text: str) -> float:
    """On a night shift, a time before the vehicles leave is that of the next day, if they are still out then."""
    if (now := time_in(instance, text)) is None or now < 0:
        if instance.clock:
            raise InputError(
                f"--now must be a time within the plan, such as 9:30 or 2026-05-04 9:30, not {text[:40]!r}"
            )
        cause = "nothing says at what time of day the vehicles leave, so --now must be a number in the plan's own times"
        raise InputError(f"{cause}, not {text[:40]!r}; or give the depot or the fleet its hours")
    hours = list(map(instance.shift, instance.fleet))
    leave, back = min(first for first, _ in hours), max(last for _, last in hours)
    if not instance.clock or re.search(r"\d-\d\d-| \+\d", text) or now >= DAY:
        return now
    if any(len(each.days) > 1 for each in instance.fleet) or (instance.first_day and back - leave > DAY):
        example = f"{instance.first_day} {text}" if instance.first_day else f"{text} +0"
        raise InputError(f"the plan has several days, so --now needs its day, as in '{example}'")
    if now < leave and now + DAY <= back < math.inf:
        return now + DAY
    if now < leave <= now + DAY / 2 <= back and re.fullmatch(r"[1-6]:\d\d", text.strip()):
        raise InputError(f"--now {text} is before any vehicle leaves; write 0{text} for that, or {text}pm")
    return now


def times_in_rows(
    file: TextFile, numbers: Numbers, instance: Instance, rows: Mapping[int, Mapping[str, str]]
) -> StopTimes:
    """Those of one route in a plan's CSV, by their lines."""

    def moment(line: int, column: str) -> float | None:
        if (cell := rows[line].get(column, "")) and (time := time_in(instance, cell)) is None:
            raise file.error(f"{column} must be a time as the plan writes it, not {cell[:40]!r}", line)
        return time if cell else None

    leaves = moment(next(iter(rows)), "route leaves")
    times: StopTimes = [None if leaves is None else (leaves, leaves)]
    for line, row in rows.items():
        arrival, departure = moment(line, "arrival"), moment(line, "departure")
        wait = numbers.parse(row.get("wait") or "0", "wait", line)
        times.append(None if arrival is None or departure is None else (arrival + wait, departure))
        if arrival is not None and departure is not None and (wait < 0 or departure < arrival):
            raise file.error("the vehicle leaves this stop before it gets there", line)
    return times


def times_in_schedule(file: TextFile, stops: Sequence[int | None], schedule: Any) -> StopTimes:
    """Those of one route in a plan's JSON. A stop that is None has been cancelled."""
    try:
        visits = (visit for visit, stop in zip(schedule, (0, *stops), strict=False) if stop is not None)
        return [(float(each["arrival"] + each["wait"]), float(each["departure"])) for each in visits]
    except (TypeError, KeyError, ValueError):
        raise file.error('each stop of "schedules" needs its arrival, wait and departure', 1) from None
