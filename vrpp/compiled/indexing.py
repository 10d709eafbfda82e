"""A compiler pass that makes computed array indices unsigned.

Python lets a negative index count from the end, and numba pays for that with three instructions on every access.
Our kernels compute no negative index, which the tests' pass with bounds checks confirms.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple) and all(isinstance(part, types.Integer) for part in index):
        return types.UniTuple(types.uintp, len(index))
    return types.uintp if isinstance(index, types.Integer) else index


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):
    _name = "vrpp_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for operation, signature in list(state.calltypes.items()):
            indexes = isinstance(operation, ir.SetItem) or getattr(operation, "op", "") == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[operation]
                state.calltypes[operation] = signature.replace(args=(array, _unsigned(index), *value))
        return True
