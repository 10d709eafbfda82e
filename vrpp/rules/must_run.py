"""`must_run`: a vehicle drives from its start to its end, at its costs and within its limits, even with no customer."""

from typing import Any

from vrpp.errors import FieldError
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Instance, VehicleRule


class MustRun(VehicleRule):
    """The checker gives each such vehicle a route."""

    name, words = "must_run", "a vehicle that must run"
    keywords = {"must_run": "Whether a vehicle drives from its start to its end even with no customer."}

    @classmethod
    def validated(cls, value: Any) -> bool:
        if value not in (None, False, True):
            raise FieldError(f"must_run must be true or false, not {value!r:.60}", "must run")
        return bool(value)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.always_used = {vehicle for vehicle in instance.fleet if vehicle.must_run}
