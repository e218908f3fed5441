"""Calibration on taxis' records, with roads and without; five million records; and a log of a million offers"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import in_fresh_process, real_data, show, timed
from made_up_records import offer_log

from ridelab.generation import MenusSettings, fit_acceptance
from ridelab.network import ingest
from ridelab.network.zones.snapping import Snapper

WITH_OHARE = [-87.95, 41.644, -87.524, 42.023]


def chicago(trips, calibrate=True):
    return ingest(real_data("tntp/chicago-regional"), bbox=WITH_OHARE, trips=trips, calibrate=calibrate)


def manhattan_green():
    zones, trips = real_data("geo/nyc_taxi_zones/taxi_zones.shp"), real_data("trips/nyc_green_2023-03.parquet")
    return ingest(real_data("osm/manhattan.graphml"), zones=zones, trips=trips, calibrate=True)


def from_records(name):
    """The calibrated region of a file in trips/, with no roads."""
    return ingest("records", trips=real_data(f"trips/{name}"), calibrate=True)


def show_errors(what, region):
    figures = region.about.calibration
    show(f"{what}: median error before", 100 * figures["before"]["error"], "%")
    show(f"{what}: after", 100 * figures["after"]["error"], "%", at_most=25)
    show(f"{what}: bias before", figures["before"]["bias_minutes"], "min")
    show(f"{what}: size of the bias after", abs(figures["after"]["bias_minutes"]), "min", at_most=1.5)
    drawn = MenusSettings(requests=20_000, drivers=1).generate(region.city).requests["fare"].mean()
    show(f"{what}: drawn fares off by", 100 * abs(drawn / figures["mean_fare"] - 1), "%", at_most=10)


def other_years(city):
    """The median error in percent, and the size of the bias in minutes."""
    trips = pd.read_csv(real_data("trips/chicago_taxi_tfx.csv")).query("120 <= trip_seconds <= 7200")
    origin, destination = (
        Snapper(city.lonlat).zones_of(trips[f"{end}_longitude"].to_numpy(), trips[f"{end}_latitude"].to_numpy())
        for end in ("pickup", "dropoff")
    )
    kept, by_hour = (origin >= 0) & (destination >= 0) & (origin != destination), [*map(city.minutes_at, range(24))]
    modelled = np.array(by_hour)[trips["trip_start_hour"], origin, destination][kept]
    real = trips["trip_seconds"].to_numpy()[kept] / 60
    return 100 * np.median(np.abs(modelled / real - 1)), abs(np.mean(modelled - real))


def without_roads(error_with_roads, other_years_with_roads):
    seconds, friday = timed(from_records, "chicago_taxi_2022-04-01.parquet")
    show("no roads, Chicago: ingest", seconds, "s", at_most=5)
    for what, region, limit in (
        ("Chicago", friday, error_with_roads + 2),
        ("San Francisco", from_records("san_francisco_cabs_2008.parquet"), 21),
        ("New York by ids", from_records("nyc_green_2023-03.parquet"), 25),
    ):
        before, after = (region.about.calibration[when] for when in ("before", "after"))
        show(f"no roads, {what}: median error before", 100 * before["error"], "%")
        show(f"no roads, {what}: after", 100 * after["error"], "%", at_most=limit)
        show(f"no roads, {what}: bias before", before["bias_minutes"], "min")
        show(f"no roads, {what}: size of the bias after", abs(after["bias_minutes"]), "min", at_most=1.5)
    error, bias = other_years(friday.city)
    show("no roads, trips of other years: median error", error, "%", at_most=other_years_with_roads + 2)
    show("no roads, trips of other years: size of the bias", bias, "min", at_most=1.5)


def many_records(path):
    return timed(chicago, path)[0]


def many_records_without_roads(path):
    return timed(ingest, "records", trips=path, calibrate=True)[0]


def main():
    warnings.simplefilter("ignore")
    friday = real_data("trips/chicago_taxi_2022-04-01.parquet")
    region = chicago(friday)
    show_errors("Chicago", region)
    error, bias = other_years(region.city)
    show("Chicago, trips of other years: median error", error, "%", at_most=25)
    show("Chicago, trips of other years: size of the bias", bias, "min", at_most=1.5)
    without_roads(100 * region.about.calibration["after"]["error"], error)
    show_errors("Manhattan", manhattan_green())
    with tempfile.TemporaryDirectory() as folder:
        day = pd.read_parquet(friday).filter(regex="start_time|seconds|miles|fare|itude")
        day.sample(5_000_000, replace=True, random_state=0).to_parquet(path := Path(folder, "trips.parquet"))
        seconds, memory = in_fresh_process(many_records, path)
        show("five million records", seconds, "s", at_most=60)
        show("five million records: peak memory", memory, "GB", at_most=1)
        seconds, memory = in_fresh_process(many_records_without_roads, path)
        show("five million records, no roads", seconds, "s", at_most=60)
        show("five million records, no roads: peak memory", memory, "GB", at_most=1)
        offer_log(1_000_000, drivers=20_000)[0].to_parquet(path := Path(folder, "offers.parquet"))
        show("a million offers by 20,000 drivers", timed(fit_acceptance, path)[0], "s", at_most=60)
