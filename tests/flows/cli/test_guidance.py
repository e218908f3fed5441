"""Natural mistakes, and what the user is told."""

import shutil
from pathlib import Path

import pytest

from ridelab.flows import Run, load_study
from ridelab.generation import BookingSettings, MenusSettings
from ridelab.network import InputError, InputWarning, ingest
from ridelab.solve import read_instance

EXAMPLE = Path(__file__).parents[3] / "data" / "examples" / "own-instance"
STORED_RUN = Path(__file__).parents[1] / "stored" / "format-1" / "runs" / "menus"


def test_an_own_methods_error_names_its_own_line(ridelab):
    Path("buggy.py").write_text("def method(instance):\n    return instance.pairs[['requests']]\n")
    ended = ridelab("solve", EXAMPLE, "--method", "buggy:method", "--out", "out")
    assert (ended.status, "KeyError" in ended.err, "(buggy.py, line 2)" in ended.err) == (1, True, True)
    assert "without .py" in ridelab("solve", EXAMPLE, "--method", "buggy.py:method", "--out", "out").err


def test_a_what_if_says_where_the_run_before_went(study, ridelab):
    assert "run before" not in ridelab("run", study, "--workers", 1).out
    told = ridelab("run", study, "--workers", 1, "--set", "instances.count=1").out
    earlier = Run(told.partition("The run before this one is now in ")[2].strip())
    assert "instances.count=1" not in earlier.report.read_text()
    assert "instances.count=1" in Run(earlier.folder.parents[1]).report.read_text()
    assert load_study(earlier.folder).cases[0].instances.count == earlier.results["instance"].nunique() > 1


def test_near_misses_of_a_path_get_the_right_one(study, tmp_path):
    with pytest.raises(InputError, match=r"Did you mean '.*tiny.toml'"):
        load_study(study.with_suffix(""))
    shutil.copytree(EXAMPLE, tmp_path / "case" / "0000")
    with pytest.raises(InputError, match="such as 0000"):
        read_instance(tmp_path / "case")
    with pytest.raises(InputError, match=r"no table 'offer'. Did you mean 'offers'"):
        Run(STORED_RUN).table("offer")


def test_the_api_raises_input_errors_too():
    with pytest.raises(InputError, match="driver_share = 80"):
        MenusSettings(driver_share=80)
    with pytest.raises(InputError, match="a Region, not a City"):
        MenusSettings().generate(ingest("demo-city"))


def test_a_booking_instance_with_hardly_a_route_says_so():
    with pytest.warns(InputWarning, match="little to book"):
        BookingSettings(drivers=30, riders=1).generate()
