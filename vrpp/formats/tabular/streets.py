"""A table of streets. Its other columns mean what they do for places, so each direction is read as a place."""

from dataclasses import replace

import numpy as np

from vrpp.errors import FieldError, InputError, unknown
from vrpp.formats.builder import FleetTable, InstanceBuilder, number_text
from vrpp.formats.options import Options
from vrpp.formats.tabular import columns, measures, place_roles, places
from vrpp.formats.tabular.columns import IGNORED, ColumnNaming, Header, Role, normalised
from vrpp.formats.tabular.planning import Planning
from vrpp.formats.tabular.rule_columns import NO, marks
from vrpp.formats.tabular.table import Table
from vrpp.formats.text.converted import ConvertedFile
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer, flag
from vrpp.instance import Instance
from vrpp.problem.distances import KILOMETRES
from vrpp.problem.network import NO_STREET, Network, Street
from vrpp.problem.validation import MAX_MAGNITUDE, Floats, name_key
from vrpp.rules.streets import on_streets

_ENDS = ("from", "to")
_AXES = {"x": "x", "y": "y", "latitude": "latitude lat", "longitude": "longitude lon lng"}
ROLES = {
    "from": Role("from fromid fromnode fromjunction"),
    "to": Role("to toid tonode tojunction"),
    "length": Role("length distance traveltime"),
    "one way": Role("oneway"),
    "street": Role("street streetname name id"),
    **{f"{end} {axis}": Role(" ".join(end + name for name in _AXES[axis].split())) for end in _ENDS for axis in _AXES},
}
_ROLE_NAMED = {normalised(role): role for role in ROLES}
_WANTED_BY = {"profit", "outsourcing cost", "required", "quota weight", "group", "group profit"}


class _AsPlaces(ConvertedFile):
    """Its messages name the lines of the streets."""

    def __init__(self, file: TextFile, rows: list[list[str]], lines: list[int]) -> None:
        self._file, self._lines = file, lines
        super().__init__(file.path, rows)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self._file.error(cause, line and self._lines[line - 1])


def find_header(file: TextFile, options: Options) -> Header | None:
    """In a table of places, `from` and `to` are times. That has positions, or a matrix beside it."""
    chosen = {
        header: _ROLE_NAMED[name]
        for role, header in options.column.items()
        if (name := normalised(role)) in _ROLE_NAMED
    }
    header = columns.find_header(file, ColumnNaming(ROLES, chosen, (), options.ignore), 3)
    if not header or not header.roles >= {*_ENDS, "length"} or options.matrix or options.durations:
        return None
    of_places = columns.find_header(file, ColumnNaming(place_roles.ROLES), 1)
    return None if of_places and of_places.roles & {*_AXES, "position"} else header


def read(
    file: TextFile, header: Header, options: Options, fleet: FleetTable | None, planning: Planning
) -> InstanceBuilder:
    table = Table(file, header, "streets", options)
    junctions, streets, unit = _streets(table, options)
    coords, metric = _positions(table, streets, len(junctions), options)
    others = table.passed_on = [at for at, role in enumerate(header.fields) if role in (None, IGNORED)]
    rest = {role: name for role, name in options.column.items() if normalised(role) not in _ROLE_NAMED}
    start, depots = _depots(table, junctions, options, fleet)
    ignore = tuple(name for name in options.ignore if columns.position(name, header.row.cells) is not None)
    options = replace(options, column=rest, ignore=ignore, start=start, repeats="visits", matrix=file.path)
    headings = ["id", *(header.row.cells[at] for at in others)]
    roles = place_roles.find_header(ConvertedFile(file.path, [headings]), options)
    assert roles is not None
    if "hotel" in roles.roles:
        raise file.error("a street is no hotel; name the junction of each hotel with --hotel", header.row.line)
    telling = [table.cells_at(at) for at, role in zip(others, roles.fields[1:], strict=False) if role in _WANTED_BY]
    wanted = [row for row in range(len(streets)) if not telling or any(own[row].lower() not in NO for own in telling)]
    try:
        network = Network.of(list(junctions), coords, streets, depots, wanted)
    except FieldError as error:
        raise file.error(f"each direction of a street with a profit is a node, and {error.cause}") from None

    rows, lines = [headings], [header.row.line]
    for node in network.nodes:
        is_street = node.street != NO_STREET
        rows.append([network.name_of(node), *(table.cells_at(at)[node.street] if is_street else "" for at in others)])
        lines.append(table.lines[node.street] if is_street else header.row.line)
    builder = places.read(_AsPlaces(file, rows, lines), roles, options, fleet, planning)
    builder.node_lines = lines[1:]
    builder.lines = dict.fromkeys(builder.lines, header.row.line)
    if min(prizes := builder.data["prizes"]) < 0:
        raise file.error("a street's profit must not be negative", builder.node_lines[prizes.index(min(prizes))])
    table.column("from").role, table.column("to").role = "origin", "destination"
    planning.tables[0].what, planning.tables[0].passed_on = "of each street", [0]
    planning.tables.insert(0, table)
    builder.data = on_streets(
        network, builder.data | {"quota": options.rules.get("quota"), "unit": unit, "metric": metric}
    )
    return builder


