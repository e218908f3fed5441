"""From a run of menus-overlap.toml: how menus overlap, and which pairs are offered, accepted and assigned."""

import sys
from itertools import combinations

import numpy as np
import pandas as pd

from ridelab.flows import Run
from ridelab.network import read_city

run = Run(sys.argv[1])
workspace, offers = run.folder.parents[1], run.table("by_offer")
sizes = run.results.groupby("case", sort=False)["instances.menu_size"].first()
menus = {size: offers[offers["case"] == case][["instance", "driver", "request"]] for case, size in sizes.items()}
overlap = {(a, b): len(menus[a].merge(menus[b])) / len(menus[a]) for a, b in combinations(menus, 2)}
print("The share of a smaller menu's offers that a larger one has too")
print(pd.Series(overlap).unstack().round(3))

case, parts = (sizes - 5).abs().idxmin(), []
city = read_city(workspace / "store" / run.manifest["cases"][0]["network_entry"])
for row in run.table("instances", case=case).itertuples():
    pairs, requests, drivers = (
        pd.read_parquet(workspace / row.folder / f"{name}.parquet") for name in ("pairs", "requests", "drivers")
    )
    origin, destination = (pd.Index(city.zones).get_indexer(drivers[end]) for end in ("origin", "destination"))
    pairs = pairs.merge(requests[["request", "minutes"]]).merge(
        drivers[["driver"]].assign(own=city.minutes[origin, destination])
    )
    made = offers[(offers["case"] == case) & (offers["instance"] == row.instance)].assign(offered=1.0)
    parts.append(pairs.merge(made, how="left", on=["driver", "request"]).assign(all=1.0))
pairs = pd.concat(parts).eval("whole = own + 60 * effort_hours")
figures = {
    "acceptance": pairs["p_at_min_pay"],
    "ride minutes": pairs["minutes"],
    "extra minutes": 60 * pairs["effort_hours"],
    "wait minutes": pairs["wait_minutes"],
    "paid / unpaid": pairs["minutes"] / (pairs["whole"] - pairs["minutes"]).clip(lower=1),
    "old / new path": pairs["own"] / pairs["whole"],
}
stages = ("all", "offered", "accepted", "assigned")
print(f"Means over the pairs at each stage, for {case}")
print(
    pd.DataFrame(
        {
            stage: {name: np.average(values, weights=pairs[stage].fillna(0)) for name, values in figures.items()}
            for stage in stages
        }
    ).round(2)
)
