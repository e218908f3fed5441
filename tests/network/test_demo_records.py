import pandas as pd

from ridelab.network.demo_records import made_up_trips
from ridelab.network.geometry import KM_PER_DEGREE


def test_vehicles_work_shifts_and_have_time_to_reach_each_rider(city):
    trips = made_up_trips(city, days=3).sort_values(["vehicle", "start_time"])
    trips["end"] = trips["start_time"] + pd.to_timedelta(trips["minutes"], "min")
    last = trips.groupby("vehicle").shift()
    gap = (trips["start_time"] - last["end"]).dt.total_seconds() / 3600
    degrees = sum((trips[f"origin_{axis}"] - last[f"destination_{axis}"]) ** 2 for axis in ("lon", "lat")) ** 0.5
    assert gap.min() > 0
    assert (KM_PER_DEGREE * degrees / gap).max() < 50

    shifts = trips.groupby((gap.isna() | (gap > 9)).cumsum())
    hours = (shifts["end"].max() - shifts["start_time"].min()).dt.total_seconds() / 3600
    assert 4 < hours.median() < hours.max() < 12
