"""Where annealings begin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, shuffle
from vrpp.model import NODE, Model

REGION = 0.3  # of the customers at most: a larger one moves the whole solution, and a smaller one a detour
TILT = 4  # the factor on its prizes: a weaker one is ignored, and a stronger one leaves nothing worth keeping


class Start(NamedTuple):
    routes: list[Array]
    offers: Array
    """The customers that are tried on those routes, in this order."""
    prizes: Array | None = None
    """Other prizes than the true ones, for a draft."""


def by_promise(model: Model) -> Array:
    """All customers, those of most prize for their distance first."""
    arcs = model.arcs
    way = arcs.distance[0, 1:-1] + arcs.distance[1:-1, -1]
    return np.argsort(-arcs.prize[1:-1] / (way + (way.mean() or 1.0)), kind="stable") + 1


def scattered(model: Model, best: Sequence[Array], rng: Array, first: int = 0) -> Start:
    """Each vehicle begins at a random customer. Where vehicles cost, about as many begin as the best solution has."""
    offers = np.arange(1, model.arcs.end, dtype=NODE)
    shuffle(rng, offers)
    offers = offers[np.argsort(offers != first, kind="stable")]
    vehicles = min(model.vehicles, len(best) + below(rng, 3)) if best and model.arcs.cost else model.vehicles
    return Start(list(offers[:vehicles, None]), offers)


def tilted(model: Model, best: Sequence[Array], rng: Array) -> Start:
    """A random region is made poorer if the best solution serves most of it, and otherwise richer.

    Annealing finds the choice of clusters that has the most good solutions, which need not be the one with the best.
    """
    centre = 1 + below(rng, model.customers)
    size = 1 + below(rng, 1 + int(REGION * model.customers))
    region = 1 + np.argsort(model.arcs.distance[centre, 1:-1], kind="stable")[:size]
    served = bool(best) and np.isin(region, np.concatenate(best)).mean() > 0.5
    prizes = model.arcs.prize.copy()
    prizes[region] *= 1 / TILT if served else TILT
    return scattered(model, best, rng, 0 if served else centre)._replace(prizes=prizes)


def mixed_routes(model: Model, mother: list[Array], father: list[Array], rng: Array) -> list[Array]:
    """Up to half of the mother's routes, next to each other, and those of the father that overlap them least."""
    route = mother[below(rng, len(mother))]
    centre = route[below(rng, len(route))]
    hers = sorted(mother, key=lambda route: model.arcs.distance[centre, route].mean())
    hers = hers[: 1 + below(rng, (len(mother) + 1) // 2)]
    taken = np.zeros(model.arcs.end, np.bool_)
    taken[np.concatenate(hers)] = True
    his = sorted(father, key=lambda route: taken[route].mean())[: max(len(mother), len(father)) - len(hers)]
    return hers + [route[~taken[route]] for route in his if not taken[route].all()]
