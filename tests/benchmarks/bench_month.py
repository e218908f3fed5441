"""A month of 20 million trips with vehicle ids: reading it, storing it, and opening it again"""

import tempfile
import time
import warnings
from pathlib import Path

from bench_calibration import chicago
from harness import in_fresh_process, show
from month_of_trips import DATES, write_month

from ridelab.network.storage import read_city, write_region


def by_the_processor(function, *arguments):
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def read_and_store(path, folder):
    warnings.simplefilter("ignore")
    reading, region = by_the_processor(chicago, path)
    return reading, by_the_processor(write_region, region, folder)[0], region.about.records["used"]


def open_stored(folder):
    seconds, city = by_the_processor(read_city, folder)
    return seconds, (len(city.recorded.second), int(city.recorded.vehicle.max()) + 1, len(city.whole_dates))


def measure(folder, dates):
    """Returns the seconds of reading."""
    rows, vehicles = write_month(folder / "trips.parquet", dates)
    stored, what = folder / f"{dates} dates", f"{rows / 1e6:.1f} million trips"
    (reading, storing, used), memory = in_fresh_process(read_and_store, folder / "trips.parquet", stored)
    show(f"{what}: read and calibrated, processor time", reading, "s")
    show(f"{what}: stored", storing, "s")
    show(f"{what}: peak memory", memory, "GB", at_most=4)
    (opening, (kept, numbered, whole_dates)), memory = in_fresh_process(open_stored, stored)
    assert 0.99 * rows < used == kept  # a few trips leave the area
    assert 0.99 * vehicles < numbered <= vehicles
    assert whole_dates == dates
    show(f"{what}: opened again", opening, "s")
    show(f"{what}: peak memory of that", memory, "GB", at_most=4)
    return reading


def main():
    with tempfile.TemporaryDirectory() as folder:
        week, month = (measure(Path(folder), dates) for dates in (7, DATES))
    show("time a trip, the month's over a week's", (month / DATES) / (week / 7), "×", at_most=1.3)
