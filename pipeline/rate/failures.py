"""The ceilings that trains which stalled or slipped set on a locomotive's pull, on the section where they failed."""

from collections.abc import Iterable, Sequence

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.rail_states import RAILS
from drawbar.pipeline.schema.fitted_records import Failure
from drawbar.pipeline.schema.input_records import RouteKey
from drawbar.pipeline.schema.settings import Band


class PullCeilings:
    """A train that failed would also fail in colder weather, and on wet rail if it failed on dry."""

    def __init__(self, failures: Iterable[Failure], keys: Sequence[RouteKey], bands: Sequence[Band]) -> None:
        routes, names = {key: place for place, key in enumerate(keys)}, [band.name for band in bands]
        self._shape = (len(bands), len(RAILS), len(keys))
        self._by_class: dict[str, Array] = {}
        for failure in failures:
            route = routes.get((failure.section or "", failure.direction or ""))
            if route is None or failure.band is None or failure.drawbar_kgf is None:
                continue
            ceilings = self._by_class.setdefault(failure.locomotive, np.full(self._shape, np.nan))
            as_bad_or_worse = slice(names.index(failure.band), None), slice(RAILS.index(failure.rail), None), route
            ceilings[as_bad_or_worse] = np.fmin(ceilings[as_bad_or_worse], failure.drawbar_kgf)

    def kgf(self, power: Power) -> Array | None:
        """Level drawbar pull by (band, rail, route, unit), NaN where no train failed. None if that is everywhere."""
        if not any(unit.name in self._by_class for unit in power.units):
            return None
        nowhere = np.full(self._shape, np.nan)
        return np.stack([self._by_class.get(unit.name, nowhere) for unit in power.units], axis=-1)
