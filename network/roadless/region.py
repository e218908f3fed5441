"""From trip records alone to a region. They are read twice: for the zones, and then for the trips between those."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.common.tables import BrokenRows, scan_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.ledger import collect_tables
from ridelab.network.calibration.fitting import calibrate
from ridelab.network.city import City, Provenance, Region
from ridelab.network.no_effect import note_no_effect, note_what_does_not_apply
from ridelab.network.records.measures import Sample
from ridelab.network.records.reader import TripRecords, is_od_table
from ridelab.network.roadless.chains import by_chains
from ridelab.network.roadless.estimates import Estimate, without_round_trips
from ridelab.network.roadless.places import sample_ends, zones_of_ends
from ridelab.network.roadless.straight_lines import by_straight_lines
from ridelab.network.roads import LONLAT, RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.sources import Source
from ridelab.network.zones.choosing import check_zone_count
from ridelab.network.zones.from_file import areas_if_all, middles_of, read_zones
from ridelab.network.zones.shapes import area_of, is_inside
from ridelab.network.zones.spelling import one_spelling_each

_CREDIT = "Zones and times from your own trip records", "As their owner states."


def region_of_records(source: Source, settings: NetworkSettings) -> Region:
    assert settings.trips is not None
    with collect_notes() as notes, collect_tables() as tables:
        note_what_does_not_apply(source.kind, source.files, settings)
        if is_od_table(settings.trips, settings):
            raise InputError(
                f"{settings.trips.name} counts trips between zones, which says nothing of their times. With "
                "network.source = 'records', give a row for each trip; or name roads or travel times as the source."
            )
        records = TripRecords(settings.trips, settings, _without_links(np.zeros(0, np.int64), np.zeros((0, 2))))
        name, area = records.path.name, area_of(settings)
        zones, lonlat = _zones(records, area, settings)
        check_zone_count(len(zones))
        found = records.between(zones, lonlat, area)
        zones = records.named(zones, lonlat)

        def estimate(sample: Sample) -> Estimate:
            return by_chains(zones.ids, sample, name) if lonlat is None else by_straight_lines(lonlat, sample, name)

        def city_of(plain: Estimate) -> City:
            minutes = plain.minutes * settings.congestion
            kept = found.recorded, found.rounded_to_nearest
            return City(zones.ids, minutes, plain.km, found.trips, lonlat, found.hourly, None, *kept)

        sample = records.measures.sample
        plain = estimate(sample)
        for said in plain.notes:
            note(said)
        sample = without_round_trips(sample, plain.minutes)
        city, figures = calibrate(
            city_of(plain), sample, records.volume, settings, name, lambda some: city_of(estimate(some))
        )
    times = "calibrated" if city.has_real_times else plain.times
    if settings.congestion != 1:
        times += f" × {settings.congestion:g}"
    about = Provenance(source.name, *_CREDIT, times, found.origin_of_data, notes, found.records, figures, found.hidden)
    city = replace(city, timezone=settings.timezone)
    return Region(_without_links(zones.ids, lonlat), zones, city, replace(about, tables=tables))


def _without_links(ids: Any, lonlat: Floats | None) -> RoadNetwork:
    """A node for each zone."""
    nobody, nothing, through = np.zeros(0, np.int64), np.zeros(0), np.zeros(len(ids), np.bool_)
    return RoadNetwork(ids, nobody, nobody, nothing, nothing, through, lonlat, None if lonlat is None else LONLAT)


def _zones(records: TripRecords, area: Any, settings: NetworkSettings) -> tuple[Zones, Floats | None]:
    """With their longitude and latitude, if anything gives those."""
    name = records.path.name
    if isinstance(settings.zones, Path):
        return _from_file(settings.zones, records, area, settings)
    if records.columns[0].name != "origin":
        with collect_notes():  # the second reading repeats these notes
            ends = sample_ends(scan_table(records.path, records.columns[:4], broken=BrokenRows()), area, name)
        lonlat, reach = zones_of_ends(ends, settings.zones, name)
        return Zones(np.arange(1, len(lonlat) + 1), np.arange(len(lonlat)), reach_km=reach), lonlat
    why = f"as {name} has zone ids and no coordinates, unless network.zones names those zones' shapes"
    note_no_effect(settings, ("bbox", "boundary"), why)
    note_no_effect(settings, ("zones",), f"as a number, since the zones are the ids of {name}")
    if (ends_by_id := records.ends()) is None:
        raise InputError(f"{name} has no trip with a zone id. Check its columns, and network.trip_columns.")
    ids = np.unique(as_ids(one_spelling_each(ends_by_id.index, name)))
    return Zones(ids, np.arange(len(ids))), None


def _from_file(path: Path, records: TripRecords, area: Any, settings: NetworkSettings) -> tuple[Zones, Floats]:
    ids, shapes, names = read_zones(path, settings, None if settings.zone_id else records.ends())
    zones, lonlat = Zones(ids, np.arange(len(ids)), areas_if_all(shapes), names=names), middles_of(shapes)
    kept = np.ones(len(ids), np.bool_) if area is None else is_inside(area, lonlat[:, 0], lonlat[:, 1])
    if not kept.any():
        extent = np.round([*lonlat.min(axis=0), *lonlat.max(axis=0)], 3).tolist()
        raise InputError(f"network.bbox or boundary holds no zone of {path.name}; they lie in {extent}. Correct it.")
    return replace(zones.take(kept), nodes=np.arange(kept.sum())), lonlat[kept]
