"""What a run and its report say of the columns that were read."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from made_up_records import trip_records

STUDY = """
problem = "menus"
methods = ["lik-5"]
network = { source = "records", trips = "trips.csv" }
instances = { count = 2, requests = 3, drivers = 3, acceptance = "offers.csv" }
"""


def test_a_run_lists_the_tables_of_its_network_and_its_instances_also_from_the_store(ridelab, city):
    trip_records(city, 1000).assign(**{"<b>[red]tip": 1}).to_csv("trips.csv", index=False)
    rng = np.random.default_rng(0)
    pay = rng.uniform(2, 20, 400)
    offers = {"offer_id": range(400), "payout": pay, "accepted": rng.random(400) < pay / 22}
    pd.DataFrame(offers).to_csv("offers.csv", index=False)
    Path("study.toml").write_text(STUDY)
    for _ in range(2):
        ended = ridelab("run", "study.toml")
        said = " ".join(ended.out.split())
        assert ended.status == 0
        assert "Not read: <b>[red]tip." in said
        assert "Read from offers.csv: payout (money), accepted. Not read: offer_id." in said
    report = next(Path().rglob("report.html"))
    assert "Not read: &lt;b&gt;[red]tip." in report.read_text("utf-8")
    tables = json.loads(report.with_name("manifest.json").read_text())["tables"]
    assert [table["table"] for table in tables] == ["trips.csv", "offers.csv"]
