"""The example studies of real pay rules."""

from pathlib import Path

import pytest

from ridelab.flows import load_study, run_study

EXAMPLES = Path(__file__).parents[3] / "data/examples"
SMALL = {"instances.count": 1, "instances.requests": 400, "instances.drivers": 30, "evaluation.days": 1}


@pytest.mark.parametrize("name", ["day-seattle-pay", "day-proposition-22"])
def test_a_rule_costs_money_and_draws_drivers(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = run_study(load_study(EXAMPLES / f"{name}.toml", SMALL)).results.set_index("case")
    today, ruled = results.loc["today"], results.drop("today")
    assert today["pay_rule_cost"] == 0
    assert len(ruled) == 2
    assert (ruled["pay_rule_cost"] > 0).all()
    assert (ruled["driver_hours"] > today["driver_hours"]).all()
