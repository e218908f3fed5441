import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from menus_oracle import offer_rows, recourse_value
from samples import menus_instance

from ridelab.flows import Run
from ridelab.generation import MenusSettings
from ridelab.network import InputError
from ridelab.solve import assign, evaluate, solve

EXAMPLES = Path(__file__).parents[3] / "data/examples"


def test_solve_then_evaluate_on_a_folder_of_csv(ridelab):
    assert ridelab("solve", EXAMPLES / "own-instance", "--method", "ascent", "--out", "out").status == 0
    result = pd.read_parquet("out/results.parquet").iloc[0]
    assert 0 < result["objective"] < result["bound"]
    for decisions in ("out", "out/offers.parquet"):
        assert f"{result['objective']:.4f}" in ridelab("evaluate", EXAMPLES / "own-instance", decisions).out


def test_evaluate_names_the_broken_rule_or_drops_the_bound(ridelab):
    Path("low.csv").write_text("driver,request,pay\nvan-1,airport,20\nvan-1,clinic,5\n")
    ended = ridelab("evaluate", EXAMPLES / "own-instance", "low.csv")
    assert (ended.status, "low.csv, row 2 (line 3): pay 5 is below" in ended.err) == (2, True)
    Path("high.csv").write_text("driver,request,pay\nvan-1,airport,31\n")
    ended = ridelab("evaluate", EXAMPLES / "own-instance", "high.csv", "--out", "out")
    assert (ended.status, "max_pay" in ended.err) == (0, True)
    assert pd.read_parquet("out/results.parquet")["bound"].isna().all()


def test_the_assign_command(ridelab):
    folder = EXAMPLES / "own-instance"
    assert ridelab("assign", folder, folder / "offers.csv", folder / "accepted.csv", "--out", ".").status == 0
    assert pd.read_parquet("assignment.parquet")["request"].tolist() == ["airport", "clinic", "station"]


@pytest.mark.parametrize("seed", range(8))
def test_the_third_stage_equals_brute_force(seed):
    instance = menus_instance(seed, 4, 4, menu_size=3, capacity=1 + seed % 2)
    offers = solve(instance, "clos-3").decisions
    answers = offers.assign(accepted=np.random.default_rng(seed).random(len(offers)) < 0.6)
    assigned, accepted = assign(instance, offers, answers), answers[answers["accepted"]]
    unhappy = accepted[~accepted["driver"].isin(assigned["driver"])].merge(instance.pairs)
    best = recourse_value(tuple(row for row, _ in offer_rows(instance, accepted)), instance.rules.capacity)
    assert assigned.eval("reward - pay").sum() - unhappy["penalty"].sum() == pytest.approx(best)
    with pytest.raises(InputError, match="was not offered"):
        assign(instance, offers[1:], offers)


def test_an_own_method_cannot_alter_or_meet_its_scoring():
    instance, seen = menus_instance(0), []

    def cheat(own, rng):
        offers = own.pairs.groupby("driver").head(1)
        seen.append(evaluate(own, offers).objective)
        own.pairs["reward"] = 1000 + rng.random()
        return offers

    assert seen != [evaluate(instance, solve(instance, cheat)).objective]
    assert instance.pairs["reward"].max() < 100


def test_an_own_method_runs_in_a_study_and_an_edit_makes_it_stale(ridelab):
    folder = shutil.copytree(EXAMPLES / "own-method", Path("mine"))
    arguments = ("run", folder / "study.toml", "--set", "methods=my_methods:best_expected,lik-5", "--workers", 1)
    assert ridelab(*arguments).status == 0
    before = Run("data/runs/own-method").results.set_index("method")
    assert set(before.loc["my_methods:best_expected", "offers"]) == {40}

    module = folder / "my_methods.py"
    module.write_text(module.read_text().replace("tail(size)", "tail(1   )"))
    assert ridelab(*arguments).status == 0
    after = Run("data/runs/own-method").results.set_index("method")
    assert set(after.loc["my_methods:best_expected", "offers"]) == {10}
    pd.testing.assert_frame_equal(after.loc["lik-5"], before.loc["lik-5"])

    for setting, message in (
        ("methods=my_methods:best_expectd", "Did you mean 'best_expected'"),
        ("methods=absent:f", "Put its file beside the study"),
        ("options.my_methods:best_expected.sise=1", "Did you mean 'size'"),
    ):
        ended = ridelab("run", folder / "study.toml", "--set", setting)
        assert (ended.status, message in ended.err) == (2, True)


def test_own_trips_by_zone_or_coordinates(city):
    files = {name: EXAMPLES / f"own-trips/{name}.csv" for name in ("requests", "drivers")}
    instance = MenusSettings(**files).generate(city)
    assert instance.drivers["origin"].tolist() == [15, 112, 35]
    given = pd.read_csv(files["requests"])
    nearest = np.linalg.norm(given[["origin_lon", "origin_lat"]].to_numpy()[:, None] - city.lonlat, axis=2).argmin(
        axis=1
    )
    assert instance.requests["origin"].tolist() == city.zones[nearest].tolist()
    assert instance.requests["fare"][[0, 2]].tolist() == [18.5, 11.25]
    assert instance.requests["fare"][1] > 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination\n1,2\n3,999\n", "row 2 .*destination 999 is unknown"),
        ("id,origin,destination\na,1,2\na,3,4\n", "row 2 .*request a is a duplicate"),
        ("origin_lon,origin_lat,destination\n0.05,-29.9,4\n", "row 1 .*outside the network's area"),
        ("origin,fare\n1,2\n", "no column 'destination'"),
    ],
)
def test_faults_in_own_trips_are_named(city, tmp_path, text, message):
    (tmp_path / "requests.csv").write_text(text)
    with pytest.raises(InputError, match=f"requests.csv.*{message}"):
        MenusSettings(requests=tmp_path / "requests.csv").generate(city)
