"""The day's maps with a time slider, in a real browser. Made-up tables are put into a day that 0.2.0 stored."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from ridelab.flows import Run
from ridelab.flows.report import write_report
from ridelab.flows.report.watch import hours_in_order

STORED = Path(__file__).parents[1] / "stored" / "format-2"
QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
HOSTILE = """</script><b id=injected>"'&amp;{{ 7 * 7 }}<!--"""
COLUMNS = ["hour", "zone", "waiting", "moving", "busy", "lost", "served"]
ZONES = pd.DataFrame(
    [
        ("west", -87.7, 41.8, "West"),
        (HOSTILE, -87.6, 41.8, HOSTILE),
        ("north", -87.7, 41.9, "O'Hare"),
        ("x", None, None, "X"),
    ],
    columns=["zone", "lon", "lat", "name"],
)
DAY = pd.DataFrame(
    [
        (23, "west", 4, 5, 7, 1, 35),
        (23, HOSTILE, 1.5, 0, 2, 3, 6),
        (0, "north", 2, 0, 1, 9, 8),
        (0, "x", 1, 0, 0, 0, 2),
    ],
    columns=COLUMNS,
)


def made_up_day(folder, zones, days):
    """`days` has a table for each case and method. Returns the report's path."""
    run = Run(shutil.copytree(STORED, folder / "data") / "runs" / "day")
    manifest, cases = run.manifest, list(dict.fromkeys(case for case, _ in days))
    for path in run.folder.glob("*.parquet"):
        table = pd.read_parquet(path)
        if "method" in table:
            copies = [table[table["method"] == "surge"].assign(case=case, method=method) for case, method in days]
        else:
            copies = [table.assign(case=case) for case in cases]
        pd.concat(copies, ignore_index=True).to_parquet(path)
    tables = [table.assign(case=case, method=method, instance=0) for (case, method), table in days.items()]
    pd.concat(tables, ignore_index=True).to_parquet(run.folder / "by_hour_and_zone.parquet")
    manifest["files"]["by_hour_and_zone.parquet"] = ""
    manifest["cases"] = [manifest["cases"][0] | {"name": case} for case in cases]
    (run.folder / "manifest.json").write_text(json.dumps(manifest))
    network = folder / "data" / "store" / manifest["cases"][0]["network_entry"]
    zones.to_parquet(network / "zones.parquet")
    (network / "demand.parquet").unlink()
    return write_report(Run(run.folder), folder / "data" / "store")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Three sides, which serve once, twice and three times as many."""
    sides = [("today", "surge"), (HOSTILE, "surge"), (HOSTILE, HOSTILE)]
    days = {side: DAY.assign(served=times * DAY["served"]) for times, side in enumerate(sides, 1)}
    return made_up_day(tmp_path_factory.mktemp("watch"), ZONES, days)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def visit(browser):
    """Opens a report at its maps. No page may raise an error, or ask for anything but itself."""
    pages, faults = [], []

    def open_page(path, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("pageerror", faults.append)
        page.on("request", lambda asked: asked.url.startswith((path.as_uri(), "data:")) or faults.append(asked.url))
        page.goto(path.as_uri())
        if options.get("java_script_enabled", True):
            page.get_by_role("button", name="Play").wait_for()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def figures(page, line):
    return page.locator(f"#watch {line} b").all_inner_texts()


def show(page, *names):
    for side, name in zip(page.locator("[name=side]").all(), names, strict=True):
        side.select_option(label=name)


def radii(page):
    """Of the first map's marks, by figure."""
    paths = page.locator("#watch svg").first.locator("> path").all()
    return {
        one.get_attribute("class"): list(map(float, re.findall(r"a(\S+)", one.get_attribute("d")))) for one in paths
    }


def test_names_stay_text_and_each_side_has_its_own_figures(visit, report):
    page = visit(report)
    show(page, "today, surge", f"{HOSTILE}, {HOSTILE}")
    page.locator("[name=zone]").select_option(label=HOSTILE)
    assert page.locator("#watch .name").all_inner_texts() == [HOSTILE, HOSTILE]
    assert figures(page, ".zone") == ["1.5", "0", "2", "3", "6", "1.5", "0", "2", "3", "18"]
    assert figures(page, ".all") == ["6", "5", "9", "4", "41", "6", "5", "9", "4", "123"]
    assert page.locator("#injected").count() == 0


