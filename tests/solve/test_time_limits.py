import numpy as np
import pytest

from ridelab.generation import BookingSettings, ChoiceSettings, DaySettings, FleetSettings, MenusSettings
from ridelab.solve import evaluate, solve

NO_TIME = {"time_limit": 1e-9}
PAY = {"pay_time_limit": 1e-9, "scenarios": 10}
MENUS = MenusSettings(requests=9, drivers=9, min_menu_size=1)
BOOKING = BookingSettings(variant="pen-fee", drivers=80, riders=80)


@pytest.mark.parametrize(
    ("settings", "method", "options"),
    [
        *((MENUS, method, {}) for method in ("slsf", "slsf-noz", "blsf", "det-2", "sol-dir", "ascent")),
        (MENUS, "sol-fms", PAY),
        (MENUS, "sol-it", PAY | {"iterations": 2}),
        *((ChoiceSettings(max_offers=4), method, {"menu_size": 3}) for method in ("hrc", "hrc-kkt")),
        *((BOOKING, method, {"scenarios": 10, "relaxation": True}) for method in ("saa", "saa-r", "evp")),
        (BOOKING, "benders", {}),
        (FleetSettings(periods=2), "search", {"days": 4}),
        (FleetSettings(periods=2, goal="service"), "search", {"days": 4}),
        (DaySettings(requests=50), "ascent-ahead", {"training_requests": 50, "effort": 0}),
    ],
)
def test_no_time_limit_ends_without_decisions(settings, method, options, city):
    instance = settings.generate(city if settings.needs_city else None)
    solution = solve(instance, method, **NO_TIME, **options)
    assert solution.status == "time_limit"
    assert np.isfinite(evaluate(instance, solution).objective)
