"""A setting that says which header holds what, for tables whose own headers are unknown or mislead."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from ridelab.common.tables.columns import Column, normalise

_naming: ContextVar[tuple[Mapping[str, str], set[str]] | None] = ContextVar("naming", default=None)


@contextmanager
def naming_columns(header_of: Mapping[str, str]) -> Iterator[set[str]]:
    """Inside the block, read each column from the header given for it; an empty one leaves it unread.

    Gives the names that have applied to no table so far.
    """
    idle = set(header_of)
    token = _naming.set((header_of, idle))
    try:
        yield idle
    finally:
        _naming.reset(token)


def as_named(header: Sequence[str], columns: Sequence[Column]) -> list[str]:
    """The header in which `columns` find what the user named for them, and not what they would have guessed."""
    header_of, idle = _naming.get() or ({}, set())
    named, keys = list(header), [normalise(text) for text in header]
    for column in columns:
        if column.name not in header_of or (column.required and not header_of[column.name]):
            continue
        own = normalise(header_of[column.name])
        if (own and own not in keys) or any(other.headers == [own] for other in columns):
            continue
        for position, key in enumerate(keys):
            if own and key == own:
                named[position] = header[position] if own in column.headers else column.name
            elif key in column.headers:
                named[position] = "" if named[position] == header[position] else named[position]
            else:
                continue
            idle.discard(column.name)
    return named
