"""A region as a folder of Parquet tables, with `network.json` to say where it came from."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ridelab.common.arrays import Floats
from ridelab.common.formats import FORMAT_VERSION, read_manifest
from ridelab.network.calibration.learnt import Calibration
from ridelab.network.city import City, Region
from ridelab.network.records.kept import Recorded
from ridelab.network.zones.given_names import street_names
from ridelab.network.zones.names import name_zones

CALIBRATION_FILE, TRIPS_FILE = "calibration.json", "recorded.parquet"
_ROWS_A_GROUP = 1 << 20


def write_region(region: Region, folder: str | Path) -> dict[str, Any]:
    """Write `nodes`, `links`, `zones` (GeoParquet where there are coordinates), `skims` and `demand`.

    Returns what `network.json` says.
    """
    folder, city = Path(folder), region.city
    folder.mkdir(parents=True, exist_ok=True)
    _write_map(region, folder)
    skims = {"minutes": city.minutes, "km": city.km}
    if learnt := city.calibration:
        (folder / CALIBRATION_FILE).write_text(json.dumps({"format": FORMAT_VERSION} | learnt.to_json()), "utf-8")
        skims |= {} if learnt.plain_minutes is None else {"plain_minutes": learnt.plain_minutes}
    _write_groups(folder / "skims.parquet", _pairs(city, **skims))
    demand = (pairs.filter(pairs["trips"].to_numpy() > 0) for pairs in _pairs(city, trips=city.trips))
    # So that a store sees a new time zone, which moves the times of other files.
    clock = {"timezone": city.timezone} if city.timezone else None
    _write_groups(folder / "demand.parquet", (pairs.replace_schema_metadata(clock) for pairs in demand))
    manifest = describe_region(region)
    if city.hourly is not None:
        pq.write_table(pa.table({"hour": np.arange(24), "share": city.hourly}), folder / "hours.parquet")
    if city.recorded is not None:
        # The rounding goes with the trips, so that a store sees that they mean something else when it changes.
        rounding = {"rounded_to_nearest": json.dumps(city.rounded_to_nearest)}
        groups = _recorded_groups(city.recorded, pa.array(city.zones))
        _write_groups(folder / TRIPS_FILE, (group.replace_schema_metadata(rounding) for group in groups))
    (folder / "network.json").write_text(json.dumps(manifest, indent=2), encoding="utf-8")
    return manifest


def describe_region(region: Region) -> dict[str, Any]:
    city = region.city
    vehicle = None if city.recorded is None else city.recorded.vehicle
    return {
        "format": FORMAT_VERSION,
        **asdict(region.about),
        "nodes": len(region.roads.nodes),
        "links": len(region.roads.tail),
        "zones": len(city.zones),
        "unreachable_pairs": int(np.isnan(city.minutes).sum()),
        "has_hours": city.hourly is not None,
        "has_calibration": city.calibration is not None,
        "dates": city.dates,
        "whole_dates": city.whole_dates,
        "has_vehicles": vehicle is not None and bool((vehicle >= 0).any()),
        "rounded_to_nearest": city.rounded_to_nearest,
        "timezone": city.timezone,
        "trips": float(city.trips.sum()),
    }


def read_city(folder: str | Path) -> City:
    """The city in a folder that `write_region` or `ridelab network` wrote."""
    folder = Path(folder)
    about = read_manifest(folder / "network.json")
    hourly = pd.read_parquet(folder / "hours.parquet")["share"].to_numpy() if about["has_hours"] else None
    zones = pd.read_parquet(folder / "zones.parquet")
    index, count = pd.Index(zones["zone"]), len(zones)
    minutes, km = (_read_matrix(folder / "skims.parquet", name, count) for name in ("minutes", "km"))
    trips = np.zeros((count, count))
    for batch in pq.ParquetFile(folder / "demand.parquet").iter_batches(_ROWS_A_GROUP):
        origins, destinations = (index.get_indexer(batch[end].to_pandas()) for end in ("origin", "destination"))
        trips[origins, destinations] = batch["trips"].to_numpy()
    lonlat = zones[["lon", "lat"]].to_numpy() if "lon" in zones else None
    learnt = None
    if about.get("has_calibration"):
        stored = read_manifest(folder / CALIBRATION_FILE)
        plain = _read_matrix(folder / "skims.parquet", "plain_minutes", count) if stored["times"] else None
        learnt = Calibration.from_json(stored, plain)
    recorded = _read_recorded(folder / TRIPS_FILE, index) if about.get("dates") else None
    to_nearest = about.get("rounded_to_nearest", False)
    return City(
        index.to_numpy(), minutes, km, trips, lonlat, hourly, learnt, recorded, to_nearest, about.get("timezone")
    )


def _recorded_groups(recorded: Recorded, ids: pa.Array) -> Iterator[pa.Table]:
    for first in range(0, max(len(recorded.second), 1), _ROWS_A_GROUP):
        part = recorded.take(slice(first, first + _ROWS_A_GROUP))
        columns = {"origin": ids.take(part.origin), "destination": ids.take(part.destination)}
        columns |= {"start_time": part.second.astype("datetime64[s]"), "fare": part.fare}
        if part.vehicle is not None:
            columns["vehicle"] = pa.array(part.vehicle, mask=part.vehicle < 0)
        spans = {"duration": part.duration, "waited": part.waited}
        yield pa.table(columns | {name: seconds for name, seconds in spans.items() if seconds is not None})


def _read_recorded(path: Path, zones: pd.Index) -> Recorded:
    """A column at a time, in batches, so that it needs little more memory than its result."""

    def positions(ids: pa.Array) -> Any:
        return zones.get_indexer(ids.to_pandas())

    def column(name: str, kind: type, convert: Callable[[pa.Array], Any] = np.asarray) -> Any:
        if name not in file.schema_arrow.names:
            return None
        values, filled = np.empty(file.metadata.num_rows, kind), 0
        for batch in file.iter_batches(_ROWS_A_GROUP, columns=[name]):
            values[filled : filled + len(batch)] = convert(batch[name])
            filled += len(batch)
        return values

    with pq.ParquetFile(path) as file:
        return Recorded(
            column("origin", np.int16, positions),
            column("destination", np.int16, positions),
            column("start_time", np.uint32, lambda times: np.asarray(times, "datetime64[s]").astype(np.uint32)),
            column("fare", np.float32),
            column("vehicle", np.int32, lambda codes: np.asarray(codes.fill_null(-1))),
            column("duration", np.float32),
            column("waited", np.float32),
        )


def _read_matrix(path: Path, column: str, count: int) -> Floats:
    values, filled = np.empty(count * count), 0
    for batch in pq.ParquetFile(path).iter_batches(_ROWS_A_GROUP, columns=[column]):
        values[filled : filled + len(batch)] = batch[column].to_numpy(zero_copy_only=False)
        filled += len(batch)
    return values.reshape(count, count)


def _pairs(city: City, **matrices: Floats) -> Iterator[pa.Table]:
    """A row for each pair of zones, some origins at a time."""
    ids, count = pa.array(city.zones), len(city.zones)
    step = max(1, _ROWS_A_GROUP // count)
    for first in range(0, count, step):
        origins = np.arange(first, min(first + step, count))
        columns = {name: pa.array(matrix[origins].ravel(), from_pandas=True) for name, matrix in matrices.items()}
        ends = {"origin": np.repeat(origins, count), "destination": np.tile(np.arange(count), len(origins))}
        yield pa.table({end: ids.take(positions) for end, positions in ends.items()} | columns)


def _write_groups(path: Path, tables: Iterator[pa.Table]) -> None:
    first = next(tables)
    with pq.ParquetWriter(path, first.schema, use_dictionary=["origin", "destination"]) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_map(region: Region, folder: Path) -> None:
    roads, zones = region.roads, region.zones
    names = name_zones(
        zones.ids, region.city.lonlat, region.city.trips.sum(axis=1), zones.names, street_names(roads, zones)
    )
    tables: dict[str, dict[str, Any]] = {
        "nodes": {"node": roads.nodes, "through": roads.through},
        "links": {
            "from_node": roads.nodes[roads.tail],
            "to_node": roads.nodes[roads.head],
            "minutes": roads.minutes,
            "km": roads.km,
        },
        "zones": {"zone": zones.ids, "node": roads.nodes[zones.nodes]},
    }
    if roads.points is None:
        tables["zones"]["name"] = names
        for name, columns in tables.items():
            pd.DataFrame(columns).to_parquet(folder / f"{name}.parquet", index=False)
        return
    import geopandas as gpd

    axes = ("lon", "lat") if roads.crs else ("x", "y")
    tables["nodes"].update(zip(axes, roads.points.T, strict=True))
    tables["zones"].update(zip(axes, roads.points[zones.nodes].T, strict=True))
    tables["zones"]["name"] = names
    shapes = {
        "nodes": _geometry(roads.points),
        "links": _geometry(np.stack([roads.points[roads.tail], roads.points[roads.head]], axis=1)),
        "zones": _geometry(roads.points[zones.nodes]) if zones.shapes is None else zones.shapes,
    }
    for name, columns in tables.items():
        gpd.GeoDataFrame(columns, geometry=shapes[name], crs=roads.crs).to_parquet(
            folder / f"{name}.parquet", index=False
        )


def _geometry(coordinates: Floats) -> Any:
    """Points from n × 2 coordinates or lines from n × 2 × 2; None where one is unknown."""
    import shapely

    known = ~np.isnan(coordinates).any(axis=tuple(range(1, coordinates.ndim)))
    shapes = np.full(len(coordinates), None, object)
    shapes[known] = (shapely.points if coordinates.ndim == 2 else shapely.linestrings)(coordinates[known])
    return shapes
