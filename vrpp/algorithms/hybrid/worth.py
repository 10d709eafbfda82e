"""What a route uses, and what it is charged. Every kernel judges routes by these."""

from vrpp.algorithms.hybrid.state import State
from vrpp.compiled.jit import Record, inline
from vrpp.model import Arcs


@inline
def usage_of(arcs: Arcs, route: Record) -> float:
    return route.demand + arcs.usage * route.length


@inline
def is_overloaded(arcs: Arcs, route: Record) -> bool:
    return usage_of(arcs, route) > arcs.limit


@inline
def cost_of(arcs: Arcs, route: Record) -> float:
    """What the objective takes off a route's prizes."""
    return arcs.cost * route.length - arcs.prize[arcs.end] if route.count else 0.0


@inline
def penalty_of(state: State, usage: float) -> float:
    terms, excess = state.terms[0], usage - state.arcs.limit
    return terms.penalty * (excess + terms.least_excess) if excess > 0 else 0.0


@inline
def charge_of(state: State, route: Record) -> float:
    """What the search takes off a route's prizes: its cost, and the price and the penalty of what it uses."""
    usage = usage_of(state.arcs, route)
    return cost_of(state.arcs, route) + state.terms[0].price * usage + penalty_of(state, usage)
