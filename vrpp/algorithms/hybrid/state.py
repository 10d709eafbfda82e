"""The served customers as linked routes, with a journal that undoes a step in time proportional to its size."""

from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array, Record, as_int, inline, kernel, records
from vrpp.compiled.rng import mix
from vrpp.model import NODE, Arcs, Model

UNSERVED = -1

_CONTROL: dict[str, type] = {
    # Set from Python.
    "temperature": np.float64,
    "price": np.float64,  # per unit of resource, so that of two routes of equal profit the shorter wins
    "penalty": np.float64,  # per unit of resource over the limit
    "least_excess": np.float64,  # added to any excess, or the search would settle just over the limit
    "thrift": np.float64,  # how much a step may overstate the cost of its insertions
    "linger": np.float64,  # chance that a step works next to the one before
    "epsilon": np.float64,
    "symmetric": np.bool_,
    "swap_tails": np.bool_,
    "polish": np.bool_,
    "pooling": np.bool_,
    "build": np.bool_,  # the next step offers every unserved customer within the radius
    "radius": np.float64,  # as the resource of a route that serves one customer alone
    # The committed solution.
    "profit": np.float64,
    "usage": np.float64,
    "served": np.int64,
    "overloaded": np.int64,
    "best_profit": np.float64,
    # The step: its number, its seed, and how many entries its journal and candidates have.
    "step": np.int64,
    "seed": np.int64,
    "nodes": np.int64,
    "routes": np.int64,
    "candidates": np.int64,
    "blink": np.int64,  # better places to be taken before one is overlooked
}


class Tours(NamedTuple):
    stops: Array
    """Per customer: `route` or UNSERVED, its `previous` and `next` node, and the distances `behind` and `ahead`."""
    routes: Array
    """Per route: `first` and `last` node, `count`, the sums `length`, `demand` and `prize`, and a set `digest`."""
    order: Array
    """Per route, as of the last commit: the start depot, the customers, and the end depot."""
    position: Array
    used: Array
    """Per customer, as of the last commit: the resource that its route has used on leaving it."""


class Journal(NamedTuple):
    """What a step changed, and what it was before."""

    nodes: Array
    stops: Array
    routes: Array
    old_routes: Array
    """Indexed by route. `stops` is indexed by node."""
    node_step: Array
    route_step: Array


class State(NamedTuple):
    arcs: Arcs
    into: Array
    """The transposed distances, so that both arcs of an insertion are read from the customer's own row."""
    neighbours: Array
    tours: Tours
    journal: Journal
    candidates: Array
    keys: Array
    offered: Array
    """Per customer: the last step in which it was a candidate."""
    buffer: Array
    best: Array
    """The best feasible routes of this annealing, one after the other, each ended by a 0."""
    control: Array
    """One record, with the fields of `_CONTROL`."""
    rng: Array


def new_state(model: Model, rng: Array) -> State:
    arcs, nodes, vehicles = model.arcs, model.arcs.end + 1, model.vehicles

    def links() -> Array:
        return records(nodes, route=np.int32, previous=np.int32, next=np.int32, behind=np.float64, ahead=np.float64)

    def sums() -> Array:
        totals = dict.fromkeys(("length", "demand", "prize"), np.float64)
        return records(vehicles, first=np.int64, last=np.int64, count=np.int64, digest=np.uint64, **totals)

    def whole(count: int) -> Array:
        return np.zeros(count, NODE)

    tours = Tours(links(), sums(), np.zeros((vehicles, nodes), np.int32), whole(nodes), np.zeros(nodes))
    journal = Journal(whole(nodes), links(), whole(vehicles), sums(), whole(nodes), whole(vehicles))
    control = records(1, **_CONTROL)
    control["epsilon"], control["symmetric"], control["seed"] = model.epsilon, model.symmetric, 1
    into = arcs.distance if model.symmetric else np.ascontiguousarray(arcs.distance.T)
    work = whole(nodes), np.zeros(nodes), whole(nodes), whole(2 * nodes), whole(nodes + vehicles)
    return State(arcs, into, model.neighbours.astype(np.int32), tours, journal, *work, control, rng)


@inline
def usage_of(arcs: Arcs, route: Record) -> float:
    return route.demand + arcs.usage * route.length


@inline
def profit_of(arcs: Arcs, route: Record) -> float:
    return route.prize + arcs.prize[arcs.end] - arcs.cost * route.length if route.count else 0.0


