"""A policy as a table, with a row for each of its numbers: `rule`, `name`, `hour`, `zone` and `value`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ids
from ridelab.common.errors import InputError, suggest
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.reader import positions_of
from ridelab.generation.day.first_plan import RUN_COLUMNS, rows_of_the_first
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.menus.instance import MenusInstance
from ridelab.solve.day.ahead import Ahead, nothing_ahead
from ridelab.solve.day.features import first_features
from ridelab.solve.day.moves.guides import LADDERS, guide_of
from ridelab.solve.day.moves.suggesting import Guide
from ridelab.solve.day.play import Policy
from ridelab.solve.day.rules import AHEAD, BROADCAST, NEAREST, Rule
from ridelab.solve.menus.ascent.search import AscentOptions, ascent
from ridelab.solve.problem import Solution

OURS = "ascent-ahead"
NUMBERS = {
    "nearest": ("max_pickup_minutes",),
    "broadcast": ("max_pickup_minutes", "drivers", "offers", "first_wins"),
    "surge": ("max_pickup_minutes", "boost", "enough_drivers"),
    "priority": ("max_pickup_minutes", "acceptance", "oldest", "destination", "remote_driver"),
    OURS: ("effort", *Ahead._fields),
}
_COLUMNS = (
    Column("rule", "id"),
    Column("name", "id"),
    Column("hour", required=False, nullable=True, minimum=0, maximum=23),
    Column("zone", "id", required=False, nullable=True),
    Column("value"),
    *RUN_COLUMNS,
)


def numbers_table(rule: str, numbers: Mapping[str, float]) -> pd.DataFrame:
    return _rows(rule, list(numbers), None, None, list(map(float, numbers.values())))


def ahead_table(ahead: Ahead, zones: Ids, effort: float) -> pd.DataFrame:
    """An `effort` of 0 means one offer each."""
    hours = list(range(24))
    by_place = np.repeat(hours, len(zones)), np.tile(zones, len(hours)), ahead.place_worth[hours].ravel()
    parts = [
        numbers_table(OURS, {"effort": effort}),
        *(_rows(OURS, name, hours, None, getattr(ahead, name)[hours]) for name in Ahead._fields[:-1]),
        _rows(OURS, "place_worth", *by_place),
    ]
    return pd.concat(parts, ignore_index=True)


def _rows(rule: str, name: object, hour: object, zone: object, value: object) -> pd.DataFrame:
    table = pd.DataFrame({"rule": rule, "name": name, "hour": hour, "zone": zone, "value": value})
    return table.astype({"hour": "Int64", "zone": "string", "value": float})


def baseline_rule(name: str, numbers: Mapping[str, float], instance: DayInstance) -> Rule:
    typed = {key: type(Rule._field_defaults[key])(value) for key, value in numbers.items()}
    rule = Rule(BROADCAST if name == "broadcast" else NEAREST, nothing_ahead(), **typed)
    if name == "priority":
        rule = rule._replace(closeness=first_features(instance).closeness)
    if rule.offers > instance.rules.menu_size:
        raise InputError(f"offers = {rule.offers} is above menu_size = {instance.rules.menu_size}. Lower it.")
    return rule


def ahead_policy(ahead: Ahead, effort: float = 0) -> Policy:
    def with_menus(menus: MenusInstance, seed: int) -> Solution:
        return ascent(menus, AscentOptions(effort=effort), seed)

    return Policy(Rule(AHEAD, ahead), with_menus if effort else None, name=OURS)


def read_rows(source: TableSource) -> Table:
    """Of one policy."""
    table = read_table(source, _COLUMNS, name="policy")
    table.require_rows()
    table.columns.setdefault("hour", np.full(len(table), np.nan))
    table.columns.setdefault("zone", np.full(len(table), None))
    return table


def read_policy(instance: DayInstance, source: TableSource) -> Policy:
    table = read_rows(source)
    is_guide = np.isin(table["rule"], list(LADDERS))
    rules = [list(dict.fromkeys(map(str, table["rule"][rows]))) for rows in (~is_guide, is_guide)]
    for rule in (rule for rule in rules[0] if rule not in NUMBERS):
        raise InputError(f"{table.name}: the rule {rule!r} cannot be rebuilt from a table. Run it by name, with solve.")
    if table.frame().duplicated(["rule", "name", "hour", "zone"]).any() or max(map(len, rules)) > 1:
        raise InputError(f"{table.name} holds several policies, or a number twice. Keep one's rows.")
    if not rules[0]:
        raise InputError(f"{table.name} has only a guide's rows. Add those of a policy, such as nearest.")
    rule = rules[0][0]
    numbers = _numbers_of(table, ~is_guide, rule, NUMBERS[rule])
    if rule == OURS:
        policy = ahead_policy(read_ahead(table, instance.places.ids, ~is_guide), float(numbers.get("effort", 0)))
    else:
        policy = Policy(baseline_rule(rule, numbers, instance))
    guide = _guide_in(instance, table, is_guide) if is_guide.any() else None
    return policy._replace(guide=guide, name="+".join(rules[0] + rules[1]))


def read_guide(instance: DayInstance, source: TableSource) -> Guide:
    """From a run's table, the first `moves`, or else the first `balance`."""
    table = read_rows(source)
    for rule in ("moves", "balance"):
        if (rows := table["rule"] == rule).any():
            return _guide_in(instance, table, rows & rows_of_the_first(table, rows, "policies"))
    raise InputError(
        f"{table.name} has no rows of the rule moves or balance: no method such as nearest+moves was run, or its moves "
        "gained nothing and were dropped."
    )


def _guide_in(instance: DayInstance, table: Table, chosen: np.ndarray) -> Guide:
    name = str(table["rule"][chosen][0])
    table.refuse(chosen & (table["value"] < 0), "{name} is below 0. Correct it.")
    return guide_of(instance, name, _numbers_of(table, chosen, name, tuple(LADDERS[name])))


def _numbers_of(table: Table, chosen: np.ndarray, rule: str, known: tuple[str, ...]) -> dict[str, float]:
    for position in np.flatnonzero(chosen & ~np.isin(table["name"], known))[:1]:
        name = str(table["name"][position])
        raise table.fail(position, f"{rule} has no number {name!r}. {suggest(name, known)}")
    return dict(zip(table["name"][chosen], table["value"][chosen], strict=True))


def read_ahead(table: Table, zones: Ids, chosen: np.ndarray) -> Ahead:
    """From the rows that are `chosen`. What they leave out has no effect."""
    ahead, hour = nothing_ahead(len(zones)), np.nan_to_num(table["hour"]).astype(np.int64)
    table.refuse(
        chosen & np.isin(table["name"], Ahead._fields) & np.isnan(table["hour"]), "{name} has no hour. Give it one."
    )
    for name in Ahead._fields[:-1]:
        rows = chosen & (table["name"] == name)
        getattr(ahead, name)[hour[rows]] = table["value"][rows]
    rows = np.flatnonzero(chosen & (table["name"] == "place_worth"))
    place = positions_of(as_ids(list(map(str, table["zone"][rows]))), zones)
    ahead.place_worth[hour[rows][place >= 0], place[place >= 0]] = table["value"][rows][place >= 0]
    return ahead


def tidy_policy(instance: DayInstance, source: TableSource) -> pd.DataFrame:
    table = read_rows(source)
    return _rows(*(table[name] for name in ("rule", "name", "hour", "zone", "value")))