def _streets(table: Table, options: Options) -> tuple[dict[str, int], list[Street], str]:
    """The number of each junction, the streets, and the unit of their lengths."""
    lengths = measures.durations(table.column("length"), table.numbers(["length"], options.decimal), tuple(KILOMETRES))
    names = table.column("street").cells if "street" in table.columns else [""] * len(table.rows)
    is_one_way = marks(table, "one way") if options.one_way is None else [options.one_way] * len(names)
    spelled, junctions, streets = dict[str, str](), dict[str, int](), []
    for row, (length, *ends) in enumerate(
        zip(lengths.values, *(table.column(end).cells for end in _ENDS), strict=True)
    ):
        if length is None or not all(ends):
            raise table.file.error("a street needs both of its ends, and a length", table.lines[row])
        if not 0 <= length <= MAX_MAGNITUDE:
            raise table.file.error(f"a length must not be negative, nor exceed {MAX_MAGNITUDE:g}", table.lines[row])
        origin, target = (junctions.setdefault(spelled.setdefault(name_key(end), end), len(junctions)) for end in ends)
        streets.append(Street(names[row], origin, target, length, is_one_way[row]))
    return junctions, streets, lengths.unit or ("minutes" if lengths.has_minutes else "")


def _positions(table: Table, streets: list[Street], junctions: int, options: Options) -> tuple[Floats | None, str]:
    """They only serve the picture and the map, which need all of them."""
    for axes, metric in ((("latitude", "longitude"), "great-circle"), (("x", "y"), "euclidean")):
        roles = [f"{end} {axis}" for end in _ENDS for axis in axes]
        if all(role in table.columns for role in roles):
            numbers, coords = table.numbers(roles, options.decimal), np.full((junctions, 2), np.nan)
            values = np.array([measures.plain_numbers(table.column(role), numbers) for role in roles], float)
            for role in roles:
                table.column(role).role = axes[roles.index(role) % 2]
            for at, (_, *ends, _, _) in enumerate(streets):
                for end, point in zip(ends, values[:, at].reshape(2, 2), strict=True):
                    coords[end] = coords[end] if np.isnan(point).any() else point
            if not np.isnan(coords).any():
                return coords, metric
            table.file.warn("some junctions have no position, so there is no picture", table.header.row.line)
    return None, "euclidean"


def _depots(
    table: Table, junctions: dict[str, int], options: Options, fleet: FleetTable | None
) -> tuple[str, list[int]]:
    """The start of vehicles that state none, and the junctions where any vehicle starts, ends or may stay."""
    number_of = {name.casefold(): number for name, number in junctions.items()}
    for name in filter(None, (options.start, options.end, *options.hotel)):
        if name.strip().casefold() not in number_of:
            raise table.file.error(unknown("junction", name, junctions))
    vehicles, first = fleet.vehicle_types if fleet else [{}], next(iter(junctions))
    if options.start is None and not all("start" in each for each in vehicles):
        answers = Answer(flag("start", first)), Answer("--start NAME", "for any other junction")
        table.file.ask("a table of streets does not say where routes start", None, *answers)
    starts = [options.start, *(each.get("start", options.start or first) for each in vehicles)]
    names = [
        str(name).strip()
        for name in (*starts, options.end, *options.hotel, *(each.get("end") for each in vehicles))
        if name
    ]
    known = [name for name in names if name.casefold() in number_of] or [first]
    return known[0], list(dict.fromkeys(number_of[name.casefold()] for name in known))


def write(instance: Instance) -> str:
    """Of a generated town. The vehicles and the limit are left to the options."""
    network = instance.streets
    assert network is not None and network.coords is not None
    profit_of = {network.nodes[group.members[0]].street: group.prize for group in instance.groups}
    prize = "outsourcing cost" if instance.problem == "vrppfcc" else "profit"
    lines = [f"from,to,length,{prize},one way,from x,from y,to x,to y"]
    for number, (_, origin, target, length, is_one_way) in enumerate(network.streets):
        numbers = length, profit_of.get(number, 0), is_one_way, *network.coords[origin], *network.coords[target]
        lines.append(",".join([network.junctions[origin], network.junctions[target], *map(number_text, numbers)]))
    return "\n".join(lines) + "\n"
