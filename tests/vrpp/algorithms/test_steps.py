"""The parts of one step of `hybrid` against their obvious versions."""

import itertools

import numba
import numpy as np
import pytest

import vrpp
from tests.vrpp.algorithms.test_hybrid import building, finish, new_annealer
from vrpp.algorithms.hybrid import costs, insertion, recreate, ruin
from vrpp.algorithms.hybrid.schedule import set_weights
from vrpp.algorithms.hybrid.state import DURATION, UNSERVED

pytestmark = pytest.mark.kernel


@numba.njit(_nrt=False)
def beside_neighbours(state, node):
    found = insertion.list_served_neighbours(state, node)
    return insertion._beside_neighbours(
        state, (np.inf, np.int64(UNSERVED), np.int64(0), 0.0), node, state.nearest[:found]
    )


@numba.njit(_nrt=False)
def sort_candidates(state, forced):
    recreate.sort_candidates(state, forced)


@numba.njit(_nrt=False)
def sweep(state):
    return ruin._sweep(state)


def annealed(problem):
    annealer = new_annealer(vrpp.generate(problem, 150, seed=4, vehicles=3))
    finish(building(annealer, 1000))
    set_weights(annealer.state, 1.0, 0.5)
    return annealer


def plain_penalty(penalties, excess):
    width = penalties["width"]
    if excess <= -width:
        return 0.0
    rounded = excess if excess >= width else (excess + width) ** 2 / (4 * width)
    return penalties["penalty"] * (rounded + penalties["excess_offset"] * (excess > 0))


@pytest.mark.parametrize("per_route", [5, 80])
def test_the_penalty_sets_in_over_its_width(per_route):
    annealer = annealed("top")
    annealer._weights.apply(annealer._weights.scale._replace(per_route=per_route))
    set_weights(annealer.state, 1.0, 0.5)
    penalties = annealer.state.penalties.view(np.recarray)[DURATION]
    assert bool(penalties.width) == (per_route == 80)
    for excess in (-np.inf, *np.linspace(-2, 2, 17) * (penalties.width or 1.0)):
        assert costs.penalty_of.py_func(penalties, excess) == pytest.approx(plain_penalty(penalties, excess))


@pytest.mark.parametrize("problem", ["top", "cptp"])
def test_an_insertion_is_the_cheapest_beside_the_nearest_served_customers(problem):
    annealer = annealed(problem)
    model, state = annealer.model, annealer.state
    stops, vehicle, (duration, load, *_) = state.current.stops, model.fleet[0], state.penalties

    def cost(node, route, after, before):
        sums, site = state.current.routes[route], model.sites[node]
        detour = model.distance[after, node] + model.distance[node, before] - model.distance[after, before]
        total = (vehicle["cost"] + duration["price"]) * detour
        for penalties, excess, more in (
            (duration, sums["length"] + sums["service"] - vehicle["limit"], detour + site["service"]),
            (load, sums["load"] - vehicle["capacity"], site["load"]),
        ):
            total += plain_penalty(penalties, excess + more) - plain_penalty(penalties, excess)
        return total

    unserved = [node for node in range(1, model.end) if stops[node]["route"] == UNSERVED]
    assert unserved
    for node in unserved:
        served = [other for other in model.neighbours[node] if stops[other]["route"] != UNSERVED]
        positions = {
            (stops[other]["route"], after): cost(node, stops[other]["route"], after, before)
            for other in served[: state.preset.nearest_served]
            for after, before in itertools.pairwise((stops[other]["previous"], other, stops[other]["next"]))
        }
        least, route, after, _ = beside_neighbours(state, node)
        assert least == pytest.approx(min(positions.values(), default=np.inf))
        assert not positions or positions[route, after] == pytest.approx(least)


def test_candidates_are_sorted_by_their_keys_and_ties_lose_none():
    state, nodes = annealed("top").state, np.arange(1, 31)
    state.sites["prize"][nodes[::2]] = state.candidates.prize_ratio[nodes[::2]] = 0
    state.step["candidates"] = len(nodes)
    for forced in range(len(nodes)):
        state.candidates.nodes[: len(nodes)] = nodes
        sort_candidates(state, forced)
        expected = nodes[np.argsort(-state.candidates.keys[: len(nodes)], kind="stable")]
        assert state.candidates.nodes[: len(nodes)].tolist() == expected.tolist()
        assert not forced or expected[0] == forced


def test_a_sweep_reaches_every_served_customer_in_turn():
    annealer = annealed("top")
    is_served = annealer.state.current.stops["route"] != UNSERVED
    seeds = [seed for _ in range(2 * annealer.model.end) if is_served[seed := sweep(annealer.state)]]
    assert seeds[: 2 * is_served.sum()] == 2 * np.flatnonzero(is_served).tolist()
