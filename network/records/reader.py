"""Demand from records of single trips. They are streamed, so their number does not matter."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.common.tables import BrokenRows, Table, read_header, scan_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.numeric_times import MEANING
from ridelab.common.tables.times import TimeReader
from ridelab.network.calibration.volume import Volume, volume_of
from ridelab.network.matrices.omx import is_omx
from ridelab.network.no_effect import ABOUT_START_TIMES, note_no_effect
from ridelab.network.od_tables import OD_COLUMNS, Demand
from ridelab.network.records.columns import headers_of, record_columns, state_what_is_wanted
from ridelab.network.records.corrections import corrected, headers_read
from ridelab.network.records.elapsed import with_true_spans
from ridelab.network.records.hidden import Centres, Dropped, centres_of_coordinates, centres_of_zones, percent
from ridelab.network.records.impossible import unswapped
from ridelab.network.records.kept import Keeper, Recorded
from ridelab.network.records.measures import Measures, durations_of
from ridelab.network.records.once import counted_once
from ridelab.network.records.place_names import commonest_names, name_columns
from ridelab.network.records.rounding import ROUNDED_TO_NEAREST_HEADERS, is_rounded_to_nearest, rounding_step
from ridelab.network.records.thinned import Thinned
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.ids import zone_positions
from ridelab.network.zones.shapes import is_inside
from ridelab.network.zones.snapping import COORDINATES, ENDS, Snapper

FEW_TRIPS = 200
FEW_BROKEN_ROWS, FEW_BROKEN_SHARE = 10, 0.01
"""More broken rows than both of these, or half of all, mean that the file is not what it is taken for."""
_OTHER_HOURS, _OTHER_WEEKDAYS = "in other hours", "on other weekdays"
_TIMES = ("start_time", "end_time", "request_time", "duration", "minutes")


def is_od_table(path: Path, settings: NetworkSettings) -> bool:
    """Whether a file that is given as trip records has a count of trips for each pair of zones instead."""
    if not is_omx(path):
        # In a trip's record, a total is money.
        headers = headers_of(path, settings) - {"total"}
        if settings.trip_columns or not all(headers.intersection(column.headers) for column in OD_COLUMNS):
            return False
    filters = ("calibrate", "trip_columns", "keep_repeats", "rounding")
    note_no_effect(settings, filters, f"on {path.name}, which counts trips between zones and is not read as records")
    return True


class TripRecords:
    """Each usable row is one trip."""

    def __init__(self, path: Path, settings: NetworkSettings, roads: RoadNetwork) -> None:
        self.path, self.settings = path, settings
        needs_dates = settings.weekdays is not None or settings.assume_utc or settings.calibrate
        self.clock = TimeReader(
            settings.timezone, settings.date_order, needs_dates, settings.numeric_times, settings.assume_utc
        )
        self.columns = record_columns(path, settings, self.clock, roads)
        self.measures = Measures()
        """Filled by `between`, with the trips of all hours."""
        note_no_effect(settings, ("demand_matrix",), f"on {path.name}, which is no OMX file")

    def ends(self) -> pd.Series | None:
        """How many trips start or end at each id; None if they go by coordinates."""
        if self.columns[0].name != "origin":
            return None
        counts = Counter[str]()
        for batch in scan_table(self.path, self.columns[:2], broken=BrokenRows()):
            for end in ENDS:
                found = pd.Series(batch[end]).value_counts()
                for name, count in zip(as_ids(list(map(str, found.index))), found, strict=True):
                    counts[str(name)] += count
        return pd.Series(dict(counts.most_common())) if counts else None

    def between(self, zones: Zones, lonlat: Floats | None, area: Any) -> Demand:
        locator, broken, name = _Locator(zones, lonlat, area), BrokenRows(), self.path.name
        cells, hours, tally, has_clock = np.zeros(len(zones) ** 2), np.zeros(24), Counter[str](), False
        keeper, dropped, some = Keeper(), Dropped(), Thinned([*_TIMES, *(column.name for column in COORDINATES)])
        gone = Counter[str]()
        batches = with_true_spans(scan_table(self.path, self.columns, broken=broken), self.columns, name)
        batches = _read_ahead(counted_once(batches, name, gone, self.settings.keep_repeats))
        for batch in unswapped(batches, locator.by_coordinates):
            (origin, destination), reasons = locator.locate(batch)
            seconds = batch["start_time"] if "start_time" in batch else np.full(len(batch), np.nan)
            hour = np.floor(np.nan_to_num(seconds) / 3600).astype(np.int64)
            usable, has_clock = np.ones(len(batch), np.bool_), has_clock or bool(np.any(seconds % 86_400 > 0))
            reasons |= _untimely(np.isnan(seconds), hour, self.settings)
            at_any_hour = ~np.logical_or.reduce([rows for why, rows in reasons.items() if why != _OTHER_HOURS])
            self.measures.add(batch, origin, destination, seconds, at_any_hour)
            for reason, applies in reasons.items():
                tally[reason] += int(np.count_nonzero(usable & applies))
                usable &= ~applies
            tally["used"] += int(np.count_nonzero(usable))
            fare = batch.columns.get("fare", np.full(len(batch), np.nan))
            dropped.add(np.isnan(seconds) | ~_filtered_out(reasons, len(batch)), usable, fare)
            some.add(batch, usable)
            keeper.add(origin, destination, seconds, fare, usable, **_vehicles_and_times(batch, seconds))
            np.add.at(cells, origin[usable] * len(zones) + destination[usable], 1.0)
            hours += np.bincount(hour[usable & ~np.isnan(seconds)] % 24, minlength=24)
        tally.update(+gone)
        _count_broken(broken, tally)
        self._check_times(has_clock)
        state_what_is_wanted(self.path, self.settings)
        _report(name, tally, dropped.fares_share)
        if not has_clock:
            self.measures.sample.hour[:] = -1
        hourly = hours / hours.sum() if hours.any() and has_clock else None
        about, recorded = f"{tally['used']:,} trip records from {name}", None if hourly is None else keeper.trips()
        read = headers_read(self.columns, read_header(self.path, self.columns))
        recorded = corrected(
            recorded, self.measures, some.columns, lonlat=lonlat, headers=read, settings=self.settings, name=name
        )
        if recorded is not None and keeper.left_out:
            note(f"{name} is too long to replay whole: the {keeper.left_out:,} trips of its first dates are left out.")
        trips, by_id = cells.reshape(len(zones), -1), self.columns[0].name == "origin"
        centres = centres_of_zones(trips, lonlat) if by_id else centres_of_coordinates(some.columns)
        _report_centres(name, centres, by_id)
        hidden = {"rows_share": dropped.rows_share(broken.count), "fares_share": dropped.fares_share}
        hidden |= {"centres_share": centres.share, "centres_km": centres.km}
        to_nearest = self._is_rounded_to_nearest(recorded, some.columns)
        return Demand(trips, about, hourly, dict(tally), recorded, to_nearest, hidden)

    def named(self, zones: Zones, lonlat: Floats | None) -> Zones:
        """Zones that have no name yet take the one that their trips give, if the file has a column of those."""
        if zones.names is not None and all(zones.names):
            for key in ("origin_name", "destination_name"):
                if self.settings.trip_columns.get(key):
                    note(f"network.trip_columns.{key} has no effect, as network.zones names every zone. Remove it.")
            return zones
        if not (columns := name_columns(headers_of(self.path, self.settings), self.columns, self.settings)):
            return zones
        locator, places = _Locator(zones, lonlat, None), self.columns[: 2 if self.columns[0].name == "origin" else 4]
        with collect_notes():  # `between` has given these notes
            batches = scan_table(self.path, [*places, *columns], broken=BrokenRows())
            batches = unswapped(batches, locator.by_coordinates)
            names = commonest_names(batches, lambda batch: locator.locate(batch)[0], len(zones))
        return replace(zones, names=names if zones.names is None else np.where(zones.names == "", names, zones.names))

    def _is_rounded_to_nearest(self, recorded: Recorded | None, some: dict[str, Floats]) -> bool:
        if not self.clock.seen:
            return False
        headers = headers_of(self.path, self.settings)
        start = next(column for column in self.columns if column.name == "start_time")
        source_does = next((one for one in start.headers if one in headers), None) in ROUNDED_TO_NEAREST_HEADERS
        times = some | {"duration": np.fmax(some["duration"], 60 * some["minutes"])}
        step = 1 if recorded is None else rounding_step(recorded.second)
        return is_rounded_to_nearest(step, times, source_does, self.settings, self.path.name)

    @property
    def volume(self) -> Volume | None:
        return volume_of(self.measures.by_hour, self.measures.vehicles.by_hour, "clock" not in self.clock.seen)

    def _check_times(self, has_clock: bool) -> None:
        """Say how the start times were read, and which settings found nothing to act on."""
        settings, seen, name = self.settings, self.clock.seen, self.path.name
        if not seen:
            note_no_effect(settings, ABOUT_START_TIMES, f"as {name} has no start times under a known header")
            return
        if settings.weekdays and "clock" in seen:
            raise InputError(f"{name} has times of day with no dates, so network.weekdays cannot apply. Remove it.")
        if not has_clock:
            if settings.hours:
                raise InputError(f"{name} has dates with no time of day, so network.hours cannot apply. Remove it.")
            note(f"The start times of {name} are dates with no time of day, so demand has no pattern by hour.")
        if self.clock.numbers not in (None, "epoch", settings.numeric_times):
            note(f"The start times of {name} were read as {MEANING[str(self.clock.numbers)]} (see numeric_times).")
        if settings.numeric_times and "number" not in seen:
            note_no_effect(settings, ("numeric_times",), f"as no start time of {name} is a number")
        if settings.timezone and "plain" in seen and not settings.assume_utc:
            note(
                f"network.timezone has no effect on the start times of {name} that name no time zone: they were taken "
                "as local. Set network.assume_utc if they are in UTC."
            )
        elif not seen & {"instant", "plain"}:
            note_no_effect(settings, ("timezone",), f"on the times of day of {name}, which have no dates")
        if "plain" not in seen:
            note_no_effect(settings, ("assume_utc",), f"as no start time of {name} is a date without a time zone")
        if "utc" in seen and not settings.timezone:
            note(f"The start times of {name} are in UTC, and so are their hours. Set network.timezone for local ones.")


def _count_broken(broken: BrokenRows, tally: Counter[str]) -> None:
    if broken.count:
        tally["broken"] = broken.count
        rows = tally.total()
        if 2 * broken.count >= rows or broken.count > max(FEW_BROKEN_ROWS, FEW_BROKEN_SHARE * rows):
            raise InputError(f"{broken.first} {broken.count:,} of {rows:,} rows are broken, too many to drop.")
        note(f"Rows that cannot be read were dropped. The first: {broken.first}")


def _report(name: str, tally: Counter[str], fares_share: float | None) -> None:
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in tally.items() if count and reason != "used")
    if not tally["used"]:
        raise InputError(f"{name} has no usable trip ({dropped or 'no rows'}). Check its area, columns and filters.")
    sentences = [f"{name}: {tally['used']:,} of {tally.total():,} rows used."]
    if dropped:
        sentences.append(f"Dropped: {dropped}.")
    if fares_share:
        sentences.append(f"Rows that could not be used hold {percent(fares_share)} of the fares.")
    note(" ".join(sentences))
    if tally["used"] < FEW_TRIPS:
        note(
            f"Demand rests on only {tally['used']} trips, so instances will repeat them. Widen the area or the filters."
        )


def _report_centres(name: str, centres: Centres, by_id: bool) -> None:
    if centres.share and not by_id:
        note(
            f"{name}: the coordinates of {percent(centres.share)} of the trips look like the centres of large areas, "
            "so zones smaller than those add no detail for them."
        )


def _vehicles_and_times(batch: Table, start: Floats) -> dict[str, Any]:
    waited = start - batch["request_time"] if "request_time" in batch else None
    return {"vehicle": batch.columns.get("vehicle"), "duration": durations_of(batch, start), "waited": waited}


def _filtered_out(reasons: dict[str, Bools], rows: int) -> Bools:
    """The rows that the study does not ask for, whatever else is wrong with them."""
    none = np.zeros(rows, np.bool_)
    return reasons.get(_OTHER_HOURS, none) | reasons.get(_OTHER_WEEKDAYS, none)


def _read_ahead(batches: Iterator[Table]) -> Iterator[Table]:
    """Parse the next batch on another thread while this one is snapped."""
    context = copy_context()  # so that the reader's notes are collected too
    with ThreadPoolExecutor(1) as reader:
        ahead = reader.submit(context.run, partial(next, batches, None))
        while (batch := ahead.result()) is not None:
            ahead = reader.submit(context.run, partial(next, batches, None))
            yield batch


def _untimely(unknown: Bools, hour: Ints, settings: NetworkSettings) -> dict[str, Bools]:
    """`hour` counts from the start of 1970, a Thursday."""
    reasons = {"with no time": unknown} if settings.hours or settings.weekdays else {}
    if settings.hours:
        reasons[_OTHER_HOURS] = ~np.isin(hour % 24, settings.hours)
    if settings.weekdays:
        reasons[_OTHER_WEEKDAYS] = ~np.isin((hour // 24 + 3) % 7, settings.weekday_numbers)
    return reasons


class _Locator:
    def __init__(self, zones: Zones, lonlat: Floats | None, area: Any) -> None:
        self.zones, self.area = zones, area
        self.snapper = Snapper(lonlat, zones.reach_km) if lonlat is not None and zones.shapes is None else None

    def locate(self, batch: Table) -> tuple[list[Ints], dict[str, Bools]]:
        """The zones of both ends, and the rows that each reason drops."""
        if "origin" in batch:
            found = [self._by_id(batch[end]) for end in ENDS]
            reasons = {"with no zone": (found[0] == -2) | (found[1] == -2)}
        else:
            ends = [(batch[f"{end}_lon"], batch[f"{end}_lat"]) for end in ENDS]
            found = [self.by_coordinates(lon, lat) for lon, lat in ends]
            reasons = {
                "with no coordinates": np.logical_or(*(np.isnan(lon + lat) for lon, lat in ends)),
                "at 0/0": np.logical_or(*((lon == 0) & (lat == 0) for lon, lat in ends)),
            }
        return found, reasons | {"outside the area": (found[0] < 0) | (found[1] < 0)}

    def _by_id(self, ids: Any) -> Ints:
        """-1 for an unknown id, and -2 for none."""
        codes, distinct = pd.factorize(ids)
        return np.asarray(np.r_[zone_positions(as_ids(list(map(str, distinct))), self.zones.ids), -2][codes])

    def by_coordinates(self, lon: Floats, lat: Floats) -> Ints:
        found = self.snapper.zones_of(lon, lat) if self.snapper else np.full(len(lon), -1)
        for zone, shape in enumerate(() if self.zones.shapes is None else self.zones.shapes):
            found[is_inside(shape, lon, lat)] = zone
        return found if self.area is None else np.where(is_inside(self.area, lon, lat), found, -1)
