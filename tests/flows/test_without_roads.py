"""What the terminal and the report say of a city that is made from trip records alone."""

from pathlib import Path

import pytest
from made_up_records import trip_records

STUDY = """
problem = "menus"
methods = ["lik-5"]
network = { source = "records", trips = "trips.csv" }
instances = { count = 2, requests = 3, drivers = 3 }
"""


@pytest.mark.parametrize("has_places", [True, False])
def test_a_run_without_roads_reads_well(ridelab, city, has_places):
    trips = trip_records(city, 1000)
    for end in ("origin", "destination") if has_places else ():
        trips[[f"{end}_lon", f"{end}_lat"]] = city.lonlat[city.zones.searchsorted(trips.pop(end))]
    trips.to_csv("trips.csv", index=False)
    Path("study.toml").write_text(STUDY)
    ended = ridelab("run", "study.toml")
    page = next(Path().rglob("report.html")).read_text("utf-8")
    assert ended.status == 0
    for text in (" ".join(ended.out.split()), page):
        assert "no roads" in text
        assert "from the records" in text
        assert "not calibrated" not in text
    assert ("trips.csv: zones and demand" in page) == has_places
