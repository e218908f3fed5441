import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from samples import write_tntp

from ridelab.network import InputError, ingest
from ridelab.network.records import fingerprints
from ridelab.network.records.fingerprints import Memory, of_text


def trips(count=40, step=600):
    """From zone 1 to 2 and back, by turns."""
    start = pd.Timestamp("2024-03-15 06:00") + pd.to_timedelta(step * np.arange(count), "s")
    origin = 1 + np.arange(count) % 2
    return pd.DataFrame(
        {"origin": origin, "destination": 3 - origin, "start_time": start, "duration": 300, "fare": 8.5}
    )


@pytest.fixture
def load(tmp_path):
    def read(*frames, path="trips", **settings):
        (tmp_path / "trips").mkdir(exist_ok=True)
        for number, frame in enumerate(frames):
            frame.to_csv(tmp_path / "trips" / f"{number}.csv", index=False)
        return ingest(write_tntp(tmp_path / "ring"), trips=tmp_path / path, **settings)

    return read


def said(region):
    return " ".join(region.about.notes)


def test_refunds_go_wherever_they_stand(load):
    refunds = trips().assign(fare=-8.5)
    region = load(pd.concat([refunds[:3], trips()]), refunds[10:14])
    assert region.about.records["refunds"] == 7
    assert region.city.trips.sum() == len(region.city.recorded.second) == 40
    assert "40 of 47 rows used. Dropped: 7 refunds" in said(region)
    assert region.about.hidden["rows_share"] == 0


def test_not_every_negative_fare_is_a_refund(load):
    assert load(trips().assign(fare=[-1, 8.5, 9, 7] * 10)).city.trips.sum() == 40
    region = load(trips().assign(fare=-8.5))
    assert region.city.trips.sum() == 40
    assert "negative fare count as trips (40)" in said(region)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Trip Status", ["Completed", "", "CANCELED_BY_RIDER", "No-show"]),
        ("status", ["not cancelled", "finished", "driver cancelled", "no_cars_available"]),
        ("is_cancelled", [False, False, True, True]),
        ("cancelled", [0, 0, 1, 1]),
    ],
)
def test_cancelled_rows_go(load, header, words):
    region = load(trips().assign(**{header: words * 10}))
    assert region.city.trips.sum() == region.about.records["cancelled"] == 20
    assert "count as trips" not in said(region)


def test_a_status_may_be_named_left_unread_or_unknown(load):
    assert load(trips().assign(end=["ok", "void"] * 20), trip_columns={"status": "end"}).city.trips.sum() == 20
    assert load(trips().assign(status=["ok", "void"] * 20), trip_columns={"status": ""}).city.trips.sum() == 40
    assert "status '3', '7' count as trips" in said(load(trips().assign(status=[3, 7] * 20)))


def test_overlapping_exports_count_once(load):
    files = trips()[:25], trips()[15:].sample(frac=1, random_state=0)
    region = load(*files)
    assert (region.city.trips.sum(), region.about.records["repeats"]) == (40, 10)
    assert "network.keep_repeats" in said(region)
    assert load(*files, keep_repeats=True).city.trips.sum() == 50


def test_a_trip_id_tells_repeats_from_rows_that_look_alike(load):
    alike = trips(step=0).assign(trip_id=[f"a-long-prefix-{n:02d}-and-a-suffix" for n in range(40)])
    region = load(pd.concat([alike, alike[:6].assign(fare=9)]))
    assert (region.city.trips.sum(), region.about.records["repeats"]) == (40, 6)
    assert load(pd.concat([trips(), trips()]).assign(trip_id="1.2E+17")).city.trips.sum() == 80


def test_exact_rows_repeat_within_a_file_and_rounded_ones_do_not(load):
    exact, rounded = (trips(step=step).assign(km=2.5) for step in (607, 900))
    assert load(pd.concat([exact, exact[:5]])).city.trips.sum() == 40
    assert load(pd.concat([rounded, rounded[:5]])).city.trips.sum() == 45


@pytest.mark.parametrize("count", [60, 3000])
def test_rounded_rows_that_are_dealt_into_files_all_count(load, count):
    drawn = trips(step=900).sample(count, replace=True, random_state=1)
    assert load(drawn[::2], drawn[1::2]).city.trips.sum() == count


def test_prints_agree_with_a_set(monkeypatch):
    monkeypatch.setattr(fingerprints, "_MAX_RUN", 300)
    rng, memory, met = np.random.default_rng(0), Memory(), set()
    for _ in range(20):
        words = ["x" * (n % 19) + str(n) for n in rng.integers(0, 3000, 100)]
        prints = of_text(pa.array(["skipped", *words])[1:])
        assert memory.has(prints).tolist() == [word in met for word in words]
        memory.add(prints)
        met.update(words)


@pytest.fixture
def table(tmp_path):
    """Two parts, of which the second has replaced the first."""
    (tmp_path / "trips/data").mkdir(parents=True)
    trips(7).to_parquet(tmp_path / "trips/data/old.parquet")
    trips(4).to_parquet(tmp_path / "trips/data/new part.parquet")
    return tmp_path / "trips"


def write_log(folder, first=0, **more):
    old, new = {"path": "data/old.parquet"}, {"path": "data/new%20part.parquet", **more}
    (folder / "_delta_log").mkdir()
    for number, actions in enumerate([[{"add": old}], [{"add": new}, {"remove": old}]], first):
        (folder / f"_delta_log/{number:020d}.json").write_text("\n".join(map(json.dumps, actions)))


@pytest.mark.parametrize("path", ["trips", "trips/data", "trips/data/*.parquet"])
def test_a_delta_table_is_read_by_its_log(load, table, path):
    write_log(table)
    region = load(path=path)
    assert region.city.trips.sum() == 4
    assert "Delta table" in said(region)


@pytest.mark.parametrize(("log", "why"), [({"first": 10}, "every commit"), ({"deletionVector": {"a": 1}}, "deletion")])
def test_a_delta_table_that_needs_more_than_its_commits_is_refused(load, table, log, why):
    write_log(table, **log)
    with pytest.raises(InputError, match=f"Delta table.*{why}.*Export"):
        load()


@pytest.mark.parametrize(
    ("mark", "name"), [(".hoodie/hoodie.properties", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_other_table_formats_are_refused_by_name(load, table, mark, name):
    (table / mark).parent.mkdir()
    (table / mark).write_text("{}")
    with pytest.raises(InputError, match=f"{name} table.*Export"):
        load()


def test_counts_by_time_follow_hours_and_weekdays(load):
    counts = pd.DataFrame({"origin": [1, 2, 3], "destination": [2, 3, 1], "trips": [50, 7, 200]})
    dated = counts.assign(start_time=["2024-03-15 08:00", "2024-03-15 17:00", "2024-03-16 08:15"])
    region = load(dated, hours=[8], weekdays=["fri"])
    assert region.city.trips[0, 1] == region.city.trips.sum() == 50
    assert "207 of 257 trips" in said(region)
    assert "no effect" not in said(region)
    apart = counts.assign(date=["2024-03-15", "2024-03-15", "2024-03-16"], time=["08:00", "17:00", "08:15"])
    assert load(apart, hours=[8], weekdays=["sat"]).city.trips.sum() == 200
    assert load(counts.assign(hour=[8, 17, 8]), hours=[8]).city.trips.sum() == 250
    with pytest.raises(InputError, match="weekdays cannot apply"):
        load(counts.assign(hour=8), weekdays=["fri"])
    with pytest.raises(InputError, match="hours cannot apply"):
        load(counts.assign(date="2024-03-15"), hours=[8])
