"""Kinds of load in tables. A column of the places is one if the fleet caps it, as `max volume` does `volume`."""

import re
from dataclasses import replace
from typing import Any

from vrpp.formats.builder import InstanceBuilder
from vrpp.formats.options import Options
from vrpp.formats.tabular import measures
from vrpp.formats.tabular.columns import Header, normalised, position
from vrpp.formats.tabular.leftovers import LOADS
from vrpp.formats.tabular.measures import Measured
from vrpp.formats.tabular.planning import LoadKind, Planning
from vrpp.formats.tabular.table import Column, Table
from vrpp.formats.tabular.units import WEIGHTS, stated_unit, without_unit
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.numbers import Numbers

_CAP = re.compile(r"max(?:imum)?(.+)|(.+)(?:capacity|max)|capacity(.+)")


def with_load_kinds(
    file: TextFile, places: Header | None, fleet: Header | None, options: Options, planning: Planning
) -> Options:
    """The first kind becomes the demand and the capacity. The readers of those leave the others to this module."""
    if not places:
        return options
    free = {
        _name(cell): cell
        for cell, role in zip(places.row.cells, places.fields, strict=True)
        if role in (None, "demand")
    }
    kinds = []
    for cell in (cell for cell, role in zip(fleet.row.cells, fleet.fields, strict=True) if not role) if fleet else ():
        capped = _CAP.fullmatch(name := _name(cell))
        name = "".join(filter(None, capped.groups())) if capped else name
        if name and name in free and (capped or re.fullmatch(LOADS, name)):
            pickup = free.get(f"pickup{name}") or free.get(f"{name}pickup")
            kinds.append(LoadKind(without_unit(free[name]).lower(), free.pop(name), cell, pickup))
    kinds.sort(
        key=lambda kind: ("weight" not in kind.name, kind.name)
    )  # so that the order of the columns does not matter
    column = dict(options.column)
    if kinds and fleet and "capacity" not in fleet.roles and "capacity" not in options.rules:
        first = _with_the_pickups(file, places, kinds)
        kinds.remove(first)
        column = {"demand": first.demand, "fleet capacity": first.capacity} | column
        column |= {"pickup": first.pickup} if first.pickup and "pickup" not in places.roles else {}
    elif "pickup" in places.roles and "demand" not in places.roles and "delivery" in free:
        column["demand"] = free["delivery"]
    planning.further_loads = kinds
    headers = [header for kind in kinds for header in kind[1:] if header]
    return replace(options, column=column, ignore=(*options.ignore, *headers))


def _with_the_pickups(file: TextFile, places: Header, kinds: list[LoadKind]) -> LoadKind:
    """The kind that a column which is just called `pickup` belongs to, or else the first."""
    if "pickup" not in places.roles:
        return kinds[0]
    header = places.row.cells[places.fields.index("pickup")]
    free = [kind for kind in kinds if not kind.pickup]
    fitting = [kind for kind in free if stated_unit(kind.demand) == stated_unit(header) != ""] or free
    if len(fitting) != 1:
        cause = f"there are several kinds of load, so {header!r} needs the name of one, as in 'pickup {kinds[0].name}'"
        raise file.error(cause, places.row.line)
    return fitting[0]


def _name(header: str) -> str:
    return normalised(without_unit(header))


def _column(table: Table, header: str, role: str) -> Column:
    at = position(header, table.header.row.cells)
    assert at is not None
    column = table.column_at(at)
    column.role = role
    return column


def _amounts(column: Column, table: Table, options: Options) -> Measured:
    return measures.loads(
        column, Numbers(column.file, lambda: column.cells, options.decimal, table.header.delimiter == ";")
    )


def further_capacities(table: Table, options: Options, planning: Planning) -> list[Any]:
    """For each row of the fleet."""
    columns = [_column(table, kind.capacity, f"capacity for {kind.name}") for kind in planning.further_loads]
    values = [_amounts(column, table, options).values for column in columns]
    return [row or None for row in zip(*values, strict=True)] or [None] * len(table.rows)


def add_loads(
    builder: InstanceBuilder, table: Table, rows: list[int], needed: list[int], options: Options, planning: Planning
) -> None:
    """Give the demands their further columns, and add the pickups.

    `rows` has the table's row of each of the first nodes, and the `needed` nodes must state each demand.
    """
    size, kinds, data = len(builder.node_lines), planning.further_loads, builder.data
    capacity = planning.column("capacity")

    def per_node(column: Column | None, capacity: Column | None, needed: list[int]) -> list[float]:
        if column is None:
            return [0.0] * size
        measured = _amounts(column, table, options)
        check_units(capacity, measured.unit)
        if (blank := next((node for node in needed if measured.values[rows[node]] is None), None)) is not None:
            raise column.error(f"{column.role} is missing", rows[blank])
        return ([measured.values[row] or 0.0 for row in rows] + [0.0] * size)[:size]

    if not kinds and ("pickup" not in table.columns or (capacity is None and "capacity" not in options.rules)):
        return
    demands = [data.get("demands", [0.0] * size)]
    pickups = [per_node(table.column("pickup") if "pickup" in table.columns else None, capacity, [])]
    for kind in kinds:
        capacity = planning.column(f"capacity for {kind.name}")
        demands.append(per_node(_column(table, kind.demand, kind.name), capacity, [] if kind.pickup else needed))
        pickups.append(
            per_node(_column(table, kind.pickup, f"pickup of {kind.name}") if kind.pickup else None, capacity, [])
        )
    data["demands"], data["pickups"] = (list(map(list, zip(*each, strict=True))) for each in (demands, pickups))
    first = without_unit(table.heading("demand")).lower() if kinds else ""
    data["load_names"] = ["load" if first in ("", "demand", "demands") else first, *(kind.name for kind in kinds)]


def check_units(capacity: Column | None, unit: str) -> None:
    """`unit` is that of the loads."""
    if capacity and capacity.reading and unit and capacity.reading.rstrip("s") != unit.rstrip("s"):
        cause = f"the capacity is in {capacity.reading}, but the demands are in {unit}"
        if capacity.reading in WEIGHTS and unit in WEIGHTS:
            raise capacity.error(cause)
        capacity.ask(cause, None, capacity.answer(unit, "if both count alike"))
