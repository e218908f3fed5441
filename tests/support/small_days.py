"""Days that are small enough to work out by hand."""

import numpy as np
import pandas as pd

from ridelab.generation import DayInstance


def day_on_a_line(requests, shifts, zones=11, fare=30.0, **rules):
    """Neighbouring zones are 1 km and 2 minutes apart, and a trip inside one is half that. Drivers accept all offers.

    `requests` are (minute, origin, destination), and `shifts` (start, end, origin).
    """
    origin, destination = np.divmod(np.arange(zones**2), zones)
    km = np.maximum(np.abs(origin - destination), 0.5)
    skims = pd.DataFrame(
        {"origin": origin, "destination": destination, "minutes": 2 * km, "km": km, "trips": 1.0, "fare": fare}
    )
    requests = pd.DataFrame(requests, columns=["minute", "origin", "destination"])
    shifts = pd.DataFrame(shifts, columns=["start_minute", "end_minute", "origin"])
    return DayInstance.from_tables(
        **{
            "requests": requests.assign(request=requests.index, fare=fare),
            "shifts": shifts.assign(driver=shifts.index),
            "hours": pd.DataFrame({"hour": [10], "requests": [len(requests)]}),
            "skims": skims,
            "wage_min": 0,
            "wage_max": 0.01,
        }
        | rules
    )
