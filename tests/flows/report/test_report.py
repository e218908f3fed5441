import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.report import write_report
from ridelab.flows.report.verdict import cautions, verdict
from ridelab.flows.runs.comparison import compare, estimate, what_ifs

STORED = Path(__file__).parents[1] / "stored"
CHARTS = {
    "menus": [
        "The offers in instance 0",
        "Acceptance by stage",
        "Pay against fare",
        "Driver income",
        "Menu sizes",
        "roads and demand",
    ],
    "choice": ["Achievement by menu size", "Who picks each request", "What each driver gets", "By threshold"],
    "booking": ["Gap to perfect foresight", "Bookings by level", "s rideshares"],
    "fleet": ["Pool against demand", "Utilisation by period", "Convergence"],
}


@pytest.fixture
def workspace(tmp_path):
    return shutil.copytree(STORED / "format-1", tmp_path / "data")


@pytest.mark.parametrize("problem", CHARTS)
def test_each_problem_has_its_charts_and_needs_nothing_online(workspace, problem):
    run = Run(workspace / "runs" / problem)
    html = write_report(run, workspace / "store").read_text()
    titles = " ".join(re.findall("<h3>(.*?)</h3>", html))
    assert [title for title in ["Quality against time", *CHARTS[problem]] if title not in titles] == []
    assert not re.findall(r"""(?:src|href)="(?!#|data:)|url\((?!#)|<script""", html)
    assert "Quality against time" in write_report(run, workspace / "gone").read_text()


def test_the_paired_test_is_scipys():
    a, b = np.random.default_rng(0).normal([[1], [0]], 1, (2, 12))
    ours, theirs = estimate(pd.Series(a - b), pd.Series(np.ones(12)), pd.Series(range(12))), stats.ttest_rel(a, b)
    assert (ours.p, ours.mean + ours.margin) == pytest.approx((theirs.pvalue, theirs.confidence_interval().high))
    same_trips_twice = estimate(pd.Series(np.tile(a - b, 2)), pd.Series(np.ones(24)), pd.Series([*range(12)] * 2))
    assert same_trips_twice == pytest.approx(ours)


@pytest.mark.parametrize(
    ("problem", "objectives", "headline"),
    [
        ("menus", {"a": [10, 20, 30], "b": [11, 21.1, 30.9]}, "b did best: 1.00 (5.0%) ahead of a."),
        ("fleet", {"a": [10, 20, 30], "b": [11, 21.1, 30.9]}, "a did best: 1.00 (4.8%) ahead of b."),
        ("menus", {"a": [10, 20, 30], "b": [15, 14, 32]}, "No clear winner: these results cannot tell b from a."),
        ("menus", {"a": [None, 19, 29], "b": [1, 20, 30]}, "b did best: 1.00 (4.2%) ahead of a."),
        ("menus", {"a": [None] * 3, "b": [1, 2, 3]}, "b is the only method with results."),
        ("menus", {"a": [None] * 3}, "No method gave a result."),
    ],
)
def test_the_verdict(problem, objectives, headline):
    rows = (
        pd.DataFrame(objectives, dtype=float)
        .rename_axis("instance")
        .reset_index()
        .melt("instance", var_name="method", value_name="objective")
    )
    run = Run(Path())
    vars(run)["results"] = rows.assign(case="base", status="feasible", objective_se=0.1, bound=np.nan, seconds=1.0)
    vars(run)["manifest"] = {"problem": problem, "cases": [{"name": "base", "seed": 1}]}
    assert verdict(run, compare(run)).headline == headline


def test_a_what_if_is_paired_with_the_first_case():
    before, after = [10.0, 20.0, 30.0], [11.0, 22.5, 31.0]
    rows = pd.DataFrame({"case": [*"aaabbb"], "instance": [0, 1, 2, 2, 1, 0], "objective": before + after[::-1]})
    run = Run(Path())
    vars(run)["results"] = rows.assign(method="m", objective_se=0.1, pool_total=3.0, service_level=1.0, utilisation=1.0)
    vars(run)["manifest"] = {"problem": "fleet"}
    table, theirs = what_ifs(run, "m"), stats.ttest_rel(after, before)
    assert table["Change"].tolist() == ["–", f"1.50 ± {theirs.confidence_interval().high - 1.5:.2f}"]
    assert table["p"].tolist() == ["–", f"{theirs.pvalue:.3f}"]


def test_thin_demand_is_flagged_at_the_top(workspace):
    run = Run(workspace / "runs" / "menus")
    assert cautions(run) == []
    next(iter(run.manifest["networks"].values()))["records"] = {"used": 9, "outside the area": 5000}
    assert "only 9 trips" in write_report(run, workspace / "store").read_text().partition("</header>")[0]


def test_users_text_stays_text(study, prefect):
    nasty = "<script>x</script>$a_^$"
    cases = [{"name": nasty, "methods": ["lik-1"]}, {"name": "_b", "methods": ["clos-1"]}]
    run = run_study(load_study(study, {"description": nasty, "cases": cases, "instances.count": 1}), workers=1)
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(run.report.read_text())
    assert "script" not in tags
    assert sum(nasty in text for text in texts) >= 2
