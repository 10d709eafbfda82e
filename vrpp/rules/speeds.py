"""A vehicle's own `speed`. The instance's is that of the fastest, and the others take longer in proportion."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.problem.fleet import Vehicle
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Instance, VehicleRule


class Speeds(VehicleRule):
    name, words = "speed", "vehicles of different speeds"

    @classmethod
    def validated(cls, value: Any) -> float | None:
        if value is not None and not 1e-3 <= (value := valid.number("speed", value)) <= 1e6:
            raise FieldError(f"speed must be from 0.001 to a million km/h, but is {value:g}", "speed")
        return value

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if instance.rounding != "none" and cls().holds_in(instance):
            raise FieldError("with a speed it is the minutes that are rounded, so all vehicles need the same", "speed")
        return cls()

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.paces = {vehicle: slowness(instance, vehicle) for vehicle in instance.fleet}


def slowness(instance: Instance, vehicle: Vehicle) -> float:
    """The factor on its travel times."""
    return instance.speed / vehicle.speed if instance.speed and vehicle.speed else 1.0


def shared_speed(fleet: Sequence[Vehicle], usual: float | None) -> tuple[float | None, list[Vehicle]]:
    """The highest speed, and the fleet in which either every type has its own or none has."""
    speeds = [each.speed or usual for each in fleet]
    if None in speeds and any(speeds):
        raise FieldError(f"{fleet[speeds.index(None)].name} has no speed, but other vehicles have", "speed")
    is_shared = len(set(speeds)) == 1
    own = [replace(each, speed=None if is_shared else speed) for each, speed in zip(fleet, speeds, strict=True)]
    return max(filter(None, speeds), default=None), own
