"""How a what-if is told: its table, what it rests on, and the cautions before it."""

from pathlib import Path

import pandas as pd
import pytest
from cab_records import cab_records

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.export import tables_of
from ridelab.flows.runs.opening import opening

DAY = """
problem = "day"
methods = ["nearest"]
network = {source = "records", trips = "cabs.csv", calibrate = true}
instances = {replay = true, like_records = true}
evaluation = {days = 1}
options.nearest.max_pickup_minutes = 15
"""


@pytest.fixture
def day(ridelab, tmp_path):
    cab_records(dates=1).to_csv("cabs.csv", index=False)
    (tmp_path / "day.toml").write_text(DAY)
    return "day.toml"


def told(study, cases, **settings):
    overrides = {f"instances.{name}": value for name, value in settings.items()}
    overrides["cases"] = [
        {"name": name} | {f"instances.{key}": value for key, value in case.items()} for name, case in cases.items()
    ]
    run = run_study(load_study(study, overrides), workers=1)
    return run, opening(run, compare(run))


def test_a_fare_rise_gains_only_while_riders_stay(day):
    run, said = told(day, {"today": {}, "dear": {"fare_level": 1.25}}, price_elasticity=-1.5, supply_elasticity=0.1)
    profit = run.table("by_response").pivot(index="strength", columns="case", values="profit")
    gains = (profit["dear"] - profit["today"]).tolist()
    assert gains[0] > 0 > gains[2]
    shown = [float(cell.replace("−", "-").replace(",", "")) for cell in said.response.table.iloc[0, 1:]]
    assert shown == pytest.approx(gains, abs=0.01)
    assert said.response.sentences[0].startswith("The sign turns for “dear”")
    assert not any("respond" in caution or "Far from" in caution for caution in said.cautions)
    today, dear = (row for _, row in run.results.iterrows())
    assert f"requests ({today['requests']:.0f} → {dear['requests']:.0f}), fares (by fare_level)" in said.differing[0]
    share = 1.85 * today["requests"] * today["served_share"] / today["profit"]
    assert dict(said.assumed)["Booking fee (booking_fee)"] == f"1.85 a ride, or {share:.0%} of profit"
    assert dict(tables_of(run))["what_ifs_by_response"]["change"].tolist() == pytest.approx(gains)
    page = run.report.read_text()
    assert all(words in page for words in ("The sign turns", "Twice as strong", "fares (by fare_level)", "Booking fee"))
    assert not any("did not settle" in caution for caution in said.cautions)
    run.results.loc[1, "market_gap"] = 0.02
    assert opening(run, compare(run)).cautions[0].startswith("The market did not settle in dear under nearest")


def test_cautions_come_first_and_the_backtest_is_todays(day):
    cases = {"mean": {"driver_share": 0.1, "pay_floor": 0}, "now": {}, "double": {"fare_level": 2}}
    run, said = told(day, cases | {"empty": {"supply_level": 0}, "rule": {"min_pay_per_minute": 2}})
    starts = ["No driver works more", "No rider responds", "With supply_level = 0", "Far from anything"]
    assert [caution[: len(start)] for caution, start in zip(said.cautions, starts, strict=False)] == starts
    assert "double (price +" in said.cautions[3]
    assert said.backtest.judged.case == "now"
    assert not any("Likely cause" in caution for caution in said.cautions)
    assert said.differing == ["double: fares (by fare_level)", "empty: drivers (by supply_level)"]
    table = said.table.set_index("Case")
    assert table.loc["empty", ["Wait (minutes)", "Wait, 90% (minutes)"]].tolist() == ["–", "–"]
    assert ("Pay rule's cost a day" in table, "Net pay an hour" in table, said.response) == (True, False, None)
    assert pd.read_parquet(run.folder / "results.parquet")["wait_minutes"].notna().all()


def test_money_from_records_without_fares_is_doubted_until_a_tariff_is_given(day):
    cases = {"today": {}, "dear": {"fare_level": 1.1}}
    assert "default tariff" not in " ".join(told(day, cases)[1].cautions)
    cab_records(dates=1).drop(columns="fare").to_csv("cabs.csv", index=False)
    assert "default tariff" in " ".join(told(day, cases)[1].cautions)
    assert "default tariff" not in " ".join(told(day, cases, base_fare=3)[1].cautions)


def test_a_cost_for_each_km_that_today_lacks_is_said_to_cut_pay(day):
    cases = {"today": {}, "fuel": {"km_cost": 0.2}}
    assert "all of km_cost" in " ".join(told(day, cases, supply_elasticity=1)[1].cautions)
    Path(day).write_text(DAY.replace("replay = true", "replay = true, km_cost = 0.1"))
    assert "all of km_cost" not in " ".join(told(day, cases, supply_elasticity=1)[1].cautions)


def test_the_table_fits_a_terminal_and_loses_no_case(day, ridelab, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    levels = [1, 0.95, 0.9, 0.85, 0.8, 0.75]
    out = ridelab("run", day, "--workers", 1, "--set", f"sweep.instances.demand_level={levels}").out
    table = out[out.index(" Figure") : out.index("“demand_level=1” has")]
    assert max(map(len, table.splitlines())) <= 80
    assert all(f"={level} " in table for level in levels)
    assert "respond" not in out


def test_a_changed_day_gets_no_verdict_and_compare_says_what_differs(day, ridelab):
    assert "the replay" in ridelab("run", day, "--workers", 1).out
    out = ridelab("run", day, "--workers", 1, "--set", "instances.fare_level=2").out
    assert out.startswith("No rider responds to the price")
    assert ("this is not the recorded day" in out, "the replay" in out) == (True, False)
    assert "No verdict." in Run("data/runs/day").report.read_text()
    out = ridelab("compare", day).out
    assert ("No rider responds" in out, "fares (by fare_level)" in out, "requests (" in out) == (True, True, False)


def test_menus_open_with_the_caution_only_for_a_price_or_pay(study):
    _, said = told(study, {"today": {}, "fee": {"booking_fee": 3}})
    assert (said.cautions[0][:17], said.differing) == ("No rider responds", ["fee: fares (by booking_fee)"])
    _, said = told(study, {"today": {}, "more": {"drivers": 5}})
    assert not any("respond" in caution for caution in said.cautions)
    assert said.differing == ["more: drivers (by drivers)"]
