"""Campaigns read, calibrated and rated in memory, by the product's own stages but with no store."""

from dataclasses import dataclass, field

import pandas as pd

from drawbar.answers import Asked
from drawbar.api import as_list
from drawbar.pipeline.calibrate.calibration import calibrate
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.consist import WorkingLocomotive, read_consist
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.rate.ratings import rate
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.through import through_rating
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.arrow import typed
from drawbar.pipeline.schema.outputs.rated import ReleaseWarning
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.prepare import layers_of, network_of, settle_bad_logs, within
from tests.support import Views

RATING_KEY = ["section", "direction", "locomotive", "band", "rail"]


class LogsInMemory(dict):
    """Each log's bins by its hash, as the lake would give them."""

    def take(self, campaign):
        """Screen a campaign's logs, and point its runs at them."""
        keys = {}
        for label in campaign.logs:
            reader = campaign.reader(label, findings := Findings(marks=campaign.findings.marks))
            screened, faults = reader.logs(screen_all)
            for name, bins in screened.items():
                keys[name] = reader.sha256 + name.removeprefix(label)
                self[keys[name]] = bins
            campaign.log_faults |= faults
            campaign.findings.notices += findings.notices if screened else []
        settle_bad_logs(campaign)
        return keys

    def bins(self, log):
        return self[log]

    def fixes(self, log, bins, centreline):
        return centreline.place(bins.latitude, bins.longitude)


@dataclass
class Book(Views):
    """Answers as a `Railway` does. A campaign that is added again under its name keeps its place."""

    campaigns: dict = field(default_factory=dict)
    logs: LogsInMemory = field(default_factory=LogsInMemory)

    @classmethod
    def of(cls, *folders):
        book = cls()
        book.add(*folders)
        return book

    def add(self, *folders):
        fresh = [read_campaign(folder, folder.with_name("scratch")) for folder in folders]
        campaigns = self.campaigns | {campaign.name: campaign for campaign in fresh}
        keys = [self.logs.take(campaign) for campaign in fresh]
        crossed = network_of(layers_of(None, campaigns.values()), fresh).problems
        if problems := [problem for own in fresh for problem in within(own.name, own.findings.problems)] + crossed:
            raise InputError(problems)
        for campaign, by_label in zip(fresh, keys, strict=True):
            for run in campaign.records.get("runs", []):
                run["log"] = by_label.get(run.get("log"))
        self._rate(campaigns.values())
        self.campaigns = campaigns

    def _rate(self, campaigns):
        layers = layers_of(None, campaigns)
        network = network_of(layers)
        inputs, self.settings = as_tables(network.records), network.settings
        fitted = calibrate(inputs, history_of(layers, inputs, self.settings), self.logs, self.settings)
        ratings, notices = rate(inputs | fitted.tables, self.settings, fitted.next_runs, fitted.repeats)
        read = [notice for campaign in campaigns for notice in campaign.findings.notices]
        self.tables = inputs | fitted.tables | ratings
        self.notices = [*network.notices, *fitted.warnings, *read, *notices]

    def table(self, name):
        if name == "warnings":
            return ReleaseWarning.as_table(map(ReleaseWarning.of, self.notices))[name]
        return typed(self.tables[name], TYPES[name])

    @property
    def warnings(self):
        return {said.code for said in self.notices}

    @property
    def ratings(self):
        return self.view("ratings").set_index(RATING_KEY)[["adjusted_t", "k_t"]].sort_index()

    def gross_t(self, cars, **equal):
        """What the table allows in so many cars."""
        rating = self.rating(**equal)
        return rating.adjusted_t - rating.k_t * cars

    def __getitem__(self, name):
        return self.tables[name]

    def question(self, section=None, locomotive=None, direction=None, temperature_c=None, rail="dry", **ends):
        return Asked(as_list(section), as_list(locomotive), as_list(direction), temperature_c, rail, **ends).of(self)

    def check(self, consist, **asked):
        """As `drawbar.check`, less its warnings about the release and the consist."""
        question = self.question(**asked)
        working = [WorkingLocomotive(unit.name, unit.mass_t) for unit in question.power.units]
        return check_train(
            question, read_consist(consist, working, question.power.name, catalogue=question.catalogue), "r0001"
        )

    def through(self, car_mass_t, car_length_m=None, car_type=None, **asked):
        """As `drawbar.through`, less its warnings."""
        return pd.DataFrame(through_rating(self.question(**asked), car_mass_t, car_length_m, car_type or ""))
