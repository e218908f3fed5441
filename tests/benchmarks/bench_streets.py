"""Skims between 2,000 zones of a street grid with arterials, one-way streets and gaps"""

import numpy as np
from harness import fastest, in_fresh_process, show

from ridelab.network import RoadNetwork, skim


def streets(nodes):
    side, rng = round(nodes**0.5), np.random.default_rng(0)
    row, column = np.divmod(np.arange(side**2), side)
    east, north = np.flatnonzero(column < side - 1), np.flatnonzero(row < side - 1)
    start, end = np.r_[east, north], np.r_[east + 1, north + side]
    arterial = np.r_[row[east], column[north]] % 10 == 0
    km = rng.uniform(0.08, 0.16, len(start))
    minutes = 60 * km / np.where(arterial, 55, 30)
    exists = arterial | (rng.random(len(start)) < 0.85)
    along, against = (exists & (arterial | (rng.random(len(start)) < 0.9)) for _ in range(2))
    links = (
        np.r_[one[along], other[against]] for one, other in ((start, end), (end, start), (minutes, minutes), (km, km))
    )
    return RoadNetwork(np.arange(side**2), *links, np.ones(side**2, bool)), rng.choice(side**2, 2000, replace=False)


def seconds_for(nodes):
    return fastest(skim, *streets(nodes), threads=2, repeats=2)[0]


def main():
    (small, _), (large, memory) = (in_fresh_process(seconds_for, nodes) for nodes in (50_000, 500_000))
    show("50,000 nodes", small, "s")
    show("500,000 nodes", large, "s")
    show("growth in time for ten times the nodes", large / small, "×", at_most=13)
    show("500,000 nodes: peak memory", memory, "GB", at_most=4)
