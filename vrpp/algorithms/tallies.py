"""Sums over the whole plan, as `hybrid` sees them: how many of each group are served, and the total for a quota.

Most of the search goes by a customer's prize. So that prize includes those of its groups, and a share of what the
quota will cost. The kernels then take off what has been counted too often. This compiles nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpp.algorithms.tolerances import SLACK
from vrpp.problem.validation import Floats
from vrpp.rules.primitives import Primitives

Ints = NDArray[np.int64]


class Tallies(NamedTuple):
    members: Ints
    """Those of group g are from `first_member[g]` up to `first_member[g + 1]`. Likewise the groups of a node."""
    first_member: Ints
    groups: Ints
    first_group: Ints
    prizes: Floats
    """Per group. Likewise the next two."""
    at_least: Ints
    at_most: Ints
    weights: Floats
    """Per node."""
    quota: float
    """It is 0 if there is none."""
    rate: float
    """What a unit of weight adds to a customer's prize."""
    bonus: float
    """The model's, which a plan earns for each member that a group needs, and once for the quota."""

    def counts(self, served: Ints) -> Ints:
        """Of each group."""
        sums = np.append(0, np.isin(self.members, served).cumsum())
        return np.diff(sums[self.first_member])

    def needs_met(self, served: Ints) -> int:
        is_reached = self.quota and self.weights[served].sum() >= self.quota
        return int(np.minimum(self.counts(served), self.at_least).sum() + bool(is_reached))

    @property
    def needs(self) -> int:
        return int(self.at_least.sum() + bool(self.quota))

    @property
    def apparent_prizes(self) -> Floats:
        """Per node: what its prize includes beyond its own."""
        of_groups = np.repeat(self.prizes, np.diff(self.first_member))
        return np.bincount(self.members, of_groups, len(self.weights)) + self.rate * self.weights


def new_tallies(primitives: Primitives, customers: Ints, nodes: int, arc_cost: float) -> Tallies:
    """`customers` has the instance's numbers of the nodes from 1 on, and `arc_cost` is that of a typical arc."""
    node_of = {customer: node for node, customer in enumerate(customers.tolist(), start=1)}
    lists = [[node_of[each] for each in group.members if each in node_of] for group in primitives.groups]
    members, sizes = (
        np.array([node for own in lists for node in own], np.int64),
        np.array(list(map(len, lists)), np.int64),
    )
    groups = np.repeat(np.arange(len(lists)), sizes)[members.argsort(kind="stable")]
    weights, quota = np.zeros(nodes), 0.0
    if primitives.total:
        weights[1 : len(customers) + 1], quota = (
            primitives.total.weights[customers],
            primitives.total.least * (1 - SLACK),
        )
    return Tallies(
        members,
        np.append(0, sizes.cumsum()),
        groups,
        np.append(0, np.bincount(members, minlength=nodes).cumsum()),
        np.array([each.prize for each in primitives.groups], float),
        np.array([min(each.at_least, nodes) for each in primitives.groups], np.int64),
        np.array([nodes if each.at_most is None else min(each.at_most, nodes) for each in primitives.groups], np.int64),
        weights,
        quota,
        float(arc_cost / weights[weights > 0].mean()) if (weights > 0).any() else 0.0,
        0.0,
    )


_NONE = np.zeros(0, np.int64)
NO_TALLIES = Tallies(_NONE, _NONE, _NONE, _NONE, np.zeros(0), _NONE, _NONE, np.zeros(0), 0.0, 0.0, 0.0)
