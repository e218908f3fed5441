import itertools
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from ridelab.generation import ChoiceInstance, ChoiceSettings
from ridelab.network import InputError
from ridelab.solve import evaluate, solve
from ridelab.solve.choice.baselines import quotas
from ridelab.solve.choice.definition import PROBLEM
from ridelab.solve.choice.responses import best_listed, best_nearby, pick_table


def instance_of(benefit, utility, no_choice=0.0, collision=1.0, rejection=1.0, **rules):
    """Matrices are driver × request."""
    drivers, requests = np.shape(benefit)
    driver, request = np.divmod(np.arange(drivers * requests), max(requests, 1))
    return ChoiceInstance.from_tables(
        requests=pd.DataFrame(
            {"request": range(requests), "collision_penalty": collision, "rejection_penalty": rejection}
        ),
        drivers=pd.DataFrame({"driver": range(drivers), "no_choice_utility": no_choice}),
        pairs=pd.DataFrame(
            {"driver": driver, "request": request, "benefit": np.ravel(benefit), "utility": np.ravel(utility)}
        ),
        **rules,
    )


def random_instance(seed, drivers=3, requests=4, **rules):
    """Utilities tie often, with each other and with picking nothing."""
    rng = np.random.default_rng(seed)
    shape = drivers, requests
    return instance_of(
        rng.uniform(-0.3, 2, shape),
        rng.integers(0, 4, shape),
        rng.integers(0, 3, drivers),
        rng.uniform(0, 2, requests),
        rng.uniform(0, 1, requests),
        **rules,
    )


def value_of(instance, menus):
    """With no uncertainty. Of equal requests a driver takes the first, and prefers it to nothing."""
    shape = len(instance.drivers), len(instance.requests)
    benefit, utility = (instance.pairs[name].to_numpy().reshape(shape) for name in ("benefit", "utility"))
    takers, value = np.zeros(shape[1]), 0
    for driver, menu in enumerate(menus):
        pick = max(sorted(menu), key=lambda request: utility[driver, request], default=None)
        if pick is not None and utility[driver, pick] >= instance.arrays.no_choice[driver]:
            takers[pick] += 1
            value += benefit[driver, pick]
    return (
        value
        - np.maximum(takers - 1, 0) @ instance.arrays.collision_penalty
        - (takers == 0) @ instance.arrays.rejection_penalty
    )


def every_menus(instance, sizes):
    options = [menu for size in sizes for menu in itertools.combinations(range(len(instance.requests)), size)]
    for menus in itertools.product(options, repeat=len(instance.drivers)):
        if np.bincount(sum(menus, (99,))).max() <= (instance.rules.max_offers or 99):
            yield menus


def menus_of(instance, solution):
    table = solution.decisions
    return [tuple(table["request"][table["driver"] == driver]) for driver in instance.drivers["driver"]]


@pytest.mark.parametrize(
    ("size", "flexible", "cap"), [(1, False, None), (2, False, None), (3, False, None), (2, False, 2), (2, True, 1)]
)
@pytest.mark.parametrize("seed", range(4))
def test_both_reformulations_equal_bilevel_enumeration(seed, size, flexible, cap):
    instance = random_instance(seed, max_offers=cap)
    best = max(value_of(instance, menus) for menus in every_menus(instance, range(0 if flexible else size, size + 1)))
    for method in ("hrc", "hrc-kkt"):
        solution = solve(instance, method, menu_size=size, flexible=flexible, gap=0)
        menus = menus_of(instance, solution)
        assert flexible or set(map(len, menus)) == {size}
        figures = (
            value_of(instance, menus),
            solution.facts["objective"],
            evaluate(instance, solution, scenarios=2).objective,
        )
        assert figures == pytest.approx((best,) * 3, abs=1e-5)


