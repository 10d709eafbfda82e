"""MS-LS: the best of a few descents from random solutions."""

from vrpp.compiled.jit import Array
from vrpp.incumbent import Incumbent
from vrpp.model import Model
from vrpp.neighborhood.search import Search, Steps
from vrpp.parameters import MsLs


def run(model: Model, parameters: MsLs, rng: Array, incumbent: Incumbent) -> Steps[str]:
    search = Search(model, parameters, rng, incumbent)
    for _ in range(parameters.starts):
        yield from search.from_random()
    return "completed"
