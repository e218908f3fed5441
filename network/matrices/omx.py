"""Open Matrix files: HDF5 with square matrices under `data`, and the zones' ids under `lookup`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Floats, Ids
from ridelab.common.errors import InputError, note, suggest
from ridelab.common.tables import Column
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.ledger import enter
from ridelab.common.text import open_bytes
from ridelab.network.city import City
from ridelab.network.settings import MAX_ZONES

_NAMES = {
    "time_matrix": re.compile(r"time|minutes|seconds|hours|duration|^tt$", re.IGNORECASE),
    "distance_matrix": re.compile(r"dist|length|^km$|miles|met(er|re)s", re.IGNORECASE),
    "demand_matrix": re.compile(r"trips|demand", re.IGNORECASE),
}
_LOOKUPS = (re.compile(r"zone|taz|^no$", re.IGNORECASE), re.compile(r"index|id", re.IGNORECASE))
_COMPRESSIONS = {305: "lzo", 307: "bzip2", 32001: "blosc", 32004: "lz4", 32015: "zstd", 32026: "blosc2"}


def is_omx(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return stream.read(8) == b"\x89HDF\r\n\x1a\n" or path.suffix.lower() == ".omx"


class OmxFile:
    def __init__(self, file: Any, name: str) -> None:
        self.name, self.matrices = name, _arrays(file, "data", 2)
        self._lookups = _arrays(file, "lookup", 1) | _arrays(file, "lookup", 2)
        if not self.matrices:
            raise InputError(f"{name} holds no matrix under /data. Check that it is an OMX file.")

    def choose(self, setting: str, asked: str | None, *, required: bool = True) -> str | None:
        """The matrix that is asked for, or the only one that could be meant."""
        if asked is not None:
            if asked not in self.matrices:
                raise InputError(
                    f"network.{setting}: {self.name} has no matrix {asked!r}. {suggest(asked, self.matrices)}"
                )
            return asked
        likely = [name for name in self.matrices if _NAMES[setting].search(name)]
        unclaimed = [name for name in self.matrices if not any(form.search(name) for form in _NAMES.values())]
        if not likely and required and len(self.matrices) == 1:
            likely = unclaimed
        if len(likely) == 1:
            note(f"{self.name}: network.{setting} is taken to be {likely[0]!r}.")
            return likely[0]
        if required or likely:
            names = ", ".join(likely or self.matrices)
            raise InputError(
                f"{self.name} does not show which matrix to use. Set network.{setting} to one of: {names}."
            )
        return None

    def matrix(self, name: str) -> Floats:
        stored = self.matrices[name]
        rows, columns = stored.shape
        if rows != columns or not rows or stored.dtype.kind not in "fiub":
            raise InputError(f"{self.name}: {name} is {rows} × {columns} of {stored.dtype}. Give a square of numbers.")
        if rows > MAX_ZONES:
            raise InputError(f"{self.name} has {rows:,} zones, over the limit of {MAX_ZONES:,}. Cut it to your area.")
        values: Floats = self._values(stored).astype(float)
        marker = np.asarray(stored.attrs.get("NA", np.nan))
        if marker.size == 1 and marker.dtype.kind in "fiu" and marker != 0:
            values[values == marker] = np.nan
        return values

    def enter_as_read(self, path: Path, **matrix_of: str | None) -> None:
        """Tell the ledger which matrix was read for each meaning."""
        names = list(self.matrices)
        enter(path, path, names, {Column(meaning): names.index(name) for meaning, name in matrix_of.items() if name})

    def _values(self, stored: Any) -> Any:
        import h5py

        layout = stored.id.get_create_plist()
        for code, *_ in map(layout.get_filter, range(layout.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise InputError(
                    f"{self.name} is compressed with {_COMPRESSIONS.get(code, f'HDF5 filter {code}')}, which ridelab "
                    "cannot read. Save it with zlib, as in: ptrepack --complevel 1 --complib zlib old.omx new.omx"
                )
        return stored[()]

    def zones(self, count: int, asked: str | None) -> Ids:
        """From a lookup that has an id for each; else numbered from 1."""
        stored = {name: self._values(one).ravel() for name, one in self._lookups.items() if one.size == count}
        lookups = {name: _ids(one) for name, one in stored.items() if one.dtype.kind != "f" or not np.any(one % 1)}
        usable = [name for name, ids in lookups.items() if len(set(ids.tolist())) == count]
        if asked in usable:
            return lookups[asked]
        if asked is not None and len(usable) != 1:
            raise InputError(f"network.lookup: {self.name} has no lookup {asked!r} of ids. {suggest(asked, usable)}")
        if not usable:
            cause = "no lookup with a different id for each zone" if self._lookups else "no lookup"
            note(f"{self.name} has {cause}, so its zones are numbered from 1.")
            return np.arange(1, count + 1)
        positions = list(range(count))
        chosen = min(
            usable, key=lambda name: (lookups[name].tolist() == positions, *(not one.search(name) for one in _LOOKUPS))
        )
        if asked is not None:
            note(f"network.lookup has no effect on {self.name}, whose only lookup of ids is {chosen!r}.")
        elif len(usable) > 1:
            note(
                f"{self.name}: of its lookups {', '.join(usable)}, the zones are named by {chosen!r}. "
                "network.lookup chooses another."
            )
        return lookups[chosen]


def _arrays(file: Any, group: str, dimensions: int) -> dict[str, Any]:
    """Only those in the file itself: HDF5 can point into any other."""
    import h5py

    def held(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    inside = held(file, group)
    found = {name: held(inside, name) for name in inside} if isinstance(inside, h5py.Group) else {}
    return {
        name: one
        for name, one in found.items()
        if isinstance(one, h5py.Dataset) and one.ndim == dimensions and not (one.external or one.is_virtual)
    }


def _ids(values: Any) -> Ids:
    return as_ids(
        [one.decode(errors="replace").strip() if isinstance(one, bytes) else str(one) for one in values.tolist()]
    )


@contextmanager
def open_omx(path: Path) -> Iterator[OmxFile]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            yield OmxFile(file, path.name)
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        remedy = "Save it again, with zlib as its compression."
        raise InputError(f"{path.name} is not a whole OMX file ({str(error)[:200]}). {remedy}") from None


def has_demand(path: Path, asked: str | None) -> bool:
    with open_omx(path) as file:
        return file.choose("demand_matrix", asked, required=False) is not None


def read_demand(path: Path, asked: str | None, lookup: str | None) -> tuple[Ids, Floats]:
    """The zones, and the trips between them. A cell with no value has none."""
    with open_omx(path) as file:
        name = str(file.choose("demand_matrix", asked))
        file.enter_as_read(path, trips=name)
        trips = file.matrix(name)
        ids = file.zones(len(trips), lookup)
    trips[np.isnan(trips)] = 0
    if len(wrong := np.argwhere((trips < 0) | np.isinf(trips))):
        origin, destination = wrong[0]
        raise InputError(
            f"{path.name}: {name} has {trips[origin, destination]:g} trips from zone {ids[origin]} to "
            f"{ids[destination]}. Correct that, or choose another matrix."
        )
    return ids, trips


def write_omx(city: City, path: Path) -> None:
    """The matrices `minutes`, `km` and `trips`, with NaN for no path, and the lookup `zone`."""
    import h5py

    with h5py.File(path, "w", locking=False) as file:
        file.attrs.update(OMX_VERSION=np.bytes_(b"0.2"), SHAPE=np.array(city.minutes.shape, np.int32))
        for name in ("minutes", "km", "trips"):
            file.create_dataset(f"data/{name}", data=getattr(city, name), compression=1, shuffle=True)
        is_numbered = city.zones.dtype.kind in "iu"
        file["lookup/zone"] = city.zones if is_numbered else np.array([str(one).encode() for one in city.zones])
