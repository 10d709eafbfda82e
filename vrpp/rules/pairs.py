"""`pairs`: goods that go from one customer to another. Both or neither are served, on one trip and in that order.

The pickup's demand is aboard between the two. A demand of the delivery is like any other, and comes from the depot.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Column, Instance, Route, Rule
from vrpp.rules.trips import trips_of


@dataclass(frozen=True, eq=False)
class Pairs(Rule):
    pairs: tuple[tuple[int, int], ...] = ()

    name, words = "pairs", "pickup and delivery"
    keywords = {"pairs": "Rows as (pickup, delivery). The pickup's demand is aboard between the two."}
    columns = {"deliver to": Column("deliverto deliveryto deliversto bringto taketo shipto dropoff dropoffat", "other")}

    @classmethod
    def of(cls, given: Mapping[str, Any], instance: Instance) -> Self:
        try:
            rows = [(one, other) for one, other in given.get("pairs", ())]
        except (TypeError, ValueError):
            raise FieldError("pairs must be a list of (pickup, delivery), each a row", "pairs") from None
        size, seen = instance.size, set[int]()
        pairs = [
            (valid.node_of("a pickup", one, size), valid.node_of("a delivery", other, size)) for one, other in rows
        ]
        for node in (node for pair in pairs for node in pair):
            if node in instance.depots:
                raise FieldError(f"{instance.id_of(node)} is a depot, so it cannot be in a pair", "pairs", node)
            if node in seen:
                cause = f"{instance.id_of(node)} is in a pair twice; give it a row for each pickup and each delivery"
                raise FieldError(cause, "pairs", node)
            seen.add(node)
        return cls(tuple(sorted(pairs)))

    def faults(self, instance: Instance, route: Route) -> list[str]:
        found, name = [], instance.id_of
        for trip in trips_of(instance, route.stops):
            position = {node: at for at, node in enumerate(trip)}
            for at, node in enumerate(trip):
                if (to := instance.delivery_of.get(node)) is not None and to not in position:
                    found.append(f"picks up at {name(node)}, but does not deliver to {name(to)} on that trip")
                if (origin := instance.pickup_of.get(node)) is not None and position.get(origin, at) >= at:
                    found.append(f"delivers to {name(node)} what it has not picked up at {name(origin)}")
        return found

    def companions(self, instance: Instance, node: int) -> list[int]:
        pickup = instance.pickup_of.get(node, node)
        return [pickup, instance.delivery_of[pickup]] if pickup in instance.delivery_of else []

    def tags(self, instance: Instance, node: int) -> dict[str, Any]:
        delivery = instance.delivery_of.get(node)
        return {"deliver to": "" if delivery is None else instance.id_of(delivery)}

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.pairs = self.pairs
