"""From a source to roads, zones, skims and demand."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.common.tables.ledger import collect_tables
from ridelab.common.tables.naming import naming_columns
from ridelab.network import catalog, demand
from ridelab.network.calibration.fitting import calibrate
from ridelab.network.city import City, Provenance, Region
from ridelab.network.demo_city import demo_city, homes_and_jobs
from ridelab.network.doubts import doubt_network
from ridelab.network.geometry import joined_at_180
from ridelab.network.gmns.reader import read_gmns
from ridelab.network.matrices.omx import has_demand
from ridelab.network.matrices.reader import read_matrices
from ridelab.network.mirror import mirroring
from ridelab.network.no_effect import note_what_does_not_apply
from ridelab.network.od_tables import Demand, OdTable, read_od_table
from ridelab.network.osm.extract import read_osm
from ridelab.network.osm.graphs import from_networkx, read_graphml
from ridelab.network.osm.tags import CLASS_KMH
from ridelab.network.paths.skims import Skims, skim
from ridelab.network.records.reader import TripRecords, is_od_table
from ridelab.network.roadless.region import region_of_records
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.sources import Source, locate
from ridelab.network.tntp.files import TntpFiles
from ridelab.network.tntp.reader import TntpNetwork, read_tntp
from ridelab.network.zones.choosing import check_zone_count, choose_zones
from ridelab.network.zones.shapes import area_of
from ridelab.network.zones.spelling import counts_from_zero, offset_of

_OSM_CREDIT = "© OpenStreetMap contributors", "Open Database License (ODbL), openstreetmap.org/copyright."


@dataclass(frozen=True, eq=False)
class _Loaded:
    roads: RoadNetwork
    zones: Zones | None
    credit: tuple[str, str]
    times: str
    tntp: TntpNetwork | None = None
    skims: Skims | None = None
    """Between the nodes, for a source that has times and no links."""


def ingest(source: Any, *, downloads: str | Path = "data/downloads", **settings: Any) -> Region:
    """Read a source and compute its skims and demand.

    `source` and `settings` are those of a study's `[network]`; `source` may also be a NetworkX graph. What had
    to be assumed is in the result's `about.notes`.
    """
    is_graph = hasattr(source, "edges")
    with mirroring(Path(downloads)):
        checked = NetworkSettings.parse(settings if is_graph else {"source": source, **settings})
    if is_graph:
        return build_region(Source("networkx", "a NetworkX graph", graph=source), checked)
    return build_region(locate(checked, Path(downloads)), checked)


def build_region(source: Source, settings: NetworkSettings) -> Region:
    with naming_columns(settings.columns) as idle:
        region = (region_of_records if source.kind == "records" else _region_of_roads_or_times)(source, settings)
    region.about.notes.extend(
        f"network.columns has no effect for {name}: no table has that meaning under that header. Correct or remove it."
        for name in sorted(idle)
    )
    return region


def _region_of_roads_or_times(source: Source, settings: NetworkSettings) -> Region:
    with collect_notes() as notes, collect_tables("network.columns") as tables:
        note_what_does_not_apply(source.kind, source.files, settings)
        area = area_of(settings, source.files.get("outline"))
        table = _od_table(source, settings)
        loaded = _load(source, settings, table if "demand" in source.files else None)
        records = None if table or not settings.trips else TripRecords(settings.trips, settings, loaded.roads)
        roads = replace(loaded.roads, minutes=loaded.roads.minutes * settings.congestion)
        needs_ids = isinstance(settings.zones, Path) and not settings.zone_id and loaded.skims is None
        wanted = users.ends() if needs_ids and (users := table or records) else None
        zones = choose_zones(roads, loaded.zones, area, settings, wanted)
        whole = loaded.zones if loaded.zones and not isinstance(settings.zones, Path) else zones
        zones = _counted_as_the_trips_do(zones, whole, table or records)
        lonlat = roads.points[zones.nodes] if roads.crs and roads.points is not None else None
        if loaded.skims is None:
            minutes, km = skim(roads, zones.nodes)
        else:
            kept = np.ix_(zones.nodes, zones.nodes)
            minutes, km = loaded.skims.minutes[kept] * settings.congestion, loaded.skims.km[kept]
        doubt_network(source.name, loaded.roads, zones.ids, lonlat, minutes, km, settings.congestion)
        if unreachable := np.count_nonzero(np.isnan(minutes)):
            note(f"{unreachable:,} of {minutes.size:,} zone pairs have no path. They are null and never drawn.")
        if records:
            found = records.between(zones, lonlat, area)
            zones = records.named(zones, lonlat)
        else:
            found = table.between(zones) if table else _sources_demand(source, loaded, zones, minutes, settings)
        city, figures = City(zones.ids, minutes, km, found.trips, lonlat, found.hourly, recorded=found.recorded), None
        if records:
            city = replace(city, rounded_to_nearest=found.rounded_to_nearest)
            city, figures = calibrate(city, records.measures.sample, records.volume, settings, records.path.name)
    times = "calibrated" if city.has_real_times else loaded.times
    if settings.congestion != 1:
        times += f" × {settings.congestion:g}"
    about = Provenance(source.name, *loaded.credit, times, found.origin_of_data, notes, found.records, figures)
    city = replace(city, timezone=settings.timezone)
    return Region(roads, zones, city, replace(about, hidden=found.hidden, tables=tables))


def _counted_as_the_trips_do(zones: Zones, whole: Zones, trips: OdTable | TripRecords | None) -> Zones:
    """`whole` has the zones before any were left out. Records are read for this only if those count from 0."""
    if trips is None or (isinstance(trips, TripRecords) and not counts_from_zero(whole.ids)):
        return zones
    ends, name = trips.ends(), trips.path.name if isinstance(trips, TripRecords) else trips.name
    offset = 0 if ends is None else offset_of(ends.index, whole.ids, name, "the network")
    return replace(zones, ids=zones.ids + offset) if offset else zones


def _od_table(source: Source, settings: NetworkSettings) -> OdTable | None:
    """The user's trips by pair of zones, or those that come with a GMNS network or in an OMX source."""
    if settings.trips:
        return read_od_table(settings.trips, settings) if is_od_table(settings.trips, settings) else None
    if isinstance(settings.demand, Path):
        return read_od_table(settings.demand, settings)
    if "demand" in source.files and isinstance(settings.zones, Path):
        note(f"The demand of {source.name} is between its own zones. To use it with network.zones, name it as demand.")
    elif "demand" in source.files:
        return read_od_table(source.files["demand"], settings)
    if (
        source.kind == "omx"
        and settings.reads_trip_table
        and has_demand(source.files["matrix"], settings.demand_matrix)
    ):
        return read_od_table(source.files["matrix"], settings)
    return None


