"""Fetching files over HTTP. A file is whole and right, or it is not kept."""

import os
import time
import uuid
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from ridelab.network.catalog import checksum
from ridelab.network.errors import DownloadError
from ridelab.network.text import MAX_TEXT_BYTES

ATTEMPTS = 3
TIMEOUT_SECONDS = 30.0
FIRST_PAUSE_SECONDS = 0.5

Progress = Callable[[str, int, int | None], None]
"""Told a file's name, the bytes so far, and the total if it is known."""


class NotFoundError(DownloadError):
    """The server answered that it has no such file."""


def download(url: str, target: Path, *, expected: str | None = None, progress: Progress | None = None) -> Path:
    """Fetch `url` to `target`, unless that already has the `expected` checksum."""
    if expected and target.is_file() and checksum(target) == expected:
        return target
    import httpx

    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    cause = ""
    try:
        for attempt in range(ATTEMPTS):
            time.sleep(FIRST_PAUSE_SECONDS * (2**attempt - 1))
            try:
                _fetch(url, partial, target.name, progress)
            except httpx.HTTPStatusError as error:
                status = error.response.status_code
                cause = f"the server answered {status}"
                if status == HTTPStatus.NOT_FOUND:
                    raise NotFoundError(f"{url} was not found (404). Check the address.") from None
                if status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.TOO_MANY_REQUESTS:
                    break
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                cause = str(error) or type(error).__name__
            else:
                if expected in (None, checksum(partial)):
                    return partial.replace(target)
                cause = "its checksum is not the catalog's, so it is damaged or another version"
    finally:
        partial.unlink(missing_ok=True)
    raise DownloadError(
        f"Could not download {url}: {cause}. Try again later, or set RIDELAB_MIRROR or the source to a local copy."
    )


def _fetch(url: str, partial: Path, name: str, progress: Progress | None) -> None:
    import httpx

    with httpx.stream("GET", url, timeout=TIMEOUT_SECONDS, follow_redirects=True) as response:
        response.raise_for_status()
        length = response.headers.get("content-length", "")
        with partial.open("wb") as file:
            for chunk in response.iter_bytes():
                file.write(chunk)
                if file.tell() > MAX_TEXT_BYTES:
                    raise DownloadError(f"{url} is over {MAX_TEXT_BYTES >> 30} GB, the limit. Use a smaller file.")
                if progress:
                    progress(name, response.num_bytes_downloaded, int(length) if length.isdigit() else None)
            file.flush()
            os.fsync(file.fileno())
