"""Solutions in a program's output: `Route #k:` lines and then a `Cost` line, among anything else."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from typing import Any

from vrpp.formats.solutions import without_depots
from vrpp.instance import Instance
from vrpp.solution.checker import check

LONGEST_LINE = 1 << 20
_LINE = re.compile(
    rb"^[ \t]*(?:route[ \t]*#?[ \t]*(\d{1,9})[ \t]*:(.*)|cost[ \t:=]+([-+.,\de]+)(?:[ \t].*)?)$", re.I | re.M
)


class OutputParser:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._idle = check(instance, []).objective
        self._most_stops = instance.size + sum(each.count * len(each.days) for each in instance.fleet)
        self._rest = b""
        self._routes: list[list[Any]] = []
        self._number, self._stops = -1, 0
        self.lines = b""
        """Those that the last piece of output completed."""

    def feed(self, chunk: bytes) -> Iterator[list[list[Any]]]:
        """The solutions that this piece of output completes."""
        lines, _, rest = (self._rest + chunk).removeprefix(BOM_UTF8).replace(b"\r", b"\n").rpartition(b"\n")
        self.lines, self._rest = lines, rest[:LONGEST_LINE]
        for line in _LINE.finditer(lines):
            if line[1]:
                self._add(int(line[1]), line[2])
            else:
                if self._number >= 0 or self._means_nobody(line[3]):
                    yield self._routes
                self._forget()

    def _add(self, number: int, text: bytes) -> None:
        if number <= self._number:  # the solution before this one was never finished
            self._forget()
        self._number = number
        words = re.findall(rb"[^\s,;\[\]]+", text)
        route = [int(word) if word.isdigit() and len(word) < 10 else word[:20].decode("latin1") for word in words]
        route = without_depots(self._instance, route)
        holds_a_place = len(self._instance.fleet) > 1 and len(self._routes) < self._instance.vehicles
        if (route or holds_a_place) and self._stops <= self._most_stops:  # more must not fill the memory
            self._routes.append(route[: self._most_stops + 1])
            self._stops += len(route)

    def _means_nobody(self, cost: bytes) -> bool:
        """A `Cost` line alone is a solution only if it states the value of serving nobody."""
        try:
            return abs(abs(float(cost)) - self._idle) <= 0.005
        except ValueError:
            return False

    def _forget(self) -> None:
        self._routes, self._number, self._stops = [], -1, 0
