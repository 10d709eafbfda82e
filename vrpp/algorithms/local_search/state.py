"""Everything that a descent works on, in one bundle that Python allocates once per solve."""

from typing import NamedTuple

import numpy as np

from vrpp.algorithms.local_search.bounds import UNROLLED_H, Bounds, new_bounds
from vrpp.algorithms.local_search.labels import Labels, new_labels
from vrpp.algorithms.local_search.routes import Routes, new_routes
from vrpp.algorithms.model import NODE, Arcs, Model, capped_mean
from vrpp.compiled.jit import Array, records

FIRST_CAPACITY = 66  # labels per list; off a power of two, so that lists do not compete for cache sets
KNOWN_OPTIMA_SLOTS = 1 << 15
RESOLUTION = 0.1  # of the mean distance from the depot: a tour that is so much shorter always counts as shorter


class Settings(NamedTuple):
    h: int
    omega: float
    """Profit per unit of exhaustive distance in the secondary objective."""
    epsilon: float
    slack: float
    """Room for the rounding error of a bound."""
    is_integral: bool
    """Whether every route's value is a whole number."""
    use_bound: bool


class State(NamedTuple):
    arcs: Arcs
    settings: Settings
    routes: Routes
    labels: Labels
    bounds: Bounds
    sequence: Array
    neighbours: Array
    mirrored: Array
    """Per customer and neighbour: whether the same pair is also listed under a lower-numbered customer."""
    order: Array
    tried: Array
    """Per kind of sweep and customer: the move count when its moves were last tried."""
    known_optima: Array
    """A hash table of pairs of routes from earlier local optima. No move within or between them improves."""
    cursor: Array
    """One record with the position of the descent, so that it can pause anywhere and go on exactly."""
    rng: Array


def new_state(model: Model, rng: Array, h: float, neighbours: int, omega: float, use_bound: bool) -> State:
    arcs, nodes = model.arcs, model.arcs.end + 1
    radius = capped_mean(arcs.distance[0, 1:-1]) or float(arcs.distance.mean()) or 1.0
    slack = max(model.epsilon / 4, model.rounding_error)
    weight = omega * model.prize_unit
    if omega and not model.is_integral:  # beside a huge prize, the secondary objective must exceed the rounding error
        weight = max(weight, model.rounding_error / RESOLUTION)
    settings = Settings(int(min(h, nodes)), weight / radius, model.epsilon, slack, model.is_integral, use_bound)

    nearest = model.nearest(neighbours)
    owners = np.arange(nodes)[:, None]
    mirrored = (nearest < owners) & np.isin(nearest.astype(np.int64) * nodes + owners, owners * nodes + nearest)

    counters = ("move_count", "sweep_began", "customer_began", "customer", "neighbour", "quick", "thorough")
    cursor = records(1, centre=np.float64, **dict.fromkeys(counters, np.int64))
    reachable_profit = model.prize_unit * min(model.customers / model.vehicles, 10)
    cursor["centre"] = reachable_profit / (arcs.limit or 1.0)
    sequence = 2 * (nodes + UNROLLED_H)
    return State(
        arcs,
        settings,
        new_routes(model.vehicles, nodes),
        new_labels(nodes, FIRST_CAPACITY),
        new_bounds(nodes, sequence),
        np.zeros(sequence, NODE),
        nearest,
        mirrored,
        np.arange(1, arcs.end, dtype=NODE),
        np.zeros((2, nodes), np.int64),
        np.zeros(KNOWN_OPTIMA_SLOTS, np.uint64),
        cursor,
        rng,
    )


def with_more_labels(state: State) -> State:
    """The same state with twice the room for labels, all of which are computed again on demand."""
    state.routes.info["leading"] = state.routes.info["trailing"] = 0
    return state._replace(labels=new_labels(state.arcs.end + 1, 2 * state.labels.table.shape[1] + 2))
