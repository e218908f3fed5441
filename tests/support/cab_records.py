"""The records of cabs that wait at stands."""

import numpy as np
import pandas as pd

POINTS = np.array([(-87.70 + 0.02 * east, 41.85 + 0.015 * north) for east in range(3) for north in range(3)])


def cab_records(dates=2, cabs=30, seed=0):
    """From 06:00, for three to nine hours, each cab drives back to a stand in the west after every ride."""
    rng, rows = np.random.default_rng(seed), []

    def km(start, end):
        return 0.5 + float(np.hypot(*((POINTS[start] - POINTS[end]) * (83, 111))))

    for date in pd.date_range("2024-03-04", periods=dates):
        for cab in range(cabs):
            minute, stand = 360 + rng.uniform(0, 30), rng.integers(3)
            while minute < 900 - 12 * cab:
                end, next_stand = rng.integers(9), rng.integers(3)
                length = km(stand, end)
                start = date + pd.Timedelta(seconds=round(60 * minute))
                rows.append((start, *POINTS[stand], *POINTS[end], 2 + 2 * length, length, 3 + 2 * length, f"cab{cab}"))
                minute += 4 + 2 * length + 2 * km(end, next_stand) + rng.uniform(10, 30)
                stand = next_stand
    places = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    table = pd.DataFrame(rows, columns=["start_time", *places, "minutes", "km", "fare", "vehicle"])
    return table.sort_values("start_time", ignore_index=True)
