"""`single`: one offer a driver and a request, by one assignment on chance × margin.

No two drivers then want one request, so no one is left unhappy, and the assignment's total is the exact objective.
"""

from functools import partial

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.generation.menus.instance import MenusInstance
from ridelab.solve.menus.heuristics import check_size
from ridelab.solve.menus.offers import Offers, filled_up, offers_table
from ridelab.solve.menus.pay_range import PayRange, best_offers, pay_range
from ridelab.solve.problem import Solution
from ridelab.solve.selection import best_assignments

check = partial(check_size, size=1)


def single(instance: MenusInstance, options: object, seed: int) -> Solution:
    instance.require_pay_model("single")
    return _solution(instance, pay_range(instance))


def single_fixed(instance: MenusInstance, options: object, seed: int) -> Solution:
    return _solution(instance, pay_range(instance, fixed=True))


def _solution(instance: MenusInstance, pays: PayRange) -> Solution:
    pay, gain = offered_alone(instance, pays)
    pair = next(best_assignments(instance.arrays.driver, instance.arrays.request, gain))
    return Solution(offers_table(instance, filled_up(instance, Offers(pair, pay[pair]))))


def offered_alone(instance: MenusInstance, pays: PayRange) -> tuple[Floats, Floats]:
    """Each pair's best pay and expected margin, were it the only offer."""
    pay, p_accept = best_offers(pays, instance.arrays.reward)
    return pay, np.asarray(p_accept * (instance.arrays.reward - pay))
