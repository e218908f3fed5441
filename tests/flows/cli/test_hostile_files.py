"""Any bytes give a result or an input error."""

import contextlib
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_records import offer_log
from samples import FLOW, GMNS, NET, NODE, TRIPS, menus_instance, write_gmns, write_tntp
from streets import osm_text, way

from ridelab.flows import load_study
from ridelab.generation.acceptance.fitting import load_model
from ridelab.network import InputError, ingest
from ridelab.network.matrices.omx import write_omx
from ridelab.solve import read_instance

pytestmark = pytest.mark.filterwarnings("ignore::ridelab.network.InputWarning")
EXAMPLES = Path(__file__).parents[3] / "data/examples"
AWKWARD = [
    *(
        b"",
        b"\0",
        b"\xff\xfe",
        b"\x1f\x8b",
        b"PAR1",
        b"\xe9",
        "²٣".encode(),
        b'"',
        b"\n",
        b"\r",
        b"\t",
        b",",
        b";",
        b":",
    ),
    *(b"-1", b"0", b"1e999", b"nan", b"inf", b"9" * 30, b"1e15", b"4000000000", b"{x}", b"[", b"[]", b"{}", b"=", b"."),
]


@st.composite
def mangled(draw, text):
    """Random bytes, or the text with a few stretches replaced by awkward ones."""
    data = text.encode() if isinstance(text, str) else text
    if draw(st.integers(0, 9)) == 0:
        return draw(st.binary(max_size=200))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=False)).randint(0, len(data))
        data = data[:start] + draw(st.sampled_from(AWKWARD)) + data[start + draw(st.sampled_from([0, 1, 2, 5, 999])) :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hostile")


@pytest.mark.parametrize(
    ("kind", "text"), [("net", NET), ("flow", FLOW), ("node", NODE), ("trips", TRIPS)], ids=lambda value: value[:5]
)
@settings(max_examples=120)
@given(data=st.data())
def test_tntp(folder, kind, text, data):
    with contextlib.suppress(InputError):
        city = ingest(write_tntp(folder / kind, **{kind: data.draw(mangled(text))})).city
        assert not (city.minutes < 0).any()
        assert (city.trips >= 0).all()


@pytest.mark.parametrize(
    "name",
    ["own-instance/pairs.csv", "own-instance/instance.toml", "own-booking/routes.csv", "own-choice/requests.csv"],
)
@settings(max_examples=100)
@given(data=st.data())
def test_instance_folders(folder, name, data):
    shutil.copytree((EXAMPLES / name).parent, (folder / name).parent, dirs_exist_ok=True)
    (folder / name).write_bytes(data.draw(mangled((EXAMPLES / name).read_text())))
    with contextlib.suppress(InputError):
        assert len(read_instance((folder / name).parent).arrays) > 0


@settings(max_examples=150)
@given(
    mangled(
        "pickup_lon,pickup_lat,dropoff_lon,dropoff_lat,start_time\n"
        + "-87.69,41.81,-87.68,41.82,03/15/2024 08:05:00 AM\n" * 2
    )
)
def test_trip_records(folder, content):
    (folder / "records.csv").write_bytes(content)
    with contextlib.suppress(InputError):
        assert ingest(write_tntp(folder / "ring"), trips=folder / "records.csv", weekdays=["fri"]).city.trips.sum() > 0


@pytest.mark.parametrize(
    "name", ["menus-size.toml", "booking-penalty.toml", "choice-kkt.toml", "fleet-period-length.toml"]
)
@settings(max_examples=100)
@given(data=st.data())
def test_studies(folder, name, data):
    (folder / name).write_bytes(data.draw(mangled((EXAMPLES / name).read_text())))
    with contextlib.suppress(InputError):
        assert load_study(folder / name).cases


@pytest.mark.parametrize("kind", GMNS)
@settings(max_examples=80)
@given(data=st.data())
def test_gmns(folder, kind, data):
    with contextlib.suppress(InputError):
        city = ingest(write_gmns(folder / f"gmns-{kind}", **{kind: data.draw(mangled(GMNS[kind]))})).city
        assert not (city.minutes < 0).any()


def write_zip(path, files):
    """With no time in it, so that every run mangles the same bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)


@pytest.fixture(scope="module")
def sources(folder):
    """A sound file of each other format, and the setting that takes it."""
    times = pd.DataFrame({"origin": [1, 2, 3], "destination": [2, 3, 1], "minutes": [3.5, 4, 5], "km": [2, 2.5, 3]})
    times.to_csv(folder / "times.csv", index=False)
    times.to_excel(folder / "dated.xlsx", index=False)
    with zipfile.ZipFile(folder / "dated.xlsx") as book:
        write_zip(folder / "times.xlsx", {name: book.read(name) for name in book.namelist() if "docProps" not in name})
    write_omx(ingest(folder / "times.csv").city, folder / "times.omx")
    write_zip(folder / "town.zip", {f"town/{kind}.csv": text for kind, text in GMNS.items()})
    ferry = way(2, [2, 3], {"highway": None, "route": "ferry", "motorcar": "yes", "duration": "00:20"})
    (folder / "town.osm").write_text(osm_text(way(1, [1, 2], {"maxspeed": "50"}, 'action="modify"'), ferry))
    (folder / "zones.csv").write_text("taz,lon,lat\n1,10,50\n2,10.01,50\n3,10.02,50\n")
    return folder


@pytest.mark.parametrize("name", ["times.csv", "times.xlsx", "times.omx", "town.zip", "town.osm", "zones.csv"])
@settings(max_examples=80)
@given(data=st.data())
def test_other_formats(sources, name, data):
    (path := sources / f"mangled-{name}").write_bytes(data.draw(mangled((sources / name).read_bytes())))
    given = {"source": sources / "times.csv", "zones": path} if name == "zones.csv" else {"source": path}
    with contextlib.suppress(InputError):
        assert not (ingest(**given, downloads=sources / "downloads").city.minutes < 0).any()


def test_a_zip_cannot_write_outside_its_folder_or_fill_the_disk(tmp_path):
    write_zip(tmp_path / "town.zip", {f"../../../{kind}.csv": text for kind, text in GMNS.items()})
    assert len(ingest(tmp_path / "town.zip", downloads=tmp_path / "downloads").zones) == 3
    assert not list(tmp_path.glob("*.csv"))
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("link.csv", bytes(300 << 20))
    with pytest.raises(InputError, match="unpacks to over"):
        ingest(tmp_path / "bomb.zip", downloads=tmp_path / "downloads")


@pytest.mark.parametrize("kind", ["log", "model", "records"])
@settings(max_examples=40)
@given(data=st.data())
def test_what_is_learnt_from(folder, kind, data):
    texts = {
        "log": offer_log(60, drivers=4)[0].to_csv(index=False),
        "model": '{"format":1,"log":"a","offers":9,"intercept":0.5,"pay_buys":0.1,"drivers":{"d0":0.2},"terms":'
        '{"pay":{"coefficient":0.4,"se":0.1,"mean":8,"low":3,"high":20}}}',
        "records": "origin,destination,start_time,trip_seconds,km,fare\n"
        + "1,2,2024-03-15 08:05,700,4.5,12.5\n2,2,2024-03-15 17:05,200,1,5\n" * 15,
    }
    (path := folder / f"learnt-{kind}.csv").write_bytes(data.draw(mangled(texts[kind])))
    with contextlib.suppress(InputError):
        if kind == "records":
            assert np.all(ingest(write_tntp(folder / "ring"), trips=path, calibrate=True).city.minutes_at(8) >= 0)
        else:
            assert np.isfinite(load_model(path).apply(menus_instance(0)).acceptance()).all()
