"""Replaying a date of 700,000 trips with its own drivers, from a month of 20 million"""

import tempfile
import warnings
from pathlib import Path

from harness import in_fresh_process, show, timed
from month_of_trips import COPIES, DATES, write_month

from ridelab.generation import DaySettings
from ridelab.network import ingest
from ridelab.solve import evaluate, solve


def replay(path):
    """The seconds to make the instance and to play it, and the share served with all and with half of the drivers."""
    warnings.simplefilter("ignore")
    city, runs = ingest("records", trips=path, calibrate=True).city, []
    for level in (0.5, 1):
        settings = DaySettings(replay=True, like_records=True, dates="latest", supply_level=level)
        making, instance = timed(settings.generate, city)
        playing, score = timed(evaluate, instance, solve(instance, "nearest", max_pickup_minutes=15), days=1)
        runs.append(score.metrics["served_share"])
    return making, playing, runs


def main():
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for copies in (COPIES // 10, COPIES):
            rows, _ = write_month(path := Path(folder, "trips.parquet"), copies=copies)
            (making, playing, served), memory = in_fresh_process(replay, path)
            found.append((making + playing, *served))
            show(f"{rows // DATES:,} trips a date: making the day", making, "s")
            show(f"{rows // DATES:,} trips a date: playing it", playing, "s")
            show(f"{rows // DATES:,} trips a date: peak memory, with reading the month", memory, "GB", at_most=4)
    small, large = found
    show("a large date, made and played", large[0], "s", at_most=30)
    show("its time over that of a tenth of the size", large[0] / small[0], "×", at_most=15)
    show("its served share over the small one's, with half the drivers", large[1] / small[1], "×", at_least=1)
    show("and with all", large[2] / small[2], "×", at_least=1)