@inline
def penalty_of(state: State, usage: float) -> float:
    control, excess = state.control[0], usage - state.arcs.limit
    return control.penalty * (excess + control.least_excess) if excess > 0 else 0.0


@inline
def edit_stop(state: State, node: int) -> Record:
    """A customer's record, to be changed."""
    journal, control = state.journal, state.control[0]
    if journal.node_step[node] != control.step:
        journal.node_step[node], journal.nodes[control.nodes] = control.step, node
        journal.stops[node] = state.tours.stops[node]
        control.nodes += 1
    return state.tours.stops[node]


@inline
def edit_route(state: State, route: int) -> Record:
    """A route's record, to be changed."""
    journal, control = state.journal, state.control[0]
    if journal.route_step[route] != control.step:
        journal.route_step[route], journal.routes[control.routes] = control.step, route
        journal.old_routes[route] = state.tours.routes[route]
        control.routes += 1
    return state.tours.routes[route]


@inline
def link(state: State, sums: Record, origin: int, destination: int) -> None:
    """Make `destination` follow `origin`. Either may be a depot."""
    distance = state.arcs.distance[origin, destination]
    sums.length += distance
    if origin == 0:
        sums.first = destination
    else:
        stop = edit_stop(state, origin)
        stop.next, stop.ahead = destination, distance
    if destination == state.arcs.end:
        sums.last = origin
    else:
        stop = edit_stop(state, destination)
        stop.previous, stop.behind = origin, distance


@inline
def _count_in(state: State, sums: Record, node: int, sign: int) -> None:
    sums.count += sign
    sums.demand += sign * state.arcs.demand[node]
    sums.prize += sign * state.arcs.prize[node]


@inline
def insert(state: State, node: int, route: int, after: int) -> None:
    sums = edit_route(state, route)
    following = state.tours.stops[after].next if after else sums.first
    sums.length -= state.arcs.distance[after, following]
    link(state, sums, after, node)
    link(state, sums, node, following)
    state.tours.stops[node].route = route
    _count_in(state, sums, node, 1)


@inline
def remove(state: State, node: int) -> None:
    stop = edit_stop(state, node)
    sums = edit_route(state, stop.route)
    sums.length -= stop.behind + stop.ahead
    link(state, sums, as_int(stop.previous), as_int(stop.next))
    stop.route = UNSERVED
    _count_in(state, sums, node, -1)


@kernel
def relink(state: State, route: int, nodes: Array) -> None:
    """Make a route visit `nodes`."""
    sums = edit_route(state, route)
    sums.count, sums.length, sums.demand, sums.prize = 0, 0.0, 0.0, 0.0
    previous = 0
    for node in nodes:
        link(state, sums, previous, node)
        state.tours.stops[node].route = route
        _count_in(state, sums, node, 1)
        previous = node
    link(state, sums, previous, state.arcs.end)


@inline
def copy_stretch(target: Array, at: int, order: Array, first: int, last: int, flip: bool) -> int:
    """Write `order[first..last]` at `target[at]`, and return the next free index."""
    for offset in range(last - first + 1):
        target[at + offset] = order[last - offset if flip else first + offset]
    return at + max(0, last - first + 1)


@inline
def begin_step(state: State) -> None:
    control = state.control[0]
    control.step += 1
    control.nodes = control.routes = control.candidates = 0


@inline
def undo(state: State) -> None:
    journal, control = state.journal, state.control[0]
    for node in journal.nodes[: control.nodes]:
        state.tours.stops[node] = journal.stops[node]
    for route in journal.routes[: control.routes]:
        state.tours.routes[route] = journal.old_routes[route]


@kernel
def index(arcs: Arcs, tours: Tours, route: int) -> None:
    """Write a route's order and positions, and sum it afresh so that no error builds up."""
    sums = tours.routes[route]
    node, digest = sums.first, np.uint64(0)
    length, demand, prize = arcs.distance[0, node], 0.0, 0.0
    for position in range(1, sums.count + 1):
        demand += arcs.demand[node]
        prize += arcs.prize[node]
        tours.order[route, position], tours.position[node] = node, position
        tours.used[node] = demand + arcs.usage * length
        digest += mix(np.uint64(node))
        length += tours.stops[node].ahead
        node = tours.stops[node].next
    tours.order[route, sums.count + 1] = arcs.end
    sums.length, sums.demand, sums.prize, sums.digest = length, demand, prize, digest
