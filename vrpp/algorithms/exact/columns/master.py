"""The LP over routes: each customer is visited at most once, by at most so many routes.

Its first rows are the visits of each node, of which the depot's are the number of routes. Then come the cuts over
edges, which only change the profits of arcs in pricing, and the subset-row cuts, in any order. Column 0 is
artificial: at a high cost it meets every row, so the LP always has a solution.
"""

import copy
from itertools import compress
from typing import NamedTuple

import numpy as np

from vrpp.algorithms.exact.columns import ng_sets, subset_rows
from vrpp.algorithms.exact.columns.labels import WORDS
from vrpp.algorithms.exact.columns.pricing import Problem, new_memories
from vrpp.algorithms.exact.edges.cuts import Cut, ForcedEdge, charge
from vrpp.algorithms.exact.goal import with_margin
from vrpp.algorithms.exact.graph import Bools, Graph
from vrpp.algorithms.exact.linear_program import Entries, LinearProgram
from vrpp.algorithms.exact.tree import FRACTIONAL
from vrpp.compiled.jit import Array
from vrpp.problem.validation import Floats

MOST_CUTS = 64 * WORDS
LEAST_GAIN = 2e-9  # of a new route, as a share of the scale
GRID = 2.0**-40  # duals are multiples of this share of the scale, so that equal sums of them tie exactly


class Lagrangian(NamedTuple):
    """For some duals, a solution earns at most `constant` plus the reduced profits of its routes."""

    problem: Problem
    constant: float
    magnitude: float
    least_routes: float
    most_routes: float

    def bound(self, best: float, routes_taken: int = 0) -> float:
        """Given the best reduced profit. With `routes_taken`, it is a bound on what the other routes add to theirs."""
        routes = (self.most_routes if best > 0 else max(self.least_routes, routes_taken)) - routes_taken
        return with_margin(self.constant + routes * best, self.magnitude + self.most_routes * abs(best))


