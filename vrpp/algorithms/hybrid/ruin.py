"""Ruin: adjacent string removal (Christiaens and Vanden Berghe 2020), and the choice of candidates for insertion."""

from vrpp.algorithms.hybrid.absences import absent_one, counts_absences
from vrpp.algorithms.hybrid.journal import add_candidate, remove
from vrpp.algorithms.hybrid.nights import move_night, swap_trips
from vrpp.algorithms.hybrid.plan import rival_of
from vrpp.algorithms.hybrid.reroute import reroute
from vrpp.algorithms.hybrid.state import UNSERVED, State, days_with, has_trips, is_customer, is_reload
from vrpp.algorithms.hybrid.swap_tails import swap_best_tails, swap_tails
from vrpp.algorithms.model import NEIGHBOURS
from vrpp.compiled.jit import Array, apart, as_int, inline
from vrpp.compiled.rng import below, random_bits, uniform

MAX_KEPT = 5  # the most customers that a split string keeps in its middle
NEARBY = 20  # neighbours from which seeds and unserved candidates are drawn
DRAW_BITS = 13  # for one neighbour, so that one random number serves a tournament of four

# The probability of each kind of step.
P_MOVE_NIGHT = 0.15  # take another hotel before the ruin, on a trip of several days
P_SWAP_VEHICLES = 0.1  # swap the vehicles of two routes before the ruin, in a mixed fleet
P_FORCE = 0.5  # force an unserved customer into the solution
P_FAR_STRING = 0.1  # also ruin a distant part of the route, which can use the slack that is freed
P_SPLIT_STRING = 0.3  # a split string keeps a few customers in its middle
P_ABSENT = 0.5  # ruin around a required stop that is missing
P_RELOAD = 0.15  # that a string takes out a reload too
P_FOCUS = 0.85  # ruin near what crossover changed; the other steps restore feasibility elsewhere
P_SWEEP, LARGE_INSTANCE = 0.95, 1000  # from so many nodes on, seeds come in spatial order, which avoids cache misses


@inline
def _any_of(state: State, route: int) -> int:
    """A random customer that the route had lately."""
    listed = state.listing.routes[route].listed
    rng = state.rng
    return as_int(state.listing.order[route, below(rng, listed)]) if listed else 1 + below(rng, state.end - 1)


@inline
def _near(state: State, node: int, among: int, bits: int) -> int:
    """One of a node's `among` nearest customers, the nearer the likelier. It uses the lowest of the random bits."""
    width, draw = min(among, state.neighbours.shape[1]), bits & (2**DRAW_BITS - 1)
    return as_int(state.neighbours[node, draw * draw * width >> 2 * DRAW_BITS]) if width else node


@inline
def _tournament_near(state: State, node: int, among: int) -> int:
    """Like `_near`, but a tournament among unserved customers picks the one with the highest prize ratio."""
    bits, prize_ratio, stops = random_bits(state.rng), state.candidates.prize_ratio, state.current.stops
    best = _near(state, node, among, bits)
    for _ in range(state.preset.tournament_size):
        bits >>= DRAW_BITS
        other = _near(state, node, among, bits)
        beats = (stops[best].route != UNSERVED) | (prize_ratio[other] > prize_ratio[best])
        best = other if (stops[other].route == UNSERVED) & beats else best
    return best


@inline
def _sweep(state: State) -> int:
    """Go on to the next served customer, unless that is far off. With coordinates, they are numbered by place."""
    step = state.step[0]
    for _ in range(NEIGHBOURS):
        step.swept = step.swept + 1 if step.swept + 1 < state.end else 1
        if state.current.stops[step.swept].route != UNSERVED:
            break
    return step.swept


@inline
def _on_a_ruined_route(state: State) -> int:
    count = state.step[0].routes
    route = state.journal.routes[below(state.rng, count)] if count else below(state.rng, len(state.current.routes))
    return _any_of(state, route)


@inline
def ruin(state: State, focus: Array) -> int:
    """Return an unserved customer whose insertion is to be forced, or 0."""
    rng, stops, forced = state.rng, state.current.stops, 0
    local = uniform(rng) < (P_FOCUS if len(focus) else P_SWEEP * (state.end > LARGE_INSTANCE))
    if local:
        seed = _near(state, focus[below(rng, len(focus))], NEARBY, random_bits(rng)) if len(focus) else _sweep(state)
    if not local or stops[seed].route == UNSERVED:
        seed = _any_of(state, below(rng, len(state.current.routes)))
    if state.settings.has_extras and has_trips(state) and stops[seed].route != UNSERVED and uniform(rng) < P_MOVE_NIGHT:
        seed = move_night(state, seed)
    elif state.settings.mixed and uniform(rng) < P_SWAP_VEHICLES:
        _swap_vehicles(state, seed)
    elif state.settings.has_windows and uniform(rng) < state.preset.swap_tails and stops[seed].route != UNSERVED:
        swap_best_tails(state, seed)

    may_reroute = state.settings.reroute and uniform(rng) < state.preset.reroute and stops[seed].route != UNSERVED
    if may_reroute and reroute(state, seed):
        far = uniform(rng) < 2 * P_FAR_STRING  # a walk often needs more room than it frees
    else:
        if uniform(rng) < P_FORCE:
            anywhere = not local and uniform(rng) < 0.5
            seed = 1 + below(rng, state.end - 1) if anywhere else _tournament_near(state, seed, NEIGHBOURS)
            forced = seed if stops[seed].route == UNSERVED else 0
        if counts_absences(state) and absent_one(state) and uniform(rng) < P_ABSENT:
            seed = absent_one(state)
            forced = seed if uniform(rng) < P_FORCE else 0
        strings = _remove_strings(state, seed, 1 + below(rng, state.preset.strings))
        far = not strings or uniform(rng) < P_FAR_STRING
    if far:
        _remove_strings(state, _on_a_ruined_route(state), as_int(1))
    if state.settings.has_tallies:
        rival = rival_of(state, as_int(forced))
        if rival:  # one member of a group for another
            remove(state, rival)
            add_candidate(state, rival)
    _add_unserved_candidates(state, seed, forced)
    if counts_absences(state) and absent_one(state):
        add_candidate(state, absent_one(state))
    return forced


@apart
def _swap_vehicles(state: State, seed: int) -> None:
    """Swap the vehicles of the seed's route and of a neighbour's or any other, which may be empty."""
    current, rng = state.current, state.rng
    neighbour = _near(state, seed, NEIGHBOURS, random_bits(rng))
    ours, theirs = as_int(current.stops[seed].route), as_int(current.stops[neighbour].route)
    if theirs in (ours, UNSERVED) or uniform(rng) < 0.5:
        theirs = below(rng, len(current.routes))
    if ours == UNSERVED or state.fleet[ours].vehicle_type == state.fleet[theirs].vehicle_type:
        return
    if (
        state.settings.has_extras
        and has_trips(state)
        and days_with(state, ours) != days_with(state, theirs)
        and uniform(rng) < 0.5
    ):
        swap_trips(state, ours, theirs)
    else:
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


@inline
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
            if not kept_from <= offset < kept_from + kept and not (is_reload(state, node) and uniform(rng) > P_RELOAD):
                remove(state, node)
                add_candidate(state, node)
            node = following
            if node >= state.end:
                break
        done += 1
        if done == strings:
            break
    return done
