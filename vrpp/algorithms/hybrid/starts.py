"""Where annealings begin."""

from collections.abc import Sequence

import numpy as np

from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, shuffle
from vrpp.model import NODE, Model


def by_promise(model: Model) -> Array:
    """All customers, those of most prize for their distance first."""
    arcs = model.arcs
    way = arcs.distance[0, 1:-1] + arcs.distance[1:-1, -1]
    return np.argsort(-arcs.prize[1:-1] / (way + (way.mean() or 1.0)), kind="stable") + 1


def scattered(model: Model, best: Sequence[Array], rng: Array) -> tuple[list[Array], Array]:
    """Routes of one random customer each, and a random order in which to offer the others.

    Where vehicles cost, about as many begin as the best solution has.
    """
    offers = np.arange(1, model.arcs.end, dtype=NODE)
    shuffle(rng, offers)
    vehicles = min(model.vehicles, len(best) + below(rng, 3)) if best and model.arcs.cost else model.vehicles
    return list(offers[:vehicles, None]), offers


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
