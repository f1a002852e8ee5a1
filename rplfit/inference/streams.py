"""One random generator for each replicate.

Replicate i gets ``default_rng(SeedSequence(entropy, spawn_key=(i,)))``. Building that takes as long
as a small fit, nearly all of it in the seed's hash, so the hash is taken here for many at once.
NumPy promises that this hash will not change, and a test compares the two.
"""

from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

Words = NDArray[np.uint32]


def _multipliers(first: int, factor: int, powers: range) -> Words:
    return np.array([first * pow(factor, k, 2**32) % 2**32 for k in powers], dtype=np.uint32)


#: The four words of the entropy have used up the first 16 multipliers of the pool.
_INTO_POOL = _multipliers(0x43B0D7E5, 0x931E8875, range(16, 21))
_OUT_OF_POOL = _multipliers(0x8B51F9DD, 0x58F38DED, range(9))
_MIX = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)


class _Seed(ISeedSequence):
    def __init__(self, state: NDArray[np.uint64]) -> None:
        self.state = state

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[np.uint64]:
        return self.state


def _folded(words: Words) -> Words:
    return words ^ (words >> np.uint32(16))


def _hashed(words: Words, multipliers: Words) -> Words:
    return _folded((words ^ multipliers[:-1]) * multipliers[1:])


def generators(entropy: list[int], numbers: range) -> list[np.random.Generator]:
    """The generators of these replicates, for an entropy of four 32-bit words."""
    keys = _hashed(np.array(numbers, dtype=np.uint32)[:, None], _INTO_POOL)
    pools = _folded(_MIX[0] * np.random.SeedSequence(entropy).pool - _MIX[1] * keys)
    words = _hashed(np.concatenate([pools, pools], axis=1), _OUT_OF_POOL).astype(np.uint64)
    states = np.ascontiguousarray(words[:, ::2] | (words[:, 1::2] << 32))
    seeds: list[Any] = [_Seed(state) for state in states]
    return [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]
