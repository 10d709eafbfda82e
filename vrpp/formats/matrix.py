"""A distance or time matrix in a file of its own, from row to column, with or without ids along its edges."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from vrpp.formats.decoding import TextFile
from vrpp.formats.numbers import Numbers
from vrpp.formats.rows import Row
from vrpp.formats.sheet import DELIMITERS, sheet_rows
from vrpp.validation import MAX_MAGNITUDE, Floats


def read(file: TextFile, ids: list[str], decimal: str | None) -> Floats:
    """Rows and columns with ids may come in any order. Without ids they follow the order of the places."""
    size = len(ids)
    node_of = {name: node for spell in (str.upper, str.lower, str) for node, name in enumerate(map(spell, ids))}
    delimiter, first = _first_row(file, size)

    def rows() -> Iterator[Row]:
        return (row for row in sheet_rows(file, delimiter) if row.line >= first.line)

    def nodes_named(names: list[str], line: int) -> list[int]:
        if strangers := [name for name in names if name not in node_of]:
            raise file.error(f"{strangers[0][:40]!r} is not the id of a place", line)
        return [node_of[name] for name in names]

    count = sum(1 for _ in islice(rows(), size + 2))
    names = first.cells[-size:]
    has_header = (count > size and len({node_of[name] for name in names if name in node_of}) == size) or not Row(
        0, names[-1:]
    ).is_numeric
    columns = nodes_named(names, first.line) if has_header else list(range(size))
    if len(set(columns)) < size:
        raise file.error("an id heads two columns", first.line)

    def cells() -> Iterator[str]:
        return (cell for row in islice(rows(), has_header, 200) for cell in row.cells[-size:])

    numbers = Numbers(file, cells, decimal, delimiter == ";")
    found: dict[int, Floats] = {}
    line, width = first.line, size + 1 if len(first.cells) > size else 0
    for line, row in islice(rows(), has_header, None):
        if len(found) == size:
            raise file.error(f"too many rows: there are {size} places", line)
        width = width or (size + 1 if len(row) > size else size)
        last_is_diagonal = width > size and len(row) == size and node_of.get(row[0]) == columns[-1]
        if len(row) != width and not last_is_diagonal:
            raise file.error(f"expected {size} distances, one per place, but found {len(row) - (width - size)}", line)
        origin = nodes_named(row[:1], line)[0] if width > size else len(found)
        if origin in found:
            raise file.error(f"a second row for {ids[origin]!r}", line)
        found[origin] = values = np.zeros(size)
        for target, cell in zip(columns, [*row[width - size :], ""], strict=False):
            if target != origin or cell not in ("", "-"):
                values[target] = numbers.parse(cell, f"the distance to {ids[target]}", line)
        if not 0 <= values.min() <= values.max() <= MAX_MAGNITUDE:
            raise file.error(f"a distance must not be negative, nor exceed {MAX_MAGNITUDE:g}", line)
    if len(found) < size:
        raise file.error(f"too few rows: there are {size} places, but the file ends after {len(found)}", line)
    return np.array([found[node] for node in range(size)])


def _first_row(file: TextFile, size: int) -> tuple[str, Row]:
    """The delimiter, and the first row below any title."""
    widest = Row(1, [])
    for delimiter in DELIMITERS + " ":
        for row in islice(sheet_rows(file, delimiter), 10):
            if len(row.cells) in (size, size + 1):
                return delimiter, row
            widest = max(widest, row, key=lambda each: len(each.cells))
    raise file.error(f"expected {size} distances per row, one per place, but found {len(widest.cells)}", widest.line)
