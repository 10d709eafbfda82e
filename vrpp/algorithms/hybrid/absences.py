"""Making room for required stops that are hard to fit (Christiaens and Vanden Berghe 2020).

While some are missing, each counts how often it has been tried in vain, and is worth more for that. So the search
gives up a stop that is easy to place for one that is not.
"""

from vrpp.algorithms.hybrid.state import UNSERVED, State
from vrpp.compiled.jit import apart, as_int, inline
from vrpp.compiled.rng import uniform


@inline
def counts_absences(state: State) -> bool:
    if state.settings.has_extras:
        return state.scale[0].absence > 0
    return False


@apart
def count_absent(state: State) -> None:
    """Those of the step's candidates that are required and not served. One of them is then the `absent` one."""
    step, found = state.step[0], 0
    for node in state.candidates.nodes[: step.candidates]:
        if state.current.stops[node].route == UNSERVED and state.sites[node].prize >= state.scale[0].required:
            state.absences[node] += 1
            found += 1
            step.absent = node if uniform(state.rng) * found < 1 else step.absent


@apart
def gain_by_absences(state: State) -> float:
    gain = 0.0
    for node in state.journal.nodes[: state.step[0].nodes]:
        was_absent, is_absent = (
            state.journal.old_stops[node].route == UNSERVED,
            state.current.stops[node].route == UNSERVED,
        )
        gain += state.absences[node] * (int(was_absent) - int(is_absent))
    return state.scale[0].absence * gain


@inline
def absent_one(state: State) -> int:
    """Or 0."""
    node = state.step[0].absent
    return node if node and state.current.stops[node].route == UNSERVED else as_int(0)
