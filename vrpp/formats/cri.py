"""The format of Archetti et al., read as a CPTP, in which `MAXTIME` and service times play no part."""

from vrpp.formats.draft import Draft
from vrpp.formats.rows import Row, Rows

KEYS = ("NAME", "MAXVEHICLES", "MAXCAPACITY", "MAXTIME", "DEPOT", "CUSTOMERS")


def recognises(head: list[Row]) -> bool:
    return any(row.key in ("CUSTOMERDATA", "MAXVEHICLES", "MAXCAPACITY") for row in head)


def read(rows: Rows) -> Draft:
    header: dict[str, Row] = {}
    for row in rows:
        if row.key == "CUSTOMERDATA":
            break
        if row.key in KEYS:
            header[row.key] = row
        elif header:
            raise rows.refuse(row)
    for key in ("DEPOT", "CUSTOMERS"):
        if key not in header:
            raise rows.error(f"the header lacks {key}", rows.line)
    customers = rows.size(header["CUSTOMERS"], depots=1)
    depot = rows.parse(Row(header["DEPOT"].line, header["DEPOT"].cells[1:]), ("x", "y"))
    table, lines = rows.table(("x", "y", "demand", "service time", "profit"), (customers,), f"CUSTOMERS = {customers}")
    rows.end()
    table.insert(0, [*depot, 0.0, 0.0, 0.0])
    data = {
        "problem": "cptp",
        "coords": [row[:2] for row in table],
        "demands": [row[2] for row in table],
        "prizes": [row[4] for row in table],
    }
    draft = Draft(data, [header["DEPOT"].line, *lines])
    for key, argument, name in (("MAXVEHICLES", "vehicles", "vehicles"), ("MAXCAPACITY", "limit", "capacity")):
        if key in header:
            draft.data[argument], draft.lines[name] = rows.value(header[key]), header[key].line
    return draft
