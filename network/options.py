"""The settings of a study's `[network]`."""

from pathlib import Path
from typing import Literal

from pydantic import ValidationInfo, field_validator

from ridelab.network.catalog import CATALOG
from ridelab.network.settings import Settings, find_path

DEMO_CITY = "demo-city"

TimeUnit = Literal["minutes", "hours", "seconds"]
LengthUnit = Literal["miles", "km", "meters", "feet"]
Box = tuple[float, float, float, float]

_SPELLINGS = {
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hour"),
    "seconds": ("s", "sec", "second"),
    "miles": ("mi", "mile"),
    "km": ("kilometers", "kilometres"),
    "meters": ("m", "meter", "metre", "metres"),
    "feet": ("ft", "foot"),
}


class NetworkSettings(Settings):
    """Where the roads, zones and demand come from."""

    source: str = DEMO_CITY
    """A catalog name, `demo-city`, or a TNTP folder or net file."""
    bbox: Box | None = None
    """Keep the zones inside [west, south, east, north], in degrees. Paths still use the whole network."""
    crs: str | None = None
    """The coordinate system of a TNTP node file, such as `EPSG:26771`."""
    time_unit: TimeUnit | None = None
    """The unit of a TNTP file's times. Default: the catalog's, else minutes."""
    length_unit: LengthUnit | None = None
    """The unit of a TNTP file's lengths. Default: the catalog's, else miles."""
    demand: Literal["auto", "table", "flows", "gravity"] = "auto"
    """The TNTP trip `table`, an estimate from link `flows`, or a synthetic `gravity` model. `auto` takes the
    first of these that the source allows."""

    @property
    def reads_trip_table(self) -> bool:
        return self.demand in ("auto", "table")

    @field_validator("source", mode="before")
    @classmethod
    def _absolute_if_a_path(cls, source: object, info: ValidationInfo) -> object:
        if source == "":
            raise ValueError("it is empty. Name a network")
        is_name = isinstance(source, str) and (source in CATALOG or source == DEMO_CITY)
        if isinstance(source, str | Path) and not is_name:
            return str(find_path(Path(source), info) or source)
        return source

    @field_validator("time_unit", "length_unit", mode="before")
    @classmethod
    def _usual_spelling(cls, unit: object) -> object:
        word = str(unit).lower()
        return next((name for name, others in _SPELLINGS.items() if word in (name, *others)), unit)

    @field_validator("bbox", mode="before")
    @classmethod
    def _four_numbers(cls, box: object) -> object:
        if isinstance(box, list | tuple) and len(box) not in (0, 4):
            raise ValueError("give four numbers: [west, south, east, north]")
        return box or None

    @field_validator("bbox")
    @classmethod
    def _corners_in_order(cls, box: Box | None) -> Box | None:
        if box and not (box[0] < box[2] and box[1] < box[3]):
            raise ValueError("give [west, south, east, north], with west < east and south < north")
        return box
