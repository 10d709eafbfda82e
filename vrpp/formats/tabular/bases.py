"""A vehicle's own position, where it starts or ends. Each becomes a depot after the places."""

from typing import Any

from vrpp.formats.tabular import measures
from vrpp.formats.tabular.columns import Role
from vrpp.formats.tabular.planning import Base
from vrpp.formats.tabular.positions import GLOBE, PLANE
from vrpp.formats.tabular.table import Table
from vrpp.formats.text.numbers import Numbers
from vrpp.problem.distances import KILOMETRES

_AXES = {"x": "x", "y": "y", "latitude": "latitude lat", "longitude": "longitude lon lng long"}
_SPELLED = {"start": ("start{}", "{}start", "home{}", "depot{}", "{}"), "end": ("end{}", "{}end")}
ROLES = {
    f"{end} {axis}": Role(" ".join(form.format(name) for form in forms for name in names.split()))
    for end, forms in _SPELLED.items()
    for axis, names in _AXES.items()
}


def bases_in(table: Table, numbers: Numbers, vehicle_types: list[dict[str, Any]]) -> dict[str, Base]:
    """By the ids that the vehicles then have as their `start` and `end`. Vehicles at one position share it."""
    ids: dict[tuple[object, ...], str] = {}
    bases: dict[str, Base] = {}
    for end in _SPELLED:
        for axes in (PLANE, GLOBE):
            roles = [f"{end} {axis}" for axis in axes]
            if table.columns.keys().isdisjoint(roles):
                continue
            if missing := [role for role in roles if role not in table.columns]:
                raise table.file.error(f"a position needs the column {missing[0]} too", table.header.row.line)
            x, y = (
                measures.distances(column, numbers, matters=True)
                if axes == PLANE
                else measures.Measured(measures.plain_numbers(column, numbers), "")
                for column in map(table.column, roles)
            )
            factor = KILOMETRES[y.unit] / KILOMETRES[x.unit] if x.unit and y.unit else 1.0
            for row, (vehicle, one, other) in enumerate(zip(vehicle_types, x.values, y.values, strict=True)):
                if one is None and other is None:
                    continue
                if one is None or other is None or end in vehicle:
                    cause = f"its {end} is given twice" if end in vehicle else f"its {end} has only one coordinate"
                    raise table.file.error(cause, table.lines[row])
                base = Base(axes, (one, other * factor), x.unit or y.unit, table.lines[row])
                vehicle[end] = ids.setdefault(base[:3], f"{end} of {vehicle.get('name', f'type {row + 1}')}")
                bases.setdefault(vehicle[end], base)
    return bases
