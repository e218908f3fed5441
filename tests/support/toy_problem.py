"""A whole problem in one file: how many vans to rent, for orders that are known."""

from dataclasses import dataclass

import pandas as pd

from ridelab.common.settings import Settings
from ridelab.generation.instance import Instance, InstanceSettings
from ridelab.solve.problem import Headline, Method, Part, Problem, Score, Scoring, Solution
from ridelab.solve.wording import Answer, Wording


class VanRules(Settings):
    orders: int = 4
    rent: float = 3.0


@dataclass
class VanInstance(Instance):
    problem, rules_type, table_names = "vans", VanRules, ()
    rules: VanRules
    seed: int

    @classmethod
    def _checked(cls, tables, rules, seed):
        return cls(rules, seed)


class VanSettings(VanRules, InstanceSettings[VanInstance]):
    def _generate(self, city, seed):
        return VanInstance(self._shared_with(VanRules), seed)


def rent(vans):
    return Method(lambda instance, options, seed: Solution(pd.DataFrame({"vans": [vans]})), f"Rent {vans}")


def evaluate(instance, decisions, scoring, seed):
    vans = int(decisions["vans"].sum())
    delivered = min(vans, instance.rules.orders)
    parts = (
        Part("sales", "of sales", "money", 10.0 * delivered),
        Part("rent", "of rent", "money", -instance.rules.rent * vans),
    )
    return Score(sum(part.value for part in parts), 0.0, {"delivered": delivered}, parts=parts)


def opening(chosen):
    return None if chosen.has_what_ifs else Answer(f"Rent {chosen.table('rentals')['vans'].sum()} vans.")


FIGURES = (Headline("delivered", "Delivered", "orders a day"),)
PROBLEM = Problem(
    summary="How many vans to rent",
    settings=VanSettings,
    instance=VanInstance,
    methods={"one": rent(1), "three": rent(3)},
    default_methods=("one", "three"),
    decisions="rentals",
    tidy=lambda instance, decisions: decisions,
    scoring=Scoring,
    evaluate=evaluate,
    headline=FIGURES,
    outcomes=FIGURES,
    wording=Wording(opening=opening, cautions=lambda chosen: [f"Rent may not stay at {chosen.settings['rent']:g}."]),
    built_on="day",
)
