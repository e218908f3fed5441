"""Moves as offers: who follows, what it costs, and a user's own."""

from dataclasses import replace

import day_oracle
import numpy as np
import pandas as pd
import pytest
from small_days import day_on_a_line, pinned, town

from ridelab.generation import DaySettings
from ridelab.generation.streams import derive, stream, uniform
from ridelab.network import InputError
from ridelab.solve import SolverError, evaluate, solve
from ridelab.solve.day import evaluator, tuning
from ridelab.solve.day.world import DayBuilder

pytestmark = pytest.mark.filterwarnings("ignore::ridelab.network.InputWarning")
NEAREST = {"max_pickup_minutes": 15}
SMALL = {"requests": 3000, "drivers": 150, "round_minutes": 5, "patience_minutes": 10, "move_minutes": 30}


def played(instance, function, **scoring):
    return evaluate(instance, solve(instance, ("nearest", function), **NEAREST), **{"days": 1} | scoring)


def anywhere(drivers, hour):
    """Some are asked to stay, and some are paid."""
    asked = drivers[drivers["status"] == "waiting"]
    mixed = 37 * asked["origin"] + 11 * asked["driver"] + round(60 * hour)
    return asked.assign(destination=(mixed % 400).where(mixed % 7 > 0, asked["origin"]), pay=2.0 * (mixed % 3))


def all_to(zone, pay=0.0):
    return lambda drivers: drivers.query("status == 'waiting'").assign(destination=zone, pay=pay)


@pytest.mark.parametrize(("follow_chance", "wants"), [(0.5, 1), (0.2, 1.25), (1, 1)])
def test_a_day_with_moves_equals_the_plain_version(follow_chance, wants):
    instance, seed = town(40, follow_chance=follow_chance, max_pickup_minutes=6), derive(derive(0, "scoring"), 0)
    hours, places = instance.hours.set_index("hour").reindex(range(24)).fillna({"pace": 1, "slope": 0}), instance.places
    by_hour = [places.minutes * hour.pace * np.exp(hour.slope * places.length) for hour in hours.itertuples()]
    mover = day_oracle.Mover(
        instance, anywhere, DayBuilder(instance).own_day(instance, seed).shifts.follow_threshold, wants
    )
    rides, objective, _ = day_oracle.plain_day(
        instance,
        by_hour.__getitem__,
        day_oracle.nearest,
        lambda request, driver: uniform(np.uint64(derive(seed, "answers")), request * 2**32 + driver),
        stream(seed, "penalty").uniform(0, 3, 8),
        wants,
        mover,
    )
    score = evaluate(instance, solve(instance, ("nearest", anywhere), max_pickup_minutes=6), days=1, drivers_want=wants)
    moves = score.tables["moves"].astype({"origin": int, "destination": int})
    assert min(len(rides), moves["followed"].sum()) > 5
    assert moves["followed"].all() == (follow_chance == 1)
    pd.testing.assert_frame_equal(moves, pd.DataFrame(mover.log, columns=moves.columns), check_dtype=False)
    pd.testing.assert_frame_equal(score.tables["rides"][rides.columns], rides, check_dtype=False)
    assert score.objective == pytest.approx(objective)


@pytest.mark.parametrize("idle", ["stay", "drift"])
@pytest.mark.parametrize("guide", ["moves", "balance", "own"])
def test_where_no_one_follows_and_nothing_is_paid_nothing_changes(city, idle, guide):
    instance = DaySettings(**SMALL, idle=idle, follow_chance=0).generate(city)
    plain = evaluate(instance, solve(instance, "nearest", **NEAREST), days=1)
    if guide == "own":
        guided = played(instance, all_to(instance.places.ids[0]))
        assert guided.metrics["moves_declined"] > 0
    else:
        guided = evaluate(instance, solve(instance, f"nearest+{guide}", **NEAREST, **pinned(guide, pay=False)), days=1)
    assert guided.objective == plain.objective
    assert guided.metrics | {"moves_declined": 0} == plain.metrics
    pd.testing.assert_frame_equal(guided.tables["rides"], plain.tables["rides"])


def crowd(**rules):
    """1,000 drivers with two shifts each, out of reach of the only requests."""
    shifts = [(start, start + 20, 10) for start in (600, 630) for _ in range(1000)]
    instance = day_on_a_line([(600, 0, 0), (650, 0, 0)], shifts, **rules)
    return replace(instance, shifts=instance.shifts.assign(driver=instance.shifts.index % 1000))


