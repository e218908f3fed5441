"""Fetching a place's streets, tile by tile, into a file that is then read like any extract."""

import hashlib
import json
import math
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.errors import DownloadError, InputError
from ridelab.network import download
from ridelab.network.osm.overpass import Overpass
from ridelab.network.osm.tags import CLASS_KMH, FERRIES
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.shapes import area_of

MAX_SQUARE_DEGREES = 4.0
TILE_DEGREES = 0.5
MARGIN_DEGREES = 0.006
"""Paths between zones at the edge may leave the area by about half a kilometre."""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _is_fresh(path: Path, days: float) -> bool:
    return path.exists() and time.time() - path.stat().st_mtime < days * 86_400


def fetch_place(place: str | None, settings: NetworkSettings, downloads: Path) -> dict[str, Path]:
    """The streets of a place, and its outline; or with no `place`, of the settings' box or boundary."""
    import shapely

    area: Any = None if place else area_of(settings)
    if not place and area is None:
        raise InputError("network.source = 'osm' needs an area. Set network.bbox or network.boundary.")
    added = sorted(settings.speeds.keys() - CLASS_KMH.keys())
    name, folder = _digest(" ".join([f"{place or area.wkt} {settings.overpass_url}", *added])), downloads / "osm"
    streets, outline, tiles = (folder / f"{name}.{ending}" for ending in ("osm.pbf", "geojson", "tiles"))
    files = {"roads": streets} | ({"outline": outline} if place else {})
    if _is_fresh(streets, settings.max_age_days) and all(path.exists() for path in files.values()):
        return files

    import osmnx as ox

    if place:
        area = _outline(place, settings.nominatim_url)
    if shapely.area(shapely.envelope(area)) > MAX_SQUARE_DEGREES:
        raise InputError(
            f"{place or 'The area'} spans over {MAX_SQUARE_DEGREES:g} square degrees, too much to ask of Overpass. "
            "Name a city, or give an .osm.pbf extract as the source."
        )
    url = settings.overpass_url or ox.settings.overpass_url
    tiles.mkdir(parents=True, exist_ok=True)
    server = Overpass(url, folder / f"{_digest(url)}.rest")
    elements = [one for query in _queries(area, [*CLASS_KMH, *added]) for one in _tile(server, query, tiles)]
    shutil.rmtree(tiles, ignore_errors=True)
    if not any(element["type"] == "way" for element in elements):
        raise InputError(f"OpenStreetMap has no roads in {place or 'that area'}. Check the name, or the box's order.")
    if place:
        with _written(outline) as partial:
            partial.write_text(shapely.to_geojson(area), encoding="utf-8")
    with _written(streets) as partial:
        _write_extract(elements, partial)
    return files


def _queries(area: Any, classes: list[str]) -> Iterator[str]:
    """One for each tile that the area touches: its roads and ferries, and their nodes."""
    import shapely

    wide = shapely.make_valid(area).buffer(MARGIN_DEGREES, quad_segs=2)
    corners = np.reshape(wide.bounds, (2, 2)).T
    cuts = (pairwise(np.linspace(low, high, math.ceil((high - low) / TILE_DEGREES) + 1)) for low, high in corners)
    for (west, east), (south, north) in product(*cuts):
        hull = wide.intersection(shapely.box(west, south, east, north)).convex_hull
        if hull.area:
            inside = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in hull.exterior.coords)
            kinds = (("highway", classes), ("route", FERRIES))
            ways = "".join(f'way["{key}"~"^({"|".join(values)})$"](poly:"{inside}");' for key, values in kinds)
            yield f"({ways});(._;>;);out;"


def _tile(server: Overpass, query: str, folder: Path) -> list[dict[str, Any]]:
    """Kept until all have come, so that a run which failed within the last day need not ask again."""
    kept = folder / f"{_digest(query)}.json"
    if _is_fresh(kept, 1):
        with suppress(OSError, ValueError):
            return list(json.loads(kept.read_bytes()))
    elements = server.ask(query)
    with _written(kept) as partial:
        partial.write_text(json.dumps(elements), encoding="utf-8")
    return elements


def _outline(place: str, nominatim_url: str | None) -> Any:
    import osmnx as ox
    import requests

    cause, asked = "", 0.0
    with _configured(nominatim_url):
        for pause in download.pauses():
            time.sleep(max(pause, asked))
            try:
                return ox.geocode_to_gdf(place).geometry.iloc[0]
            except requests.RequestException as error:
                cause = "no connection" if isinstance(error, requests.ConnectionError) else str(error)[:200]
                asked = 0.0 if error.response is None else download.retry_after(error.response)
            except (TypeError, ValueError):
                raise InputError(
                    f"network.source = {place!r} is no file or folder, and OpenStreetMap knows no area of that name. "
                    "Add its region or country, or use source = 'osm' with a bbox."
                ) from None
            if asked > download.LONGEST_WAIT_SECONDS:
                break
    raise DownloadError(
        f"Could not look up {place!r}: {cause}. Try again later, or give an .osm.pbf extract as the source."
    )


@contextmanager
def _configured(nominatim_url: str | None) -> Iterator[None]:
    """OSMnx would retry a busy server without end, and turn to a public DNS resolver."""
    import osmnx as ox

    def inspect(response: Any, **_: Any) -> None:
        response.raise_for_status()
        if not response.is_redirect:
            response.json()

    ours = {
        "use_cache": False,
        "doh_url_template": None,
        "http_user_agent": download.user_agent(),
        "http_referer": download.user_agent(),
        "requests_kwargs": ox.settings.requests_kwargs | {"hooks": {"response": inspect}},
        "nominatim_url": nominatim_url or ox.settings.nominatim_url,
    }
    before = {name: getattr(ox.settings, name) for name in ours}
    vars(ox.settings).update(ours)
    try:
        yield
    finally:
        vars(ox.settings).update(before)


@contextmanager
def _written(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}-{target.name}")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _write_extract(elements: list[dict[str, Any]], path: Path) -> None:
    """In order and without repeats, so that the same streets give the same bytes."""
    import osmium
    from osmium.osm import mutable

    distinct = {(element["type"], element["id"]): element for element in elements}
    with osmium.SimpleWriter(path) as writer:
        for (kind, number), element in sorted(distinct.items()):
            if kind == "node":
                writer.add_node(mutable.Node(id=number, location=(element["lon"], element["lat"])))
            elif kind == "way":
                writer.add_way(mutable.Way(id=number, nodes=element["nodes"], tags=element.get("tags", {})))
