from dataclasses import replace

import day_oracle
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_records import offer_log
from small_days import town

from ridelab.generation import DaySettings, fit_acceptance
from ridelab.generation.streams import derive, stream, uniform
from ridelab.network import InputError
from ridelab.solve import evaluate, look_ahead, solve

QUICK = {"training_requests": 1500}
OPTIONS = {
    "nearest": {"max_pickup_minutes": 12},
    "broadcast": {"max_pickup_minutes": 15, "drivers": 3, "offers": 2, "first_wins": True},
    "surge": {"max_pickup_minutes": 15, "boost": 0.5, "enough_drivers": 3},
    "lik-2": {},
    "ascent": {"effort": 0.001},
}


@pytest.mark.parametrize("wants", [1, 1.25])
@pytest.mark.parametrize(
    ("method", "offer"), [("nearest", day_oracle.nearest), (lambda round: round.pairs, day_oracle.to_everyone)]
)
def test_a_day_equals_the_plain_version(method, offer, wants):
    instance, seed = town(menu_size=50), derive(derive(0, "scoring"), 0)
    hours, places = instance.hours.set_index("hour").reindex(range(24)).fillna({"pace": 1, "slope": 0}), instance.places
    by_hour = [places.minutes * hour.pace * np.exp(hour.slope * places.length) for hour in hours.itertuples()]
    rides, objective, unhappy = day_oracle.plain_day(
        instance,
        by_hour.__getitem__,
        offer,
        lambda request, driver: uniform(np.uint64(derive(seed, "answers")), request * 2**32 + driver),
        stream(seed, "penalty").uniform(0, 3, 8),
        wants,
    )
    policy = solve(instance, method, **({"max_pickup_minutes": 15} if method == "nearest" else {}))
    score = evaluate(instance, policy, days=1, drivers_want=wants)
    assert 10 < len(rides) < 55
    pd.testing.assert_frame_equal(score.tables["rides"][rides.columns], rides, check_dtype=False)
    assert (score.objective, score.metrics["unhappy_drivers"]) == pytest.approx((objective, unhappy))


@pytest.mark.parametrize("rules", [{}, {"acceptance": "logistic", "max_accepts": 1}])
def test_a_day_of_one_round_scores_as_the_menus_evaluator(rules):
    instance, seen = town(6, 5, 30, span=1e-3, round_minutes=10, patience_minutes=10, penalty_extra=0, **rules), []

    def offers(round):
        seen.append((round, solve(round, "lik-3").decisions))
        return seen[0][1]

    policy = solve(instance, offers)
    evaluate(instance, policy, days=1)
    day = evaluate(instance, solve(instance, lambda _: seen[0][1]), days=150)
    alone = evaluate(*seen[0])
    assert len(seen) == 1
    assert day.objective == pytest.approx(alone.objective, abs=3 * day.objective_se)
    assert day.metrics["unhappy_drivers"] == pytest.approx(alone.metrics["unhappy_drivers"], abs=0.2)


@settings(max_examples=15)
@given(
    seed=st.integers(0, 99),
    drivers=st.integers(0, 12),
    method=st.sampled_from(list(OPTIONS)),
    idle=st.sampled_from(["stay", "drift"]),
    acceptance=st.sampled_from(["linear", "logistic"]),
)
def test_no_one_is_in_two_rides_and_money_adds_up(city, seed, drivers, method, idle, acceptance):
    values = {"round_minutes": 20, "patience_minutes": 40, "log_off_chance": 0.3, "pay_floor": 3}
    instance = DaySettings(requests=150, drivers=drivers, idle=idle, acceptance=acceptance, **values).generate(
        city, seed=seed
    )
    score = evaluate(instance, solve(instance, method, **OPTIONS[method]), days=1)
    rides, figures = score.tables["rides"].sort_values("matched").merge(instance.shifts, on="driver"), score.metrics
    assert rides["request"].is_unique
    assert len(rides) == round(150 * figures["served_share"])
    assert rides.eval("requested <= matched < requested + 40 and matched <= picked_up <= dropped_off").all()
    assert rides.eval("start_minute <= matched < end_minute and picked_up <= matched + 15").all()
    assert not (rides["matched"] < rides.groupby("driver")["dropped_off"].shift() - 1e-6).any()
    assert figures["profit"] + figures["driver_income"] == pytest.approx((rides["fare"] + 1.85).sum())
    waited = (rides["picked_up"] - rides["requested"]).sum()
    assert score.objective == pytest.approx(figures["profit"] + 5 * len(rides) - 0.056 * waited - figures["penalties"])
    assert figures["hourly_pay"] * figures["driver_hours"] == pytest.approx(rides["pay"].sum())
    for table in ("by_hour", "by_zone"):
        for name in ("profit", "requests", "unhappy_drivers", "pay_above_minimum"):
            assert score.tables[table][name].sum() == pytest.approx(figures[name])
    assert score.tables["by_zone"]["empty_km"].sum() == pytest.approx(figures["empty_km"])


