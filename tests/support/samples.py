"""Small inputs written for the tests."""

import numpy as np
import pandas as pd

from ridelab.generation import MenusInstance

# Zones 1 to 3 hang off a ring of nodes 4 to 6. Zone 3 would be a short cut from 4 to 6, were it not a zone.
NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 6
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 12
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t4\t1000\t0.5\t0\t0.15\t4\t0\t0\t3\t;
\t2\t6\t1000\t0.5\t0\t0.15\t4\t0\t0\t3\t;
\t3\t4\t1000\t0.25\t1\t0.15\t4\t0\t0\t3\t;
\t3\t6\t1000\t0.25\t1\t0.15\t4\t0\t0\t3\t;
\t4\t1\t1000\t0.5\t0\t0.15\t4\t0\t0\t3\t;
\t4\t3\t1000\t0.25\t1\t0.15\t4\t0\t0\t3\t;
\t4\t5\t100\t2\t4\t0.15\t4\t0\t0\t1\t;
\t4\t5\t100\t1\t9\t0.15\t4\t0\t0\t1\t;
\t5\t6\t200\t3\t6\t0.5\t2\t0\t0\t1\t;
\t6\t2\t1000\t0.5\t0\t0.15\t4\t0\t0\t3\t;
\t6\t3\t1000\t0.25\t1\t0.15\t4\t0\t0\t3\t;
\t6\t4\t100\t4\t7\t0.15\t4\t0\t0\t1\t;
"""
FREE_FLOW_MINUTES = [[0, 10, 1], [7, 0, 1], [1, 1, 0]]
MILES = [[0, 6, 0.75], [5, 0, 0.75], [0.75, 0.75, 0]]
FLOW = "From\tTo\tVolume\tCost\n" + "".join(
    f"{link}\t{volume}\t1\n".replace(" ", "\t")
    for link, volume in zip(
        ["1 4", "2 6", "3 4", "3 6", "4 1", "4 3", "4 5", "4 5", "5 6", "6 2", "6 3", "6 4"],
        [100, 50, 0, 0, 50, 0, 100, 0, 100, 100, 0, 50],
        strict=True,
    )
)
NODE = "node\tX\tY\t;\n" + "".join(
    f"{node}\t{-87.7 + node / 100}\t{41.8 + node % 3 / 100}\t;\n" for node in range(1, 7)
)
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 175.5
<END OF METADATA>

Origin 1
    2 :    100.0;    3 :     20.5;
Origin 2
    1 :     50.0;
Origin 3
    1 :      5.0;
"""
TRIP_MATRIX = [[0, 100, 20.5], [50, 0, 0], [5, 0, 0]]


def write_tntp(folder, **files):
    """The sample network, less the files given as None and with those given as text."""
    folder.mkdir(parents=True, exist_ok=True)
    for kind, text in ({"net": NET, "node": NODE, "trips": TRIPS} | files).items():
        if text is not None:
            (folder / f"Ring_{kind}.tntp").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


# Centroids 1 and 2 hang off the ends of a street from 10 to 11, and 3 off both. A slow one-way street leads there.
GMNS = {
    "node": "node_id,x_coord,y_coord,zone_id,node_type\n1,9.9986,50,1,centroid\n2,10.0154,50,2,centroid\n"
    "3,10.007,50,3,centroid\n10,10,50,1,\n11,10.014,50,2,\n",
    "link": "link_id,from_node_id,to_node_id,directed,length,free_speed,allowed_uses\n1,1,10,false,100,30,\n"
    "2,2,11,false,100,30,\n3,3,10,false,100,30,\n4,3,11,false,100,30,\n5,10,11,true,1000,15,auto\n"
    '6,11,10,,1000,30,"bike, auto"\n7,10,11,false,1000,90,walk\n',
    "config": "long_length,speed,crs\nmeter,kph,4326\n",
    "demand": "orig_taz,dest_taz,total\n1,2,5\n",
}


def write_gmns(folder, **files):
    folder.mkdir(parents=True, exist_ok=True)
    for kind, text in (GMNS | files).items():
        if text is not None:
            (folder / f"{kind}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def menus_tables(seed, requests=3, drivers=3, density=1.0):
    """Random tables with losses, certain and hopeless pairs, and no penalty here and there."""
    rng = np.random.default_rng(seed)
    pairs = pd.DataFrame(
        [(f"r{i}", f"d{j}") for j in range(drivers) for i in range(requests) if rng.random() < density],
        columns=["request", "driver"],
    )
    size = len(pairs)
    pairs["reward"] = rng.uniform(4, 22, size)
    pairs["penalty"] = rng.uniform(0, 8, size) * (rng.random(size) < 0.8)
    pairs["min_pay"] = rng.uniform(4, 8, size)
    pairs["max_pay"] = pairs["min_pay"] + rng.uniform(0, 8, size)
    pairs["effort_hours"] = rng.uniform(0.15, 0.6, size) * (rng.random(size) < 0.9)
    pairs["wait_minutes"] = rng.uniform(0, 20, size)
    return {
        "requests": pd.DataFrame({"request": [f"r{i}" for i in range(requests)], "fare": rng.uniform(5, 15, requests)}),
        "drivers": pd.DataFrame({"driver": [f"d{j}" for j in range(drivers)]}),
        "pairs": pairs,
    }


def menus_instance(seed, requests=3, drivers=3, density=1.0, **rules):
    return MenusInstance.from_tables(**menus_tables(seed, requests, drivers, density), **({"menu_size": 2} | rules))


def write_menus_folder(folder, tables, header="menu_size = 2"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "instance.toml").write_text(f'problem = "menus"\n{header}\n')
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
