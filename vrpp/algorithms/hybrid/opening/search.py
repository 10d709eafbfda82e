"""The opening's search: a greedy solution, and then short annealings from random starts or from the best so far."""

import math
from typing import NamedTuple

import numpy as np

from vrpp.algorithms.hybrid.annealer import FINAL_TEMPERATURE, LEAST_BATCHES
from vrpp.algorithms.hybrid.commit import write_tour
from vrpp.algorithms.hybrid.opening.model import rank_smallest
from vrpp.algorithms.hybrid.schedule import set_weights
from vrpp.algorithms.hybrid.state import DURATION, PROHIBITIVE_PENALTY, State
from vrpp.algorithms.hybrid.weights import LONG_ROUTE, LOW_PENALTY
from vrpp.algorithms.incumbent import is_better
from vrpp.algorithms.model import NODE
from vrpp.compiled.jit import Array, entry, inline, records
from vrpp.compiled.pinning import pinned
from vrpp.compiled.rng import shuffle

_is_better = inline(is_better)

# An annealing from a random start, and one from the best solution: its steps per customer, and its first temperature.
NEW_STEPS, NEW_TEMPERATURE = 4, 1.0
BEST_STEPS, BEST_TEMPERATURE = 8, 0.4
BEST_ONE_IN, LEAST_STEPS = 4, 100


class Notes(NamedTuple):
    tour: Array
    order: Array
    """The next annealing starts from that tour, and inserts the customers in this order."""
    best_tour: Array
    progress: Array
    """A record: the best solution's `profit`, `length` and number of customers `served`, and the `annealings`."""
    keys: Array


def new_notes(customers: int, vehicles: int) -> Notes:
    tour, progress = (
        np.zeros(customers + vehicles, NODE),
        records(1, profit=float, length=float, served=NODE, annealings=NODE),
    )
    return pinned(Notes(tour, np.zeros(customers, NODE), tour.copy(), progress, np.zeros(customers + 1)))


@entry
def plan_annealing(state: State, notes: Notes) -> tuple[int, int]:
    """Set the course of the next annealing, if the last has ended. Return the lengths of its `tour` and `order`."""
    course, progress, vehicles, customers = state.course[0], notes.progress[0], len(state.fleet), state.end - 1
    if course.done < course.batches:
        return 0, 0
    _set_scale(state, notes)
    progress.annealings += 1
    if progress.annealings == 1:
        _plan_greedy_insertion(state, notes)
        return vehicles, customers
    is_new, size = progress.annealings % BEST_ONE_IN != 1, (customers + 3 * progress.served) / 4
    steps = max((NEW_STEPS if is_new else BEST_STEPS) * size, LEAST_STEPS)
    course.batches, course.done, course.batch = LEAST_BATCHES, 0, int(steps / LEAST_BATCHES) + 1
    course.temperature = NEW_TEMPERATURE if is_new else BEST_TEMPERATURE
    course.cooling, course.first_weight, course.prize_weight = FINAL_TEMPERATURE / course.temperature, 1.0, 1.0
    course.boost = 1.0
    if not is_new:
        for at in range(len(notes.tour)):
            notes.tour[at] = notes.best_tour[at]
        return progress.served + vehicles, 0
    shuffle(state.rng, notes.order)
    for route in range(vehicles):  # one random customer each
        notes.tour[2 * route], notes.tour[2 * route + 1] = notes.order[route], 0
    return 2 * vehicles, customers


@entry
def keep_best(state: State, notes: Notes) -> tuple[float, bool]:
    """Return the best profit so far, and whether that is all there is."""
    found, best = state.best.totals[0], notes.progress[0]
    if _is_better(found.profit - best.profit, found.length, best.length, state.settings.epsilon):
        best.profit = found.profit if found.profit > best.profit + state.settings.epsilon else best.profit
        best.length, best.served = found.length, found.served
        write_tour(state.best.next, state.end, notes.best_tour[: found.served + len(state.fleet)])
    return best.profit, best.served == state.end - 1


@inline
def _set_scale(state: State, notes: Notes) -> None:
    """What `scale_of` and `Weights` come to where only prizes count, and a route has no limit but its duration.

    Before there are routes, all customers count as served, and as far apart as they are from the start.
    """
    best, sites = notes.progress[0], state.sites
    served, length, prize, service = best.served or state.end - 1, best.length, 0.0, 0.0
    for at in range(best.served + len(state.fleet) if best.served else served):
        node = notes.best_tour[at] if best.served else at + 1
        prize, service = prize + sites[node].prize, service + sites[node].service
        length += 0.0 if best.served else state.distances.matrix[0, node]
    length, prize = length / (served + 1), prize / served
    duration = (length + service / served) or 1.0
    for node in range(1, state.end):
        state.candidates.prize_ratio[node] = sites[node].prize * duration / (sites[node].service + (length or duration))
    for units in state.units:
        units.use = 1.0
    units, scale, per_route = state.units[DURATION], state.scale[0], served / len(state.fleet)
    units.use, units.price, units.penalty = duration, state.preset.price * prize / duration, prize / duration
    scale.arc, scale.long = (length * prize / duration) or prize, min(1.0, max(0.0, per_route / LONG_ROUTE - 1))
    scale.width, scale.detour_noise = scale.long * math.sqrt(per_route), state.preset.detour_noise
    scale.low_penalty = LOW_PENALTY


@inline
def _plan_greedy_insertion(state: State, notes: Notes) -> None:
    """Those of most prize for their distance come first, and whoever fits is served."""
    matrix, keys, mean = state.distances.matrix, notes.keys, 0.0
    for node in range(1, state.end):
        mean += (matrix[0, node] + matrix[node, state.end]) / (state.end - 1)
    for node in range(1, state.end):
        keys[node] = -state.sites[node].prize / (matrix[0, node] + matrix[node, state.end] + (mean or 1.0))
    rank_smallest(keys, 0, state.end, keys, notes.order)
    set_weights(state, 0.0, 1.0)
    duration = state.penalties[DURATION]
    duration.price, duration.penalty = duration.price / PROHIBITIVE_PENALTY, duration.penalty * PROHIBITIVE_PENALTY
    state.annealing[0].detour_noise = 0.0
