"""The benchmark formats as rows of cells, whichever separator the file uses."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from vrpp.errors import FieldError, unknown
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.numbers import Numbers
from vrpp.problem.validation import MAX_NODES, check_size

_NUMERIC = re.compile(r"[+-]?([.,]?\d|(nan|inf|infinity)$)", re.IGNORECASE)
_SEPARATORS = re.compile(r'[;:="|]')


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def key(self) -> str:
        return self.cells[0].upper()

    @property
    def is_numeric(self) -> bool:
        return bool(_NUMERIC.match(self.cells[0]))


def split(line: str) -> list[str]:
    """A comma separates cells, unless it stands between digits in quotes or in a line with another separator."""
    line = line.partition("#")[0].strip().strip(",; \t")
    if "," in line:
        line = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(",", "\0"), line)
        if re.search(r"[^,\s]\s+[^,\s]|;", line) and "\0" not in line:
            line = re.sub(r"(?<=\d),(?=\d)", "\0", line)
        line = line.replace(",", " ").replace("\0", ",")
    return _SEPARATORS.sub(" ", line).split()


class Rows:
    """A cursor over the rows that are not blank."""

    def __init__(self, file: TextFile, decimal: str | None = None) -> None:
        self.file, self.error = file, file.error
        semicolons = any(";" in line for line in islice(file.lines(), 50))
        self.numbers = Numbers(file, self._cells, decimal, semicolons)
        self._rows = self._scan()
        self.ahead = next(self._rows, None)
        self.line = 1
        """The line of the row taken last."""

    def __iter__(self) -> Iterator[Row]:
        while row := self.ahead:
            self.ahead, self.line = next(self._rows, None), row.line
            yield row

    def numeric(self) -> Iterator[Row]:
        """Take rows up to the next keyword."""
        while self.ahead and self.ahead.is_numeric:
            yield next(iter(self))

    def value(self, row: Row) -> float:
        """The number after a keyword."""
        if len(row.cells) != 2:
            raise self.error(f"expected one number after {row.cells[0]}, but found {len(row.cells) - 1}", row.line)
        return self.numbers.parse(row.cells[1], row.cells[0], row.line)

    def size(self, row: Row, depots: int = 0) -> int:
        """A declared number of nodes. An absurd one is refused before anything is allocated."""
        if len(row.cells) > 1:
            self.value(row)
        count = self.numbers.count(row.cells[-1], "the number of nodes", row.line)
        try:
            check_size(count + depots)
        except FieldError as error:
            raise self.error(error.cause, row.line) from None
        return count

    def parse(self, row: Row, columns: Sequence[str]) -> list[float]:
        if len(row.cells) != len(columns):
            raise self.error(f"expected {len(columns)} values ({', '.join(columns)}), found {len(row.cells)}", row.line)
        return [self.numbers.parse(cell, column, row.line) for cell, column in zip(row.cells, columns, strict=True)]

    def table(
        self, columns: Sequence[str], counts: Sequence[int], declared: str
    ) -> tuple[list[list[float]], list[int]]:
        """The numeric rows ahead and their lines. There must be one of `counts` many, as `declared` says."""
        values: list[list[float]] = []
        lines = []
        for row in self.numeric():
            if len(values) == max(counts):
                raise self.error(f"too many rows: {declared} calls for {counts[0]}", row.line)
            values.append(self.parse(row, columns))
            lines.append(row.line)
        if len(values) not in counts:
            found = f"{self.ahead.cells[0][:40]!r} comes" if self.ahead else "the file ends"
            line = self.ahead.line if self.ahead else self.line
            raise self.error(f"too few rows: {declared} calls for {counts[0]}, but {found} after {len(values)}", line)
        return values, lines

    def end(self) -> None:
        for row in self:
            if row.key not in ("EOF", "END"):
                raise self.refuse(row)

    def skip_title(self, row: Row) -> None:
        """A keyword with a number is no title, and may not be dropped."""
        word, *rest = row.cells
        is_keyword = "_" in word or (word.isupper() and word.isalpha() and word not in ("NAME", "COMMENT"))
        if (is_keyword and len(rest) == 1 and Row(0, rest).is_numeric) or row.key.endswith("_SECTION"):
            raise self.error(unsupported(word) or unknown("keyword", word[:40], []), row.line)

    def refuse(self, row: Row) -> Exception:
        return self.error(unsupported(" ".join(row.cells)) or f"unexpected {' '.join(row.cells)[:60]!r}", row.line)

    def _scan(self) -> Iterator[Row]:
        for number, line in enumerate(self.file.lines(), start=1):
            if cells := split(line):
                yield Row(number, cells)

    def _cells(self) -> Iterator[str]:
        for row in islice(self._scan(), 5 * MAX_NODES):
            if row.key not in ("NAME", "COMMENT"):
                yield from row.cells


_UNSUPPORTED = {
    "pickups, which are read from the column `pickup` or from a BACKHAUL_SECTION": r"pickup|backhaul",
    "release times, which are read from the column `release` or from a RELEASE_TIME_SECTION": r"\brelease",
    "an order among customers, which only the column `deliver to` or a PAIR_SECTION can give": r"preced|predecessor",
    "reloading, which is read from the fleet's `trips` or from VEHICLES_MAX_RELOADS": r"reload",
    "a choice of vehicle, which is read from `skills`, `vehicle` or a SKILLS_SECTION": r"allowed|\bskills?\b",
    "time windows, which are read from the columns `open` and `close` or from a TIME_WINDOW_SECTION": r"window"
    r"|\btw ?(start|end|early|late|open|close)?\b|\b(earliest|latest|ready|due|deadline) ?(time|date|arrival)?\b"
    r"|^(open|clos)(s|e|es|ing)? ?(time|hours|at)?$|^(start|end) ?time$|\b(opening|business) hours\b",
}


def unsupported(name: str) -> str | None:
    """If a keyword or column stands for a rule that cannot be taken from it, say which."""
    words = re.sub(r"[\W_]+", " ", name.lower()).strip()
    found = (f"{name[:60]!r} means {rule}" for rule, pattern in _UNSUPPORTED.items() if re.search(pattern, words))
    return next(found, None)
