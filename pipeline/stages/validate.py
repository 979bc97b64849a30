"""Every problem in a campaign, with nothing written to any store."""

import tempfile
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from drawbar.pipeline.ingest.campaign import Campaign, read_campaign
from drawbar.pipeline.ingest.findings import Findings, once_each
from drawbar.pipeline.ingest.logs.windows import labels_of
from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.merge.campaigns import Layer, Overlay
from drawbar.pipeline.merge.overrides import overridden
from drawbar.pipeline.messages.problems import one_for_each_cause
from drawbar.pipeline.physics.geodesy import Centreline, Fixes
from drawbar.pipeline.reduce.bins import Bins
from drawbar.pipeline.reduce.runs import on_the_sheet, reduce_runs, set_aside_warnings
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.prepare import (
    as_headed,
    layers_of,
    log_problems,
    network_of,
    read_logs,
    settle_bad_logs,
    within,
)
from drawbar.pipeline.store.state import Store


@dataclass(frozen=True)
class _FileLogs:
    """A campaign's logs, screened straight from their files. A download is read once for all its runs."""

    campaign: Campaign
    _of_downloads: dict[str, Bins] = field(default_factory=dict)

    def bins(self, log: str) -> Bins:
        campaign, findings = self.campaign, Findings(marks=self.campaign.findings.marks)
        if log in campaign.logs:
            return screen_all(campaign.reader(log, findings))
        if log not in self._of_downloads:
            file = next(file for file, windows in campaign.windows.items() if log in labels_of(file, windows))
            self._of_downloads.update(campaign.reader(file, findings).logs(screen_all)[0])
        return self._of_downloads[log]

    def fixes(self, log: str, bins: Bins, centreline: Centreline) -> Fixes:
        return centreline.place(bins.latitude, bins.longitude)


def _try_runs(campaign: Campaign, layers: list[Layer], network: Overlay) -> None:
    """Reduce the campaign's runs, since some wrong units show only then. Copies of earlier runs are skipped."""
    tables, settings = as_tables(network.records), network.settings
    stated = Run.all_in(tables)
    earlier = set(map(on_the_sheet, takewhile(lambda run: run.campaign != campaign.name, stated)))
    own = [run for run in stated if run.campaign == campaign.name and on_the_sheet(run) not in earlier]
    history = history_of(layers, tables, settings)
    with campaign.reporting(campaign.name):
        runs = reduce_runs(own, history, _FileLogs(campaign), settings)
        campaign.findings.notices += [warning for run in runs for warning in run.warnings] + set_aside_warnings(runs)


def validate_campaign(path: Path, store: Store | None) -> Findings:
    """Names that the campaign does not define are looked up in `store`, if there is one."""
    with tempfile.TemporaryDirectory(prefix="drawbar-") as scratch:
        campaign = read_campaign(path, Path(scratch))
        read_logs(campaign)
        of_logs = within(campaign.name, log_problems(campaign))
        settle_bad_logs(campaign)
        layers = layers_of(store, [campaign])
        network = network_of(layers, [campaign])
        campaign.findings.problems = within(campaign.name, campaign.findings.problems) + network.problems
        campaign.findings.notices += [found for found in network.notices if found.values["campaign"] == campaign.name]
        if campaign.findings.problems:
            campaign.findings.problems += of_logs
        else:
            campaign.findings.notices += overridden(layers, campaign.name)
            _try_runs(campaign, layers, network)
    campaign.findings.problems = one_for_each_cause(as_headed(campaign.findings.problems, [campaign]))
    campaign.findings.notices = once_each(campaign.findings.notices)
    return campaign.findings
