"""`skills`: a vehicle needs all of a place's skills. An assigned place needs one that only its vehicle has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from vrpp.errors import FieldError
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Column, Instance, Route, VehicleRule

BEING = "vehicle "  # and then its name: the skill of being that vehicle


@dataclass(frozen=True, eq=False)
class Skills(VehicleRule):
    skills: tuple[tuple[str, ...], ...] = ()

    name, words = "skills", "skills"
    keywords = {"skills": "For each node, a list of the `skills` that its vehicle needs."}
    columns = {
        "skills": Column("skills skill requiredskills requiredskill skillsrequired skillsneeded", "other"),
        "vehicle": Column("vehicle assignedvehicle onlyvehicle assignedto", "other"),
    }
    is_default = False

    @classmethod
    def validated(cls, value: Any) -> tuple[str, ...]:
        if isinstance(value, Mapping):
            raise FieldError(f"skills must be a list of names, not {value!r:.60}", "skills")
        names = (
            () if value is None else value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        )
        return tuple(sorted({str(name) for name in names} - {""}))

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if (lists := given.get("skills")) is None:
            return cls()
        if isinstance(lists, str | Mapping) or not hasattr(lists, "__len__") or len(lists) != instance.size:
            raise FieldError(f"skills must have {instance.size} lists of names, one per node", "skills")
        needs = tuple(() if node in instance.depots else cls.validated(own) for node, own in enumerate(lists))
        return cls(needs if any(needs) else ())

    def holds_in(self, instance: Instance) -> bool:
        return bool(self.skills)

    def faults(self, instance: Instance, route: Route) -> list[str]:
        return [
            f"serves {instance.id_of(node)}, which is for {skill}"
            if skill.startswith(BEING)
            else f"lacks the skill {skill!r} for {instance.id_of(node)}"
            for node in route.customers
            for skill in self.skills[node]
            if skill not in route.vehicle.skills
        ]

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        numbers: dict[tuple[str, ...], int] = {}
        of_nodes = np.array([numbers.setdefault(needs, len(numbers)) for needs in self.skills])
        for vehicle in instance.fleet:
            primitives.may_serve[vehicle] = np.array(list(map(set(vehicle.skills).issuperset, numbers)))[of_nodes]
