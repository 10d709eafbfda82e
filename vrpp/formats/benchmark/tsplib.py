"""What a file of the TSPLIB family means: VRPLIB with prizes, windows and vehicle sections, and OPLib."""

import math
from typing import Any

import numpy as np

from vrpp.errors import unknown
from vrpp.formats.benchmark import sections
from vrpp.formats.benchmark.group_sections import group_lines, groups_in
from vrpp.formats.benchmark.sections import DAYS_SECTION, VEHICLE_KEYS, Sections, keyed
from vrpp.formats.builder import InstanceBuilder, number_text
from vrpp.formats.options import Options
from vrpp.formats.text.rows import Row, Rows, unsupported
from vrpp.instance import Instance
from vrpp.problem.fleet import type_per_vehicle
from vrpp.problem.validation import MAX_MAGNITUDE
from vrpp.rules import CAPS

KEYS = sections.KEYS
_TYPES = {
    **dict.fromkeys(("OP", "TOP", "OPTW", "TOPTW", "CTOP", "SOP"), "top"),
    **dict.fromkeys(("CPTP", "PC-CVRP", "PTP"), "cptp"),
    **dict.fromkeys(("VRPPFCC", "PCVRP", "PCVRPTW", "PC-VRPTW", "PCTSP"), "vrppfcc"),
}
_WITH_PRIZES = {  # what these are if they have prizes
    **dict.fromkeys(("VRPTW", "CVRPTW", "HFVRP", "MDVRP", "MDVRPTW"), "vrppfcc"),
    "CVRP": "cptp",
}
_DISTANCES = {  # metric and rounding
    "EUC_2D": ("euclidean", "nearest"),
    "EUC_3D": ("euclidean", "nearest"),
    "EXACT_2D": ("euclidean", "none"),
    "CEIL_2D": ("euclidean", "up"),
    "FLOOR_2D": ("euclidean", "down"),
    "MAN_2D": ("manhattan", "nearest"),
    "MAN_3D": ("manhattan", "nearest"),
    "MAX_2D": ("maximum", "nearest"),
    "MAX_3D": ("maximum", "nearest"),
    "ATT": ("att", "none"),
    "GEO": ("geo", "none"),
    "EXPLICIT": ("euclidean", "none"),
}
_ONE_VEHICLE = ("OP", "OPTW", "PTP", "SOP", "PCTSP")
_OPEN_END, _MAX_DISTANCE = -1, "VEHICLES_MAX_DISTANCE"


def recognises(head: list[Row]) -> bool:
    return any(keyed(row).key in ("DIMENSION", "EDGE_WEIGHT_TYPE", "NODE_COORD_SECTION") for row in head)


def read(rows: Rows, _: Options) -> InstanceBuilder:
    file = Sections(rows)
    file_type = file.word("TYPE") if "TYPE" in file.header else "OP" if "COST_LIMIT" in file.header else "CPTP"
    file_type = "OP" if file_type in ("TSP", "ATSP") and "COST_LIMIT" in file.header else file_type
    file_type = "PCTSP" if "PRIZE_LIMIT" in file.header else "SOP" if "GTSP_SET_SECTION" in file.header else file_type
    problem = _TYPES.get(file_type) or (_WITH_PRIZES.get(file_type) if "profit" in file.tables else None)
    if problem is None:
        cause = f"TYPE {file_type[:40]} means no problem with profits that we solve ({', '.join(_TYPES)})"
        raise rows.error(unsupported(file_type) or cause, file.header["TYPE"].line)
    is_oplib_like = (
        problem == "top" or file_type == "PCTSP" or (file_type == "CVRP" and "PROFIT_SECTION" in file.header)
    )
    data: dict[str, Any] = {"problem": problem, **_geometry(file, rounds=is_oplib_like)}
    if file_type == "SOP" and "profit" not in file.tables:
        file.tables["profit"], file.lines["profit"] = (
            np.zeros((file.size, 1)),
            [file.need("GTSP_SET_SECTION").line] * file.size,
        )
    data["prizes"] = profits = file.column("profit", "NODE_SCORE_SECTION" if problem == "top" else "PRIZE_SECTION")
    data["vehicles"] = file.number("VEHICLES") if "VEHICLES" in file.header or file_type not in _ONE_VEHICLE else 1
    data |= {"depots": file.depots} if len(file.depots) > 1 else {"start": (file.depots or [0])[0]}
    data |= _per_node(file, len(profits)) | groups_in(file) | {"quota": file.number("QUOTA")}
    if "PRIZE_LIMIT" in file.header:  # the scores count towards it, that of the depot too, and leaving one out is free
        quota = file.rows.value(file.header["PRIZE_LIMIT"]) - profits[data.get("start", 0)]
        data |= {"quota": max(quota, 0.0), "quota_weights": profits, "prizes": np.zeros(len(profits))}
    if problem != "top" and "demands" not in data:
        data["capacity"] = math.inf
    lines = {**file.lines, "open": file.lines.get("close", [])}
    counts_start = file_type in ("OP", "CVRP") and is_oplib_like
    builder = InstanceBuilder(data, file.lines["profit"], {}, lines, counts_start=counts_start)
    builder.number_from(file.first_id or 0)
    if "VEHICLES" in file.header:
        builder.lines["vehicles"] = file.header["VEHICLES"].line
    _add_vehicles(file, builder)
    unpriced = set(np.flatnonzero(profits == 0).tolist()).difference(file.depots or [0])
    if problem == "vrppfcc" and file_type not in ("VRPPFCC", "PCTSP") and unpriced and "required" not in data:
        cause = "a customer without a prize may be optional, or required as in PyVRP; add a REQUIRED_SECTION"
        raise rows.error(cause, file.lines["profit"][min(unpriced)])
    return builder


