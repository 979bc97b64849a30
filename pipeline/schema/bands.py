"""Which temperature band applies. It needs no heavy import, so quick commands can use it."""

import math
from collections.abc import Sequence

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

HOTTEST_C = 60.0


def find_band(cold_edges_c: Sequence[float], temperature_c: float) -> int | None:
    """The band's index, or None beyond the last.

    An edge belongs to the colder band, and the last band keeps its own.
    """
    index = sum(temperature_c <= edge for edge in cold_edges_c) - (temperature_c == cold_edges_c[-1])
    return index if index < len(cold_edges_c) else None


def band_index(cold_edges_c: Sequence[float], temperature_c: float | None) -> int:
    """As `find_band`, for a temperature that a user gave. None is warm."""
    if temperature_c is None:
        return 0
    if not math.isfinite(temperature_c) or temperature_c > HOTTEST_C:
        raise DrawbarError(Message("band.not_celsius", temperature=temperature_c))
    if (index := find_band(cold_edges_c, temperature_c)) is None:
        raise DrawbarError(Message("band.too_cold", temperature=temperature_c, coldest=cold_edges_c[-1]))
    return index
