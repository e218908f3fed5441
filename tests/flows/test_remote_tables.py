"""Tables at a URL or in an object store. S3 is moto, and nothing but loopback is contacted."""

import base64
import gzip
import json
import logging
import os
import threading
import time

import boto3
import fsspec
import httpx
import pandas as pd
import pytest
from loopback import serving
from made_up_records import offer_log, trip_records
from moto.server import create_backend_app
from werkzeug.serving import make_server

from ridelab.common.addresses import masked, without_credentials
from ridelab.common.archives import files_of
from ridelab.common.errors import DownloadError, InputError
from ridelab.flows import load_study, run_study, schedule
from ridelab.network import ingest
from ridelab.network.mirror import Mirror

SECRET = "hush4hush"


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch, tmp_path):
    variables = {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    for name in ("AWS_PROFILE", "AWS_ENDPOINT_URL_S3", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("ridelab.network.download.FIRST_PAUSE_SECONDS", 0)


class Bucket:
    def __init__(self):
        self.fetched, self.is_down = [], False
        self.app = create_backend_app("s3")

    def __call__(self, request, respond):
        if self.is_down:
            respond("503 Service Unavailable", [("Content-Length", "0")])
            return []
        if request["REQUEST_METHOD"] == "GET" and not request["QUERY_STRING"]:
            self.fetched.append(request["PATH_INFO"].removeprefix("/fleet/"))
        return self.app(request, respond)

    def put(self, key, body=b"a,b\n1,2\n"):
        self.client.put_object(Bucket="fleet", Key=key, Body=body)

    def remove(self, key):
        self.client.delete_object(Bucket="fleet", Key=key)


@pytest.fixture
def bucket(monkeypatch, _only_loopback):
    bucket = Bucket()
    server = make_server("127.0.0.1", 0, bucket, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", url)
    bucket.client = boto3.Session().client("s3", endpoint_url=url)
    bucket.client.create_bucket(Bucket="fleet")
    for left in bucket.client.list_objects_v2(Bucket="fleet").get("Contents", []):
        bucket.remove(left["Key"])
    yield bucket
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="module")
def trips():
    return trip_records(ingest("demo-city").city, 900, days=3)


def as_csv(table):
    return table.to_csv(index=False).encode()


def copied(address, downloads):
    return [file.as_posix().partition("/fleet/")[2] for file in files_of(Mirror(downloads)(address))]


def files_with_secret(folder):
    return [file for file in folder.rglob("*") if file.is_file() and SECRET.encode() in file.read_bytes()]


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("https://me:pw@host:8/a.csv?X-Amz-Signature=s&format=csv", "https://***@host:8/a.csv?***"),
        ("https://token@host/a.csv?s", "https://***@host/a.csv?***"),
        ("s3://KEY:se/cr+et@fleet/a", "s3://***@fleet/a"),
        ("az://fleet/a?sv=1&sig=s", "az://fleet/a?***"),
        ("https://host:8/me@home/rows.csv?accessType=DOWNLOAD", None),
        ("s3://fleet/202?/date=*/a.csv?region=eu-west-1", None),
        ("abfss://fleet@account.dfs.core.windows.net/a", None),
    ],
)
def test_only_credentials_are_left_out(address, shown):
    assert without_credentials({"key": [address]}) == {"key": [shown or address]}
    assert masked(f"See '{address}'.") == f"See '{shown or address}'."


@pytest.mark.parametrize(
    "name", ["t", "t/", "t/day=1/a.csv", "t/day=?", "t/*/a.csv", "t/**/*.gz", "t/day=[2]/*", "*", "t/a b+c.csv"]
)
def test_an_address_names_the_files_that_it_would_on_a_disk(bucket, tmp_path, name):
    packed = gzip.compress(b"a,b\n")
    for key in ("t/day=1/a.csv", "t/day=2/a.csv", "t/day=2/x/b.csv.gz", "t/_SUCCESS", "t/a b+c.csv", "t2/a.csv"):
        bucket.put(key, packed)
        (tmp_path / "disk" / key).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "disk" / key).touch()
    on_disk = [file.relative_to(tmp_path / "disk").as_posix() for file in files_of(tmp_path / "disk" / name)]
    assert copied(f"s3://fleet/{name}", tmp_path) == on_disk != []
    assert {file.read_bytes() for file in files_of(Mirror(tmp_path)(f"s3://fleet/{name}"))} == {packed}


