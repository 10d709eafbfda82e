"""A planner's CSV of places: one row per place, with the columns named in a header."""

import math
import warnings

from vrpp.errors import InputWarning, unknown
from vrpp.formats import table as tables
from vrpp.formats import times
from vrpp.formats.decoding import TextFile
from vrpp.formats.draft import Draft, Options
from vrpp.formats.fleet import Fleet
from vrpp.formats.table import Header, Table
from vrpp.problem import PROBLEMS

COLUMNS = {
    "id": "id no nr code node customerid placeid nodeid",
    "name": "name place customer location label site customername",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "profit": "profit profits prize score reward revenue",
    "demand": "demand demands load quantity",
    "outsourcing cost": "outsourcingcost outsourcing outsourcecost externcost externalcost carriercost",
    "service time": "servicetime service serviceduration",
    "open": times.OPEN,
    "close": times.CLOSE,
    "required": "required isrequired mandatory compulsory must mustvisit mustserve",
}
_ARGUMENTS = {"profit": "prizes", "outsourcing cost": "prizes", "demand": "demands", "service time": "service"}
_BLANKS = {"service time": 0.0, "open": 0.0, "close": math.inf}
_YES, _NO = ("yes", "y", "true", "1", "1.0", "x", "required"), ("no", "n", "false", "0", "0.0", "", "-", "optional")


def find_header(file: TextFile) -> Header | None:
    return tables.find_header(file, COLUMNS, 2)


def read(file: TextFile, header: Header, options: Options, fleet: Fleet | None, clock: times.Times) -> Draft:
    table = Table(file, header, "places")
    columns, rows = table.columns, table.rows
    problem = _problem(table, options, fleet)
    axes = ["x", "y"] if columns.keys() & {"x", "y"} else ["latitude", "longitude"]
    if options.matrix is not None and not columns.keys() & set(axes):
        axes = []
    numeric = _numeric_fields(table, problem, axes, options, fleet)
    table.warn_of_unused([*numeric, "id", "name", "required"], f"the {problem.upper()}")

    draft = Draft({"problem": problem}, [row.line for row in rows])
    if (label := "id" if "id" in columns else "name") in columns:
        draft.data["ids"] = ids = [table.cell(row, label) for row in rows]
        if "" in ids:
            raise file.error(f"{label} is missing", rows[ids.index("")].line)
        file.warn_if_guessed("".join(ids))
    draft.data["required"] = required = [_is_required(table, node) for node in range(len(rows))]
    depots, numbers = draft.depots(file, options, fleet), table.numbers(numeric, options.decimal)

    def value(node: int, field: str) -> float:
        text, line = table.cell(rows[node], field), rows[node].line
        if field in _BLANKS:
            parse = clock.span if field == "service time" else clock.moment
            return parse(numbers, text, field, line) if text else _BLANKS[field]
        if not text and field not in axes and (node in depots or (required[node] and field != "demand")):
            return 0.0
        return numbers.parse(text, field, line)

    places = [{field: value(node, field) for field in numeric} for node in range(len(rows))]
    draft.data["coords"] = [[place[axis] for axis in axes] for place in places] if axes else None
    draft.data["metric"] = "great-circle" if "latitude" in axes else "euclidean"
    for field in numeric[len(axes) :]:
        draft.data[_ARGUMENTS.get(field, field)] = [place[field] for place in places]
    if clock.clock and "latitude" in axes and options.matrix is None:
        cause = "with clock times, each kilometre takes one minute; give travel times in minutes with --matrix"
        warnings.warn(f"{file.path}: {cause}", InputWarning, stacklevel=1)
    return draft


def _stated(name: str, options: Options, fleet: Fleet | None) -> bool:
    return getattr(options, name, None) is not None or bool(fleet and any(name in kind for kind in fleet.kinds))


def _numeric_fields(table: Table, problem: str, axes: list[str], options: Options, fleet: Fleet | None) -> list[str]:
    """Those that this problem and its rules use, the axes first."""
    windows = [field for field in ("open", "close") if field in table.columns]
    has_times = bool(windows) or any(_stated(name, options, fleet) for name in ("limit", "close"))
    needed = [*axes, "outsourcing cost" if problem == "vrppfcc" else "profit"]
    needed += ["demand"] * (_stated("capacity", options, fleet) or not (problem == "top" or has_times or fleet))
    if missing := [field for field in needed if field not in table.columns]:
        user = "a capacity" if missing == ["demand"] and problem == "top" else f"the {problem.upper()}"
        raise table.file.error(f"{user} needs a column named {' and '.join(missing)}", table.header.row.line)
    return needed + windows + ["service time"] * ((problem == "top" or has_times) and "service time" in table.columns)


def _is_required(table: Table, node: int) -> bool:
    row = table.rows[node]
    if (word := table.cell(row, "required").lower()) not in (*_YES, *_NO):
        raise table.file.error(f"required must be yes, no or blank, but is {word[:40]!r}", row.line)
    return word in _YES


def _problem(table: Table, options: Options, fleet: Fleet | None) -> str:
    """Costs or a capacity alone imply a problem with costs, and a limit or windows otherwise the TOP."""
    if options.problem is not None:
        if options.problem not in PROBLEMS:
            raise table.file.error(unknown("problem", options.problem, PROBLEMS))
        return options.problem
    prizes = table.columns.keys() & {"profit", "outsourcing cost"}
    has_limit, has_capacity = (_stated(name, options, fleet) for name in ("limit", "capacity"))
    has_costs = any(getattr(options, name) or (fleet and fleet.has(name)) for name in ("fixed_cost", "distance_cost"))
    if has_limit or has_capacity or fleet or "close" in table.columns:
        if prizes == {"outsourcing cost"}:
            return "vrppfcc"
        if not has_costs and (has_limit or not has_capacity):
            return "top"
        if len(prizes) < 2:
            return "cptp"
    raise table.file.error(
        "a table of places does not state its problem; give --problem top with --vehicles and --limit, "
        "or --problem cptp or vrppfcc with --vehicles and --capacity"
    )
