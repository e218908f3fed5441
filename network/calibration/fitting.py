"""Calibrating a city, and measuring how far its times are from the records', before and after."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import note
from ridelab.network.calibration.fares import fit_tariff
from ridelab.network.calibration.learnt import SWITCH_ON, Calibration
from ridelab.network.calibration.times import fit_times, plain_of
from ridelab.network.calibration.volume import Volume
from ridelab.network.city import City
from ridelab.network.records.measures import Sample
from ridelab.network.settings import NetworkSettings

BELIEVABLE_MINUTES, BELIEVABLE_FACTOR = (1, 180), (0.2, 30)
HELD_OUT = 0.2
FEW_TRIPS = 20
POINTS_SHOWN = 500
NEIGHBOURS = 3


class _Trial(NamedTuple):
    """A city that has not seen the held-out trips, and the trips that are believable in it."""

    city: City
    timed: Sample
    is_held_out: Bools


def calibrate(
    city: City,
    sample: Sample,
    volume: Volume | None,
    settings: NetworkSettings,
    place: str,
    rebuild: Callable[[Sample], City] | None = None,
) -> tuple[City, dict[str, Any] | None]:
    """The city with what it learnt, and the figures for the reader. With the setting off, only the figures.

    Where the city's own times come from the records, `rebuild` makes it from some of them, so that errors are measured
    on the others.
    """
    sample = sample.take(~np.isnan(city.minutes[sample.origin, sample.destination]))
    timed = sample.take(_has_a_believable_time(sample, city, settings.congestion, place))
    figures: dict[str, Any] = {"is_applied": settings.calibrate}
    trial = _trial(city, sample, timed, rebuild, settings.congestion, place)
    if not settings.calibrate:
        unseen = trial.timed.take(trial.is_held_out) if rebuild else timed
        figures |= _plain_error(trial.city, unseen, place)
    elif len(timed.minutes):
        figures |= _held_out_errors(*trial, settings.congestion)
        city = _with_times(city, timed, settings)
    else:
        note(f"{place} has no usable durations, so times were not calibrated. See network.trip_columns.")
    sample = _at_the_studys_hours(sample, settings)
    cell = sample.origin, sample.destination
    tariff, mean_fare = fit_tariff(sample.fare, city.minutes[cell] / settings.congestion, city.km[cell]) or (None, None)
    if not settings.calibrate:
        learnt = Calibration(mean_fare, volume=volume) if mean_fare or volume else None
        return replace(city, calibration=learnt), figures if len(figures) > 1 else None
    if tariff is None:
        note(f"{place} has too few fares to fit a tariff to. See network.trip_columns.")
    learnt = replace(city.calibration or Calibration(), mean_fare=mean_fare, tariff=tariff, volume=volume)
    summary = {name: value for name, value in learnt.to_json().items() if name not in ("times", "congestion")}
    return replace(city, calibration=learnt), figures | summary


def _trial(
    city: City, sample: Sample, timed: Sample, rebuild: Callable[[Sample], City] | None, congestion: float, place: str
) -> _Trial:
    first_kept = np.quantile(timed.draw, HELD_OUT) if len(timed.draw) else 0.0
    if rebuild is None:
        return _Trial(city, timed, timed.draw < first_kept)
    if np.count_nonzero(timed.origin != timed.destination) < FEW_TRIPS:
        return _Trial(city, timed, np.zeros(len(timed.draw), np.bool_))
    city = rebuild(sample.take(sample.draw >= first_kept))
    sample = sample.take(~np.isnan(city.minutes[sample.origin, sample.destination]))
    timed = sample.take(_has_a_believable_time(sample, city, congestion, place))
    return _Trial(city, timed, timed.draw < first_kept)


def _has_a_believable_time(sample: Sample, city: City, congestion: float, place: str) -> Bools:
    plain = city.minutes[sample.origin, sample.destination] / congestion
    compared = (sample.minutes > 0) & (plain > 0)
    factor = np.median(sample.minutes[compared] / plain[compared]) if compared.any() else 1.0
    if not BELIEVABLE_FACTOR[0] < factor < BELIEVABLE_FACTOR[1]:
        note(
            f"The durations of {place} are {factor:.3g} times the network's, so one is in the wrong unit. They were "
            "not used. network.trip_columns has duration for seconds, and minutes."
        )
        return np.zeros(len(plain), np.bool_)
    least = np.maximum(BELIEVABLE_MINUTES[0], BELIEVABLE_FACTOR[0] * plain)
    return np.asarray((sample.minutes >= least) & (sample.minutes <= np.maximum(BELIEVABLE_MINUTES[1], 4 * plain)))


def _at_the_studys_hours(sample: Sample, settings: NetworkSettings) -> Sample:
    """The trips that start in the study's hours; or all, if too few do."""
    within = sample.take(np.isin(sample.hour, settings.hours or []))
    return within if np.count_nonzero(within.fare > 0) >= FEW_TRIPS else sample


