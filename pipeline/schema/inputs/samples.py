"""A block of a log, as its reader hands it on."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.schema.inputs.logs import SAMPLE_TYPES


@dataclass(frozen=True)
class Samples:
    """A channel for each column of a log, in Drawbar's units. A blank is NaN, and a channel not logged is None."""

    time_s: NDArray[np.float64]
    speed_kmh: NDArray[np.float64]
    drawbar_kgf: NDArray[np.float64] | None = None
    position_km: NDArray[np.float64] | None = None
    brake: NDArray[np.bool_] | None = None
    brake_pipe_kpa: NDArray[np.float64] | None = None
    latitude: NDArray[np.float64] | None = None
    longitude: NDArray[np.float64] | None = None
    tractive_kgf: NDArray[np.float64] | None = None
    notch: NDArray[np.float64] | None = None
    dynamic_brake_kgf: NDArray[np.float64] | None = None
    wheel_slip: NDArray[np.bool_] | None = None
    motor_current_a: NDArray[np.float64] | None = None
    odometer_km: NDArray[np.float64] | None = None
    date: NDArray[np.datetime64] | None = None
    utc_offset_s: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def channels(self) -> dict[str, NDArray[Any]]:
        """Those that were logged, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def only(self, kept: NDArray[Any]) -> Self:
        return type(self)(**{name: values[kept] for name, values in self.channels.items()})


assert {item.name for item in fields(Samples)} == SAMPLE_TYPES.keys()
