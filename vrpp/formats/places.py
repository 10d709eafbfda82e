"""A planner's CSV of places: one row per place, with the columns named in a header."""

import re
import warnings
from itertools import islice
from typing import Any, NamedTuple

from vrpp.errors import InputError, InputWarning, unknown
from vrpp.formats.decoding import TextFile
from vrpp.formats.draft import Draft, Options
from vrpp.formats.numbers import Numbers
from vrpp.formats.rows import Row, unsupported
from vrpp.formats.sheet import DELIMITERS, sheet_rows
from vrpp.problem import MAX_NODES, PROBLEMS

COLUMNS = {
    "id": ("id", "no", "nr", "code", "node", "customerid", "placeid", "nodeid"),
    "name": ("name", "place", "customer", "location", "label", "site", "customername"),
    "x": ("x", "xcoord", "xcoordinate", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "northing"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "profit": ("profit", "profits", "prize", "score", "reward", "revenue"),
    "demand": ("demand", "demands", "load", "quantity"),
    "outsourcing cost": (
        "outsourcingcost",
        "outsourcing",
        "outsourcecost",
        "externcost",
        "externalcost",
        "carriercost",
    ),
    "service time": ("servicetime", "service", "serviceduration"),
}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_FIELD_OF = {alias: field for field, aliases in COLUMNS.items() for alias in aliases}


class Header(NamedTuple):
    delimiter: str
    row: Row
    fields: list[str | None]


def find_header(file: TextFile) -> Header | None:
    """Among the first rows, the one that names the most known columns, if it names at least two."""
    candidates = []
    for delimiter in DELIMITERS:
        try:
            for row in islice(sheet_rows(file, delimiter), 30):
                bare = (re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell[:80].lower()) for cell in row.cells)  # drop units
                candidates.append(Header(delimiter, row, [_FIELD_OF.get(name) for name in bare]))
        except InputError:
            continue
    best = max(candidates, key=lambda header: len(set(header.fields) - {None}), default=None)
    return best if best and len(set(best.fields) - {None}) >= 2 else None


def read(file: TextFile, header: Header, options: Options) -> Draft:
    columns = _columns(file, header)
    problem = _problem(file, columns, options)
    prize = "outsourcing cost" if problem == "vrppfcc" else "profit"
    axes = ["x", "y"] if columns.keys() & {"x", "y"} else ["latitude", "longitude"]
    if options.matrix is not None and not columns.keys() & set(axes):
        axes = []
    required = [*axes, prize] + ["demand"] * (problem != "top")
    if missing := [field for field in required if field not in columns]:
        raise file.error(f"the {problem.upper()} needs a column named {' and '.join(missing)}", header.row.line)
    numeric = required + ["service time"] * (problem == "top" and "service time" in columns)
    label = "id" if "id" in columns else "name"
    used = {columns[field] for field in (*numeric, "id", "name") if field in columns}
    if unused := [name for column, name in enumerate(header.row.cells) if name and column not in used]:
        warnings.warn(
            f"{file.path}: the {problem.upper()} does not use the columns {unused}", InputWarning, stacklevel=1
        )

    rows = _rows(file, header)

    def cell(row: Row, field: str) -> str:
        return row.cells[columns[field]] if columns[field] < len(row.cells) else ""

    def numeric_cells() -> list[str]:
        return [cell(row, field) for row in rows for field in numeric]

    draft = Draft({"problem": problem}, [row.line for row in rows])
    if label in columns:
        draft.data["ids"] = ids = [cell(row, label) for row in rows]
        if "" in ids:
            raise file.error(f"{label} is missing", rows[ids.index("")].line)
        file.warn_if_guessed("".join(ids))
    start = 0 if options.start is None else draft.depot(file, "start", options.start)
    depots = (start, start if options.end is None else draft.depot(file, "end", options.end))
    numbers = Numbers(file, numeric_cells, options.decimal, header.delimiter == ";")

    def value(node: int, field: str) -> float:
        text = cell(rows[node], field)
        if not text and field not in axes and (node in depots or field == "service time"):
            return 0.0
        return numbers.parse(text, field, rows[node].line)

    table = [{field: value(node, field) for field in numeric} for node in range(len(rows))]
    data: dict[str, Any] = draft.data
    data["coords"] = [[place[axis] for axis in axes] for place in table] if axes else None
    data["metric"] = "great-circle" if "latitude" in axes else "euclidean"
    for argument, field in (("prizes", prize), ("demands", "demand"), ("service", "service time")):
        if field in numeric:
            data[argument] = [place[field] for place in table]
    return draft


def _columns(file: TextFile, header: Header) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, (name, field) in enumerate(zip(header.row.cells, header.fields, strict=True)):
        if field is None and (cause := unsupported(name)):
            raise file.error(f"the column {cause}", header.row.line)
        if field in columns and field not in ("id", "name"):
            raise file.error(
                f"two columns give the {field}: {header.row.cells[columns[field]]!r} and {name!r}", header.row.line
            )
        if field:
            columns.setdefault(field, column)
    return columns


def _problem(file: TextFile, columns: dict[str, int], options: Options) -> str:
    if options.problem is not None:
        if options.problem not in PROBLEMS:
            raise file.error(unknown("problem", options.problem, PROBLEMS))
        return options.problem
    if options.limit is not None:
        return "top"
    prizes = columns.keys() & {"profit", "outsourcing cost"}
    if options.capacity is not None and len(prizes) == 1:
        return "cptp" if "profit" in prizes else "vrppfcc"
    raise file.error(
        "a table of places does not state its problem; give --problem top with --vehicles and --limit, "
        "or --problem cptp or vrppfcc with --vehicles and --capacity"
    )


def _rows(file: TextFile, header: Header) -> list[Row]:
    rows: list[Row] = []
    for row in sheet_rows(file, header.delimiter):
        if row.line <= header.row.line or row.cells == header.row.cells:
            continue
        if len(row.cells) > len(header.fields):
            cause = f"{len(row.cells)} values, but the header names {len(header.fields)} columns"
            raise file.error(f"{cause}; a value with {header.delimiter!r} in it needs quotes", row.line)
        if len(rows) == MAX_NODES:
            raise file.error(f"too large: the size limit is {MAX_NODES:,} nodes", row.line)
        rows.append(row)
    if rows and _TOTAL.fullmatch(next(filter(None, rows[-1].cells))):
        warnings.warn(
            f"{file.path}, line {rows.pop().line}: this row of totals is left out", InputWarning, stacklevel=1
        )
    if not rows:
        raise file.error("there are no places below the header", header.row.line)
    return rows
