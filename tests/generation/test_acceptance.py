import numpy as np
import pandas as pd
import pytest
from made_up_records import INTERCEPT, TRUTH, offer_log
from samples import menus_instance

from ridelab.generation import AcceptanceModel, MenusSettings, fit_acceptance
from ridelab.network import InputError, InputWarning
from ridelab.solve import evaluate, solve

pytestmark = pytest.mark.filterwarnings("ignore::ridelab.network.InputWarning")


@pytest.fixture(scope="module")
def fitted():
    log, effects = offer_log(30_000)
    return fit_acceptance(log), effects


def test_known_coefficients_and_drivers_are_recovered(fitted):
    model, effects = fitted
    assert list(model.terms) == list(TRUTH)
    for name, term in model.terms.items():
        assert abs(term.coefficient - TRUTH[name]) < 3 * term.se < 0.3 * abs(TRUTH[name])
    assert model.driver_spread == pytest.approx(0.6, abs=0.1)
    assert np.corrcoef([model.drivers[f"d{one}"] for one in range(200)], effects)[0, 1] > 0.85
    held = model.held_out
    assert (held.split, held.offers, held.log_loss < 0.7 * held.constant_log_loss) == ("the latest", 6000, True)
    np.testing.assert_allclose(held.fitted, held.observed, atol=0.06)


def test_standard_errors_are_the_spread_of_repeated_fits():
    terms = [fit_acceptance(offer_log(1000, seed, 20)[0]).terms["pay"] for seed in range(25)]
    assert np.std([term.coefficient for term in terms]) == pytest.approx(np.mean([term.se for term in terms]), rel=0.35)


def test_ascent_on_the_fitted_model_earns_what_it_does_on_the_true_one(fitted, city):
    model, earned = fitted[0], np.zeros(2)
    terms = {name: term.model_copy(update={"coefficient": TRUTH[name]}) for name, term in model.terms.items()}
    truth = model.model_copy(update={"terms": terms, "intercept": INTERCEPT})
    for number in range(4):
        instance = MenusSettings(requests=12, drivers=12).generate(city, number=number)
        earned += [
            evaluate(truth.apply(instance), solve(one.apply(instance), "ascent")).objective for one in (model, truth)
        ]
    assert earned[0] >= 0.99 * earned[1]


def test_a_models_file_gives_curves_by_its_formula(fitted, tmp_path):
    fitted[0].write(tmp_path / "model.json")
    model, instance = AcceptanceModel.read(tmp_path / "model.json"), menus_instance(0, 2, 2)
    weather = pd.DataFrame({"request": ["r1", "r0"], "rain": [0, 1]})
    pairs = model.apply(instance, requests=weather).pairs.merge(weather).assign(pay=instance.pairs["min_pay"])
    expected = model.intercept + sum(pairs[name] * term.coefficient for name, term in model.terms.items())
    np.testing.assert_allclose(pairs["accept_logit"], expected + pairs["driver"].map(model.drivers))
    with pytest.warns(InputWarning, match="uses rain"):
        unknown = model.apply(instance, known_drivers=False).pairs
    mean_rain = model.terms["rain"].coefficient * (model.terms["rain"].mean - pairs["rain"])
    np.testing.assert_allclose(unknown["accept_logit"], expected + mean_rain)


@pytest.mark.parametrize(
    ("pay", "cause"),
    [(lambda log: 7.0, "never varied"), (lambda log: 23 - log["pay"], "hardest to place")],
    ids=range(2),
)
def test_pay_is_not_set_from_a_model_that_cannot_say_what_it_buys(pay, cause):
    model = fit_acceptance(offer_log(2000)[0].assign(pay=pay))
    with pytest.warns(InputWarning, match=cause):
        instance = model.apply(menus_instance(0))
    with pytest.raises(InputError, match="sets pay"):
        solve(instance, "ascent")
    assert len(solve(instance, "ascent-fixed").decisions)


def test_leaks_ids_text_and_three_outcomes():
    log = offer_log(2000)[0]
    log = log.assign(
        tip=np.where(log["accepted"], log["pay"] % 3, np.nan),
        ride_km=log["accepted"] * (1 + log["pay"] % 5),
        offer_id=log.index,
        city="Town",
        accepted=np.where(log["accepted"], "Accepted", np.where(log.index % 2, "declined", "ignored")),
    )
    model = fit_acceptance(log)
    assert list(model.terms) == list(TRUTH)
    said = " ".join(model.notes)
    assert all(words in said for words in ("tip seems to leak", "ride_km seems to leak", "city does not", "no answer"))
    assert "ride_km" in fit_acceptance(log, features=["ride_km"]).terms


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({"accepted": 1}, {}, "must have the refused offers too"),
        ({"accepted": "maybe"}, {}, "row 1: accepted is 'maybe'"),
        ({}, {"columns": {"pay": "fare"}}, "no column 'fare'"),
        ({}, {"features": "rian"}, "Did you mean 'rain'"),
    ],
    ids=range(4),
)
def test_faults(change, settings, message):
    with pytest.raises(InputError, match=message):
        fit_acceptance(offer_log(100)[0].assign(**change), **settings)


def test_seattles_stated_choices_agree_with_a_pooled_logit(real_data):
    """The reference figures are an unpenalised logit's, on the same columns."""
    columns = {"pay": "surge", "wait_minutes": "pickup_min"}
    features = ["wait_if_declined_min", "long_trip", "rating", "shared"]
    log = real_data / "offers/seattle_stated_choices.csv"
    terms = fit_acceptance(log, columns=columns, features=features, driver_effects=False).terms
    found = [terms[name].coefficient for name in ("pay", "wait_minutes", "long_trip", "shared")]
    assert found == pytest.approx([0.061, -0.126, 0.89, -0.49], rel=0.03)
    assert [terms["pay"].se, terms["wait_minutes"].se] == pytest.approx([0.016, 0.013], abs=0.001)


def coded_log():
    rng = np.random.default_rng(4)
    pay, wait = rng.uniform(5, 15, 3000), rng.uniform(1, 12, 3000)
    is_taken = rng.random(3000) < 1 / (1 + np.exp(3 - 0.5 * pay + 0.3 * wait))
    return pd.DataFrame({"pay": pay, "wait_minutes": wait, "outcome": np.where(is_taken, 1, rng.choice([0, 2], 3000))})


def test_coded_outcomes_are_asked_about_and_then_fitted():
    with pytest.raises(InputError, match="accepted_values=1"):
        fit_acceptance(coded_log())
    with pytest.raises(InputError, match=r"no offer .* has the outcome '7'. It has 0, 1, 2"):
        fit_acceptance(coded_log(), accepted_values=7)
    assert fit_acceptance(coded_log(), accepted_values=1).terms["pay"].coefficient == pytest.approx(0.5, abs=0.06)


def test_a_log_with_no_pay_serves_fixed_pay():
    model = fit_acceptance(coded_log().drop(columns="pay"), accepted_values=1)
    assert list(model.terms) == ["wait_minutes"]
    assert model.terms["wait_minutes"].coefficient < 0
    assert model.why_no_pay
    assert any("columns.pay" in note for note in model.notes)


def test_ids_in_camel_case_are_no_features():
    log = coded_log().assign(orderId=range(3000), RiderID=np.arange(3000) % 70, prepaid=np.arange(3000) % 2)
    assert list(fit_acceptance(log, accepted_values=1).terms) == ["pay", "wait_minutes", "prepaid"]
