import numpy as np
import pandas as pd
import pytest
from booking_oracle import Oracle, booking_instance, booking_tables

from ridelab.generation import BookingInstance, BookingSettings
from ridelab.generation.streams import derive
from ridelab.network import InputError
from ridelab.solve import assign, bound, evaluate, solve
from ridelab.solve.booking.definition import PROBLEM
from ridelab.solve.booking.evaluator import BookingScoring, scoring_days
from ridelab.solve.booking.parts import training_days

pytestmark = pytest.mark.filterwarnings("ignore:In some instances")  # tiny ones have few routes


def booked(solution):
    return list(solution.decisions.itertuples(index=False, name=None))


@pytest.mark.parametrize("seed", range(6))
def test_saa_the_score_and_wait_and_see_equal_brute_force(seed):
    instance = booking_instance(seed)
    oracle, solution = Oracle(instance), solve(instance, "saa", scenarios=8, gap=0)
    days = training_days(instance, 8, derive(instance.seed, "method"))
    best = max(oracle.mean_profit(bookings, days) for bookings in oracle.all_bookings())
    assert (oracle.mean_profit(booked(solution), days), solution.facts["objective"]) == pytest.approx((best, best))

    days = scoring_days(instance, BookingScoring(scenarios=20), derive(instance.seed, "scoring"))
    assert evaluate(instance, solution, scenarios=20).objective == pytest.approx(
        oracle.mean_profit(booked(solution), days)
    )
    foresight = [max(oracle.mean_profit(bookings, [day]) for bookings in oracle.all_bookings()) for day in days]
    assert bound(instance, scenarios=20) == pytest.approx(np.mean(foresight))


@pytest.mark.parametrize("seed", range(3))
def test_with_known_riders_the_deterministic_model_is_optimal(seed):
    tables = booking_tables(seed)
    instance = BookingInstance.from_tables(**tables | {"riders": tables["riders"].assign(probability=[1, 1, 0, 1])})
    assert evaluate(instance, solve(instance, "deterministic"), scenarios=2).objective == pytest.approx(bound(instance))


@pytest.mark.parametrize("kind", [*range(6), "pen-2", "fee-2", "pen-fee"])
def test_benders_equals_saa_r_split_or_not(kind):
    if isinstance(kind, int):
        instance = booking_instance(kind, drivers=6, riders=7, routes=50)
    else:
        instance = BookingSettings(variant=kind, drivers=30, riders=50).generate()
    ours, parts = (solve(instance, name, scenarios=12, gap=0) for name in ("benders", "saa-r"))
    whole = solve(instance, "saa-r", scenarios=12, gap=0, split=False, relaxation=True).facts
    assert ours.status == "optimal"
    for figure in (ours.facts["objective"], ours.facts["bound"], parts.facts["objective"]):
        assert figure == pytest.approx(whole["objective"], rel=1e-4)
    assert whole["relaxation"] >= whole["objective"] - 1e-6 > 0


def test_benders_out_of_time_says_so_with_a_true_bound():
    instance = BookingSettings(variant="fee-2", drivers=40, riders=60).generate()
    hurried, exact = (solve(instance, "benders", scenarios=10, gap=0, time_limit=limit) for limit in (1e-9, 600))
    assert hurried.status == "time_limit"
    assert hurried.facts["objective"] <= exact.facts["objective"] <= hurried.facts["bound"]


def two_coin_flips(**more):
    """One driver, who can take either of two riders for 4 and is owed 20 for taking none."""
    return BookingInstance.from_tables(
        contracts=pd.DataFrame({"driver": ["d"], "level": 1, "fee": 0, "penalty": 20}),
        riders=pd.DataFrame({"rider": ["a", "b"], "probability": 0.55}),
        routes=pd.DataFrame({"route": [1, 2], "driver": "d", "level": 1, "revenue": 4, "km": 10, "solo_km": 20}),
        route_riders=pd.DataFrame({"route": [1, 2], "rider": ["a", "b"]}),
        **more,
    )


def test_evp_takes_two_half_riders_for_a_whole_one():
    instance, nobody = two_coin_flips(), 0.45**2
    assert [len(solve(instance, name, scenarios=900).decisions) for name in ("evp", "saa-r", "benders")] == [1, 0, 0]
    score = evaluate(instance, solve(instance, "evp"), scenarios=20_000)
    assert score.objective == pytest.approx((1 - nobody) * 4 - nobody * 20, abs=4 * score.objective_se)
    expected = {"booked_share_1": 1, "failed_share": nobody, "satisfied_riders": (1 - nobody) / 1.1, "users_cost": 0.7}
    assert {name: score.metrics[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_methods_train_on_past_days_and_never_see_the_test_days():
    days = pd.DataFrame({"day": [1, 2, 3], "rider": ["a", "b", None]})
    instance, seen = two_coin_flips(past_days=days[:2], test_days=days[2:]), []
    assert evaluate(instance, solve(instance, "benders")).objective == -20
    solve(instance, lambda own: seen.append(own.test_days) or own.contracts)
    assert seen == [None]


def test_a_days_rideshares_add_up_to_its_profit_and_have_times():
    instance = BookingSettings(drivers=30, riders=40).generate()
    bookings, today = solve(instance, "evp").decisions, instance.riders[::2]
    shares = assign(instance, bookings, today)
    assert shares["rider"].is_unique
    assert shares["rider"].isin(today["rider"]).all()
    assert (shares["pickup"] < shares["dropoff"]).all()
    idle = bookings[~bookings["driver"].isin(shares["driver"])].merge(instance.contracts)
    known = BookingInstance.from_tables(**instance.tables(), test_days=today.assign(day=1))
    profit = shares.drop_duplicates("route")["route_revenue"].sum() - idle["penalty"].sum()
    assert evaluate(known, bookings).objective == pytest.approx(profit)


@pytest.mark.parametrize("method", PROBLEM.methods)
def test_no_route_means_no_bookings(method, tmp_path):
    for drivers, riders in ((3, 0), (0, 3)):
        BookingSettings(drivers=drivers, riders=riders).generate().write(tmp_path)
        instance = BookingInstance.read(tmp_path)
        solution = solve(instance, method)
        assert (len(solution.decisions), evaluate(instance, solution).objective, bound(instance)) == (0, 0, 0)


def test_a_driver_booked_twice_is_named():
    instance = booking_instance(0)
    with pytest.raises(InputError, match="row 2: driver d0 is booked twice"):
        evaluate(instance, instance.contracts)
