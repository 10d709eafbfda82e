"""What a reader found, and the user's options, on their way to a validated instance."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from vrpp.errors import FieldError, unknown
from vrpp.formats.decoding import TextFile
from vrpp.problem import Instance


@dataclass(frozen=True)
class Options:
    """What a file leaves unsaid, or says differently. None leaves it to the file."""

    problem: str | None = None
    vehicles: int | None = None
    limit: float | None = None
    capacity: float | None = None
    start: str | int | None = None
    end: str | int | None = None
    fixed_cost: float | None = None
    distance_cost: float | None = None
    rounding: str | None = None
    matrix: str | PathLike[str] | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass
class Draft:
    data: dict[str, Any]
    """Arguments of `Instance.build`."""
    node_lines: list[int]
    lines: dict[str, int] = field(default_factory=dict)
    """The line of each single value, by the name that `FieldError` gives it."""
    section_lines: dict[str, list[int]] = field(default_factory=dict)
    """The line of each node, for the fields that are not on `node_lines`."""

    @property
    def ids(self) -> list[str]:
        return self.data.get("ids") or [str(row) for row in range(len(self.node_lines))]

    def depot(self, file: TextFile, role: str, given: str | int) -> int:
        """The row of the place that the user names as start or end."""
        ids, name = self.ids, str(given).strip()
        rows = [row for row, each in enumerate(ids) if each == name]
        rows = rows or [row for row, each in enumerate(ids) if each.casefold() == name.casefold()]
        if not rows:
            raise file.error(unknown(f"{role}:", name, ids))
        return rows[0]

    def build(self, file: TextFile, options: Options) -> Instance:
        data, problem = dict(self.data), self.data["problem"]
        if options.problem not in (None, problem):
            raise file.error(f"the file holds a {problem.upper()} instance, not a {options.problem}")
        wanted, other = ("limit", "capacity") if problem == "top" else ("capacity", "limit")
        if getattr(options, other) is not None:
            raise file.error(f"the {problem.upper()} has a {wanted} and no {other}: the model cannot express both")
        overridden = set()
        for name in ("vehicles", wanted, "fixed_cost", "distance_cost", "rounding"):
            if (value := getattr(options, name)) is not None:
                data["limit" if name == wanted else name] = value
                overridden.add(name.replace("_", " "))
        for role in ("start", "end"):
            if (given := getattr(options, role)) is not None:
                data[role] = self.depot(file, role, given)
        for key, name in (("vehicles", "vehicles"), ("limit", wanted)):
            if data.get(key) is None:
                raise file.error(f"the file does not state the {name}; give --{name}, or `{name}` in the config")
        try:
            return Instance.build(**data)
        except FieldError as error:
            if error.node is not None:
                line = self.section_lines.get(error.field, self.node_lines)[error.node]
                raise file.error(error.cause, line) from None
            raise file.error(error.cause, None if error.field in overridden else self.lines.get(error.field)) from None


def plain(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
