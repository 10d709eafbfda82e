"""The syntax of the TSPLIB family: keywords with one value, and sections with a row per node or per vehicle."""

import numpy as np

from vrpp.errors import unknown
from vrpp.formats.rows import Row, Rows, unsupported
from vrpp.validation import Floats

_NODE_SECTIONS = {  # the field's name in errors, and the columns after the id
    "NODE_COORD_SECTION": ("coordinate", ("x", "y")),
    "DISPLAY_DATA_SECTION": ("coordinate", ("x", "y")),
    "DEMAND_SECTION": ("demand", ("demand",)),
    "PRIZE_SECTION": ("profit", ("profit",)),
    "NODE_SCORE_SECTION": ("profit", ("score",)),
    "SERVICE_TIME_SECTION": ("service time", ("service time",)),
    "TIME_WINDOW_SECTION": ("close", ("open", "close")),
    "REQUIRED_SECTION": ("required", ("required",)),
}
VEHICLE_KEYS = {  # each is a keyword for all vehicles or, with _SECTION, a table with these columns after the id
    "CAPACITY": ("capacity",),
    "VEHICLES_DEPOT": ("start",),
    "VEHICLES_END_DEPOT": ("end",),
    "VEHICLES_LIMIT": ("limit",),
    "VEHICLES_MAX_DISTANCE": ("limit",),
    "VEHICLES_MAX_DURATION": ("limit",),
    "VEHICLES_FIXED_COST": ("fixed_cost",),
    "VEHICLES_UNIT_DISTANCE_COST": ("distance_cost",),
    "VEHICLES_TIME_WINDOW": ("open", "close"),
}
_VEHICLE_SECTIONS = {f"{key}_SECTION": key for key in VEHICLE_KEYS}
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "TSPSOL")
_VALUES = ("TYPE", "DIMENSION", "VEHICLES", "COST_LIMIT", "DISTANCE", "SERVICE_TIME", *VEHICLE_KEYS)
_VALUES_OF_EDGES = ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_SECTIONS = (*_NODE_SECTIONS, *_VEHICLE_SECTIONS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION")
KEYS = (*_REMARKS, *_VALUES, *_VALUES_OF_EDGES, *_SECTIONS, "EOF")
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
            elif row.key in _VEHICLE_SECTIONS:
                self._read_vehicles(row)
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

    def node(self, number: float, line: int) -> int:
        """The row of the depot with this id."""
        if not number.is_integer() or not 0 <= number - self._first_id < self.rows.size(self.need("DIMENSION")):
            raise self.rows.error(f"the depot {number:g} is not a node", line)
        return int(number) - self._first_id

    def _read_nodes(self, heading: Row) -> None:
        field, columns = _NODE_SECTIONS[heading.key]
        self._first_id = self._read_table(heading, field, columns, "DIMENSION", "node")

    def _read_vehicles(self, heading: Row) -> None:
        key = _VEHICLE_SECTIONS[heading.key]
        self._read_table(heading, key, VEHICLE_KEYS[key], "VEHICLES", "vehicle")

    def _read_table(self, heading: Row, field: str, columns: tuple[str, ...], count: str, what: str) -> int:
        """Return the first id."""
        size = self.rows.size(self.need(count))
        table, lines = self.rows.table(("id", *columns), (size,), f"in {heading.key}, {count} = {size}")
        order = sorted(range(size), key=lambda row: table[row][0])
        first_id = 0 if table[order[0]][0] == 0 else 1
        for expected, row in enumerate(order, start=first_id):
            if table[row][0] != expected:
                raise self.rows.error(
                    f"{what} {expected} is missing, and {table[row][0]:g} is out of place", lines[row]
                )
        self.tables[field] = np.array(table)[order, 1:]
        self.lines[field] = [lines[row] for row in order]
        return first_id

    def _read_depots(self) -> None:
        for row in self.rows.numeric():
            for cell in row.cells:
                if (number := self.rows.numbers.parse(cell, "depot", row.line)) == -1:
                    return
                self.depots.append(self.node(number, row.line))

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
