"""Fetching from Nominatim and Overpass, played by a server on loopback."""

import json
import time
from urllib.parse import unquote_plus

import pytest
from loopback import serving
from streets import NODES

from ridelab.network import DownloadError, InputError, ingest

WAYS = {"residential": [1, 2, 3], "service": [3, 1]}
BOX = [9.9, 49.9, 10.1, 50.1]


def overpass(request):
    assert request.headers["User-Agent"].startswith("ridelab/")
    if request.path.startswith("/search"):
        ring = [[9.99, 49.99], [10.02, 49.99], [10.02, 50.01], [9.99, 50.01], [9.99, 49.99]]
        place = {"lat": "50", "lon": "10", "boundingbox": ["49.99", "50.01", "9.99", "10.02"], "importance": 1}
        found = [place | {"display_name": "Town", "geojson": {"type": "Polygon", "coordinates": [ring]}}]
        return 200, json.dumps(found * ("Town" in request.path)).encode()
    if request.path == "/status":
        return 200, b"Rate limit: 2\n2 slots available now.\n"
    elements = [{"type": "node", "id": node, "lon": lon, "lat": lat} for node, (lon, lat) in NODES.items()]
    elements += [
        {"type": "way", "id": number, "nodes": nodes, "tags": {"highway": kind}}
        for number, (kind, nodes) in enumerate(WAYS.items(), start=1)
        if kind in unquote_plus(request.body.decode())
    ]
    return 200, json.dumps({"elements": elements}).encode()


def with_answers(*answers):
    """Queries get these in turn, None standing for a good one, and good ones after that."""
    left = list(answers)
    return lambda request: (request.path == "/interpreter" and left and left.pop(0)) or overpass(request)


@pytest.fixture
def slept(monkeypatch):
    seconds = []
    monkeypatch.setattr(time, "sleep", seconds.append)
    return seconds


def test_a_place_is_fetched_cut_to_its_outline_and_kept_until_it_is_old(tmp_path, slept):
    with serving(overpass) as (url, asked):
        where = {"overpass_url": url, "nominatim_url": url, "downloads": tmp_path}
        for _ in range(2):
            region = ingest("Town, Testland", **where)
            assert (len(region.roads.tail), len(region.zones), asked.count("/interpreter")) == (4, 2, 1)
        ingest("Town, Testland", max_age_days=0, **where)
        assert asked.count("/interpreter") == 2
        assert len(ingest("Town, Testland", speeds={"service": 20}, **where).roads.tail) == 6
        with pytest.raises(InputError, match="knows no area of that name"):
            ingest("osm:nowhere", **where)


@pytest.mark.parametrize(
    ("trouble", "rest"),
    [
        ((429, b""), 30),
        ((504, b""), 30),
        ((429, b"", {"Retry-After": 90}), 90),
        ((200, b"<html>"), 0),
        ((200, b'{"remark": "runtime error: timed out", "elements": []}'), 0),
    ],
    ids=range(5),
)
def test_a_busy_server_is_left_to_rest_and_not_asked_without_end(tmp_path, slept, trouble, rest):
    with serving(with_answers(*[trouble] * 3)) as (url, asked):
        with pytest.raises(DownloadError, match="Overpass"):
            ingest("osm", overpass_url=url, bbox=BOX, downloads=tmp_path)
        assert (asked.count("/interpreter"), list(tmp_path.rglob("*.pbf"))) == (3, [])
        assert len(ingest("osm", overpass_url=url, bbox=BOX, downloads=tmp_path).zones) == 3
    assert [round(seconds / 30) * 30 for seconds in slept] == [0, rest, rest, rest]


def test_a_query_waits_for_a_slot(tmp_path, slept):
    statuses = [
        b"Rate limit: 2\nCurrently running queries",
        b"Slot available after: 2026-01-01T00:00:00Z, in 17 seconds.",
    ]
    with serving(lambda one: (200, statuses.pop(0)) if one.path == "/status" else overpass(one)) as (url, asked):
        ingest("osm", overpass_url=url, bbox=BOX, downloads=tmp_path)
    assert (asked, slept[1:]) == (["/status", "/status", "/interpreter"], [5, 18])


def test_tiles_that_came_are_not_asked_for_again(tmp_path, slept):
    wide = {"bbox": [9.5, 49.9, 10.7, 50.1], "downloads": tmp_path}
    with serving(with_answers(None, (429, b""), None, *[(500, b"")] * 3)) as (url, asked):
        with pytest.raises(DownloadError):
            ingest("osm", overpass_url=url, **wide)
        assert asked.count("/interpreter") == 6
        ingest("osm", overpass_url=url, **wide)
        assert (asked.count("/interpreter"), list(tmp_path.rglob("*.json"))) == (7, [])
