"""A trip table of 2.3 million entries and 5 million trip records, against pyarrow on the same data as CSV"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from harness import fastest, in_fresh_process, show

from ridelab.network import ingest
from ridelab.network.records.reader import TripRecords
from ridelab.network.settings import NetworkSettings
from ridelab.network.tntp.trips import read_trips

PLAIN = pyarrow.csv.WriteOptions(quoting_style="none")


def trip_table(folder, rng):
    origins, destinations = np.nonzero(rng.random((1790, 1790)) < 2.3e6 / 1790**2)
    trips = rng.exponential(0.6, len(origins)).round(2)
    with (folder / "trips.tntp").open("w") as file:
        for origin in range(1790):
            row = slice(*np.searchsorted(origins, [origin, origin + 1]))
            entries = [
                f"{to + 1:5d} : {count:8.2f};"
                for to, count in zip(destinations[row].tolist(), trips[row].tolist(), strict=True)
            ]
            file.write(
                f"Origin {origin + 1}\n"
                + "".join(" ".join(entries[at : at + 5]) + "\n" for at in range(0, len(entries), 5))
            )
    pyarrow.csv.write_csv(
        pa.table({"origin": origins + 1, "destination": destinations + 1, "trips": trips}), folder / "od.csv"
    )
    ours, table = fastest(read_trips, folder / "trips.tntp")
    np.testing.assert_array_equal(table.trips, trips)
    show("trip table: ridelab", ours, "s")
    show("trip table: over pyarrow's time", ours / fastest(pyarrow.csv.read_csv, folder / "od.csv")[0], "×", at_most=3)


def load_records(path):
    warnings.simplefilter("ignore")
    region = ingest("demo-city")

    def read():
        return TripRecords(path, NetworkSettings(), region.roads).between(region.zones, region.city.lonlat, None)

    seconds, demand = fastest(read, repeats=2)
    return seconds, demand.trips.sum()


def trip_records(folder, rng, count=5_000_000):
    """Only the five columns that are used, which is the hardest case for the ratio."""
    columns = {"pickup_datetime": pa.array(1_700_000_000 + rng.integers(0, 2_600_000, count), pa.timestamp("s"))}
    for end in ("pickup", "dropoff"):
        columns |= {
            f"{end}_{axis}": rng.uniform(low, low + 0.16, count).round(6) for axis, low in (("lon", -30), ("lat", 0))
        }
    pyarrow.csv.write_csv(pa.table(columns), folder / "records.csv", PLAIN)
    (ours, trips), memory = in_fresh_process(load_records, folder / "records.csv")
    assert trips == count
    show("trip records: ridelab, snapped to zones", ours, "s")
    show(
        "trip records: over pyarrow's time",
        ours / fastest(pyarrow.csv.read_csv, folder / "records.csv")[0],
        "×",
        at_most=3,
    )
    show("trip records: peak memory", memory, "GB", at_most=1)


def main():
    with tempfile.TemporaryDirectory() as folder:
        trip_table(Path(folder), np.random.default_rng(0))
        trip_records(Path(folder), np.random.default_rng(0))
