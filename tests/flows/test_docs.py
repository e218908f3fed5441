"""The manual's commands and snippets run, its links lead somewhere, and its reference is current."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from ridelab.flows import load_study
from ridelab.flows.study.reference import settings_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run[^\n]*\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, ridelab, tmp_path):
    shutil.copytree(ROOT / "data/examples", "data/examples")
    Path("trips.csv").touch()
    text, names = page.read_text(), {}
    for skipped, language, code in BLOCK.findall(text):
        if language == "python" and not skipped:
            exec(code, names)
        elif language == "sh" and not skipped:
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                ended = ridelab(*arguments)
                assert (program, ended.status) == ("ridelab", 0), ended.err
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
            Path(named[1]).write_text(code)
        elif language == "toml" and not skipped:
            Path("snippet.toml").write_text(code if code.startswith("problem") else f'problem = "menus"\n{code}')
            assert load_study("snippet.toml").cases
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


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
