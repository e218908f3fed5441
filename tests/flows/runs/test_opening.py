from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.estimates import estimate
from ridelab.flows.runs.opening import opening
from ridelab.flows.runs.verdict import verdict
from ridelab.flows.runs.what_ifs import what_ifs, with_all_else_equal

RUNS_WITHOUT_PARTS = sorted((Path(__file__).parents[1] / "stored").glob("format-[12]/runs/*"))


def run_of(problem, rows, varied=()):
    run = Run(Path())
    vars(run)["results"] = rows.assign(status="feasible", objective_se=0.1, bound=np.nan, seconds=1.0)
    cases = [{"name": name, "seed": 1} for name in rows["case"].unique()]
    vars(run)["manifest"] = {"problem": problem, "cases": cases, "varied": list(varied)}
    return run


def said(study, **overrides):
    run = run_study(load_study(study, overrides), workers=1)
    return run, opening(run, compare(run))


def test_the_paired_test_is_scipys():
    a, b = np.random.default_rng(0).normal([[1], [0]], 1, (2, 12))
    ours, theirs = estimate(pd.Series(a - b), pd.Series(np.ones(12)), pd.Series(range(12))), stats.ttest_rel(a, b)
    assert (ours.p, ours.mean + ours.margin) == pytest.approx((theirs.pvalue, theirs.confidence_interval().high))
    same_trips_twice = estimate(pd.Series(np.tile(a - b, 2)), pd.Series(np.ones(24)), pd.Series([*range(12)] * 2))
    assert same_trips_twice == pytest.approx(ours)


@pytest.mark.parametrize(
    ("problem", "objectives", "headline"),
    [
        ("menus", {"a": [10, 20, 30], "b": [11, 21.1, 30.9]}, "b scores 1.00 better than a."),
        ("choice", {"a": [10, 20, 30], "b": [11, 21.1, 30.9]}, "b scores 1.00 better than a."),
        ("fleet", {"a": [10, 20, 30], "b": [11, 21.1, 30.9]}, "a scores 1.00 better than b."),
        ("menus", {"a": [10, 20, 30], "b": [15, 14, 32]}, "No clear winner: these results cannot tell b from a."),
        ("menus", {"a": [None, 19, 29], "b": [1, 20, 30]}, "b scores 1.00 better than a."),
        ("menus", {"a": [10], "b": [20]}, "b scores 10.00 better than a, in one trial: too few to name a winner."),
        ("fleet", {"a": [10], "b": [20]}, "a scores 10.00 better than b."),
        ("menus", {"a": [None] * 3, "b": [1, 2, 3]}, "b is the only method with results."),
        ("menus", {"a": [None] * 3}, "No method gave a result."),
    ],
)
def test_the_verdict(problem, objectives, headline):
    wide = pd.DataFrame(objectives, dtype=float).rename_axis("instance").reset_index()
    run = run_of(problem, wide.melt("instance", var_name="method", value_name="objective").assign(case="base"))
    assert verdict(run, compare(run)) == headline


@pytest.mark.parametrize(
    ("profits", "headline"),
    [
        ([820, 922, 1024], "b earns 722.00 USD a day more than a."),
        ([50, 149, 251], "b does best overall, but earns 50.00 USD a day less than a."),
        ([150, 140, 320], "b does best overall, with no clear difference from a in profit."),
    ],
)
def test_the_winners_lead_is_told_in_money_even_where_it_earns_less(profits, headline):
    rows = pd.DataFrame({"method": [*"aaabbb"], "instance": [0, 1, 2] * 2, "objective": [10, 20, 30, 11, 21.1, 30.9]})
    run = run_of("day", rows.assign(case="base", profit=[100, 200, 300, *profits]))
    run.manifest["currency"] = "USD"
    assert verdict(run, compare(run)) == headline


def test_cases_that_are_no_grid_are_compared_only_with_all_else_equal():
    rows = pd.DataFrame(
        {"case": ["today", "share", "subsidy"], "x": [0.8, 0.6, 0.8], "y": [5, 5, 6], "objective": [1, 9, 1]}
    )
    run = run_of("menus", rows.assign(instance=0, method="m"), "xy")
    assert with_all_else_equal(run, run.results, "y")["case"].tolist() == ["today", "subsidy"]
    assert with_all_else_equal(run, run.results[1:], "y").empty


