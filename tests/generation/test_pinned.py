"""A seed gives the same instance in every release. If one of these changes, published instances change."""

import hashlib

import pytest

from ridelab.generation import BookingSettings, ChoiceSettings, FleetSettings, MenusSettings
from ridelab.generation.fleet.days import day_keys, draw_orders, world_of

PINNED = {
    "menus": (MenusSettings(requests=4, drivers=3), "730a3d07636b"),
    "choice": (ChoiceSettings(requests=4, drivers=3, rider_pattern="UC"), "d1a2cab7ef27"),
    "booking": (BookingSettings(variant="pen-2", drivers=25, riders=25), "309c3eda5e1e"),
    "fleet": (FleetSettings(periods=2), "5943ab1a8bb6"),
}


@pytest.mark.parametrize("problem", PINNED)
def test_the_content_of_an_instance(problem, city):
    settings, expected = PINNED[problem]
    instance = settings.generate(city if settings.needs_city else None, seed=1, number=7)
    text = str(instance.seed) + "".join(
        table.to_csv(float_format="%.6f", lineterminator="\n") for table in instance.tables().values()
    )
    if problem == "fleet":
        orders = draw_orders(world_of(instance), day_keys(instance.seed, 1)[0, 0], 0, 24)
        text += str([column.round(6).tolist() for column in orders])
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == expected
