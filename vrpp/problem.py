"""An instance of one of the three problems, as its file or its user states it."""

import hashlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrpp.errors import FieldError, unknown

Floats = NDArray[np.float64]

PROBLEMS = ("top", "cptp", "vrppfcc")
METRICS = ("euclidean", "great-circle", "att", "geo")
ROUNDINGS = ("none", "nearest", "up", "down")
MAX_NODES = 12_000  # the solvers hold one matrix of doubles: 1.2 GB at this size
MAX_MAGNITUDE = 1e15  # whole numbers stay exact, and sums and squares stay finite
EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Nodes are numbered by their row. Build one with `top`, `cptp`, `vrppfcc` or `vrpp.read`.

    It has no name and no best known value, so no solver can depend on them.
    """

    problem: str
    prizes: Floats
    """Profit per node, or outsourcing cost in the VRPPFCC. Zero at the depots."""
    vehicles: int
    limit: float
    """Longest route in the TOP, vehicle capacity otherwise."""
    demands: Floats
    service: Floats
    """Time spent at each node. It counts towards the limit in the TOP."""
    coords: Floats | None = None
    """Rows of (x, y), or of (latitude, longitude) for the metrics `great-circle` and `geo`."""
    matrix: Floats | None = None
    """Distance from row to column. It takes precedence over `coords`."""
    metric: str = "euclidean"
    rounding: str = "none"
    start: int = 0
    end: int = 0
    fixed_cost: float = 0.0
    distance_cost: float = 0.0
    base_profit: float = 0.0
    """Profit of every solution, such as the depot's score in OPLib."""
    ids: tuple[str, ...] | None = None

    @classmethod
    def top(
        cls, coords: ArrayLike | None, profits: ArrayLike, vehicles: int, limit: float, **options: Any
    ) -> "Instance":
        """Team orienteering: most profit, on routes no longer than `limit`. Options are those of `build`."""
        return cls.build("top", coords, profits, vehicles, limit, **options)

    @classmethod
    def cptp(
        cls,
        coords: ArrayLike | None,
        profits: ArrayLike,
        demands: ArrayLike,
        vehicles: int,
        capacity: float,
        **options: Any,
    ) -> "Instance":
        """Capacitated profitable tour: most profit minus travel cost. Options are those of `build`."""
        return cls.build("cptp", coords, profits, vehicles, capacity, demands=demands, **options)

    @classmethod
    def vrppfcc(
        cls,
        coords: ArrayLike | None,
        outsourcing_costs: ArrayLike,
        demands: ArrayLike,
        vehicles: int,
        capacity: float,
        **options: Any,
    ) -> "Instance":
        """Private fleet: least travel, fixed and outsourcing cost. Options are those of `build`."""
        return cls.build("vrppfcc", coords, outsourcing_costs, vehicles, capacity, demands=demands, **options)

    @classmethod
    def build(
        cls,
        problem: str,
        coords: ArrayLike | None,
        prizes: ArrayLike,
        vehicles: float,
        limit: float,
        *,
        demands: ArrayLike | None = None,
        service: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        start: int = 0,
        end: int | None = None,
        fixed_cost: float = 0.0,
        distance_cost: float | None = None,
        base_profit: float = 0.0,
        ids: Sequence[object] | None = None,
    ) -> "Instance":
        """Validate and copy the data. Every array has one row per node, depots included."""
        _choice("problem", problem, PROBLEMS)
        is_top = problem == "top"
        prize_name = "outsourcing cost" if problem == "vrppfcc" else "profit"
        prize_array = _array(prize_name, prizes, None)
        size = len(prize_array)
        start = _node("start", start, size)
        end = start if end is None else _node("end", end, size)
        if coords is None and matrix is None:
            raise FieldError("give coordinates or a distance matrix", "coordinate")
        if not is_top and demands is None:
            raise FieldError(f"the {problem.upper()} needs a demand for every node", "demand")
        if is_top and (fixed_cost or distance_cost):
            raise FieldError("the TOP has no fixed cost and no cost per distance", "problem")

        def per_customer(values: Floats, used: bool = True) -> Floats:
            values[[start, end] if used else slice(None)] = 0.0
            values.flags.writeable = False
            return values

        def optional(name: str, values: ArrayLike | None) -> Floats:
            return np.zeros(size) if values is None else _array(name, values, (size,))

        return cls(
            problem=problem,
            prizes=per_customer(prize_array),
            vehicles=_whole("vehicles", vehicles, least=1),
            limit=_number("limit" if is_top else "capacity", limit),
            demands=per_customer(optional("demand", demands), used=not is_top),
            service=per_customer(optional("service time", service), used=is_top),
            coords=None if coords is None else _coordinates(coords, size, metric),
            matrix=None if matrix is None else _array("distance", matrix, (size, size)),
            metric=_choice("metric", metric, METRICS),
            rounding=_choice("rounding", rounding, ROUNDINGS),
            start=start,
            end=end,
            fixed_cost=_number("fixed cost", fixed_cost),
            distance_cost=_number("distance cost", float(not is_top) if distance_cost is None else distance_cost),
            base_profit=_number("base profit", base_profit),
            ids=None if ids is None else _ids(ids, size),
        )

    @property
    def size(self) -> int:
        """Number of nodes, depots included."""
        return len(self.prizes)

    @property
    def customers(self) -> list[int]:
        return [node for node in range(self.size) if node not in (self.start, self.end)]

    @property
    def minimise(self) -> bool:
        return self.problem == "vrppfcc"

    def id_of(self, node: int) -> str:
        """The user's own id of a node, or else its row number."""
        return str(node) if self.ids is None else self.ids[node]

    def distances(self) -> Floats:
        """The full matrix, from row to column, with the metric and the rounding applied."""
        from vrpp.distances import distance_matrix

        return distance_matrix(self, np.arange(self.size))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the numbers, which ignores names, ids and the layout of the file.

        Stored results and the catalogue refer to it, so it must never change for existing instances.
        """
        numbers = [self.size, self.vehicles, self.limit, self.start, self.end]
        numbers += [self.fixed_cost, self.distance_cost, self.base_profit]
        geometry, rule = (self.coords, self.metric) if self.matrix is None else (self.matrix, "matrix")
        digest = hashlib.sha256(f"{self.problem} {rule} {self.rounding}".encode())
        for values in (numbers, self.prizes, self.demands, self.service, geometry):
            digest.update((np.asarray(values, dtype="<f8") + 0.0).tobytes())  # adding 0.0 turns -0.0 into 0.0
        return digest.hexdigest()[:20]

    def __repr__(self) -> str:
        return f"<Instance {self.problem}: {self.size} nodes, {self.vehicles} vehicles, limit {self.limit:g}>"


def check_size(nodes: float) -> None:
    if nodes > MAX_NODES:
        raise FieldError(f"{nodes:,.0f} nodes is too large: the size limit is {MAX_NODES:,} nodes", "size")
    if nodes < 1:
        raise FieldError("an instance needs at least a depot", "size")


def _choice(name: str, value: str, valid: Sequence[str]) -> str:
    if value not in valid:
        raise FieldError(unknown(name, value, valid), name)
    return value


def _fault(value: float, signed: bool = False) -> str | None:
    if not math.isfinite(value):
        return "must be a finite number"
    if abs(value) > MAX_MAGNITUDE:
        return f"must not exceed {MAX_MAGNITUDE:g}"
    return "must not be negative" if value < 0 and not signed else None


def _number(name: str, value: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise FieldError(f"{name} must be a number, not {value!r}", name) from None
    if fault := _fault(number):
        raise FieldError(f"{name} {fault}, but is {number:g}", name)
    return number


def _whole(name: str, value: float, least: int) -> int:
    number = _number(name, value)
    if number < least or not number.is_integer():
        raise FieldError(f"{name} must be a whole number of at least {least}, but is {number:g}", name)
    return int(number)


def _node(name: str, value: int, size: int) -> int:
    node = _whole(name, value, least=0)
    if node >= size:
        raise FieldError(f"{name} is node {node}, but the nodes are 0 to {size - 1}", name)
    return node


def _array(name: str, values: ArrayLike, shape: tuple[int, ...] | None, signed: bool = False) -> Floats:
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise FieldError(f"every {name} must be a number, in rows of equal length", name) from None
    if shape is None:
        check_size(array.size)
        shape = (array.size,)
    if array.shape != shape:
        raise FieldError(f"expected {name} values of shape {shape}, one row per node, but got {array.shape}", name)
    valid = (array <= MAX_MAGNITUDE) & (array >= (-MAX_MAGNITUDE if signed else 0.0))
    if not valid.all():
        place = np.unravel_index(valid.argmin(), shape)
        node, value = int(place[0]), float(array[place])
        raise FieldError(f"{name} of node {node} {_fault(value, signed)}, but is {value:g}", name, node)
    return array


def _coordinates(values: ArrayLike, size: int, metric: str) -> Floats:
    coords = _array("coordinate", values, (size, 2), signed=True)
    if metric == "great-circle":
        for column, (name, most) in enumerate((("latitude", 90), ("longitude", 180))):
            node = int(np.abs(coords[:, column]).argmax())
            if abs(value := coords[node, column]) > most:
                cause = f"{name} of node {node} must lie between -{most} and {most}, but is {value:g}"
                raise FieldError(cause, "coordinate", node)
    coords.flags.writeable = False
    return coords


def _ids(values: Sequence[object], size: int) -> tuple[str, ...]:
    ids = tuple(str(value) for value in values)
    if len(ids) != size:
        raise FieldError(f"expected {size} ids, one per node, but got {len(ids)}", "id")
    commonest, count = Counter(ids).most_common(1)[0]
    if count > 1:
        second = ids.index(commonest, ids.index(commonest) + 1)
        raise FieldError(f"id {commonest!r} is used more than once", "id", second)
    return ids
