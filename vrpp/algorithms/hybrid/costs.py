"""A route's cost, its excess over the limits, and its penalised cost."""

from vrpp.algorithms.hybrid.state import DURATION, FURTHER, LOAD, TIME_WARP, State
from vrpp.compiled.jit import Record, inline


@inline
def duration_of(route: Record) -> float:
    return route.service + route.length


@inline
def exceeded_by(state: State, vehicle: Record, route: Record) -> int:
    """A bit for each resource of which it has too much."""
    too_long, too_heavy = duration_of(route) > vehicle.limit, route.load > vehicle.capacity
    exceeded = too_long << DURATION | too_heavy << LOAD | (route.time_warp > 0) << TIME_WARP
    if state.settings.has_extras:
        exceeded |= (route.excess > 0) << FURTHER
    return exceeded


@inline
def cost_of(state: State, vehicle: Record, route: Record) -> float:
    """What the objective takes off a route's prizes."""
    if state.settings.has_extras:
        return vehicle.cost * route.paid + (vehicle.fixed if route.count else 0.0) + route.lost
    return vehicle.cost * route.length + vehicle.fixed if route.count else 0.0


@inline
def penalty_of(penalties: Record, excess: float) -> float:
    """Linear in the excess, with the corner at the limit rounded off by a parabola."""
    within_width = max(penalties.width - abs(excess), 0.0)
    rounded = max(excess, 0.0) + penalties.curvature * within_width * within_width
    return penalties.penalty * (rounded + penalties.excess_offset * (excess > 0))


@inline
def added_penalty(penalties: Record, before: float, after: float, limit: float) -> float:
    if not penalties.penalty:
        return 0.0
    return penalty_of(penalties, after - limit) - penalty_of(penalties, before - limit)


@inline
def resource_cost(penalties: Record, used: float, more: float, limit: float) -> float:
    """The price and the penalty for using `more` of a resource."""
    return penalties.price * more + added_penalty(penalties, used, used + more, limit)


@inline
def penalised_cost(state: State, vehicle: Record, route: Record) -> float:
    """The route's cost, plus the prices of the resources that it uses and the penalties for any excess."""
    penalties, duration = state.penalties, duration_of(route)
    penalty = penalty_of(penalties[DURATION], duration - vehicle.limit)
    penalty += penalty_of(penalties[LOAD], route.load - vehicle.capacity)
    if state.settings.has_windows:
        penalty += penalty_of(penalties[TIME_WARP], route.time_warp)
    if state.settings.has_extras:
        penalty += penalty_of(penalties[FURTHER], route.excess)
    cost = cost_of(state, vehicle, route)
    return cost + penalties[DURATION].price * duration + penalties[LOAD].price * route.load + penalty
