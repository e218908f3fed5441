"""Scoring a roster on days that no method has seen, and on the records' held-out dates."""

from functools import partial

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.intervals import Z_95
from ridelab.common.tables import TableSource
from ridelab.generation.day.levels import shifts_up_to
from ridelab.generation.shifts.instance import ShiftsInstance, on_duty
from ridelab.generation.streams import stream
from ridelab.solve.problem import Part, Score, Scoring
from ridelab.solve.shifts.days import WAIT_STEP, Days, Service, dispatch_of
from ridelab.solve.shifts.roster import tidy_roster
from ridelab.solve.shifts.shortfalls import what_is_missed

SCORED_REQUESTS, FEW_REQUESTS = 600_000, 30
OTHER_SIZES = (0.8, 0.9, 1.1, 1.25)


class ShiftsScoring(Scoring):
    days: int | None = Field(None, ge=2, le=10_000)
    """The days to simulate, rounded up to give each date as many. Default: 600,000 requests' worth, up to 240."""
    other_sizes: bool = True
    """Also play the roster with fewer and with more shifts, to show what another promise would cost."""


def evaluate(instance: ShiftsInstance, decisions: TableSource, scoring: ShiftsScoring, seed: int) -> Score:
    roster, days = tidy_roster(instance, decisions), Days(instance, seed)
    turns = 3 if days.dates == 1 else 2
    count = (
        days.dates * max(-(-scoring.days // days.dates), 2) if scoring.days else days.holding(SCORED_REQUESTS, turns)
    )
    service, hours = days.play(roster, count), float(on_duty(roster).sum())
    metrics = _figures(instance, roster, service) | {
        "shifts": len(roster),
        "peak_on_duty": on_duty(roster).max(),
        "requests": service.requests.sum() / count,
        "served_share": service.waits.sum() / max(service.requests.sum(), 1),
        "profit": service.profit / count,
        "hourly_pay": service.pay / count / max(hours * instance.rules.turnout, 1e-9),
    }
    tables = {"by_hour": _by_hour(instance, roster, service), "by_zone": _by_zone(instance, roster, service)}
    if instance.held_out is not None:
        real = days.replay(roster, instance.held_out)
        tables["by_hour"] = tables["by_hour"].assign(held_out_share=real.share[tables["by_hour"]["hour"]])
        shares = _shares(real, FEW_REQUESTS)
        metrics |= {f"held_out_{name}": value for name, value in shares.items()} | {"held_out_dates": real.dates}
    if scoring.other_sizes and len(roster):
        rosters = [shifts_up_to(roster, size, stream(seed, "sizes")) for size in OTHER_SIZES]
        services = [service, *(days.play(one, count) for one in rosters)]
        rows = list(map(partial(_figures, instance), [roster, *rosters], services))
        tables["by_size"] = pd.DataFrame(rows).assign(size=[1, *OTHER_SIZES]).sort_values("size", ignore_index=True)
    return Score(
        hours,
        0.0,
        {name: float(value) for name, value in metrics.items()},
        tables=tables | {"policy": dispatch_of(instance)[1]},
        missed=what_is_missed(days, roster, service),
        parts=(Part("driver_hours", "on the roster", "driver-hours", hours),),
    )


def _shares(service: Service, few: float = 0) -> dict[str, float]:
    """The worst hour is one with more than a `few` requests, if there is any."""
    requests = service.requests.sum(axis=0)
    is_telling = requests >= min(few, requests.max())
    in_all = 1 - (service.requests - service.on_time).sum() / max(service.requests.sum(), 1)
    return {"on_time_share": in_all, "least_on_time_share": service.share[is_telling].min()}


def _figures(instance: ShiftsInstance, roster: pd.DataFrame, service: Service) -> dict[str, float]:
    kept = service.minutes_kept(instance.rules.service_target).max()
    return {
        "driver_hours": on_duty(roster).sum(),
        **_shares(service),
        "minutes_kept": kept if kept < np.inf else np.nan,
    }


def _by_hour(instance: ShiftsInstance, roster: pd.DataFrame, service: Service) -> pd.DataFrame:
    served, margin = service.waits.sum(axis=1), Z_95 * service.standard_error
    waits = WAIT_STEP * np.maximum(np.arange(service.waits.shape[1]) - 0.5, 0)
    table = pd.DataFrame(
        {
            "hour": np.arange(24),
            "requests": service.requests.mean(axis=0),
            "starting": np.bincount((roster["start_minute"] // 60 % 24).astype(int), minlength=24),
            "on_duty": on_duty(roster),
            "on_time_share": service.share,
            "on_time_low": np.maximum(service.share - margin, 0),
            "on_time_high": np.minimum(service.share + margin, 1),
            "served_share": 1 - (service.requests.sum(axis=0) - served) / np.maximum(service.requests.sum(axis=0), 1),
            "wait_minutes": service.waits @ waits / np.maximum(served, 1),
        }
    )
    if instance.recorded_drivers is not None:
        table["recorded_on_duty"] = table["hour"].map(instance.recorded_drivers.set_index("hour")["drivers"])
    return table.query("requests > 0 or on_duty > 0")


def _by_zone(instance: ShiftsInstance, roster: pd.DataFrame, service: Service) -> pd.DataFrame:
    made, zones = service.made.sum(axis=0), instance.day.places.ids
    columns = {
        "zone": zones,
        "requests": made / len(service.requests),
        "on_time_share": 1 - service.late.sum(axis=0) / np.maximum(made, 1),
        "starting": np.bincount(instance.day.place_of(roster["origin"]), minlength=len(zones)),
    }
    return pd.DataFrame(columns)
