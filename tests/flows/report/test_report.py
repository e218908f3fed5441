import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.report import write_report
from ridelab.flows.runs.cautions import cautions

STORED = Path(__file__).parents[1] / "stored"
CHARTS = {
    "menus": [
        "The offers in instance 0",
        "Acceptance by stage",
        "Pay against fare",
        "Driver income",
        "Menu sizes",
        "roads and demand",
    ],
    "choice": ["Achievement by menu size", "Who picks each request", "What each driver gets", "By threshold"],
    "booking": ["Gap to perfect foresight", "Bookings by level", "s rideshares"],
    "fleet": ["Pool against demand", "Utilisation by period", "Convergence"],
}


@pytest.fixture
def workspace(tmp_path):
    return shutil.copytree(STORED / "format-1", tmp_path / "data")


@pytest.mark.parametrize("problem", CHARTS)
def test_each_problem_has_its_charts_and_needs_nothing_online(workspace, problem):
    run = Run(workspace / "runs" / problem)
    page = write_report(run, workspace / "store").read_text()
    titles = " ".join(re.findall("<h3>(.*?)</h3>", page))
    assert [title for title in CHARTS[problem] if title not in titles] == []
    assert not re.findall(r"""(?:src|href)="(?!#|data:)|url\((?!#)|<script""", page)
    assert CHARTS[problem][1] in write_report(run, workspace / "gone").read_text()


def test_thin_demand_is_flagged_at_the_top(workspace):
    run = Run(workspace / "runs" / "menus")
    assert not any("trips" in caution for caution in cautions(run, []))
    next(iter(run.manifest["networks"].values()))["records"] = {"used": 9, "outside the area": 5000}
    assert "only 9 trips" in write_report(run, workspace / "store").read_text().partition("<h1>")[0]


def test_users_text_stays_text(study):
    nasty = "<script>x</script>$a_^$"
    cases = [{"name": nasty, "methods": ["lik-1"]}, {"name": "_b", "methods": ["clos-1"]}]
    run = run_study(load_study(study, {"description": nasty, "cases": cases, "instances.count": 1}), workers=1)
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(run.report.read_text())
    assert "script" not in tags
    assert sum(nasty in text for text in texts) >= 2


MEASURE = """<script>onload = () => {
  const boxes = frame => [...frame.contentDocument.querySelectorAll("html, .scroll, figure, .facts div")];
  const tooWide = box => box.scrollWidth > box.clientWidth + 1, words = box => box.textContent.trim().slice(0, 60);
  const frames = [...document.querySelectorAll("iframe")];
  document.body.textContent = JSON.stringify(frames.map(one => [one.name, boxes(one).filter(tooWide).map(words)]));
}</script>"""


def test_nothing_overflows_on_a_desk_or_a_phone(workspace, study, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    cases = [{"name": "as it is today"}, {"name": "a long name for a higher share", "instances.driver_share": 0.9}]
    pages = {name: write_report(Run(workspace / "runs" / name), workspace / "store").read_text() for name in CHARTS}
    pages["what-if"] = run_study(load_study(study, {"cases": cases, "currency": "USD"}), workers=1).report.read_text()
    pages["too wide"] = '<!doctype html><p style="width: 1300px">wide</p>'
    pages = {name: html.escape(page.replace("<details>", "<details open>")) for name, page in pages.items()}
    frames = "".join(
        f'<iframe name="{name}" width="{width}" srcdoc="{page}"></iframe>'
        for name, page in pages.items()
        for width in (1200, 400)
    )
    (tmp_path / "frames.html").write_text(f'<meta charset="utf-8">{MEASURE}{frames}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    shown = subprocess.run(
        [browser, *flags, (tmp_path / "frames.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    found = json.loads(re.search(r"<body>(.*)</body>", shown.stdout, re.DOTALL)[1])
    assert [(name, boxes) for name, boxes in found if boxes] == [("too wide", ["wide"])] * 2
