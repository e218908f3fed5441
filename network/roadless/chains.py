"""Times and km between zones that are only ids: the medians of the pairs seen, and chains of those for the rest.

A shortest chain seeks out whatever is too short, so two things are kept from it. A pair that rests on one record
shortens no chain by much. And no chain passes through an id that is no one place, such as an agency's "unknown".
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ids
from ridelab.common.errors import CAUTION, InputError
from ridelab.network.records.measures import Sample
from ridelab.network.roadless.estimates import (
    ASSUMED,
    ASSUMED_KMH,
    BELIEVABLE_KMH,
    BELIEVABLE_MINUTES,
    FROM_RECORDS,
    Estimate,
    believable,
    fill_inside,
    is_within,
    without_round_trips,
)

AGREEING = 1.5
"""Two trips confirm each other if the longer is at most this many times the shorter. Three always have a median."""
LONE_PAIR, LONE_LEG = (0.25, 2.0), 0.7
"""What an unconfirmed pair may be, and the least it counts for in a chain, as multiples of the confirmed chain."""
SHORT_CUT, FEW_SHORT_CUTS, FEW_SHORT_CUTS_SHARE = 0.6, 3, 0.05
"""An id is no one place if a stop there cuts more pairs than both of these to that share of their length."""
HIDDEN, FEW_HIDDEN, CHAIN_FACTOR = 0.15, 10, (0.6, 1.3)
ONE_WAY_TRIPS = 4
"""How many trips it takes for a direction's own median to count half."""


class _Seen(NamedTuple):
    """Zone × zone, with both directions together. NaN where no trip says."""

    median: Floats
    is_confirmed: Bools


def by_chains(ids: Ids, sample: Sample, name: str) -> Estimate:
    trips, notes, times = believable(sample), [], f"{FROM_RECORDS}, by pair of zones"
    between = trips.origin != trips.destination
    has_minutes, has_km = (bool(np.any(between & (values > 0))) for values in (trips.minutes, trips.km))
    if not has_minutes and not has_km:
        raise InputError(
            f"{name} has zone ids, but no usable duration or distance between two zones, so nothing says how far apart "
            "they are. Name such a column in network.trip_columns, or give the zones' shapes as network.zones."
        )
    kmh = 60 * trips.km / trips.minutes
    is_sound = is_within(kmh, BELIEVABLE_KMH)
    usual_kmh = float(np.median(kmh[is_sound])) if is_sound.any() else ASSUMED_KMH
    if not has_minutes:
        times = f"{ASSUMED}, at {usual_kmh:.0f} km/h"
        notes.append(
            f"{CAUTION}{name} has no usable durations, so every trip is assumed to go at {usual_kmh:.0f} km/h. Name "
            "their column in network.trip_columns, or scale the times with network.congestion."
        )
    elif 2 * is_sound.sum() <= np.sum(kmh > 0):
        trips, usual_kmh = trips._replace(km=np.full(len(kmh), np.nan)), ASSUMED_KMH
        notes.append(f"{name} has no usable distances, so they are assumed from the times, at {usual_kmh:g} km/h.")
    else:
        trips = trips.take(is_sound | np.isnan(kmh))
    # Each stands in for the other in a pair that lacks it.
    by_minutes = _or_else(trips, trips.minutes, 60 * trips.km / usual_kmh)
    by_km = _or_else(trips, trips.km, trips.minutes * usual_kmh / 60)
    seen_km = _seen(len(ids), trips, by_km)
    is_a_place = _are_places(seen_km.median)
    if not is_a_place.all():
        notes.append(
            f"In {name}, these ids are near zones that are far from each other, so they are no one place, and no "
            f"route passes through them: {', '.join(map(str, ids[~is_a_place][:10]))}."
        )
    km = _filled(seen_km, is_a_place)
    minutes = _filled(_seen(len(ids), trips, by_minutes), is_a_place)
    _tell_directions_apart(minutes, trips, by_minutes)
    np.maximum(minutes, BELIEVABLE_MINUTES[0], out=minutes)
    inside = without_round_trips(trips._replace(minutes=by_minutes, km=by_km), minutes)
    fill_inside(minutes, inside, inside.minutes)
    fill_inside(km, inside, inside.km)
    pairs, seen = len(ids) * (len(ids) - 1), np.count_nonzero(seen_km.median > 0)
    if seen < pairs:
        notes.append(
            f"{name} has trips, one way or the other, for {seen:,} of the {pairs:,} pairs of zones. The rest are "
            "chains of those, and less sure. With the zones' shapes as network.zones, they would be straight lines."
        )
    if np.isnan(minutes).any():
        apart = ids[np.isnan(minutes[np.argmin(np.isnan(minutes).sum(axis=1))])]
        notes.append(
            f"No trip of {name} with a duration or distance joins these zones to the rest, so there is no path "
            f"between them: {', '.join(map(str, apart[:10]))}{' and more' if len(apart) > 10 else ''}."
        )
    return Estimate(minutes, km, times, notes)


