"""What a city has learnt from its trip records."""

from dataclasses import dataclass
from typing import Any, Self

from ridelab.common.arrays import Floats
from ridelab.network.calibration.fares import Tariff
from ridelab.network.calibration.times import TimeModel
from ridelab.network.calibration.volume import Volume

SWITCH_ON = "Set network.calibrate = true to fit the model to the records."
"""The end of every note on what calibration would correct."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """With `network.calibrate` off, it has only `volume`, and `mean_fare` to say how far off the fares are."""

    mean_fare: float | None = None
    tariff: Tariff | None = None
    volume: Volume | None = None
    times: TimeModel | None = None
    congestion: float = 1.0
    plain_minutes: Floats | None = None
    """What `times` applies to: the skims before `congestion`, with an estimate inside each zone."""

    def to_json(self) -> dict[str, Any]:
        """All but `plain_minutes`, which are stored with the skims."""
        named = {"tariff": self.tariff, "volume": self.volume}
        parts = {name: part and part._asdict() for name, part in named.items()}
        times = self.times and self.times.to_json()
        return {"mean_fare": self.mean_fare, "congestion": self.congestion, **parts, "times": times}

    @classmethod
    def from_json(cls, stored: dict[str, Any], plain_minutes: Floats | None) -> Self:
        tariff, volume, times = (stored[name] for name in ("tariff", "volume", "times"))
        parts = tariff and Tariff(**tariff), volume and Volume(**volume), times and TimeModel.from_json(times)
        return cls(stored["mean_fare"], *parts, stored["congestion"], plain_minutes)
