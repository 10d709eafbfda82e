"""Columns that tie a place to a vehicle or to another place: `skills`, `vehicle` and `deliver to`."""

from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from vrpp.errors import unknown
from vrpp.formats.builder import FleetTable, InstanceBuilder
from vrpp.formats.tabular.rule_columns import names_in
from vrpp.formats.tabular.table import Table
from vrpp.formats.text.questions import flag
from vrpp.problem.validation import name_key
from vrpp.rules.skills import BEING

_NOTHING = ("", "-", "none", "any", "all", "n/a")


def skills_in(cell: str) -> list[str]:
    """However each is typed."""
    return [key for name in names_in(cell) or () if (key := name_key(name)) not in ("", "-", "none", "n/a")]


def add_skills(builder: InstanceBuilder, table: Table, rows: list[int], fleet: FleetTable | None) -> None:
    """A place that names its vehicles needs a skill that only those have."""
    vehicles = fleet.vehicle_types if fleet else []
    needs: list[list[str]] = [[] for _ in builder.node_lines]
    if "skills" in table.columns:
        column = table.column("skills")
        for own, row in zip(needs, rows, strict=False):
            own += [each for each in skills_in(column.cells[row]) if each not in _NOTHING]
        if any(needs) and not any("skills" in each for each in vehicles):
            cause = (
                f"the column {column.heading!r} names skills, but no vehicle has any in the column skills of a --fleet"
            )
            column.ask(cause, None, table.ignoring(table.columns["skills"]))
    if "vehicle" in table.columns:
        column, named = table.column("vehicle"), {name_key(each["name"]): each for each in vehicles if "name" in each}
        for own, row in zip(needs, rows, strict=False):
            cell = name_key(column.cells[row])
            keys = [cell] if cell in named else [] if cell in _NOTHING else sorted(set(skills_in(cell)))
            if strange := [key for key in keys if key not in named]:
                cause = (
                    unknown("vehicle", strange[0], named) if named else "it names a vehicle, but no --fleet has names"
                )
                raise column.error(f"{cause}; mend it, or give {flag('ignore', column.heading)}", row)
            own += [BEING + " or ".join(named[key]["name"] for key in keys)] if keys else []
            for key in keys:
                named[key]["skills"] = {*named[key].get("skills", ()), own[-1]}
    builder.data["skills"] = needs


def pairs_in(
    builder: InstanceBuilder, table: Table, rows: list[int], copy: Callable[[int, str], int]
) -> list[tuple[int, int]]:
    """A place that is in several pairs is visited for each. `copy` adds such a visit under a new id."""
    if "deliver to" not in table.columns:
        return []
    column, ids, targets = table.column("deliver to"), list(builder.ids), dict[int, int]()
    called: dict[str, list[int]] = {}
    for labels in (builder.names, ids):
        own: dict[str, list[int]] = {}
        for node, label in enumerate(labels):
            own.setdefault(name_key(label), []).append(node)
        called |= own
    for node, row in enumerate(rows):
        if (key := name_key(column.cells[row])) in ("", "-"):
            continue
        if not (found := called.get(key)):
            raise column.error(f"deliver to: {unknown('place', column.cells[row][:40], ids[:1000])}", row)
        if len(found) > 1:
            choices = " or ".join(repr(ids[each][:40]) for each in found[:10])
            raise column.error(f"deliver to: several places are called {column.cells[row][:40]!r}; give {choices}", row)
        if found[0] == node:
            raise column.error(f"{ids[node][:40]!r} cannot deliver to itself", row)
        targets[node] = found[0]
    uses, taken, pairs = Counter(targets.values()), set(targets), []
    for node, target in targets.items():
        if (
            uses[target] > 1
            and target not in targets
            and (builder.data["prizes"][target] or builder.data["required"][target])
        ):
            cause = (
                f"several places deliver to {ids[target][:40]!r}, so what is earned or required belongs in their rows"
            )
            raise column.error(cause, rows[target])
        pairs.append((node, copy(target, f"{ids[target]} (from {ids[node]})") if target in taken else target))
        taken.add(target)
    return pairs


def add_pairs(
    builder: InstanceBuilder, table: Table, pairs: list[tuple[int, int]], depots: Collection[int | None], places: int
) -> None:
    """A delivery may repeat the demand of its pickup, with or without a minus. Nodes from `places` on are copies."""
    demands, ids, lines = builder.data.get("demands"), builder.ids, builder.node_lines
    for pickup, delivery in pairs:
        if pickup in depots or delivery in depots:
            cause = (
                "a load from the depot is a `demand`, and one for the depot a `pickup`, with `deliver to` left blank"
            )
            raise table.file.error(cause, lines[pickup])
        if not demands:
            continue
        given, received = np.atleast_1d(demands[pickup]), np.atleast_1d(demands[delivery])
        if delivery < places and received.any() and (abs(received) != given).any():
            cause = f"{ids[delivery][:40]!r} gets the demand of {ids[pickup][:40]!r}, but states another"
            raise table.file.error(f"{cause}; leave it blank, or add a row for goods from the depot", lines[delivery])
        demands[delivery] = np.zeros_like(demands[delivery]).tolist()
    builder.data["pairs"] = pairs
