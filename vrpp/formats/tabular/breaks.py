"""A fleet's breaks: `break start`, `break end` and `break`, or with `lunch`, `from` and `to`. There may be several."""

from collections import defaultdict

from vrpp.formats.tabular import cells, measures, time_roles
from vrpp.formats.tabular.planning import WrittenBreak
from vrpp.formats.tabular.points import Entry
from vrpp.formats.tabular.table import Column, Table
from vrpp.formats.tabular.units import without_unit, words_of
from vrpp.formats.tabular.windows import Written
from vrpp.formats.text.numbers import Numbers

_NAMES = {"break", "lunch", "lunchbreak", "pause"}
_PARTS = dict.fromkeys(("start", "starts", "from", "begin", "begins"), "start")
_PARTS |= dict.fromkeys(("end", "ends", "to", "until", "till"), "end") | {"window": "window"}
_FILLERS = {"time", "duration", "length"}
_BLANK = ("", "-", "none", "no")
FEW_HOURS = 4  # a break of up to so much, without a unit, is hardly in minutes


def confirm_breaks(table: Table) -> None:
    """A role is the break's own name, and then `start`, `end`, `window` or nothing."""
    header = table.header
    for at, heading in enumerate(header.row.cells):
        words = [part for word in words_of(without_unit(heading)) for part in _with_number_apart(word)]
        name = [word for word in words if word in _NAMES or word.isdecimal()]
        parts = [_PARTS.get(word) for word in words if word not in name and word not in _FILLERS]
        if header.fields[at] is None and _NAMES.intersection(name) and len(parts) < 2 and None not in parts:
            header.fields[at] = " ".join([*sorted(name, reverse=True), *filter(None, parts)])
        given = table.sample_at(at)
        if _is_length(role := header.fields[at] or "") and given and time_roles.are_windows(given, is_named=False):
            header.fields[at] = f"{role} window"


def _with_number_apart(word: str) -> list[str]:
    stem = word.rstrip("0123456789")
    return list(filter(None, (stem, word[len(stem) :])))


def _is_length(role: str) -> bool:
    return role.partition(" ")[0] in _NAMES and role.rpartition(" ")[2] not in _PARTS.values()


def written_breaks(table: Table, numbers: Numbers) -> list[WrittenBreak]:
    named: dict[str, dict[str, Column]] = defaultdict(dict)
    for role in table.columns:
        if role.partition(" ")[0] in _NAMES:
            name, _, part = (role, "", "length") if _is_length(role) else role.rpartition(" ")
            named[name][part] = table.column(role)
    if len(named) == 2 and sum(map(len, named.values())) == len(
        joined := dict(it for own in named.values() for it in own.items())
    ):
        named = {"break": joined}  # such as `lunch from` and `lunch to` beside `break (min)`
    return [each for columns in named.values() for each in _of_one_name(table, columns, numbers)]


def _of_one_name(table: Table, columns: dict[str, Column], numbers: Numbers) -> list[WrittenBreak]:
    for column in columns.values():
        column.cells = ["" if cell.lower() in _BLANK else cell for cell in column.cells]
    lengths, found = measures.Measured([None] * len(table.rows), ""), []
    if length := columns.get("length"):
        if not columns.keys() & {"start", "window"} and any(length.cells):
            cause = f"{length.heading!r} does not say when; add the columns `break start` and `break end`"
            length.ask(cause, None, table.ignoring(table.header.row.cells.index(length.heading)))
            return []
        lengths = measures.durations(length, numbers)
        if not (length.unit or lengths.has_minutes) and 0 < max(filter(None, lengths.values), default=0) <= FEW_HOURS:
            length.ask(
                f"{length.heading!r} may be hours or minutes", None, *map(length.answer, ("hours", "minutes", "none"))
            )
    unit = lengths.unit or ("minutes" if lengths.has_minutes else "")
    for row, duration in enumerate(lengths.values):
        for start, end in _windows(columns, row, numbers) if duration != 0 else ():
            if not start and not end and duration is None:
                continue
            if not start or (not end and duration is None):
                column = next(each for each in columns.values() if each.cells[row])
                raise column.error("a break needs its start, and its end or its duration", row)
            found.append(WrittenBreak(row, Written(start, end, None), duration, unit))
    return found


def _windows(columns: dict[str, Column], row: int, numbers: Numbers) -> list[list[Entry | None]]:
    if (window := columns.get("window")) and (cell := window.cells[row]):
        if not (spans := cells.spans(cell)):
            raise window.error(f"{cell[:60]!r} is no break like 12:00-12:30", row)
        return [[Entry(window, row, end, numbers) if end else None for end in span] for span in spans]
    ends = (columns.get(part) for part in ("start", "end"))
    return [[Entry(each, row, each.cells[row], numbers) if each and each.cells[row] else None for each in ends]]
