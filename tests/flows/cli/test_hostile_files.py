"""Any bytes give a result or an input error."""

import contextlib
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import FLOW, NET, NODE, TRIPS, write_tntp

from ridelab.flows import load_study
from ridelab.network import InputError, ingest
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
    data = text.encode()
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
