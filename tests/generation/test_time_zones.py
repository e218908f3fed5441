"""One time zone for the files of a study beside its trips."""

import numpy as np
import pandas as pd

from ridelab.common.errors import collect_notes
from ridelab.generation.acceptance.log import FitSettings, read_log
from ridelab.generation.day.shifts import from_file
from ridelab.network import ingest
from ridelab.network.storage import read_city, write_region


def test_shifts_in_utc_are_moved_to_the_stored_citys_clock(tmp_path):
    (tmp_path / "trips.csv").write_text("origin,destination,duration,km\n1,2,300,2\n2,1,300,2\n")
    (tmp_path / "shifts.csv").write_text("driver,start,end\na,2023-06-20T22:00:00Z,2023-06-21T03:30:00Z\n")
    minutes = {}
    for timezone in ("America/Chicago", None):
        write_region(ingest("records", trips=tmp_path / "trips.csv", timezone=timezone), tmp_path / str(timezone))
        with collect_notes() as notes:
            shifts = from_file(tmp_path / "shifts.csv", read_city(tmp_path / str(timezone)))
        minutes[timezone] = shifts[["start_minute", "end_minute"]].to_numpy().tolist()
        assert any("are in UTC" in note for note in notes) == (timezone is None)
    assert minutes == {"America/Chicago": [[17 * 60, 22.5 * 60]], None: [[22 * 60, 27.5 * 60]]}


def test_offers_keep_their_order_across_a_clock_change_and_with_dates_apart():
    times = pd.date_range("2023-11-05 03:00", periods=40, freq="13min", tz="UTC")
    local = times.tz_convert("America/Chicago")
    offers = pd.DataFrame({"pay": np.arange(40) % 7, "accepted": np.arange(40) % 2})
    apart = {
        "date": (times - pd.Timedelta(hours=6)).strftime("%F"),
        "time": (times - pd.Timedelta(hours=6)).strftime("%R"),
    }
    for written in ({"time": local.strftime("%FT%T%z")}, apart):
        assert set(np.diff(read_log(offers.assign(**written), FitSettings()).time)) == {13 * 60}
