"""The units of an annealing's temperature, prices and penalties.

They are those of a typical customer of the best solution: its prize, the time and the load that it takes, and the arc
that leads to it. So the search takes the same steps whether an instance is in metres or miles, in euros or cents.
"""

from typing import NamedTuple

import numpy as np

from vrpp.algorithms.hybrid.state import DURATION, LOAD, QUOTA
from vrpp.algorithms.incumbent import Routes
from vrpp.algorithms.model import Model, RouteSums, capped_mean
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below

ABOVE_MISSED = 3  # for the scale, a prize is capped at this multiple of the largest unserved one
SPAN = 100  # the largest ratio of prizes in one annealing; other annealings work at other magnitudes
MIN_ARC_SHARE = 0.25  # the least share of an arc's value in the temperature, which is lower where loads bind
NEAR_RANK = 2  # the neighbour that is about as far away as the next stop of a good route
FILLERS = 0.2  # the share of the capacity that may be free or poorly used, and still not lower the marginal rate
LEAST_SHARE = 0.05  # the least share of the price on the duration, which keeps routes short where loads bind


class Scale(NamedTuple):
    use: Array
    """Per resource: what a typical customer takes."""
    rate: Array
    """Per resource: prize per unit."""
    priced: Array
    """Per resource: its share in the price. A resource has more of it the more often its limit is reached."""
    packing: float
    """The share of load where only prizes count. At 1, the problem is in effect a multiple knapsack problem."""
    marginal_rate: float
    """With `packing`, what one more unit of capacity would earn."""
    arc: float
    """What a typical arc costs or earns."""
    prize_ratio: Array
    """Per node: its prize per unit of the resources that it uses."""
    per_route: float
    excluded: Array
    """Customers that the best solution leaves out, and whose prizes are too large for this scale."""
    complete: bool
    """Whether every prize is collected and only the length is left to improve."""
    lacks_required: bool


def scale_of(model: Model, routes: Routes, rng: Array, pressure: float = 1.0) -> Scale:
    """`pressure` is the penalty on duration as a multiple of that on load, each in the units of a typical customer."""
    sites, fleet, sums = model.sites, model.fleet, model.sums_of(routes) if routes else None
    served = np.concatenate(list(routes.values())) if routes else np.arange(1, model.end)
    lengths = sums.legs if sums else _likely_arcs(model)
    length, service = capped_mean(lengths) * len(lengths) / (len(served) + 1), capped_mean(sites["service"][served])
    duration, load = (service + length) or 1.0, capped_mean(sites["load"][served]) or 1.0

    gains = sites["prize"].clip(0)
    missed = gains.copy()
    missed[served] = 0
    lacks_required = bool(routes and model.needs) and model.needs_met(served) < model.needs
    complete = bool(routes) and not missed.any() and model.has_no_costs and gains.any()
    complete = complete and sites["prize"][served].min() >= 0  # or a better solution may do without that customer
    # The typical prize is that of what is left to win.
    prizes, ceiling = gains[served], np.inf
    if complete:  # only length: this is so low that no saving in it is worth dropping a customer
        prize = prizes[prizes > 0].min() / (2 * len(served) + 2 * lengths.max() / duration)
    elif lacks_required:
        prize = model.bonus
    elif len(wanted := missed[missed > 0]):  # a huge prize that is served, such as a "must visit", sets no scale
        ceiling = min(ABOVE_MISSED * wanted.max(), SPAN * wanted[below(rng, len(wanted))])
        prize = np.minimum(prizes, ceiling).mean()
    else:
        prize = capped_mean(abs(model.prizes_without_bonus[served]))
    cost = float(fleet["cost"].mean())  # of a unit of length
    if model.extras and model.decays:  # a longer arc delays half of a route's customers, on average
        cost += float(model.extras.rates[served].sum()) / (2 * (len(routes) or model.vehicles))
    is_driven = model.needs > model.limited[QUOTA]  # by required stops or groups, whatever their prizes
    prize = max(prize, 2 * cost * length if is_driven else 0.0) or 1.0
    weight = capped_mean(abs(model.tallies.weights[served])) if model.tallies else 0.0
    use = np.array([duration, load, duration, 1.0, weight or 1.0])

    priced = np.zeros(len(use))
    by_load = 0.0 if complete or not sums else _share_of_load(model, routes, sums, use, pressure)
    if model.has_no_costs or lacks_required:  # length costs nothing itself, but it uses time that could earn prizes
        priced[[DURATION, LOAD]] = max(1 - by_load, LEAST_SHARE), by_load
        cost += max(priced[DURATION] ** 2, MIN_ARC_SHARE) * prize / duration
    elif len(routes) == model.vehicles and prize < SPAN * cost * length:  # a higher price would drown the costs
        priced[LOAD] = by_load
    arc = cost * length or prize
    shares = (priced + 2 * LEAST_SHARE) / use  # a customer's size is what it takes of each resource, by these weights
    size = shares[DURATION] * (sites["service"] + (length or duration)) + shares[LOAD] * sites["load"]
    is_excluded = missed > ceiling
    packing = by_load if model.has_no_costs and not lacks_required else 0.0
    marginal_rate = _marginal_rate(model, gains.clip(max=ceiling) * ~is_excluded, served) if packing else 0.0
    return Scale(
        use=use,
        rate=prize / use,
        priced=priced,
        packing=packing,
        marginal_rate=marginal_rate,
        arc=float(arc),
        prize_ratio=sites["prize"] / size,
        per_route=len(served) / model.vehicles,
        excluded=np.flatnonzero(is_excluded),
        complete=bool(complete),
        lacks_required=bool(lacks_required),
    )


def _likely_arcs(model: Model) -> Array:
    """Before there are routes. Long arcs keep the first prices low, but with costs would heat the annealing."""
    customers, rank = (
        np.arange(1, model.customers + 1),
        -1 if model.has_no_costs else min(NEAR_RANK, model.customers - 2),
    )
    return model.distance[customers, model.neighbours[customers, rank] if model.customers > 1 else 0]


def _marginal_rate(model: Model, prizes: Array, served: Array) -> float:
    """That of one knapsack as large as the fleet, unless distances or sizes keep the routes from filling it so."""
    loads, capacity = model.sites["load"], model.fleet["capacity"].sum()
    in_routes = _critical_ratio(prizes[served], loads[served], (1 - FILLERS) * capacity)
    return min(_critical_ratio(prizes, loads, capacity), in_routes)


def _critical_ratio(prizes: Array, loads: Array, capacity: float) -> float:
    """The prize per load of the first customer that does not fit, if the best come first (Dantzig 1957)."""
    prizes, loads = prizes[loads > 0], loads[loads > 0]
    order = np.argsort(-prizes / loads, kind="stable")
    left_out = order[loads[order].cumsum() > capacity]
    return float(prizes[left_out[0]] / loads[left_out[0]]) if len(left_out) else 0.0


def _share_of_load(model: Model, routes: Routes, sums: RouteSums, use: Array, pressure: float) -> float:
    """Of the limits that leave a route no room for a typical customer, the share that are capacities.

    Where distance is nearly free, a route may use up its time without needing it. So durations count by `pressure`.
    """
    if not model.sites["load"].any():
        return 0.0
    fleet = model.fleet[list(routes)]
    full = np.count_nonzero(sums.load + use[LOAD] > fleet["capacity"])
    long = np.count_nonzero(sums.length + sums.service + use[DURATION] > fleet["limit"])
    return full / (full + (len(routes) if model.has_windows else pressure * long) or 1)
