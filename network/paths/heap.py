"""A binary min-heap of (key, item) in two arrays, for kernels. The caller keeps the size."""

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inner_kernel


@inner_kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an entry and return the new size."""
    slot = size
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@inner_kernel
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Drop the least entry, which is at index 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += (child + 1 < size) & (keys[child + 1] < keys[child])
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot = child
    keys[slot], items[slot] = key, item
    return size