def test_the_same_drivers_follow_all_day_and_under_any_policy():
    instance = crowd(follow_chance=0.3)
    moves = played(instance, all_to(9)).tables["moves"]
    answers = moves.groupby("driver")["followed"]
    assert (moves.groupby("driver")["minute"].agg(np.ptp) > 20).all()
    assert answers.nunique().eq(1).all()
    assert answers.first().mean() == pytest.approx(0.3, abs=0.045)

    other = solve(instance, ("lik-1", all_to(10)))
    assert evaluate(instance, other, days=1).tables["moves"].groupby("driver")["followed"].all().equals(answers.first())
    on_another_day = played(instance, all_to(9), seed=1).tables["moves"].groupby("driver")["followed"].first()
    assert (on_another_day & answers.first()).mean() == pytest.approx(0.3**2, abs=0.03)


@pytest.mark.parametrize(
    ("hourly", "wants", "won"), [(9, 1, 0), (15, 1, 0.25), (25, 1, 0.75), (30, 2, 0.25), (31, 1, 1)]
)
def test_pay_wins_the_others_by_the_curve_of_rides(hourly, wants, won):
    instance = crowd(follow_chance=0.3, wage_min=10, wage_max=30)
    unpaid, paid = (
        played(instance, all_to(8, pay), drivers_want=wants).tables["moves"].groupby("driver")["followed"].first()
        for pay in (0, hourly * 4 / 60)
    )
    assert paid[unpaid].all()
    assert paid[~unpaid].mean() == pytest.approx(won, abs=0.05 if 0 < won < 1 else 0)


def test_a_moving_driver_takes_a_ride_on_the_way_and_the_accounts_are_as_worked_out():
    """Sent at 604 from zone 10, they are in zone 5 at 614: 5 km, a pickup of 0.5 km, and a ride of 2 km."""
    requests, rules = (
        [(600, 0, 0), (614, 5, 7)],
        {"follow_chance": 1, "km_cost": 0.4, "booking_fee": 2, "driver_share": 0.8},
    )
    score = played(day_on_a_line(requests, [(600, 660, 10)], **rules), all_to(0, pay=3))
    assert score.tables["moves"].to_numpy().tolist() == [[0, 604, "10", "0", 3, True]]
    assert score.tables["rides"][["request", "matched", "picked_up", "pay"]].to_numpy().tolist() == [[1, 614, 615, 24]]
    expected = {
        "profit": 32 - 24 - 3,
        "driver_income": 27,
        "move_pay": 3,
        "empty_km": 5.5,
        "net_hourly_pay": 27 - 0.4 * 7.5,
    }
    assert {name: score.metrics[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("later", [0, 16.5 * 60], ids=["by day", "past midnight"])
def test_the_tables_by_hour_zone_and_driver_add_up(later):
    day = town(40, km_cost=0.3, min_pay_per_hour=40)
    shifts = day.shifts.assign(**{end: day.shifts[end] + later for end in ("start_minute", "end_minute")})
    score = played(
        replace(day, requests=day.requests.assign(minute=day.requests["minute"] + later), shifts=shifts), anywhere
    )
    whole, tables = score.metrics | {"objective": score.objective}, score.tables
    assert whole["move_pay"] == pytest.approx(tables["moves"].query("followed")["pay"].sum())
    assert min(whole["move_pay"], whole["moves_declined"]) > 0
    assert sum(part.value for part in score.parts) == pytest.approx(score.objective)
    assert whole["profit"] + whole["driver_income"] == pytest.approx(whole["fares"] + whole["booking_fees"])
    for name in ("objective", "profit", "driver_income", "move_pay", "empty_km"):
        assert [tables[by][name].sum() for by in ("by_hour", "by_zone")] == pytest.approx([whole[name]] * 2), name
    drivers, cells = tables["by_driver"].sum(), tables["by_hour_and_zone"].sum()
    assert (drivers["pay"], drivers["moves_followed"]) == pytest.approx(
        (whole["driver_income"], whole["moves_followed"])
    )
    assert (drivers["pay"] - 0.3 * drivers["km"]) / drivers["hours"] == pytest.approx(whole["net_hourly_pay"])
    assert (cells["served"], cells["lost"]) == (len(tables["rides"]), 40 - len(tables["rides"]))


def one_idle_and_one_busy():
    return day_on_a_line([(600, 0, 9), (606, 0, 0)], [(600, 660, 0), (600, 700, 10)], follow_chance=1)


def test_own_moves_are_given_what_they_name_and_not_the_requests():
    instance, seen = one_idle_and_one_busy(), []

    def look(drivers, instance, hour, colour="red"):
        seen.append((drivers, len(instance.requests), hour, colour))
        return pd.DataFrame()

    evaluate(instance, solve(instance, ("nearest", look), colour="blue", **NEAREST), days=1)
    played(instance, lambda drivers, most=3: seen.append(most) or pd.DataFrame())
    (drivers, *rest), most = seen
    assert (rest, most) == ([0, 604 / 60, "blue"], 3)
    assert drivers.to_numpy().tolist() == [[0, 9, "busy", 15, 56, 0, 0], [1, 10, "waiting", 0, 96, 0, 0]]
    with pytest.raises(InputError, match="colour"):
        solve(instance, ("nearest", look), color="blue")
    with pytest.raises(InputError, match="cannot be rebuilt"):
        evaluate(instance, solve(instance, ("nearest", look), **NEAREST).decisions)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned NoneType"),
        ({"driver": [1]}, "destination"),
        ({"driver": [0], "destination": [3]}, "driver 0 is not idle"),
        ({"driver": [7], "destination": [3]}, "drivers on duty"),
        ({"driver": [1], "destination": [77]}, "the day's zones"),
        ({"driver": [1, 1], "destination": [3, 4]}, "driver"),
        ({"driver": [1], "destination": [3], "pay": [-1]}, "pay"),
        ({"driver": [1], "destination": [3], "pay": [np.inf]}, "pay"),
    ],
)
def test_bad_moves_are_refused_with_their_time(returned, message):
    with pytest.raises((InputError, SolverError), match=f"The moves at 10:04: .*{message}"):
        played(one_idle_and_one_busy(), lambda drivers: returned and pd.DataFrame(returned))


