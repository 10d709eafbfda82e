"""The TSPLIB family: CPTP files in VRPLIB form, and OPLib's orienteering files."""

from typing import Any

import numpy as np

from vrpp.errors import unknown
from vrpp.formats.draft import Draft, plain
from vrpp.formats.rows import Row, Rows, unsupported
from vrpp.problem import Floats, Instance

_NODE_SECTIONS = {  # the field's name in errors, and the columns after the id
    "NODE_COORD_SECTION": ("coordinate", ("x", "y")),
    "DISPLAY_DATA_SECTION": ("coordinate", ("x", "y")),
    "DEMAND_SECTION": ("demand", ("demand",)),
    "PRIZE_SECTION": ("profit", ("profit",)),
    "NODE_SCORE_SECTION": ("profit", ("score",)),
    "SERVICE_TIME_SECTION": ("service time", ("service time",)),
}
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "TSPSOL")
_VALUES = ("TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "COST_LIMIT", "DISTANCE", "SERVICE_TIME")
_VALUES_OF_EDGES = ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
KEYS = (*_REMARKS, *_VALUES, *_VALUES_OF_EDGES, *_NODE_SECTIONS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", "EOF")
_DISTANCES = {  # metric and rounding
    "EUC_2D": ("euclidean", "nearest"),
    "CEIL_2D": ("euclidean", "up"),
    "ATT": ("att", "none"),
    "GEO": ("geo", "none"),
    "EXPLICIT": ("euclidean", "none"),
}
_TRIANGLES = {  # whether the rows run through the upper triangle, and whether they include the diagonal
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}


def recognises(head: list[Row]) -> bool:
    return any(row.key in ("DIMENSION", "EDGE_WEIGHT_TYPE", "NODE_COORD_SECTION") for row in head)


class Sections:
    """A file's keywords and sections, not yet interpreted as a problem."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.header: dict[str, Row] = {}
        self.tables: dict[str, Floats] = {}
        self.lines: dict[str, list[int]] = {}
        self.matrix: Floats | None = None
        self.depots: list[int] = []
        self._first_id = 1
        for row in rows:
            if row.key not in KEYS:
                if not self.header:  # a title
                    continue
                raise rows.error(unsupported(row.cells[0]) or unknown("keyword", row.cells[0][:40], []), row.line)
            if row.key in self.header and row.key not in _REMARKS:
                raise rows.error(f"{row.key} appears twice", row.line)
            self.header[row.key] = row
            if row.key in _NODE_SECTIONS:
                self._read_nodes(row)
            elif row.key == "EDGE_WEIGHT_SECTION":
                self.matrix = self._read_matrix()
            elif row.key == "DEPOT_SECTION":
                self._read_depots()
            elif row.key == "EOF":
                rows.end()

    def need(self, key: str) -> Row:
        if key not in self.header:
            raise self.rows.error(f"{key} is missing", self.rows.line)
        return self.header[key]

    def word(self, key: str) -> str:
        return " ".join(self.need(key).cells[1:]).upper()

    def number(self, key: str) -> float | None:
        return self.rows.value(self.header[key]) if key in self.header else None

    def column(self, field: str, section: str) -> Floats:
        if field not in self.tables:
            self.need(section)
        return self.tables[field][:, 0]

    def _read_nodes(self, heading: Row) -> None:
        field, columns = _NODE_SECTIONS[heading.key]
        size = self.rows.size(self.need("DIMENSION"))
        table, lines = self.rows.table(("id", *columns), (size,), f"in {heading.key}, DIMENSION = {size}")
        order = sorted(range(size), key=lambda row: table[row][0])
        self._first_id = 0 if table[order[0]][0] == 0 else 1
        for expected, row in enumerate(order, start=self._first_id):
            if table[row][0] != expected:
                raise self.rows.error(f"node {expected} is missing, and {table[row][0]:g} is out of place", lines[row])
        self.tables[field] = np.array(table)[order, 1:]
        self.lines[field] = [lines[row] for row in order]

    def _read_depots(self) -> None:
        size = self.rows.size(self.need("DIMENSION"))
        for row in self.rows.numeric():
            for cell in row.cells:
                node = self.rows.numbers.parse(cell, "depot", row.line)
                if node == -1:
                    return
                if self.depots:
                    raise self.rows.error("a second depot: the model cannot express several depots", row.line)
                if not node.is_integer() or not 0 <= node - self._first_id < size:
                    raise self.rows.error(f"the depot {cell[:40]} is not a node", row.line)
                self.depots.append(int(node) - self._first_id)

    def _read_matrix(self) -> Floats:
        size, layout = self.rows.size(self.need("DIMENSION")), self.word("EDGE_WEIGHT_FORMAT")
        if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
            cause = unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES])
            raise self.rows.error(cause, self.header["EDGE_WEIGHT_FORMAT"].line)
        upper, diagonal = _TRIANGLES.get(layout, (False, False))
        expected = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
        chunks, count = [np.zeros(0)], 0
        for row in self.rows.numeric():
            chunks.append(np.array([self.rows.numbers.parse(cell, "distance", row.line) for cell in row.cells]))
            count += len(row.cells)
            if count > expected:
                raise self.rows.error(f"too many distances: DIMENSION = {size} calls for {expected}", row.line)
            if chunks[-1].min() < 0:
                raise self.rows.error(f"a distance must not be negative, but is {chunks[-1].min():g}", row.line)
        if count < expected:
            raise self.rows.error(
                f"too few distances: DIMENSION = {size} calls for {expected}, not {count}", self.rows.line
            )
        if layout == "FULL_MATRIX":
            return np.concatenate(chunks).reshape(size, size)
        matrix, lower = np.zeros((size, size)), np.tri(size, k=diagonal - 1, dtype=bool)
        matrix[lower.T if upper else lower] = np.concatenate(chunks)
        return np.maximum(matrix, matrix.T)


def read(rows: Rows) -> Draft:
    file = Sections(rows)
    kind = file.word("TYPE") if "TYPE" in file.header else "OP" if "COST_LIMIT" in file.header else "CPTP"
    if kind not in ("OP", "TOP", "CPTP", "PC-CVRP"):
        why = (
            "time windows, which the model cannot express" if "TW" in kind else "no problem with profits that we solve"
        )
        raise rows.error(unsupported(kind) or f"TYPE {kind[:40]} means {why} (OP, TOP, CPTP)", file.header["TYPE"].line)
    is_top, edges = kind in ("OP", "TOP"), file.word("EDGE_WEIGHT_TYPE")
    if edges not in _DISTANCES:
        raise rows.error(unknown("EDGE_WEIGHT_TYPE", edges, _DISTANCES), file.header["EDGE_WEIGHT_TYPE"].line)
    file.need("EDGE_WEIGHT_SECTION" if edges == "EXPLICIT" else "NODE_COORD_SECTION")
    for key in ("CAPACITY",) if is_top else ("COST_LIMIT", "DISTANCE"):
        if key in file.header:
            cause = f"{key}: the model cannot express a capacity and a limit on route length together"
            raise rows.error(cause, file.header[key].line)

    profits = file.column("profit", "NODE_SCORE_SECTION" if is_top else "PRIZE_SECTION")
    depot = file.depots[0] if file.depots else 0
    limit_key = "CAPACITY" if not is_top else "DISTANCE" if "DISTANCE" in file.header else "COST_LIMIT"
    metric, rounding = _DISTANCES[edges]
    data: dict[str, Any] = {
        "problem": "top" if is_top else "cptp",
        "coords": file.tables.get("coordinate"),
        "matrix": file.matrix if edges == "EXPLICIT" else None,
        "prizes": profits,
        "vehicles": file.number("VEHICLES") if "VEHICLES" in file.header or kind != "OP" else 1,
        "limit": file.number(limit_key),
        "metric": metric,
        "rounding": "none" if edges == "EUC_2D" and not is_top else rounding,  # the CPTP's literature does not round
        "start": depot,
        "base_profit": max(0.0, profits[depot]) if kind == "OP" else 0.0,
    }
    if not is_top:
        data["demands"] = file.column("demand", "DEMAND_SECTION")
    if "service time" in file.tables:
        data["service"] = file.tables["service time"][:, 0]
    elif "SERVICE_TIME" in file.header:
        data["service"] = [file.number("SERVICE_TIME")] * len(profits)
    keys = {"vehicles": "VEHICLES", "limit": limit_key, "capacity": limit_key}
    lines = {name: file.header[key].line for name, key in keys.items() if key in file.header}
    return Draft(data, file.lines["profit"], lines, file.lines)


def write(instance: Instance) -> str:
    assert instance.coords is not None
    lines = ["TYPE : CPTP", f"DIMENSION : {instance.size}", "EDGE_WEIGHT_TYPE : EUC_2D"]
    lines += [f"VEHICLES : {instance.vehicles}", f"CAPACITY : {plain(instance.limit)}"]
    for name, values in (("NODE_COORD", instance.coords), ("DEMAND", instance.demands), ("PRIZE", instance.prizes)):
        lines.append(f"{name}_SECTION")
        lines += [" ".join(map(plain, (node, *np.atleast_1d(row)))) for node, row in enumerate(values, start=1)]
    return "\n".join([*lines, "DEPOT_SECTION", str(instance.start + 1), "-1", "EOF"]) + "\n"
