"""What a study tells its cases about today."""

from pathlib import Path

import pytest

from ridelab.flows import load_study, run_study
from ridelab.network import InputError
from ridelab.solve import read_instance

STUDY = """
problem = "day"
methods = ["nearest"]
options.nearest.max_pickup_minutes = 12
evaluation.days = 1
instances = {requests = 600, driver_share = 0.7, supply_elasticity = 1.5, wait_elasticity = -0.2}
cases = [
    {name = "today"},
    {name = "jams", network.congestion = 1.5},
    {name = "more pay", instances.driver_share = 0.9},
    {name = "short pickups", options.nearest.max_pickup_minutes = 4},
]
"""


@pytest.fixture
def day_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day.toml").write_text(STUDY)
    return "day.toml"


def test_cases_share_todays_fleet_and_respond_relative_to_it(day_study):
    run = run_study(day_study)
    instances = [read_instance(Path("data", folder)) for folder in run.table("instances")["folder"]]
    assert all(one.shifts.equals(instances[0].shifts) for one in instances)
    results = run.results.set_index("case")
    assert results["todays_net_hourly_pay"].to_numpy() == pytest.approx(results["net_hourly_pay"]["today"])
    assert results.loc["today", ["demand_response", "supply_response"]].to_numpy() == pytest.approx(0)
    assert results["supply_response"]["more pay"] > 0.1
    assert results["demand_response"]["jams"] < 0
    assert results["demand_response"]["short pickups"] < 0
    repeated = load_study(run.folder / "manifest.json")
    assert [case.instances.today for case in repeated.cases] == [
        case.instances.today for case in load_study(day_study).cases
    ]


def test_an_override_is_a_change_from_today_unless_today_says_so(day_study):
    def todays_share(**overrides):
        study = load_study(day_study, {f"instances.{key}": value for key, value in overrides.items()})
        return study.cases[0].instances.as_today().driver_share

    assert todays_share(driver_share=0.6) == 0.7
    assert todays_share(**{"today.driver_share": 0.75}) == 0.75


def test_todays_method_must_exist(day_study):
    with pytest.raises(InputError, match=r"instances\.today\.method: 'neerest' is not a method"):
        load_study(day_study, {"instances.today.method": "neerest"})
