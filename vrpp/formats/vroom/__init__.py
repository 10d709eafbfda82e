"""VROOM's JSON, as its API.md of version 1.15 describes it: its problems, and its solutions both ways."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

from vrpp.formats.text.converted import is_json
from vrpp.formats.text.decoding import TextFile
from vrpp.problem.validation import Floats

if TYPE_CHECKING:  # pydantic is slow to import
    from vrpp.formats.vroom import schema


class Node(NamedTuple):
    kind: str
    """`job`, `pickup`, `delivery` or `location`."""
    location: Any
    """The row of the matrices, or else the position. It is None for a vehicle that starts at its first task."""
    position: tuple[float, float] | None
    step: "schema.Step | None" = None
    task: "schema.Job | schema.Shipment | None" = None


class Source(NamedTuple):
    """What a solution needs to say besides the routes."""

    nodes: list[Node]
    vehicles: dict[str, "schema.Vehicle"]
    """By the names of their types."""
    durations: Floats
    distances: Floats | None


def id_of(kind: str, number: Any) -> str:
    return f"{kind} {number}"


def is_problem(file: TextFile) -> bool:
    keys = set(re.findall(r'"(features|jobs|shipments|vehicles)"\s*:', file.text())) if is_json(file) else set()
    return bool(keys) and "features" not in keys