def test_only_what_is_new_or_changed_is_fetched(bucket, tmp_path, monkeypatch):
    monkeypatch.setattr("ridelab.network.mirror.SETTLED_SECONDS", 0)
    for day in "123":
        bucket.put(f"t/day={day}/a.csv")
    copied("s3://fleet/t", tmp_path)
    time.sleep(1)  # the store's times are in seconds
    bucket.fetched.clear()
    bucket.remove("t/day=1/a.csv")
    bucket.put("t/day=2/a.csv", b"a,b\n3,4\n")
    bucket.put("t/day=4/a.csv")
    assert copied("s3://fleet/t", tmp_path) == ["t/day=2/a.csv", "t/day=3/a.csv", "t/day=4/a.csv"]
    assert sorted(bucket.fetched) == ["t/day=2/a.csv", "t/day=4/a.csv"]


def test_a_file_rewritten_within_the_second_is_not_missed(bucket, tmp_path):
    for body in (b"1", b"2", b"3"):
        bucket.put("a.csv", body)
        assert Mirror(tmp_path)("s3://fleet/a.csv").read_bytes() == body


def test_what_the_reader_needs_beside_a_file_comes_too(bucket, tmp_path):
    for key in ("z/areas.shp", "z/areas.dbf", "z/other.dbf", "t/a.parquet", "t/_delta_log/0.json"):
        bucket.put(key)
    beside = Mirror(tmp_path)("s3://fleet/z/areas.shp").parent.iterdir()
    assert sorted(file.name for file in beside) == ["areas.dbf", "areas.shp"]
    assert (Mirror(tmp_path)("s3://fleet/t/*.parquet").parent / "_delta_log/0.json").exists()


def test_other_stores_are_reached_through_fsspec(tmp_path):
    fsspec.filesystem("memory").pipe("/fleet/t/a.csv", b"a\n")
    assert copied("memory://fleet/t", tmp_path) == ["t/a.csv"]
    with pytest.raises(InputError, match=r"network.trips = 's4://\*\*\*@fleet/t': s4:// is no known"):
        load_study("demo", {"network.trips": f"s4://me:{SECRET}@fleet/t"}, tmp_path)


def test_a_run_follows_the_store_and_keeps_its_results_when_that_fails(bucket, study, ridelab, trips, tmp_path):
    bucket.put("t/_SUCCESS", b"")
    bucket.put("t/1.csv", as_csv(trips[:500]))
    assert ridelab("run", study, "--data", "ws", "--set", "network.trips=s3://fleet/t").status == 0
    run = tmp_path / "ws/runs/tiny"
    bucket.put("t/2.csv", as_csv(trips[500:]))
    again = ridelab("run", run, "--data", "ws")
    assert "has changed since" in " ".join((again.out + again.err).split())
    manifest = (run / "manifest.json").read_text()
    assert list(json.loads(manifest)["remote"].values()) == ["s3://fleet/t"]
    (tmp_path / "t.csv").write_bytes(as_csv(trips))
    local = run_study(load_study(study, {"network.trips": "t.csv"}), "local")
    assert list(pd.read_parquet(run / "results.parquet")["objective"]) == list(local.results["objective"])

    bucket.is_down = True
    down = ridelab("run", run, "--data", "ws")
    assert (down.status, "Could not read s3://fleet/t" in down.err) == (1, True)
    bucket.is_down = False
    bucket.remove("t/1.csv")
    bucket.remove("t/2.csv")
    empty = ridelab("run", run, "--data", "ws")
    assert (empty.status, "s3://fleet/t holds no files" in empty.err) == (1, True)
    assert (run / "manifest.json").read_text() == manifest
    assert not (tmp_path / "data").exists()
    assert not files_with_secret(tmp_path)


def guarded(body):
    def answer(request):
        login = f"Basic {base64.b64encode(f'me:{SECRET}'.encode()).decode()}"
        if request.headers["Authorization"] != login or f"sig={SECRET}" not in request.path:
            return 403, b""
        return (304, b"") if request.headers["If-None-Match"] == "v1" else (200, body, {"ETag": "v1"})

    return serving(answer)


