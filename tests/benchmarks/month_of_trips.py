"""A large file of trips, made of copies of Chicago's Friday."""

import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from harness import real_data

PLACES = [f"{end}_centroid_{axis}" for end in ("pickup", "dropoff") for axis in ("longitude", "latitude")]
TIMES = ["trip_start_timestamp", "trip_end_timestamp"]
COPIES, DATES = 42, 29
"""About 700,000 trips a date, and 20 million in all."""


def write_month(path, dates=DATES, copies=COPIES):
    """From 2022-04-01 on, a date at a time. Each copy has vehicles of its own, with ids of 128 characters.

    Only rows with coordinates are copied. Returns the number of rows, and of vehicles.
    """
    columns = ["taxi_id", *TIMES, "trip_seconds", "trip_miles", "fare", *PLACES]
    friday = pd.read_parquet(real_data("trips/chicago_taxi_2022-04-01.parquet"), columns=columns)
    friday = friday.dropna(subset=["taxi_id", *PLACES])
    vehicle, ids = pd.factorize(friday.pop("taxi_id"))
    names = [hashlib.sha512(f"{name} {copy}".encode()).hexdigest() for name in ids for copy in range(copies)]
    row, copy = np.divmod(np.arange(len(friday) * copies), copies)
    taxi = pa.DictionaryArray.from_arrays((vehicle[row] * copies + copy).astype(np.int32), names)

    def date(number):
        moved = friday.assign(**{name: friday[name] + pd.Timedelta(days=number) for name in TIMES})
        return pa.Table.from_pandas(moved, preserve_index=False).take(row).append_column("taxi_id", taxi)

    # Without the stored schema, ids are read as plain text, as those of a real export are.
    with pq.ParquetWriter(path, date(0).schema, store_schema=False) as writer:
        for number in range(dates):
            writer.write_table(date(number))
    return dates * len(row), len(names)
