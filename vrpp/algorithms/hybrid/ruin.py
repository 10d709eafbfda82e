"""Ruin: remove strings of customers around a seed, and gather the candidates for reinsertion."""

from vrpp.algorithms.hybrid.state import UNSERVED, State, copy_stretch, relink, remove, usage_of
from vrpp.compiled.jit import as_int, inline, kernel
from vrpp.compiled.rng import below, uniform
from vrpp.model import NEIGHBOURS

MOST_STRINGS = 3
LONGEST_STRING = 9
CHANCE_TO_FORCE = 0.4  # an unserved customer into the solution
CHANCE_OF_TAILS = 0.25
CHANCE_OF_FAR_STRING = 0.15
CHANCE_OF_GAP = 0.3  # that a string spares a few customers in its middle
NEARBY = 20  # unserved candidates are drawn from this many neighbours
LONG_ROUTE = 40  # beyond it, tails are swapped less often, so that their cost per step stays flat


@inline
def offer(state: State, node: int) -> None:
    control = state.control[0]
    if state.tours.stops[node].route == UNSERVED and state.offered[node] != control.step:
        state.offered[node], state.candidates[control.candidates] = control.step, node
        control.candidates += 1


@inline
def _any_of(state: State, route: int) -> int:
    """A random customer that the route had when the step began."""
    journal = state.journal
    edited = journal.route_step[route] == state.control[0].step
    count = journal.old_routes[route].count if edited else state.tours.routes[route].count
    return state.tours.order[route, 1 + below(state.rng, count)] if count else 1 + below(state.rng, state.arcs.end - 1)


@inline
def _near(state: State, node: int, among: int) -> int:
    """One of a node's `among` nearest customers, the nearer the likelier."""
    width = min(among, state.neighbours.shape[1])
    return as_int(state.neighbours[node, int(uniform(state.rng) ** 2 * width)]) if width else node


@kernel
def ruin(state: State) -> int:
    """Return an unserved customer whose insertion is to be forced, or 0."""
    control, rng, stops = state.control[0], state.rng, state.tours.stops
    seed, lingering = _near(state, control.seed, NEARBY), uniform(rng) < control.linger
    if not lingering or stops[seed].route == UNSERVED:
        seed = _any_of(state, below(rng, len(state.tours.routes)))
    control.seed, forced = seed, 0
    if uniform(rng) < CHANCE_TO_FORCE:
        anywhere = uniform(rng) < 0.5 and not lingering
        forced = 1 + below(rng, state.arcs.end - 1) if anywhere else _near(state, seed, NEIGHBOURS)
        if stops[forced].route != UNSERVED:
            seed, forced = forced, 0
    route = stops[seed].route
    if control.swap_tails and route != UNSERVED:
        rarity = max(1.0, state.tours.routes[route].count / LONG_ROUTE)
        if uniform(rng) * rarity < CHANCE_OF_TAILS:
            _swap_tails(state, seed)

    strings = _remove_strings(state, forced or seed, 1 + below(rng, MOST_STRINGS))
    if not strings or uniform(rng) < CHANCE_OF_FAR_STRING:  # what one end of a route saves, the other can spend
        _remove_strings(state, _any_of(state, _ruined_route(state, max(route, 0))), as_int(1))
    _offer_unserved(state, seed, forced)
    return forced


@inline
def _ruined_route(state: State, otherwise: int) -> int:
    count = state.control[0].routes
    return state.journal.routes[below(state.rng, count)] if count else otherwise


@inline
def _offer_unserved(state: State, seed: int, forced: int) -> None:
    """Around the forced customer, around the removed ones, and along the ruined routes."""
    rng, removed = state.rng, state.control[0].candidates
    if forced:
        offer(state, forced)
        for other in state.neighbours[forced, : below(rng, 12)]:
            offer(state, as_int(other))
    for _ in range(2 + 4 * removed // 3):
        offer(state, _near(state, state.candidates[below(rng, removed)] if removed else seed, NEARBY))
    for _ in range(4):
        offer(state, _near(state, _any_of(state, _ruined_route(state, as_int(0))), NEARBY))


@kernel
def _remove_strings(state: State, seed: int, strings: int) -> int:
    """Remove strings through the served customers nearest to `seed`, from different routes or parts of a route."""
    tours, rng = state.tours, state.rng
    cut = state.buffer  # the route and position of each string so far
    done = 0
    for turn in range(state.neighbours.shape[1] + 1):
        node = as_int(state.neighbours[seed, turn - 1]) if turn else seed
        route = tours.stops[node].route
        fresh = route != UNSERVED
        for earlier in range(done):
            fresh &= cut[2 * earlier] != route or abs(cut[2 * earlier + 1] - tours.position[node]) > LONGEST_STRING
        if not fresh:
            continue
        cut[2 * done], cut[2 * done + 1] = route, tours.position[node]
        length = 1 + below(rng, min(LONGEST_STRING, tours.routes[route].count))
        spared = 1 + below(rng, 5) if length > 1 and uniform(rng) < CHANCE_OF_GAP else 0
        spared_from = 1 + below(rng, length - 1)
        for _ in range(below(rng, length + spared)):
            node = tours.stops[node].previous or node
        for offset in range(length + spared):
            following = as_int(tours.stops[node].next)
            if not spared_from <= offset < spared_from + spared:
                remove(state, node)
                offer(state, node)
            node = following
            if node == state.arcs.end:
                break
        done += 1
        if done == strings:
            break
    return done


@kernel
def _swap_tails(state: State, u: int) -> None:
    """Reconnect u's route and a neighbour's (2-opt*, either way), if that overloads neither by much."""
    arcs, tours, buffer = state.arcs, state.tours, state.buffer
    route_u = as_int(tours.stops[u].route)
    for _ in range(6):
        v = _near(state, u, 24)
        route_v = as_int(tours.stops[v].route)
        if route_v in (UNSERVED, route_u):
            continue
        sums_u, sums_v = tours.routes[route_u], tours.routes[route_v]
        total = usage_of(arcs, sums_u) + usage_of(arcs, sums_v)
        flip = uniform(state.rng) < 0.5
        joined = tours.used[u] + (tours.used[v] if flip else usage_of(arcs, sums_v) - tours.used[v] + arcs.demand[v])
        if max(joined, total - joined) > arcs.limit + 3 * total / (sums_u.count + sums_v.count):  # three customers over
            continue
        at_u, at_v, order_u, order_v = tours.position[u], tours.position[v], tours.order[route_u], tours.order[route_v]
        middle = copy_stretch(buffer, 0, order_u, 1, at_u, False)
        if flip:
            middle = copy_stretch(buffer, middle, order_v, 1, at_v, True)
            stop = copy_stretch(buffer, middle, order_u, at_u + 1, sums_u.count, True)
            stop = copy_stretch(buffer, stop, order_v, at_v + 1, sums_v.count, False)
        else:
            middle = copy_stretch(buffer, middle, order_v, at_v, sums_v.count, False)
            stop = copy_stretch(buffer, middle, order_v, 1, at_v - 1, False)
            stop = copy_stretch(buffer, stop, order_u, at_u + 1, sums_u.count, False)
        relink(state, route_u, buffer[:middle])
        relink(state, route_v, buffer[middle:stop])
        return
