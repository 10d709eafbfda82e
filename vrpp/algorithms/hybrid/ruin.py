"""Ruin: adjacent string removal (Christiaens and Vanden Berghe 2020), and the choice of candidates for insertion."""

from vrpp.algorithms.hybrid.journal import add_candidate, remove
from vrpp.algorithms.hybrid.reroute import reroute
from vrpp.algorithms.hybrid.state import UNSERVED, State, is_customer
from vrpp.algorithms.hybrid.swap_tails import swap_best_tails, swap_tails
from vrpp.algorithms.model import NEIGHBOURS
from vrpp.compiled.jit import Array, as_int, inline, kernel
from vrpp.compiled.rng import below, uniform

MAX_KEPT = 5  # the most customers that a split string keeps in its middle
NEARBY = 20  # neighbours from which seeds and unserved candidates are drawn

# The probability of each kind of step.
P_REROUTE = 0.2
P_SWAP_VEHICLES = 0.1  # swap the vehicles of two routes before the ruin, in a mixed fleet
P_FORCE = 0.5  # force an unserved customer into the solution
P_FAR_STRING = 0.1  # also ruin a distant part of the route, which can use the slack that is freed
P_SPLIT_STRING = 0.3  # a split string keeps a few customers in its middle
P_FOCUS = 0.85  # ruin near what crossover changed; the other steps restore feasibility elsewhere
P_NEAR_LAST_SEED, LARGE_INSTANCE = 0.95, 1000  # from so many nodes on, staying near the last seed avoids cache misses


@inline
def _any_of(state: State, route: int) -> int:
    """A random customer that the route had lately."""
    listed = state.listing.routes[route].listed
    return (
        as_int(state.listing.order[route, below(state.rng, listed)]) if listed else 1 + below(state.rng, state.end - 1)
    )


@inline
def _near(state: State, node: int, among: int) -> int:
    """One of a node's `among` nearest customers, the nearer the likelier."""
    width = min(among, state.neighbours.shape[1])
    return as_int(state.neighbours[node, int(uniform(state.rng) ** 2 * width)]) if width else node


@inline
def _tournament_near(state: State, node: int, among: int) -> int:
    """Like `_near`, but a tournament among unserved customers picks the one with the highest prize ratio."""
    best, prize_ratio, stops = _near(state, node, among), state.candidates.prize_ratio, state.current.stops
    for _ in range(state.preset.tournament_size):
        other = _near(state, node, among)
        if stops[other].route == UNSERVED and (stops[best].route != UNSERVED or prize_ratio[other] > prize_ratio[best]):
            best = other
    return best


@inline
def _on_a_ruined_route(state: State) -> int:
    count = state.step[0].routes
    route = state.journal.routes[below(state.rng, count)] if count else below(state.rng, len(state.current.routes))
    return _any_of(state, route)


@kernel
def ruin(state: State, focus: Array) -> int:
    """Return an unserved customer whose insertion is to be forced, or 0."""
    step, rng, stops = state.step[0], state.rng, state.current.stops
    local = uniform(rng) < (P_FOCUS if len(focus) else P_NEAR_LAST_SEED * (state.end > LARGE_INSTANCE))
    seed = _near(state, focus[below(rng, len(focus))] if len(focus) else step.seed, NEARBY)
    if not local or stops[seed].route == UNSERVED:
        seed = _any_of(state, below(rng, len(state.current.routes)))
    step.seed, forced = seed, 0
    if state.settings.mixed and uniform(rng) < P_SWAP_VEHICLES:
        _swap_vehicles(state, seed)
    elif state.settings.has_windows and uniform(rng) < state.preset.swap_tails and stops[seed].route != UNSERVED:
        swap_best_tails(state, seed)

    if state.settings.reroute and uniform(rng) < P_REROUTE and stops[seed].route != UNSERVED and reroute(state, seed):
        far = uniform(rng) < 2 * P_FAR_STRING  # a walk often needs more room than it frees
    else:
        if uniform(rng) < P_FORCE:
            anywhere = not local and uniform(rng) < 0.5
            seed = 1 + below(rng, state.end - 1) if anywhere else _tournament_near(state, seed, NEIGHBOURS)
            forced = seed if stops[seed].route == UNSERVED else 0
        strings = _remove_strings(state, seed, 1 + below(rng, state.preset.strings))
        far = not strings or uniform(rng) < P_FAR_STRING
    if far:
        _remove_strings(state, _on_a_ruined_route(state), as_int(1))
    _add_unserved_candidates(state, seed, forced)
    return forced


@kernel
def _swap_vehicles(state: State, seed: int) -> None:
    """Swap the vehicles of the seed's route and of a neighbour's or any other, which may be empty."""
    current, rng = state.current, state.rng
    ours, theirs = as_int(current.stops[seed].route), as_int(current.stops[_near(state, seed, NEIGHBOURS)].route)
    if theirs in (ours, UNSERVED) or uniform(rng) < 0.5:
        theirs = below(rng, len(current.routes))
    if ours != UNSERVED and state.fleet[ours].vehicle_type != state.fleet[theirs].vehicle_type:
        swap_tails(state, ours, current.routes[ours].first, theirs, current.routes[theirs].first)


@inline
def _add_unserved_candidates(state: State, seed: int, forced: int) -> None:
    """Add candidates around the forced customer, four per three removed ones, and a few along ruined routes."""
    rng, removed = state.rng, state.step[0].candidates
    if forced:
        add_candidate(state, forced)
        for other in state.neighbours[forced, : below(rng, state.preset.cluster)]:
            add_candidate(state, as_int(other))
    for _ in range(4 * removed // 3):
        add_candidate(state, _tournament_near(state, state.candidates.nodes[below(rng, removed)], NEARBY))
    for _ in range(2):
        add_candidate(state, _tournament_near(state, seed, NEARBY))
        add_candidate(state, _tournament_near(state, _on_a_ruined_route(state), NEARBY))


@kernel
def _remove_strings(state: State, seed: int, strings: int) -> int:
    """Remove strings through the served customers nearest to `seed`, from different routes or parts of a route."""
    current, rng, longest = state.current, state.rng, state.preset.string
    cut = state.buffer  # the route and position of each string so far
    done = 0
    for turn in range(state.neighbours.shape[1] + 1):
        node = as_int(state.neighbours[seed, turn - 1]) if turn else seed
        route = current.stops[node].route
        fresh = route != UNSERVED
        for earlier in range(done):
            fresh &= cut[2 * earlier] != route or abs(cut[2 * earlier + 1] - state.listing.position[node]) > longest
        if not fresh:
            continue
        cut[2 * done], cut[2 * done + 1] = route, state.listing.position[node]
        length = 1 + below(rng, min(longest, current.routes[route].count))
        kept = 1 + below(rng, as_int(MAX_KEPT)) if length > 1 and uniform(rng) < P_SPLIT_STRING else 0
        kept_from = 1 + below(rng, length - 1)
        for _ in range(below(rng, length + kept)):
            previous = as_int(current.stops[node].previous)
            node = previous if is_customer(state, previous) else node
        for offset in range(length + kept):
            following = as_int(current.stops[node].next)
            if not kept_from <= offset < kept_from + kept:
                remove(state, node)
                add_candidate(state, node)
            node = following
            if node >= state.end:
                break
        done += 1
        if done == strings:
            break
    return done
