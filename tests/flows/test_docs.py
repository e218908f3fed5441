"""The manual's commands and snippets run, its links lead somewhere, and its reference is current."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from ridelab.flows import Run, load_study
from ridelab.flows.study.reference import settings_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
BLOCK = re.compile(r"(<!-- not run[^\n]*\n)?```(\w+)\n(.*?)```", re.DOTALL)


def follow(page, ridelab):
    """Does what the page says, as a reader would. Returns what each command printed."""
    printed, names = [], {}
    for skipped, language, code in BLOCK.findall(page.read_text()):
        if language == "python" and not skipped:
            exec(code, names)
        elif language == "sh" and not skipped:
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "cp":
                    shutil.copy(*arguments)
                    continue
                ended = ridelab(*arguments)
                assert (program, ended.status) == ("ridelab", 0), ended.err
                printed.append(" ".join(ended.out.split()))
        elif language == "toml" and (named := re.match(r"# (Add to )?(\S+\.toml)\n", code)):
            file = Path(named[2])
            file.write_text(file.read_text() + code if named[1] else code)
        elif language == "toml" and not skipped:
            Path("snippet.toml").write_text(code if code.startswith("problem") else f'problem = "menus"\n{code}')
            assert load_study("snippet.toml").cases
    return printed


def check_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if page != TUTORIAL], ids=lambda page: page.name)
def test_a_page(page, ridelab):
    shutil.copytree(ROOT / "data/examples", "data/examples")
    Path("trips.csv").touch()
    follow(page, ridelab)
    check_links(page)


def test_each_step_of_the_tutorial_gives_the_answer_that_it_describes(ridelab):
    check_links(TUTORIAL)
    _, checked, asked, _, _, _ = follow(TUTORIAL, ridelab)
    assert "Good: the replay matches the records well." in checked

    cases = Run("data/runs/what-if").results.groupby("case").mean(numeric_only=True)
    change = cases / cases.loc["today"] - 1
    assert cases.loc["today", "served_share"] == pytest.approx(0.98, abs=0.005)
    assert list(change.loc["fares up 10%", ["requests", "profit"]]) == pytest.approx([-0.04, 0.02], abs=0.01)
    assert list(change.loc["drivers keep 85%", ["driver_hours", "profit"]]) == pytest.approx([0.04, -0.15], abs=0.01)
    assert "The sign turns for “fares up 10%”" in asked

    policies = Run("data/runs/moves").results.groupby("method").mean(numeric_only=True)
    gain = policies.loc["nearest+moves"] / policies.loc["nearest"] - 1
    assert policies.loc["nearest+moves", "served_share"] == pytest.approx(0.99, abs=0.005)
    assert 0.01 <= gain["profit"] <= 0.02
    assert gain["empty_km"] > 0

    plan = Run("data/runs/roster").results.iloc[0]
    assert pd.isna(plan.get("missed"))
    assert plan["objective"] == pytest.approx(1200, rel=0.1)
    assert len(pd.read_excel("roster.xlsx", "shifts", engine="openpyxl")) == len(
        Run("data/runs/roster").table("shifts")
    )


def test_the_settings_page_is_what_make_docs_writes():
    assert (ROOT / "docs/settings.md").read_text() == settings_page()


def test_the_own_method_in_the_manual_is_the_example_that_runs():
    assert (ROOT / "data/examples/own-method/my_methods.py").read_text() in (ROOT / "docs/studies.md").read_text()


@pytest.mark.parametrize("package", ["network", "generation", "solve", "flows"])
def test_every_public_name_exists_and_is_in_the_manual(package):
    module, manual = importlib.import_module(f"ridelab.{package}"), (ROOT / "docs/api.md").read_text()
    for name in module.__all__:
        assert getattr(module, name).__name__ == name
        assert f"`{name}" in manual
