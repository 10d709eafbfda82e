"""`pickups`: load that is taken back to the depot. At a stop, the vehicle first unloads and then loads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from vrpp.errors import FieldError
from vrpp.problem.validation import Floats
from vrpp.rules.capacity import Capacity
from vrpp.rules.loads import Loads, by_kind, kinds_in
from vrpp.rules.rule import Column, Instance, Rule


@dataclass(frozen=True, eq=False)
class Pickups(Rule):
    """`capacity.py` checks and lowers it, with the rest of the load."""

    pickups: Floats | None = None

    name, words = "pickups", "pickups"
    keywords = {"pickups": "The load that each node gives the vehicle for the depot. It has the shape of `demands`."}
    columns = {"pickup": Column("pickup pickups backhaul pickupload pickupquantity", "other")}

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        if "pickups" not in given:
            return cls()
        pickups = by_kind("pickup", given["pickups"], instance.size)
        if pickups.shape[1] != kinds_in(given):
            raise FieldError(
                f"the pickups need {kinds_in(given)} column{'s' if kinds_in(given) > 1 else ''}, as the demands have",
                "pickup",
            )
        pickups[list(instance.depots)] = 0.0
        if not Loads().holds_in(instance):
            pickups = pickups[:, :1] if Capacity().holds_in(instance) else np.zeros(0)
        return cls(pickups if pickups.any() else None)
