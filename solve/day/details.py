"""The tables that are kept of the first simulated day alone: its rides, moves and drivers, and where everyone was."""

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.generation.day.backtest import minutes_in_hour
from ridelab.generation.day.instance import DayInstance
from ridelab.solve.day.figures import DayFigures
from ridelab.solve.day.play import Suggested


def detail_tables(day: DayFigures) -> dict[str, pd.DataFrame]:
    tables = {"rides": _rides(day), "by_driver": _by_driver(day), "by_hour_and_zone": _by_hour_and_zone(day)}
    return tables | {"moves": _moves(day)} if day.moves else tables


def km_from_centre(instance: DayInstance) -> Floats:
    """By place. The centre is the place from which the forecast's pickups are nearest. NaN where no trip leads."""
    places = instance.places
    is_reached = np.isfinite(places.minutes)
    centre = int(np.argmin(np.where(is_reached, places.km, 1e6) @ places.trips.sum(axis=1)))
    km = np.where(is_reached[centre], places.km[centre], np.nan)
    km[centre] = 0
    return km


def _rides(day: DayFigures) -> pd.DataFrame:
    requests, served, outcomes = day.instance.requests.iloc[day.served], day.served, day.outcomes
    columns = {
        "request": requests["request"].array,
        "driver": day.instance.shifts["driver"].array[outcomes.shift[served]],
        "requested": requests["minute"].array,
        **{name: getattr(outcomes, name)[served] for name in ("matched", "picked_up", "dropped_off")},
        "pay": day.accounts.pay[served],
        **({"guarantee": day.accounts.guarantee[served]} if day.instance.rules.min_pay_per_hour else {}),
        **{name: requests[name].array for name in ("fare", "origin", "destination")},
    }
    return pd.DataFrame(columns)


def _moves(day: DayFigures) -> pd.DataFrame:
    moves, zones = Suggested._make(map(np.concatenate, zip(*day.moves, strict=True))), day.instance.places.ids
    columns = {
        "driver": day.instance.shifts["driver"].array[moves.shift],
        "minute": moves.minute,
        "origin": zones[moves.origin],
        "destination": zones[moves.destination],
        "pay": moves.pay,
        "followed": moves.followed,
    }
    return pd.DataFrame(columns)


def _by_driver(day: DayFigures) -> pd.DataFrame:
    table = day.by_driver().query("hours > 0")
    return table.assign(net_hourly_pay=(table["pay"] - day.instance.rules.km_cost * table["km"]) / table["hours"])


def _by_hour_and_zone(day: DayFigures) -> pd.DataFrame:
    """The mean number of drivers who wait, move and are busy, and the requests made. A ride counts at its origin."""
    zones, riders, served = day.instance.places.ids, day.riders, day.served
    hour, is_served = (riders.minute // 60 % 24).astype(np.int64), day.outcomes.shift >= 0

    def requests(counted: Floats) -> Floats:
        return np.asarray(np.bincount(hour * len(zones) + riders.origin, counted, 24 * len(zones)), float)

    began, ended = day.outcomes.matched[served], day.outcomes.dropped_off[served]
    busy = [np.bincount(riders.origin[served], minutes_in_hour(began, ended, one), len(zones)) for one in range(24)]
    columns = {
        "waiting": day.drivers.idle_minutes[0].ravel() / 60,
        "moving": day.drivers.idle_minutes[1].ravel() / 60,
        "busy": np.ravel(busy) / 60,
        "served": requests(1.0 * is_served),
        "lost": requests(1.0 * ~is_served),
    }
    table = pd.DataFrame({"hour": np.repeat(np.arange(24), len(zones)), "zone": np.tile(zones, 24)} | columns)
    return table[table[list(columns)].any(axis=1) & table["hour"].isin(hour)]
