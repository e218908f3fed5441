"""Opening text files as people save them: compressed or not, in any common encoding."""

import bz2
import codecs
import gzip
import io
import math
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from ridelab.common.errors import InputError, note

MAX_TEXT_BYTES = 4 << 30
"""The largest download, and the largest file that is read whole."""
MAX_UNPACKED_BYTES = 32 << 30
MAX_PACKING = 200
"""Real data packs some 5 to 30 times. A file that unpacks to this many times its size, past 256 MB, is refused."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, unpacked if it is gzip or bzip2. Any failure to read it is an `InputError`."""
    try:
        with path.open("rb") as raw:
            magic = raw.read(10)
            raw.seek(0)
            is_gzip, is_bzip2 = magic.startswith(b"\x1f\x8b"), magic.startswith(b"BZh") and magic.endswith(b"1AY&SY")
            if not (is_gzip or is_bzip2):
                yield raw
                return
            unpack: Any = gzip.open if is_gzip else bz2.open
            _check_stream(path, unpack, path.stat().st_size, path.stat().st_mtime_ns)
            yield unpack(raw)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise unreadable(path, error) from None


@lru_cache(maxsize=64)
def _check_stream(path: Path, unpack: Any, _size: int, _modified: int) -> None:
    with unpack(path) as stream:
        while stream.read(1 << 24):
            check_unpacked_size(path, stream.tell())


def check_unpacked_size(path: Path, unpacked_bytes: int) -> None:
    limit = min(max(MAX_PACKING * path.stat().st_size, 256 << 20), MAX_UNPACKED_BYTES)
    if unpacked_bytes > limit:
        raise InputError(f"{path.name} unpacks to over {limit >> 20:,} MB, the limit for its size. Unpack it yourself.")


def unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be read: {cause}. Check that the file is there and whole.")


def encoding_of(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes show. Legacy code pages pass as "utf-8"."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:200]
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


@contextmanager
def open_text(path: Path) -> Iterator[io.TextIOWrapper]:
    """The file as text, line ends untouched. Bytes that are not UTF-8 are kept as surrogates."""
    with open_bytes(path) as stream:
        encoding = encoding_of(stream.read(200))
        stream.seek(0)
        yield io.TextIOWrapper(stream, encoding, errors="surrogateescape", newline="")


def check_size(path: Path) -> None:
    """Refuse a file that is too large to be read whole."""
    with open_bytes(path) as stream:
        if stream.seek(0, io.SEEK_END) > MAX_TEXT_BYTES:
            raise InputError(f"{path.name} is over {MAX_TEXT_BYTES >> 30} GB, the limit. Cut it down.")


def read_utf8(path: Path) -> bytes:
    """The whole file as UTF-8 (or its legacy bytes), with no byte-order mark and `\\n` for line ends."""
    check_size(path)
    with open_bytes(path) as stream:
        data = stream.read()
        encoding = encoding_of(data)
        if encoding != "utf-8":
            data = data.decode(encoding, "replace").encode()
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def read_toml(path: Path) -> dict[str, Any]:
    data = read_utf8(path)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        note(f"{path.name} is not UTF-8 and was read as Windows-1252. Save it as UTF-8 if its names look wrong.")
        text = data.decode("cp1252", "replace")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. Correct that line.") from None


def number(value: float) -> str:
    """A figure as tables and sentences show it."""
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3f}"


def clock_time(hours: float) -> str:
    """Such as 07:30, on any day."""
    return "{:02d}:{:02d}".format(*divmod(round(60 * hours) % 1440, 60))
