"""A triangle of streets: 1 to 2 directly, or the long way by 3."""

import pytest

from ridelab.network import ingest

NODES = {1: (10, 50), 2: (10.01, 50), 3: (10.005, 50.02)}
DIRECT, DETOUR = pytest.approx(1.429, abs=1e-3), pytest.approx(9.010, abs=1e-3)


def way(number, nodes, tags=None, attributes=""):
    tags = {"highway": "residential"} | (tags or {})
    inside = "".join(f'<nd ref="{node}"/>' for node in nodes)
    inside += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items() if value)
    return f'<way id="{number}" {attributes}>{inside}</way>'


def osm_text(*ways, nodes=NODES):
    points = "".join(f'<node id="{node}" lon="{lon}" lat="{lat}"/>' for node, (lon, lat) in nodes.items())
    return f'<?xml version="1.0"?><osm version="0.6">{points}{"".join(ways)}</osm>'


def triangle(folder, tags=None, attributes=""):
    """The tags are those of the direct street."""
    (folder / "roads.osm").write_text(osm_text(way(1, [1, 2], tags, attributes), way(2, [2, 3, 1])))
    return folder / "roads.osm"


def there_and_back(source, **settings):
    minutes = ingest(source, **settings).city.minutes
    return minutes[0, 1], minutes[1, 0]


def notes_of(region):
    return " ".join(region.about.notes)
