"""Each row's windows as they are written: in pairs of open and close, in one cell, or in a column for each weekday."""

from collections import defaultdict
from typing import NamedTuple

from vrpp.formats.tabular import cells, hours
from vrpp.formats.tabular.hours import Weekly
from vrpp.formats.tabular.points import Entry
from vrpp.formats.tabular.table import REPEATING, Column, Table
from vrpp.formats.tabular.time_roles import end_in
from vrpp.formats.text.numbers import Numbers
from vrpp.formats.text.questions import Answer, flag


class Written(NamedTuple):
    """One window. Any part may be missing, but not all."""

    opens: Entry | None
    closes: Entry | None
    date: Entry | None

    @property
    def entry(self) -> Entry:
        """The part that a message points to."""
        return next(filter(None, (self.closes, self.opens, self.date)))

    @property
    def texts(self) -> list[str]:
        return [each.text if each else "" for each in (self.opens, self.closes)]

    @property
    def closes_early(self) -> str:
        opens, closes = (text[:40] or "the start" for text in self.texts)
        return f"it closes at {closes}, before it opens at {opens}"


class Hours(NamedTuple):
    """All that a row says of when it may be visited. If it says nothing, that is always."""

    windows: tuple[Written, ...] = ()
    weekly: tuple[Weekly, ...] = ()
    is_closed: bool = False

    def __bool__(self) -> bool:
        return bool(self.windows or self.weekly or self.is_closed)

    def joined(self, other: "Hours") -> "Hours":
        """Open whenever either is."""
        windows, weekly = self.windows + other.windows, self.weekly + other.weekly
        return Hours(windows, weekly, (self.is_closed or other.is_closed) and not (windows or weekly))

    @property
    def are_opening_hours(self) -> bool:
        """As opposed to the windows of deliveries."""
        columns = [*(each.entry.column for each in self.windows), *(each.column for each in self.weekly)]
        return all(column.is_opening_hours for column in columns)

    @property
    def texts(self) -> list[object]:
        written = [[entry and entry.text for entry in each] for each in self.windows]
        return [*written, *(each.rule for each in self.weekly)]


ALWAYS_OPEN, CLOSED = Hours(), Hours(is_closed=True)


def written_hours(table: Table, numbers: Numbers) -> list[Hours]:
    """For each row."""
    opens, closes, both, dates, weekdays = map(table.repeated, (*REPEATING, "date", "weekday"))
    if len(opens) != len(closes) and max(len(opens), len(closes)) > 1:
        raise (opens or closes)[0].error(f"there are {len(opens)} columns for open, but {len(closes)} for close")
    for first, last in zip(opens, closes, strict=False):
        first.is_opening_hours = last.is_opening_hours
    if not (opens or closes or both or dates or weekdays):
        return [ALWAYS_OPEN] * len(table.rows)
    week = _week_of(weekdays)

    found = []
    for row in range(len(table.rows)):
        in_pairs = in_cells = ALWAYS_OPEN
        for at in range(max(len(opens), len(closes))):
            pair = _in_pair(opens[at] if opens else None, closes[at] if closes else None, row, numbers)
            in_pairs = in_pairs.joined(pair)
        for column in both:
            in_cells = in_cells.joined(_in_cell(column, column.cells[row], row, numbers))
        ways = [each for each in (in_pairs, in_cells, _in_week(week, row, numbers)) if each]
        if len(ways) > 1:
            _ask_which([[*opens, *closes], both, weekdays], row)
        found.append(_dated(ways[0] if ways else ALWAYS_OPEN, entry_in(dates[0], row, numbers) if dates else None))
    return found


def entry_in(column: Column | None, row: int, numbers: Numbers) -> Entry | None:
    if column is None or not (text := column.cells[row]):
        return None
    is_blank = cells.ALWAYS.fullmatch(text) and cells.clock_minutes(text) is None
    return None if is_blank else Entry(column, row, text, numbers)


