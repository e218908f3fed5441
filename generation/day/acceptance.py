"""A fitted model of acceptance, cut down to what a day knows of an offer."""

from ridelab.common.errors import note
from ridelab.generation.acceptance.model import AcceptanceModel
from ridelab.generation.day.instance import FITTED_TERMS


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
