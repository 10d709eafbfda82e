"""The columns of places that rules declare. Each is read by its kind, and its rule turns the cells into keywords."""

import re
from typing import Any

from vrpp.errors import FieldError
from vrpp.formats.builder import InstanceBuilder
from vrpp.formats.options import Options
from vrpp.formats.tabular import measures
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.table import Column, Table
from vrpp.formats.tabular.units import singular, unit_named
from vrpp.formats.text.numbers import Numbers
from vrpp.problem.distances import SECONDS
from vrpp.rules import COLUMNS, RULES

NUMERIC = [role for role, column in COLUMNS.items() if column.kind not in ("names", "mark")]
YES, NO = ("yes", "y", "true", "1", "1.0", "x", "required"), ("no", "n", "false", "0", "0.0", "", "-", "optional")


def cells_of_rules(table: Table, numbers: Numbers, planning: Planning) -> dict[str, list[Any]]:
    """A value for each row, by role. Money comes in the scale of the prizes."""
    cells: dict[str, list[Any]] = {}
    for role in filter(table.columns.__contains__, COLUMNS):
        if (kind := COLUMNS[role].kind) == "other":
            continue
        if kind == "names":
            cells[role] = [names_in(cell) for cell in table.cells_at(table.columns[role])]
            continue
        if kind == "mark":
            cells[role] = marks(table, role)
            continue
        measured, prizes = measures.money(table.column(role), numbers, kind == "rate"), planning.of_places.get("prizes")
        factor = 1.0
        if kind != "number" and prizes and (measured.unit or measured.scale != 1):
            if measured.unit and prizes.unit and measured.unit != prizes.unit:
                cause = f"the {role} is in {measured.unit}, but the prizes are in {prizes.unit}"
                raise table.column(role).error(f"{cause}; give both in one currency")
            factor = measured.scale / prizes.scale
        cells[role] = [value and value * factor for value in measured.values]
        if kind == "rate":
            planning.rates[role.replace(" ", "_")] = _time_unit(table.column(role))
    return cells


def add_rules(builder: InstanceBuilder, table: Table, cells: dict[str, list[Any]], options: Options) -> None:
    """`cells` has a value for each place of the table. A depot that an option has added has none."""
    blanks = [None] * len(builder.node_lines)
    for rule in RULES:
        own = {role: (cells[role] + blanks)[: len(blanks)] for role in rule.columns if role in cells}
        try:
            keywords = rule.from_table(own, options.rules) if own else {}
        except FieldError as error:
            line = table.header.row.line if error.node is None else builder.node_lines[error.node]
            raise table.file.error(error.cause, line) from None
        builder.data |= keywords
        builder.lines |= dict.fromkeys(rule.keywords, table.header.row.line)
        for role in own if keywords else ():
            table.column(role)


def marks(table: Table, role: str) -> list[bool]:
    """A column of yes and no, in which a blank is no."""
    if role not in table.columns:
        return [False] * len(table.rows)
    column = table.column(role)
    words = list(map(str.lower, column.cells))
    for row, word in enumerate(words):
        if word not in YES and word not in NO:
            raise column.error(f"{role} must be yes, no or blank, but is {word[:40]!r}", row)
    return [word in YES for word in words]


def names_in(cell: str) -> list[str] | None:
    return [name for each in re.split(r"[,;|]", cell) if (name := " ".join(each.split()))] or None


def _time_unit(column: Column) -> str:
    """That of a rate, as in `decay (€/h)` or `decay per minute`."""
    stated = re.search(r"(?:per[\s_]*|/\s*)(\w+)", column.unit if column.is_chosen else column.heading.lower())
    unit = unit_named(stated[1] if stated else column.unit, SECONDS)
    if not unit and (stated or (column.is_chosen and column.unit != "none")):
        column.unit = stated[1] if stated else column.unit
        column.ask_unit(list(SECONDS))
    column.reading = " ".join(filter(None, (column.reading, unit and f"per {singular(unit)}")))
    return unit