def _in_pair(opens: Column | None, closes: Column | None, row: int, numbers: Numbers) -> Hours:
    ends = entry_in(opens, row, numbers), entry_in(closes, row, numbers)
    if any(end and cells.CLOSED.fullmatch(end.text) for end in ends):
        return CLOSED
    return Hours((Written(*ends, None),)) if any(ends) else ALWAYS_OPEN


def _in_cell(column: Column, cell: str, row: int, numbers: Numbers) -> Hours:
    text = cell and hours.without_words(cell)
    if not text or cells.ALWAYS.fullmatch(text):
        return ALWAYS_OPEN
    if cells.CLOSED.fullmatch(text):
        return CLOSED
    spans = None if hours.mentions_days(text) and not cells.has_date(text) else cells.spans(text)
    if spans and all(not end or end[0].isdecimal() or cells.is_time(end) for span in spans for end in span):
        pairs = ([Entry(column, row, end, numbers) if end else None for end in span] for span in spans)
        return Hours(tuple(Written(opens, closes, None) for opens, closes in pairs))
    if not (rule := hours.in_notation(cell, column, row)):
        cause = f"{cell[:60]!r} is no window like 9:00-12:00 or Mo-Fr 9:00-17:00; mend it, delete the row"
        raise column.error(f"{cause}, or leave the column out with {flag('ignore', column.heading)}", row)
    return _by_rule(rule, column, row, numbers)


def _by_rule(rule: str, column: Column, row: int, numbers: Numbers) -> Hours:
    if (plain := hours.every_day(rule)) is None:
        return Hours(weekly=(Weekly(rule, column, row),))
    return _in_cell(column, plain, row, numbers)


def _week_of(columns: list[Column]) -> dict[str, dict[str, Column]]:
    """By some days: the column with their `window`, or those with their `open` and `close`."""
    week: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in columns:
        days, rest = hours.days_in(column.heading)
        if (other := week[days].setdefault(end_in(rest), column)) is not column:
            answers = (Answer(flag("ignore", each.heading)) for each in (column, other))
            column.ask(f"two columns give these hours: {other.heading!r} and {column.heading!r}", None, *answers)
    return week


def _in_week(week: dict[str, dict[str, Column]], row: int, numbers: Numbers) -> Hours:
    """A day that is blank, or has no column, is closed. But if all are blank, the place is always open."""
    rules, column = [], None
    for days, columns in week.items():
        texts = {end: each.cells[row].strip("-–— ") for end, each in columns.items()}
        if not any(texts.values()):
            continue
        column = next(each for end, each in columns.items() if texts[end])
        if any(map(cells.CLOSED.fullmatch, texts.values())):
            text = "off"
        elif any(map(cells.ALWAYS.fullmatch, texts.values())):
            text = "00:00-24:00"
        elif len(texts) == 1 and "-" in "".join(texts.values()).replace("–", "-") or "window" in texts:
            text = "".join(texts.values())
        else:
            text = f"{texts.get('open') or '00:00'}-{texts.get('close') or '24:00'}"
        if not (rule := hours.in_notation(f"{days} {text}", column, row)):
            raise column.error(f"{text[:60]!r} is no window like 9:00-12:00, and not `closed`", row)
        rules.append(rule.removeprefix("24/7; "))
    return _by_rule(", ".join(rules), column, row, numbers) if column else ALWAYS_OPEN


def _ask_which(ways: list[list[Column]], row: int) -> None:
    used = [columns for columns in ways if any(each.cells[row] for each in columns)]
    names = " and in ".join(repr(columns[0].heading[:40]) for columns in used)
    answers = (Answer(" ".join(flag("ignore", each.heading) for each in columns)) for columns in reversed(used))
    used[0][0].ask(f"this row has times in {names}, and only one of them can count", row, *answers)


def _dated(own: Hours, date: Entry | None) -> Hours:
    if date is None or own.is_closed:
        return own
    if own.weekly:
        return own._replace(weekly=tuple(each._replace(date=date) for each in own.weekly))
    return Hours(tuple(each._replace(date=date) for each in own.windows) or (Written(None, None, date),))
