"""The decisions of the booking problem, and the rules that they must keep."""

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ints
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.booking.instance import BookingInstance, find_contracts


def bookings_table(instance: BookingInstance, booked: Ints) -> pd.DataFrame:
    """`booked` are rows of `contracts`."""
    return instance.contracts[["driver", "level"]].iloc[np.sort(booked)].reset_index(drop=True)


def read_bookings(instance: BookingInstance, source: TableSource) -> Ints:
    table = read_table(source, [Column("driver", "id"), Column("level", "id")], name="bookings")
    booked = find_contracts(table, instance.contracts, "the instance's contracts")
    table.refuse(pd.Index(table["driver"]).duplicated(), "driver {driver} is booked twice. Keep one level.")
    return booked


def tidy_bookings(instance: BookingInstance, source: TableSource) -> pd.DataFrame:
    return bookings_table(instance, read_bookings(instance, source))
