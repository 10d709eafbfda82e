"""All that the kernels of `hybrid` work on. Each bundle has one job, and a record is an array of one element."""

from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array, records
from vrpp.model import NODE, Arcs, Model
from vrpp.parameters import Hybrid

UNSERVED = -1
BARRED = np.iinfo(NODE).max


class Rules(NamedTuple):
    """What holds for a whole solve."""

    epsilon: float
    reversible: bool
    """Whether a stretch of a route is as good backwards."""
    reroute: bool


class Tours(NamedTuple):
    """The present solution. A step edits `stops` and `routes`, and the rest follows when it is committed."""

    stops: Array
    """Per customer: `route` or UNSERVED, its `previous` and `next` node, and the distances `behind` and `ahead`."""
    routes: Array
    """Per route: `first` and `last` node, `count`, and the sums `length`, `demand` and `prize`."""
    order: Array
    """Per route: its customers."""
    position: Array
    sums: Array
    """Per customer: the `length`, `demand` and `prize` of its route up to and with it."""
    totals: Array
    """A record: `profit`, `length`, and how many customers are `served` and routes `overloaded`."""


class Journal(NamedTuple):
    """What a step changed, and what it was before, so that undoing it takes time in proportion to its size."""

    nodes: Array
    routes: Array
    old_stops: Array
    old_routes: Array
    node_step: Array
    """Per node, the last step that changed it. Likewise `route_step`."""
    route_step: Array


class Candidates(NamedTuple):
    """The unserved customers that a step tries to insert."""

    nodes: Array
    keys: Array
    offered: Array
    """Per customer: the last step in which it was a candidate, or BARRED."""
    walked: Array
    """Per customer: the last step whose walk passed it."""


class Best(NamedTuple):
    """The best feasible solution of the present annealing."""

    tour: Array
    """Every vehicle's customers, each time followed by a 0."""
    totals: Array


class State(NamedTuple):
    arcs: Arcs
    into: Array
    """The transposed distances, so that both arcs of an insertion are read from the customer's own row."""
    neighbours: Array
    rules: Rules
    terms: Array
    """A record: the `TERMS` on which a step is judged."""
    tours: Tours
    best: Best
    step: Array
    """A record: the step's `number` and `seed`, how many `nodes`, `routes` and `candidates` it has listed, and how
    many better places it takes before it `blink`s."""
    journal: Journal
    candidates: Candidates
    buffer: Array
    rng: Array


TERMS = (
    "temperature",
    "price",  # per unit of resource, so that slack has a worth
    "penalty",  # per unit of resource over the limit
    "least_excess",  # added to any excess, or the search would settle just over the limit
    "thrift",  # how much a step may overstate the cost of its insertions
)


def new_state(model: Model, parameters: Hybrid, rng: Array) -> State:
    arcs, nodes, vehicles = model.arcs, model.arcs.end + 1, model.vehicles
    sums = dict.fromkeys(("length", "demand", "prize"), np.float64)

    def stops() -> Array:
        return records(nodes, route=np.int32, previous=np.int32, next=np.int32, behind=np.float64, ahead=np.float64)

    def routes() -> Array:
        return records(vehicles, first=NODE, last=NODE, count=NODE, **sums)

    def totals() -> Array:
        return records(1, profit=np.float64, length=np.float64, served=NODE, overloaded=NODE)

    def whole(count: int) -> Array:
        return np.zeros(count, NODE)

    order, sums_so_far = np.zeros((vehicles, nodes), np.int32), records(nodes, **sums)
    step = records(1, **dict.fromkeys(("number", "seed", "nodes", "routes", "candidates", "blink"), NODE))
    step["seed"] = 1
    return State(
        arcs=arcs,
        into=arcs.distance if model.symmetric else np.ascontiguousarray(arcs.distance.T),
        neighbours=model.neighbours.astype(np.int32),
        rules=Rules(model.epsilon, model.symmetric, parameters.reroute),
        terms=records(1, **dict.fromkeys(TERMS, np.float64)),
        tours=Tours(stops(), routes(), order, whole(nodes), sums_so_far, totals()),
        best=Best(whole(nodes + vehicles), totals()),
        step=step,
        journal=Journal(whole(nodes), whole(vehicles), stops(), routes(), whole(nodes), whole(vehicles)),
        candidates=Candidates(whole(nodes), np.zeros(nodes), whole(nodes), whole(nodes)),
        buffer=whole(nodes + 4),
        rng=rng,
    )
