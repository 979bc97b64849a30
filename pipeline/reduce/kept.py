"""Reductions kept from one calibration to the next, each under a hash of all that it was made from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import scipy

from drawbar.pipeline.railway.history import History, Railway
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.versions import PRODUCT_VERSION

_CODE = ("reduce", "railway", "physics")
"""The folders whose source decides what a log is reduced to."""
_NOT_MEASURED = ("file", "row", "exclude", "reason")
"""Where a run's row stands, and whether it is wanted, change nothing that its log measured."""


@dataclass(frozen=True)
class KeptReductions:
    """Packed reductions by their keys: those of `earlier` calibrations, and in order those `used` by this one."""

    earlier: Mapping[str, bytes] = field(default_factory=dict)
    used: dict[str, bytes] = field(default_factory=dict)

    def get(self, key: str) -> bytes | None:
        return self.used.get(key) or self.earlier.get(key)


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def code_version() -> str:
    """Changes with any change to the code that reduces a log, so that nobody has to remember to raise a number."""
    pipeline = Path(__file__).parents[1]
    sources = [path.read_bytes() for folder in _CODE for path in sorted((pipeline / folder).glob("*.py"))]
    return _hash(hashlib.sha256(b"".join(sources)).digest(), PRODUCT_VERSION, np.__version__, scipy.__version__)


class ReductionKeys:
    """Gives each run with a log the key of its reduction.

    The railway is hashed as the reducer meets it: as routes and locomotives, with the settings and any measured grades
    already in them. So a setting that only says how to rate, or a change to another line, changes no key.
    """

    def __init__(self, history: History, offsets_m: Mapping[str, float]) -> None:
        self._history, self._offsets_m = history, offsets_m
        self._of_records: dict[int, tuple[str, object]] = {}
        """By identity. Each record is held too, so that no other takes its identity."""
        self._of_places: dict[tuple[Railway, str, str | None], str] = {}

    def _content(self, value: object) -> object:
        """The value in a form whose `repr` says all of it."""
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
        if is_dataclass(value):
            if id(value) not in self._of_records:
                own = _hash(*(self._content(getattr(value, item.name)) for item in fields(value)))
                self._of_records[id(value)] = own, value
            return self._of_records[id(value)][0]
        if isinstance(value, Mapping):
            return self._content(list(value.items()))
        if isinstance(value, list | tuple):
            return list(map(self._content, value))
        assert value is None or isinstance(value, str | int | float | np.generic), f"cannot hash a {type(value)}"
        return value

    def _of_day(self, day: Railway, sections: set[str], lines: set[str | None]) -> str:
        routes = [route for route in day.routes.values() if route.section in sections]
        centrelines = [
            (name, own.fingerprint, self._offsets_m.get(own.fingerprint, 0))
            for name, own in day.centrelines.items()
            if name in lines
        ]
        return _hash(self._content([routes, day.fleet]), centrelines, day.settings.car_length_m)

    def _of_place(self, run: Run) -> str:
        """The run's section or line, and the fleet, on its day and on each later one, which may fill a gap in it."""
        days = self._history.onward(run.campaign)
        known = (route.details for day in days for route in day.routes.values())
        own = [row for row in known if (row.section == run.section if run.section else row.line == run.line)]
        sections, lines = {row.section for row in own}, {row.line for row in own}
        return _hash(*(same for same, _ in groupby(self._of_day(day, sections, lines) for day in days)))

    def of(self, run: Run, traced: bool) -> str:
        """`run` must have its cars' sizes from the catalogue."""
        if (place := (self._history.at(run.campaign), run.section, run.line)) not in self._of_places:
            self._of_places[place] = self._of_place(run)
        cells = [cell for name, cell in vars(run).items() if name not in _NOT_MEASURED]
        return _hash(code_version(), self._of_places[place], cells, traced)
