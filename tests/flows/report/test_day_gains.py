"""Who gains and who loses, where drivers should wait, and what methods remark."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from cab_records import cab_records

from ridelab.flows import Run
from ridelab.flows.report import write_report
from ridelab.flows.report.day_waiting import telling_hours
from ridelab.flows.runs.gains import gain_lines
from ridelab.flows.runs.remarks import remarks
from ridelab.network.zones.names import PlaceNames
from ridelab.solve import read_instance
from ridelab.solve.day import gains_wording
from ridelab.solve.day.moves.guides import LADDERS
from ridelab.solve.wording import Chosen, Sides

GUIDED = ["nearest", "nearest+moves"]
PINNED = "\n".join(f"move_{name} = {ladder.start}" for name, ladder in LADDERS["moves"].items())
STUDY = f"""
problem = "day"
methods = ["nearest", "nearest+moves"]
network = {{source = "records", trips = "cabs.csv", calibrate = true}}
instances = {{replay = true, max_pickup_minutes = 5, follow_chance = 0.9, km_cost = 0.1}}
evaluation = {{days = 1}}
[options.nearest]
max_pickup_minutes = 5
[options."nearest+moves"]
max_pickup_minutes = 5
training_requests = 1
{PINNED}
"""


def made_up_run(results, instances=None, **tables):
    def optional_table(name, **equal_to):
        return tables[name].query(f"method == {equal_to['method']!r}") if name in tables else pd.DataFrame()

    return SimpleNamespace(
        manifest={"cases": [{"name": "a", "instances": instances or {}}]},
        results=pd.DataFrame(results).assign(case="a", instance=0),
        optional_table=optional_table,
        place_names=lambda case: PlaceNames(a="Old Town"),
    )


def test_gains_and_losses_are_those_of_a_worked_example():
    zones = pd.DataFrame(
        {"zone": [*"abcd"], "km_from_centre": [0, 3, 12, 19], "requests": [5000, 10, 3000, 1000], "instance": 0}
    )
    served = {"old": [0.8, 0.9, 0.9, 0.9], "new": [0.9, 0.8, 0.82, 0.9]}
    drivers = pd.DataFrame({"hours": [4, 8, 4, 0.1], "instance": 0})
    pay = {"old": [10, 20, 30, 900], "new": [15, 21, 28, 0]}
    run = made_up_run(
        {"method": ["old", "new"], "objective": [1000, 1100], "profit": [500, 520], "empty_km": [100, 400]},
        {"km_cost": 0.2},
        by_zone=pd.concat(zones.assign(method=name, served_share=shares) for name, shares in served.items()),
        by_driver=pd.concat(drivers.assign(method=name, net_hourly_pay=rates) for name, rates in pay.items()),
    )
    assert gains_wording.gains(Sides(Chosen(run, "a", "old"), Chosen(run, "a", "new"), ("old", "new"))) == [
        "The lead is 100.00 (+10.0%) in the objective, and 20.00 (+4.0%) in profit.",
        "Drivers cover 300 more empty km a day. Net of their cost, the objective's lead is 40.00 (+4.0%).",
        "Riders 10 to 20 km out lose 6 points of service: 90% → 84% of 4,000 requests a day.",
        "Riders 0 to 2 km out gain 10 points of service: 80% → 90% of 5,000 requests a day.",
        "Riders gain most in Old Town (zone a): 80% → 90% of 5,000 requests a day.",
        "Riders lose most in zone c: 90% → 82% of 3,000 requests a day.",
        "Drivers' net hourly pay: 20.00 → 21.00 at the median, 10.00 → 15.00 at the lowest tenth, 30.00 → 28.00 at the "
        "highest.",
    ]


def test_a_zone_with_one_request_is_not_said_to_gain():
    zones = pd.DataFrame({"zone": "a", "requests": 1, "instance": 0, "method": ["old", "new"], "served_share": [0, 1]})
    run = made_up_run({"method": ["old", "new"], "objective": 1, "profit": 1, "empty_km": 1}, by_zone=zones)
    said = gains_wording.gains(Sides(Chosen(run, "a", "old"), Chosen(run, "a", "new"), ("old", "new")))
    assert [sentence.split()[:2] for sentence in said] == [["The", "difference"]]


def test_moves_that_earn_less_are_still_shown_to_save_drivers_km():
    figures = {"objective": [1000, 990], "profit": [1000, 990], "empty_km": [500, 200]}
    zones = pd.DataFrame({"zone": "a", "requests": 9, "instance": 0, "method": GUIDED, "served_share": 1})
    run = made_up_run({"method": GUIDED} | figures, {"km_cost": 0.2}, by_zone=zones)
    run.problem = SimpleNamespace(wording=gains_wording)
    assert gain_lines(run, SimpleNamespace(methods=GUIDED, rows=run.results)) == [
        (
            "nearest+moves against nearest",
            [
                "The difference is -10.00 (-1.0%) in the objective, and -10.00 (-1.0%) in profit.",
                "Drivers cover 300 fewer empty km a day. "
                "Net of their cost, the objective's difference is 50.00 (+5.0%).",
            ],
        )
    ]


@pytest.mark.parametrize(
    ("methods", "expected"),
    [(["surge", "nearest"], "nearest"), (["nearest+moves", "ascent-ahead", "priority"], "priority")],
)
def test_the_best_is_held_against_todays_rule_or_the_simplest(methods, expected):
    run = made_up_run({"method": methods, "objective": 1.0})
    assert gains_wording.yardstick(Chosen(run, "a", methods[0])) == expected


@pytest.mark.parametrize(
    ("method", "served", "busy", "refused", "is_hinted"),
    [
        ("surge", 0.8, 0.5, 0.0, True),
        ("surge", 0.98, 0.5, 0.0, False),
        ("surge", 0.8, 0.95, 0.0, False),
        ("surge", 0.8, 0.5, 0.19, False),
        ("surge+balance", 0.8, 0.5, 0.0, False),
    ],
)
def test_moves_are_suggested_only_where_they_may_gain(method, served, busy, refused, is_hinted):
    figures = {"objective": 1.0, "served_share": served, "busy_share": busy, "refused_share": refused}
    hints = gains_wording.hints(Chosen(made_up_run({"method": [method]} | figures), "a", method))
    assert [hint.endswith("surge+moves.") for hint in hints] == ([True] if is_hinted else [])


def test_a_remark_is_made_once_whatever_its_figures_and_after_failures():
    messages = ["Gains 4%.", "Gains 12.5%.", "Gains 4%.", None, "Line 1 is bad.", "Line 2 is bad."]
    results = pd.DataFrame({"method": "a", "status": 4 * ["feasible"] + 2 * ["failed"], "message": messages})
    said = remarks(results)
    assert [(one.message[:9], one.solves) for one in said] == [("Line 1 is", 1), ("Line 2 is", 1), ("Gains 4%.", 3)]
    assert "vary" in said[-1].message


def test_the_hours_shown_are_the_worst_of_each_part_of_the_day():
    assert telling_hours(pd.DataFrame({"hour": range(8), "lost": [0, 1, 9, 8, 7, 6, 0, 2]})) == [1, 2, 4, 7]
    assert telling_hours(pd.DataFrame({"hour": [8], "lost": [0]})) == [8]


@pytest.fixture
def day(ridelab):
    cab_records(dates=1).to_csv("cabs.csv", index=False)
    Path("day.toml").write_text(STUDY)
    return lambda *sets: ridelab("run", "day.toml", "--workers", 1, *(word for one in sets for word in ("--set", one)))


def test_a_guided_run_is_mapped_exported_compared_and_scored_again(ridelab, day):
    assert day().status == 0
    ended = day('options."nearest+moves".move_pay_share=0')
    run = Run("data/runs/day")
    page, results = run.report.read_text(), run.results.set_index("method")
    assert results.loc["nearest+moves", "moves_followed"] > 0 == results.loc["nearest+moves", "move_pay"]
    assert "Who gains and who loses: nearest+moves against nearest" in ended.out
    assert "follow_chance has no effect" not in ended.out
    for title in ("Where drivers should wait", "moves followed", "Service by zone", "The spread of drivers"):
        assert title in page

    folder = Path("data") / run.table("instances")["folder"][0]
    skims, zones = read_instance(folder).skims, run.table("by_zone", method="nearest").set_index("zone")
    skims = skims.astype({"origin": str, "destination": str})
    km = skims.pivot(index="origin", columns="destination", values="km")
    centre = (km @ skims.groupby("origin")["trips"].sum()).idxmin()
    assert zones["km_from_centre"].to_dict() == pytest.approx(km.loc[centre].to_dict() | {centre: 0})

    assert "nearest+moves" in ridelab("compare", "day").out
    for out in ("a.tex", "a.xlsx", "a"):
        assert ridelab("export", "day", "--out", out).status == 0
    assert "nearest+moves &" in Path("a.tex").read_text()
    assert set(pd.read_csv("a/moves.csv")["method"]) == {"nearest+moves"}
    run.table("policy", method="nearest+moves").to_parquet("policy.parquet")
    assert ridelab("evaluate", folder, "policy.parquet", "--set", "days=1", "--out", "again").status == 0
    again = pd.read_parquet("again/results.parquet")["objective"][0]
    assert again == pytest.approx(results.loc["nearest+moves", "objective"])

    shutil.rmtree("data/store/networks")  # and with them, the coordinates
    page = write_report(run, Path("data/store")).read_text()
    assert "More idle drivers" in page
    assert "the change touches most riders" in page


def test_cases_are_compared_and_a_setting_of_moves_needs_a_guide(day):
    believable = [
        "instances.like_records=true",
        "instances.max_pickup_minutes=15",
        "options.nearest.max_pickup_minutes=15",
    ]
    ended = day("methods=nearest", "options.nearest+moves=", *believable, "sweep.instances.supply_level=[1, 0.3]")
    assert ended.status == 0, ended.err
    for text in (ended.out, Run("data/runs/day").report.read_text()):
        assert text.count("instances.follow_chance has no effect") == 1
        assert "km out lose" in text


def test_a_remark_is_seen_once_for_all_instances(day):
    cab_records(dates=2).to_csv("cabs.csv", index=False)
    surge = ["options.surge.max_pickup_minutes=5", "options.surge.training_requests=300"]
    ended = day(
        "methods=surge", "options=", *surge, "instances.count=2", "instances.wage_min=0", "instances.wage_max=1"
    )
    assert "Note on surge (2 of 2): Paying more gained nothing" in ended.err
    for text in (ended.out + ended.err, Run("data/runs/day").report.read_text()):
        assert text.count("Paying more gained nothing") == 1
