"""What `ridelab fit` prints."""

import pandas as pd

from ridelab.flows.cli.console import print_table, terminal
from ridelab.generation import AcceptanceModel


def print_model(model: AcceptanceModel) -> None:
    say = terminal().print
    say(f"{model.offers:,} offers of {model.log}. What one unit of each column adds to the log odds of acceptance:")
    rows = [
        (
            name,
            f"{term.coefficient:+.4g}",
            "{:+.4g} to {:+.4g}".format(*term.interval),
            f"{term.low:.4g} to {term.high:.4g}",
        )
        for name, term in model.terms.items()
    ]
    print_table(pd.DataFrame(rows, columns=["Column", "Coefficient", "95% interval", "Range in the log"]))
    if model.drivers:
        say(f"{len(model.drivers):,} drivers differ by a standard deviation of {model.driver_spread:.2f} in log odds.")
    say(model.why_no_pay or f"One more unit of pay buys {100 * model.pay_buys:.2f} points of acceptance, on average.")
    if held := model.held_out:
        say(f"\nOn {held.offers:,} offers held out ({held.split}):")
        fitted, observed = pd.Series(held.fitted), pd.Series(held.observed)
        misses = [(chance - observed).abs().mean() for chance in (fitted, held.constant)]
        scores = {
            "Column": ["Log loss", "AUC", "Calibration error"],
            "This model": [f"{held.log_loss:.4f}", "–" if held.auc is None else f"{held.auc:.3f}", f"{misses[0]:.1%}"],
            "A constant": [f"{held.constant_log_loss:.4f}", "0.500", f"{misses[1]:.1%}"],
        }
        print_table(pd.DataFrame(scores).rename(columns={"Column": "Score"}))
        say("Calibration error: how far the share accepted is from the chance given, in groups by fitted chance.")
    say("The effect of pay is its true one only if pay varied at random, given the other columns.")
