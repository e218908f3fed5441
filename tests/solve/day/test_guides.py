"""The moves that `moves` and `balance` suggest, in a simulated day and live; and the simple rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.stats import poisson
from small_days import day_on_a_line, pinned

from ridelab.common.jit import kernel
from ridelab.generation import DayInstance, DaySettings, MenusSettings
from ridelab.network import InputError
from ridelab.solve import evaluate, solve, suggest_moves
from ridelab.solve.day.moves.suggesting import chance_of_at_least

pytestmark = pytest.mark.filterwarnings("ignore::ridelab.network.InputWarning")
NEAREST = {"max_pickup_minutes": 15}
SMALL = {"requests": 3000, "drivers": 150, "round_minutes": 5, "patience_minutes": 10, "move_minutes": 20}
NO_TERMS = dict.fromkeys(("acceptance", "oldest", "destination", "remote_driver"), 0)


def two_zones(home, **rules):
    """All rides are inside the town, which is out of reach from the suburb."""
    ends = {"origin": ["town", "town", "suburb", "suburb"], "destination": ["town", "suburb"] * 2}
    return DayInstance.from_tables(
        requests=pd.DataFrame({"request": range(60), "minute": np.arange(600, 720, 2)}).assign(
            origin="town", destination="town", fare=30
        ),
        shifts=pd.DataFrame({"driver": list("abc"), "start_minute": 600, "end_minute": 780, "origin": home}),
        hours=pd.DataFrame({"hour": [10, 11], "requests": 30}),
        skims=pd.DataFrame(ends).assign(minutes=[2, 20, 20, 2], km=[1, 10, 10, 1], trips=[1, 0, 0, 0], fare=30),
        **{"wage_min": 0, "wage_max": 0.01, "follow_chance": 1} | rules,
    )


def guided(instance, guide, **options):
    return solve(instance, f"nearest+{guide}", **NEAREST | pinned(guide) | options)


@pytest.mark.parametrize("guide", ["moves", "balance"])
def test_in_two_zones_everyone_is_sent_to_town_at_once_and_no_one_out_of_it(guide):
    instance = two_zones("suburb")
    score = evaluate(instance, solve(instance, f"nearest+{guide}", training_requests=60, **NEAREST), days=1)
    assert score.tables["moves"].to_numpy().tolist() == [[one, 604, "suburb", "town", 0, True] for one in "abc"]
    assert evaluate(instance, solve(instance, "nearest", **NEAREST), days=1).objective == 0
    assert score.metrics["served_share"] > 0.8
    in_town = two_zones("town")
    assert evaluate(in_town, guided(in_town, guide), days=1).metrics["moves_followed"] == 0


def test_moves_pays_where_that_pays_and_is_dropped_where_it_gains_nothing():
    instance = two_zones("suburb", follow_chance=0, wage_min=1, wage_max=2)
    score = evaluate(instance, solve(instance, "nearest+moves", training_requests=60, **NEAREST), days=1)
    assert 0 < score.metrics["move_pay"] <= 3 * 2 * 20 / 60
    assert score.metrics["profit"] > 100
    dropped = solve(in_town := two_zones("town"), "nearest+moves", training_requests=60, **NEAREST)
    assert "suggests none" in dropped.remark
    with pytest.raises(InputError, match="gained nothing"):
        suggest_moves(in_town, dropped, pd.DataFrame({"driver": [1], "origin": "town"}), 10)


@pytest.mark.parametrize("seed", range(3))
def test_balance_solves_the_transport_problem(seed):
    rng, line = np.random.default_rng(seed), day_on_a_line([(600, 0, 0)], [], follow_chance=1)
    wanted, there = rng.multinomial(40, rng.dirichlet(np.ones(11)), size=2)
    minutes = np.linalg.norm((points := rng.uniform(0, 20, (11, 2)))[:, None] - points, axis=2)
    skims = line.skims.assign(trips=np.repeat(wanted, 11) * 1.0, minutes=minutes.ravel() + 1e-3)
    instance, drivers = (
        replace(line, skims=skims),
        pd.DataFrame({"driver": range(40), "zone": np.repeat(range(11), there)}),
    )
    moves = suggest_moves(instance, guided(instance, "balance", move_district_minutes=0), drivers, 10)
    sums = np.r_[np.kron(np.eye(11), np.ones(11)), np.kron(np.ones(11), np.eye(11))]
    best = linprog(minutes.ravel(), A_eq=sums, b_eq=np.r_[there, wanted])
    after = there + np.bincount(moves["destination"], minlength=11) - np.bincount(moves["origin"], minlength=11)
    assert after.tolist() == wanted.tolist()
    assert minutes[moves["origin"], moves["destination"]].sum() == pytest.approx(best.fun)


def test_the_chance_of_at_least_so_many_is_close_to_poissons():
    chance = kernel(lambda count, mean: chance_of_at_least(count, mean))
    for mean in (0, 0.05, 0.3, 1, 2.5, 10, 400):
        for count in (1, 2, 3, 8, 12, 390, 430):
            assert chance(float(count), float(mean)) == pytest.approx(poisson.sf(count - 1, mean), abs=0.013)


@pytest.mark.parametrize(
    ("method", "options"),
    [("priority", {}), ("priority+moves", pinned("moves")), ("surge+balance", pinned("balance") | {"boost": 0.2})],
)
def test_a_policy_is_rebuilt_from_its_table(city, tmp_path, method, options):
    instance = DaySettings(**SMALL).generate(city)
    solution = solve(instance, method, training_requests=300, **NEAREST, **options)
    solution.decisions.to_csv(tmp_path / "policy.csv", index=False)
    score, again = (evaluate(instance, policy, days=1) for policy in (solution, tmp_path / "policy.csv"))
    assert solution.decisions["rule"].unique().tolist() == method.split("+")
    assert (again.objective, again.metrics) == (score.objective, score.metrics)
    assert (score.metrics["moves_followed"] > 0) == ("+" in method)


@pytest.mark.parametrize("guide", ["moves", "balance"])
def test_live_moves_are_those_of_the_simulation(city, guide):
    instance = DaySettings(**SMALL | {"move_minutes": 60}).generate(city)
    solution = guided(instance, guide)
    live = solve(
        instance, ("nearest", lambda drivers, hour: suggest_moves(instance, solution, drivers, hour)), **NEAREST
    )
    simulated, replayed = (evaluate(instance, policy, days=1).tables["moves"] for policy in (solution, live))
    assert len(simulated) > 10
    pd.testing.assert_frame_equal(replayed, simulated)


def test_live_moves_go_only_to_the_idle_who_have_time():
    instance = two_zones("suburb")
    policy, drivers = guided(instance, "moves"), pd.DataFrame({"driver": list("abc"), "zone": "suburb"})
    timed = drivers.assign(free_in_minutes=[0, 5, 0], minutes_left=[100, 100, 10])
    assert suggest_moves(instance, policy, timed, 10.5).to_numpy().tolist() == [["a", "suburb", "town", 0]]
    by_status = drivers.assign(status=["busy", "roaming", "moving"])
    assert suggest_moves(instance, policy, by_status, 10.5)["driver"].tolist() == ["b"]
    assert suggest_moves(instance, policy, drivers[:0], 10.5).empty


def test_live_moves_read_a_table_as_people_keep_it(tmp_path):
    instance, path = two_zones("suburb"), tmp_path / "drivers.csv"
    path.write_text(
        "Driver,Zone,Status,free_in_minutes,minutes_left,declined\na,suburb,Waiting,,,\nb,suburb,BUSY,5,90,0\n"
    )
    assert suggest_moves(instance, guided(instance, "moves"), path, 10)["driver"].tolist() == ["a"]


@pytest.mark.parametrize(
    ("columns", "hour", "message"),
    [
        ({"origin": "moon"}, 10, "moon.*the instance's zones"),
        ({"driver": ["a", "a"]}, 10, "driver"),
        ({"status": "asleep"}, 10, "asleep.*waiting, roaming, moving, busy"),
        ({"status": "waiting", "free_in_minutes": 5}, 10, "driver a is waiting, but"),
        ({"minutes_left": -1}, 10, "minutes_left"),
        ({"declined": 0.5}, 10, "declined"),
        ({}, 24, "hour = 24"),
    ],
)
def test_live_moves_refuse_bad_input(columns, hour, message):
    instance, drivers = two_zones("suburb"), pd.DataFrame({"driver": ["a", "b"], "origin": "town"} | columns)
    with pytest.raises(InputError, match=message):
        suggest_moves(instance, guided(instance, "moves"), drivers, hour)


def test_a_wrong_instance_or_guide_is_refused(city):
    instance = two_zones("suburb")
    with pytest.raises(InputError, match="this is a menus instance"):
        suggest_moves(
            MenusSettings(requests=2, drivers=2).generate(city), guided(instance, "moves"), instance.shifts, 10
        )
    with pytest.raises(InputError, match=r"\+move is not.*moves"):
        solve(instance, "nearest+move")


@pytest.mark.parametrize(
    ("term", "requests", "shifts", "without", "with_it"),
    [
        ("acceptance", [(600, 5, 10), (600, 3, 3)], [(600, 601, 5)], [], [[1, 0]]),
        ("oldest", [(600, 3, 3), (604, 5, 5)], [(604, 605, 5)], [[1, 0]], [[0, 0]]),
        ("destination", [(600, 5, 6), (600, 4, 3)], [(600, 601, 5)], [[0, 0]], [[1, 0]]),
        ("remote_driver", [(600, 5, 5)], [(600, 601, 4), (600, 601, 7)], [[0, 0]], [[0, 1]]),
    ],
)
def test_each_term_of_priority_does_what_it_says(term, requests, shifts, without, with_it):
    """Demand is in zone 0. For 24, drivers take any job of up to 9 minutes, and none of 11."""
    line = day_on_a_line(requests, shifts, driver_share=0.8, wage_min=140, wage_max=150)
    instance = replace(line, skims=line.skims.assign(trips=1.0 * (line.skims["origin"] == 0)))
    for weight, expected in ((0, without), (10, with_it)):
        policy = solve(instance, "priority", **NEAREST | NO_TERMS | {term: weight})
        assert evaluate(instance, policy, days=1).tables["rides"][["request", "driver"]].to_numpy().tolist() == expected


def test_nearest_says_when_the_pickup_limit_holds_it_back():
    def remark(limit, **options):
        instance = two_zones(["town", "suburb", "suburb"], max_pickup_minutes=limit)
        return solve(instance, "nearest", training_requests=120, **options).remark

    assert "With pickups of up to 30 minutes, and not 15" in remark(15)
    assert remark(15, **NEAREST) is None
    assert remark(5) is None


def test_nearest_says_when_it_earns_by_refusing_long_pickups():
    instance = two_zones("town", max_pickup_minutes=40, wait_cost=1)
    instance = replace(instance, skims=instance.skims.assign(trips=[0, 1, 0, 0]))
    solution = solve(instance, "nearest", training_requests=120)
    assert solution.facts["max_pickup_minutes"] < 20
    assert "refusing pickups of over 16 minutes" in solution.remark


def test_surge_says_when_it_is_nearest():
    def remark(**rules):
        return solve(two_zones("town", **rules), "surge", training_requests=120, **NEAREST).remark

    assert "the same as nearest" in remark()
    assert remark(driver_share=0.5, wage_min=226, wage_max=240) is None