def test_an_own_policy_goes_with_our_moves():
    def least_wait(round, longest):
        return round.pairs[round.pairs["wait_minutes"] <= longest].nsmallest(1, "wait_minutes")

    instance = day_on_a_line([(600 + 10 * n, 0, 0) for n in range(6)], [(600, 700, 10)], follow_chance=1)
    instance = replace(instance, skims=instance.skims.assign(trips=1.0 * (instance.skims["origin"] == 0)))
    alone = evaluate(instance, solve(instance, least_wait, longest=2), days=1)
    guided = evaluate(instance, solve(instance, (least_wait, "moves"), longest=2, **pinned("moves")), days=1)
    assert alone.metrics["served_share"] == 0
    assert guided.tables["rides"]["request"].tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize("guide", ["moves", "balance", all_to(0)], ids=["moves", "balance", "own"])
@pytest.mark.parametrize(("requests", "shifts"), [([], [(600, 700, 3)]), ([(600, 0, 1), (630, 0, 1)], []), ([], [])])
def test_a_day_without_drivers_or_requests(guide, requests, shifts):
    instance = day_on_a_line(requests, shifts)
    score = evaluate(instance, solve(instance, ("nearest", guide), training_requests=1), days=1)
    assert (score.objective, score.metrics["moves_followed"], score.metrics["requests"]) == (0, 0, len(requests))


def test_a_market_responds_to_moves_unless_today_has_them_too(city):
    options, rules = NEAREST | pinned("moves"), SMALL | {"wait_elasticity": -0.5, "follow_chance": 1}

    def scored(**today):
        instance = DaySettings(**rules, **today).generate(city)
        return evaluate(instance, solve(instance, "nearest+moves", **options), days=1, sensitivity=False).metrics

    new = scored(today_options=NEAREST)
    assert new["demand_response"] > 0
    assert new["requests"] > 3000
    for given in ({}, {"today_options": options}):
        usual = scored(today={"method": "nearest+moves"}, **given)
        assert (usual["demand_response"], usual["requests"]) == (0, 3000)
        assert usual["moves_followed"] > 0


def test_threads_give_what_one_day_after_another_gives(city, monkeypatch):
    instance = DaySettings(**SMALL).generate(city)

    def outcome():
        solution = solve(instance, "nearest+moves", training_requests=9000, **pinned("moves"))
        score = evaluate(instance, solution, days=5)
        return solution.facts, score.objective, score.objective_se, score.metrics, score.tables["moves"].to_dict()

    monkeypatch.setattr("ridelab.common.jit.cores", lambda: 3)
    threaded = outcome()
    for module in (evaluator, tuning):
        monkeypatch.setattr(module, "on_all_cores", map)
    assert outcome() == threaded