def _geometry(file: Sections, rounds: bool) -> dict[str, Any]:
    """The literature on problems with costs does not round EUC_2D. Drawing coordinates never give distances."""
    edges = file.word("EDGE_WEIGHT_TYPE")
    if edges not in _DISTANCES:
        raise file.rows.error(unknown("EDGE_WEIGHT_TYPE", edges, _DISTANCES), file.header["EDGE_WEIGHT_TYPE"].line)
    file.need("EDGE_WEIGHT_SECTION" if edges == "EXPLICIT" else "NODE_COORD_SECTION")
    if edges != "EXPLICIT" and file.matrix is not None:
        cause = f"there is a matrix, but EDGE_WEIGHT_TYPE is {edges}; make it EXPLICIT, or take the matrix out"
        raise file.rows.error(cause, file.header["EDGE_WEIGHT_SECTION"].line)
    (metric, rounding), matrix = _DISTANCES[edges], file.matrix
    coords = file.tables.get("coordinate", file.tables.get("drawing"))
    if coords is not None and edges.endswith("_3D"):
        from scipy.spatial.distance import cdist

        file.check_matrix_size()
        matrix = cdist(coords, coords, {"manhattan": "cityblock", "maximum": "chebyshev"}.get(metric, metric))
        coords = coords[:, :2]
    rounding = "none" if edges == "EUC_2D" and not rounds else rounding
    return {"coords": coords, "matrix": matrix, "metric": metric, "rounding": rounding}


def _per_node(file: Sections, size: int) -> dict[str, Any]:
    fields = {"demands": "demand", "service": "service time", "required": "required", "decay": "decay"}
    fields["quota_weights"] = "quota weight"
    data: dict[str, Any] = {name: file.tables[field][:, 0] for name, field in fields.items() if field in file.tables}
    if "CAPACITY" in file.header or "CAPACITY" in file.tables:
        file.column("demand", "DEMAND_SECTION")
    if "service" not in data and "SERVICE_TIME" in file.header:
        data["service"] = [file.number("SERVICE_TIME")] * size
    if "hotel" in file.tables:
        data["hotels"] = np.flatnonzero(file.tables["hotel"]).tolist()
    if "close" in file.tables:
        data["open"], closes = file.tables["close"].T
        data["close"] = np.where(closes == MAX_MAGNITUDE, math.inf, closes)
    return data


def _add_vehicles(file: Sections, builder: InstanceBuilder) -> None:
    """A keyword holds for every vehicle, and a section has a row for each."""
    stated = [key for key in VEHICLE_KEYS if key in file.header or key in file.tables]
    stated += [key for key in ("DISTANCE", "COST_LIMIT") if key in file.header]
    columns_of = {key: VEHICLE_KEYS.get(key, ("limit",)) for key in stated}
    _settle_limits(file, builder, columns_of)
    count = max((len(file.tables[key]) for key in stated if key in file.tables), default=len(file.day_rows) or 1)
    vehicles: list[dict[str, Any]] = [{} for _ in range(count)]
    lines = [file.rows.line] * count
    for key in sorted(stated, key=file.tables.__contains__):
        columns = columns_of[key]
        if key in file.tables:
            values, lines = file.tables[key].tolist(), file.lines[key]
            values = [[math.inf if value == MAX_MAGNITUDE else value for value in row] for row in values]
        else:
            line, cells = file.header[key]
            values, lines = [file.rows.parse(Row(line, cells[1:]), columns)] * count, [line] * count
        for vehicle, row, line in zip(vehicles, values, lines, strict=True):
            for column, value in zip(columns, row, strict=True):
                is_open = column == "end" and value == _OPEN_END
                if value < 0 and column not in ("start", "end"):  # here, where its own line is known
                    raise file.rows.error(f"{column.replace('_', ' ')} must not be negative, but is {value:g}", line)
                vehicle[column] = None if is_open else file.node(value, line) if column in ("start", "end") else value
    _add_days(file, vehicles)
    builder.set_vehicles(vehicles, lines)
    builder.lines |= {
        columns_of[key][0].replace("_", " "): file.header[key].line for key in file.header.keys() & stated
    }
    if builder.data["vehicles"] is None and (file.tables.keys() & VEHICLE_KEYS or file.day_rows):
        builder.data["vehicles"] = count
    if count == 1 and "fleet" in builder.data:
        builder.data["fleet"][0]["count"] = builder.data["vehicles"]


