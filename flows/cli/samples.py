"""Files to start from: a study, and made-up roads, trips and offers."""

from pathlib import Path

import networkx as nx

from ridelab.common.errors import InputError
from ridelab.flows.cli.console import terminal
from ridelab.flows.cli.output import check_out, writing
from ridelab.flows.study.reference import MADE_UP_TRIPS, study_template
from ridelab.generation.acceptance.made_up import made_up_offers
from ridelab.network.demo_records import made_up_trips
from ridelab.network.regions import ingest
from ridelab.network.settings import DEMO_CITY
from ridelab.solve.registry import find_problem

MADE_UP_ROADS, MADE_UP_OFFERS = "made-up-roads.graphml", "made-up-offers.csv"


def init(file: Path, problem: str) -> None:
    text = study_template(find_problem(problem))
    if file.exists():
        raise InputError(f"{file} exists already. Give another name.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    if MADE_UP_TRIPS in text and not (trips := file.parent / MADE_UP_TRIPS).exists():
        made_up_trips(ingest(DEMO_CITY).city).to_csv(trips, index=False)
        terminal().print(f"Wrote {trips}, to stand in until network.trips names your own records.")
    terminal().print(f"Wrote {file}. Edit it, then: ridelab run {file}")


def sample(folder: Path) -> None:
    check_out(folder)
    region = ingest(DEMO_CITY)
    trips = made_up_trips(region.city)
    with writing(folder) as staged:
        nx.write_graphml(region.roads.to_networkx(), staged / MADE_UP_ROADS)
        trips.to_csv(staged / MADE_UP_TRIPS, index=False)
        made_up_offers(trips).to_csv(staged / MADE_UP_OFFERS, index=False)
        for new in staged.iterdir():
            if (old := folder / new.name).exists() and old.read_bytes() != new.read_bytes():
                raise InputError(f"{old} exists already, with other content. Move it, or give another folder.")
    terminal().print(f"Wrote {MADE_UP_ROADS}, {MADE_UP_TRIPS} and {MADE_UP_OFFERS} to {folder.resolve()}")
