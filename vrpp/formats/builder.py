"""What a reader found, combined with the user's options into a validated instance."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from vrpp.errors import FieldError, unknown
from vrpp.formats.options import Options
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer
from vrpp.instance import Instance
from vrpp.problem.distances import ON_THE_GLOBE
from vrpp.rules import CAPS

_OVERRIDES = ("vehicles", "fixed_cost", "distance_cost", "rounding", "decimals", "open_end", "speed")
_OPEN_END = ("open", "anywhere", "none", "-")


class FleetTable(NamedTuple):
    file: TextFile
    vehicle_types: list[dict[str, Any]]
    """As `Instance.build` takes them, but that a table gives `start` and `end` as ids."""
    lines: list[int]
    heading: int
    """The line of the header."""

    def has(self, key: str) -> bool:
        return any(each.get(key) for each in self.vehicle_types)


def stated_caps(options: Options, fleet: FleetTable | None, *quantities: str) -> list[str]:
    """The caps of these quantities that an option or the fleet's table states."""
    stated = set(options.rules).union(*(fleet.vehicle_types if fleet else ()))
    return [name for name, cap in CAPS.items() if name in stated and cap.quantity in quantities]


@dataclass
class InstanceBuilder:
    data: dict[str, Any]
    """Arguments of `Instance.build`."""
    node_lines: list[int]
    lines: dict[str, int] = field(default_factory=dict)
    """The line of each single value, by the name that `FieldError` gives it."""
    section_lines: dict[str, list[int]] = field(default_factory=dict)
    """The line of each node, for the fields that are not on `node_lines`."""
    counts_start: bool = False
    """Whether the prize of the start is in every solution's profit."""
    names: list[str] = field(default_factory=list)
    """What else the nodes are called, beside their ids."""

    @property
    def ids(self) -> list[str]:
        return self.data.get("ids") or [str(row) for row in range(len(self.node_lines))]

    def rows_called(self, name: str) -> list[int]:
        """By id or else by name, and with other capitals only if need be."""
        for spell in (str, str.casefold):
            wanted = spell(name.strip())
            for labels in (self.ids, self.names):
                if found := [row for row, each in enumerate(labels) if spell(each) == wanted]:
                    return found
        return []

    def number_from(self, first: float) -> None:
        """Give the nodes the file's own ids, which count from `first`, unless those are their rows."""
        if first:
            self.data["ids"] = [number_text(first + row) for row in range(len(self.node_lines))]

    def with_metric(self, metric: str | None) -> "InstanceBuilder":
        """Apply the user's metric. On the globe the latitude comes first, and on a plane it is y."""
        data = self.data
        if metric is not None and data.get("coords") is not None:
            if (metric in ON_THE_GLOBE) != (data.get("metric") in ON_THE_GLOBE):
                data["coords"] = [at[::-1] for at in data["coords"]]
                data["unit"] = "kilometres" if metric in ON_THE_GLOBE and data.get("matrix") is None else ""
            data["metric"] = metric
        return self

    def set_vehicles(self, vehicles: list[dict[str, Any]], lines: list[int]) -> None:
        """Set the fleet from one entry per vehicle. Consecutive equal vehicles make one type."""
        groups = [list(group) for _, group in groupby(zip(vehicles, lines, strict=True), lambda each: each[0])]
        vehicle_type = vehicles[0]
        if len(groups) > 1 or vehicle_type.keys() & {"open", "close", "skills"} or None in vehicle_type.values():
            self.data["fleet"] = [{**group[0][0], "count": len(group)} for group in groups]
            self.section_lines["fleet"] = [group[0][1] for group in groups]
        else:
            self.data |= vehicle_type
            self.lines |= {name.replace("_", " "): lines[0] for name in vehicle_type}

    def depots(self, file: TextFile, options: Options, fleet: FleetTable | None) -> list[tuple[int, int | None]]:
        """The start and the end of each vehicle type, which come from the options or the fleet."""
        stated: dict[str, Any] = {role: self.data[role] for role in ("start", "end") if role in self.data}
        defaults: dict[str, Any] = {"start": 0, **stated, **self._located(file, vars(options))}
        vehicle_types = [defaults | each for each in self._vehicle_types(fleet)] if fleet else [defaults]
        return [(each["start"], each.get("end", each["start"])) for each in vehicle_types]

    def hotels(self, file: TextFile, options: Options) -> list[int]:
        """Those of the file, and those that the options name."""
        named = (self._located(file, {"hotel": name}, roles=("hotel",))["hotel"] for name in options.hotel)
        return [*self.data.get("hotels", ()), *(row for row in named if row is not None)]

    def build(self, file: TextFile, options: Options, fleet: FleetTable | None = None) -> Instance:
        problem = self.data["problem"]
        if options.problem not in (None, problem):
            raise file.error(f"the file holds a {problem.upper()} instance, not a {options.problem}")
        given = {name: value for name in _OVERRIDES if (value := getattr(options, name)) is not None}
        given |= {**options.rules, **self._located(file, vars(options))}
        data: dict[str, Any] = self.data | ({} if options.decimals is None else {"rounding": "down"}) | given
        data["hotels"] = self.hotels(file, options)
        if self.counts_start:
            data["base_profit"] = data["prizes"][data.get("start", 0)]
        if fleet:
            data |= {"fleet": self._vehicle_types(fleet), "vehicles": options.vehicles}
            if problem == "top" and (fleet.has("fixed_cost") or fleet.has("distance_cost")):
                fleet.file.warn("the TOP has no costs, so they are left out")
                data["fleet"] = [each | {"fixed_cost": 0, "distance_cost": 0} for each in data["fleet"]]
        elif "fleet" in data:
            data["fleet"] = [{key: each[key] for key in each.keys() - given} for each in data["fleet"]]
        else:
            data |= _asked_fleet(file, data)
        try:
            return Instance.build(**data)
        except FieldError as error:
            if error.field == "fleet" and fleet:
                raise fleet.file.error(error.cause, fleet.lines[error.node or 0]) from None
            if error.node is not None:
                line = self.section_lines.get(error.field, self.node_lines)[error.node]
                is_named = not self.ids[error.node].isdecimal()
                name = repr(self.ids[error.node][:40])
                cause = error.cause.replace(f"node {error.node}", name) if is_named else error.cause
                raise file.error(cause, line) from None
            overridden = error.field.replace(" ", "_") in given
            raise file.error(error.cause, None if overridden else self.lines.get(error.field)) from None

    def _vehicle_types(self, fleet: FleetTable) -> list[dict[str, Any]]:
        rows = zip(fleet.vehicle_types, fleet.lines, strict=True)
        return [each | self._located(fleet.file, each, line) for each, line in rows]

    def _located(
        self, file: TextFile, named: dict[str, Any], line: int | None = None, roles: tuple[str, ...] = ("start", "end")
    ) -> dict[str, int | None]:
        """The rows of the places that are named in these roles. On a `line` of a fleet, the end may be open."""
        rows: dict[str, int | None] = {}
        ids = self.ids
        stated = ((role, str(named[role]).strip()) for role in roles if named.get(role) is not None)
        for role, name in stated:
            found = self.rows_called(name)
            if not found and not line and not any(map(str.isdecimal, ids)):  # beside names, a number is a row
                found = [row for row in range(len(ids)) if str(row) == name]
            if len(found) > 1:
                choices = " or ".join(repr(ids[row][:40]) for row in found[:10])
                raise file.error(f"{role}: several places are called {name[:40]!r}; give {choices}", line)
            if not found and not (line and role == "end" and name.lower() in _OPEN_END):
                raise file.error(unknown(f"{role}:", name, ids), line)
            rows[role] = found[0] if found else None
        return rows


def _asked_fleet(file: TextFile, data: dict[str, Any]) -> dict[str, Any]:
    """Ask for the vehicles and for some limit, if they are missing. Return what stands in for them meanwhile."""
    is_limited = any(data.get(name) is not None for name in CAPS.keys() - {"trips"})
    closes = [span[1] for own in data.get("windows", ()) for span in own] or data.get("close", [math.inf])
    missing = ["vehicles"] if data.get("vehicles") is None else []
    is_limited = (
        is_limited
        or any(data.get(name) is not None for name in ("quota", "decay", "at_least"))
        or bool(data.get("groups"))
    )
    if not is_limited and min(closes) == math.inf:
        missing.append("limit" if data["problem"] == "top" else "capacity")
    for name in missing:
        file.ask(f"the file does not state the {name}", None, Answer(f"--{name} N", f"(or `{name}` in the config)"))
    if len(data.get("depots", ())) > 1 and "start" not in data:
        cause = "there are several depots; say which vehicle starts where, with VEHICLES_DEPOT_SECTION or --fleet"
        raise file.error(cause)
    return {"vehicles": 1} if "vehicles" in missing else {}


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
