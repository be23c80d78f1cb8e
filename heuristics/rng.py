"""Seeded random numbers for kernels (SplitMix64). The caller owns the state."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.compiled import inner

Rng = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int, stream: int = 0) -> Rng:
    """Hashing admits any integer, and puts neighbouring seeds and streams far apart."""
    digest = hashlib.sha256(f"{seed:x}/{stream:x}".encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], dtype=np.uint64)


@inner
def uniform(rng: Rng) -> float:
    """Draw from [0, 1)."""
    bits = rng[0] + _STEP
    rng[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner
def below(rng: Rng, n: int) -> int:
    """Draw from 0 to n - 1."""
    return int(uniform(rng) * n)
