"""Trip records in several files, with broken rows, and with times that are numbers."""

import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from streets import notes_of, triangle

from ridelab.flows.store.keys import input_digest
from ridelab.network import InputError, ingest

HEADER = "origin,destination,start_time\n"
GOOD = "1,3,2024-07-01 12:30\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(trips, **settings):
        if isinstance(trips, list):
            trips = HEADER + "".join(f"1,3,{time}\n" for time in trips)
        if "\n" in trips:
            (tmp_path / "trips.csv").write_text(trips)
        return ingest(triangle(tmp_path), trips="trips.csv" if "\n" in trips else trips, **settings)

    return call


def hours_of(region):
    return np.flatnonzero(region.city.hourly).tolist()


def day(hour):
    return pd.DataFrame({"origin": [1], "destination": [3], "start_time": pd.to_datetime([f"2024-07-01 {hour}:30"])})


@pytest.mark.parametrize("name", ["days", "days/*/part.parquet", "days/**/*.parquet", "days.zip", "days.xlsx"])
def test_folders_patterns_zips_and_workbooks(load, tmp_path, name):
    with zipfile.ZipFile("days.zip", "w") as archive:
        for hour in (7, 18):
            (tmp_path / f"days/hour={hour}").mkdir(parents=True)
            day(hour).to_parquet(f"days/hour={hour}/part.parquet")
            archive.writestr(f"export/{hour}/trips.csv", day(hour).to_csv(index=False))
        archive.writestr("__MACOSX/export/._trips.csv", b"\0\5")
        archive.writestr("export/README.txt", "Two trips.")
    (tmp_path / "days/_SUCCESS").touch()
    with pd.ExcelWriter("days.xlsx") as book:
        pd.DataFrame({"about": ["Two trips"]}).to_excel(book, sheet_name="Cover")
        pd.concat([day(7), day(18)]).to_excel(book, sheet_name="Trips", startrow=2, index=False)
    region = load(name)
    assert (region.city.trips[0, 2], hours_of(region)) == (2, [7, 18])
    assert ("only 'Trips' was read" in notes_of(region)) == name.endswith("xlsx")


def test_a_new_file_under_a_pattern_or_deep_in_a_folder_is_a_change(tmp_path):
    (tmp_path / "a").mkdir()
    seen = set()
    for hour in (7, 8):
        day(hour).to_parquet(tmp_path / f"a/{hour}.parquet")
        seen.add((input_digest(tmp_path), input_digest(tmp_path / "*/*.parquet")))
    assert [len(set(digests)) for digests in zip(*seen, strict=True)] == [2, 2]


def test_an_error_in_one_of_several_files_names_that_file(tmp_path):
    for name, trips in (("a", 1), ("b", -1)):
        (tmp_path / f"od-{name}.csv").write_text(f"origin,destination,trips\n1,2,{trips}\n")
    with pytest.raises(InputError, match=r"od-b\.csv, row 1 \(line 2\)"):
        ingest(triangle(tmp_path), demand=tmp_path / "od-*.csv")


@pytest.mark.parametrize("broken", ["1,,3,2024-07-01 12:30\n", "1,3,yesterday\n", "1,3,0\n", "1,3,2024-02-31 12:30\n"])
def test_a_few_broken_rows_are_dropped_and_many_are_an_error(load, broken):
    region = load(HEADER + GOOD + broken + GOOD)
    assert (region.city.trips[0, 2], region.about.records["broken"]) == (2, 1)
    assert "line 3" in notes_of(region)
    with pytest.raises(InputError, match=r"line 302.* 30 of 330 rows are broken"):
        load(HEADER + GOOD * 300 + broken * 30)


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ([25200, 28800, 64800], [7, 8, 18]),
        ([45383.3, 45383.76], [7, 18]),
        ([1719837000, 1719837000000], [12]),
        ([202407010815, 202407011815], [8, 18]),
        (["07:30", "6:15 PM"], [7, 18]),
    ],
    ids=str,
)
def test_the_only_plausible_reading_is_taken(load, times, hours):
    assert hours_of(load(times)) == hours


@pytest.mark.parametrize(
    ("times", "reading", "hours"),
    [([43200, 46800], "seconds", [12, 13]), ([420, 1080], "minutes", [7, 18]), ([7.5, 18], "hours", [7, 18])],
    ids=str,
)
def test_numbers_with_two_readings_need_the_setting(load, times, reading, hours):
    with pytest.raises(InputError, match=f"could be .* or .* Set numeric_times to: .*{reading}"):
        load(times)
    assert hours_of(load(times, numeric_times=reading)) == hours


def test_filters_that_the_times_cannot_serve_are_refused(load):
    with pytest.raises(InputError, match="no dates"):
        load([25200, 64800], weekdays=["thu"])
    with pytest.raises(InputError, match="no time of day"):
        load(["2024-07-01"], hours=[0])
    assert load(["2024-07-01"]).city.hourly is None


def test_timezone_takes_effect_or_says_that_it_does_not(load):
    pq.write_table(pa.Table.from_pandas(day(12)), "spark.parquet", use_deprecated_int96_timestamps=True)
    assert hours_of(load("spark.parquet", timezone="America/Chicago")) == [7]
    assert "are in UTC" in notes_of(load("spark.parquet"))
    plain = load(HEADER + GOOD, timezone="America/Chicago")
    assert (hours_of(plain), "timezone has no effect" in notes_of(plain)) == ([12], True)
    assert hours_of(load(HEADER + GOOD, timezone="America/Chicago", assume_utc=True)) == [7]
    assert "timezone has no effect" in notes_of(load("origin,destination\n1,3\n", timezone="UTC"))
    assert "hours has no effect" in notes_of(load("origin,destination,trips\n1,3,2\n", hours=[7]))
