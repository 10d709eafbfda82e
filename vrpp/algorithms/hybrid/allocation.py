"""Making the arrays of a new state."""

from itertools import pairwise
from typing import Any

import numpy as np

from vrpp.algorithms.computed_distances import ComputedDistances, new_points, new_rule
from vrpp.algorithms.extras import NO_EXTRAS
from vrpp.algorithms.hybrid.node_set import new_node_set
from vrpp.algorithms.hybrid.presets import preset_for
from vrpp.algorithms.hybrid.shortcuts import successors
from vrpp.algorithms.hybrid.state import (
    PENALTY_FIELDS,
    PROHIBITIVE_PENALTY,
    RESOURCES,
    UNSERVED,
    Best,
    Candidates,
    Chain,
    CurrentSolution,
    Distances,
    Drafts,
    Journal,
    Listing,
    Plan,
    Settings,
    State,
)
from vrpp.algorithms.model import NEIGHBOURS, NODE, Model
from vrpp.algorithms.parameters import Hybrid
from vrpp.algorithms.tallies import NO_TALLIES
from vrpp.compiled.jit import Array
from vrpp.compiled.pinning import pinned

MOST_LABELS = 48  # of a timetable with breaks. Any more are dropped, which can only make it look worse
LONGEST_CHAIN = 10  # arcs, in a rewiring


def _distances(model: Model) -> Distances:
    if isinstance(model.distance, ComputedDistances):
        return Distances(np.zeros((0, 0)), np.zeros((0, 0)), model.distance.points, model.distance.rule)
    transposed = model.distance if model.symmetric else np.ascontiguousarray(model.distance.T)
    return Distances(model.distance, transposed, new_points(0), new_rule())


def _record(whole: str = "", real: str = "", small: str = "", flags: str = "") -> np.dtype[Any]:
    """A record with these fields of NODE, floats, short integers and booleans."""
    kinds = zip((small, whole, real, flags), (np.int32, NODE, np.float64, np.bool_), strict=True)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


_SUMS = "length service load prize"
_STOP = _record(small="route previous next", real="behind ahead")
_ROUTE = _record("first last count", f"time_warp {_SUMS}")
_PAID_ROUTE = _record(
    "first last count", f"paid lost excess time_warp {_SUMS}"
)  # at the end, it would make this a subtype
_TOTALS = np.dtype([*_record(real="profit length").descr, *_record("served infeasible commits").descr], align=True)
_PENALTIES = np.dtype(_record(real=" ".join(PENALTY_FIELDS)).descr + _record("routes_over exceeded").descr, align=True)
_TIMES, _LISTED = _record(real="earliest latest"), _record("listed commits")
_TYPE, _STEP = (
    _record("first stop idle unused"),
    _record("number swept walks moved_night absent nodes routes candidates"),
)
_WALKED, _LEVEL = _record("step", _SUMS, flags="is_ahead"), _record("tail tried", "gain")
_SCALE = _record(real="arc packing long width detour_noise low_penalty rewire required absence")
_UNITS, _ANNEALING = _record(real="use price penalty"), _record(real="temperature prize_weight detour_noise")
_PLAN = _record("needs surplus", "repeated reached")
_COURSE = _record("batches done batch", "temperature cooling first_weight prize_weight boost")
_DRAFTED, _DEPARTURE = _record("node slot", "leg release"), _record(real="earliest busy last_start rest back")
_BOUND = _record(real="pickup behind")
_LOAD, _LABEL = _record(real="before aboard after"), _record("taken", "time waited slack leave time_warp lost")


def _drafts(model: Model) -> Drafts:
    extras = model.extras or NO_EXTRAS
    routes = model.vehicles if model.extras else 0
    slots = len(model.sites) + routes if model.extras else 0
    return Drafts(
        stops=np.zeros(slots + routes + 3, _DRAFTED),
        firsts=np.zeros(routes, NODE),
        lasts=np.zeros(routes, NODE),
        departures=np.zeros(slots if len(extras.releases) or (extras.shift < np.inf).any() else 0, _DEPARTURE),
        loads=np.zeros((slots, extras.freight.capacities.shape[1]), _LOAD),
        bounds=np.zeros(slots if len(extras.freight.partners) else 0, _BOUND),
        labels=np.zeros((2, MOST_LABELS if extras.breaks.shape[1] > 1 else 0), _LABEL),
        seen=np.zeros(slots, NODE),
        marks=np.zeros(1, NODE),
        routes=np.zeros(routes, NODE),
    )


