import pytest
from samples import write_tntp
from streets import notes_of, triangle

from ridelab.network import InputError, ingest
from ridelab.network.settings import NetworkSettings

IDLE = {
    "columns": {"trips": "persons"},
    "boundary_layer": "a",
    "calibrate": True,
    "zone_id": "a",
    "zone_name": "a",
    "zone_layer": "a",
    "speed_unit": "mph",
    "time_matrix": "a",
    "distance_matrix": "a",
    "demand_matrix": "a",
    "lookup": "taz",
    "trip_columns": {"origin": "a"},
    "keep_repeats": True,
    "timezone": "UTC",
    "assume_utc": True,
    "numeric_times": "epoch",
    "date_order": "dmy",
    "rounding": "down",
    "max_age_days": 1,
    "overpass_url": "unset://",
    "nominatim_url": "unset://",
}
ONLY_FOR_SOME = {"crs": "EPSG:4326", "time_unit": "hours", "length_unit": "km", "speeds": {"residential": 9}}
ALWAYS_ACT_OR_REFUSE = {"source", "bbox", "boundary", "zones", "congestion", "demand", "trips", "hours", "weekdays"}


@pytest.mark.parametrize(
    ("kind", "used"), [("demo", set()), ("osm", {"speeds"}), ("tntp", {"crs", "time_unit", "length_unit"})]
)
def test_every_setting_acts_or_is_named(tmp_path, kind, used):
    assert IDLE.keys() | ONLY_FOR_SOME.keys() | ALWAYS_ACT_OR_REFUSE == NetworkSettings.model_fields.keys()
    source = {"demo": "demo-city", "osm": triangle(tmp_path), "tntp": write_tntp(tmp_path / "ring")}[kind]
    notes = notes_of(ingest(source, **IDLE, **ONLY_FOR_SOME))
    assert {key for key in IDLE | ONLY_FOR_SOME if f"network.{key} has no effect" not in notes} == used
    assert "no effect" not in notes_of(ingest(source))


@pytest.mark.parametrize(
    ("name", "content"),
    [("answer.json", b'{"elements": []}'), ("roads.gpkg", b"SQLite format 3\0"), ("roads.csv", b"a,b\n1,2\n")],
)
def test_an_unknown_format_is_called_that(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} is in no format that ridelab knows.*GMNS"):
        ingest(tmp_path / name)
