"""Listing the files that an address in an object store names: one file, a folder or a pattern."""

import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import parse_qsl, unquote

from ridelab.common.addresses import Address
from ridelab.common.errors import InputError
from ridelab.network.download import TIMEOUT_SECONDS

_TABLE_LOG = re.compile(r"/(_delta_log|_spark_metadata|\.hoodie)/|\.metadata\.json$")
"""What shows the reader that a folder is in a table format, in which some parts may have been replaced."""


def open_filesystem(address: Address) -> tuple[Any, str]:
    """A pyarrow filesystem with the usual credentials of its kind, and the address's path in it."""
    from pyarrow import fs

    bucket, _, key = address.place.partition("/")
    if address.scheme in ("s3", "s3a"):
        return _s3(address, bucket), address.place
    if address.scheme in ("gs", "gcs", "abfs", "abfss"):
        filesystem, root = fs.FileSystem.from_uri(str(address._replace(place=bucket)))
        return filesystem, f"{root.rstrip('/')}/{key}"
    if address.scheme == "az":
        return _azure(address), address.place
    import fsspec

    if address.scheme not in fsspec.available_protocols():
        raise InputError(f"{address.scheme}:// is no known kind of store. Use https://, s3://, gs:// or az://")
    other, path = fsspec.url_to_fs(str(address), use_listings_cache=False)
    return fs.PyFileSystem(fs.FSSpecHandler(other)), path


def _s3(address: Address, bucket: str) -> Any:
    from pyarrow import fs

    options = dict(parse_qsl(address.query))
    if unknown := options.keys() - {"region", "endpoint_override", "scheme", "anonymous"}:
        raise InputError(f"an S3 address takes region, endpoint_override, scheme and anonymous. Remove {min(unknown)}")
    endpoint = options.get("endpoint_override") or _variable("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    # Amazon tells a bucket's region, which need not be the user's own.
    region = options.get("region") or (
        _variable("AWS_REGION", "AWS_DEFAULT_REGION") if endpoint else fs.resolve_s3_region(bucket)
    )
    access_key, _, secret_key = map(unquote, address.login.partition(":"))
    return fs.S3FileSystem(
        access_key=access_key or None,
        secret_key=secret_key or None,
        anonymous=options.get("anonymous", "").lower() == "true",
        region=region,
        scheme=options.get("scheme"),
        endpoint_override=endpoint and endpoint.rstrip("/"),
        connect_timeout=TIMEOUT_SECONDS,
        request_timeout=TIMEOUT_SECONDS,
    )


def _azure(address: Address) -> Any:
    from pyarrow import fs

    account = _variable("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ACCOUNT")
    if not account:
        raise InputError("az:// names no storage account. Set AZURE_STORAGE_ACCOUNT_NAME")
    if token := address.query or _variable("AZURE_STORAGE_SAS_TOKEN"):
        return fs.AzureFileSystem(account, sas_token=f"?{token.removeprefix('?')}")
    return fs.AzureFileSystem(account, account_key=_variable("AZURE_STORAGE_ACCOUNT_KEY", "AZURE_STORAGE_KEY"))


def _variable(*names: str) -> str | None:
    return next(filter(None, map(os.environ.get, names)), None)


def list_files(filesystem: Any, path: str) -> list[Any]:
    """The `FileInfo` of each file that `path` names, and of those that the reader needs beside them."""
    parts = path.split("/")
    fixed = list(takewhile(lambda part: not re.search(r"[*?[]", part), parts))
    if "*" not in path and len(fixed) > 1 and (info := filesystem.get_file_info(path)).is_file:
        if not path.lower().endswith(".shp"):
            return [info]
        beside = _files_under(filesystem, "/".join(parts[:-1]), recursive=False)
        return [one for one in beside if PurePosixPath(one.path).stem == PurePosixPath(path).stem]
    if not fixed:
        raise InputError("a bucket's name cannot be a pattern. Write it out")
    found = _files_under(filesystem, "/".join(fixed), recursive=True)
    return [one for one in found if _matches(one.path.split("/"), parts) or _TABLE_LOG.search(one.path)]


def _files_under(filesystem: Any, folder: str, recursive: bool) -> list[Any]:
    from pyarrow import fs

    listed = filesystem.get_file_info(fs.FileSelector(folder, allow_not_found=True, recursive=recursive))
    folders = {str(parent) for one in listed for parent in PurePosixPath(one.path).parents}
    # Some tools mark a folder with an empty object of its name.
    return [one for one in listed if one.is_file and one.path not in folders and not one.path.endswith("_$folder$")]


def _matches(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    """Whether the pattern matches this file or a folder that holds it, as it would on a disk."""
    if not pattern or not parts:
        return not pattern
    if pattern[0] == "**":
        return _matches(parts, pattern[1:]) or _matches(parts[1:], pattern)
    return fnmatchcase(parts[0], pattern[0]) and _matches(parts[1:], pattern[1:])
