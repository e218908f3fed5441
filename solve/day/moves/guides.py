"""The two built-in guides, `balance` and `moves`: their options, the levels that are tried, and their tuning."""

from collections.abc import Mapping

from pydantic import Field

from ridelab.common.settings import Settings
from ridelab.generation.day.instance import DayInstance
from ridelab.solve.day.curves import curve_of
from ridelab.solve.day.moves.districts import districts_of
from ridelab.solve.day.moves.suggesting import Guide, Numbers
from ridelab.solve.day.play import Policy
from ridelab.solve.day.tuning import Ladder, Training, climb

PREFIX = "move_"
"""Of the options, which share a table with those of the policy."""


class _GuideOptions(Settings):
    move_district_minutes: float | None = Field(None, ge=0)
    """Zones within this time of a busier one count as one district with it. Default: tuned, as all that follow are."""
    move_lookahead_minutes: float | None = Field(None, gt=0, le=1440)
    """How far ahead requests and arriving drivers are counted."""
    move_arrival_share: float | None = Field(None, ge=0, le=1)
    """How much a driver counts who ends a ride in a district, or is driving through it."""


class BalanceOptions(_GuideOptions):
    move_longest_minutes: float | None = Field(None, ge=0)
    """No longer move is suggested."""


class MovesOptions(_GuideOptions):
    move_minute_cost: float | None = Field(None, ge=0)
    """The price of a minute's drive, as a share of a usual ride's margin."""
    move_least_gain: float | None = Field(None, ge=0)
    """What a move must gain, in the same unit."""
    move_stay_worth: float | None = Field(None, ge=0)
    """A driver who is driving off is asked to stay where they are worth this much."""
    move_pay_share: float | None = Field(None, ge=0)
    """One who declined is offered pay if that takes under this share of the move's gain. 0 never pays."""


OPTIONS: dict[str, type[Settings]] = {"balance": BalanceOptions, "moves": MovesOptions}
_DISTRICTS = (0, 2, 3, 4.5, 6.5, 9, 13, 18)
_LOOKAHEADS = (1, 3, 6, 10, 15, 22, 30, 45, 60, 90, 135, 200)
_ARRIVALS = (0, 0.25, 0.5, 0.75, 1)
LADDERS = {
    "balance": {
        "district_minutes": Ladder(_DISTRICTS, 6.5),
        "lookahead_minutes": Ladder(_LOOKAHEADS, 30),
        "longest_minutes": Ladder((3, 6, 10, 15, 22, 30, 45, 70, 120), 45),
        "arrival_share": Ladder(_ARRIVALS, 1),
    },
    "moves": {
        "least_gain": Ladder((0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6), 0.2),
        "minute_cost": Ladder((0.001, 0.0025, 0.005, 0.01, 0.02, 0.04, 0.08), 0.005),
        "stay_worth": Ladder((0, 0.01, 0.1, 0.6, 1000), 0.6),
        "district_minutes": Ladder(_DISTRICTS, 4.5),
        "lookahead_minutes": Ladder(_LOOKAHEADS, 10),
        "arrival_share": Ladder(_ARRIVALS, 1),
        "pay_share": Ladder((0, 0.15, 0.3, 0.6, 1.2, 2.4), 0.15),
    },
}


def guide_of(instance: DayInstance, name: str, numbers: Mapping[str, float]) -> Guide:
    """Numbers that are left out have their usual levels."""
    usual = {key: ladder.start for key, ladder in LADDERS[name].items()}
    typed, rules = Numbers(**{key: float(value) for key, value in (usual | dict(numbers)).items()}), instance.rules
    districts = districts_of(instance, typed.district_minutes)
    return Guide(name == "balance", typed, districts, curve_of(rules), float(rules.follow_chance))


def tuned_numbers(name: str, training: Training, policy: Policy, options: Mapping[str, float]) -> dict[str, float]:
    """The guide's numbers that do best with this policy. Those in `options` are held."""
    held = {key.removeprefix(PREFIX): Ladder((value,), value) for key, value in options.items()}
    instance = training.builder.instance
    return climb(
        LADDERS[name] | held, lambda numbers: training.value(policy._replace(guide=guide_of(instance, name, numbers)))
    )