def _add_days(file: Sections, vehicles: list[dict[str, Any]]) -> None:
    """Each row has a vehicle's number, and then the limit of each of its days."""
    if DAYS_SECTION not in file.header:
        return
    count = file.number("VEHICLES") or len(vehicles)
    if not len(file.day_rows) == len(vehicles) == count:
        raise file.rows.error(
            f"{DAYS_SECTION} needs a row for each of {count:g} vehicles", file.header[DAYS_SECTION].line
        )
    for number, (vehicle, row) in enumerate(zip(vehicles, file.day_rows, strict=True), start=1):
        stated, *limits = file.rows.parse(row, ("id", *["the limit of a day"] * (len(row.cells) - 1)))
        if stated != number:
            raise file.rows.error(f"vehicle {number} is missing, and {stated:g} is out of place", row.line)
        vehicle["days"] = [math.inf if each == MAX_MAGNITUDE else each for each in limits]


def _settle_limits(file: Sections, builder: InstanceBuilder, columns_of: dict[str, tuple[str, ...]]) -> None:
    """Our limit is on travel plus service. PyVRP's two mean the same only where there is no service or waiting."""
    limits = [key for key, columns in columns_of.items() if columns == ("limit",)]
    is_timed = "close" in builder.data or "VEHICLES_TIME_WINDOW" in columns_of or "decay" in builder.data
    if _MAX_DISTANCE in limits and (limits[1:] or (is_timed and np.any(builder.data.get("service", 0)))):
        limits.remove(_MAX_DISTANCE)
        columns_of[_MAX_DISTANCE] = ("max_distance",)
    if len(limits) > 1:
        cause = f"{' and '.join(limits)} both limit a route, and the model has one such limit"
    elif limits == ["VEHICLES_MAX_DURATION"] and "open" in builder.data and builder.data["open"].any():
        cause = "VEHICLES_MAX_DURATION counts waiting, and the model's limit does not; call it VEHICLES_LIMIT for that"
    else:
        if limits == [_MAX_DISTANCE]:
            builder.data.pop("service", None)
        return
    raise file.rows.error(cause, (file.header.get(limits[-1]) or file.header[f"{limits[-1]}_SECTION"]).line)


def write(instance: Instance) -> str:
    """The largest number that we read stands for no limit."""
    assert instance.coords is not None
    is_general = bool(instance.rules) or instance.problem != "cptp"
    edges = "EXACT_2D" if is_general else "EUC_2D"
    lines = [f"TYPE : {instance.problem.upper()}", f"DIMENSION : {instance.size}", f"EDGE_WEIGHT_TYPE : {edges}"]
    lines.append(f"VEHICLES : {instance.vehicles}")
    tables: dict[str, Any] = {"NODE_COORD": instance.coords, "DEMAND": instance.demands, "PRIZE": instance.prizes}
    if is_general:
        required = np.isin(range(instance.size), instance.required)
        tables |= {"SERVICE_TIME": instance.service, "TIME_WINDOW": instance.windows, "REQUIRED": required}
        tables |= {"QUOTA_WEIGHT": instance.quota_weights, "DECAY": instance.decay}
        tables["HOTEL"] = np.isin(range(instance.size), instance.hotels)
        lines += [f"QUOTA : {number_text(instance.quota)}"] if instance.quota else []
        tables = {name: table for name, table in tables.items() if name in ("NODE_COORD", "PRIZE") or np.any(table)}
        tables |= _vehicle_tables(instance)
    else:
        lines.append(f"CAPACITY : {number_text(instance.limit)}")
    for name, values in tables.items():
        lines.append(f"{name}_SECTION")
        rows = (np.minimum(np.array(row, float), MAX_MAGNITUDE) for row in values)
        lines += [" ".join(map(number_text, (number, *np.atleast_1d(row)))) for number, row in enumerate(rows, start=1)]
    depots = (str(node + 1) for node in sorted(instance.depots))
    return "\n".join([*lines, *group_lines(instance), "DEPOT_SECTION", *depots, "-1", "EOF"]) + "\n"


def _vehicle_tables(instance: Instance) -> dict[str, Any]:
    """The vehicle sections that differ from their defaults."""
    vehicles = type_per_vehicle(instance.fleet)
    tables: dict[str, Any] = {"VEHICLES_DEPOT": [each.start + 1 for each in vehicles]}
    if any(each.end != each.start for each in vehicles):
        tables["VEHICLES_END_DEPOT"] = [_OPEN_END if each.end is None else each.end + 1 for each in vehicles]
    usual = {cap.vrplib: [math.inf] for cap in CAPS.values() if cap.vrplib} | {"VEHICLES_TIME_WINDOW": [0, math.inf]}
    usual |= {"VEHICLES_FIXED_COST": [0], "VEHICLES_UNIT_DISTANCE_COST": [instance.problem != "top"]}
    for key, default in usual.items():
        rows = [[getattr(each, column) for column in VEHICLE_KEYS[key]] for each in vehicles]
        if any(row != default for row in rows):
            tables[key] = rows
    if instance.has_days:
        tables[DAYS_SECTION.removesuffix("_SECTION")] = [each.days for each in vehicles]
    return tables | ({"DEMAND": instance.demands} if "CAPACITY" in tables else {})
