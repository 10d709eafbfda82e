"""What an insertion loses by decay. It delays all later stops alike, so it needs only the sum of their rates."""

from vrpp.algorithms.hybrid.state import State, distance, distance_into, is_customer, paced
from vrpp.algorithms.hybrid.time_windows import begin_of
from vrpp.compiled.jit import apart, as_int, inline


@inline
def added_loss(state: State, node: int, route: int, detour: float, after: int, before: int) -> float:
    extras, arrival = (
        state.extras,
        state.current.times[after].earliest + paced(state, route, distance_into(state, node, after)),
    )
    if extras.has_waiting:
        return _with_waiting(state, node, route, arrival, before)
    return extras.rates[node] * arrival + (detour + state.sites[node].service) * state.rates_behind[before]


@apart
def _with_waiting(state: State, node: int, route: int, arrival: float, before: int) -> float:
    """The delay is followed until waiting has taken it up."""
    stops, rates = state.current.stops, state.extras.rates
    begin = begin_of(state, node, arrival)[0]
    loss = rates[node] * (begin - state.extras.since)
    arrival = begin + state.sites[node].service + paced(state, route, distance(state, node, before))
    while is_customer(state, before):
        leaves = begin_of(state, before, arrival)[0] + state.sites[before].service
        delay = leaves - state.current.times[before].earliest
        if not delay:
            break
        loss += rates[before] * delay
        arrival, before = leaves + stops[before].ahead, as_int(stops[before].next)
    return loss


@inline
def add_rate(state: State, node: int) -> None:
    """After its insertion."""
    behind = state.rates_behind
    if len(behind):
        rate, stops = state.extras.rates[node], state.current.stops
        behind[node] = behind[stops[node].next]
        while is_customer(state, node):
            behind[node] += rate
            node = as_int(stops[node].previous)