def new_state(model: Model, parameters: Hybrid, rng: Array, whole_state: State | None = None) -> State:
    """That of a subproblem shares the preset and the adapted penalties of the `whole_state`."""
    is_general, groups = bool(model.extras or model.tallies), len((model.tallies or NO_TALLIES).prizes)
    nodes, vehicles, route = len(model.sites), model.vehicles, _PAID_ROUTE if is_general else _ROUTE

    def whole(count: int) -> Array:
        return np.zeros(count, NODE)

    order = np.zeros((vehicles, min(nodes, 64 + 4 * nodes // vehicles)), np.int32)
    times = np.zeros(nodes, _TIMES)
    times["earliest"], times["latest"] = model.sites["open"], model.sites["close"]
    stops = np.bincount(model.fleet["vehicle_type"]).cumsum().tolist()
    types = np.array([(first, stop, 0, UNSERVED) for first, stop in pairwise([0, *stops])], _TYPE)
    has_rules = model.has_windows or model.mixed or is_general
    has_windows, mixed = (model.has_windows, model.mixed) if has_rules else (None, None)
    has_extras, has_tallies = (bool(model.extras), bool(model.tallies)) if is_general else (None, None)
    may_have_shortcuts = True if model.has_given_matrix or has_windows is not None else None
    reversible = model.symmetric and not model.has_windows and not model.mixed
    switches = parameters.reroute, parameters.overload, has_windows, mixed, has_extras, has_tallies, may_have_shortcuts
    factors = np.full(len(RESOURCES), 1.0 if parameters.overload else PROHIBITIVE_PENALTY)
    preset = whole_state.preset if whole_state else preset_for(model)
    ahead = successors(model, np.arange(nodes)) if preset.rewire else np.zeros((0, 0))
    state = State(
        distances=_distances(model),
        neighbours=model.neighbours.astype(np.int32),
        successors=ahead.astype(np.int32),
        sites=model.sites,
        end=model.end,
        fleet=model.fleet.copy(),
        types=types,
        settings=Settings(model.epsilon, reversible, *switches),
        preset=preset,
        scale=np.zeros(1, _SCALE),
        units=np.zeros(len(RESOURCES), _UNITS),
        penalty_factors=whole_state.penalty_factors if whole_state else factors,
        course=np.zeros(1, _COURSE),
        annealing=np.zeros(1, _ANNEALING),
        penalties=np.zeros(len(RESOURCES), _PENALTIES),
        current=CurrentSolution(np.zeros(nodes, _STOP), np.zeros(vehicles, route), times, np.zeros(1, _TOTALS)),
        listing=Listing(order, np.zeros(vehicles, _LISTED), whole(nodes), np.zeros(nodes)),
        best=Best(whole(nodes + vehicles), new_node_set(nodes + vehicles), np.zeros(1, _TOTALS), whole(vehicles)),
        step=np.zeros(1, _STEP),
        journal=Journal(
            whole(nodes),
            whole(vehicles),
            np.zeros(nodes, _STOP),
            np.zeros(vehicles, route),
            whole(nodes),
            whole(vehicles),
            times.copy(),
        ),
        candidates=Candidates(
            whole(nodes), np.zeros(nodes), whole(nodes), np.zeros(nodes, _WALKED), whole(nodes), np.zeros(nodes)
        ),
        chain=Chain(
            np.zeros(LONGEST_CHAIN, _LEVEL), whole(nodes + vehicles), whole(nodes + vehicles), np.zeros(1, route)
        ),
        extras=(model.extras or NO_EXTRAS) if is_general else None,
        tallies=(model.tallies or NO_TALLIES) if is_general else None,
        plan=Plan(whole(groups), whole(groups), np.zeros(2, _PLAN)),
        rates_behind=np.zeros(nodes if model.decays else 0),
        used=np.zeros(model.extras.caps.shape if model.extras else (0, 0)),
        drafts=_drafts(model),
        absences=np.zeros(nodes if model.extras else 0),
        buffer=whole(nodes + 4),
        nearest=whole(NEIGHBOURS),
        rng=rng,
    )
    return pinned(state)
