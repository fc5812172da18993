"""What a trial observes: an array, its sources and the number of snapshots."""

from dataclasses import dataclass

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.linalg.types import Real
from coprime_cli.model.arrays import SensorArray

MAX_DB = 120  # beyond it, the noise (or the source) is lost in the rounding of the covariance


@dataclass(frozen=True)
class Scene:
    """Uncorrelated Gaussian sources at ascending `doas_deg`, in white noise of power 1."""

    array: SensorArray
    doas_deg: tuple[float, ...]
    snr_db: float
    snapshots: int

    @property
    def sources(self) -> int:
        """K."""
        return len(self.doas_deg)

    @property
    def powers(self) -> Real:
        """Each source's power."""
        return np.full(self.sources, 10 ** (self.snr_db / 10))

    def identity(self) -> dict[str, object]:
        """All that the data depends on, in plain values. Random streams are derived from it."""
        return {
            "positions": self.array.positions.tolist(),
            "spacing": self.array.spacing,
            "doas_deg": [doa + 0.0 for doa in self.doas_deg],  # adding 0.0 makes 0, 0.0 and −0.0 alike
            "snr_db": self.snr_db + 0.0,
            "snapshots": self.snapshots,
        }


def check_doas(doas_deg: tuple[float, ...]) -> None:
    """Refuse directions that no array can tell apart, or that do not exist."""
    seen = set()
    for doa in doas_deg:
        if not abs(doa) <= 90:
            raise InputError(f"the angle {doa:g}° lies beyond ±90°. Give degrees from broadside, −90 to 90.")
        if doa in seen:
            raise InputError(f"the angle {doa:g}° is repeated. Give each source its own direction.")
        seen.add(doa)