def test_a_driver_with_two_shifts_finishes_the_ride_first():
    instance = town(30, 2, 80, span=20, wage_max=10.1, max_pickup_minutes=99)
    shifts = instance.shifts.assign(driver=7, start_minute=[400, 413], end_minute=[413, 500])
    rides = evaluate(replace(instance, shifts=shifts), solve(instance, "single")).tables["rides"].sort_values("matched")
    assert len(rides) > 1
    assert (rides["matched"].to_numpy()[1:] >= rides["dropped_off"].to_numpy()[:-1]).all()


def test_a_policy_sees_no_request_before_it_is_made_and_learns_without_them(city):
    instance, waits = DaySettings(requests=200, drivers=8, round_minutes=6).generate(city), []

    def watcher(round):
        waits.extend(round.requests["waited_minutes"])
        return round.pairs[:0]

    evaluate(instance, solve(instance, watcher), days=1)
    assert 0 <= min(waits) < max(waits) < 6
    other = replace(instance, requests=instance.requests[:5])
    for method in ("surge", "ascent-ahead"):
        assert solve(instance, method, **QUICK).decisions.equals(solve(other, method, **QUICK).decisions)


def test_drift_and_logging_off_have_their_effects(city):
    def figures(method, **rules):
        instance = DaySettings(requests=600, drivers=20, **rules).generate(city)
        return evaluate(instance, solve(instance, method, **OPTIONS[method]), days=1).metrics

    assert figures("nearest", idle="drift")["empty_km"] > 1.3 * figures("nearest")["empty_km"]
    assert figures("broadcast", log_off_chance=1)["driver_hours"] < 0.7 * figures("broadcast")["driver_hours"]


def test_a_fitted_model_gives_rounds_its_own_curve(city, tmp_path):
    model, rounds = fit_acceptance(offer_log(3000)[0]), []
    model.write(tmp_path / "model.json")
    instance = DaySettings(requests=20, drivers=9, acceptance=tmp_path / "model.json").generate(city)
    evaluate(instance, solve(instance, lambda round: rounds.append(round) or round.pairs[:0]), days=1)
    np.testing.assert_allclose(rounds[0].acceptance(), model.apply(rounds[0], known_drivers=False).acceptance())
    policy = solve(instance, "nearest", **QUICK)
    assert evaluate(instance, policy).objective != evaluate(instance, policy, acceptance="linear").objective
    with pytest.raises(InputError, match="sol-it: it needs acceptance that is linear"):
        solve(instance, "sol-it")


@pytest.fixture(scope="module")
def learnt(city):
    instance = DaySettings(requests=1500, drivers=25).generate(city)
    return instance, solve(instance, "ascent-ahead", training_requests=4500, effort=0)


def test_looking_ahead_wins_and_its_table_is_the_whole_policy(learnt, tmp_path):
    instance, ours = learnt
    best = max(
        evaluate(instance, solve(instance, name, **QUICK)).objective for name in ("nearest", "surge", "broadcast")
    )
    ours.decisions.to_csv(tmp_path / "policy.csv", index=False)
    assert evaluate(instance, tmp_path / "policy.csv").objective == pytest.approx(evaluate(instance, ours).objective)
    assert evaluate(instance, ours).objective > best


def test_a_live_round_gets_the_offers_of_the_simulation(learnt):
    instance, ours = learnt
    short = replace(instance, requests=instance.requests.query("500 < minute < 530"))

    def live(round):
        now = (round.requests["requested"] + round.requests["waited_minutes"]).iloc[0]
        return solve(look_ahead(round, ours, (now + 1e-6) / 60), "single").decisions

    theirs, own = (evaluate(short, policy, days=1).tables["rides"] for policy in (solve(short, live), ours))
    assert len(own) > 10
    pd.testing.assert_frame_equal(theirs.drop(columns="driver"), own.drop(columns="driver"))


@pytest.mark.parametrize("values", [{"requests": 0}, {"requests": 30, "drivers": 0}])
@pytest.mark.parametrize("method", ["nearest", "ascent-ahead", "single"])
def test_no_drivers_or_no_requests_is_a_valid_day(city, values, method):
    instance = DaySettings(**values).generate(city)
    score = evaluate(instance, solve(instance, method, **({} if method == "single" else {"training_requests": 30})))
    assert score.objective == 0
    assert np.isfinite(list(score.metrics.values())).all()
    assert score.tables["rides"].empty


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda round: round.pairs.assign(pay=0)[:1], "below the pair's min_pay"),
        (lambda round: round.pairs.assign(pay=999)[:1], "more than its pair's max_pay"),
        (lambda round: round.pairs.assign(request=-1)[:1], "request -1 is unknown"),
    ],
)
def test_a_policy_that_breaks_a_rule_is_told_the_round(policy, message):
    instance = town(5, 5, 30, span=10)
    with pytest.raises(InputError, match=rf"Round \d+, at 06:5\d: .*{message}"):
        evaluate(instance, solve(instance, policy))
