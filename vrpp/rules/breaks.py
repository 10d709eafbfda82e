"""`breaks`: each starts within its window, anywhere outside a visit. `schedule.py` finds the best places for them.

That may be on the road, while waiting, or at the depot before leaving or after returning, where it may lie outside the
vehicle's hours. They are taken in the order of their windows, and on each day of a trip.
"""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

from vrpp.errors import FieldError
from vrpp.problem import validation as valid
from vrpp.rules.days import breaks_on
from vrpp.rules.primitives import Breaks as Spans
from vrpp.rules.primitives import Primitives
from vrpp.rules.rule import Instance, VehicleRule

MOST_BREAKS = 8


class Breaks(VehicleRule):
    name, words, counts, is_timed = "breaks", "breaks", "service", True
    keywords = {"breaks": "A vehicle's breaks, each as (earliest start, latest start, duration)."}

    @classmethod
    def validated(cls, value: Any) -> Spans:
        try:
            if isinstance(value, str | Mapping):
                raise TypeError
            given = [
                (first, last, length) for first, last, length in islice(() if value is None else value, MOST_BREAKS + 1)
            ]
        except (TypeError, ValueError):
            cause = f"breaks must be a list of (earliest start, latest start, duration), not {value!r:.60}"
            raise FieldError(cause, "breaks") from None
        if len(given) > MOST_BREAKS:
            raise FieldError(f"a vehicle can have at most {MOST_BREAKS} breaks", "breaks")
        breaks = sorted(
            (
                valid.number("a break's start", first),
                valid.ceiling("a break's start", last),
                valid.number("a break", length),
            )
            for first, last, length in given
        )
        free = -math.inf
        for first, last, length in breaks:
            if last < first:
                raise FieldError(f"a break's latest start, {last:g}, is before its earliest, {first:g}", "breaks")
            if last < free:
                raise FieldError(f"a break must start by {last:g}, but the one before lasts until {free:g}", "breaks")
            free = max(free, first) + length
        return tuple(breaks)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle in instance.fleet:
            if vehicle.breaks:
                days = range(len(vehicle.days) or 1)
                primitives.breaks[vehicle] = [in_turn(breaks_on(instance, vehicle, day)) for day in days]


def in_turn(breaks: Spans) -> Spans:
    """With windows so narrow that each break leaves time for those before and after it."""
    firsts, lasts, lengths = (list(each) for each in zip(*breaks, strict=True)) if breaks else ([], [], [])
    for at in range(1, len(breaks)):
        firsts[at] = max(firsts[at], firsts[at - 1] + lengths[at - 1])
        lasts[-1 - at] = min(lasts[-1 - at], lasts[-at] - lengths[-1 - at])
    return tuple(zip(firsts, lasts, lengths, strict=True))
