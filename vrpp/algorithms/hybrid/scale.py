"""The units in which an annealing measures its temperature, price and penalty. They follow from the best solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below
from vrpp.model import NODE, Model, typical

ABOVE_MISSED = 3  # a prize counts for this many of the largest missed one at most, since it is then in no doubt
SPAN = 100  # ratio of prizes that one annealing can weigh; each takes its turn with those at another level


class Scale(NamedTuple):
    rate: float
    """Prize per unit of resource."""
    arc: float
    """What a typical arc costs or earns."""
    use: float
    """The resource that a typical customer takes."""
    per_route: float
    barred: Array
    """Customers that the best solution misses, with prizes too large for this scale."""
    complete: bool
    """Whether every prize is collected and only the length is left to improve."""


def scale_of(model: Model, routes: Sequence[Array], rng: Array) -> Scale:
    """The prizes that are missed set the scale, since they are what is left to win."""
    arcs = model.arcs
    if routes:
        served = np.concatenate(routes)
        lengths = np.concatenate([arcs.distance[np.append(0, route), np.append(route, arcs.end)] for route in routes])
    else:
        served = np.arange(1, arcs.end)
        lengths = arcs.distance[served, model.neighbours[served, -1] if model.customers > 1 else 0]
    length = typical(lengths) * len(lengths) / (len(served) + 1)
    use = (typical(arcs.demand[served]) + arcs.usage * length) or 1.0
    prizes, missed = arcs.prize[served], arcs.prize[:-1].copy()
    missed[served] = 0
    wanted, barred = missed[missed > 0], np.zeros(0, NODE)
    complete = bool(routes) and not len(wanted) and not arcs.cost and prizes.any()
    if complete:  # so low that no customer is worth dropping for the way that it saves
        prize = prizes[prizes > 0].min() / (2 * len(served) + 2 * lengths.max() / use)
    elif len(wanted):
        ceiling = min(ABOVE_MISSED * wanted.max(), SPAN * wanted[below(rng, len(wanted))])
        prize, barred = np.minimum(prizes, ceiling).mean(), np.flatnonzero(missed > ceiling)
    else:
        prize = typical(prizes)
    rate = float(prize or 1.0) / use
    arc = (arcs.cost + arcs.usage * rate) * length or rate * use
    return Scale(rate, arc, use, len(served) / model.vehicles, barred, bool(complete))
