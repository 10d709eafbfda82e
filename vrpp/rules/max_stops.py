"""`max_stops`: the most customers on a route."""

import math

import numpy as np

from vrpp.rules.primitives import Primitives, Sum
from vrpp.rules.rule import Cap, Instance, Route


class MaxStops(Cap):
    name, words = "max_stops", "a cap on the stops of a route"
    meaning = "The most customers on a route."
    quantity = "count"
    headers = "maxstops maximumstops stops maxcustomers maxvisits maxjobs maxtasks maxdeliveries maxorders"
    vrplib = "VEHICLES_MAX_STOPS"

    def used(self, instance: Instance, route: Route) -> float:
        return len(route.customers)

    def excess(self, instance: Instance, used: float, most: float) -> str:
        return f"has {used} stop{'' if used == 1 else 's'}, over the max stops {most}"

    def summary(self, instance: Instance, route: Route) -> str:
        most = route.vehicle.max_stops
        return f"stops {len(route.customers)} of {most}" if most < math.inf else ""

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        shortage = "are {}, and the whole fleet may make {} stops"
        primitives.sums.append(
            Sum(np.isin(range(instance.size), instance.customers).astype(float), self.caps(instance), shortage=shortage)
        )
