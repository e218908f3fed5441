"""What-ifs with a market that responds, on Chicago's Friday"""

import tempfile
import warnings
from pathlib import Path

import pandas as pd
import tomli_w
from bench_replay import FILES, days_of, under_nearest
from harness import command, real_data, show

RESPONSE = {"price_elasticity": -0.5, "wait_elasticity": -0.05, "supply_elasticity": 1.5}
CASES = {
    "today": {},
    **{f"fares times {level}": {"instances.fare_level": level} for level in (0.8, 1.1, 1.3)},
    "a higher share": {"instances.driver_share": 0.85},
    "jams": {"network.congestion": 1.2},
    "more riders": {"instances.demand_level": 1.3},
    "half the drivers": {"instances.supply_level": 0.5},
    "a floor": {"instances.min_pay_per_minute": 0.66, "instances.min_pay_per_km": 0.963},
    "a guarantee": {"instances.min_pay_per_hour": 45},
}


def ten_cases(folder):
    network = {"source": "records", "trips": str(real_data(f"trips/{FILES['Chicago']}")), "calibrate": True}
    instances = {"replay": True, "like_records": True, **RESPONSE}
    cases = [{"name": name} | changes for name, changes in CASES.items()]
    study = {"problem": "day", "methods": ["nearest"], "network": network, "instances": instances, "cases": cases}
    (folder / "market.toml").write_text(tomli_w.dumps(study))
    command("generate", folder / "market.toml", "--data", folder, "--set", "seed=2")
    show("ten cases, after ingest", command("run", folder / "market.toml", "--data", folder), "s", at_most=60)
    settling = pd.read_parquet(folder / "runs/market/by_response.parquet")
    show("the most iterations, at any strength", settling["market_iterations"].max(), at_most=12)
    show("the largest gap left", 100 * settling["market_gap"].max(), "%", at_most=0.5)


def a_fare_rise():
    """Hall, Horton and Knoepfle found that drivers then work more, are less busy, and earn about what they did."""

    def means(**settings):
        return pd.DataFrame([under_nearest(day).metrics for day in days_of("Chicago", **settings)]).mean()

    today = means()
    for elasticity in (0, 1.5, 10):
        change = 100 * (means(fare_level=1.1, **RESPONSE | {"supply_elasticity": elasticity}) / today - 1)
        what = f"fares up 10%, supply_elasticity {elasticity}"
        show(f"{what}: hourly pay", change["hourly_pay"], "%", **({"at_most": 1} if elasticity == 10 else {}))
        show(f"{what}: driver-hours", change["driver_hours"], "%")
        show(f"{what}: share of them with a rider", change["occupied_share"], "%", at_most=0)


def main():
    warnings.simplefilter("ignore")
    a_fare_rise()
    with tempfile.TemporaryDirectory() as folder:
        ten_cases(Path(folder))
