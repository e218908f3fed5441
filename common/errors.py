"""The package's exceptions, and notes: things a user should know that stop nothing."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class RidelabError(Exception):
    """A failure whose message is written for the user."""


class InputError(RidelabError, ValueError):
    """A file, setting or argument is wrong. The message names the place, the cause and the remedy."""


class DownloadError(RidelabError):
    """A remote source could not be fetched whole."""


class InputWarning(UserWarning):
    """Something was assumed about the input, or left out of it."""


CAUTION = "Caution: "
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    """Tell the user of an assumption: through `collect_notes` if one is open, else as a warning."""
    notes = _notes.get()
    if notes is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    elif message not in notes:
        notes.append(message)


def caution(message: str) -> None:
    """A note that should make a reader doubt the answer, and so comes before it."""
    note(CAUTION + message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather the notes raised inside the block."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(names)}." if names else "Remove it."
