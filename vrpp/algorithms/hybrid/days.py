"""The days of a trip together. Once any has a customer, the vehicle is paid for, and all of them may travel."""

from vrpp.algorithms.hybrid.journal import edit_route
from vrpp.algorithms.hybrid.state import TIME_WARP, State, days_with, distance, is_in_use, paid_distance
from vrpp.algorithms.trips import NOWHERE
from vrpp.compiled.jit import apart


@apart
def edit_whole_trips(state: State) -> None:
    for route in state.journal.routes[: state.step[0].routes]:
        first, stop = days_with(state, route)
        for day in range(first, stop):
            edit_route(state, day)


@apart
def settle_day(state: State, route: int) -> None:
    """After its sums have been made as for any route."""
    trips, sums, day = state.extras.trips, state.current.routes[route], state.fleet[route]
    goes = is_in_use(state, route)
    moves = goes and (sums.count > 0 or trips.places[day.start] != trips.places[day.end])
    if not sums.count:
        sums.length, sums.paid = (distance(state, day.start, day.end), sums.paid) if moves else (0.0, 0.0)
        late = state.sites[day.start].open + sums.length - state.sites[day.end].close
        sums.time_warp = max(late, 0.0) if moves and trips.places[day.end] != NOWHERE else 0.0
    if moves and trips.places[day.start] == NOWHERE:  # the trip is over
        sums.time_warp += state.units[TIME_WARP].use * (1 + sums.count)
    fixed = trips.fixed[route] if goes and route == trips.first[route] else 0.0
    sums.lost = fixed + (sums.lost if len(state.rates_behind) else 0.0)


@apart
def cost_of_setting_out(state: State, route: int) -> float:
    """What the trip of this route would cost with its present nights, before any detour for a customer."""
    (first, stop), cost = days_with(state, route), state.extras.trips.fixed[route]
    for day in state.fleet[first:stop]:
        cost += day.cost * paid_distance(state, day.start, day.end)
    return cost
