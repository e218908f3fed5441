import h5py
import numpy as np
import openmatrix
import pandas as pd
import pytest
from samples import write_tntp
from streets import notes_of

from ridelab.network import InputError, ingest

MINUTES = np.array([[0, 4, 7], [5, 0, 3], [8, 2, 0]], float)


def write_omx(path, lookup=None, **matrices):
    with openmatrix.open_file(str(path), "w") as file:
        for name, matrix in matrices.items():
            file[name] = np.asarray(matrix, float)
        if lookup:
            file.create_mapping("taz", lookup)
    return path


def test_matrices_are_chosen_by_name_or_setting_with_their_units(tmp_path):
    path = write_omx(tmp_path / "a.omx", [30, 10, 20], time_s=60 * MINUTES, dist=MINUTES / 2, m3=MINUTES + 1)
    city = ingest(path, length_unit="km", demand_matrix="m3", congestion=2).city
    assert city.zones.tolist() == [30, 10, 20]
    np.testing.assert_allclose([city.minutes, city.km, city.trips], [2 * MINUTES, MINUTES / 2, MINUTES + 1])
    assert ingest(path, time_matrix="m3", time_unit="hours").city.minutes[0].tolist() == [0, 300, 480]
    with pytest.raises(InputError, match=r"Set network\.time_matrix to one of: am_time, pm_time"):
        ingest(write_omx(path, am_time=MINUTES, pm_time=MINUTES))


def test_no_lookup_no_distances_and_marks_for_no_path(tmp_path):
    region = ingest(write_omx(tmp_path / "a.omx", only=np.where(MINUTES == 7, 99999, MINUTES)))
    assert region.city.zones.tolist() == [1, 2, 3]
    np.testing.assert_allclose([region.city.minutes[0], region.city.km[0]], [[0, 4, np.nan], [0, 2, np.nan]])
    assert all(words in notes_of(region) for words in ("numbered from 1", "no path", "estimated"))


def test_omx_as_the_demand_on_roads(tmp_path):
    demand = write_omx(tmp_path / "od.omx", [3, 2, 1], cars=MINUTES)
    assert ingest(write_tntp(tmp_path / "ring"), demand=demand).city.trips.tolist() == MINUTES[::-1, ::-1].tolist()


def test_a_long_table_with_zones_and_records_from_other_files(tmp_path):
    rows = [(f"z{o}", f"z{d}", 60 * MINUTES[o, d], 500 * MINUTES[o, d]) for o in (2, 0, 1) for d in range(3) if o != d]
    pd.DataFrame(rows[1:], columns=["from_id", "to_id", "duration_s", "distance_m"]).to_csv(tmp_path / "times.csv")
    (tmp_path / "zones.csv").write_text("code,lon,lat\nz1,10.01,50\nz0,10,50\nz2,10.02,50\n")
    (tmp_path / "trips.csv").write_text("from_lon,from_lat,to_lon,to_lat\n10.001,50,10.019,50\n")
    city = ingest(tmp_path / "times.csv", zones=tmp_path / "zones.csv", trips=tmp_path / "trips.csv").city
    expected = np.where(MINUTES == 8, np.nan, MINUTES)
    np.testing.assert_allclose([city.minutes, city.km], [expected, expected / 2])
    assert (city.zones.tolist(), city.lonlat[1].tolist(), city.trips[0, 2]) == (["z0", "z1", "z2"], [10.01, 50], 1)


def test_faults(tmp_path):
    (table := tmp_path / "times.csv").write_text("origin,destination,minutes\n1,2,3\n2,1,3\n1,2,4\n")
    with pytest.raises(InputError, match=r"line 4\): 1 to 2 is a duplicate"):
        ingest(table)
    with pytest.raises(InputError, match="2 × 3"):
        ingest(write_omx(tmp_path / "a.omx", time=MINUTES[:2]))
    with h5py.File(tmp_path / "huge.omx", "w") as file:
        file.create_dataset("data/time", (10**6, 10**6), float, chunks=True)
        file["data/elsewhere"] = h5py.ExternalLink(tmp_path / "a.omx", "data/time")
    with pytest.raises(InputError, match="1,000,000 zones, over the limit"):
        ingest(tmp_path / "huge.omx")
    with pytest.raises(InputError, match="no matrix 'elsewhere'"):
        ingest(tmp_path / "huge.omx", time_matrix="elsewhere")


def test_real_files_agree_with_openmatrix(real_data):
    skims, demand = real_data / "omx/sfalls_skims.omx", real_data / "omx/SiouxFalls.omx"
    city = ingest(skims, demand=demand, length_unit="km").city
    with openmatrix.open_file(str(skims)) as times, openmatrix.open_file(str(demand)) as trips:
        theirs = [times["free_flow_time"][:], times["distance"][:], trips["matrix"][:]]
    np.testing.assert_allclose([city.minutes, city.km, city.trips], theirs)
    assert ingest(real_data / "omx/example.omx", time_matrix="IVT").city.zones[0] == 4071
