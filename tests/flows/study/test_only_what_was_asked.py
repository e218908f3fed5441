"""A case changes what it names, and no default that is derived from it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ridelab.common.errors import collect_notes
from ridelab.flows import load_study, run_study
from ridelab.generation import BookingSettings, FleetSettings, MenusSettings
from ridelab.generation.fleet.days import day_keys, draw_orders, world_of
from ridelab.network import ingest
from ridelab.network.demo_records import made_up_trips

OWN_FARES = 'problem = "menus"\nmethods = ["single"]\n[instances]\nrequests = "requests.csv"\ndrivers = 3\n'


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("requests.csv").write_text("origin,destination,fare\n1,40,10\n7,90,30\n")


@pytest.fixture(scope="module")
def trips(city, tmp_path_factory):
    made_up_trips(city, days=2).to_csv(path := tmp_path_factory.mktemp("records") / "trips.csv", index=False)
    return path


@pytest.fixture(scope="module")
def fitted(trips):
    return ingest("demo-city", trips=trips, calibrate=True).city


def settings_of(text, **overrides):
    Path("study.toml").write_text(text)
    study = load_study("study.toml", {f"instances.{key}": value for key, value in overrides.items()})
    return [case.instances for case in study.cases]


def orders_of(city, **settings):
    fleet = FleetSettings(periods=4, **settings).generate(city)
    return draw_orders(world_of(fleet), day_keys(fleet.seed, 1)[0, 0], 0, 48)


@pytest.mark.parametrize("unit", ["", "instances.unit_minutes = 30\n"])
def test_congestion_lengthens_a_choices_distances_and_moves_no_one(city, unit):
    text = 'problem = "choice"\nnetwork.source = "demo-city"\ninstances.rider_pattern = "CC"\n'
    usual, slow = settings_of(f'{text}{unit}sweep."network.congestion" = [1, 2]')
    today, jammed = usual.generate(city), slow.generate(ingest("demo-city", congestion=2).city)
    np.testing.assert_allclose(2**0.5 - jammed.pairs["benefit"], 2 * (2**0.5 - today.pairs["benefit"]), atol=1e-6)
    for name in ("requests", "drivers", "destinations"):
        pd.testing.assert_frame_equal(jammed.tables()[name], today.tables()[name])


def test_a_changed_rate_scales_a_requests_own_fare(fitted):
    def fares(**rates):
        (settings,) = settings_of(OWN_FARES, **rates)
        return settings.generate(fitted).requests["fare"].tolist()

    rates = fitted.calibration.tariff._asdict()
    assert fares() == [10, 30]
    assert fares(**rates) == pytest.approx([10, 30])
    assert fares(**{name: 1.5 * rate for name, rate in rates.items()}) == pytest.approx([15, 45])


def test_the_files_own_rates_are_todays_also_when_the_run_is_repeated(city):
    rates = "base_fare = 0\nfare_per_minute = 0\nmin_fare = 0\nfare_per_km = 2\n"
    Path("study.toml").write_text(f'{OWN_FARES}{rates}[sweep]\n"instances.fare_per_km" = [2, 3]')
    for source in ("study.toml", run_study("study.toml").folder):
        with collect_notes() as notes:
            same, dearer = (case.instances.generate(city).requests["fare"] for case in load_study(source).cases)
        assert [*same, *dearer] == pytest.approx([10, 30, 15, 45])
        assert any("Every request has its own fare" in note for note in notes)


def test_a_fleets_fare_level_scales_revenue_and_keeps_the_orders(city, fitted):
    for place in (None, city, fitted):
        today, dearer = orders_of(place), orders_of(place, fare_level=1.2)
        np.testing.assert_array_equal(dearer.origin, today.origin)
        np.testing.assert_allclose(dearer.revenue, 1.2 * today.revenue)


def test_a_fleet_says_when_a_setting_replaces_the_fitted_fares(fitted):
    for settings, is_said in (({}, False), ({"fare_level": 2}, False), ({"revenue_max": 12}, True)):
        with collect_notes() as notes:
            orders_of(fitted, **settings)
        assert any("revenue_max replaces the fitted fares" in note for note in notes) == is_said


@pytest.mark.parametrize("source", ["demo-city", "records"])
def test_congestion_keeps_the_tariff_the_volume_and_who_travels(trips, source):
    today, jammed = (ingest(source, trips=trips, calibrate=True, congestion=level).city for level in (1, 1.5))
    np.testing.assert_allclose(jammed.minutes, 1.5 * today.minutes, rtol=1e-4)
    assert jammed.calibration.tariff == pytest.approx(today.calibration.tariff, rel=1e-3)
    assert jammed.calibration.volume == today.calibration.volume
    for settings, table in ((MenusSettings(), "requests"), (BookingSettings(drivers=9, riders=9), "riders")):
        before, after = (settings.generate(one).tables()[table][["origin", "destination"]] for one in (today, jammed))
        pd.testing.assert_frame_equal(before, after)
    before, after = (orders_of(one, orders_per_epoch="records") for one in (today, jammed))
    np.testing.assert_array_equal(before[:3], after[:3])
