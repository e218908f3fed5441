"""Trip records and offer logs with known laws behind them."""

import numpy as np
import pandas as pd

TRUTH = {"pay": 0.45, "effort_hours": -6.0, "wait_minutes": -0.05, "rain": -0.4}
INTERCEPT = -0.5


def true_minutes(city, origin, destination, hour):
    """Short trips are slow, and so is the rush from 16:00 to 19:00."""
    plain = np.where(origin == destination, 2.0, city.minutes[origin, destination])
    return 3 * plain**0.75 * np.where((hour >= 16) & (hour < 19), 1.5, 1.0)


def trip_records(city, count, seed=0, days=2):
    rng = np.random.default_rng(seed)
    origin, destination = city.draw_trips(count, rng)
    destination = np.where(rng.random(count) < 0.15, origin, destination)
    start = pd.Timestamp("2024-03-04") + pd.to_timedelta(rng.integers(days, size=count), "D")
    start += pd.to_timedelta(rng.integers(6 * 3600, 24 * 3600, count), "s")
    minutes = true_minutes(city, origin, destination, start.hour) * rng.lognormal(0, 0.15, count)
    km = np.where(origin == destination, 0.8, city.km[origin, destination])
    ends = {"origin": city.zones[origin], "destination": city.zones[destination], "start_time": start}
    measures = {"trip_seconds": (60 * minutes).round(), "km": km, "fare": (3 + 0.5 * minutes + 1.2 * km).round(2)}
    return pd.DataFrame(ends | measures)


def offer_log(count, seed=0, drivers=200, spread=0.6):
    """The log, and each driver's true effect."""
    rng = np.random.default_rng(seed)
    effects = rng.normal(0, spread, drivers)
    log = pd.DataFrame({"time": pd.date_range("2024-03-04", periods=count, freq="min")})
    driver = rng.integers(drivers, size=count)
    log = log.assign(
        driver=[f"d{one}" for one in driver],
        pay=rng.uniform(3, 20, count).round(2),
        effort_hours=rng.uniform(0, 1.2, count).round(2),
        wait_minutes=rng.uniform(0, 25, count).round(1),
        rain=rng.integers(2, size=count),
    )
    logit = INTERCEPT + sum(log[name] * coefficient for name, coefficient in TRUTH.items()) + effects[driver]
    return log.assign(accepted=(rng.random(count) < 1 / (1 + np.exp(-logit))).astype(int)), effects
