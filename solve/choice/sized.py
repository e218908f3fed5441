"""The methods that have a menu size, and the search for the best size."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Ints
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.streams import derive
from ridelab.solve.choice import bilevel
from ridelab.solve.choice.baselines import menus_by_roth, stable_menus
from ridelab.solve.choice.evaluator import achievement, simulate
from ridelab.solve.choice.menus import can_fill, check_counts, check_size, menus_table
from ridelab.solve.milp import Outcome, SolverOptions, worst
from ridelab.solve.problem import Solution


class SizeOptions(Settings):
    menu_size: Annotated[int, Field(ge=1)] | Literal["best"] = "best"
    """The requests on each menu (θ), or `best` to try every size and keep the one that simulates best."""
    largest_size: int = Field(10, ge=1)
    """The largest size that `best` tries."""
    selection_scenarios: int = Field(100, ge=1, le=1_000_000)
    """The method's own draws, on which `best` compares the sizes."""


class MsmOptions(SizeOptions):
    stability: Literal["quotas", "roth"] = "quotas"
    """Deferred acceptance, with an even quota of menus for each request; or Roth's constraints with no quota, which is
    our guess at what the paper solved."""


class HrcOptions(SizeOptions, SolverOptions):
    gap: float = Field(1e-4, ge=0, le=1)
    """Stop when the solution is proven to be within this share of the best."""
    flexible: bool = False
    """Allow menus shorter than the size."""


def check(rules: Any, options: SizeOptions) -> None:
    size = 1 if options.menu_size == "best" else options.menu_size
    check_size(rules, size, exact=isinstance(options, HrcOptions) and not options.flexible)


def hrc(
    instance: ChoiceInstance, options: HrcOptions, seed: int, follower: bilevel.Follower = bilevel.by_ranking
) -> Solution:
    solve_for = partial(bilevel.best_menus, instance, options=options, follower=follower, flexible=options.flexible)
    return _at_its_size(instance, options, seed, solve_for, exact=not options.flexible)


def hrc_kkt(instance: ChoiceInstance, options: HrcOptions, seed: int) -> Solution:
    return hrc(instance, options, seed, bilevel.by_kkt)


def msm(instance: ChoiceInstance, options: MsmOptions, seed: int) -> Solution:
    if options.stability == "roth":
        return _at_its_size(instance, options, seed, partial(menus_by_roth, instance), exact=False)
    return _at_its_size(instance, options, seed, lambda size: (stable_menus(instance, size), None), exact=False)


def _at_its_size(
    instance: ChoiceInstance,
    options: SizeOptions,
    seed: int,
    solve_for: Callable[[int], tuple[Ints, Outcome | None]],
    *,
    exact: bool,
) -> Solution:
    requests, least = len(instance.requests), 1 if options.menu_size == "best" else options.menu_size
    check_counts(least, requests, len(instance.drivers), int(instance.arrays.max_offers.sum()), exact=exact)
    if exact and not can_fill(instance, least):
        raise InputError(
            f"No menus of {least} meet the caps on the requests that drivers may be offered. Raise max_offers."
        )
    if options.menu_size != "best":
        pairs, outcome = solve_for(options.menu_size)
        if outcome is None:
            return Solution(menus_table(instance, pairs))
        return Solution(
            menus_table(instance, pairs), outcome.status, outcome.gap, facts={"objective": outcome.objective}
        )

    most = min(max(requests, 1), options.largest_size, instance.rules.max_menu_size or options.largest_size)
    tried = {size: solve_for(size) for size in range(1, most + 1) if not exact or can_fill(instance, size)}
    estimates = {
        size: achievement(
            instance, simulate(instance, pairs, options.selection_scenarios, derive(seed, "size")).objective.mean()
        )
        for size, (pairs, _) in tried.items()
    }
    best = max(estimates, key=estimates.__getitem__)
    trace = pd.DataFrame({"menu_size": list(estimates), "achievement_ratio": list(estimates.values())})
    status = worst(["feasible", *(outcome.status for _, outcome in tried.values() if outcome)])
    # The paper reports the best size on the draws that chose it, which overstates its score.
    facts = {"menu_size": best, "achievement_ratio": estimates[best]}
    return Solution(menus_table(instance, tried[best][0]), status, trace=trace, facts=facts)
