from dataclasses import dataclass
from functools import cache

import pandas as pd
import pytest

from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from tests.support import Railway, write_campaign


@dataclass
class Trips:
    """A small simulated line whose tables and logs a test may change."""

    service: SimulatedService
    tables: dict
    logs: dict

    def each_log(self, change):
        self.logs = {run: change(log) for run, log in self.logs.items()}
        return self

    def write(self, folder, **tables):
        logs = {f"{run}.csv": log for run, log in self.logs.items()}
        return write_campaign(folder, base=False, logs=logs, **self.tables | tables)

    def errors_pct(self, built):
        """Of the effort limits."""
        limits = built.view("rating_limits", limit_name="effort", band="A", rail="dry")
        both = limits.merge(self.service.truth(), on=["section", "direction"])
        return (100 * (both["adjusted_t"] / both["effort_adjusted_t"] - 1)).abs()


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
def publish(tmp_path):
    names = iter(range(100))
    return lambda trips, **tables: Railway.publish(trips.write(tmp_path / f"trips{next(names)}", **tables))
