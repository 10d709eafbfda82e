"""Li and Lim's pickup and delivery with windows: the fleet, and then a row for each node. Every pair is required."""

from typing import Any

from vrpp.formats.builder import InstanceBuilder
from vrpp.formats.options import Options
from vrpp.formats.text.rows import Row, Rows

KEYS = ()
_FLEET = ("vehicles", "capacity", "speed")
_COLUMNS = ("id", "x", "y", "demand", "open", "close", "service time", "pickup", "delivery")


def recognises(head: list[Row]) -> bool:
    return [len(row.cells) for row in head if row.is_numeric][:3] == [len(_FLEET), len(_COLUMNS), len(_COLUMNS)]


def read(rows: Rows, _: Options) -> InstanceBuilder:
    """A pickup names its delivery, which names it in turn and has minus its demand."""
    while rows.ahead and not rows.ahead.is_numeric:
        rows.skip_title(next(iter(rows)))
    vehicles, capacity, speed = rows.parse(header := next(iter(rows)), _FLEET)
    if speed not in (0, 1):
        raise rows.error(f"the speed is 1 in this format, but here it is {speed:g}", header.line)
    table, lines = list[list[float]](), []
    for row in rows.numeric():
        table.append(rows.parse(row, _COLUMNS))
        lines.append(row.line)
        if table[-1][0] != len(table) - 1:
            raise rows.error(f"node {len(table) - 1} is missing, and {table[-1][0]:g} is out of place", row.line)
    rows.end()
    _id, x, y, demands, opens, closes, service, pickups, deliveries = zip(*table, strict=True)
    for node in range(1, len(table)):
        other, named = (deliveries[node], pickups) if deliveries[node] else (pickups[node], deliveries)
        if other not in range(1, len(table)) or named[int(other)] != node or demands[int(other)] != -demands[node]:
            raise rows.error(
                f"node {node} and its partner {other:g} must name each other, with opposite demands", lines[node]
            )
    data: dict[str, Any] = {
        "problem": "vrppfcc",
        "coords": list(zip(x, y, strict=True)),
        "prizes": [0] * len(table),
        "service": service,
    }
    data |= {"demands": [demand if delivery else 0 for demand, delivery in zip(demands, deliveries, strict=True)]}
    data |= {"pairs": [(node, delivery) for node, delivery in enumerate(deliveries) if delivery]}
    data |= {"open": opens, "close": closes, "required": [1] * len(table), "vehicles": vehicles, "capacity": capacity}
    return InstanceBuilder(data, lines, dict.fromkeys(("vehicles", "capacity"), header.line))
