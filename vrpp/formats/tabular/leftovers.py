"""Columns without a role. One that may stand for a rule stops the read, since a plan that drops a rule is wrong."""

import re
from collections.abc import Collection, Iterable

from vrpp.formats.tabular import cells, hours, time_roles, units
from vrpp.formats.tabular.columns import normalised
from vrpp.formats.tabular.dates import has_date
from vrpp.formats.tabular.measures import time_format
from vrpp.formats.tabular.table import Table
from vrpp.formats.tabular.units import unit_named, words_of
from vrpp.formats.text.questions import Answer, flag
from vrpp.formats.text.rows import unsupported
from vrpp.problem.distances import SECONDS

_ROLES_IN_HEADERS = {  # a role that the column may be meant to have, and the words that suggest it
    "service time": r"duration|dwell|minutes|mins?|(service|visit|stop|unloading|handling) time|^time$",
    "required": r"required|mandatory|compulsory|must|optional",
    "profit": r"priority|urgent|urgency",
    "skills": r"skill\w*|qualifications?",
    "release": r"release\w*",
}
_RULES_IN_HEADERS = (
    r"max\w*|minimum|limit|capacity|quota|at (most|least)|speed|range$|breaks?$|(break|lunch) (start|end|from|to|time)"
    r"|lunch$|trips?$|shifts?|queue\w*|wait\w*|setup|set up|buffer|delay|appointment|eta|time ?slot|slots?|hours"
    r"|decay|frequency|visits$|repeats?|sequence|depends?|successor|follows|^(not )?(before|after)$|same route"
    r"|(deliver\w*|ship|bring|take|return) (to|from)$|pick up|drop ?off|destination"
    r"|skill\w*|qualifications?|requires?|needs"
    r"|^(is )?(active|enabled|cancell?ed|skip|exclude[d]?|include[d]?|closed|depot|hotel)$|closed (on|days?)"
    r"|times?(?! ?zone)|\w*(zeit|zeiten|dauer)|horarios?|horaires?|durée|duración"
    r"|availab\w*|open\w*|clos(es|ing)|^(from|until|to)$"
    r"|one ?way|weekdays?|^days?$|(visit|delivery|service|closing|rest) days?"
)
_VEHICLES = (
    r"(vehicle|driver|truck|van|technician|engineer|crew|courier|team|route|tour|rep)s?( (id|no|name|type))?$|assign\w*"
)
LOADS = r"weight|volume|qty|quantity|pallets?|load|demand|kg|m3|litres|liters|boxes|crates|parcels|packages|seats|units"
_PRIZES = r"importance|interest|stars?|ratings?|scores?|points|value|profit|revenue|prize|reward"
_LABELS = (
    r"(tele)?phone|tel|mobile|fax|zip( ?code)?|post(al)? ?code|plz|house|floor|year|ele|elevation|altitude|height"
    r"|address|(id|no|nr|number|ref|reference|code|index|fid|objectid)$"
)
_LENGTHS = r"height|elevation|ele|altitude|distance|length|width|depth|radius"
_NUMBER = re.compile(r"[+-]?\d[\d.,' ]*%?")
_DAYS = re.compile(rf"({hours.WEEKDAY}\.?|weekdays|weekends?|[-–,;/& ]|and|only)+", re.IGNORECASE)
_NOT_TO_VISIT = re.compile(r"cancell?ed|inactive|done|completed|skip|do not visit", re.IGNORECASE)


def ask_about_rules(table: Table, vehicles: Collection[str], has_capacity: bool) -> list[int]:
    """Among places. Return the columns that it has asked about."""
    asked = []
    for at in table.without_role():
        heading, given = table.header.row.cells[at], table.sample_at(at)
        role = next((role for role, words in _ROLES_IN_HEADERS.items() if _has(heading, words)), "")
        kind, unit = kind_of_cells(given, heading), table.unit_at(at)
        if kind:
            cause, role = f"is full of {kind}", _role_for(kind, given) or role
        elif not given:
            continue
        elif time_format(unit) or (unit != "m" and unit_named(unit, SECONDS)):
            cause, role = "holds times, and may change the answer", "service time"
        elif rule := unsupported(heading):
            cause = f"means {rule.rpartition(' means ')[2]}"
        elif role or names_rule(heading, table.what):
            cause = "may change the answer"
        elif has_capacity and (_has(heading, LOADS) or unit_named(unit, units.WEIGHTS)):
            cause, role = "may be a load, for which the fleet needs a column with `max` before that name", "demand"
        elif not (cause := _naming(table, at, vehicles)):
            continue
        if not role and vehicles and set(map(str.casefold, given)) <= set(map(str.casefold, vehicles)):
            role = "vehicle"
        if role == "required" and not all(re.fullmatch(r"(?i)yes|no|true|false|[ynx01]", cell) for cell in given):
            role = ""
        using = [_using(table, at, role)] if role and not _is_filled(table, role) else []
        named = f"the column {heading[:60]!r}" if heading else f"column {at + 1}"
        table.file.ask(f"{named} {cause}", table.header.row.line, *using, table.ignoring(at))
        asked.append(at)
    return asked


def ask_about_prizes(table: Table, settled: Collection[int]) -> None:
    """In a table without prizes, each place counts as 1. But an unexplained column of numbers may hold them."""
    headers = table.header.row.cells
    left = sorted({*table.unused(), *table.without_role()}.difference(settled))
    found = [at for at in left if _has(headers[at], _PRIZES) or _is_unexplained(table, at)]
    if found:
        names = ", ".join(repr(table.name_at(at)[:60]) for at in found[:10])
        all_ignored = Answer(" ".join(table.ignoring(at).options for at in found), "to count each place as 1")
        answers = [*(_using(table, at, "profit") for at in found[:10]), all_ignored]
        table.file.ask(f"no column is named profit, but {names} may hold it", table.header.row.line, *answers)


