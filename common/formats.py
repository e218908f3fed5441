"""The version of everything that ridelab stores."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridelab.common.errors import InputError
from ridelab.common.text import unreadable

FORMAT_VERSION = 3
"""Each format only adds keys and tables to the one before, so none needs conversion."""


class NewerFormatError(InputError):
    """A later version of ridelab wrote this."""


def check_format(document: Mapping[str, Any], path: Path) -> None:
    version = document.get("format", FORMAT_VERSION)
    if not isinstance(version, int):
        raise InputError(f"{path}: format = {version!r} is not a version number. Remove it.")
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, and this ridelab reads up to {FORMAT_VERSION}. Upgrade ridelab."
        )


def read_manifest(path: Path) -> dict[str, Any]:
    """A JSON file that ridelab wrote, unless a newer version did."""
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise unreadable(path, error) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f"{path} is not a manifest of ridelab's. Check the path.")
    check_format(document, path)
    return document
