"""The search's settings. Their best values depend on what limits a route, so there is a preset for each such case."""

from typing import NamedTuple

from vrpp.algorithms.extras import NO_EXTRAS
from vrpp.algorithms.hybrid.shortcuts import share_of_shortcuts
from vrpp.algorithms.model import Model


class Preset(NamedTuple):
    """The defaults are for routes with one limit, on their duration or on their load."""

    steps: int = 20
    """Per customer in a round's annealing, with 100 customers on two routes. More settle better, in fewer rounds."""
    route_exchange_one_in: int = 8
    """One child in so many comes from route exchange, which costs ten times as much as EAX but regroups customers."""
    price: float = 0.12
    """What using a resource costs, as a share of what it earns on average. At a high one, far clusters are left out."""
    detour_noise: float = 2.0
    """The most by which a step inflates detours at random, so that early insertions leave room for better ones."""
    excess_offset: float = 0.2
    """Added to any excess over a limit, in typical customers. With less, the search may settle just over the limit."""
    strings: int = 2
    """The most strings in a ruin. More can pass customers along several full routes, but are less often accepted."""
    string: int = 9
    """The most customers in a string. A larger ruin reaches further, and a smaller one is more often accepted."""
    cluster: int = 16
    """A customer that is forced in brings fewer neighbours than this as candidates."""
    child_steps: int = 6
    """The steps with which a child is annealed, for each customer that crossover has changed."""
    nearest_served: int = 6
    """The served neighbours next to which a customer is tried. Fewer make a step faster."""
    tournament_size: int = 0
    """A candidate is the best of so many more unserved neighbours. More overlook the small customers."""
    by_prize_ratio: float = 0.125
    """The share of steps that insert in order of prize ratio, which packs well but always alike."""
    reroute: float = 0.2
    """The share of steps that reroute. A walk ignores windows, and gains little where loads bind."""
    swap_tails: float = 0.0
    """The share of steps in which two routes first try to swap their tails (2-opt*). It needs windows."""
    rewire: float = 0.0
    """The share of steps that first try a rewiring. Likewise `bridge`, for ruins whose gaps paths then close."""
    bridge: float = 0.0
    prize_weights: int = 1
    """How many inflations of the prizes new solutions take in turn. Each leads to another number of routes."""


# Where a customer must fit in two ways, few insertions succeed. So ruins are smaller, and candidates better chosen.
_TIGHT = Preset(string=6, nearest_served=8, tournament_size=3, by_prize_ratio=0.5, detour_noise=1.0)
_TIGHT = _TIGHT._replace(route_exchange_one_in=30)
TWO_LIMITS = _TIGHT._replace(steps=90, price=0.25, excess_offset=0.05, cluster=2, child_steps=15, reroute=0.05)
WINDOWS = _TIGHT._replace(steps=60, price=0.05, child_steps=10, reroute=0.0, swap_tails=0.2)

# With days or decay but no windows, routes keep their times, and yet a customer fits as easily as with one limit.
WITHOUT_WAITING = Preset(route_exchange_one_in=30, reroute=0.0, swap_tails=0.2)

# Many routes with windows are all full, and can only pass customers along. So a ruin takes in more of them.
MANY_CUSTOMERS = 400
MANY_WINDOWS = WINDOWS._replace(steps=40, strings=4, string=10, nearest_served=16, by_prize_ratio=0.2, swap_tails=0.7)
MANY_WINDOWS = MANY_WINDOWS._replace(prize_weights=4)

# A pair takes two stops out of a string, so ruins are larger. Trips are short and full, so those are smaller, and
# crossover of edges would mix up their reloads. With skills, fewer of the neighbours' routes can take a customer.
PAIRS = WINDOWS._replace(strings=3, string=10, swap_tails=0.5)
RELOADS = WINDOWS._replace(strings=3, string=4, swap_tails=0.5, route_exchange_one_in=1)
SKILLS = WINDOWS._replace(steps=40, strings=3, nearest_served=12, swap_tails=0.4)
STEPS_TO_PACK_TRIPS = 200  # where distance costs, and the customers are not MANY_CUSTOMERS

# A matrix with shortcuts needs other moves. These are their shares of the steps where shortcuts abound.
WITH_SHORTCUTS = {"rewire": 0.8, "bridge": 0.8, "reroute": 0.0}
FEW_SHORTCUTS, MANY_SHORTCUTS = 0.05, 0.4  # shares of paths, between which the preset changes gradually


def preset_for(model: Model) -> Preset:
    freight, is_small = (model.extras or NO_EXTRAS).freight, model.customers <= MANY_CUSTOMERS
    if len(freight.partners):
        preset = PAIRS
    elif len(freight.reloads):
        preset = RELOADS._replace(steps=STEPS_TO_PACK_TRIPS) if is_small and not model.has_no_costs else RELOADS
    elif len(freight.rows):
        preset = SKILLS
    elif model.extras and not model.extras.has_waiting and (model.trips or model.decays):
        preset = WITHOUT_WAITING
    elif model.has_windows:
        preset = WINDOWS if is_small else MANY_WINDOWS
    elif sum(model.limited) > 1:
        preset = TWO_LIMITS
    else:  # where distance costs, the grouping of customers matters more
        preset = Preset() if model.has_no_costs else Preset(route_exchange_one_in=4)
    weight = min(1.0, (share_of_shortcuts(model) - FEW_SHORTCUTS) / (MANY_SHORTCUTS - FEW_SHORTCUTS))
    if weight <= 0:
        return preset
    usual = preset._asdict()
    return preset._replace(**{name: usual[name] + weight * (to - usual[name]) for name, to in WITH_SHORTCUTS.items()})
