"""Groups in files of the TSPLIB family: set orienteering's, those of which just one is served, and our own."""

from typing import Any

from vrpp.formats.benchmark.sections import Sections
from vrpp.formats.builder import number_text
from vrpp.instance import Instance

_NO_BOUND = -1


def groups_in(file: Sections) -> dict[str, Any]:
    """As arguments of `Instance.build`. The sets of set orienteering also give the depots."""
    are_sets = "GTSP_SET_SECTION" in file.header
    columns: tuple[str, ...] = ("name", "prize") if are_sets else ("name", "prize", "at_least", "at_most")
    bounds = {"at_least": 1, "at_most": 1} if "MUTUALLY_EXCLUSIVE_GROUP_SECTION" in file.header else {}
    columns = columns[:1] if bounds else columns
    groups: dict[float, dict[str, Any]] = {}
    for row in file.group_rows:
        values = file.rows.parse(row, (*columns, *["member"] * max(1, len(row.cells) - len(columns))))
        if values[0] in groups:
            raise file.rows.error(f"group {values[0]:g} appears twice", row.line)
        members = [file.node(number, row.line, "member") for number in values[len(columns) :]]
        groups[values[0]] = dict(
            zip(columns, values, strict=False), name=number_text(values[0]), members=members, **bounds
        )
        if groups[values[0]].get("at_most") == _NO_BOUND:
            del groups[values[0]]["at_most"]
    if (stated := file.number("SETS")) not in (None, len(groups)):
        raise file.rows.error(f"SETS is {stated:g}, but there are {len(groups)}", file.header["SETS"].line)
    depots = {}
    for role in ("start", "end") if are_sets else ():
        key = file.need(f"{role.upper()}_SET")
        if len(groups.get(number := file.rows.value(key), {}).get("members", ())) != 1:
            raise file.rows.error(f"{key.key} must be a set of one node", key.line)
        depots[role] = number
    places = {role: groups[number]["members"][0] for role, number in depots.items()}
    return {"groups": [group for number, group in groups.items() if number not in depots.values()], **places}


def group_lines(instance: Instance) -> list[str]:
    lines = ["GROUP_SECTION"] if instance.groups else []
    for number, (members, prize, least, most) in enumerate(instance.groups, start=1):
        numbers = (number, prize, least, _NO_BOUND if most is None else most, *(node + 1 for node in members))
        lines.append(" ".join(map(number_text, numbers)))
    return lines
