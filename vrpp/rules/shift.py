"""`shift`: the most time from leaving to returning, waiting included. `schedule.py` finds the best time to leave."""

from vrpp.problem.display import distinct_spans
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import TOLERANCE, Cap, Instance, Route
from vrpp.rules.windows import TIME_TOLERANCE, lateness


class Shift(Cap):
    name, words, is_daily = "shift", "a shift", True
    meaning = "The most time from leaving to returning, waiting included. The vehicle may leave late."
    quantity, counts = "time", "service"
    headers = "shift shiftlength shiftduration maxshift shifthours maxduration maxtime maximumduration maximumtime"
    other_headers = "workinghours workhours workingtime worktime workday maxhours maxworkinghours maxworkingtime"

    def used(self, instance: Instance, route: Route) -> float:
        return max(day.span for day in route.days or [route])

    def excess(self, instance: Instance, used: float, most: float) -> str:
        return "is out for {}, longer than its shift of {}".format(*distinct_spans(instance, used, most))

    def faults(self, instance: Instance, route: Route) -> list[str]:
        """A route that is late anywhere has no best time to leave, so only its lateness is told."""
        if visits := route.schedule:
            most = route.vehicle.shift * (1 + TOLERANCE) + TIME_TOLERANCE * visits[-1].departure
            if route.span <= most or lateness(instance, route.vehicle, visits):
                return []
        return super().faults(instance, route)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.spans = self.caps(instance)
        primitives.cap_durations({each: each.shift * (len(each.days) or 1) for each in instance.fleet})
