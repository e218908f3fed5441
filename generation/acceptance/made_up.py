"""A made-up log of offers for the demo city's trips, to try a fit on."""

import numpy as np
import pandas as pd

DRIVERS = 80


def made_up_offers(trips: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """One for each trip. Pay varies at random, as it must for a fit to show what it buys."""
    rng, count = np.random.default_rng(seed), len(trips)
    driver, wait = rng.integers(DRIVERS, size=count), rng.gamma(3, 2.5, count).round(1)
    pay, hours = (trips["fare"] * rng.uniform(0.4, 1.6, count)).round(2), ((wait + trips["minutes"]) / 60).round(3)
    logit = 0.2 + 0.35 * pay - 6 * hours - 0.05 * wait + rng.normal(0, 0.5, DRIVERS)[driver]
    answer = np.where(rng.random(count) < 1 / (1 + np.exp(-logit)), "accepted", "declined")
    names = [f"cab-{one + 1}" for one in driver]
    offers = {"pay": pay, "effort_hours": hours, "wait_minutes": wait, "accepted": answer}
    return pd.DataFrame({"time": trips["start_time"], "driver": names} | offers)
