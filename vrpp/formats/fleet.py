"""A planner's CSV of the fleet: one row per kind of vehicle. A blank cell leaves its value to the options."""

from difflib import get_close_matches
from typing import Any, NamedTuple

from vrpp.errors import unknown
from vrpp.formats import times
from vrpp.formats.decoding import TextFile
from vrpp.formats.table import Table, bare, find_header

COLUMNS = {
    "name": "name id vehicle vehiclename vehicletype type kind driver",
    "count": "count vehicles number available quantity",
    "start": "start startdepot depot from",
    "end": "end enddepot to",
    "limit": "limit routelimit",
    "capacity": "capacity maxload",
    "fixed cost": "fixedcost",
    "distance cost": "distancecost costperdistance costperkm variablecost",
    "open": times.OPEN + " shiftstart starttime",
    "close": times.CLOSE + " shiftend endtime",
}
_NUMERIC = ("count", "limit", "capacity", "fixed cost", "distance cost", "open", "close")


class Fleet(NamedTuple):
    file: TextFile
    kinds: list[dict[str, Any]]
    """As `Instance.build` takes them, but that a table gives `start` and `end` as ids."""
    lines: list[int]

    def has(self, key: str) -> bool:
        return any(kind.get(key) for kind in self.kinds)


def read(file: TextFile, decimal: str | None, clock: times.Times) -> Fleet:
    header = find_header(file, COLUMNS, 1)
    if header is None:
        raise file.error(f"a fleet needs a header with some of the columns {', '.join(COLUMNS)}", 1)
    for name, field in zip(header.row.cells, header.fields, strict=True):
        if not field and get_close_matches(bare(name), COLUMNS, cutoff=0.75):  # a slip would drop a rule
            raise file.error(unknown("column", name, COLUMNS), header.row.line)
    table = Table(file, header, "vehicles")
    table.warn_of_unused(COLUMNS, "the fleet")
    numbers, kinds = table.numbers(_NUMERIC, decimal), []
    for row in table.rows:
        kind: dict[str, Any] = {field: cell for field in COLUMNS if (cell := table.cell(row, field))}
        for field in filter(kind.__contains__, _NUMERIC):
            if field in ("limit", "open", "close"):
                kind[field] = (clock.span if field == "limit" else clock.moment)(numbers, kind[field], field, row.line)
            else:
                kind[field] = numbers.parse(kind[field], field, row.line)
        kinds.append({field.replace(" ", "_"): value for field, value in kind.items()})
    return Fleet(file, kinds, [row.line for row in table.rows])
