"""The arrays that the kernels of `hybrid` work on, in named groups. A record is a structured array of one element."""

from typing import Any, NamedTuple

import numpy as np

from vrpp.algorithms.computed_distances import between
from vrpp.algorithms.hybrid.node_set import NodeSet
from vrpp.algorithms.hybrid.presets import Preset
from vrpp.algorithms.model import NODE
from vrpp.compiled.jit import Array, inline

UNSERVED = -1
EXCLUDED = np.iinfo(NODE).max
DURATION, LOAD, TIME_WARP, FURTHER, QUOTA = RESOURCES = range(5)  # what can be exceeded; FURTHER is all further sums
PROHIBITIVE_PENALTY = 1e6  # a factor that allows no excess at all


class Settings(NamedTuple):
    """What holds for a whole solve."""

    epsilon: float
    reversible: bool
    """Whether a segment of a route costs the same backwards, and in any vehicle."""
    reroute: bool
    allows_excess: bool
    has_windows: bool | None
    """Whether there are windows. This and `mixed` are None if both are off, and their code is then not compiled."""
    mixed: bool | None
    has_extras: bool | None
    has_tallies: bool | None
    """Likewise, these two are None unless the model has `extras` or `tallies`. Then it needs the general build."""
    may_have_shortcuts: bool | None
    """Likewise None where distances come from coordinates and the others are None too."""


class Distances(NamedTuple):
    matrix: Array
    """It has no rows where distances are computed from the `points` by the `rule`."""
    transposed: Array
    """With it, both arcs of an insertion are read from the customer's own row."""
    points: Array
    rule: Array


class CurrentSolution(NamedTuple):
    """The present solution. A step edits `stops` and `routes`, and the rest follows when it is committed."""

    stops: Array
    """Per customer: `route` or UNSERVED, its `previous` and `next` node, and the distances `behind` and `ahead`."""
    routes: Array
    """Per route: `first` and `last` node, `count`, and the sums `length`, `service`, `load`, `prize` and `time_warp`.
    In the general build, also the distance that is `paid` for, the prizes `lost` by decay and the `excess` of the
    further sums. The time warp then includes any excess over the shift.
    """
    times: Array
    """With windows, per node: the `earliest` time to leave it, and the `latest` to arrive without more time warp."""
    totals: Array
    """A record: `profit`, `length`, the numbers of customers `served` and of routes `infeasible`, and the `commits`
    since these were summed afresh."""


class Listing(NamedTuple):
    """The routes as arrays, for drawing customers at random. That of a long route may be some steps out of date."""

    order: Array
    """Per route: its customers, or some of them if it has far more than its share."""
    routes: Array
    """Per route: how many are `listed`, and the `commits` that have changed it since."""
    position: Array
    load: Array
    """Per customer: the load of its route up to and with it. With windows, it is never out of date."""


class Journal(NamedTuple):
    """What a step changed, and what it was before, so that undoing it takes time in proportion to its size."""

    nodes: Array
    routes: Array
    old_stops: Array
    old_routes: Array
    node_step: Array
    """Per node, the last step that changed it. Likewise `route_step`."""
    route_step: Array
    old_times: Array
    """With windows, the times of the served customers as of the last commit."""


class Candidates(NamedTuple):
    """The unserved customers that a step tries to insert."""

    nodes: Array
    keys: Array
    added_in_step: Array
    """Per customer: the last step in which it was a candidate, or EXCLUDED."""
    walked: Array
    """Per customer: the last `step` in which rerouting passed it, and on a route, the sums of what it would skip."""
    in_walk: Array
    """Per customer: the last of bridging's walks that passed it."""
    prize_ratio: Array
    """Per customer: its prize per unit of the resources that it uses."""


class Chain(NamedTuple):
    """What rewiring works on."""

    levels: Array
    """Per arc of the chain: its `tail`, the `gain` before that gets a head, and how many heads were `tried`."""
    links: Array
    """Per tail: its head in the chain, or 0."""
    order: Array
    sums: Array
    """The stops of the routes that the chain would change, and a record with the sums of one of them."""


