"""Fetching files over HTTP. A file is whole and right, or it is not kept."""

import json
import logging
import os
import time
import uuid
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ridelab.common.addresses import masked, without_credentials
from ridelab.common.errors import DownloadError
from ridelab.common.text import MAX_TEXT_BYTES
from ridelab.network.catalog import checksum

ATTEMPTS = 3
TIMEOUT_SECONDS = 30.0
FIRST_PAUSE_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 600
"""A server that asks for a longer wait is not asked again."""
_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_REMEDY = "Try again later, or set RIDELAB_MIRROR or the source to a local copy."

Progress = Callable[[str, int, int | None], None]
"""Told a file's name, the bytes so far, and the total if it is known."""


class NotFoundError(DownloadError):
    """The server answered that it has no such file, or with 403, as S3 does for one that is not there."""


def pauses() -> list[float]:
    """The seconds to wait before each attempt."""
    return [FIRST_PAUSE_SECONDS * (2**attempt - 1) for attempt in range(ATTEMPTS)]


def user_agent() -> str:
    return f"ridelab/{version('ridelab')}"


def client(timeout: float) -> Any:
    import httpx

    try:
        return httpx.Client(headers={"User-Agent": user_agent()}, timeout=timeout, follow_redirects=True)
    except (ImportError, ValueError, httpx.InvalidURL) as error:
        raise DownloadError(f"The proxy in ALL_PROXY or HTTPS_PROXY cannot be used ({error}). Correct it.") from None


def retry_after(response: Any) -> float:
    """The seconds for which the server asks to be left alone; 0 if it does not."""
    told = response.headers.get("retry-after", "").strip()
    try:
        return float(int(told)) if told.isdigit() else max(parsedate_to_datetime(told).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0.0


def download(
    url: str, target: Path, *, expected: str | None = None, progress: Progress | None = None, remedy: str = _REMEDY
) -> Path:
    """Fetch `url` to `target`, unless that has the `expected` checksum or the server says it is unchanged."""
    if expected and target.is_file() and checksum(target) == expected:
        return target
    import httpx

    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    cause, asked, shown = "", 0.0, without_credentials(url)
    logging.getLogger("httpx").addFilter(_mask_record)
    try:
        for pause in pauses():
            time.sleep(max(pause, asked))
            try:
                validators = _fetch(url, partial, target.name, {} if expected else _conditions(target), progress)
            except httpx.HTTPStatusError as error:
                status = error.response.status_code
                cause, asked = f"the server answered {status}", retry_after(error.response)
                if status == HTTPStatus.FORBIDDEN:
                    raise NotFoundError(f"{shown}: {cause}. Check the address and its permissions.") from None
                if status == HTTPStatus.NOT_FOUND:
                    raise NotFoundError(f"{shown} was not found (404). Check the address.") from None
                if asked > LONGEST_WAIT_SECONDS:
                    cause += f", and asks to be left alone for {asked / 60:.0f} minutes"
                    break
                if status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.TOO_MANY_REQUESTS:
                    break
            except httpx.InvalidURL:  # its message may quote a password
                raise DownloadError(f"{shown} is no valid URL. In a password, write / as %2F and # as %23.") from None
            except httpx.HTTPError as error:
                cause = masked(str(error)) or type(error).__name__
            else:
                if validators is None:
                    return target
                if expected is None:
                    _validators_file(target).write_text(json.dumps({_identity(partial): validators}), encoding="utf-8")
                if expected is None or expected == checksum(partial):
                    return partial.replace(target)
                cause = "its checksum is not the catalog's, so it is damaged or another version"
    finally:
        partial.unlink(missing_ok=True)
    raise DownloadError(f"Could not download {shown}: {cause}. {remedy}")


def _mask_record(record: logging.LogRecord) -> bool:
    """httpx logs each URL whole."""
    record.msg, record.args = masked(record.getMessage()), None
    return True


def _validators_file(target: Path) -> Path:
    return target.with_name(f".{target.name}.json")


def _identity(path: Path) -> str:
    return f"{path.stat().st_size} {path.stat().st_mtime_ns}"


def _conditions(target: Path) -> dict[str, str]:
    """Headers that ask for the file only if it changed; none if our copy is not the one that they describe."""
    try:
        return dict(json.loads(_validators_file(target).read_bytes())[_identity(target)])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _fetch(
    url: str, partial: Path, name: str, conditions: dict[str, str], progress: Progress | None
) -> dict[str, str] | None:
    """Returns the conditions for next time, or None if the file is unchanged."""
    with client(TIMEOUT_SECONDS) as http, http.stream("GET", url, headers=conditions) as response:
        if conditions and response.status_code == HTTPStatus.NOT_MODIFIED:
            return None
        response.raise_for_status()
        length = response.headers.get("content-length", "")
        with partial.open("wb") as file:
            for chunk in response.iter_bytes():
                file.write(chunk)
                if file.tell() > MAX_TEXT_BYTES:
                    raise DownloadError(
                        f"{without_credentials(url)} is over {MAX_TEXT_BYTES >> 30} GB, the limit. Use a smaller file."
                    )
                if progress:
                    progress(name, response.num_bytes_downloaded, int(length) if length.isdigit() else None)
            file.flush()
            os.fsync(file.fileno())
    return {ask: response.headers[told] for told, ask in _CONDITIONS.items() if told in response.headers}
