"""Dates that stand apart from their times of day: in another column, or in the name of a folder, file or sheet."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from ridelab.common.tables.columns import Column

_DATE = r"(?<!\d)((?:19|20)\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?(0[1-9]|[12]\d|3[01])(?!\d)"
_PARTITION = re.compile(rf"/(?:\w*(?:date|day)\w*|dt|ds)={_DATE}[^/]*(?=/)", re.IGNORECASE)
_THREE_PARTITIONS = re.compile(r"/\w*year=(\d{4})/\w*month=(\d\d?)/\w*day=(\d\d?)(?=/)", re.IGNORECASE)


def dates_in_names(parts: Sequence[Path]) -> dict[Path, str]:
    """Those of partitions such as `date=2024-03-31`; or else any, if each part has one and they differ.

    A date that all parts share may be that of the export.
    """
    names = {part: part.absolute().as_posix() for part in parts}
    found = {part: _THREE_PARTITIONS.findall(name) or _PARTITION.findall(name) for part, name in names.items()}
    if not any(found.values()) and len(parts) > 1:
        # The year's and the month's folders may be shared too.
        shared = os.path.commonpath(parts)
        start = len(re.sub(r"(/\d{4}(/\d\d)?)?$", "", Path(shared).absolute().as_posix(), count=1))
        found = {part: re.findall(_DATE, name[start:]) for part, name in names.items()}
        if not all(found.values()) or len({dates[-1] for dates in found.values()}) == 1:
            return {}
    return {part: "-".join(field.zfill(2) for field in dates[-1]) for part, dates in found.items() if dates}


def with_dates(batch: dict[Column, pa.Array], named: str | None) -> dict[Column, pa.Array]:
    """Each column of times becomes pairs of `time` and `date`, or of `time` and the date its file is `named` by."""
    for column in [column for column in batch if column.date]:
        times, dates = batch[column], batch.pop(column.date, None)  # type: ignore[arg-type]
        if dates is not None:
            batch[column] = pa.StructArray.from_arrays([times, dates], ["time", "date"], mask=times.is_null())
        elif named and column.date and "date" in column.date.aliases:  # the date of the row, and not that of its end
            dates = pa.repeat(0, len(times)).cast(pa.int8())
            dates = pa.DictionaryArray.from_arrays(dates, pa.array([named]))
            batch[column] = pa.StructArray.from_arrays([times, dates], ["time", "named"], mask=times.is_null())
    return batch


def date_column(name: str, *aliases: str) -> Column:
    """For `Column.date`. Its cells are read with those of the time, and only if these have no dates."""
    return Column(name, "id", required=False, nullable=True, aliases=aliases)
