from dataclasses import dataclass

from drawbar.pipeline.simulate.service import SimulatedService
from tests.support import write_campaign


@dataclass
class Trips:
    """A small simulated line whose tables and logs a test may change."""

    service: SimulatedService
    tables: dict
    logs: dict

    @classmethod
    def of(cls, service):
        return cls(service, service.tables(), dict(service.logs()))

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
