"""Orienteering with hotel selection (Divsalar et al.): three counts, the whole limit, each day's, and `x y score`."""

from itertools import islice

from vrpp.formats.builder import InstanceBuilder
from vrpp.formats.options import Options
from vrpp.formats.text.rows import Row, Rows

KEYS = ()
ALLOWANCE = 1e-4  # the days' limits are printed rounded, and the best routes use them up


def recognises(head: list[Row]) -> bool:
    rows = [row.cells for row in head if row.is_numeric][:4]
    return len(rows) == 4 and (len(rows[0]), len(rows[1]), len(rows[3])) == (3, 1, 3) and rows[0][2].isdecimal()


def read(rows: Rows, _: Options) -> InstanceBuilder:
    """The rows are the start, the end, the further hotels and the customers."""
    while rows.ahead and not rows.ahead.is_numeric:
        rows.skip_title(next(iter(rows)))
    header = next(iter(rows))
    size, hotels, days = (rows.size(Row(header.line, [cell])) for cell in header.cells)
    if size < 2 or not days:
        raise rows.error("there must be a start, an end and a day", header.line)
    whole, daily = islice(rows, 2)
    (limit,) = rows.parse(whole, ("limit",))
    if len(daily.cells) != days:
        raise rows.error(f"expected the limits of {days} days, found {len(daily.cells)}", daily.line)
    limits = rows.parse(daily, ["the limit of a day"] * days)
    table, lines = rows.table(("x", "y", "score"), (size + hotels,), f"{size} nodes and {hotels} more hotels")
    for row in rows:
        if "".join(row.cells).strip("-") and row.key not in ("EOF", "END"):  # a rule of dashes ends the file
            raise rows.refuse(row)
    data = {"problem": "top", "coords": [row[:2] for row in table], "prizes": [row[2] for row in table], "end": 1}
    data |= {
        "vehicles": 1,
        "limit": limit,
        "days": [each + ALLOWANCE for each in limits],
        "hotels": range(2, 2 + hotels),
    }
    return InstanceBuilder(data, lines, {"limit": whole.line, "days": daily.line})