class Best(NamedTuple):
    """The best feasible solution of the present annealing."""

    next: Array
    """Per customer its next node, and from `end` on, per route its first."""
    outdated: NodeSet
    """Where `next` may differ from the present solution."""
    totals: Array
    ends: Array
    """On trips of several days, per route: the node at which it ends."""


class Plan(NamedTuple):
    """The tallies of the present solution."""

    counts: Array
    """Per group: how many of it are served."""
    tried_in_step: Array
    """Per group: the last step in which none of its members was worth inserting."""
    sums: Array
    """Two records, for now and as of the last commit: the groups' `needs` that are met, their `surplus` members, their
    prizes that are `repeated`, and the weight that is `reached`."""


class Drafts(NamedTuple):
    """What the general build keeps of whole routes. A slot is a stop's node, and for a start comes after all nodes."""

    stops: Array
    """The routes of one vehicle in a row, each from its start to its end: the `node` and its `slot`, the `leg` that
    leads there, and at a start or a reload the `release` of its goods."""
    firsts: Array
    """Per route: where it begins among those. Likewise `lasts`."""
    lasts: Array
    departures: Array
    """With release times or shifts, per slot: the `earliest` time to leave it, how long its trip has been `busy` by
    then, and the `last_start` of that trip with which it is in time so far. From a customer's arrival on, the route is
    busy for the `rest`, and is not `back` before some time."""
    loads: Array
    """Per slot and kind: the most that is aboard on its trip `before` it is left, what is `aboard` then, and the most
    from then on, `after`."""
    bounds: Array
    """Per slot, for the pair that is being tried: the least that its `pickup` costs after it, and its delivery anywhere
    `behind`."""
    labels: Array
    """Two rows, for timetables with breaks."""
    seen: Array
    """Per slot: the last of the `marks` that it got."""
    marks: Array
    routes: Array
    """Room for a list of routes."""


class State(NamedTuple):
    distances: Distances
    neighbours: Array
    successors: Array
    """For rewiring and bridging. Per node: the customers that it has the cheapest roads to, and then zeros."""
    sites: Array
    end: int
    fleet: Array
    types: Array
    """Per vehicle type: its vehicles from `first` up to `stop`, how many are `idle`, and one that is `unused`, or
    UNSERVED."""
    settings: Settings
    preset: Preset
    scale: Array
    """A record of what the weights are made from: the value of a typical `arc`, the share of `packing`, how far routes
    count as `long`, the first `width` of the penalties in typical customers, the first `detour_noise`, the
    `low_penalty` or 0, the share of steps that `rewire`, and while stops with a `required` prize are missing, the
    value of one `absence`."""
    units: Array
    """Per resource: a typical customer's `use`, its `price`, and the `penalty` that its factor multiplies."""
    penalty_factors: Array
    course: Array
    """A record: an annealing's number of `batches`, how many are `done`, and the steps in a `batch`; its first
    `temperature` and the factor of its whole `cooling`; its `first_weight` and `prize_weight`; and a `boost` of all
    penalties."""
    annealing: Array
    """A record: the `temperature`, the `prize_weight` that multiplies prizes, and the `detour_noise` of insertions."""
    penalties: Array
    """Per resource: the `PENALTY_FIELDS`, the `routes_over` its limit, and the number of steps after which it was
    `exceeded`."""
    current: CurrentSolution
    listing: Listing
    best: Best
    step: Array
    """A record: the step's `number`, how many `nodes`, `routes` and `candidates` it has listed, the customer that
    the seeds have `swept` up to, the number of bridging's `walks`, the last step that `moved_night`, and a required
    stop that is `absent`."""
    journal: Journal
    candidates: Candidates
    chain: Chain
    extras: Any
    tallies: Any
    """The model's, in the general build. Otherwise they are None."""
    plan: Plan
    rates_behind: Array
    """With decay, per node: the sum of its rate and those of the later stops."""
    used: Array
    """Per route and further sum: its value."""
    drafts: Drafts
    absences: Array
    """In the general build, per required stop: how often this annealing has tried it in vain."""
    buffer: Array
    nearest: Array
    """Room for some of one customer's neighbours."""
    rng: Array


