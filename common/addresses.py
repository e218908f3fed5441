"""Addresses of remote files, and how they are written down: never with a password or a signed query."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from ridelab.common.errors import InputError

HIDDEN = "***"
_SCHEME = r"[A-Za-z][A-Za-z0-9+]+://"
# The second form is a password with a slash in it, as AWS's secret keys have. A port is not one.
_LOGIN = re.compile(r"[^/?]*@|[^/:@\[]*:(?!\d*(?:[/?]|$))[^@]*@")
_PLAIN_KEYS = frozenset(
    "$limit $offset $order $select $where accesstype anonymous date dl download endpoint_override format gid output "  # noqa: SIM905
    "raw region scheme".split()
)
"""A query is taken for a secret unless it has only these keys."""

fetcher: ContextVar[Callable[[str], Path] | None] = ContextVar("fetcher", default=None)
"""Gives an address's copy on this machine. `network.mirror.mirroring` sets it."""


class Address(NamedTuple):
    scheme: str
    login: str
    place: str
    """The host or bucket, and the path."""
    query: str

    @classmethod
    def of(cls, text: str) -> "Address":
        scheme, _, rest = text.partition("://")
        login = found[0] if (found := _LOGIN.match(rest)) else ""
        # In an object store, a question mark with no key after it is a wildcard.
        start_of_query = r"\?" if is_url(text) else r"\?(?=\w+=)"
        place, *query = re.split(start_of_query, rest.removeprefix(login), maxsplit=1)
        return cls(scheme.lower(), login.removesuffix("@"), place, "".join(query))

    def __str__(self) -> str:
        login, query = f"{self.login}@" if self.login else "", f"?{self.query}" if self.query else ""
        return f"{self.scheme}://{login}{self.place}{query}"

    def public(self) -> "Address":
        names_a_container = self.scheme in ("abfs", "abfss") and ":" not in self.login
        is_plain = all(pair.partition("=")[0].lower() in _PLAIN_KEYS for pair in self.query.split("&") if pair)
        login = HIDDEN if self.login and not names_a_container else self.login
        return self._replace(login=login, query=self.query if is_plain else HIDDEN)


def is_address(value: object) -> bool:
    return isinstance(value, str) and bool(re.match(_SCHEME, value))


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def lacks_credentials(value: object) -> bool:
    """Whether this is an address as it was written down, with its secret left out."""
    return is_address(value) and HIDDEN in ((address := Address.of(str(value))).login, address.query)


def with_texts_changed(value: Any, change: Callable[[str], str]) -> Any:
    """A copy of nested tables and lists, with `change` applied to each text in them."""
    if isinstance(value, dict):
        return {key: with_texts_changed(inner, change) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_texts_changed(inner, change) for inner in value]
    return change(value) if isinstance(value, str) else value


def without_credentials(value: Any) -> Any:
    """`value` as it may be stored or shown. Of its texts, only those that are an address change."""
    return with_texts_changed(value, lambda text: str(Address.of(text).public()) if is_address(text) else text)


def masked(message: str) -> str:
    """A text without the credentials of any address that stands in it."""
    return re.sub(rf"{_SCHEME}\S*[^\s'\",.:\]]", lambda found: without_credentials(found[0]), message)


def local_copy(value: Any) -> Any:
    """The copy on this machine if `value` is an address, and else `value`."""
    if not is_address(value):
        return value
    if (fetch := fetcher.get()) is None:
        raise InputError("an address is fetched only for a study, a network or a fit. Here, give a local file")
    return fetch(value)
