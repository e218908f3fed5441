"""Fetching a place's streets through OSMnx, into a file that is then read like any extract."""

import hashlib
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ridelab.common.errors import DownloadError, InputError
from ridelab.network import download
from ridelab.network.osm.tags import CLASS_KMH
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.shapes import area_of

MAX_SQUARE_DEGREES = 4.0
BUSY_PAUSE_FACTOR = 4
T = TypeVar("T")


def fetch_place(place: str | None, settings: NetworkSettings, downloads: Path) -> dict[str, Path]:
    """The streets of a place, and its outline; or with no `place`, of the settings' box or boundary."""
    area = None if place else area_of(settings)
    if not place and area is None:
        raise InputError("network.source = 'osm' needs an area. Set network.bbox or network.boundary.")
    name = hashlib.sha256(f"{place or area.wkt} {settings.overpass_url}".encode()).hexdigest()[:16]  # type: ignore[union-attr]
    streets, outline = downloads / "osm" / f"{name}.osm.pbf", downloads / "osm" / f"{name}.geojson"
    files = {"roads": streets} | ({"outline": outline} if place else {})
    is_fresh = streets.exists() and time.time() - streets.stat().st_mtime < settings.max_age_days * 86_400
    if is_fresh and all(path.exists() for path in files.values()):
        return files

    import osmnx as ox
    import shapely

    elements: list[dict[str, Any]] = []
    with _configured(settings, elements):
        if place:
            area = _retrying(f"look up {place!r}", lambda: _outline(place))
        if shapely.area(shapely.envelope(area)) > MAX_SQUARE_DEGREES:
            raise InputError(
                f"{place or 'The area'} spans over {MAX_SQUARE_DEGREES:g} square degrees, too much to ask of Overpass. "
                "Name a city, or give an .osm.pbf extract as the source."
            )

        def ask() -> None:
            with suppress(InterruptedError):  # how OSMnx says that it downloaded, and built no graph
                ox.graph_from_polygon(area, custom_filter=f'["highway"~"^({"|".join(CLASS_KMH)})$"]')

        _retrying("fetch streets from Overpass", ask)
    if not any(element["type"] == "way" for element in elements):
        raise InputError(f"OpenStreetMap has no roads in {place or 'that area'}. Check the name, or the box's order.")
    if place:
        with _written(outline) as partial:
            partial.write_text(shapely.to_geojson(area), encoding="utf-8")
    with _written(streets) as partial:
        _write_extract(elements, partial)
    return files


def _outline(place: str) -> Any:
    import osmnx as ox

    try:
        return ox.geocode_to_gdf(place).geometry.iloc[0]
    except (TypeError, ValueError):
        raise InputError(
            f"network.source = {place!r} is no file or folder, and OpenStreetMap knows no area of that name. "
            "Add its region or country, or use source = 'osm' with a bbox."
        ) from None


@contextmanager
def _configured(settings: NetworkSettings, elements: list[dict[str, Any]]) -> Iterator[None]:
    """OSMnx would retry a busy server without end, and turn to a public DNS resolver."""
    import osmnx as ox
    import requests

    def inspect(response: Any, **_: Any) -> None:
        response.raise_for_status()
        answer = {} if response.is_redirect else response.json()
        if isinstance(answer, dict):
            if "error" in answer.get("remark", ""):  # a query that ran out of time gives part of its answer
                raise requests.RequestException(answer["remark"])
            elements.extend(answer.get("elements", ()))

    ours = {
        "use_cache": False,
        "cache_only_mode": True,
        "overpass_rate_limit": False,
        "doh_url_template": None,
        "requests_kwargs": ox.settings.requests_kwargs | {"hooks": {"response": inspect}},
        "overpass_url": settings.overpass_url or ox.settings.overpass_url,
        "nominatim_url": settings.nominatim_url or ox.settings.nominatim_url,
    }
    before = {name: getattr(ox.settings, name) for name in ours}
    vars(ox.settings).update(ours)
    try:
        yield
    finally:
        vars(ox.settings).update(before)


def _retrying(what: str, ask: Callable[[], T]) -> T:
    import requests

    cause = ""
    for pause in download.pauses():
        time.sleep(BUSY_PAUSE_FACTOR * pause)
        try:
            return ask()
        except requests.RequestException as error:
            cause = "no connection" if isinstance(error, requests.ConnectionError) else str(error)[:200]
    raise DownloadError(f"Could not {what}: {cause}. Try again later, or give an .osm.pbf extract as the source.")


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
