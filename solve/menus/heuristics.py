"""`clos-k` and `lik-k`: the closest or the likeliest requests, at minimum pay, with no model of the answers."""

from functools import partial

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.generation.menus.formulas import wage_position
from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.solve.menus.offers import at_min_pay, offers_table
from ridelab.solve.problem import Method, Solution
from ridelab.solve.selection import best_in_each, fullest_selection


def balanced_menus(instance: MenusInstance, score: Floats, size: int) -> Bools:
    """Each driver gets `size` requests and each request `size` drivers, for the highest total score.

    Where they differ in number, the more numerous side gets at most `size`. Menus that then fall short of
    `min_menu_size` are filled with the driver's best other requests.
    """
    pairs, least = instance.arrays, instance.rules.min_menu_size
    offered = fullest_selection(pairs.driver, pairs.request, score, size)
    offered &= instance.acceptance().any()  # where no pair would be accepted, nothing need be offered
    return offered | best_in_each(pairs.driver, np.where(offered, np.inf, score), least)


def check_size(rules: MenuRules, options: object, size: int) -> None:
    if size > rules.menu_size:
        raise InputError(
            f"its menus of {size} are above menu_size = {rules.menu_size}. Raise that, or use a lower number."
        )
    if size < rules.min_menu_size:
        raise InputError(f"its menus of {size} are below min_menu_size = {rules.min_menu_size}. Lower that.")


def closest(size: int) -> Method:
    def clos(instance: MenusInstance, options: object, seed: int) -> Solution:
        offered = balanced_menus(instance, -instance.arrays.wait_minutes, size)
        return Solution(offers_table(instance, at_min_pay(instance, offered)))

    return Method(clos, "Menus of k requests with the least total wait", check=partial(check_size, size=size))


class LikOptions(Settings):
    uncapped: bool = False
    """Let acceptance run past 1, as the incentives paper's equation (8) does. That its authors did so is a guess."""


def likeliest(size: int) -> Method:
    def lik(instance: MenusInstance, options: LikOptions, seed: int) -> Solution:
        offered = balanced_menus(instance, _uncapped(instance) if options.uncapped else instance.acceptance(), size)
        return Solution(offers_table(instance, at_min_pay(instance, offered)))

    summary = "Menus of k requests with the most total acceptance"
    return Method(lik, summary, LikOptions, check=partial(check_size, size=size))


def _uncapped(instance: MenusInstance) -> Floats:
    """A pair with no effort counts as one of a few seconds."""
    if instance.has_own_acceptance or instance.logistic:
        raise InputError("uncapped applies to the linear curve, and pairs has its own model of acceptance. Remove it.")
    pairs, rules = instance.arrays, instance.rules
    position = wage_position(pairs.min_pay, np.maximum(pairs.effort_hours, 1e-3), rules.wage_min, rules.wage_max)
    return np.asarray(np.maximum(position, 0))
