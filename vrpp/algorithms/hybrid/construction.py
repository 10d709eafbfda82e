"""The solutions from which annealings start."""

from collections.abc import Iterable

import numpy as np

from vrpp.algorithms.hybrid.insertion import MANY_CANDIDATES
from vrpp.algorithms.hybrid.population import tour_of
from vrpp.algorithms.incumbent import Routes
from vrpp.algorithms.model import NODE, Model
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below, shuffle


def greedy_order(model: Model) -> Array:
    """All customers, those of most prize for their distance first.

    Too many to try everywhere come in spatial order instead, so that each finds a served neighbour. Then about as many
    of the nearest come first as the fleet can serve.
    """
    customers, fleet = np.arange(1, model.customers + 1), model.fleet
    starts, ends = np.unique(fleet["start"])[:, None], np.unique(fleet["end"])[:, None]
    way = (model.distance[starts, customers] + model.distance[customers, ends]).min(axis=0)
    if model.customers > MANY_CANDIDATES:
        sites, arc = model.sites[customers], model.distance[customers, model.neighbours[customers, 1]].mean()
        by_time = (fleet["limit"] - way.min()).clip(0).sum() / ((arc + sites["service"].mean()) or 1.0)
        share = min(by_time, fleet["capacity"].sum() / (sites["load"].mean() or 1.0)) / len(way)
        return np.argsort(way > np.quantile(way, min(share, 1.0)), kind="stable") + 1
    return np.argsort(-model.sites["prize"][customers] / (way + (way.mean() or 1.0)), kind="stable") + 1


def random_start(model: Model, best: Routes, rng: Array) -> tuple[Array, Array]:
    """A tour with routes of one random customer each, and a random order in which to insert the others.

    Where routes have costs, the search rarely adds a route, nor drops a long one. So there are about as many as in the
    best solution, from one fewer to two more. If that serves nobody, there are any number, but mostly few.
    """
    to_insert = np.arange(1, model.customers + 1, dtype=NODE)
    shuffle(rng, to_insert)
    spare = np.array([vehicle for vehicle in range(model.vehicles) if vehicle not in best], NODE)
    if model.mixed:
        shuffle(rng, spare)
    vehicles = [*best, *spare]
    if not model.has_no_costs and best:
        fewest = len(best) - int(len(best) > 1 and model.fixed_costs.any())
        vehicles = vehicles[: fewest + below(rng, len(best) + 3 - fewest)]
    elif not model.has_no_costs:
        vehicles = vehicles[: 1 + below(rng, 1 + below(rng, len(vehicles)))]
    seeds: Iterable[Array] = to_insert[:, None]
    if len(partners := model.partners):
        seeds = (
            np.array([node, partners[node]] if partners[node] else [node]) for node in to_insert if partners[node] >= 0
        )
    return tour_of(model, zip(vehicles, seeds, strict=False)), to_insert


def exchange_routes(model: Model, parent_a: Routes, parent_b: Routes, rng: Array) -> Array:
    """Selective route exchange (Nagata and Kobayashi 2010): neighbouring routes of A, and B's that overlap least."""
    route = list(parent_a.values())[below(rng, len(parent_a))]
    centre = route[below(rng, len(route))]
    of_a = sorted(parent_a, key=lambda vehicle: model.distance[centre, parent_a[vehicle]].mean())
    of_a = of_a[: 1 + below(rng, (len(parent_a) + 1) // 2)]
    taken = np.zeros(model.end, np.bool_)
    taken[np.concatenate([parent_a[vehicle] for vehicle in of_a])] = True
    taken[model.customers + 1 :] = False  # any reload can stand for another
    room = max(len(parent_a), len(parent_b)) - len(of_a)
    of_b = sorted(parent_b, key=lambda vehicle: taken[parent_b[vehicle]].mean())[:room]
    rest = [(vehicle, route) for vehicle in of_b if len(route := parent_b[vehicle][~taken[parent_b[vehicle]]])]
    return tour_of(model, [(vehicle, parent_a[vehicle]) for vehicle in of_a] + rest)