def test_theorem_2_the_best_single_requests_need_not_stay_on_longer_menus():
    def optima(instance, size):
        values = {menus: value_of(instance, menus) for menus in every_menus(instance, [size])}
        return [menus for menus, value in values.items() if value > max(values.values()) - 1e-9]

    def is_strict_example(instance):
        pairs = itertools.product(optima(instance, 1), optima(instance, 2))
        return not any(all(set(one) <= set(two) for one, two in zip(*pair, strict=True)) for pair in pairs)

    rng = np.random.default_rng(0)
    instance = next(filter(is_strict_example, (instance_of(*rng.random((2, 2, 3))) for _ in range(200))))
    short, long = (menus_of(instance, solve(instance, "hrc", menu_size=size)) for size in (1, 2))
    assert any(not set(one) <= set(two) for one, two in zip(short, long, strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_theorem_3_with_no_uncertainty_choice_gains_nothing(seed):
    instance = random_instance(seed, 5, 5)
    values = [solve(instance, "hrc", menu_size=size, flexible=True, gap=0).facts["objective"] for size in (1, 2, 5)]
    assert values == pytest.approx([values[0]] * 3)
    assert solve(instance, "hrc", menu_size=3).facts["objective"] <= values[0] + 1e-6


@pytest.mark.parametrize(
    ("drivers", "requests", "size", "cap"), [(6, 6, 1, None), (6, 6, 3, None), (4, 7, 2, None), (7, 4, 2, 2)]
)
def test_no_pair_blocks_the_stable_matching(drivers, requests, size, cap):
    for seed in range(8):
        instance = random_instance(seed, drivers, requests, max_offers=cap)
        offered, quota = solve(instance, "msm", menu_size=size).decisions.merge(instance.pairs), quotas(instance, size)
        for pair in instance.pairs.itertuples():
            menu, shown = offered[offered["driver"] == pair.driver], offered[offered["request"] == pair.request]
            assert (len(menu) <= size, len(shown) <= quota[pair.request]) == (True, True)
            driver_would = len(menu) < size or pair.utility > menu["utility"].min()
            request_would = len(shown) < quota[pair.request] or pair.benefit > shown["benefit"].min()
            assert pair.request in set(menu["request"]) or not (driver_would and request_would)


def test_ctr_is_the_best_assignment_and_dec_shows_everything():
    instance = random_instance(0)
    benefit = instance.pairs["benefit"].to_numpy().reshape(3, 4)
    best = max(itertools.permutations(range(4), 3), key=lambda requests: benefit[range(3), requests].sum())
    assert tuple(solve(instance, "ctr").decisions["request"]) == best
    assert len(solve(instance, "dec").decisions) == 12


def test_the_rates_of_a_worked_example():
    """Driver 0 always picks request 0. Driver 1 does so too, if their threshold allows."""
    instance = instance_of([[1, 0], [0.5, 0]], [[9, 0], [0.3, -9]], collision=2, rejection=0.4, no_choice_error=0.3)
    score, p = evaluate(instance, solve(instance, "dec"), scenarios=100_000), NormalDist().cdf(1)
    assert score.objective == pytest.approx(1 + p * (0.5 - 2) - 0.4, abs=0.01)
    rates = ("one_to_one", "hot_rider", "angry_rider", "serviced_ride", "angry_driver", "repelled_driver")
    assert [2 * score.metrics[f"{rate}_rate"] for rate in rates] == pytest.approx([1 - p, p, 1, 1, p, 1 - p], abs=0.01)


def test_generated_instances_follow_the_paper(tmp_path):
    instance = ChoiceSettings(destination_error=0.5, rider_pattern="UC").generate()
    instance.write(tmp_path)
    assert (instance.rules.worst_objective, instance.rules.best_objective) == (-27, pytest.approx(10 * 2**0.5))
    rider, driver = instance.requests.iloc[3], instance.drivers.iloc[0]
    pickup = np.hypot(rider["origin_x"] - driver["origin_x"], rider["origin_y"] - driver["origin_y"])
    assert instance.pairs["benefit"][3] == pytest.approx(2**0.5 - pickup)
    utility, _ = ChoiceInstance.read(tmp_path).draw_utilities(0, np.array([3]), 50_000, np.random.default_rng(0))
    true = driver[["destination_x", "destination_y"]].to_numpy() + np.random.default_rng(1).normal(0, 0.5, (50_000, 2))
    expected = 2**0.5 - np.linalg.norm(true - rider[["destination_x", "destination_y"]].to_numpy(), axis=1)
    assert (utility.mean(), utility.std()) == pytest.approx((expected.mean(), expected.std()), abs=0.01)


def test_on_a_city_utilities_come_from_the_skims(city, tmp_path):
    for error in (0, 0.3):
        instance = ChoiceSettings(destination_error=error, unit_minutes=30, driver_pattern="CU").generate(city)
        instance.write(tmp_path)
        minutes = city.minutes[instance.requests["destination"] - 1, instance.drivers["destination"][0] - 1]
        utility, _ = ChoiceInstance.read(tmp_path).draw_utilities(0, np.arange(10), 50, np.random.default_rng(0))
        np.testing.assert_allclose(instance.pairs["utility"][:10], 2**0.5 - minutes / 30)
        assert np.allclose(utility.T, 2**0.5 - minutes / 30) == (error == 0)


@pytest.mark.parametrize("seed", range(10))
def test_best_responses_against_trying_every_menu(seed):
    rng = np.random.default_rng(seed)
    surplus, worth, longest = (
        rng.normal(size=(6, 40)).round(1).astype(np.float32),
        rng.uniform(-0.5, 2, 6),
        2 + seed % 5,
    )

    def chances(menu):
        picks = np.vstack([np.where(np.array(menu, bool)[:, None], surplus, -np.inf), np.zeros(40)]).argmax(axis=0)
        return np.bincount(picks, minlength=7)[:6] / 40

    best = max(chances(menu) @ worth for menu in itertools.product([0, 1], repeat=6) if sum(menu) <= longest)
    for search, sample, share in ((best_listed, pick_table(surplus), 1 - 1e-9), (best_nearby, surplus, 0.95)):
        menu = np.zeros(6, bool)
        found = search(sample, worth, menu, longest)
        np.testing.assert_allclose(found, chances(menu), atol=1e-12)
        assert menu.sum() <= longest
        assert found @ worth >= share * best


@pytest.mark.parametrize(("size", "rules"), [(8, {}), (25, {}), (12, {"max_offers": 2, "max_menu_size": 3})])
def test_ascent_knows_its_expected_objective_and_beats_the_baselines(size, rules):
    instance = ChoiceSettings(requests=size, drivers=size, destination_error=0.3, **rules).generate()
    ours = solve(instance, "ascent")
    score = evaluate(instance, ours, scenarios=10_000)
    assert score.objective == pytest.approx(ours.facts["objective"], abs=0.02 * size)
    assert all(score.objective > evaluate(instance, solve(instance, other)).objective for other in ("ctr", "msm"))


def test_the_best_size_is_picked_on_draws_of_its_own():
    instance = ChoiceSettings(requests=5, drivers=5, destination_error=0.5).generate()
    solution = solve(instance, "hrc")
    assert solution.trace["menu_size"].tolist() == [1, 2, 3, 4, 5]
    assert solution.facts["achievement_ratio"] == solution.trace["achievement_ratio"].max()
    assert len(solution.decisions) == 5 * solution.facts["menu_size"]
    assert (
        evaluate(instance, solution, scenarios=100).metrics["achievement_ratio"] != solution.facts["achievement_ratio"]
    )


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("hrc", {"menu_size": 5}, "a menu of 5 is longer than the 4 requests"),
        ("msm", {"menu_size": 5}, "a menu of 5 is longer"),
        ("hrc", {"menu_size": 3}, "need 9 offers, and max_offers allows 8"),
        ("dec", {}, "max_offers or max_menu_size forbids"),
    ],
)
def test_impossible_menus_are_refused(method, options, message):
    with pytest.raises(InputError, match=message):
        solve(random_instance(0, max_offers=2), method, **options)