def names_rule(heading: str, what: str) -> bool:
    """Among places, a header such as `driver` says who must go there. Among vehicles, it only heads their names."""
    patterns = [_RULES_IN_HEADERS, *_ROLES_IN_HEADERS.values(), *([_VEHICLES] if what == "places" else [])]
    is_weekday = bool(re.fullmatch(rf"{hours.WEEKDAY}(\W+{hours.WEEKDAY})?\W*", heading, re.IGNORECASE))
    return is_weekday or bool(unsupported(heading)) or any(_has(heading, pattern) for pattern in patterns)


def kind_of_cells(given: list[str], heading: str) -> str:
    """In words, if most of these cells are times or the like."""
    given = [cell for cell in given if not cells.ALWAYS.fullmatch(cell) and cell != "0"]
    is_in_metres, not_a_note = _has(heading, _LENGTHS), not is_remark(heading)
    tests = {
        "dates": lambda cell: has_date(cell) and len(re.findall(r"[^\W\d]{3,}", cell)) < 4 and "://" not in cell,
        "times": lambda cell: (
            _is_clock(cell)
            or (_has_digit(cell) and time_roles.are_windows([cell], is_named=not_a_note and ":" in cell))
        ),
        "durations": lambda cell: not is_in_metres and _is_duration(cell),
        "weekdays": lambda cell: (
            _DAYS.fullmatch(cell[:80]) and hours.mentions_days(cell) and not re.fullmatch("[A-Z]{2}", cell)
        ),
    }
    return next((kind for kind, test in tests.items() if _most(map(test, given))), "")


def is_remark(heading: str) -> bool:
    return bool(re.search("addr|street|note|comment|remark|descr", heading[:80].lower()))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(units.CURRENCY.sub("", cell).strip()))


def _has(heading: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", " ".join(words_of(re.sub(r"\(.*\)|\[.*\]", "", heading[:80])))))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdecimal, cell))


def _most(verdicts: Iterable[object]) -> bool:
    found = list(map(bool, verdicts))
    return 2 * sum(found) >= len(found) > 0


def _is_clock(cell: str) -> bool:
    """12a is more likely the number of a house."""
    return cells.clock_minutes(cell) is not None and not re.fullmatch(r"\d+ ?[apAPH]", cell)


def _is_duration(cell: str) -> bool:
    """A range such as `1-2 hours` counts. 4D is more likely the number of a flat, and P1 that of a place."""
    text = re.sub(r"^(about|approx\.?|ca\.?|~) ?|^[\d.]+ ?[-–] ?", "", cell)
    return cells.duration_minutes(text, False) is not None and not re.fullmatch(r"\d+ ?([A-Zds]|['\"])|P.{,3}", text)


def _role_for(kind: str, given: list[str]) -> str:
    if kind == "times" and time_roles.are_windows(given, is_named=False):
        return "hours"
    is_date = not any(":" in cell for cell in given)
    return {"dates": "date" if is_date else "", "durations": "service time"}.get(kind, "")


def _is_filled(table: Table, role: str) -> bool:
    others = {"hours": ("open", "close", "window", "weekday"), "profit": ("profit", "outsourcing cost")}
    return not table.columns.keys().isdisjoint(others.get(role, (role,)))


def _using(table: Table, at: int, role: str) -> Answer:
    return Answer(flag("column", f"{role}={table.name_at(at)}"), "to use it")


def _naming(table: Table, at: int, vehicles: Collection[str]) -> str:
    """Whether a column's cells name vehicles or other places, or mark some as unlike the others."""
    own = table.cells_at(at)
    given = [row for row, cell in enumerate(own) if cell]
    given = given[:: 1 + len(given) // 200]
    folded = {row: own[row].casefold() for row in given}
    parts = {row: {cell, *map(str.strip, re.split(r"[,;|/]", cell))} for row, cell in folded.items()}

    def known(names: Iterable[str]) -> set[str]:
        return {name.casefold() for name in names if name and not name.isdecimal()}

    fleet = known(vehicles)
    if _most(parts[row] & fleet for row in given):
        return "names vehicles"
    for role in filter(table.columns.__contains__, ("id", "name")):
        names = table.cells_at(table.columns[role])
        places = known(names) if normalised(table.header.row.cells[at]) not in ("city", "town") else set()
        if _most(parts[row] & places and names[row].casefold() not in parts[row] for row in given):
            return "names other places, which only the column `deliver to` ties to a place"
    marks = (cell for cell in dict.fromkeys(own) if _NOT_TO_VISIT.fullmatch(cell) or cells.CLOSED.fullmatch(cell))
    if marked := next(marks, ""):
        return f"says {marked!r} of a place, which would be visited all the same unless its row is deleted"
    if any(re.fullmatch(r"pick ?-?up|backhaul", cell, re.IGNORECASE) for cell in set(own)):
        return "marks pickups, whose loads belong in a column `pickup`"
    return ""


def _is_unexplained(table: Table, at: int) -> bool:
    """Numbers that are no telephone numbers or the like, and do not just count the rows."""
    role = table.header.fields[at]
    if _has(table.header.row.cells[at], _LABELS) or role in ("x", "y", "latitude", "longitude", "id"):
        return False
    own = table.cells_at(at)
    is_series = at == 0 and any(own == [str(first + row) for row in range(len(own))] for first in (0, 1))
    return _most(map(is_number, table.sample_at(at))) and not is_series