def test_the_keyboard_moves_through_hours_and_zones_and_plays(visit, report):
    page = visit(report)
    show(page, "today, surge", "today, surge")
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    page.get_by_role("button", name="Play").focus()
    for key in ("Tab", "ArrowRight", "Tab", "Tab", "ArrowUp"):
        page.keyboard.press(key)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "00:00")
    assert page.locator("#watch .name").first.inner_text() == "O'Hare"
    assert figures(page, ".zone")[:5] == ["2", "0", "1", "9", "8"]
    assert figures(page, ".all")[:5] == ["3", "0", "1", "9", "10"]  # with the zone that has no coordinates

    for button, hour in (("Play", "23:00"), ("Pause", "23:00"), ("Play", "00:00")):
        page.get_by_role("button", name=button).press("Enter")
        page.clock.run_for(1000)
        assert page.locator("#watch time").all_inner_texts() == [hour, hour]


def test_pointing_shows_a_zone_and_tapping_chooses_it_on_a_phone(visit, report):
    page = visit(report, viewport={"width": 400, "height": 800}, has_touch=True)
    first, name = page.locator("#watch svg").first, page.locator("#watch .name").last
    box = first.bounding_box()
    first.hover(position={"x": 0.2 * box["width"], "y": 0.2 * box["height"]})
    expect(name).to_have_text("O'Hare")
    page.locator("#watch h2").hover()
    expect(name).to_have_text("West")
    first.tap(position={"x": 0.8 * box["width"], "y": 0.9 * box["height"]})
    page.get_by_role("button", name="Zoom in").tap()
    expect(name).to_have_text(HOSTILE)
    assert first.get_attribute("viewBox") == "500,500,500,500"
    page.locator("#watch summary").tap()
    boxes = page.locator("#watch, #watch figure, #watch .scroll")
    assert boxes.evaluate_all("all => all.filter(box => box.scrollWidth > box.clientWidth + 1).length") == 0


def test_without_scripts_there_is_the_same_frame_and_the_totals(visit, report):
    page = visit(report, java_script_enabled=False)
    assert page.locator("#watch :is(button, input, select):visible").count() == 0
    rows = page.get_by_role("table", name="today, surge").locator("tbody tr").all_inner_texts()
    assert [row.split() for row in rows] == [["23:00", "6", "5", "9", "4", "41"], ["00:00", "3", "0", "1", "9", "10"]]
    assert "Zones without coordinates (1)" in page.locator("#watch").inner_text()
    still = radii(page)
    west = [still[figure][0] / still["lost"][0] for figure in ("waiting", "moving", "busy")]
    assert west == pytest.approx([2, 3, 4], rel=0.02)  # 4, 4 + 5 and 4 + 5 + 7 drivers, to 1 request
    assert radii(visit(report)) == {figure: pytest.approx(drawn, abs=0.06) for figure, drawn in still.items()}


def test_one_method_without_coordinates_has_one_map_of_rows(visit, tmp_path):
    page = visit(made_up_day(tmp_path, ZONES[["zone", "name"]], {("base", "surge"): DAY}))
    assert page.locator("#watch h3").all_inner_texts() == ["surge"]
    assert "stand in rows" in page.locator("#watch").inner_text()
    page.locator("#watch svg").press("ArrowRight")
    assert page.locator("#watch .name").inner_text() == "O'Hare"  # the second busiest


def test_a_very_large_day_stays_under_5_mb_with_true_totals(tmp_path):
    random, ids = np.random.default_rng(0), np.arange(3000).astype(str)
    zones = pd.DataFrame({"zone": ids, "lon": random.random(3000), "lat": random.random(3000)})
    zones["name"] = [random.bytes(100).hex() for _ in ids]
    cells = pd.MultiIndex.from_product([range(24), ids], names=COLUMNS[:2])
    day = pd.DataFrame(random.uniform(0, 1000, (len(cells), 5)), cells, COLUMNS[2:]).reset_index()
    report = made_up_day(tmp_path, zones, {(f"case {number}", "surge"): day for number in range(7)})
    page = report.read_text()
    assert report.stat().st_size < 5_000_000
    assert "the busiest 2,500 of 3,000 zones" in page
    assert "shows 2 of the run" in page
    assert f"<td>{day.loc[day['hour'] == 5, 'lost'].sum():,.0f}</td>" in page


def test_a_run_without_the_table_has_no_maps(tmp_path):
    data = shutil.copytree(STORED, tmp_path / "data")
    assert "Watch the day" not in write_report(Run(data / "runs" / "day"), data / "store").read_text()


@pytest.mark.parametrize("hours", [list(range(24)), [22, 23, 0, 1], [7, 8, 17], [5]])
def test_hours_begin_after_the_longest_pause(hours):
    assert hours_in_order(sorted(hours)) == hours
