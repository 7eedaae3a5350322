"""Names for random streams.

A draw depends on a row's key (seed, replicate, reach, lineage) and a stream number (year, place, process,
traits). Both are hashes of names, never of positions, so replicate 17 is the same in any block, and a
change in one place leaves the draws elsewhere alone.
"""

from functools import lru_cache
from hashlib import blake2b

import numpy as np

from fishabm.engine.kernels import samplers
from fishabm.tables.cells import plain


@lru_cache(maxsize=1 << 16)
def stream(*names: object) -> np.uint64:
    """A 64-bit number that depends only on the names."""
    return np.uint64(int.from_bytes(blake2b(repr(names).encode(), digest_size=8).digest(), "little"))


def keys_of_replicates(seed: int, numbers: np.ndarray) -> np.ndarray:
    each = np.arange(len(numbers), dtype=np.int32)
    return samplers.join_keys(numbers.astype(np.uint64), each, np.array([stream("seed", seed)]), 0 * each)


def keys_of_homes(reaches: list[str], hatcheries: list[str]) -> np.ndarray:
    named = [("reach", plain(name)) for name in reaches] + [("hatchery", name) for name in hatcheries]
    return np.array([stream(*names) for names in named], dtype=np.uint64)


def uniform(keys: np.ndarray, *names: object) -> np.ndarray:
    return samplers.uniform(keys, stream(*names))


def normal(keys: np.ndarray, *names: object) -> np.ndarray:
    return samplers.normal(keys, stream(*names))