PENALTY_FIELDS = (
    "price",  # per unit used, so that slack has a value
    "penalty",  # per unit over the limit
    "excess_offset",  # added to any excess, or the search would settle just over the limit
    "width",  # within so much of the limit, the penalty sets in gradually
    "curvature",  # of the parabola by which it does so
)


@inline
def resources(state: State) -> int:
    """How many of them an instance can have. Outside the general build, this is a constant."""
    return QUOTA + 1 if state.settings.has_extras or state.settings.has_tallies else FURTHER


@inline
def has_trips(state: State) -> bool:
    """Outside the general build, this is a constant."""
    if state.settings.has_extras:
        return len(state.extras.trips.first) > 0
    return False


@inline
def days_with(state: State, route: int) -> tuple[int, int]:
    """The first route of its trip, and the one after the last. Only with extras."""
    trips = state.extras.trips
    return (trips.first[route], trips.last[route] + 1) if len(trips.first) else (route, route + 1)


@inline
def is_in_use(state: State, route: int) -> bool:
    """Whether any day of its trip has a customer, or it must run. Only with extras."""
    (first, stop), count = days_with(state, route), 0
    for day in range(first, stop):
        count += state.current.routes[day].count
    return count > 0 or (has_trips(state) and state.extras.trips.is_always_used[route])


@inline
def is_kept_afresh(state: State) -> bool:
    """Outside the general build, this is a constant. So are the next four."""
    if state.settings.has_extras:
        return state.extras.is_kept_afresh
    return False


@inline
def is_reload(state: State, node: int) -> bool:
    if state.settings.has_extras:
        return state.extras.freight.first_reload <= node < state.end
    return False


@inline
def may_serve(state: State, route: int, node: int) -> bool:
    if state.settings.has_extras:
        freight = state.extras.freight
        if len(state.extras.prefixes.is_over) and state.extras.prefixes.is_over[route]:
            return state.extras.prefixes.is_fixed[node]
        return not len(freight.rows) or freight.may_serve[freight.rows[route], node]
    return True


@inline
def is_fixed(state: State, node: int) -> bool:
    """Whether it has begun, so that nothing can be put before it."""
    if state.settings.has_extras:
        return len(state.extras.prefixes.is_fixed) > 0 and state.extras.prefixes.is_fixed[node]
    return False


@inline
def paced(state: State, route: int, time: float) -> float:
    """A travel time, as this route's vehicle takes it. Those in the present solution's arrays are so already."""
    if state.settings.has_extras:
        return state.extras.paces[route] * time
    return time


@inline
def slot_of(state: State, route: int, node: int) -> int:
    return node if is_customer(state, node) else len(state.sites) + route


@inline
def new_mark(state: State) -> int:
    state.drafts.marks[0] += 1
    return state.drafts.marks[0]


@inline
def is_customer(state: State, node: int) -> bool:
    return np.uint64(node - 1) < np.uint64(state.end - 1)  # type: ignore[return-value]


@inline
def distance(state: State, origin: int, destination: int) -> float:
    distances = state.distances
    if len(distances.matrix):
        return distances.matrix[origin, destination]
    return between(distances.rule[0], distances.points[origin], distances.points[destination])


@inline
def distance_into(state: State, destination: int, origin: int) -> float:
    """The same as `distance`, and faster for many origins."""
    distances = state.distances
    if len(distances.matrix):
        return distances.transposed[destination, origin]
    return between(distances.rule[0], distances.points[origin], distances.points[destination])


@inline
def paid_distance(state: State, origin: int, destination: int) -> float:
    """Only with extras."""
    paid = state.extras.paid
    return paid[origin, destination] if len(paid) else distance(state, origin, destination)
