"""A CSV whose header names its columns, in any order and by any of their usual names."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from vrpp.errors import InputError, InputWarning
from vrpp.formats.decoding import TextFile
from vrpp.formats.numbers import Numbers
from vrpp.formats.rows import Row, unsupported
from vrpp.formats.sheet import DELIMITERS, sheet_rows
from vrpp.validation import MAX_NODES

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)


class Header(NamedTuple):
    delimiter: str
    row: Row
    fields: list[str | None]


def bare(name: str) -> str:
    """Without a unit, spaces and capitals."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name[:80].lower())


def find_header(file: TextFile, aliases: Mapping[str, str], least: int) -> Header | None:
    """Among the first rows, the one that names the most fields, if it names at `least` so many."""
    field_of = {alias: field for field, names in aliases.items() for alias in names.split()}
    candidates = []
    for delimiter in DELIMITERS:
        try:
            for row in islice(sheet_rows(file, delimiter), 30):
                candidates.append(Header(delimiter, row, [field_of.get(bare(cell)) for cell in row.cells]))
        except InputError:
            continue
    best = max(candidates, key=lambda header: len(set(header.fields) - {None}), default=None)
    return best if best and len(set(best.fields) - {None}) >= least else None


class Table:
    def __init__(self, file: TextFile, header: Header, what: str) -> None:
        """`what` the rows are, in the plural."""
        self.file, self.header = file, header
        self.columns = self._columns()
        self.rows = self._rows(what)

    def cell(self, row: Row, field: str) -> str:
        column = self.columns.get(field, len(row.cells))
        return row.cells[column] if column < len(row.cells) else ""

    def numbers(self, fields: Sequence[str], decimal: str | None) -> Numbers:
        def cells() -> list[str]:
            return [self.cell(row, field) for row in self.rows for field in fields]

        return Numbers(self.file, cells, decimal, self.header.delimiter == ";")

    def warn_of_unused(self, used: Collection[str], user: str) -> None:
        columns = {self.columns.get(field) for field in used}
        if unused := [name for column, name in enumerate(self.header.row.cells) if name and column not in columns]:
            warnings.warn(f"{self.file.path}: {user} does not use the columns {unused}", InputWarning, stacklevel=1)

    def _columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        names, line = self.header.row.cells, self.header.row.line
        for column, (name, field) in enumerate(zip(names, self.header.fields, strict=True)):
            if field is None and (cause := unsupported(name)):
                raise self.file.error(f"the column {cause}", line)
            if field in columns and field not in ("id", "name"):
                raise self.file.error(f"two columns give the {field}: {names[columns[field]]!r} and {name!r}", line)
            if field:
                columns.setdefault(field, column)
        return columns

    def _rows(self, what: str) -> list[Row]:
        file, header = self.file, self.header
        rows: list[Row] = []
        for row in sheet_rows(file, header.delimiter):
            if row.line <= header.row.line or row.cells == header.row.cells:
                continue
            if len(row.cells) > len(header.fields):
                cause = f"{len(row.cells)} values, but the header names {len(header.fields)} columns"
                raise file.error(f"{cause}; a value with {header.delimiter!r} in it needs quotes", row.line)
            if len(rows) == MAX_NODES:
                raise file.error(f"too large: the size limit is {MAX_NODES:,} {what}", row.line)
            rows.append(row)
        if rows and _TOTAL.fullmatch(next(filter(None, rows[-1].cells))):
            warnings.warn(f"{file.path}, line {rows.pop().line}: this row of totals is left out", InputWarning, 1)
        if not rows:
            raise file.error(f"there are no {what} below the header", header.row.line)
        return rows
