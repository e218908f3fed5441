"""The search: climb from two starts, finish the better, and keep `single`'s offers unless that beats them.

One slot at a time cannot hand a request from one driver to another, so the start decides much. From `single`, which
gives each request its best driver, menus grow where backups pay. From full menus they shrink, which finds the plans
in which drivers cover for one another so well that no one is left unhappy.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Ints
from ridelab.common.jit import clock
from ridelab.common.settings import Settings
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.streams import stream
from ridelab.solve.menus.ascent.bids import bidding_sweeps
from ridelab.solve.menus.ascent.exact import exact_sweep
from ridelab.solve.menus.ascent.judge import Judge
from ridelab.solve.menus.ascent.scratch import Menus, Pairs, pairs_of
from ridelab.solve.menus.offers import Offers, filled_up, offers_table
from ridelab.solve.menus.pay_range import pay_range
from ridelab.solve.menus.single import offered_alone
from ridelab.solve.problem import Solution, Status
from ridelab.solve.selection import best_assignments

SWEEPS, FIRST_SAMPLE, MIDDLE_SAMPLE, LAST_SAMPLE = 32, 16, 256, 1024
BIDDING_SWEEPS, FEWEST_BIDDING_SWEEPS, BIDDING_SAMPLE = 18, 3, 192
JUDGING_SAMPLE, LEAST_JUDGING_SAMPLE = 2048, 32
MAX_CELLS = 50_000_000
"""The most slots × scenarios in a sample, which bounds memory."""
THICK, FEW_REFUSALS, NOTHING_TO_GAIN = 100, 0.01, 0.001
"""From `THICK` drivers or requests, the search ends at its starts if refusals and incentives cost `single` less than
the share `FEW_REFUSALS`, and neither start leads `single` by `NOTHING_TO_GAIN`."""
LARGE, MANY_REFUSALS = 300, 0.1
"""From `LARGE`, the second start is skipped if the bids lead `single` by `MANY_REFUSALS`. Accepted offers then form
few loops, and exact sweeps would take ten times as long to add a few tenths of a percent."""
SETTLED = 1e-4
CATCH_UP = 4
"""With fewer sweeps than this, a start that is behind `single` is not worth climbing from."""


class AscentOptions(Settings):
    effort: float = Field(1.0, gt=0, le=1000)
    """Scales the number of scenarios, and so the time. 1 takes about half a second for 20 drivers."""
    time_limit: float | None = Field(None, gt=0)
    """Seconds. If the search would take longer, it skips ahead to end in time. Its two starts always run."""


def ascent(instance: MenusInstance, options: AscentOptions, seed: int) -> Solution:
    instance.require_pay_model("ascent")
    return _solve(instance, options, seed, fixed_pay=False)


def ascent_fixed(instance: MenusInstance, options: AscentOptions, seed: int) -> Solution:
    return _solve(instance, options, seed, fixed_pay=True)


def _solve(instance: MenusInstance, options: AscentOptions, seed: int, *, fixed_pay: bool) -> Solution:
    deadline, arrays = clock() + (options.time_limit or np.inf), instance.arrays
    pays = pay_range(instance, fixed=fixed_pay)
    pay, alone = offered_alone(instance, pays)
    assignments = best_assignments(arrays.driver, arrays.request, alone)
    first = next(assignments)
    single = filled_up(instance, Offers(first, pay[first]))
    if not len(single.pair):
        return Solution(offers_table(instance, single))
    search = _Search(instance, pairs_of(instance, pays, alone), options.effort, deadline, stream(seed, "ascent"))
    pair, pay = search.run(single, chain([first], assignments))
    pay = np.where(instance.acceptance(pay, pair) > 0, pay, arrays.min_pay[pair])
    return Solution(offers_table(instance, Offers(pair, pay)), search.status)


class _Search:
    def __init__(
        self, instance: MenusInstance, pairs: Pairs, effort: float, deadline: float, rng: np.random.Generator
    ) -> None:
        self.instance, self.pairs, self.effort, self.deadline, self.rng = instance, pairs, effort, deadline, rng
        self.status: Status = "feasible"
        fewer, more = sorted((len(instance.drivers), len(instance.requests)))
        self.size = more / max(effort, 1)
        # In a thick market most offers have good substitutes, so noise matters less and fewer scenarios do.
        self.work = effort * min(1.0, 0.01 + (20 / fewer) ** 1.3)
        # However low the effort, a tiny market needs many scenarios to tell plans apart, and they cost little there.
        judged = max(JUDGING_SAMPLE * (self.work * min(1.0, 20 / more)) ** 0.5, 2 * JUDGING_SAMPLE / more)
        self.judged = round(max(judged, LEAST_JUDGING_SAMPLE))
        self.largest_sample = max(MAX_CELLS // (int(pairs.seats.sum()) * pairs.menu_size), FIRST_SAMPLE)

    def run(self, single: Offers, assignments: Iterator[Ints]) -> Offers:
        judge = Judge(self.instance, single, self.judged, self.rng)
        judge.consider(self._bid(single))
        early, late = self._schedule()
        if self.size < LARGE or judge.lead < MANY_REFUSALS:
            full = self._full_menus(assignments)
            lead = judge.consider(full)
            if self.size >= THICK and judge.lead < NOTHING_TO_GAIN and self._is_rarely_refused(single):
                return judge.best
            if lead > 0 or len(early) >= CATCH_UP:
                self._climb(judge, full, early)
        self._climb(judge, judge.best, late)
        return judge.best

    def _is_rarely_refused(self, single: Offers) -> bool:
        if_accepted = self.pairs.reward[single.pair] - self.pairs.pays.low[single.pair]
        return bool(self.pairs.alone[single.pair].sum() >= (1 - FEW_REFUSALS) * if_accepted.sum())

    def _bid(self, start: Offers) -> Offers:
        menus, scenarios = Menus.of(self.pairs, start), round(BIDDING_SAMPLE * max(self.effort, 0.01) ** 0.25)
        sweeps = bidding_sweeps(self.pairs, menus, min(scenarios, self.largest_sample), self.rng)
        for done in range(max(round(BIDDING_SWEEPS * self.work**0.25), FEWEST_BIDDING_SWEEPS)):
            if done >= FEWEST_BIDDING_SWEEPS and self._is_late():
                break
            next(sweeps)
        return menus.offers()

    def _full_menus(self, assignments: Iterator[Ints]) -> Offers:
        """Successive best assignments, at the lowest pay that anyone would accept."""
        pair = np.sort(np.concatenate(list(islice(assignments, self.pairs.menu_size))))
        return filled_up(self.instance, Offers(pair, self.pairs.pays.low[pair]))

    def _schedule(self) -> tuple[list[int], list[int]]:
        """The sample of each exact sweep: those no better than the bids', and the larger ones.

        Small samples are noisy, which shakes off local optima. Work goes half into more sweeps, half into larger ones.
        """
        sizes = np.geomspace(FIRST_SAMPLE, LAST_SAMPLE * self.work**0.5, max(round(SWEEPS * self.work**0.5), 2))
        sizes = np.clip(sizes.round(), FIRST_SAMPLE, self.largest_sample).astype(int)
        return sizes[sizes <= MIDDLE_SAMPLE].tolist(), sizes[sizes > MIDDLE_SAMPLE].tolist()

    def _climb(self, judge: Judge, start: Offers, sizes: list[int]) -> None:
        """Exact sweeps. In a large market each is judged, and one that gains next to nothing is the last."""
        if not sizes:
            return
        menus, lead = Menus.of(self.pairs, start), -np.inf
        while sizes and not self._is_late():
            started, size, sizes = clock(), sizes[0], sizes[1:]
            exact_sweep(self.pairs, menus, size, self.rng, self.deadline)
            if self.size >= LARGE:
                before, lead = lead, judge.consider(menus.offers(), refines_best=start is judge.best)
                sizes = sizes if lead - before > SETTLED else []
            affordable = (self.deadline - clock()) * size / (clock() - started)
            if sizes and sum(sizes) > affordable:
                self.status, sizes = "time_limit", _shortened(sizes, affordable)
        if self.size < LARGE:
            judge.consider(menus.offers(), refines_best=start is judge.best)

    def _is_late(self) -> bool:
        if late := clock() > self.deadline:
            self.status = "time_limit"
        return late


def _shortened(sizes: list[int], affordable: float) -> list[int]:
    """Fewer sweeps on smaller samples, with up to `affordable` scenarios in all."""
    if affordable < FIRST_SAMPLE:
        return []
    share = affordable / sum(sizes)
    kept = np.array(sizes)[np.linspace(len(sizes) - 1, 0, math.ceil(len(sizes) * share**0.5)).astype(int)][::-1]
    return [max(int(size), 1) for size in kept * affordable / kept.sum()]