def test_caps_that_add_up_may_still_be_unmeetable():
    tables = random_instance(0, 2, 3).tables()
    tables["pairs"] = tables["pairs"].query("request == 0")
    instance = ChoiceInstance.from_tables(**tables, max_offers=1)
    with pytest.raises(InputError, match="No menus of 1 meet the caps"):
        solve(instance, "hrc", menu_size=1)
    with pytest.raises(InputError, match="request 0 is on 2 menus, and max_offers allows 1"):
        evaluate(instance, instance.pairs)


@pytest.mark.parametrize("method", PROBLEM.methods)
def test_no_drivers_or_no_requests(method, city):
    for drivers, requests, on in ((0, 2, None), (2, 0, None), (0, 2, city), (2, 0, city)):
        instance = ChoiceSettings(drivers=drivers, requests=requests).generate(on)
        assert evaluate(instance, solve(instance, method)).objective == -0.5 * requests


def test_single_is_the_best_of_all_one_to_one_menus():
    instance = ChoiceSettings(requests=3, drivers=3, threshold=0.4).generate()
    every = (pd.DataFrame({"driver": range(3), "request": order}) for order in itertools.permutations(range(3)))
    best = max(evaluate(instance, menus, scenarios=20_000).objective for menus in every)
    assert evaluate(instance, solve(instance, "single"), scenarios=20_000).objective == pytest.approx(best, abs=0.03)


def test_roths_constraints_leave_no_blocking_pair_and_need_no_quota():
    instance = ChoiceSettings(requests=5, drivers=5).generate()
    one_to_one = ChoiceSettings(requests=5, drivers=5, max_offers=1).generate()
    menus = solve(instance, "msm", menu_size=2, stability="roth").decisions.merge(instance.pairs)
    assert len(menus) == 10
    for pair in instance.pairs.itertuples():
        for_the_driver = (menus["driver"] == pair.driver) & (menus["utility"] >= pair.utility)
        assert (for_the_driver | (menus["request"] == pair.request) & (menus["benefit"] >= pair.benefit)).any()
    assert len(solve(one_to_one, "msm", menu_size=1, stability="roth").decisions) == 5
