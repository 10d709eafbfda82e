"""The sections of the TSPLIB family whose rows are lists: days, breaks, skills, allowed clients, reloads and pairs."""

import math
from collections.abc import Iterator
from typing import Any

from vrpp.formats.benchmark.sections import VEHICLE_LISTS, Sections
from vrpp.formats.builder import InstanceBuilder, number_text
from vrpp.instance import Instance
from vrpp.problem.fleet import type_per_vehicle
from vrpp.problem.validation import MAX_MAGNITUDE

_DAYS, _BREAKS, _SKILLS, _ALLOWED, _RELOAD_DEPOT = VEHICLE_LISTS


def _lists(file: Sections, key: str, what: str) -> Iterator[tuple[int, list[float]]]:
    """Each row's line and its numbers. The largest number that we read stands for no limit."""
    for row in file.lists.get(key, ()):
        numbers = file.rows.parse(row, ("id", *[what] * (len(row.cells) - 1)))
        yield row.line, [math.inf if each == MAX_MAGNITUDE else each for each in numbers]


def _per_vehicle(
    file: Sections, key: str, what: str, vehicles: list[dict[str, Any]]
) -> Iterator[tuple[dict[str, Any], int, list[float]]]:
    count = file.number("VEHICLES") or len(vehicles)
    if key in file.lists and not len(file.lists[key]) == len(vehicles) == count:
        raise file.rows.error(f"{key} needs a row for each of {count:g} vehicles", file.header[key].line)
    for number, (line, (stated, *values)) in enumerate(_lists(file, key, what), start=1):
        if stated != number:
            raise file.rows.error(f"vehicle {number} is missing, and {stated:g} is out of place", line)
        yield vehicles[number - 1], line, values


def add_lists(file: Sections, builder: InstanceBuilder, vehicles: list[dict[str, Any]]) -> None:
    for vehicle, _, limits in _per_vehicle(file, _DAYS, "the limit of a day", vehicles):
        vehicle["days"] = limits
    for vehicle, line, times in _per_vehicle(file, _BREAKS, "a time of a break", vehicles):
        if len(times) % 3:
            raise file.rows.error("each break needs its earliest start, its latest start and its duration", line)
        vehicle["breaks"] = [times[at : at + 3] for at in range(0, len(times), 3)]
    for vehicle, line, depots in _per_vehicle(file, _RELOAD_DEPOT, "depot", vehicles):
        if {file.node(each, line) for each in depots} - {vehicle.get("start", builder.data.get("start", 0))}:
            raise file.rows.error("a vehicle can reload only at the depot where it starts", line)
        vehicle["reloads"] = vehicle.get("reloads", math.inf) if depots else 0
    for vehicle in vehicles:
        vehicle |= {"trips": 1 + vehicle.pop("reloads")} if "reloads" in vehicle else {}
    _add_skills(file, builder, vehicles)
    builder.data["pairs"] = [
        [file.node(each, row.line, "customer") for each in file.rows.parse(row, ("pickup", "delivery"))]
        for row in file.lists.get("PAIR_SECTION", ())
    ]


def _add_skills(file: Sections, builder: InstanceBuilder, vehicles: list[dict[str, Any]]) -> None:
    """The clients that just the same vehicles may serve need one skill, which only those vehicles have."""
    needs: list[list[str]] = [[] for _ in range(file.size)]
    for line, (node, *skills) in _lists(file, "SKILLS_SECTION", "skill"):
        needs[file.node(node, line, "customer")] += map(number_text, skills)
    for vehicle, _, skills in _per_vehicle(file, _SKILLS, "skill", vehicles):
        vehicle["skills"] = list(map(number_text, skills))
    allowed: list[set[int]] = [set() for _ in needs]
    for number, (_, line, clients) in enumerate(_per_vehicle(file, _ALLOWED, "client", vehicles)):
        for client in clients:
            allowed[file.node(client, line, "client")].add(number)
    names: dict[frozenset[int], str] = {}
    for node, own in enumerate(map(frozenset, allowed) if _ALLOWED in file.lists else ()):
        if len(own) < len(vehicles) and node not in (file.depots or [0]):
            needs[node].append(names.setdefault(own, f"class {len(names) + 1}"))
    for own, name in names.items():
        for number in own:
            vehicles[number].setdefault("skills", []).append(name)
    builder.data["skills"] = needs


def list_lines(instance: Instance) -> list[str]:
    """Skills are written as numbers. Those with other names are numbered in the order of the alphabet."""
    vehicles = type_per_vehicle(instance.fleet)
    names = sorted({skill for own in (*instance.skills, *(each.skills for each in vehicles)) for skill in own})
    numbers = {name: int(name) if all(map(str.isdecimal, names)) else at for at, name in enumerate(names, start=1)}
    tables: dict[str, list[Any]] = {
        _DAYS: [each.days for each in vehicles],
        _BREAKS: [[time for own in each.breaks for time in own] for each in vehicles],
        _SKILLS: [[numbers[skill] for skill in each.skills] for each in vehicles],
        "SKILLS_SECTION": [[numbers[skill] for skill in own] for own in instance.skills],
    }
    lines = []
    for key, rows in tables.items():
        numbered = ((number, *(min(each, MAX_MAGNITUDE) for each in row)) for number, row in enumerate(rows, start=1))
        lines += [key, *(" ".join(map(number_text, row)) for row in numbered)] if any(rows) else []
    return lines + (
        ["PAIR_SECTION", *(f"{one + 1} {other + 1}" for one, other in instance.pairs)] if instance.pairs else []
    )
