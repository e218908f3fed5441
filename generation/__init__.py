"""Seeded instances of each problem, and the folders that hold them."""

from ridelab.generation.acceptance.fitting import fit_acceptance
from ridelab.generation.acceptance.model import AcceptanceModel
from ridelab.generation.booking.instance import BookingInstance
from ridelab.generation.booking.settings import BookingSettings
from ridelab.generation.choice.instance import ChoiceInstance, ChoiceRules
from ridelab.generation.choice.settings import ChoiceSettings
from ridelab.generation.day.instance import DayInstance, DayRules
from ridelab.generation.day.settings import DaySettings
from ridelab.generation.fleet.instance import FleetInstance, FleetRules
from ridelab.generation.fleet.settings import FleetSettings
from ridelab.generation.instance import Instance, InstanceSettings
from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.generation.menus.settings import MenusSettings
from ridelab.generation.shifts.instance import ShiftsInstance, ShiftsRules
from ridelab.generation.shifts.settings import ShiftsSettings

__all__ = [
    "AcceptanceModel",
    "BookingInstance",
    "BookingSettings",
    "ChoiceInstance",
    "ChoiceRules",
    "ChoiceSettings",
    "DayInstance",
    "DayRules",
    "DaySettings",
    "FleetInstance",
    "FleetRules",
    "FleetSettings",
    "Instance",
    "InstanceSettings",
    "MenuRules",
    "MenusInstance",
    "MenusSettings",
    "ShiftsInstance",
    "ShiftsRules",
    "ShiftsSettings",
    "fit_acceptance",
]
