"""Campaigns calibrated and rated in memory, with no store."""

from dataclasses import dataclass

from drawbar.pipeline.calibrate.calibration import calibrate
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.checks.network import as_tables
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.rate.ratings import rate
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.prepare import layers_of, network_of

RATING_KEY = ["section", "direction", "locomotive", "band", "rail"]


@dataclass
class Book:
    tables: dict
    notices: list

    @classmethod
    def of(cls, *folders):
        """From campaigns that have no logs, in their order."""
        campaigns = [read_campaign(folder, folder.with_name("scratch")) for folder in folders]
        layers = layers_of(None, campaigns)
        network = network_of(layers, campaigns)
        if problems := [problem for own in campaigns for problem in own.findings.problems] + network.problems:
            raise InputError(problems)
        inputs, settings = as_tables(network.records), network.settings
        fitted = calibrate(inputs, history_of(layers, inputs, settings), None, settings)
        ratings, notices = rate(inputs | fitted.tables, settings, fitted.next_runs)
        return cls(inputs | fitted.tables | ratings, [*network.notices, *fitted.warnings, *notices])

    def view(self, name, **equal):
        frame = self.tables[name].reset_index(drop=True)
        for column, value in equal.items():
            frame = frame[frame[column] == value]
        return frame

    def one(self, name, **equal):
        found = self.view(name, **equal)
        assert len(found) == 1, found
        return found.iloc[0]

    def rating(self, **equal):
        return self.one("ratings", **{"band": "A", "rail": "dry", "direction": "forward"} | equal)

    def gross_t(self, cars, **equal):
        """What the table allows in so many cars."""
        rating = self.rating(**equal)
        return rating.adjusted_t - rating.k_t * cars

    @property
    def ratings(self):
        return self.view("ratings").set_index(RATING_KEY)[["adjusted_t", "k_t"]].sort_index()

    @property
    def warnings(self):
        return {said.code for said in self.notices}
