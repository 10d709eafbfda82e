"""A problem of VROOM's as an instance. Each task and each place where vehicles start or end is a node.

VROOM serves the most priority, then the most tasks, and only then saves cost. The prizes keep that order: a task is
worth more than all costs, and a unit of priority more than all tasks.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrpp.errors import FieldError
from vrpp.formats.options import NO_OPTIONS, OPTIONS, Options
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.questions import Answer
from vrpp.formats.vroom import Node, Source, id_of, schema
from vrpp.instance import Instance
from vrpp.problem import validation as valid
from vrpp.problem.distances import Geometry
from vrpp.problem.validation import Floats
from vrpp.rules import Speeds
from vrpp.rules.breaks import in_turn
from vrpp.rules.primitives import Breaks


def read(file: TextFile, record: Any, options: Options) -> tuple[Instance, Source]:
    problem = schema.parsed(file, record)
    given = [
        name for name in OPTIONS if getattr(options, name, options.rules.get(name)) != getattr(NO_OPTIONS, name, None)
    ]
    if others := [name for name in given if name not in ("speed", "encoding")]:
        raise file.error(f"a problem of VROOM's states everything itself, so leave out --{others[0].replace('_', '-')}")
    matrices = _matrices(file, problem, options)
    nodes, depots = _nodes(file, problem, has_matrices=bool(matrices))
    if causes := list(dict.fromkeys(_inexpressible(problem, nodes))):
        raise file.error(f"we cannot express {'; nor '.join(causes[:10])}")
    if any(each.steps for each in problem.vehicles):
        file.warn("the vehicles' steps are left out; to start from a plan, give its solution as --initial")
    try:
        valid.check_matrix_size(len(nodes))
        between = {name: _between(file, name, each, nodes) for name, each in matrices.items()}
        between = between or _by_straight_lines(file, nodes, options)
        between["durations"] *= round(1 / problem.vehicles[0].speed_factor, 2)
        instance = _instance(file, problem, nodes, depots, between)
    except FieldError as error:
        if error.field == "fleet" and error.node is not None:
            raise file.error(f"vehicle {problem.vehicles[error.node].id}: {error.cause.partition(': ')[2]}") from None
        step = None if error.node is None else nodes[error.node].step
        name = id_of(nodes[error.node or 0].kind, step.id) if step else ""
        raise file.error(error.cause.replace(f"node {error.node}", name) if name else error.cause) from None
    return instance, Source(
        nodes, {str(each.id): each for each in problem.vehicles}, between["durations"], between.get("distances")
    )


def _matrices(file: TextFile, problem: schema.Problem, options: Options) -> dict[str, Any]:
    stated: dict[str, Any] = problem.matrices or (
        {} if problem.matrix is None else {"car": {"durations": problem.matrix}}
    )
    if stated and options.speed is not None:
        raise file.error("the file has its travel times, so leave out --speed")
    profiles = list(dict.fromkeys(each.profile for each in problem.vehicles))
    if stated and (lacking := [name for name in profiles if "durations" not in stated.get(name, ())]):
        raise file.error(f"matrices has no durations for the profile {lacking[0][:40]!r}")
    if any(not stated or stated[name] != stated[profiles[0]] for name in profiles[1:]):
        raise file.error("we cannot express several profiles with different matrices")
    return dict(stated[profiles[0]]) if stated else {}


def _nodes(
    file: TextFile, problem: schema.Problem, has_matrices: bool
) -> tuple[list[Node], list[tuple[int, int | None]]]:
    """And the start and the end of each vehicle."""

    def location(what: str, key: str, index: int | None, position: tuple[float, float] | None) -> Any:
        if (index if has_matrices else position) is None and (key == "location" or index is not None or position):
            raise file.error(
                f"{what} needs {f'{key}_index, since there are matrices' if has_matrices else f'{key}, or matrices'}"
            )
        return index if has_matrices else position

    rows: dict[Any, int] = {}
    nodes, depots = list[Node](), []
    for vehicle in problem.vehicles:
        ends = ("start", vehicle.start_index, vehicle.start), ("end", vehicle.end_index, vehicle.end)
        start, end = (Node("location", location(f"vehicle {vehicle.id}", *each), each[2]) for each in ends)
        if start.location is None and end.location is None:
            raise file.error(f"vehicle {vehicle.id} needs a start or an end")
        for node in (start, end)[: 1 + (end.location is not None)]:
            nodes += [node] if rows.setdefault(node.location, len(nodes)) == len(nodes) else []
        depots.append((rows[start.location], None if end.location is None else rows[end.location]))
    tasks: list[tuple[str, schema.Step, Any]] = [("job", job, job) for job in problem.jobs]
    tasks += [(kind, getattr(each, kind), each) for each in problem.shipments for kind in ("pickup", "delivery")]
    for kind, step, task in tasks:
        where = location(id_of(kind, step.id), "location", step.location_index, step.location)
        nodes.append(Node(kind, where, step.location, step, task))
    return nodes, depots


def _inexpressible(problem: schema.Problem, nodes: list[Node]) -> Iterator[str]:
    shared = Counter(node.location for node in nodes)
    for node in nodes:
        for key in ("setup_per_type", "service_per_type") if node.step else ():
            if getattr(node.step, key):
                yield key
        if node.step and node.step.setup and shared[node.location] > 1:
            yield "a setup at a location that another task or a vehicle shares"
    if len({each.speed_factor for each in problem.vehicles}) > 1:
        yield "a speed_factor that differs between vehicles"
    for vehicle in problem.vehicles:
        windows = [each.time_windows[0] if each.time_windows else (0, math.inf) for each in vehicle.breaks]
        found = {
            "per_task_hour": vehicle.costs.per_task_hour,
            "a break's max_load": any(each.max_load is not None for each in vehicle.breaks),
            "several time_windows of one break": any(len(each.time_windows) > 1 for each in vehicle.breaks),
            "breaks that are not in the order of their time_windows": windows != sorted(windows),
        }
        yield from (name for name, is_there in found.items() if is_there)


def _between(file: TextFile, name: str, values: Any, nodes: list[Node]) -> Floats:
    """From node to node."""
    size = len(values) if isinstance(values, list) else 0
    try:
        matrix = valid.matrix(values, size, "entry")
    except FieldError as error:
        raise file.error(f"the matrix of {name}: {error.cause.replace('node', 'row')}") from None
    rows = [node.location or 0 for node in nodes]
    if max(rows) >= size:
        raise file.error(f"the index {max(rows)} is beyond the matrix of {name}, which has {size} rows")
    return _from_anywhere(matrix[np.ix_(rows, rows)], nodes)


def _from_anywhere(matrix: Floats, nodes: list[Node]) -> Floats:
    matrix[[row for row, node in enumerate(nodes) if node.location is None]] = 0.0
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _by_straight_lines(file: TextFile, nodes: list[Node], options: Options) -> dict[str, Floats]:
    if options.speed is None:
        answer = Answer("--speed KMH", "to go by straight lines. For roads, put their times into the file's matrices")
        file.ask("the file has no matrices, and we ask no routing server", None, answer)
    coords = np.array([(node.position or (0.0, 0.0))[::-1] for node in nodes])
    kilometres = _from_anywhere(Geometry(coords, None, "great-circle", "none", 0).between(range(len(nodes))), nodes)
    speed = Speeds.validated(options.speed) or 60.0
    return {"durations": np.ceil(kilometres * 3600 / speed), "distances": np.ceil(kilometres * 1000)}


def _paid(
    file: TextFile, vehicles: list[schema.Vehicle], between: dict[str, Floats]
) -> tuple[str, Floats, list[float]]:
    """What all vehicles pay for, as its name and its matrix, and what each pays for a unit of it."""
    rates = np.array([(each.costs.per_hour / 3600, each.costs.per_km / 1000) for each in vehicles])
    if "costs" in between:
        if (rates != (1, 0)).any():
            raise file.error("a matrix of costs cannot stand beside per_hour or per_km")
        return "costs", between["costs"], [1.0] * len(vehicles)
    if not rates[:, 1].any() and (rates.any() or all(each.max_distance is None for each in vehicles)):
        return "durations", between["durations"], rates[:, 0].tolist()
    if "distances" not in between:
        raise file.error("per_km and max_distance need a matrix of distances")
    if not rates[:, 0].any():
        return "distances", between["distances"], rates[:, 1].tolist()
    mix = rates[rates.sum(axis=1).argmax()]
    factors = rates.sum(axis=1) / mix.sum()
    if not np.allclose(rates, np.outer(factors, mix)):
        raise file.error("we cannot express per_hour and per_km in a ratio that differs between vehicles")
    return "costs", mix[0] * between["durations"] + mix[1] * between["distances"], factors.tolist()


def _fleet(file: TextFile, problem: schema.Problem, paid: str, has_service: bool) -> Iterator[dict[str, Any]]:
    """A route has a cap on its travel plus service, and one on what is paid for."""
    for vehicle in problem.vehicles:
        leave, back = vehicle.time_window or (0, math.inf)
        own: dict[str, Any] = {"name": vehicle.id, "open": leave, "close": back, "max_stops": vehicle.max_tasks}
        own |= {"capacity": vehicle.capacity or None, "skills": vehicle.skills, "fixed_cost": vehicle.costs.fixed}
        if vehicle.max_distance is not None and paid != "distances":
            raise file.error("we cannot express max_distance beside a cost on time; give per_km, and a per_hour of 0")
        if vehicle.max_travel_time is not None and has_service and paid != "durations":
            raise file.error("we cannot express max_travel_time beside service times, unless time alone has a cost")
        own["max_distance"] = vehicle.max_travel_time if has_service and paid == "durations" else vehicle.max_distance
        own["limit"] = None if has_service else vehicle.max_travel_time
        yield own | {"breaks": _breaks(file, vehicle, leave, back)}


def _breaks(file: TextFile, vehicle: schema.Vehicle, leave: float, back: float) -> Breaks:
    """VROOM's lie within the vehicle's hours, in the file's order. Ours go by their windows, so those are narrowed."""
    spans = []
    for each in vehicle.breaks:
        first, last = each.time_windows[0] if each.time_windows else (0, math.inf)
        if (earliest := max(first, leave)) > (latest := min(last, back - each.service)):
            raise file.error(f"vehicle {vehicle.id}: its break {each.id} does not fit into its time_window")
        spans.append((earliest, latest, each.service))
    breaks = in_turn(tuple(spans))
    if any(first > last for first, last, _ in breaks):
        raise file.error(f"vehicle {vehicle.id}: its breaks do not fit into their time_windows one after another")
    return breaks


