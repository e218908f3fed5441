from pathlib import Path

import numpy as np
import openmatrix
import pandas as pd
import pytest

from ridelab.flows import Run
from ridelab.network import ingest

QUICK = {
    "menus": ["methods=single", "instances.requests=4", "instances.drivers=4"],
    "choice": ["methods=ctr"],
    "booking": ["methods=evp", "instances.riders=30", "instances.drivers=30", "evaluation.scenarios=20"],
    "fleet": ["methods=constant", "instances.pool_max=12", "options.constant.days=2", "evaluation.days=2"],
}


def test_the_omx_that_is_written_opens_elsewhere_and_reads_back(ridelab, city):
    assert ridelab("network", "demo-city", "--out", "only/city.omx").status == 0
    assert list(Path("only").iterdir()) == [Path("only/city.omx")]
    with openmatrix.open_file("only/city.omx") as file:
        assert (sorted(file.list_matrices()), list(file.mapping("zone"))) == (["km", "minutes", "trips"], [*city.zones])
    again = ingest("only/city.omx").city
    np.testing.assert_array_equal([again.minutes, again.km, again.trips], [city.minutes, city.km, city.trips])


@pytest.mark.parametrize("problem", QUICK)
def test_every_problem_runs_on_travel_times_alone(ridelab, problem):
    assert ridelab("network", "demo-city", "--set", "zones=30", "--out", "city").status == 0
    pd.read_parquet("city/zones.parquet")[["zone", "lon", "lat"]].to_csv("zones.csv", index=False)
    has_map = problem in ("menus", "booking")
    network = "source = 'city/skims.parquet'\nzones = 'zones.csv'" if has_map else "source = 'city/matrices.omx'"
    Path("own.toml").write_text(f"problem = '{problem}'\n[network]\n{network}\n")
    ended = ridelab("run", "own.toml", "--workers", 1, *(f"--set={one}" for one in QUICK[problem]))
    assert ended.status == 0, ended.err
    assert ("Longitude" in Run("data/runs/own").report.read_text()) == has_map
