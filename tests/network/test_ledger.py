"""What was read of each table, and the cautions about what was not."""

import json

import pandas as pd
import pytest

from ridelab.common.errors import CAUTION, collect_notes
from ridelab.common.tables import Column, read_table
from ridelab.common.tables.ledger import collect_tables
from ridelab.flows.runs.tables_read import table_lines, table_sections
from ridelab.generation.day.shifts import read_shifts
from ridelab.network import ingest
from ridelab.network.matrices.omx import write_omx
from ridelab.network.storage import write_region


def cautions(notes):
    return [note for note in notes if note.startswith(CAUTION)]


def trips(path, **more):
    pd.DataFrame({"origin": [1, 2, 3] * 4, "destination": [2, 3, 1] * 4} | more).to_csv(path, index=False)
    return path


def times(folder):
    pairs = [(a, b, 300) for a in (1, 2, 3) for b in (1, 2, 3) if a != b]
    pd.DataFrame(pairs, columns=["from", "to", "duration_s"]).to_csv(folder / "times.csv", index=False)
    return str(folder / "times.csv")


STARTS = [f"2024-05-{day} {hour}:{day}:00" for day in (13, 14, 16, 17) for hour in ("07", "08", "18")]


def test_a_network_lists_what_was_read_with_meanings_and_units(tmp_path):
    region = ingest(times(tmp_path), trips=trips(tmp_path / "trips.csv", start_at=STARTS, trip_miles=2, tip=1))
    (tmp_path / "out").mkdir()
    write_region(region, tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "network.json").read_text())
    tables = {table["table"]: table for table in stored["tables"]}
    assert {"column": "duration_s", "meaning": "time", "unit": "seconds"} in tables["times.csv"]["used"]
    assert tables["trips.csv"]["unused"] == ["tip"]
    assert table_lines(stored)[1] == (
        "Read from trips.csv: origin (origin zone), destination (destination zone), start_at (start time, date and "
        "time), trip_miles (distance). Not read: tip."
    )
    assert region.city.hourly[[7, 8, 18]] == pytest.approx([1 / 3] * 3)
    assert not cautions(region.about.notes)


def test_an_unknown_start_time_is_a_caution_until_it_is_named_or_waived(tmp_path):
    path = trips(tmp_path / "trips.csv", boardedAt=STARTS)
    (said,) = cautions(ingest(times(tmp_path), trips=path).about.notes)
    assert "boardedAt" in said
    assert "network.trip_columns.start_time" in said
    for header in ("boardedAt", ""):
        region = ingest(times(tmp_path), trips=path, trip_columns={"start_time": header})
        assert not cautions(region.about.notes)
        assert (region.city.hourly is not None) == bool(header)


def test_an_empty_header_undoes_a_guess(tmp_path):
    path = trips(tmp_path / "trips.csv", timestamp=STARTS)
    region = ingest(times(tmp_path), trips=path, trip_columns={"start_time": ""})
    assert region.city.hourly is None
    assert region.about.tables[1]["unused"] == ["timestamp"]


def test_files_of_a_folder_that_differ_are_a_caution_but_two_names_for_one_meaning_are_not(tmp_path):
    (folder := tmp_path / "trips").mkdir()
    trips(folder / "a.csv", started_at=STARTS)
    trips(folder / "b.csv", pickup_datetime=[start.replace("-05-", "-06-") for start in STARTS])
    assert not cautions(ingest(times(tmp_path), trips=folder).about.notes)
    trips(folder / "c.csv", started_at=[start.replace("-05-", "-07-") for start in STARTS], fare=9)
    region = ingest(times(tmp_path), trips=folder)
    assert "only c.csv has fare" in cautions(region.about.notes)[0]
    assert region.about.tables[1]["files"] == 3


@pytest.mark.parametrize(
    ("header", "said"),
    [("break_minutes", "work through"), ("Shift Date", "one day's"), ("status", "every row"), ("breakfast", None)],
)
def test_unread_columns_of_shifts(tmp_path, header, said):
    (path := tmp_path / "shifts.csv").write_text(f"driver,start,end,{header}\nAl,07:00,15:00,1\n")
    with collect_notes() as notes, collect_tables() as tables:
        read_shifts(path, [])
    assert tables[0]["unused"] == [header]
    assert [said in one for one in cautions(notes)] == ([True] if said else [])


def test_a_header_cut_to_ten_letters(tmp_path):
    (path := tmp_path / "stops.csv").write_text("stop,dwell_minu,dwell_kind\n1,2,3\n")
    with collect_notes() as notes, collect_tables():
        read_table(path, [Column("stop"), Column("dwell_minutes", required=False)])
    (said,) = cautions(notes)
    assert "dwell_minu was not read" in said
    assert "rename it dwell_minutes" in said


def test_only_the_chosen_column_of_a_file_of_zones_counts_as_read(tmp_path):
    (zones := tmp_path / "zones.csv").write_text("zone,sector,lon,lat\n1,a,10,50\n2,b,10.02,50\n3,c,10,50.02\n")
    table = ingest(times(tmp_path), zones=zones).about.tables[1]
    assert {used["column"] for used in table["used"]} == {"zone", "lon", "lat"}
    assert table["unused"] == ["sector"]


def test_what_earlier_releases_stored_has_no_ledger_to_show():
    assert table_lines({"notes": []}) == table_sections({"notes": []}) == []


def test_a_setting_overrides_the_guesses_in_other_tables(tmp_path):
    (path := tmp_path / "skim.csv").write_text("a,b,minutes,by_car,km\n1,2,30,7,3\n2,1,40,8,3\n")
    (demand := tmp_path / "od.csv").write_text("from,to,count,persons\n1,2,1,30\n2,1,1,10\n")
    columns = {"origin": "a", "destination": "b", "time": "by_car", "trips": "persons", "distance": "", "lenght": "x"}
    region = ingest(str(path), demand=demand, columns=columns)
    assert region.city.minutes.tolist() == [[0, 7], [8, 0]]
    assert region.city.trips[0, 1] == 3 * region.city.trips[1, 0]
    assert {table["table"]: table["unused"] for table in region.about.tables} == {
        "skim.csv": ["minutes", "km"],
        "od.csv": ["count"],
    }
    assert [note.split(":")[0].split()[-1] for note in region.about.notes if "no effect" in note] == ["lenght"]


def test_the_matrices_of_an_omx_file_are_its_columns(tmp_path):
    write_omx(ingest(times(tmp_path)).city, tmp_path / "city.omx")
    (table,) = ingest(str(tmp_path / "city.omx"), demand="gravity").about.tables
    assert [tuple(used.values()) for used in table["used"]] == [
        ("minutes", "time", "minutes"),
        ("km", "distance", "km"),
    ]
    assert table["unused"] == ["trips"]


def test_an_unread_date_beside_times_of_day_names_its_setting(tmp_path):
    days, clocks = zip(*map(str.split, STARTS), strict=True)
    path = trips(tmp_path / "trips.csv", booking_date=days, pickup_time=clocks)
    (said,) = cautions(ingest(times(tmp_path), trips=path).about.notes)
    assert "network.trip_columns.start_date" in said
    region = ingest(times(tmp_path), trips=path, trip_columns={"start_date": "booking_date"})
    assert not cautions(region.about.notes)
    assert region.city.dates == sorted(set(days))
