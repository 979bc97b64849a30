"""Every problem in a campaign, with nothing written to any store."""

import tempfile
from pathlib import Path
from typing import Any

from pipeline.calibrate.runs import reduce_runs, set_aside
from pipeline.calibrate.screening import screen_all
from pipeline.ingest.campaign import Campaign, read_campaign
from pipeline.ingest.findings import Findings, once_each
from pipeline.ingest.logs import LogReader
from pipeline.ingest.network import Records
from pipeline.physics.route import routes_of
from pipeline.schema.settings import Settings
from pipeline.stages.prepare import as_tables, network_of, read_logs, within
from pipeline.store.state import Store


def _try_runs(campaign: Campaign, network: Records) -> None:
    """Some wrong units show only once a run is reduced."""

    def bins_of(label: str) -> dict[str, Any]:
        findings = Findings(marks=campaign.findings.marks)
        return screen_all(iter(LogReader(campaign.logs[label], label, campaign.reading, findings)))

    tables, settings = as_tables(network), Settings(**campaign.settings)
    own = tables["runs"][tables["runs"]["campaign"] == campaign.name]
    with campaign.reporting(campaign.name):
        runs, _, warnings = reduce_runs(own, routes_of(tables, settings.train_length_m), bins_of, settings)
        campaign.findings.notices += warnings + set_aside(runs)


def validate_campaign(path: Path, store: Store | None) -> Findings:
    """Names that the campaign does not define are looked up in `store`, if there is one."""
    with tempfile.TemporaryDirectory(prefix="drawbar-") as scratch:
        campaign = read_campaign(path, Path(scratch))
        read_logs(campaign)
        network, crossed = network_of(store, [campaign])
        campaign.findings.problems = within(campaign.name, campaign.findings.problems) + crossed
        if not campaign.findings.problems:
            _try_runs(campaign, network)
    campaign.findings.problems = list(dict.fromkeys(campaign.findings.problems))
    campaign.findings.notices = once_each(campaign.findings.notices)
    return campaign.findings
