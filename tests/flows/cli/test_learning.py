"""Calibration and fitted acceptance, from the command line to the report."""

from pathlib import Path

import pandas as pd
from made_up_records import offer_log, trip_records
from samples import menus_tables, write_menus_folder

from ridelab.flows import Run


def test_a_study_learns_from_records_and_a_log_or_says_that_it_could(study, ridelab, city):
    trip_records(city, 2000).to_csv("trips.csv", index=False)
    offer_log(1000)[0].to_csv("offers.csv", index=False)
    common = ("run", study, "--set", "network.trips=trips.csv", "--set", "methods=single", "--workers", 1)
    off = ridelab(*common)
    top = Run("data/runs/tiny").report.read_text().partition("</header>")[0]
    for text in (off.err, top):
        assert all(words in text for words in ("travel times are off", "mean fare", "network.calibrate = true"))

    on = ridelab(*common, "--set=network.calibrate=true", "--set=instances.acceptance=offers.csv", "--set=currency=EUR")
    report = Run("data/runs/tiny").report.read_text()
    assert (on.status, "calibrate = true" in on.err) == (0, False)
    for words in ("held-out trips", "1,000 trips a day", "Fitted fares", "EUR a round"):
        assert (words in on.out, words in report) == (True, True)
    assert all(title in report for title in ("modelled against real", "Speed by hour", "fitted against observed"))
    refused = ridelab(*common, "--set=instances.acceptance=offers.csv", "--set=methods=sol-it")
    assert (refused.status, "linear in pay" in refused.err) == (2, True)


def test_fit_then_solve_and_evaluate(ridelab):
    log, tables = offer_log(1000)[0].rename(columns={"pay": "offered"}), menus_tables(0)
    log.to_csv("log.csv", index=False)
    write_menus_folder(Path("round"), tables | {"requests": tables["requests"].assign(rain=1)})
    fitted = ridelab("fit", "log.csv", "--out", "model.json", "--set", "columns.pay=offered")
    assert all(words in fitted.out for words in ("95% interval", "One more unit of pay", "AUC", "the latest"))
    solved = ridelab("solve", "round", "--method", "ascent", "--acceptance", "model.json", "--out", "plan")
    assert (solved.status, "uses rain" in solved.err) == (0, False)
    objective = pd.read_parquet("plan/results.parquet")["objective"][0]
    assert f"{objective:.4f}" in ridelab("evaluate", "round", "plan", "--acceptance", "model.json").out
    assert ridelab("fit", "log.csv", "--out", "log.csv", "--set", "columns.pay=offered").status == 2

    log.assign(pay=5).to_csv("flat.csv", index=False)
    refused = ridelab("solve", "round", "--method", "single", "--acceptance", "flat.csv", "--out", "plan")
    assert (refused.status, "pay never varied" in refused.err) == (2, True)
