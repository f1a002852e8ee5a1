"""The random generator of each replicate.

Replicate i gets ``default_rng(SeedSequence(entropy, spawn_key=(i,)))``. NumPy takes as long to hash
that seed as the kernel takes to fit a small sample, so the last steps of the hash are taken here,
for many replicates at once. NumPy promises never to change them, and a test compares the two.
"""

from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray


class _Hashed(ISeedSequence):
    def __init__(self, state: NDArray[np.uint64]) -> None:
        self.state = state

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[np.uint64]:
        return self.state


def _hash(words: NDArray[np.uint32], first: int, factor: int, powers: range) -> NDArray[np.uint32]:
    constants = np.array([first * pow(factor, k, 2**32) % 2**32 for k in powers], dtype=np.uint32)
    words = (words ^ constants[:-1]) * constants[1:]
    return words ^ (words >> 16)


def generators(entropy: list[int], numbers: range) -> list[np.random.Generator]:
    """The generators of these replicates, for an entropy of four 32-bit words."""
    keys = _hash(np.array(numbers, dtype=np.uint32)[:, None], 0x43B0D7E5, 0x931E8875, range(16, 21))
    pools = 0xCA01F9DD * np.random.SeedSequence(entropy).pool - 0x4973F715 * keys
    words = _hash(np.tile(pools ^ (pools >> 16), 2), 0x8B51F9DD, 0x58F38DED, range(9))
    seeds: list[Any] = [_Hashed(state) for state in words.astype("<u4").view("<u8").astype("=u8")]
    return [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]
