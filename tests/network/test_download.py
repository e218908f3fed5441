import time
from dataclasses import replace

import pytest
from loopback import serving
from samples import FLOW, GMNS, NET, NODE, TRIP_MATRIX, TRIPS, write_tntp

from ridelab.network import DownloadError, InputError, catalog, download, ingest

FILES = {"net": NET, "flow": FLOW, "node": NODE, "trips": TRIPS}


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    """A catalog entry `ring`, with its files laid out as a mirror."""
    folder = write_tntp(tmp_path / "mirror/Ring", flow=FLOW)
    files = {
        kind: catalog.Published(f"Ring_{kind}.tntp", catalog.checksum(folder / f"Ring_{kind}.tntp")) for kind in FILES
    }
    monkeypatch.setitem(catalog.CATALOG, "ring", replace(catalog.CATALOG["anaheim"], folder="Ring", files=files))
    monkeypatch.chdir(tmp_path)
    return folder.parent


def published(request):
    return 200, FILES[request.path.removeprefix("/Ring/Ring_").removesuffix(".tntp")].encode()


def kept(tmp_path):
    return sorted(path.name for path in (tmp_path / "data").rglob("*") if path.is_file())


def test_the_checksum_is_gits_blob_id(tmp_path):
    (tmp_path / "hello").write_text("hello\n")
    assert catalog.checksum(tmp_path / "hello") == "ce013625030ba8dba906f756967f9e9ca394464a"


def test_files_are_fetched_once(monkeypatch):
    with serving(published) as (url, asked):
        monkeypatch.setattr(catalog, "UPSTREAM", url)
        assert ingest("ring").city.trips.tolist() == TRIP_MATRIX
        ingest("ring")
    assert len(asked) == 4


def test_a_hiccup_is_retried_and_progress_is_told(tmp_path):
    answers, told = iter([(503, b""), (200, b"he", {"Content-Length": 5}), (200, b"hello")]), []
    with serving(lambda _: next(answers)) as (url, _):
        download.download(url, tmp_path / "file", progress=lambda *report: told.append(report))
    assert (tmp_path / "file").read_text() == "hello"
    assert told[-1] == ("file", 5, 5)


@pytest.mark.parametrize(
    ("answer", "message", "tries"),
    [
        (lambda: (500, b""), "answered 500", 3),
        (lambda: (403, b""), "answered 403", 1),
        (lambda: (404, b""), "not found", 1),
        (lambda: (200, b"Origin 1", {"Content-Length": 99}), "Could not download", 3),
        (lambda: (200, b"<html>sign in</html>"), "checksum", 3),
        (lambda: time.sleep(1) or (200, b""), "timed out", 3),
    ],
)
def test_a_failed_trip_table_is_an_error_not_an_estimate(tmp_path, monkeypatch, answer, message, tries):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.4)
    with serving(lambda request: answer() if "trips" in request.path else published(request)) as (url, asked):
        monkeypatch.setattr(catalog, "UPSTREAM", url)
        with pytest.raises(DownloadError, match=message):
            ingest("ring")
    assert asked.count("/Ring/Ring_trips.tntp") == tries
    assert kept(tmp_path) == ["Ring_flow.tntp", "Ring_net.tntp", "Ring_node.tntp"]


def test_a_mirror_without_a_trip_table_gives_an_estimate(mirror, monkeypatch):
    with serving(lambda request: (404, b"") if "trips" in request.path else published(request)) as (url, _):
        monkeypatch.setenv("RIDELAB_MIRROR", url)
        assert ingest("ring").about.demand == "estimated from link flows"
    monkeypatch.setenv("RIDELAB_MIRROR", str(mirror))
    assert ingest("ring").about.demand == "the trip table"
    (mirror / "Ring/Ring_trips.tntp").unlink()
    assert ingest("ring").about.demand == "estimated from link flows"


def test_a_mirrors_files_are_checked(mirror, monkeypatch):
    monkeypatch.setenv("RIDELAB_MIRROR", str(mirror))
    (mirror / "Ring/Ring_net.tntp").write_text(NET[:-20])
    with pytest.raises(InputError, match=r"Ring_net.tntp in RIDELAB_MIRROR does not have the catalog's checksum"):
        ingest("ring")


def test_a_url_source_is_fetched_again_only_when_it_changed():
    files, statuses = {"net": NET, "trips": TRIPS}, []

    def answer(request):
        text = files.get(request.path.removesuffix(".tntp").rpartition("_")[2])
        status = 404 if text is None else 304 if request.headers["If-None-Match"] == str(hash(text)) else 200
        statuses.append(status)
        return status, text.encode() if status == 200 else b"", {"ETag": hash(text)}

    with serving(answer) as (url, _):
        for _ in range(2):
            assert ingest(f"{url}/Ring_net.tntp").city.trips.tolist() == TRIP_MATRIX
        files["net"] = NET.replace("\t4\t7\t", "\t4\t8\t")
        assert ingest(f"{url}/Ring_net.tntp").city.minutes[1, 0] == 8
        del files["trips"]
        with pytest.raises(DownloadError, match="not found"):
            ingest(f"{url}/Ring_net.tntp")
    assert [status for status in statuses if status != 404] == [200, 200, 304, 304, 200, 304, 304]


def test_retry_after_is_honoured_within_reason(tmp_path, monkeypatch):
    slept, answers = [], iter([(429, b"", {"Retry-After": 40}), (200, b"hello"), (503, b"", {"Retry-After": 7200})])
    monkeypatch.setattr(time, "sleep", slept.append)
    with serving(lambda _: next(answers)) as (url, asked):
        download.download(url, tmp_path / "file")
        with pytest.raises(DownloadError, match="left alone for 120 minutes"):
            download.download(url, tmp_path / "other")
    assert (max(slept), len(asked)) == (40, 3)


@pytest.mark.parametrize(
    "files", [{"/Ring_net.tntp": NET}, {f"/{kind}.csv": GMNS[kind] for kind in ("link", "node")}], ids=["tntp", "gmns"]
)
def test_a_companion_that_is_forbidden_is_absent(files):
    with serving(lambda one: (200, files[one.path].encode()) if one.path in files else (403, b"")) as (url, _):
        assert len(ingest(url + next(iter(files))).zones) == 3
