"""Seeded instances of each problem, and the folders that hold them."""

from ridelab.generation.instance import Instance, InstanceSettings
from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.generation.menus.settings import MenusSettings

__all__ = ["Instance", "InstanceSettings", "MenuRules", "MenusInstance", "MenusSettings"]
