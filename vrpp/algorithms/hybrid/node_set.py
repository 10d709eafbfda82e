"""A set of nodes or routes, to which a kernel can add and from which it can take in constant time."""

from typing import NamedTuple

import numpy as np

from vrpp.algorithms.model import NODE
from vrpp.compiled.jit import Array, inline


class NodeSet(NamedTuple):
    nodes: Array
    """The members come first."""
    holds: Array
    size: Array


def new_node_set(most: int) -> NodeSet:
    return NodeSet(np.zeros(most, NODE), np.zeros(most, np.bool_), np.zeros(1, NODE))


@inline
def include(members: NodeSet, node: int) -> None:
    if not members.holds[node]:
        members.holds[node], members.nodes[members.size[0]] = True, node
        members.size[0] += 1


@inline
def take(members: NodeSet) -> int:
    """Remove the node that came last."""
    members.size[0] -= 1
    node = members.nodes[members.size[0]]
    members.holds[node] = False
    return node
