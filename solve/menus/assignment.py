"""The third stage: who gets which request, once the drivers have answered."""

import numpy as np
import pandas as pd

from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.pairs import PAIR_COLUMNS, find_pairs
from ridelab.solve.menus import recourse
from ridelab.solve.menus.offers import offers_table, read_offers

_ANSWERS = {"1": True, "true": True, "yes": True, "y": True, "0": False, "false": False, "no": False, "n": False}


def assign(instance: MenusInstance, offers: TableSource, accepted: TableSource) -> pd.DataFrame:
    """The best assignment, as `driver`, `request`, `pay` and `reward`. It weighs unhappy drivers' penalties too.

    `accepted` has a `driver` and `request` for each offer that was accepted. If it has an `accepted` column
    (yes or no), it may list the refused ones as well.
    """
    made = read_offers(instance, offers)
    answers = read_table(accepted, [*PAIR_COLUMNS, Column("accepted", "id", required=False)], name="accepted")
    pair = find_pairs(instance, answers)
    answers.refuse(~np.isin(pair, made.pair), "request {request} was not offered to driver {driver}. Remove the row.")
    if "accepted" in answers:
        said = pd.Series(answers["accepted"]).astype(str).str.lower().map(_ANSWERS)
        answers.refuse(said.isna().to_numpy(), "accepted is '{accepted}'. Write yes or no.")
        pair = pair[said.to_numpy(bool)]
    market = recourse.market_of(instance, made)
    market.accepted[:] = np.isin(made.pair, pair)
    recourse.assign_accepted(market, np.zeros(recourse.OUTCOMES))
    table = offers_table(instance, made).drop(columns="p_accept").assign(reward=instance.arrays.reward[made.pair])
    return table[market.times_assigned > 0].reset_index(drop=True)
