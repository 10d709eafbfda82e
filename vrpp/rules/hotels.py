"""`hotels`: further depots, at which a day may end. `days.py` has all that holds for them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.rules.rule import Column, Instance, Rule


@dataclass(frozen=True, eq=False)
class Hotels(Rule):
    hotels: tuple[int, ...] = ()

    name, words = "hotels", "hotels"
    keywords = {"hotels": "The rows at which one of the `days` may end, as it may at any depot. They are no customers."}
    columns = {"hotel": Column("hotel ishotel", "mark")}

    @classmethod
    def from_table(cls, cells: Mapping[str, list[Any]], options: Mapping[str, Any]) -> dict[str, Any]:
        return {"hotels": [row for row, is_hotel in enumerate(cells["hotel"]) if is_hotel]}

    @classmethod
    def depots_in(cls, given: Mapping[str, Any], size: int) -> list[int]:
        rows = given.get("hotels", ())
        if isinstance(rows, str) or not isinstance(rows, Iterable):
            raise FieldError(f"hotels must be a list of rows, not {rows!r:.60}", "hotels")
        rows = [valid.node_of("a hotel", row, size) for row in rows]
        if len(rows) == size > 2 and max(rows) < 2:
            raise FieldError("hotels must be a list of rows, and not a yes or no for each node", "hotels")
        return sorted(set(rows))

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        rows = cls.depots_in(given, instance.size)
        if rows and not any(vehicle.days for vehicle in instance.fleet):
            raise FieldError("there are hotels, but no days; give the limit of each day, as in --days 3x8h", "hotels")
        return cls(tuple(rows))
