import re
from pathlib import Path

import pandas as pd

QUICK = ("--workers", 1, "--set", "options.search.days=8", "--set", "evaluation.days=20")


def test_the_study_that_init_writes_opens_with_drivers_by_the_hour(ridelab):
    ridelab("init", "--problem", "fleet")
    ended = ridelab("run", "study.toml", *QUICK, "--set", "methods=search", "--set", "network.hours=[7, 8, 9]")
    assert ended.status == 0, ended.err
    start = pd.read_csv("made-up-trips.csv", parse_dates=["start_time"])["start_time"]
    orders = float(re.search(r"has ([\d,]+) orders from 07:00 to 10:00", ended.out)[1].replace(",", ""))
    assert abs(orders / (start.dt.hour.between(7, 9).sum() / 5) - 1) < 0.05
    page = Path("data/runs/study/report.html").read_text()
    assert ">09:00</td>" in page.partition("</header>")[0]
    assert "beside the vehicles that worked" in page
    assert "What each point of service costs" in page


def test_a_plan_that_misses_its_target_says_so_first(ridelab):
    Path("s.toml").write_text(
        'problem = "fleet"\nmethods = ["constant"]\n[instances]\nperiods = 2\norders_per_epoch = 200'
    )
    assert "misses the service target" in ridelab("run", "s.toml", *QUICK).out.splitlines()[0]
    assert "misses the service target" in Path("data/runs/s/report.html").read_text().partition("<h1>")[0]
