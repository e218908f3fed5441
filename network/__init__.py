"""Road networks, zones, shortest-path skims and demand."""

from ridelab.common.errors import DownloadError, InputError, InputWarning, RidelabError
from ridelab.network.city import City, Provenance, Region
from ridelab.network.paths.skims import Skims, skim
from ridelab.network.regions import ingest
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.storage import read_city, write_region
from ridelab.network.tntp.reader import read_tntp

__all__ = [
    "City",
    "DownloadError",
    "InputError",
    "InputWarning",
    "Provenance",
    "Region",
    "RidelabError",
    "RoadNetwork",
    "Skims",
    "Zones",
    "ingest",
    "read_city",
    "read_tntp",
    "skim",
    "write_region",
]
