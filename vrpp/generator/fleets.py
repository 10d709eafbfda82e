"""The rules of real fleets, for a random instance."""

from collections.abc import Callable
from typing import Any

OF_FLEETS = ("loads", "pickups", "pairs", "skills", "breaks", "trips", "release", "speeds", "must-run")
TRIPS, SKILLS = 3, 3


def with_fleet_rules(
    data: dict[str, Any], rules: set[str], customers: list[int], day: float, draw: Callable[[], float]
) -> dict[str, Any]:
    """`data` has the arguments of `Instance.build`, and `day` is about how long a vehicle is out."""
    data, fleet, rows = dict(data), data["fleet"], range(len(data["demands"]))
    if rules & {"skills", "speeds"}:
        fleet = _in_turn(fleet, SKILLS)
    if "trips" in rules:
        fleet = [each | {"trips": TRIPS, "capacity": max(30, round(each["capacity"] / 2.5))} for each in fleet]
    if "loads" in rules:
        data["demands"] = [[demand, 1 + int(30 * draw())] for demand in data["demands"]]
        fleet = [each | {"capacity": [each["capacity"]] * 2} for each in fleet]
    if "pickups" in rules:
        data["pickups"] = [[int(60 * max(0, draw() - 0.5)) for _ in range(1 + ("loads" in rules))] for _ in rows]
    if "pairs" in rules:  # of half of the customers, with the one first that opens first
        opens = data.get("open", [0] * len(rows))
        data["pairs"] = [
            sorted(pair, key=opens.__getitem__) for pair in zip(customers[::4], customers[1::4], strict=False)
        ]
        deliveries, nothing = {delivery for _, delivery in data["pairs"]}, [0, 0] if "loads" in rules else 0
        data["demands"] = [nothing if node in deliveries else own for node, own in enumerate(data["demands"])]
    if "skills" in rules:  # half of the customers need one, and each vehicle lacks one
        data["skills"] = [[1 + int(SKILLS * draw())] if draw() < 0.5 else [] for _ in rows]
        fleet = [each | {"skills": set(range(1, SKILLS + 1)) - {1 + at % SKILLS}} for at, each in enumerate(fleet)]
    if "release" in rules:  # for a third of the customers, well before they close
        closes = data.get("close", [day] * len(rows))
        data["release"] = [round(0.5 * min(close, day) * draw()) if draw() < 1 / 3 else 0 for close in closes]
    if "breaks" in rules:
        fleet = [each | {"breaks": [(round(0.4 * day), round(0.55 * day), round(0.07 * day))]} for each in fleet]
        fleet = fleet if "close" in data else [each | {"close": day} for each in fleet]
    if "speeds" in rules:
        fleet = [each | {"speed": 45 if at % 2 else 60} for at, each in enumerate(fleet)]
    if "must-run" in rules:
        fleet = [fleet[0] | {"must_run": True}, *fleet[1:]]
    return data | {"fleet": fleet}


def _in_turn(fleet: list[dict[str, Any]], parts: int) -> list[dict[str, Any]]:
    """Each type as several, which share its vehicles."""
    counts = ((each, len(range(part, each["count"], parts))) for each in fleet for part in range(parts))
    split = [each | {"count": count} for each, count in counts if count]
    return [each | {"name": f"type {number}"} for number, each in enumerate(split, start=1)]
