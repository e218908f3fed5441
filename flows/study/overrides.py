"""Dotted keys, as `--set`, `[sweep]` and `[[cases]]` use them."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from datetime import date, time
from typing import Any

from ridelab.common.addresses import masked, without_credentials
from ridelab.common.errors import InputError

_TEXT = ("name", "description")


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts. A value is TOML or a bare string; an empty one is None, which removes the key."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {masked(assignment)}: write it as KEY=VALUE, such as instances.count=10.")
        key = key.replace('"', "").replace("'", "")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            is_bare_list = text.startswith("[") and text.endswith("]")
            values[key] = [item.strip() for item in text[1:-1].split(",")] if is_bare_list else text or None
        # No setting is a date, and a name stays as it was typed even if it could be a number.
        if isinstance(values[key], date | time) or (key in _TEXT and isinstance(values[key], int | float)):
            values[key] = text
    return values


def masked_assignment(assignment: str) -> str:
    """A `KEY=VALUE` text as it may be stored or shown."""
    key, equals, text = assignment.partition("=")
    return masked(key + equals + without_credentials(text))


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def path_of(key: str) -> list[str]:
    """The tables that a key passes through. Swept keys and the names of methods may hold dots themselves."""
    section, _, rest = key.partition(".")
    if section == "sweep" and rest:
        return [section, rest]
    if section == "options" and "." in rest:
        return [section, *rest.rsplit(".", 1)]
    return key.split(".")


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    result = copy.deepcopy(dict(document))
    for key, value in overrides.items():
        *tables, last = path_of(key)
        table = result
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{key} is not a setting: {name} has no keys of its own.")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return result
