"""Bringing the times, distances, loads and money of one instance, which may come from four files, to common units."""

from dataclasses import replace
from typing import Any

import numpy as np

from vrpp.formats import timing
from vrpp.formats.builder import FleetTable, InstanceBuilder
from vrpp.formats.options import MEASURED_CAPS, Options
from vrpp.formats.tabular.days import scaled
from vrpp.formats.tabular.loads import check_units
from vrpp.formats.tabular.measures import Measured
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.points import CLOCK
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.travel import option_unit
from vrpp.formats.unit_questions import UnitQuestions
from vrpp.problem.distances import KILOMETRES, NO_ROAD, SECONDS
from vrpp.rules import CAPS

_NO_COLUMN = Measured([], "")
UNITS_OF = {"time": (*SECONDS,), "distance": (*KILOMETRES,), "time or distance": (*SECONDS, *KILOMETRES)}


def convert_units(
    file: TextFile, builder: InstanceBuilder, fleet: FleetTable | None, options: Options, planning: Planning
) -> Options:
    """If all times use one unit, `--limit` and the output use it too. Otherwise all become minutes.

    A value without a unit is taken to be in that common unit. Return the options in the common units.
    """
    data, questions = builder.data, UnitQuestions(file, builder, fleet, options, planning)
    travel = data.get("duration_unit" if "durations" in data else "unit", "")
    if options.speed is not None and travel in SECONDS:
        raise file.error(f"--speed turns distances into times, but the matrix is in {travel} already")
    columns = [planning.of_places.get("service"), *map(planning.of_fleet.get, ("limit", "shift", "days"))]
    stated = {travel, *planning.rates.values(), *(each.unit for each in columns if each)}.intersection(SECONDS)
    stated |= {each.unit for each in planning.breaks} - {""}
    if any(each.has_minutes for each in columns if each):
        stated.add("minutes")
    has_clock = timing.needs_clock(planning)
    needs_speed = travel in KILOMETRES and questions.has_times()
    if has_clock or needs_speed or options.speed is not None:
        stated.add("minutes")
    points = timing.points_in(planning, options, _common(stated))
    data["clock"] = has_clock or any(point.unit == CLOCK for point in points.values())
    stated |= {"minutes" if point.unit == CLOCK else point.unit for point in points.values() if point.unit}
    if not travel and questions.ask_about_grid(bool(stated)):
        travel = data["unit"] = "metres"
    if travel in KILOMETRES and options.speed is None and questions.has_times():
        options = questions.ask_speed(travel)
    unit = _common(stated) or "minutes"
    questions.ask_about_bare_times(travel, unit, stated, points)
    if stated:
        planning.notes.append(f"Times with no unit, such as --limit, count in {unit}.")
    if stated and not travel:
        taken = "kilometres" if options.speed is not None else f"{unit} of travel"
        planning.notes.append(f"Distances have no unit, and count as {taken}.")
    elif travel and not stated:
        planning.notes.append(f"A limit with no unit counts in {travel}. With --speed it is a time.")

    if "service" in planning.of_places:
        data["service"] = [scaled(each, planning.of_places["service"].unit, unit) for each in data["service"]]
    for name, own in planning.rates.items():
        data[name] = [each * SECONDS[unit] / SECONDS[own or unit] for each in data[name]]
    timing.add_windows(file, builder, fleet, options, planning, points, unit)
    if travel in SECONDS and travel != unit:
        key = "durations" if "durations" in data else "matrix"
        data[key] = np.where(data[key] < NO_ROAD, data[key] * SECONDS[travel] / SECONDS[unit], data[key])
    if "durations" in data:
        data["duration_unit"] = unit if stated else ""
    elif travel in SECONDS:
        data["unit"] = unit
    pace = unit if options.speed is not None or travel in SECONDS or "durations" in data else travel
    distance = data.get("unit", "") or ("kilometres" if options.speed is not None else "")

    def converted(name: str, value: Any, own: str) -> Any:
        """A cap, from its `own` unit."""
        if isinstance(value, list):
            return [converted(name, each, own) for each in value]
        if own in SECONDS:
            return scaled(value, own, unit)
        is_distance = CAPS[name].quantity == "distance"
        if is_distance and own and not distance:
            questions.ask_about_distances(name, own)
        target = distance if is_distance else pace
        if own and not is_distance and pace in SECONDS:
            cause = f"the {name} is in {own}, but travel is in {pace}; give it as a time, or call it max distance"
            raise fleet.file.error(cause, fleet.heading) if fleet and name in planning.of_fleet else file.error(cause)
        factor = KILOMETRES[own] / KILOMETRES[target] if own and target in KILOMETRES else 1
        return value if factor == 1 else float(f"{value * factor:.13g}")

    if fleet:
        for name in planning.of_fleet.keys() & MEASURED_CAPS:
            for vehicle_type in (each for each in fleet.vehicle_types if name in each):
                vehicle_type[name] = converted(name, vehicle_type[name], planning.of_fleet[name].unit)
        _convert_fleet(fleet, planning, pace, data.get("unit", ""))
    of_rules = dict(options.rules)
    for name in MEASURED_CAPS:
        own = option_unit(file, options, name, UNITS_OF[CAPS[name].quantity])
        if name in of_rules and own in SECONDS and pace in KILOMETRES:
            raise file.error(f"--{name} is in {own}, but travel is in {pace}; a time needs --speed or --durations")
        if name in of_rules:
            of_rules[name] = converted(name, of_rules[name], own)
    if options.distance_cost is not None:
        per = _per(option_unit(file, options, "distance_cost", tuple(KILOMETRES)), data.get("unit", ""), pace)
        options = replace(options, distance_cost=options.distance_cost * per)
    return replace(options, rules=of_rules)


def _common(stated: set[str]) -> str:
    return "minutes" if len(stated) > 1 else "".join(stated)


def _convert_fleet(fleet: FleetTable, planning: Planning, pace: str, distance: str) -> None:
    """Its money and its loads. `pace` is the unit in which travel counts towards a limit."""
    columns, prizes = planning.of_fleet, planning.of_places.get("prizes", _NO_COLUMN)

    def convert(key: str, factor: float) -> None:
        for vehicle_type in fleet.vehicle_types:
            if key in vehicle_type and factor != 1:
                vehicle_type[key] = float(f"{vehicle_type[key] * factor:.13g}")

    convert("distance_cost", _per(planning.cost_per, distance, pace))
    for key in columns.keys() & {"fixed_cost", "distance_cost"}:
        if columns[key].unit and prizes.unit and columns[key].unit != prizes.unit:
            cause = f"the costs are in {columns[key].unit}, but the prizes are in {prizes.unit}"
            raise fleet.file.error(f"{cause}; give both in one currency", fleet.heading)
        if columns[key].unit or columns[key].scale != 1:
            convert(key, columns[key].scale / prizes.scale)
    check_units(planning.column("capacity"), planning.of_places.get("demands", _NO_COLUMN).unit)


def _per(stated: str, distance: str, pace: str) -> float:
    """From a cost for the `stated` distance to one for the instance's. With a speed, no unit is kilometres."""
    distance = distance or ("kilometres" if pace in SECONDS else "")
    return KILOMETRES[distance] / KILOMETRES[stated] if stated and distance in KILOMETRES else 1.0
