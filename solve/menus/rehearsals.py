"""Tiny rounds that compile the kernels of the methods, in shares that several processes can take."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from ridelab.common.jit import Rehearsal
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.settings import MenusSettings
from ridelab.network.city import City
from ridelab.solve.api import evaluate, solve
from ridelab.solve.menus import recourse, warm_start
from ridelab.solve.menus.ascent import exact


def rehearsals(methods: Collection[str]) -> list[Rehearsal]:
    return [*method_rehearsals(methods), Rehearsal("scoring", _score, recourse)]


def method_rehearsals(methods: Collection[str]) -> list[Rehearsal]:
    known = [
        Rehearsal("ascent", partial(_solve, "ascent", effort=0.1), exact),
        Rehearsal("slsf", partial(_solve, "slsf", scenarios=2), warm_start),
    ]
    return [one for one in known if any(name.startswith(one.title) for name in methods)]


def tiny_city() -> City:
    minutes = np.array([[0.0, 5.0], [5.0, 0.0]])
    return City(np.arange(1, 3), minutes, minutes / 2, np.ones((2, 2)))


def _tiny_round() -> MenusInstance:
    return MenusSettings(requests=4, drivers=4).generate(tiny_city())


def _solve(method: str, **options: Any) -> None:
    solve(_tiny_round(), method, **options)


def _score() -> None:
    instance = _tiny_round()
    evaluate(instance, solve(instance, "lik-2"), scenarios=100)
