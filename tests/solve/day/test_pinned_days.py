"""A seed gives the same day, and a released policy the same result on it, in every release."""

import hashlib

import pytest
from made_up_records import trip_records

from ridelab.generation import DaySettings
from ridelab.network import ingest
from ridelab.solve import evaluate, solve

SMALL = {"requests": 400, "drivers": 12, "round_minutes": 5, "patience_minutes": 10}
DAYS = {
    "drawn": SMALL,
    "drifting": SMALL | {"idle": "drift", "log_off_chance": 0.2, "bonus_max": 8},
    "logistic": SMALL | {"acceptance": "logistic", "max_accepts": 1},
    "replayed": {"replay": True, "count": 3, "round_minutes": 5, "patience_minutes": 10, "nearest_drivers": 3},
}
POLICIES = {
    "nearest": {"training_requests": 800},
    "broadcast": {"training_requests": 800},
    "surge": {"training_requests": 800},
    "ascent-ahead": {"training_requests": 800, "effort": 0},
    "single": {},
}
PINNED = {
    "drawn": ("b912a97a4bf4", [1821.4479, 1810.7112, 1839.6945, 1897.1862, 1817.238], 1104.503),
    "drifting": ("b912a97a4bf4", [1833.3586, 1855.7862, 1876.4593, 1956.4263, 1936.168], 2089.147),
    "logistic": ("b912a97a4bf4", [1784.8329, 1759.1119, 1784.8329, 1807.4838, 1747.9075], 1031.359),
    "replayed": ("21e5a2b093bd", [3333.7883, 3196.2403, 3333.7883, 3301.5239, 3279.395], 1603.996),
}


@pytest.fixture(scope="module")
def recorded_city(city, tmp_path_factory):
    path = tmp_path_factory.mktemp("pinned") / "trips.csv"
    trip_records(city, 1200, days=3).to_csv(path, index=False)
    return ingest("demo-city", trips=path).city


def figures_of(name, city):
    instance = DaySettings(**DAYS[name]).generate(city, seed=3, number=1)
    text = "".join(table.to_csv(float_format="%.4f", lineterminator="\n") for table in instance.tables().values())
    scores = [evaluate(instance, solve(instance, method, **options), days=1) for method, options in POLICIES.items()]
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return digest, [round(score.objective, 4) for score in scores], round(scores[0].metrics["empty_km"], 4)


@pytest.mark.parametrize("name", DAYS)
def test_a_day_and_its_results(name, city, recorded_city):
    assert figures_of(name, recorded_city if name == "replayed" else city) == PINNED[name]
