"""Random numbers with explicit state (SplitMix64), so that nothing leaks between solves that share a process."""

import numpy as np

from vrpp.compiled.jit import Array, entry, inline

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def mix(bits: np.uint64) -> np.uint64:
    """Scramble 64 bits, one to one."""
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inline
def random_bits(rng: Array) -> int:
    """A whole number in [0, 2**53)."""
    rng[0] += _STEP
    return np.int64(mix(rng[0]) >> np.uint64(11))  # type: ignore[return-value]


@inline
def uniform(rng: Array) -> float:
    """A number in [0, 1)."""
    return float(random_bits(rng)) * 2.0**-53


@entry
def below(rng: Array, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(rng) * count)


@entry
def shuffle(rng: Array, values: Array) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