def test_a_large_sweep_gives_each_settings_effect():
    rows = pd.MultiIndex.from_product([range(6), range(5), range(3)], names=["x", "y", "instance"]).to_frame(
        index=False
    )
    rows = rows.assign(case=rows["x"] * 10 + rows["y"], method="m", objective=rows.eval("2 * x - y + instance"))
    found = {one.name: one.changes.get("objective") for one in what_ifs(run_of("menus", rows, "xy"), ["m"])}
    assert (found["x=0"], found["x=4"].mean, found["y=3"].mean, found["y=3"].draws) == (None, 8, -3, 3)


def test_a_what_if_opens_with_paired_changes_in_the_users_terms(study, ridelab):
    cases = [
        {"name": "today"},
        {"name": "fee", "instances.booking_fee": 3},
        {"name": "subsidy", "instances.max_subsidy": 6},
    ]
    run, first = said(study, cases=cases, currency="EUR", methods=["clos-1", "single-fixed"], **{"instances.count": 6})
    ours = run.results.query("method == 'single-fixed'").pivot(index="instance", columns="case", values="profit")
    change = stats.ttest_rel(ours["fee"], ours["today"]).confidence_interval()
    expected = f"{(change.high + change.low) / 2:.2f} ± {(change.high - change.low) / 2:.2f}"
    assert (
        first.headline == f"The case “fee” raises profit by {expected} EUR a round against “today”, the largest change."
    )
    assert first.table["Profit (EUR a round)"].tolist() == [
        f"{ours['today'].mean():.2f}",
        f"+{expected}",
        "+0.00 ± 0.00",
    ]
    assert list(first.table)[2:] == ["Served", "Drivers' pay (EUR a round)", "Wait (minutes)"]
    assert first.facts[0][0] == f"{ours['today'].mean():.2f} → {ours['fee'].mean():.2f}"
    assert compare(run).summary.loc["single-fixed", "profit"] == pytest.approx(ours["today"].mean())
    today = run.results.query("method == 'single-fixed' and case == 'today'")
    bonus = (today["served_requests"] * (5 - 0.056 * today["wait_minutes"])).mean()
    assert f"is {today['profit'].mean():.2f} EUR of profit, plus {bonus:.2f} points (" in first.objective
    assert first.headline in run.report.read_text().partition("</h1>")[0]
    assert "Weighted" not in run.report.read_text()


def test_sweeping_an_option_tabulates_that_method(study):
    run, first = said(study, methods=["single", "slsf"], sweep={"options.slsf.scenarios": [1, 8]})
    slsf = run.results.query("method == 'slsf'").groupby("case")["objective"].mean()
    assert "under slsf" in first.sentences[0]
    assert first.table["Objective"][0] == f"{slsf['scenarios=1']:.2f}"
    assert compare(run).objective["slsf"].mean == pytest.approx(slsf["scenarios=1"])


def test_one_method_opens_with_its_plan_and_one_instance_with_a_caution(study):
    run, first = said(study, methods=["single"], columns=["objective_weighted"], **{"instances.count": 1})
    assert first.headline.startswith(f"single makes {len(run.table('offers'))} offers a round")
    assert first.facts[0][0] == f"{run.results['profit'][0]:.2f} a round"
    page = run.report.read_text()
    assert "only one instance" in page.partition("<h1>")[0]
    assert ("Weighted" in page, "t-test" in page) == (True, False)


def test_seeds_are_pooled_and_a_change_of_method_is_no_effect_of_a_setting():
    rows = pd.MultiIndex.from_product(
        [[1, 2], [10, 20], range(2), ["a", "b"]], names=["seed", "x", "instance", "method"]
    ).to_frame(index=False)
    rows["case"] = [f"seed={seed}, x={x}" for seed, x in zip(rows["seed"], rows["x"], strict=True)]
    rows["objective"] = 100 * rows["seed"] + rows["x"] + 50 * (rows["method"] == "a")
    base, other = what_ifs(run_of("menus", rows.query("method == 'b' or x == 10"), ["seed", "x"]), ["a", "b"])
    assert (base.name, other.name, other.method) == ("x=10", "x=20", "b")
    assert (other.changes["objective"].mean, other.changes["objective"].draws) == (10, 4)


@pytest.mark.parametrize("folder", RUNS_WITHOUT_PARTS, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_a_run_stored_without_parts_opens_with_a_general_sentence(folder):
    run = Run(folder)
    assert f", is {run.problem.wording.objective}." in opening(run, compare(run)).objective
    best = compare(run).methods[0]
    vars(run)["results"] = run.results[run.results["method"] == best].head(1)
    assert best in opening(run, compare(run)).headline
