"""Who accepts in a day: a fitted model, cut down to what a day knows of an offer, or a curve scaled to the records."""

from ridelab.common.arrays import Floats
from ridelab.common.errors import note
from ridelab.generation.acceptance.model import AcceptanceModel
from ridelab.generation.day.instance import FITTED_TERMS
from ridelab.generation.menus.formulas import linear_chance

TAKEN_SHARE = 0.99
"""Under `acceptance = "records"`, drivers accept this share of the recorded rides at their first offer."""


def fitted_terms(model: AcceptanceModel) -> dict[str, float]:
    """Other features are held at their mean in the log; and so is pay, if it cannot be set from this model."""
    terms = {"intercept": model.intercept}
    for name, term in model.terms.items():
        if name in FITTED_TERMS and not (name == "pay" and model.why_no_pay):
            terms[name] = term.coefficient
        else:
            terms["intercept"] += term.coefficient * term.mean
            if name != "pay":
                note(f"The model of acceptance uses {name}, which a day lacks. It is the log's mean.")
    if model.why_no_pay:
        note(f"{model.why_no_pay} In this day, more pay buys nothing.")
    return terms


def wage_scale(pay: Floats, hours: Floats, wage_min: float, wage_max: float) -> float:
    """The largest multiple of the wage range, up to 1, at which drivers take `TAKEN_SHARE` of these rides."""
    low, high = 1e-3, 1.0
    for _ in range(20):
        middle = (low + high) / 2
        is_taken = linear_chance(pay, hours, middle * wage_min, middle * wage_max).mean() >= TAKEN_SHARE
        low, high = (middle, high) if is_taken else (low, middle)
    return round(low, 3)
