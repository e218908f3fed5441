"""A number for each row that tells it from others, and a memory of those that were met."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ridelab.common.arrays import Bools

Prints: TypeAlias = NDArray[np.uint64]
MAX_REMEMBERED, _MAX_RUN = 25_000_000, 2_000_000
_ODD, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


def mixed(columns: Iterable[Prints], rows: int) -> Prints:
    prints = np.zeros(rows, np.uint64)
    for column in columns:
        prints ^= column
        prints ^= prints >> _HALF
        prints *= _ODD
        prints ^= prints >> _HALF
    return prints


def of_text(text: pa.Array) -> Prints:
    """0 where it is empty. The bytes are taken eight at a time, as Python's strings would be several times slower."""
    text = text.cast(pa.large_binary()).fill_null(b"")
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return np.zeros(len(text), np.uint64)
    edges = np.frombuffer(offsets, np.int64)[text.offset :][: len(text) + 1]
    padded = np.r_[np.frombuffer(data, np.uint8), np.zeros(8, np.uint8)]
    words: Prints = np.ndarray(len(padded) - 7, np.dtype("<u8"), padded, strides=(1,))
    masks, lengths = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64), np.diff(edges)
    prints = np.zeros(len(text), np.uint64)
    for at in range(0, int(lengths.max()), 8):
        rows = slice(None) if lengths.min() > at else np.flatnonzero(lengths > at)
        word = words[edges[:-1][rows] + at] & masks[np.minimum(lengths[rows] - at, 8)]
        prints[rows] = mixed([prints[rows] ^ word], len(word))
    return prints


class Memory:
    """Sorted runs of prints. Past `MAX_REMEMBERED`, the earliest are forgotten."""

    def __init__(self) -> None:
        self._runs: list[Prints] = []

    def add(self, prints: Prints) -> None:
        if not len(prints):
            return
        run = np.sort(prints)
        while self._runs and len(self._runs[-1]) <= min(2 * len(run), _MAX_RUN - len(run)):
            run = np.concatenate([self._runs.pop(), run])
            run.sort(kind="stable")
        self._runs.append(run)
        while sum(map(len, self._runs)) > MAX_REMEMBERED:
            del self._runs[0]

    def has(self, prints: Prints) -> Bools:
        if not self._runs:
            return np.zeros(len(prints), np.bool_)
        wanted = np.sort(prints)  # a search in order is several times faster
        found = [wanted[run.take(np.searchsorted(run, wanted), mode="clip") == wanted] for run in self._runs]
        return np.isin(prints, np.concatenate(found))

    def take_over(self, other: "Memory") -> None:
        while other._runs:
            self.add(other._runs.pop(0))
