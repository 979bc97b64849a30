from functools import cache

import pandas as pd
import pytest

from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from tests.books import Book
from tests.calibrate.service.trips import Trips


@cache
def _simulated():
    service = SimulatedService(
        ServicePlan(seed=3, sections=2, section_km=7, trips=18, units=3, mistyped=0, unit_sd=0.002)
    )
    return service, dict(service.logs())


@pytest.fixture
def trips():
    service, logs = _simulated()
    return Trips(service, service.tables(), {run: pd.DataFrame(log, copy=True) for run, log in logs.items()})


@pytest.fixture
def rated(tmp_path):
    names = iter(range(100))
    return lambda trips, **tables: Book.of(trips.write(tmp_path / f"trips{next(names)}", **tables))
