"""The decisions of the menus problem, and the rules that they must keep."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.pairs import PAIR_COLUMNS, find_pairs, pair_ids
from ridelab.solve.selection import best_in_each

PAY_TOLERANCE = 1e-6


class Offers(NamedTuple):
    pair: Ints
    """Rows of the instance's `pairs`, ascending."""
    pay: Floats


def at_min_pay(instance: MenusInstance, offered: Bools) -> Offers:
    pair = np.flatnonzero(offered)
    return Offers(pair, instance.arrays.min_pay[pair])


def filled_up(instance: MenusInstance, offers: Offers) -> Offers:
    """With menus short of `min_menu_size` filled by the offers that are least likely to be accepted."""
    if not instance.rules.min_menu_size:
        return offers
    harmless, pay = -instance.acceptance(), instance.arrays.min_pay.copy()
    harmless[offers.pair], pay[offers.pair] = np.inf, offers.pay
    fillers = np.flatnonzero(best_in_each(instance.arrays.driver, harmless, instance.rules.min_menu_size))
    pair = np.union1d(offers.pair, fillers)
    return Offers(pair, pay[pair])


def offers_table(instance: MenusInstance, offers: Offers) -> pd.DataFrame:
    ids = pair_ids(instance, offers.pair)
    return pd.DataFrame(ids | {"pay": offers.pay, "p_accept": instance.acceptance(offers.pay, offers.pair)})


def tidy_offers(instance: MenusInstance, source: TableSource) -> pd.DataFrame:
    return offers_table(instance, read_offers(instance, source))


def read_offers(instance: MenusInstance, source: TableSource) -> Offers:
    """Without a `pay` column, pay is the minimum. A `p_accept` column is ignored: the instance decides that."""
    table = read_table(source, [*PAIR_COLUMNS, Column("pay", required=False)], name="offers")
    pair = find_pairs(instance, table)
    min_pay = table.columns["min_pay"] = instance.arrays.min_pay[pair]
    pay = table.columns.setdefault("pay", min_pay)
    table.refuse(pay < min_pay - PAY_TOLERANCE, "pay {pay:g} is below the pair's min_pay, {min_pay:g}. Raise it.")
    if instance.has_own_acceptance:
        table.refuse(
            pay > min_pay + PAY_TOLERANCE,
            "pay {pay:g} is not min_pay, {min_pay:g}, the only pay at which the instance's own p_accept holds.",
        )
    _check_menu_sizes(instance, table, instance.arrays.driver[pair])
    order = np.argsort(pair)
    return Offers(pair[order], pay[order])


def _check_menu_sizes(instance: MenusInstance, table: Table, driver: Ints) -> None:
    rules, size = instance.rules, np.bincount(driver, minlength=len(instance.drivers))
    table.columns["size"] = size[driver]
    table.refuse(
        size[driver] > rules.menu_size,
        f"driver {{driver}} has {{size}} offers, and menu_size allows {rules.menu_size}. Remove some.",
    )
    short = np.flatnonzero(size < rules.min_menu_size)
    if len(short) and len(instance.requests):
        raise InputError(
            f"{table.name}: driver {instance.drivers['driver'].iloc[short[0]]} has {size[short[0]]} offers, "
            f"and min_menu_size asks for {rules.min_menu_size}. Add some."
        )
