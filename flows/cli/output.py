"""Writing to a folder that the user names, so that a failure leaves it as it was."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ridelab.common.errors import InputError


def check_out(out: Path) -> None:
    nearest = next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {out}: {nearest} is a file. Give a folder.")


@contextmanager
def writing(out: Path) -> Iterator[Path]:
    """A folder to write in. Its files move to `out` once all are whole; other files there stay."""
    out.mkdir(parents=True, exist_ok=True)
    staged = Path(tempfile.mkdtemp(prefix=".partial-", dir=out))
    try:
        yield staged
        for path in staged.iterdir():
            path.replace(out / path.name)
    finally:
        shutil.rmtree(staged, ignore_errors=True)