def _load(source: Source, settings: NetworkSettings, own_demand: OdTable | None) -> _Loaded:
    class_kmh, owners_terms = CLASS_KMH | settings.speeds, "As their owner states."
    match source.kind:
        case "demo":
            return _Loaded(*demo_city(), ("A made-up city, generated by ridelab", "MIT licence."), "made up")
        case "osm" | "place":
            roads = joined_at_180(read_osm(source.files["roads"], class_kmh))
            return _Loaded(roads, None, _OSM_CREDIT, "at the speed limit")
        case "graphml":
            roads = joined_at_180(read_graphml(source.files["roads"], class_kmh, settings.crs))
            return _Loaded(roads, None, _OSM_CREDIT, "the graph's own, or at the speed limit")
        case "networkx":
            is_osm = "osmnx" in str(source.graph.graph.get("created_with")).lower()
            credit = _OSM_CREDIT if is_osm else ("Your own graph", "As its owner states.")
            roads = joined_at_180(from_networkx(source.graph, class_kmh, settings.crs))
            return _Loaded(roads, None, credit, "the graph's own, or at the speed limit")
        case "gmns":
            return _Loaded(*read_gmns(source.files, settings, own_demand), ("GMNS files", owners_terms), "free-flow")
        case "omx" | "matrix":
            roads, zones, skims = read_matrices(source.files, source.kind == "omx", settings)
            return _Loaded(roads, zones, ("Your own travel times", owners_terms), "your own", skims=skims)
    units = {"time_unit": settings.time_unit, "length_unit": settings.length_unit}
    tntp = read_tntp(TntpFiles(**source.files), crs=settings.crs, **units)  # type: ignore[arg-type]
    credit = (catalog.CREDIT, catalog.TERMS) if tntp.in_catalog else ("TNTP files", owners_terms)
    return _Loaded(tntp.roads, tntp.zones, credit, "free-flow" if tntp.volume is None else "equilibrium", tntp)


def _sources_demand(
    source: Source, loaded: _Loaded, zones: Zones, minutes: Floats, settings: NetworkSettings
) -> Demand:
    # A source's demand is between its own zones, so it does not serve zones from a file.
    wanted, tntp = settings.demand, None if isinstance(settings.zones, Path) else loaded.tntp
    if loaded.tntp and loaded.tntp.trips and not tntp:
        note(f"The trip table of {source.name} is between its own zones, not those of network.zones, and was not used.")
    if tntp and tntp.trips:
        table = tntp.trips
        return Demand(demand.trip_matrix(zones, table.origins, table.destinations, table.trips), "the trip table")
    if wanted == "table":
        raise InputError(f"network.demand = 'table', but {source.name} has no trips file for these zones. Use 'auto'.")
    if wanted != "gravity" and tntp and tntp.volume is not None and demand.has_connectors(tntp.roads, tntp.zones):
        check_zone_count(len(tntp.zones))
        cost = tntp.roads.minutes if tntp.cost is None else tntp.cost
        trips = demand.estimate_from_flows(tntp.roads, tntp.zones, tntp.volume, cost)
        kept = np.searchsorted(tntp.zones.ids, zones.ids)
        return Demand(trips[np.ix_(kept, kept)], "estimated from link flows")
    if wanted == "flows":
        raise InputError(
            f"network.demand = 'flows' needs a flow file, and zones that no traffic passes through; "
            f"{source.name} does not have both. Use 'auto' or 'gravity'."
        )
    if source.kind == "demo" and loaded.roads.points is not None:
        return Demand(demand.gravity(minutes, *homes_and_jobs(loaded.roads.points[zones.nodes])), "synthetic")
    if loaded.skims is not None:
        return Demand(demand.gravity(minutes, *np.ones((2, len(zones)))), "synthetic, from travel times alone")
    weight = demand.street_density(loaded.roads, zones)
    return Demand(demand.gravity(minutes, weight, weight), "synthetic, from a gravity model on street density")