def _amounts(file: TextFile, problem: schema.Problem, nodes: list[Node]) -> dict[str, Any]:
    kinds = len(problem.vehicles[0].capacity)
    demands, pickups = np.zeros((2, len(nodes), kinds))
    stated = [
        (f"vehicle {each.id}", each.capacity or [0] * (kinds + 1) * bool(kinds), np.zeros(kinds))
        for each in problem.vehicles
    ]
    for row, (kind, _, _, step, task) in enumerate(nodes):
        if isinstance(task, schema.Job):
            delivery = task.delivery or ([] if task.pickup else task.amount)
            stated += [
                (id_of(kind, task.id), delivery, demands[row]),
                (id_of(kind, task.id), task.pickup, pickups[row]),
            ]
        elif step and task and kind == "pickup":
            stated.append((id_of(kind, step.id), task.amount, demands[row]))
    for name, amounts, target in stated:
        if amounts and len(amounts) != kinds:
            raise file.error(f"{name} must have as many amounts as the first vehicle's capacity, which has {kinds}")
        target[: len(amounts)] = amounts
    return {"demands": demands, "pickups": pickups} if kinds else {}


def _instance(
    file: TextFile,
    problem: schema.Problem,
    nodes: list[Node],
    depots: list[tuple[int, int | None]],
    between: dict[str, Floats],
) -> Instance:
    steps = [node.step for node in nodes]
    tasks = len(steps) - steps.count(None)
    service = [step.setup + step.service if step else 0 for step in steps]
    name, paid, rates = _paid(file, problem.vehicles, between)
    fleet = [
        own | {"start": start, "end": end, "distance_cost": rate}
        for own, (start, end), rate in zip(_fleet(file, problem, name, any(service)), depots, rates, strict=True)
    ]
    longest, fixed = paid.max(axis=0), sum(each.costs.fixed for each in problem.vehicles)
    all_costs = max(rates) * (longest.sum() + len(fleet) * longest.max()) + fixed
    task_prize, priority_prize = (10.0 ** math.ceil(math.log10(each + 1)) for each in (all_costs, tasks))
    data: dict[str, Any] = {"fleet": fleet, "service": service, "matrix": paid, **_amounts(file, problem, nodes)}
    if name != "durations" or any(each["max_distance"] is not None for each in fleet):
        data |= {
            "durations": between["durations"],
            "duration_unit": "seconds",
            "unit": "metres" if name == "distances" else "",
        }
    else:
        data["unit"] = "seconds"
    places = (("anywhere" if at is None else at if isinstance(at, int) else f"{at[0]},{at[1]}") for _, at, *_ in nodes)
    data["ids"] = [
        id_of(node.kind, node.step.id if node.step else place) for node, place in zip(nodes, places, strict=True)
    ]
    data["windows"] = [step.time_windows if step else [] for step in steps]
    data["skills"] = [node.task.skills if node.task else [] for node in nodes]
    data["pairs"] = [(row, row + 1) for row, node in enumerate(nodes) if node.kind == "pickup"]
    prizes = [task_prize * (1 + priority_prize * node.task.priority) if node.task else 0.0 for node in nodes]
    coords = [node.position[::-1] for node in nodes if node.position]
    return Instance.build("cptp", coords if len(coords) == len(nodes) else None, prizes, metric="great-circle", **data)
