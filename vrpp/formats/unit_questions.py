"""Numbers without a unit, where taking the usual one would be a guess."""

from dataclasses import dataclass, replace

import numpy as np

from vrpp.formats.builder import FleetTable, InstanceBuilder, stated_caps
from vrpp.formats.options import Options
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.points import Point
from vrpp.formats.tabular.positions import is_national_grid
from vrpp.formats.tabular.table import REPEATING, Column
from vrpp.formats.tabular.units import NONE, unit_named
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer
from vrpp.problem.distances import SECONDS

HOURS_IN_A_DAY = 24
_LIMITS = ("limit", "days")  # which may be times or distances


@dataclass
class UnitQuestions:
    file: TextFile
    builder: InstanceBuilder
    fleet: FleetTable | None
    options: Options
    planning: Planning

    def has_times(self) -> bool:
        """Whether anything is a time. A limit without a unit is none, since it may be a distance."""
        data, planning = self.builder.data, self.planning
        return bool(
            any(data.get("service", ()))
            or "close" in data
            or planning.rates
            or planning.breaks
            or any(planning.releases)
            or any(planning.place_hours)
            or any(planning.vehicle_hours)
            or stated_caps(self.options, self.fleet, "time")
            or any(own.unit in SECONDS or own.has_minutes for own in map(planning.of_fleet.get, _LIMITS) if own)
            or any(unit_named(self.options.unit.get(name, ""), SECONDS) for name in _LIMITS)
        )

    def ask_speed(self, travel: str) -> Options:
        """Return the options with a speed that stands in for the answer."""
        speed = Answer("--speed KMH", "(in km/h: about 4.5 on foot, 15 by bike, 30 by car in a town)")
        cause = f"some values are times, but the distances are in {travel}"
        self.file.ask(cause, None, speed, Answer("--durations FILE", "with the travel times"))
        return replace(self.options, speed=60.0)

    def ask_about_grid(self, has_timed_units: bool) -> bool:
        """Whether it has asked. The unit of a national grid matters once anything else has one."""
        data, planning = self.builder.data, self.planning
        x, y, limit = planning.column("x"), planning.column("y"), planning.of_fleet.get("limit")
        matters = has_timed_units or planning.cost_per or "limit" in self.options.unit or (limit and limit.unit)
        if not (x and y and matters) or data.get("matrix") is not None or "durations" in data:
            return False
        if is_grid := is_national_grid(x, y, np.array(data["coords"])):
            cause = f"{x.heading!r} and {y.heading!r} look like a national grid, and have no unit"
            x.ask(cause, None, x.answer("m"), x.answer("ft"), x.answer("km"))
        return is_grid

    def ask_about_distances(self, cap: str, unit: str) -> None:
        """A cap on distance has this unit, but the distances have none."""
        x = None if self.builder.data.get("matrix") is not None else self.planning.column("x")
        answers = (x.answer(each) if x else Answer(f"--unit matrix={each}") for each in dict.fromkeys((unit, "metres")))
        self.file.ask(f"the {cap.replace('_', ' ')} is in {unit}, but the distances have no unit", None, *answers)

    def ask_about_bare_times(self, travel: str, unit: str, stated: set[str], points: dict[int, Point]) -> None:
        """`unit` is the common one of those that are `stated`."""
        data, planning, options = self.builder.data, self.planning, self.options
        if travel in SECONDS and unit != "minutes":
            bare = []
            if any(data.get("service", ())) and (column := self._bare("service time", "service")):
                bare.append([column])
            if any(point.value and not point.unit for point in points.values()):
                windows = [each for table in planning.tables for role in REPEATING for each in table.repeated(role)]
                bare.append([each for each in windows if not each.unit])
            for columns in filter(None, bare):
                answers = (Answer(" ".join(each.option(its) for each in columns)) for its in ("minutes", unit))
                columns[0].ask(f"the matrix is in {unit}, but {columns[0].heading!r} has no unit", None, *answers)
        elif "durations" in data and not travel and stated and options.unit.get("durations") != NONE:
            answers = (Answer(f"--unit durations={each}") for each in dict.fromkeys((unit, "seconds", "minutes")))
            self.file.ask("the durations have no unit, and other times have", None, *answers)
        if stated and unit != "hours":
            self._ask_about_hours(unit, stated)

    def _ask_about_hours(self, unit: str, stated: set[str]) -> None:
        """A shift of 8 is hardly eight minutes. Nor is a limit, where other times are in hours."""
        for name in ("shift", "days", "limit") if "hours" in stated else ("shift", "days"):
            value = self.options.rules.get(name, 0)
            value = max(value) if name == "days" and value else value
            if 0 < value <= HOURS_IN_A_DAY and name not in self.options.unit:
                answers = Answer(f"--unit {name}=hours"), Answer(f"--unit {name}={unit}")
                self.file.ask(f"--{name} {value:g} may be hours or {unit}", None, *answers)
            column = self._bare(name, name)
            if column and 0 < max(np.max(each or 0) for each in self.planning.of_fleet[name].values) <= HOURS_IN_A_DAY:
                cause = f"{column.heading!r} may be hours or {unit}"
                column.ask(cause, None, column.answer("hours"), column.answer(unit))

    def _bare(self, role: str, key: str) -> Column | None:
        """The column with this role, if it is used and neither it nor its cells have a unit."""
        measured = self.planning.of_places.get(key) or self.planning.of_fleet.get(key)
        column = self.planning.column(role) if measured and not measured.unit and not measured.has_minutes else None
        return column if column and not column.unit else None
