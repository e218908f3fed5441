"""Count each trip once: cancelled rows, refunds and repeats are no trips."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ridelab.common.arrays import Bools
from ridelab.common.errors import caution, note
from ridelab.common.tables import Column, Table
from ridelab.common.tables.cells import NO_VALUE, as_text
from ridelab.common.tables.columns import normalise
from ridelab.network.records.fingerprints import Prints
from ridelab.network.records.repeats import PLACES, Repeats, prints_of

_NO_TRIP = re.compile(
    r"(?<!not)(?<!non)(?<!un)cancel|noshow|refund|void|reject|declin|expire|unfulfil|unserved|unmatched|fail|abort"
    r"|abandon|denied|timeout|timedout|^no(driver|car|vehicle|taxi)|notfound|notcomplete|notperformed"
)
_A_TRIP = re.compile(r"complet|finish|done|success|fulfil|served|perform|paid|closed|ended|dropped|deliver|cancel|^ok$")


def _by_word(cells: pa.Array, place: str) -> tuple[list[str], np.ndarray[tuple[int], np.dtype[np.int32]]]:
    distinct = as_text(cells, place).fill_null("").dictionary_encode()
    return distinct.dictionary.to_pylist(), distinct.indices.to_numpy()


def _by_status(cells: pa.Array, _name: str, place: str) -> Bools:
    words, codes = _by_word(cells, place)
    no_trip = np.array([bool(_NO_TRIP.search(normalise(word))) for word in words], np.bool_)
    others = [word for word, goes in zip(words, no_trip, strict=True) if not goes and word.lower() not in NO_VALUE]
    if len(words) > 1 and (unknown := sorted(word for word in others if not _A_TRIP.search(normalise(word)))):
        caution(
            f"{place}: rows with the status {', '.join(repr(word[:30]) for word in unknown[:5])} count as trips. If "
            "some did not take place, remove them or write 'cancelled'."
        )
    return np.asarray(no_trip[codes])


def _by_flag(cells: pa.Array, _name: str, place: str) -> Bools:
    words, codes = _by_word(cells, place)
    return np.asarray(np.array([word.lower() in ("1", "1.0", "true", "t", "yes", "y") for word in words], bool)[codes])


STATUSES = (
    Column(
        "status",
        _by_status,
        required=False,
        nullable=True,
        aliases=("trip_status", "ride_status", "order_status", "booking_status", "request_status"),
    ),
    Column("cancelled", _by_flag, required=False, nullable=True, aliases=("canceled", "is_cancelled", "is_canceled")),
)
"""Each is read as whether the row is no trip."""


def counted_once(batches: Iterator[Table], name: str, gone: Counter[str], keep_repeats: bool) -> Iterator[Table]:
    """The batches with only their trips. `gone` counts the other rows, by reason."""
    repeats, refunds = Repeats(), _Refunds()
    for batch in batches:
        counts = np.ones(len(batch), np.bool_)
        reasons = [("cancelled", batch[column.name]) for column in STATUSES if column.name in batch]
        if "fare" in batch:
            reasons.append(("refunds", refunds.among(batch)))
        for reason, applies in reasons:
            gone[reason] += int(np.count_nonzero(counts & applies))
            counts &= ~applies
        if not keep_repeats:
            repeated = repeats.among(batch, counts)
            gone["repeats"] += int(np.count_nonzero(repeated))
            counts &= ~repeated
        if not counts.all():
            columns = {key: values[counts] for key, values in batch.columns.items()}
            batch = replace(batch, columns=columns, rows=batch.rows[counts])
        yield batch
    if refunds.unexplained:
        note(
            f"{name}: rows with a negative fare count as trips ({refunds.unexplained:,}), as they give back no fare "
            "that was paid. Remove them if they are refunds."
        )
    if gone["repeats"]:
        note(f"Rows of {name} that repeat an earlier trip were dropped. Set network.keep_repeats if each is a trip.")


class _Refunds:
    """Rows with a negative fare are refunds if most of them give back a fare that was paid between the same places.

    Otherwise they are trips whose fare is wrong or unknown, as when a program writes -1 for none.
    """

    def __init__(self) -> None:
        self._before: Table | None = None
        self._paid, self._negative, self._matched = 0, 0, 0
        self.unexplained = 0

    def among(self, batch: Table) -> Bools:
        fare, before, self._before = batch["fare"], self._before, batch
        is_negative, paid = fare < 0, int(np.count_nonzero(fare > 0))
        self._paid += paid
        if not (negative := int(np.count_nonzero(is_negative))):
            return np.asarray(is_negative)
        self._negative += negative
        sizes = np.unique(-fare[is_negative])
        payments = [_payments(one, np.isin(one["fare"], sizes)) for one in (batch, before) if one is not None]
        self._matched += int(np.isin(_payments(batch, is_negative), np.concatenate(payments)).sum())
        is_list_of_refunds = not paid and len(sizes) > 1 and self._negative <= self._paid
        if 2 * self._matched > self._negative or is_list_of_refunds:
            return np.asarray(is_negative)
        self.unexplained += negative
        return np.zeros(len(batch), np.bool_)


def _payments(batch: Table, rows: Bools) -> Prints:
    columns = {name: batch[name][rows] for name in PLACES if name in batch} | {"fare": np.abs(batch["fare"][rows])}
    return prints_of(Table(batch.name, columns, batch.rows[rows]), set(columns))