def _errors(modelled: Floats, real: Floats) -> dict[str, float]:
    return {"error": float(np.median(np.abs(modelled / real - 1))), "bias_minutes": float(np.mean(modelled - real))}


def _plain_error(city: City, timed: Sample, place: str) -> dict[str, Any]:
    trips = timed.take(timed.origin != timed.destination)
    if not len(trips.minutes):
        return {}
    before = _errors(city.minutes[trips.origin, trips.destination], trips.minutes)
    side = "long" if before["bias_minutes"] > 0 else "short"
    note(
        f"The model's travel times are off from the durations in {place} by a median {before['error']:.0%}, and "
        f"{abs(before['bias_minutes']):.1f} minutes too {side} on average. {SWITCH_ON}"
    )
    return {"trips": len(trips.minutes), "before": before}


def _held_out_errors(city: City, timed: Sample, is_held_out: Bools, congestion: float) -> dict[str, Any]:
    """On trips between different zones that a first fit has not seen."""
    trips = timed.take(is_held_out & (timed.origin != timed.destination))
    if len(trips.minutes) < FEW_TRIPS:
        note(f"Only {len(timed.minutes):,} trips have a duration: too few to say how good the calibrated times are.")
        return {}
    minutes, km = _with_inside(city, timed, congestion)
    model = fit_times(timed.take(~is_held_out), minutes, km)
    plain = plain_of(trips.origin, trips.destination, minutes, km)
    times = {"real": trips.minutes, "before": plain.minutes, "after": model.minutes(plain, model.at_hours(trips.hour))}
    hours = [hour for hour in range(24) if np.count_nonzero(trips.hour == hour) >= FEW_TRIPS / 4]

    def kmh(durations: Floats) -> list[float]:
        return [round(60 * plain.km[at].sum() / durations[at].sum(), 2) for at in (trips.hour == one for one in hours)]

    shown = np.argsort(trips.draw)[:POINTS_SHOWN]
    return {
        "trips": len(trips.minutes),
        **{name: _errors(times[name], trips.minutes) for name in ("before", "after")},
        "kmh": {"hour": hours} | {name: kmh(values) for name, values in times.items()},
        "points": {name: values[shown].round(1).tolist() for name, values in times.items()},
    }


def _with_inside(city: City, timed: Sample, congestion: float) -> tuple[Floats, Floats]:
    """The plain minutes and km, with a trip inside a zone going half way to its nearest neighbours.

    If the records have distances, those of the trips inside zones correct the km. A city that is made from
    records has both already.
    """
    minutes, km = city.minutes / congestion, city.km.copy()
    if np.all(np.diagonal(minutes) > 0):
        return minutes, km
    for matrix in (minutes, km):
        nearest = [np.sort(row[row > 0])[:NEIGHBOURS] for row in matrix]
        np.fill_diagonal(matrix, [near.mean() / 2 if len(near) else 0.0 for near in nearest])
    inside = timed.take((timed.origin == timed.destination) & (timed.km > 0))
    inside = inside.take(km[inside.origin, inside.origin] > 0)
    if len(inside.km) >= FEW_TRIPS:
        factor = np.log(inside.km / km[inside.origin, inside.origin])
        usual, trips = np.median(factor), np.bincount(inside.origin, minlength=len(km))
        by_zone = np.bincount(inside.origin, np.clip(factor - usual, -2, 2), len(km)) / (trips + FEW_TRIPS / 4)
        np.fill_diagonal(km, np.diagonal(km) * np.exp(usual + by_zone))
    return minutes, km


def _with_times(city: City, timed: Sample, settings: NetworkSettings) -> City:
    """Its `minutes` become those of the study's hours, each hour counting by its trips."""
    minutes, km = _with_inside(city, timed, settings.congestion)
    model = fit_times(timed, minutes, km)
    hour_effect = np.zeros(2) if city.hourly is None else city.hourly @ model.by_hour
    learnt = Calibration(times=model, congestion=settings.congestion, plain_minutes=minutes)
    return replace(
        city, minutes=settings.congestion * model.matrix(minutes, km, hour_effect), km=km, calibration=learnt
    )
