import numpy as np
import pandas as pd
import pytest
from samples import menus_tables, write_menus_folder

from ridelab.generation import MenusInstance, MenusSettings
from ridelab.generation.menus.scenarios import all_scenarios, mutated_scenarios, random_scenarios
from ridelab.network import InputError


def test_pairs_follow_the_papers_formulas(city):
    instance = MenusSettings(requests=6, drivers=4).generate(city, seed=3)
    requests, drivers = instance.requests.set_index("request"), instance.drivers.set_index("driver")
    assert len(instance.pairs) == 24
    for pair in instance.pairs.itertuples():
        start, end = requests.loc[pair.request, ["origin", "destination"]].astype(int) - 1
        home, goal = drivers.loc[pair.driver, ["origin", "destination"]].astype(int) - 1
        time = city.minutes
        fare = max(1.79 + 0.28 * time[start, end] + 0.81 * city.km[start, end] / 1.609344, 3)
        hours = (time[home, start] + time[start, end] + time[end, goal] - time[home, goal]) / 60
        assert pair.reward == pytest.approx(1.85 + fare + 5 - 0.056 * time[home, start])
        assert (pair.min_pay, pair.max_pay) == pytest.approx((max(0.8 * fare, 4), fare + 6.85))
        assert pair.effort_hours == pytest.approx(hours)
        assert pair.p_at_min_pay == pytest.approx(np.clip((pair.min_pay / hours - 10) / 15, 0, 1))
        assert 0 <= pair.penalty - fare <= 3


def test_other_settings_keep_the_trips_and_other_instances_do_not(city):
    base = MenusSettings().generate(city, number=7)
    other = MenusSettings(count=50, drivers=30, driver_share=0.4).generate(city, number=7)
    pd.testing.assert_frame_equal(base.requests, other.requests)
    pd.testing.assert_frame_equal(base.drivers, other.drivers.head(20))
    assert not base.requests.equals(MenusSettings().generate(city, number=8).requests)
    assert not base.requests.equals(MenusSettings().generate(city, seed=2, number=7).requests)


def test_an_instance_survives_its_folder(city, tmp_path):
    instance = MenusSettings(requests=3, drivers=2, menu_size=2, capacity=2).generate(city)
    instance.write(tmp_path)
    back = MenusInstance.read(tmp_path)
    assert (back.rules, back.seed) == (instance.rules, instance.seed)
    pd.testing.assert_frame_equal(back.pairs, instance.pairs.drop(columns="p_at_min_pay"))


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("requests", "request", "r0", r"requests.csv, row 2 \(line 3\): request r0 is a duplicate"),
        ("drivers", "driver", None, "drivers.csv|not in drivers.csv"),
        ("pairs", "request", "r0", "pairs.csv, row 2 .*request r0 with driver d0 is a duplicate"),
        ("pairs", "driver", "d9", "pairs.csv, row 2 .*driver d9 is unknown"),
        ("pairs", "reward", None, "pairs.csv, row 2 .*reward is missing"),
        ("pairs", "effort_hours", -0.5, "pairs.csv, row 2 .*effort_hours is -0.5, and cannot be negative"),
        ("pairs", "min_pay", 99.0, "pairs.csv, row 2 .*min_pay 99 is above max_pay"),
    ],
)
def test_faults_name_table_row_and_cause(tmp_path, table, column, value, message):
    tables = menus_tables(0)
    tables[table].loc[1, column] = value
    with pytest.raises(InputError, match=message):
        MenusInstance.read(write_menus_folder(tmp_path, tables))


def test_a_minimum_menu_must_be_fillable(tmp_path):
    with pytest.raises(InputError, match=r"drivers.csv, row 1 .*driver d0 has too few rows"):
        MenusInstance.read(write_menus_folder(tmp_path, menus_tables(0), "min_menu_size = 4"))


def likelihoods(scenarios, p):
    return np.where(scenarios.willing, p, 1 - p).prod(axis=1)