def signed(url, name):
    return f"{url.replace('://', f'://me:{SECRET}@')}/{name}?sig={SECRET}"


def test_a_signed_url_is_used_and_never_written_down(study, ridelab, trips, tmp_path, caplog, prefect):
    caplog.set_level(logging.INFO, "httpx")
    with guarded(as_csv(trips)) as (url, _):
        given = f"network.trips={signed(url, 'trips.csv')}"
        ended = [
            ridelab("run", study, "--set", given),
            ridelab("export", study, "--out", "tables"),
            ridelab("run", "data/runs/tiny", "--set", given),
            ridelab("run", study, "--set", given.replace("sig=", "old=")),
            ridelab("run", study, "--set", given.replace("network.trips", "instances.count")),
            ridelab("run", "data/runs/tiny"),
        ]
    ended.append(ridelab("run", study, "--set", given))
    assert [one.status for one in ended] == [0, 0, 0, 1, 2, 2, 1]
    assert "Give the whole address with --set" in ended[5].err
    parameters = httpx.post(f"{os.environ['PREFECT_API_URL']}/flow_runs/filter", trust_env=False).text
    assert "trips.csv?***" in parameters
    assert "trips.csv?***" in caplog.text
    assert SECRET not in f"{ended} {parameters} {caplog.text}"
    assert not files_with_secret(tmp_path)


def test_a_url_signed_anew_keeps_its_copy_and_another_query_does_not(tmp_path):
    with guarded(b"a\n") as (url, _):
        address = signed(url, "date%3D2024-03-04/a.csv")
        first = Mirror(tmp_path)(f"{address}&se=1")
        fetched_at = first.stat().st_mtime_ns
        assert Mirror(tmp_path)(f"{address}&se=2") == first != Mirror(tmp_path)(f"{address}&id=2")
        assert (first.parent.name, first.stat().st_mtime_ns) == ("date=2024-03-04", fetched_at)
    with pytest.raises(DownloadError, match="Try again later"):
        Mirror(tmp_path)(address)


def test_fit_and_ingest_take_an_address(bucket, ridelab, trips, tmp_path):
    bucket.put("offers.csv", as_csv(offer_log(400, drivers=10)[0]))
    assert ridelab("fit", "s3://fleet/offers.csv", "--out", "model.json").status == 0
    assert json.loads((tmp_path / "model.json").read_text())["offers"] == 400
    bucket.put("trips.csv", as_csv(trips))
    (tmp_path / "trips.csv").write_bytes(as_csv(trips))
    remote, local = (ingest("demo-city", trips=name).city for name in ("s3://fleet/trips.csv", "trips.csv"))
    assert (remote.trips == local.trips).all()


def test_check_fetches_once_and_writes_a_study_without_credentials(ridelab, trips, tmp_path):
    with guarded(as_csv(trips)) as (url, asked):
        ended = ridelab(
            "check", signed(url, "trips.csv"), "--set", "instances.drivers=20", "--set", "instances.count=1"
        )
    assert (ended.status, len(asked)) == (0, 1), ended.err
    assert "/trips.csv?***" in (tmp_path / "trips.toml").read_text()
    assert SECRET not in str(ended)
    assert not files_with_secret(tmp_path)


def test_a_schedule_keeps_credentials_out_of_its_deployment(study, prefect, monkeypatch):
    started = {}

    def start_child(_, arguments, env, stdout):
        started.update(arguments=arguments, env=env)
        raise InterruptedError

    monkeypatch.setattr(schedule, "start_child", start_child)
    sets = ["seed=2", f"network.trips={signed('http://127.0.0.1', 'a.csv')}"]
    with pytest.raises(InterruptedError):
        schedule.serve("0 2 * * *", "UTC", {"data": "data", "sets": sets}, print)
    assert SECRET not in started["arguments"]
    for name, value in started["env"].items():
        monkeypatch.setenv(name, value)
    assert schedule.whole_sets(json.loads(started["arguments"])[2]["sets"]) == sets
