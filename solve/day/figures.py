"""The figures of one simulated day: in all, by hour and by zone. A request counts where and when it was made."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.generation.day.backtest import minutes_in_hour, shift_figures
from ridelab.generation.day.instance import DayInstance
from ridelab.solve.day.play import Suggested
from ridelab.solve.day.riders import Outcomes
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day, Riders


class DayFigures:
    def __init__(self, instance: DayInstance, day: Day, state: State, moves: Sequence[Suggested] = ()) -> None:
        self.instance, self.riders, self.moves = instance, day.riders, moves
        self.outcomes, self.drivers, self.accounts = outcomes, drivers, _ = state
        self.income = self.accounts.pay + self.accounts.guarantee
        self.served = np.flatnonzero(outcomes.shift >= 0)
        # Duty counts only within the hours that have requests.
        hours = day.riders.minute[[0, -1]] // 60 + [0, 1] if len(day.riders.minute) else np.zeros(2)
        self.start, self.end = np.clip([day.shifts.start, np.maximum(drivers.leaves, day.shifts.start)], *60 * hours)
        np.maximum.at(self.end, outcomes.shift[self.served], outcomes.dropped_off[self.served])

    def whole(self) -> dict[str, float]:
        """A driver's hourly pay is over their time on duty, which ends with their last ride."""
        drivers = self.by_driver()
        hours, pay = drivers["hours"].to_numpy(), drivers["pay"].to_numpy()
        figures = self._of_requests(np.zeros(len(self.riders.minute), np.int64), 1, np.sum)
        figures |= _hourly_pay(np.zeros(len(hours), np.int64), pay, hours, 1)
        waited = (self.outcomes.picked_up - self.riders.minute)[self.served].sum()
        points = {"bonus": self.riders.bonus[self.served].sum(), "wait_cost": self.instance.rules.wait_cost * waited}
        return {name: float(values[0]) for name, values in figures.items()} | self._of_duty(hours.sum()) | points

    def _of_duty(self, hours: float) -> dict[str, float]:
        outcomes, minutes = self.outcomes, max(60 * hours, 1e-9)
        return {
            "driver_hours": hours,
            "net_hourly_pay": float(np.nan_to_num(self.net_hourly_pay())),
            "occupied_share": (outcomes.dropped_off - outcomes.picked_up).sum() / minutes,
            "busy_share": (outcomes.dropped_off - outcomes.matched).sum() / minutes,
            "moves_followed": float(self.drivers.followed.sum()),
            "moves_declined": float(self.drivers.declined.sum()),
        }

    def net_hourly_pay(self) -> float:
        """After the cost of the km driven. NaN with no one on duty."""
        hours, pay, km = self.by_driver()[["hours", "pay", "km"]].sum()
        return float((pay - self.instance.rules.km_cost * km) / hours) if hours else np.nan

    def by_driver(self) -> pd.DataFrame:
        riders, served, (driver, ids) = self.riders, self.served, pd.factorize(self.instance.shifts["driver"])

        def total(by_request: Floats | float, by_shift: Floats | float) -> Floats:
            by_ride = np.broadcast_to(by_request, len(riders.minute))[served]
            in_shifts = np.bincount(self.outcomes.shift[served], by_ride, len(driver)) + by_shift
            return np.asarray(np.bincount(driver, in_shifts, len(ids)), float)

        ride_km = self.instance.places.km[riders.origin, riders.destination] + self.outcomes.pickup_km
        columns = {
            "hours": total(0.0, (self.end - self.start) / 60),
            "rides": total(1.0, 0.0),
            "pay": total(self.income, self.accounts.move_pay),
            "km": total(ride_km, self.drivers.idle_km),
            "moves_followed": total(0.0, 1.0 * self.drivers.followed),
        }
        return pd.DataFrame({"driver": ids} | columns)

    def by_shift(self) -> dict[str, float]:
        """The figures that the records have too."""
        outcomes, served = self.outcomes, self.served
        minutes, empty_km = (
            outcomes.dropped_off - outcomes.picked_up,
            outcomes.pickup_km.sum() + self.drivers.idle_km.sum(),
        )
        hours = (self.end - self.start) / 60
        return shift_figures(hours, outcomes.shift[served], minutes[served], self.riders.fare[served], empty_km)

    def by_hour(self) -> pd.DataFrame:
        """A ride's pay is spread over its minutes."""
        hour, served = (self.riders.minute // 60).astype(np.int64), self.served
        count = int(hour.max(initial=-1)) + 1
        # Tables by the hour of the day have those after midnight first.
        first = hour[0] if count else 0
        its_hour = np.minimum(first + (np.arange(24) - first) % 24, count - 1)
        figures = self._of_requests(
            hour, count, lambda cells: (np.arange(count)[:, None] == its_hour) @ cells.sum(axis=1)
        )
        shifts, began, ended = len(self.start), self.outcomes.matched[served], self.outcomes.dropped_off[served]
        on_duty, pay = np.zeros((2, count, shifts))
        for index in range(count):
            on_duty[index] = minutes_in_hour(self.start, self.end, index) / 60
            share = minutes_in_hour(began, ended + 1e-6, index) / (ended + 1e-6 - began)
            pay[index] = np.bincount(self.outcomes.shift[served], self.income[served] * share, shifts)
        for moves in self.moves:
            np.add.at(pay, ((moves.minute // 60).astype(np.int64), moves.shift), moves.pay * moves.followed)
        figures |= _hourly_pay(np.repeat(np.arange(count), shifts), pay.ravel(), on_duty.ravel(), count)
        table = pd.DataFrame({"hour": np.arange(count)} | figures | {"driver_hours": on_duty.sum(axis=1)})
        return table[table["requests"].cumsum() > 0]

    def by_zone(self) -> pd.DataFrame:
        """Hourly pay is here over the rides' own time, from the offer to the drop-off."""
        ids, served, origin = self.instance.places.ids, self.served, self.riders.origin
        figures = self._of_requests(origin, len(ids), lambda cells: cells.sum(axis=0))
        hours = (self.outcomes.dropped_off - self.outcomes.matched)[served] / 60
        return pd.DataFrame({"zone": ids} | figures | _hourly_pay(origin[served], self.income[served], hours, len(ids)))

    def _of_requests(self, group: Ints, count: int, grouped: Callable[[Floats], Floats]) -> dict[str, Floats]:
        """`grouped` adds up a table of hour × place in the same groups."""
        move_pay = np.broadcast_to(grouped(self.accounts.move_pay_by_start), count)
        riders, outcomes, is_served = self.riders, self.outcomes, self.outcomes.shift >= 0

        def total(values: Floats | float) -> Floats:
            return np.asarray(np.bincount(group, values * is_served, count), float)

        requests, served = np.bincount(group, minlength=count).astype(float), total(1.0)
        waits = pd.Series((outcomes.picked_up - riders.minute)[is_served]).groupby(group[is_served])
        promise = self.instance.rules.wait_target_minutes
        on_time = np.divide(
            total(1.0 * is_on_time(riders, outcomes, promise or 0)), requests, out=np.ones(count), where=requests > 0
        )
        return ({"on_time_share": on_time} if promise else {}) | {
            "objective": np.bincount(group, self.accounts.value, count) - move_pay,
            "profit": total(self.instance.rules.booking_fee + riders.fare - self.income) - move_pay,
            "fares": total(riders.fare),
            "booking_fees": self.instance.rules.booking_fee * served,
            "requests": requests,
            "served_share": np.divide(served, requests, out=np.ones(count), where=requests > 0),
            "refused_share": np.bincount(group, ~is_served & (outcomes.refusals > 0), count) / np.maximum(requests, 1),
            "wait_minutes": total(outcomes.picked_up - riders.minute) / np.maximum(served, 1),
            "wait_minutes_p90": waits.quantile(0.9).reindex(range(count), fill_value=0).to_numpy(),
            "driver_income": total(self.income) + move_pay,
            "move_pay": move_pay,
            "pay_above_minimum": total(self.accounts.pay - self.accounts.min_pay),
            "pay_rule_cost": total(self.accounts.min_pay - riders.min_pay + self.accounts.guarantee),
            "unhappy_drivers": np.asarray(np.bincount(group, self.accounts.unhappy, count), float),
            "penalties": np.asarray(np.bincount(group, self.accounts.penalty, count), float),
            "empty_km": total(outcomes.pickup_km) + grouped(self.drivers.idle_km_by_start),
        }


def is_on_time(riders: Riders, outcomes: Outcomes, minutes: float) -> Bools:
    return np.asarray((outcomes.shift >= 0) & (outcomes.picked_up - riders.minute <= minutes))


def _hourly_pay(group: Ints, pay: Floats, hours: Floats, count: int) -> dict[str, Floats]:
    """The mean and the standard deviation, each weighted by the hours."""
    in_all = np.maximum(np.bincount(group, hours, count), 1e-9)
    mean = np.bincount(group, pay, count) / in_all * (in_all > 1e-9)
    squares = np.bincount(group, (pay - mean[group] * hours) ** 2 / np.maximum(hours, 1e-9) * (hours > 0), count)
    return {"hourly_pay": mean, "hourly_pay_sd": np.sqrt(squares / in_all)}