def test_mutated_scenarios_are_distinct_near_the_cap_and_weighted_by_likelihood():
    p = np.r_[np.random.default_rng(0).random(300), 0, 1]
    scenarios = mutated_scenarios(p, 100, np.random.default_rng(1))
    assert len(np.unique(scenarios.willing, axis=0)) == 100
    ratio = likelihoods(scenarios, p) / np.maximum(p, 1 - p).prod()
    assert 1e-6 <= ratio.min() <= np.median(ratio) < 1e-5
    np.testing.assert_allclose(scenarios.weight, ratio / ratio.sum())


def test_a_tiny_instance_gives_the_scenarios_that_exist():
    p = np.array([0.3, 1.0, 0.0, 0.999])
    for scenarios in (mutated_scenarios(p, 100, np.random.default_rng(0)), all_scenarios(p)):
        assert len(scenarios.willing) == 4
        np.testing.assert_allclose(scenarios.weight, likelihoods(scenarios, p))


def test_random_scenarios_have_the_right_frequencies():
    p = np.array([0, 0.2, 0.7, 1])
    np.testing.assert_allclose(random_scenarios(p, 20_000, np.random.default_rng(0)).willing.mean(0), p, atol=0.01)


@pytest.mark.parametrize(("minutes", "nearest"), [(6, None), (None, 4), (6, 4), (0, None), (None, 500)])
def test_near_pairs_are_those_of_the_whole_market_that_are_near(city, minutes, nearest):
    whole = MenusSettings(requests=40, drivers=90).generate(city).pairs
    near = MenusSettings(requests=40, drivers=90, max_pickup_minutes=minutes, nearest_drivers=nearest).generate(city)
    pd.testing.assert_frame_equal(whole.merge(near.pairs[["request", "driver"]]), near.pairs)
    wanted = whole if minutes is None else whole[whole["wait_minutes"] <= minutes]
    wanted = wanted.sort_values(["request", "wait_minutes"]).groupby("request").head(nearest or 90)
    found = near.pairs.sort_values(["request", "wait_minutes"])
    assert found[["request", "wait_minutes"]].values.tolist() == wanted[["request", "wait_minutes"]].values.tolist()


def test_requests_at_one_place_share_out_the_drivers_there(city, tmp_path):
    trips = tmp_path / "trips.csv"
    trips.write_text("origin,destination\n" + f"{city.zones[0]},{city.zones[1]}\n" * 12)
    pairs = MenusSettings(requests=trips, drivers=trips, nearest_drivers=2).generate(city).pairs
    assert pairs["driver"].value_counts().tolist() == [2] * 12


def test_a_market_too_large_for_all_pairs_names_the_settings_that_help():
    with pytest.raises(InputError, match="or set nearest_drivers or max_pickup_minutes"):
        MenusSettings(requests=10_000, drivers=20_000)


def test_a_pay_rule_raises_the_pay_of_the_rides_under_it_and_nothing_else(city, tmp_path):
    (path := tmp_path / "requests.csv").write_text("origin,destination,fare\n1,144,5\n1,144,100\n")
    floor = 0.5 * city.minutes[0, 143] + 0.9 * city.km[0, 143]
    plain = MenusSettings(requests=path, drivers=1).generate(city).pairs
    ruled = MenusSettings(requests=path, drivers=1, min_pay_per_minute=0.5, min_pay_per_km=0.9).generate(city).pairs
    assert 11.85 < floor < 80
    assert ruled["min_pay"].tolist() == pytest.approx([floor, 80])
    assert ruled["max_pay"].tolist() == pytest.approx([floor, 106.85])
    assert ruled["p_at_min_pay"][0] > plain["p_at_min_pay"][0]
    same = ["request", "driver", "reward", "penalty", "effort_hours"]
    pd.testing.assert_frame_equal(ruled[same], plain[same])
