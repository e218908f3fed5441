from pathlib import Path

import pytest

from ridelab.flows import load_study
from ridelab.flows.study.loading import BUILT_IN
from ridelab.flows.study.overrides import parse_assignments
from ridelab.network import InputError

EXAMPLES = Path(__file__).parents[3] / "data/examples"


def load(study, *sets, extra=""):
    study.write_text(study.read_text() + extra)
    return load_study(study, parse_assignments(sets))


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_studies_are_valid(name):
    assert load_study(name).name == name


def test_set_takes_toml_or_bare_text():
    values = parse_assignments(["a.b=3", "c=[1, 2.5]", "d=some text", 'e="7"', "f=[x-1, y]", "g="])
    assert values == {"a.b": 3, "c": [1, 2.5], "d": "some text", "e": "7", "f": ["x-1", "y"], "g": None}


DESIGN = """
[sweep]
"instances.driver_share" = [0.4, 0.8]
instances.menu_size = [2, 3]

[[cases]]
name = "few"
instances.drivers = 2

[[cases]]
name = "other"
methods = ["slsf"]
"options.slsf.gap" = 0.5
"""


@pytest.mark.parametrize("name", ["2026-04-01", "2026", "1.10"])
def test_a_name_may_look_like_a_date_or_a_number(study, name):
    assert load(study, f"name={name}").name == name


def test_every_case_meets_every_combination(study):
    cases = load(study, extra=DESIGN).cases
    assert [case.name for case in cases[:2]] == [f"few, driver_share=0.4, menu_size={size}" for size in (2, 3)]
    assert [case.instances.drivers for case in cases] == [2] * 4 + [4] * 4
    assert cases[-1].options["slsf"].gap == 0.5
    assert {case.seed for case in cases} == {1}


def test_set_wins_over_sweep_and_cases(study):
    cases = load(study, "instances.driver_share=0.5", "instances.drivers=9", extra=DESIGN).cases
    assert [(case.instances.driver_share, case.instances.drivers) for case in cases] == [(0.5, 9)] * 4


def test_independent_draws_give_each_case_its_seed(study):
    assert len({case.seed for case in load(study, "independent_draws=true", extra=DESIGN).cases}) == 8


def test_options_of_no_method_at_all_are_refused(study):
    with pytest.raises(InputError, match=r"options.ascnet: .* Did you mean 'ascent'"):
        load(study, "options.ascnet.effort=2")


def test_a_fault_names_a_case_only_if_it_lies_there(study):
    with pytest.raises(InputError, match=r"toml: instances.cuont is not"):
        load(study, "sweep.seed=[1, 2]", "instances.cuont=2")
    with pytest.raises(InputError, match=r"case 'count=0': instances.count = 0"):
        load(study, "sweep.instances.count=[1, 0]")


def test_options_of_an_unlisted_method_are_ignored(study):
    assert list(load(study, "options.slsf.nonsense=1").cases[0].options) == ["clos-1", "lik-2"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("instances.drivres=3", "tiny.toml: instances.drivres is not a setting. Did you mean 'drivers'"),
        ("netwrok.source=x", "netwrok is not a setting. Did you mean 'network'"),
        ("methods=lik-1,slfs", "'slfs' is not a method for menus. Did you mean 'slsf'"),
        ("methods=lik-6", "lik-6: its menus of 6 are above menu_size = 5"),
        ("problem=menu", "Did you mean 'menus'"),
        ("instances.count=0", "instances.count = 0: it should be greater than or equal to 1"),
        ("instances.count=true", "instances.count = True"),
        ("instances.wage_min=30", "wage_min 30 is not below wage_max 25"),
        ("network.bbox=[1,2,3]", "network.bbox .* four numbers"),
        ("sweep.instances.share=[1]", "instances.share is not a setting"),
        ("sweep.instances.count=3", "give a list"),
        ("sweep.problem=['menus']", "problem cannot be swept"),
        ("name=../up", "name = '../up'"),
        ("seed.x=1", "seed = "),
        ("count", "KEY=VALUE"),
    ],
)
def test_mistakes_are_named(study, setting, message):
    with pytest.raises(InputError, match=message):
        load(study, setting)


def test_broken_toml_names_its_line(study):
    with pytest.raises(InputError, match=r"tiny.toml is not valid TOML: .*line 12"):
        load(study, extra="count 3\n")


@pytest.mark.parametrize(
    "path",
    sorted(EXAMPLES.glob("*.toml")) + sorted(EXAMPLES.glob("*/study.toml")),
    ids=lambda path: str(path.relative_to(EXAMPLES)),
)
def test_example_studies_are_valid(path):
    assert load_study(path).cases
