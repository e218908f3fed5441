"""The smallest fleet that serves the records, for records that do not show the real one."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

TARGET = 0.975
LITTLE = 0.01
"""More drivers have stopped helping once twice as many add less than this to the share served."""
PRECISION = 0.03


class Fleet(NamedTuple):
    drivers: int
    served_share: float

    def in_words(self) -> str:
        fleet = f"{self.drivers:,} drivers in the busiest hour"
        if self.served_share >= TARGET:
            return f"{fleet} are about the fewest who serve {TARGET:.1%} of the trips"
        return f"{fleet} serve {self.served_share:.1%} of the trips, and more add little"


def smallest_fleet(served_by: Callable[[int], float], start: int, most: int) -> Fleet:
    """Double the fleet from `start` until it serves the target or stops gaining, then bisect."""
    served, enough = cache(served_by), min(max(start, 1), most)
    while served(enough) < TARGET and enough < most:
        fewer, enough = enough, min(2 * enough, most)
        if served(enough) - served(fewer) < LITTLE * served(enough):
            break
    goal, too_few = TARGET if served(enough) >= TARGET else served(enough) - LITTLE, 0
    while enough - too_few > max(PRECISION * enough, 1):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if served(middle) >= goal else (middle, enough)
    return Fleet(enough, served(enough))
