"""Trip records whose dates, durations and fares are written as other tools write them."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from streets import triangle

from ridelab.common.errors import collect_notes
from ridelab.common.tables import BrokenRows, Column, read_table, scan_table
from ridelab.common.tables.times import TimeReader
from ridelab.network import InputError, ingest
from ridelab.network.records.columns import record_columns
from ridelab.network.records.elapsed import with_true_spans
from ridelab.network.records.measures import durations_of
from ridelab.network.settings import NetworkSettings

NEW_YORK = {"timezone": "America/New_York"}


class NoRoads:
    crs, tail = None, ()


def read(path, **given):
    """Starts as text, durations in seconds, the other columns, and the notes."""
    settings = NetworkSettings.parse({"source": "demo"} | given)
    clock = TimeReader(settings.timezone, assume_utc=settings.assume_utc)
    with collect_notes() as notes:
        columns = record_columns(path, settings, clock, NoRoads)
        batches = list(with_true_spans(scan_table(path, columns, broken=BrokenRows()), columns, path.name))
    trips = pd.concat([one.frame().assign(seconds=durations_of(one, one["start_time"])) for one in batches])
    return trips.assign(start=pd.to_datetime(trips["start_time"], unit="s").dt.strftime("%Y-%m-%d %H:%M")), notes


def write(path, header, *rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"origin,destination,{header}\n" + "".join(f"1,3,{row}\n" for row in rows), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("pickup_date,pickup_time,dropoff_time", "2023-06-20,11:55:00 PM,12:05:00 AM"),
        ("Date,Time,end_time", "20/06/2023,23:55,00:05"),
        ("trip_date,start_time,end_time", "20230620,11:55\u202fp.m.,24:05"),
        ("date,start_time,end_time", "45097,1899-12-30 23:55:00,1899-12-30 00:05:00"),
        ("start_date,start_time,end_date,end_time", "2023-06-20,23:55,2023-06-21,00:05"),
        ("start_time,end_time", "2023-06-20 23:55,00:05"),
        ("date,start_time,end_time", "Tuesday,2023-06-20 23:55,2023-06-21 00:05"),
    ],
)
def test_a_date_apart_from_its_time_and_an_end_past_midnight(tmp_path, header, row):
    trips, _ = read(write(tmp_path / "trips.csv", header, row))
    assert trips[["start", "seconds"]].to_numpy().tolist() == [["2023-06-20 23:55", 600]]


def test_a_date_under_any_header_is_joined_before_it_is_moved_from_utc(tmp_path):
    path = write(tmp_path / "trips.csv", "tag,start_time,end_time", "2023-06-20,02:00,02:10")
    trips, notes = read(path, trip_columns={"start_date": "tag"}, assume_utc=True, **NEW_YORK)
    assert trips[["start", "seconds"]].to_numpy().tolist() == [["2023-06-19 22:00", 600]]
    assert not [note for note in notes if "no effect" in note]


def test_dates_apart_give_the_city_its_days(tmp_path):
    rows = [f"2023-06-{day},{hour}:00" for day in (20, 21) for hour in (7, 8, 18)]
    region = ingest(triangle(tmp_path), trips=write(tmp_path / "trips.csv", "date,time", *rows), weekdays=["wed"])
    assert (region.city.trips.sum(), region.city.dates) == (3, ["2023-06-21"])


@pytest.mark.parametrize(
    "name",
    [
        "date=2023-06-{}/a.csv",
        "year=2023/month=6/day={}/a.csv",
        "dt=202306{}/a.csv",
        "2023/06/{}/a.csv",
        "x_2023-06-{}.csv",
    ],
)
def test_dates_in_names(tmp_path, name):
    for day in (20, 21):
        write(tmp_path / "trips" / name.format(day), "start_time", "07:30")
    trips, notes = read(tmp_path / "trips")
    assert trips["start"].tolist() == ["2023-06-20 07:30", "2023-06-21 07:30"]
    assert "dates in the names" in notes[-1]


def test_the_date_of_an_export_is_not_that_of_its_trips(tmp_path):
    for part in "ab":
        write(tmp_path / "2023-06-20" / f"{part}.csv", "start_time", "07:30")
    assert set(read(tmp_path / "2023-06-20")[0]["start"]) == {"1970-01-01 07:30"}


def test_parquet_with_dates_times_and_durations_of_its_own_types(tmp_path):
    row = {"date": dt.date(2023, 6, 20), "start_time": dt.time(7, 30), "duration": pd.Timedelta(seconds=450)}
    pd.DataFrame([{"origin": 1, "destination": 3} | row]).to_parquet(tmp_path / "trips.parquet")
    trips, _ = read(tmp_path / "trips.parquet")
    assert trips[["start", "seconds"]].to_numpy().tolist() == [["2023-06-20 07:30", 450]]


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z", "epoch", "offsets alone"])
@pytest.mark.parametrize("night", ["2023-03-12 05:00", "2023-11-05 04:00"])
def test_durations_and_waits_across_a_change_of_the_clocks(tmp_path, night, form):
    starts = pd.date_range(night, periods=40, freq="7min", tz="UTC").tz_convert("America/New_York")
    times = [starts + pd.Timedelta(minutes=minutes) for minutes in (-9, 0, 20)]
    pattern = form if "%" in form else "%Y-%m-%d %H:%M%z"
    cells = [one.as_unit("s").asi8.astype(str) if form == "epoch" else one.strftime(pattern) for one in times]
    path = write(tmp_path / "trips.csv", "request_time,start_time,end_time", *map(",".join, zip(*cells, strict=True)))
    trips, notes = read(path, **({} if form == "offsets alone" else NEW_YORK))
    assert set(trips["seconds"]) == {1200}
    assert set(trips["start_time"] - trips["request_time"]) == {540}
    assert "the clocks changed during 4 trips" in notes[-1]


@pytest.mark.parametrize(
    "cell",
    [
        "00:07:30",
        "0:07:30.0",
        "07:30",
        "PT7M30S",
        "P0DT0H7M30S",
        "0 days 00:07:30",
        "7m30s",
        "7 min 30 sec",
        "7.5 min",
        "450s",
    ],
)
@pytest.mark.parametrize("header", ["duration", "minutes"])
def test_durations_as_text(tmp_path, header, cell):
    trips, _ = read(write(tmp_path / "trips.csv", f"start_time,{header}", f"07:00,{cell}"))
    assert trips["seconds"].tolist() == [450]


def test_two_fields_that_start_with_nought_are_hours_and_minutes(tmp_path):
    path = write(tmp_path / "trips.csv", "start_time,duration", *["07:00,0:12"] * 5, "07:00,4:00", "07:00,5:05")
    trips, notes = read(path)
    assert trips["seconds"].tolist() == pytest.approx([720] * 5 + [14_400, 18_300])
    assert "read as hours" in notes[0]


def fares(*cells):
    return read_table(pd.DataFrame({"fare": cells}), [Column("fare")])["fare"].tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "R$ 1.208,40",
        "1 208,40 zł",
        "CHF 1'208.40",
        "₹1,208.40",
        "Rs. 1208.40",
        "1208,40 kr.",
        "US$1208.4",
        "1208.40MXN",
        "$1208.40 AUD",
        "R 1208,40",
        "S/ 1208.40",
    ],
)
def test_any_currency(cell):
    assert fares(cell) == [1208.4]


def test_currencies_without_cents_and_other_habits():
    with collect_notes() as notes:
        assert fares("Rp 12.500", "¥1,200", "45,- kr", "-R$ 3,50", "₹1,23,456.50") == [12500, 1200, 45, -3.5, 123456.5]
    assert "both ¥ and ₹" in notes[0]


@pytest.mark.parametrize("cell", ["12 min", "R12", "12 ft", "ABC 12", "00:12:30"])
def test_other_letters_are_no_currency(cell):
    with pytest.raises(InputError, match="not a number"):
        fares(cell)


def test_a_row_of_units_is_obeyed(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text("origin,destination,start_time,duration,km,fare\n,,hh:mm,[min],m,EUR\n1,3,07:00,7.5,2500,9\n")
    trips, notes = read(path)
    assert trips[["seconds", "km", "fare"]].to_numpy().tolist() == [[450, 2.5, 9]]
    assert "the unit of duration, km" in notes[0]


def test_a_table_that_lists_units_keeps_its_first_row(tmp_path):
    (tmp_path / "config.csv").write_text("length,speed\nmile,mph\nkm,kph\n")
    assert read_table(tmp_path / "config.csv", [Column("length", "id")])["length"].tolist() == ["mile", "km"]


def test_a_unit_that_cannot_be_applied_is_a_caution(tmp_path):
    (tmp_path / "links.csv").write_text("link,length\n-,ft\n1,300\n")
    with collect_notes() as notes:
        assert read_table(tmp_path / "links.csv", [Column("length")])["length"].tolist() == [300]
    assert notes[0].startswith("Caution: links.csv: the unit 'ft' under the header of length was not applied")


@pytest.mark.parametrize("rows", [3, 60_000])
def test_a_last_row_of_totals_is_left_out(tmp_path, rows):
    path = tmp_path / "requests.csv"
    path.write_text("request,fare\n" + "".join(f"{row},2\n" for row in range(rows)) + f"Grand Total,{2 * rows}\n")
    with collect_notes() as notes:
        table = read_table(path, [Column("request", "id"), Column("fare")])
    assert np.array_equal(table["request"], np.arange(rows))
    assert notes == ["requests.csv: the last row holds totals, and was left out."]


def test_a_sheet_for_each_day_beside_a_hidden_one_and_a_summary(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Trips", 2])
    for name in ("old", "2023-06-20", "2023-06-21"):
        sheet = book.create_sheet(name)
        sheet.append(["origin", "destination", "start_time", "duration"])
        sheet.append([1, 3, dt.time(7, 30), dt.timedelta(seconds=450)])
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "trips.xlsx")
    trips, notes = read(tmp_path / "trips.xlsx")
    assert trips[["start", "seconds"]].to_numpy().tolist() == [["2023-06-20 07:30", 450], ["2023-06-21 07:30", 450]]
    assert "hidden sheets were left out: 'old'" in notes[1]
    with collect_notes() as notes:
        assert len(read_table(tmp_path / "trips.xlsx", [Column("origin"), Column("destination")])) == 1
    assert notes[0].startswith("Caution: trips.xlsx has 4 sheets with data, and only '2023-06-20' was read")