def _or_else(trips: Sample, measured: Floats, guessed: Floats) -> Floats:
    """The guess for the trips of pairs that have no measure."""
    has_any = pd.Series(measured > 0).groupby([trips.origin, trips.destination]).transform("any")
    return np.where(has_any, measured, guessed)


def _seen(count: int, trips: Sample, measured: Floats) -> _Seen:
    known = (trips.origin != trips.destination) & (measured > 0)
    ends = np.sort([trips.origin[known], trips.destination[known]], axis=0)
    pairs = pd.Series(np.log(measured[known])).groupby(ends[0] * count + ends[1]).agg(["median", "size", "min", "max"])
    first, second = np.divmod(pairs.index.to_numpy(), count)
    agree = (pairs["size"] == 2) & (pairs["max"] - pairs["min"] <= np.log(AGREEING))
    median, is_confirmed = np.full((count, count), np.nan), np.zeros((count, count), np.bool_)
    median[first, second] = median[second, first] = np.exp(pairs["median"])
    is_confirmed[first, second] = is_confirmed[second, first] = agree | (pairs["size"] > 2)
    return _Seen(median, is_confirmed)


def _are_places(median: Floats) -> Bools:
    found = np.ones(len(median), np.bool_)
    for zone, row in enumerate(median):
        near = np.flatnonzero(row > 0)
        near = near[:: len(near) // 100 + 1]
        direct = median[np.ix_(near, near)]
        is_cut = row[near, None] + row[near] < SHORT_CUT * direct
        # One bad record makes many short cuts, but all with the same leg.
        worst = np.argsort(is_cut.sum(axis=1))[-1:]
        cuts = is_cut.sum() / 2 - is_cut[worst].sum()
        found[zone] = cuts <= max(FEW_SHORT_CUTS, FEW_SHORT_CUTS_SHARE * np.sum(direct > 0) / 2)
    return found


def _shortest(legs: Floats, is_a_place: Bools) -> Floats:
    """Infinite where there is no chain. Passing through what is no place is the last resort."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    legs = np.nan_to_num(legs)
    toll = np.where(is_a_place, 0, legs.sum())
    chains = dijkstra(csr_array(np.where(legs > 0, legs + toll[:, None], 0))) - toll[:, None]
    has_paid = np.isfinite(chains) & (chains > legs.sum() / 2)
    if has_paid.any():
        chains[has_paid] = dijkstra(csr_array(legs))[has_paid]
    return np.asarray(chains)


def _filled(seen: _Seen, is_a_place: Bools) -> Floats:
    """Every pair's length: its median, or else the shortest chain."""
    confirmed = _shortest(np.where(seen.is_confirmed, seen.median, np.nan), is_a_place)
    is_checked = ~seen.is_confirmed & np.isfinite(confirmed)
    direct = np.where(is_checked, np.clip(seen.median, *(share * confirmed for share in LONE_PAIR)), seen.median)
    legs = np.where(is_checked, np.maximum(direct, LONE_LEG * confirmed), direct)
    chains = _shortest(legs, is_a_place) * _chain_factor(legs, direct, is_a_place)
    filled = np.where(direct > 0, direct, np.where(np.isfinite(chains), chains, np.nan))
    # What is no place is near to nowhere.
    return np.where(is_a_place[:, None] & is_a_place, filled, np.maximum(filled, np.nanmedian(direct)))


def _chain_factor(legs: Floats, direct: Floats, is_a_place: Bools) -> float:
    """A direct trip as a multiple of the chain, found by hiding some pairs. Each leg has its own start and stop."""
    first, second = np.nonzero(np.triu(direct > 0))
    hidden = np.random.default_rng(0).random(len(first)) < HIDDEN
    first, second, rest = first[hidden], second[hidden], legs.copy()
    rest[first, second] = rest[second, first] = np.nan
    ratio = direct[first, second] / _shortest(rest, is_a_place)[first, second]
    ratio = ratio[ratio > 0]
    return float(np.clip(np.median(ratio), *CHAIN_FACTOR)) if len(ratio) >= FEW_HIDDEN else 1.0


def _tell_directions_apart(minutes: Floats, trips: Sample, measured: Floats) -> None:
    known = (trips.origin != trips.destination) & (measured > 0)
    cell = trips.origin[known] * len(minutes) + trips.destination[known]
    pairs = pd.Series(np.log(measured[known] / minutes.flat[cell])).groupby(cell).agg(["median", "size"])
    pairs = pairs[pairs["size"] > 2]
    minutes.flat[pairs.index.to_numpy()] *= np.exp(pairs["median"] * pairs["size"] / (pairs["size"] + ONE_WAY_TRIPS))