class Master:
    """Routes are the rows of one array, each between a zero and zeros. Its arrays are replaced and never changed."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.lp, self.allowed = graph, LinearProgram(graph.scale), graph.allowed
        self.ng_sets, self.routes = ng_sets.first_sets(graph), np.zeros((1, 3), np.int32)
        self.cuts, self._is_cut = np.zeros((0, graph.size), np.int8), np.zeros(graph.size, np.bool_)
        self.edge_cuts: list[Cut] = []
        self.lp.add_rows(np.full(graph.size, -np.inf), graph.most_visits, Entries.of(np.zeros((0, 0))))
        spread = graph.prize.clip(0).sum() - graph.least_profit + graph.scale
        self.lp.add_columns(np.array([-10 * spread]), np.array([np.inf]), Entries.of(np.zeros((0, 0))))
        for node in graph.required:
            self.visit_at_least(node, 1)

    def copy(self) -> "Master":
        other = copy.copy(self)
        other.lp = self.lp.copy()
        return other

    def visits(self, routes: Array) -> Array:
        """How often each route visits each node, by node. It visits the depot once."""
        cells = routes.astype(np.int64) * len(routes) + np.arange(len(routes))[:, None]
        counts = np.bincount(cells.ravel(), minlength=self.graph.size * len(routes)).reshape(self.graph.size, -1)
        counts[0] = routes[:, 1] > 0
        return counts

    def uses(self, routes: Array, node: int, other: int | None) -> Array:
        """How often each route visits a node, or travels between it and another."""
        if other is None:
            return self.visits(routes)[node]
        return -self._in_edge_cuts([ForcedEdge(self.graph.size, (node, other))], routes)[0]

    def add_routes(self, routes: Array, only_profitable: bool = True) -> int:
        """Add those that differ in their column and would improve the LP. Return their number."""
        if not len(routes):
            return 0
        graph, width = self.graph, max(self.routes.shape[1], int((routes > 0).sum(axis=1).max()) + 2)
        routes, known = _with_width(routes, width), _with_width(self.routes, width)
        columns = np.zeros((len(self._is_cut), len(routes)))
        columns[~self._is_cut] = np.vstack((self.visits(routes), self._in_edge_cuts(self.edge_cuts, routes)))
        columns[self._is_cut] = subset_rows.coefficients(self.cuts, routes)
        profits = np.einsum("i,ij->j", graph.prize, columns[: graph.size])
        profits -= graph.cost[routes[:, :-1], routes[:, 1:]].sum(axis=1)
        order = (-profits).argsort(kind="stable")
        if only_profitable:
            gains = (profits - np.einsum("i,ij->j", self.lp.duals, columns)) / graph.scale
            # HiGHS may have let so small a gain pass, and then the route is in the LP already.
            for at in np.flatnonzero((gains > LEAST_GAIN) & (gains < FRACTIONAL)):
                gains[at] *= not (known == routes[at]).all(axis=1).any()
            order = order[gains[order] > LEAST_GAIN]
        chosen = list({columns[:, at].tobytes(): at for at in order[::-1]}.values())
        self.lp.add_columns(profits[chosen], np.full(len(chosen), np.inf), Entries.of(columns.T[chosen]))
        self.routes = np.vstack((known, routes[chosen]))
        return len(chosen)

    def drop_routes(self, most: int) -> None:
        """Keep the basic ones, and so many with the best reduced profit."""
        reduced, kept = np.where(self.lp.upper > 0, self.lp.reduced_profits, -np.inf), self.lp.is_basic.copy()
        best = reduced.argsort(kind="stable")[-most:]
        kept[best[reduced[best] > -np.inf]] = True
        kept[0] = True
        self.lp.keep_columns(kept)
        self.routes = self.routes[kept]

    def drop_slack_cuts(self) -> None:
        size, kept = self.graph.size, self.lp.activities > self.lp.row_upper - FRACTIONAL
        rows = np.flatnonzero(~self._is_cut)[size:]
        kept[:size] = True
        kept[rows] |= np.array([isinstance(cut, ForcedEdge) for cut in self.edge_cuts], np.bool_)
        self.lp.keep_rows(kept)
        self.edge_cuts = list(compress(self.edge_cuts, kept[rows]))
        self.cuts, self._is_cut = self.cuts[kept[self._is_cut]], self._is_cut[kept]

    def add_cuts(self, cuts: Array) -> None:
        cuts = cuts[: MOST_CUTS - len(self.cuts)]
        entries = Entries.of(subset_rows.coefficients(cuts, self.routes))
        self.lp.add_rows(np.full(len(cuts), -np.inf), np.ones(len(cuts)), entries)
        self.cuts, self._is_cut = np.vstack((self.cuts, cuts)), np.append(self._is_cut, np.ones(len(cuts), np.bool_))

    def restrict(self, allowed: Bools, sets: Bools) -> bool:
        """Forbid more arcs or cycles, and close the routes that have them. Return whether the LP's solution had one."""
        self.allowed, self.ng_sets = allowed, sets
        tails, heads = self.routes[:, :-1], self.routes[:, 1:]
        is_forbidden = (~allowed[tails, heads] & (tails != heads)).any(axis=1)
        ng_sets.mark_forbidden(sets, self.routes, is_forbidden)
        self.lp.bound_columns(is_forbidden, upper=0)
        return bool((self.lp.values[is_forbidden] > FRACTIONAL).any())

    def visit_at_least(self, node: int, visits: float) -> None:
        self.lp.bound_row(node, lower=visits)
        self.lp.set_coefficient(node, 0, visits)

    def add_edge_cuts(self, cuts: list[Cut]) -> None:
        """They must count both directions of an edge alike."""
        rows, upper = self._in_edge_cuts(cuts, self.routes), np.array([cut.upper for cut in cuts], float)
        rows[:, 0] = np.minimum(upper, 0)
        self.lp.add_rows(np.full(len(cuts), -np.inf), upper, Entries.of(rows))
        self.edge_cuts, self._is_cut = self.edge_cuts + cuts, np.append(self._is_cut, np.zeros(len(cuts), np.bool_))

    def _in_edge_cuts(self, cuts: list[Cut], routes: Array) -> Floats:
        route, tails, heads = arcs_of(routes)
        sums = [np.bincount(route, cut.on_edges(tails, heads) + cut.visits[heads], len(routes)) for cut in cuts]
        return np.array(sums, float).reshape(len(cuts), len(routes))

    def lagrangian(self, duals: Floats) -> Lagrangian:
        """The number of routes stays a constraint, so its dual is not used."""
        graph, lp = self.graph, self.lp
        duals = np.append(0.0, np.round(duals[1:] / (GRID * graph.scale)) * (GRID * graph.scale))
        visits, arcs = graph.prize - duals[: graph.size], -graph.cost
        magnitude = abs(graph.prize) @ graph.most_visits + 3 * abs(duals).sum()
        for cut, dual in zip(self.edge_cuts, duals[~self._is_cut][graph.size :], strict=True):
            if dual:
                magnitude += charge(cut, dual, visits, arcs)
        profit = np.where(self.allowed, (visits[:, None] + visits) / 2 + arcs, -np.inf)
        penalties = duals[self._is_cut]
        memories = new_memories(self.ng_sets, self.cuts[penalties > 0], penalties[penalties > 0])
        routes = max(0.0, lp.row_lower[0]), lp.row_upper[0]
        return Lagrangian(Problem(profit, memories), lp.dual_terms(duals).sum(), magnitude, *routes)


def arcs_of(routes: Array) -> tuple[Array, Array, Array]:
    """Each arc's route, tail and head."""
    route, at = np.nonzero(routes[:, :-1] | routes[:, 1:])
    return route, routes[route, at], routes[route, at + 1]


def _with_width(routes: Array, width: int) -> Array:
    result = np.zeros((len(routes), width), np.int32)
    result[:, : routes.shape[1]] = routes[:, :width]
    return result
