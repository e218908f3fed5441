"""The command beside a user's own terminal and Prefect settings."""

import os
import subprocess

from processes import RIDELAB

from ridelab.flows.engine.connection import prefect_api

CASES = '\n[[cases]]\nname = "today"\n[[cases]]\nname = "東京"\ninstances.driver_share = 0.95\n'


def test_run_and_compare_print_to_a_terminal_in_cp1252(study, ridelab):
    study.write_text(study.read_text() + CASES, encoding="utf-8")
    for seed in (1, 2):
        assert "−" in ridelab("run", study, "--set", f"instances.booking_fee={seed}").out
    for arguments in (["run", study, "--set", "instances.booking_fee=1"], ["compare", "tiny"]):
        ended = subprocess.run(
            [*RIDELAB, *arguments], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
        )
        assert ended.returncode == 0, ended.stderr
        assert "\\u6771\\u4eac" in ended.stdout.decode("cp1252")


def test_the_users_heartbeat_setting_is_left_alone(prefect, monkeypatch):
    from prefect.settings import Settings

    monkeypatch.setenv("PREFECT_RUNNER_HEARTBEAT_FREQUENCY", "45")
    with prefect_api():
        assert Settings().flows.heartbeat_frequency == 45
