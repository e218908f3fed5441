import numpy as np
import pandas as pd
import pytest
from booking_oracle import booking_tables, routes_by_brute_force
from hypothesis import given, settings
from hypothesis import strategies as st

from ridelab.generation import BookingInstance, BookingSettings
from ridelab.generation.booking.routes import NOWHERE, Roads, Travellers, enumerate_routes
from ridelab.network import InputError

pytestmark = pytest.mark.filterwarnings("ignore:In some instances")  # tiny ones have few routes


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), seats=st.integers(1, 3), for_hire=st.booleans(), slack=st.floats(0.2, 2))
def test_enumeration_equals_brute_force(seed, seats, for_hire, slack):
    """Times obey the triangle inequality; distances, as on a network, need not."""
    rng = np.random.default_rng(seed)
    points = np.r_[rng.random((6, 2)), 2 + rng.random((6, 2))]
    hours = np.abs(points[:, None] - points).sum(axis=2) / 4
    roads = Roads(hours, 40 * hours * rng.uniform(0.7, 1.3, hours.shape))

    def travellers(count):
        earliest = rng.uniform(0, 0.6, count)
        return Travellers(
            rng.integers(0, 6, count), rng.integers(6, 12, count), earliest, earliest + 1 + slack * rng.random(count)
        )

    drivers, riders = travellers(2), travellers(5)
    if for_hire:
        drivers.destination[:] = NOWHERE
    routes = enumerate_routes(roads, drivers, riders, seats, 1000)
    found = {
        (driver, frozenset(stops[stops >= 0])): km
        for driver, stops, km in zip(routes.driver, routes.stops, routes.km, strict=True)
    }
    assert len(found) == len(routes.km)
    assert found == pytest.approx(routes_by_brute_force(roads, drivers, riders, seats))


@pytest.mark.parametrize(("variant", "levels"), [("pen-1", 1), ("PEN-3", 3), ("fee-2", 2), ("pen-fee", 2)])
@pytest.mark.parametrize("on_city", [False, True])
def test_every_stop_is_within_its_windows(city, tmp_path, variant, levels, on_city):
    instance = BookingSettings(variant=variant, drivers=60, riders=90, rider_window=1.6).generate(
        city if on_city else None
    )
    assert len(instance.contracts) == 60 * levels
    assert len(instance.routes) > 0
    stops = instance.route_stops.merge(instance.routes[["route", "driver", "level"]])
    for people in (instance.riders[["rider", "earliest", "latest"]], instance.contracts):
        assert stops.merge(people).eval("earliest - 1e-8 <= time <= latest + 1e-8").all()
    assert stops.groupby("route")["time"].is_monotonic_increasing.all()
    share = 0.2 if variant == "PEN-3" else 0.3
    np.testing.assert_allclose(instance.routes["revenue"], share * instance.routes.eval("solo_km - km"))
    instance.write(tmp_path)
    for ours, back in zip(instance.arrays, BookingInstance.read(tmp_path).arrays, strict=True):
        np.testing.assert_array_equal(ours, back)


def test_the_papers_distances_windows_and_penalties():
    contracts = BookingSettings(variant="pen-2", drivers=5, riders=0, penalty=[0.3, 8]).generate().contracts
    km = 1.57 + 81.91 * contracts.eval("abs(origin_lon - destination_lon) + abs(origin_lat - destination_lat)")
    np.testing.assert_allclose(contracts["penalty"], km * np.tile([0.3, 8], 5))
    np.testing.assert_allclose(contracts.eval("latest - earliest"), km / 40 * np.tile([1.3, 1.4], 5))
    assert contracts["latest"].between(8, 10).all()


def test_own_riders_and_past_days(city, tmp_path):
    (tmp_path / "riders.csv").write_text(
        "rider,origin,destination,earliest,latest\nA,1,80,7:30 AM,08:15\nB,2,80,,8.5\n"
    )
    (tmp_path / "days.csv").write_text("day,rider\nmon,A\nmon,B\ntue,A\nwed,\nthu,B\n")
    instance = BookingSettings(drivers=3, riders=tmp_path / "riders.csv", past_days=tmp_path / "days.csv").generate(
        city
    )
    assert instance.riders["latest"].tolist() == [8.25, 8.5]
    assert instance.riders["earliest"].tolist() == pytest.approx([7.5, 8.5 - 1.3 * city.minutes[1, 79] / 60])
    assert instance.riders["probability"].tolist() == pytest.approx([2 / 3, 1 / 3])
    instance.write(tmp_path / "out")
    back = BookingInstance.read(tmp_path / "out")
    assert back.presence(back.past_days).tolist() == [[True, True], [True, False], [False, False]]
    assert back.presence(back.test_days).tolist() == [[False, True]]

    (tmp_path / "riders.csv").write_text("origin,destination,earliest,latest\n1,80,9:00,8:00\n")
    with pytest.raises(InputError, match=r"riders.csv, row 1 .*window ends \(latest 8\) before it starts"):
        BookingSettings(riders=tmp_path / "riders.csv").generate(city)


def test_too_many_routes_stop_with_advice():
    with pytest.raises(InputError, match="over 10 routes"):
        BookingSettings(max_routes=10).generate()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"variant": "pen-2", "penalty": [1, 2, 3]}, "penalty lists 3 levels, and pen-2 has 2"),
        ({"variant": "fee-2", "window": 1.5}, "window does not apply to fee-2"),
        ({"arrival_until": 7}, "ends .* before it starts"),
        ({"variant": "taxi"}, "choose pen-1"),
    ],
)
def test_faulty_settings(values, message):
    with pytest.raises(InputError, match=message):
        BookingSettings.parse(values)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("riders", "probability", 1.2, r"riders, row 2: probability is 1.2, outside \[0, 1\]"),
        ("route_riders", "rider", 77, "route_riders, row 2: rider 77 is unknown"),
        ("routes", "level", "gold", "routes, row 2: level gold is unknown for driver"),
        ("contracts", "level", "low", "contracts, row 2: driver d0 with level low is a duplicate"),
    ],
)
def test_faults_name_table_row_and_cause(table, column, value, message):
    tables = {name: pd.DataFrame(rows).reset_index(drop=True) for name, rows in booking_tables(0).items()}
    tables[table].loc[1, column] = value
    with pytest.raises(InputError, match=message):
        BookingInstance.from_tables(**tables)
