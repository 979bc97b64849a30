"""The ingest stage: logs converted in batches, then each campaign sealed in the lake."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import pandas as pd
import pyarrow as pa

from drawbar.pipeline.ingest.campaign import Campaign
from drawbar.pipeline.ingest.files.limits import MB
from drawbar.pipeline.ingest.findings import Findings, once_each
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.railway.routes import centrelines_of
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.logs import convert_log
from drawbar.pipeline.stages.prepare import within
from drawbar.pipeline.stages.results import Batch, Centrelines, Converted, Ingested, LogFile, Plan, PlannedCampaign
from drawbar.pipeline.store.campaigns import INDEX, put_in_lake
from drawbar.pipeline.store.documents import CampaignEntry, CampaignIndex, LogEntry, StoredNotice
from drawbar.pipeline.store.files import fingerprint, synced_hashes, write_json
from drawbar.pipeline.store.lake import read_tables, write_tables

_BATCH_BYTES = 24 * MB
_BATCH_LOGS = 16


def _batches_of(campaign: PlannedCampaign) -> Iterator[Batch]:
    logs: list[LogFile] = []
    for log in (log for log in campaign.logs if log.label not in campaign.kept):
        if logs and (len(logs) == _BATCH_LOGS or sum(other.size for other in logs) + log.size > _BATCH_BYTES):
            yield Batch(log_format=campaign.log_format, logs=logs)
            logs = []
        logs.append(log)
    if logs:
        yield Batch(log_format=campaign.log_format, logs=logs)


def plan_batches(folder: str) -> int:
    """Group the logs that must be read into batches worth a task each, and return how many there are."""
    work = Work(folder)
    batches = [batch for campaign in Plan.load(work).campaigns for batch in _batches_of(campaign)]
    for number, batch in enumerate(batches):
        batch.save(work, number)
    return len(batches)


def _stored(notices: list[Message]) -> list[StoredNotice]:
    return [StoredNotice(code=notice.code, values=notice.as_dict()["values"]) for notice in notices]


@lru_cache(1)
def _centrelines(folder: str) -> dict[str, Centreline]:
    return centrelines_of(pd.DataFrame(Centrelines.load(Work(folder)).columns))


def convert_logs(folder: str, number: int) -> None:
    """Convert, screen and match one batch. Faults are noted, not raised, so that all are reported together."""
    work, done = Work(folder), dict[str, LogEntry]()
    batch = Batch.load(work, number)
    campaign = Campaign(batch.log_format.campaign, reading=batch.log_format.reading)
    for log in batch.logs:
        findings = Findings(marks={delimiter: set(marks) for delimiter, marks in batch.log_format.marks.items()})
        reader = LogReader(Path(log.path), log.label, campaign.reading, findings, log.coasting)
        with campaign.reporting(log.label):
            key = convert_log(reader, work.store, _centrelines(folder).get(log.line) if log.line else None)
            done[log.label] = LogEntry(
                key=key, sha256=reader.sha256, notices=_stored(findings.notices), stamp=log.stamp
            )
        campaign.findings.problems += findings.problems
    problems = within(campaign.name, campaign.findings.problems)
    Converted(campaign=campaign.name, logs=done, problems=problems).save(work, number)


def _seal(work: Work, number: int, plan: PlannedCampaign, converted: Mapping[str, LogEntry]) -> CampaignEntry:
    """Its runs are pointed at their logs in the lake, and an index is written that has the hash of each table."""
    logs = {log.label: plan.kept.get(log.label) or converted[log.label] for log in plan.logs}
    folder, tables = work.sealed(number), read_tables(work.planned(number))
    tables["runs"]["log"] = tables["runs"]["log"].map({label: log["key"] for label, log in logs.items()})
    write_tables(folder, tables)
    notices = plan.notices + [Message.of(notice) for log in logs.values() for notice in log["notices"]]
    index = CampaignIndex(
        name=plan.name,
        settings=plan.settings,
        cleared=plan.cleared,
        files=plan.files | {label: log["sha256"] for label, log in logs.items()},
        logs=sorted({log["key"] for log in logs.values()}),
        notices=_stored(once_each(notices)),
        tables=synced_hashes(folder),
    )
    write_json(folder / INDEX, index)
    key = put_in_lake(work.store, folder)
    return CampaignEntry(name=plan.name, key=key, content=fingerprint(index["files"]), stamp=plan.stamp, logs=logs)


def _converted_logs(work: Work, batches: int) -> Mapping[str, dict[str, LogEntry]]:
    """By campaign. Raises InputError with the faults of every batch."""
    results, logs = (
        [Converted.load(work, number) for number in range(batches)],
        defaultdict[str, dict[str, LogEntry]](dict),
    )
    if problems := [problem for result in results for problem in result.problems]:
        raise InputError(problems)
    for result in results:
        logs[result.campaign] |= result.logs
    return logs


def seal_campaigns(folder: str, batches: int) -> bool:
    """Put the campaigns in the lake, and return whether the inputs differ from those last calibrated."""
    work = Work(folder)
    converted, state, corrected = _converted_logs(work, batches), work.store.state(), []
    pa.default_memory_pool().release_unused()
    entries = {entry["name"]: entry for entry in state.campaigns if entry["name"] not in work.job.withdraw}
    for number, plan in enumerate(Plan.load(work).campaigns):
        entry = _seal(work, number, plan, converted[plan.name])
        if entries.get(plan.name, entry)["content"] != entry["content"]:
            corrected.append(plan.name)
        entries[plan.name] = entry
    inputs = fingerprint([(name, entry["content"]) for name, entry in entries.items()])
    Ingested(entries=list(entries.values()), inputs=inputs, corrected=corrected).save(work)
    return work.job.force or inputs != state.settled
