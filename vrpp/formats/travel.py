"""Distances and travel times from the files that `matrix` and `durations` name."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from vrpp.errors import InputError, unknown
from vrpp.formats import matrix
from vrpp.formats.builder import FleetTable, InstanceBuilder, stated_caps
from vrpp.formats.matrix.graph import Graph, Places, Wanted
from vrpp.formats.options import Options
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.units import NONE, TRAVEL, singular, unit_named
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer
from vrpp.problem.distances import KILOMETRES, SECONDS
from vrpp.problem.validation import Floats
from vrpp.rules.rule import TIMES

Opener = Callable[[str, Callable[[TextFile], bool]], TextFile]
"""It opens the file that an option names. Of a workbook, it takes the sheet that suits."""


def option_unit(file: TextFile, options: Options, name: str, among: tuple[str, ...]) -> str:
    """The unit that `--unit` gives another option."""
    text = options.unit.get(name) or options.unit.get(name.replace("_", "-"), "")
    text = "" if text == NONE else text
    if text and not (unit := unit_named(text.rpartition("/")[2].removeprefix("per "), among)):
        raise file.error(f"--unit {name}: {unknown('unit', text, among)}")
    return unit if text else ""


def add_travel(
    file: TextFile,
    builder: InstanceBuilder,
    fleet: FleetTable | None,
    options: Options,
    planning: Planning,
    opened: Opener,
) -> None:
    """A file with both times and distances gives both where the user states a cost or a cap on distance."""
    data = builder.data
    is_paid = data["problem"] != "top" and bool(options.distance_cost or (fleet and fleet.has("distance_cost")))
    needs_distances = is_paid or bool(stated_caps(options, fleet, "distance"))
    is_on_globe = data.get("coords") is not None and data.get("metric") == "great-circle"
    places = Places(builder.ids, np.array(data["coords"]) if is_on_globe else None)

    def read(name: str, wanted: Wanted) -> list[tuple[Floats, str]]:
        wanted = wanted._replace(option=name)

        def suits(sheet: TextFile) -> bool:
            with suppress(InputError):
                return bool(matrix.graphs_in(sheet, places, options, wanted, Planning()))
            return False

        found = matrix.read(opened(name, suits), places, options, wanted, planning)
        chosen = option_unit(file, options, name, tuple(SECONDS) if name == "durations" else TRAVEL)
        for at, (values, _) in enumerate(found):
            if chosen and (len(found) == 1 or (chosen in SECONDS) == (at == 0)):
                found[at] = values, chosen
        return found

    if options.durations is not None:
        times, *distances = read("durations", Wanted(times=True, distances=options.matrix is None and needs_distances))
        distances = distances or (read("matrix", Wanted(False, True)) if options.matrix is not None else [])
        if times[1] in KILOMETRES or (distances and distances[0][1] in SECONDS):
            raise file.error("--durations needs travel times, and --matrix beside it distances")
        data["durations"], data["duration_unit"] = times
    elif options.matrix is not None:
        has_speed = options.speed is not None
        *both, last = read("matrix", Wanted(times=not has_speed, distances=has_speed or needs_distances))
        distances = [last]
        if both and _counts_time(builder, fleet, options, planning):
            data["durations"], data["duration_unit"] = both[0]
    else:
        distances = []
        _shorten(file, builder, options)
    cost_per = is_paid and (planning.cost_per or option_unit(file, options, "distance_cost", tuple(KILOMETRES)))
    planning.cost_per = cost_per or planning.cost_per
    if distances and distances[0][1] in SECONDS and cost_per:
        _pay_for_straight_lines(file, builder, distances.pop(), cost_per)
        planning.notes.append("The matrix holds times, so the cost on distance is charged on straight lines.")
    if distances:
        data["matrix"], data["unit"] = distances[0]
    if "durations" in data and options.shortest_paths and distances:
        raise file.error("--shortest-paths cannot join distances and times, since a short path may be slow")
    if is_paid and not cost_per and distances and data["unit"] == "metres" and options.speed is None:
        answers = Answer("--unit distance_cost=km", "if it is per kilometre"), Answer("--unit distance_cost=m")
        file.ask("the distances are in metres, and the cost on distance has no unit", None, *answers)
    if "durations" in data and data.get("matrix") is None and data.get("coords") is None:
        if cost_per:
            raise file.error(f"a cost per {singular(cost_per)} needs distances; give coordinates, or --matrix")
        data["matrix"], data["unit"] = data.pop("durations"), data.pop("duration_unit")


def _counts_time(builder: InstanceBuilder, fleet: FleetTable | None, options: Options, planning: Planning) -> bool:
    has_windows = any(planning.place_hours) or any(planning.vehicle_hours) or builder.data.keys() & {"close", "decay"}
    stated = [builder.data, *([] if fleet else builder.data.get("fleet", []))]
    has_limit = any(each.get("limit") is not None for each in stated)
    return bool(
        has_windows or planning.breaks or any(planning.releases) or stated_caps(options, fleet, *TIMES) or has_limit
    )


def _shorten(file: TextFile, builder: InstanceBuilder, options: Options) -> None:
    if options.shortest_paths and builder.data.get("matrix") is None:
        raise file.error("--shortest-paths needs the roads; give them with --matrix")
    if options.shortest_paths:
        builder.data["matrix"] = Graph(np.array(builder.data["matrix"]), list(range(len(builder.ids)))).shortest()


def _pay_for_straight_lines(file: TextFile, builder: InstanceBuilder, times: tuple[Floats, str], cost_per: str) -> None:
    cause = f"the cost is per {singular(cost_per)}, but the matrix holds times"
    advice = "give road distances with --matrix, and the times with --durations"
    if builder.data.get("coords") is None or builder.data.get("unit") not in KILOMETRES:
        raise file.error(f"{cause}; {advice}")
    builder.data["durations"], builder.data["duration_unit"] = times
