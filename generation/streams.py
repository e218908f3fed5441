"""Random streams. Each comes from a seed and a purpose, so that no draw depends on what else was run."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Floats, Ids
from ridelab.common.jit import inner_kernel, kernel

Keys = NDArray[np.uint64]


def derive(seed: int, *purpose: object) -> int:
    """A 63-bit seed for one purpose. `seed` cannot be worked out from it."""
    text = "\0".join(map(str, (seed, *purpose)))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "big") >> 1


def stream(seed: int, *purpose: object) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(derive(seed, *purpose)))


def keys_for(seed: int, purpose: str, ids: Ids) -> Keys:
    """A key for `uniform` for each id, whatever its row. The sum of two keys is a key for the pair."""
    return np.array([derive(seed, purpose, name) for name in ids.tolist()], np.uint64)


@inner_kernel
def uniform(key: Any, index: int) -> float:
    """Draw number `index` of the stream `key`, in [0, 1), with no stored state (SplitMix64)."""
    bits = key + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inner_kernel
def pick(up_to: Floats, draw: float) -> int:
    """An index, with chances given as running totals."""
    target, low, size = draw * up_to[len(up_to) - 1], 0, len(up_to)
    while size > 1:
        half = size // 2
        low, size = low + half * (up_to[low + half - 1] <= target), size - half
    return low


@kernel
def uniforms(keys: Keys, count: int) -> Floats:
    """The first `count` draws of each key, as count × keys."""
    draws = np.empty((count, len(keys)))
    for index in range(count):
        for column in range(len(keys)):
            draws[index, column] = uniform(keys[column], index)
    return draws
