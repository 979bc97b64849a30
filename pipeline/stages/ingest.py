"""The ingest stage: logs converted in batches, then each campaign sealed in the lake."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

import pandas as pd
import pyarrow as pa

from drawbar.pipeline.ingest.files.limits import MB
from drawbar.pipeline.ingest.findings import Findings, once_each
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.railway.routes import centrelines_of
from drawbar.pipeline.reduce.bad_logs import campaign_faults, reason_of
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.logs import convert_log
from drawbar.pipeline.stages.prepare import within
from drawbar.pipeline.stages.results import Batch, Centrelines, Converted, Ingested, LogFile, Plan, PlannedCampaign
from drawbar.pipeline.store.campaigns import put_in_lake
from drawbar.pipeline.store.documents import CampaignEntry, CampaignIndex, LogEntry, StoredNotice
from drawbar.pipeline.store.files import fingerprint, sha256_of
from drawbar.pipeline.store.lake import read_arrow, write_arrow
from drawbar.pipeline.store.pieces import store_tables

_BATCH_BYTES = 24 * MB
_BATCH_LOGS = 16


def _batches_of(campaign: PlannedCampaign) -> Iterator[Batch]:
    logs: list[LogFile] = []
    for log in campaign.unread:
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
    """Convert, screen and match one batch, unless that is done. Faults are noted, to be judged together."""
    work = Work(folder)
    if Converted.is_saved(work, number):
        return
    batch = Batch.load(work, number)
    form = batch.log_format
    done = Converted(campaign=form.campaign, logs={}, faults={}, hashes={})
    for log in batch.logs:
        findings = Findings(marks={delimiter: set(marks) for delimiter, marks in form.marks.items()})
        reader = LogReader(Path(log.path), log.label, form.reading, findings, log.coasting, log.windows)
        centreline = _centrelines(folder).get(log.line) if log.line else None
        keys, faults = reader.logs(partial(convert_log, store=work.store, centreline=centreline))
        for label, key in keys.items():
            notices = _stored(findings.notices)
            done.logs[label] = LogEntry(key=key, sha256=reader.sha256, notices=notices, stamp=log.stamp)
        if faults:
            done.faults.update(faults)
            with suppress(OSError):
                done.hashes[log.label] = reader.sha256 or sha256_of(Path(log.path))
    done.save(work, number)


def _converted(plan: PlannedCampaign, batches: Sequence[Converted]) -> Converted:
    """What came of all of a campaign's logs, with those that were kept or are missing."""
    whole = Converted(campaign=plan.name, logs=plan.kept, faults=plan.log_faults, hashes={})
    for batch in (batch for batch in batches if batch.campaign == plan.name):
        whole.logs.update(batch.logs)
        whole.faults.update(batch.faults)
        whole.hashes.update(batch.hashes)
    return whole


def _refusal(work: Work, number: int, converted: Converted) -> list[Problem]:
    """The faults of a campaign's logs, if most of its runs have one."""
    runs = read_arrow(work.planned(number) / "runs.parquet").to_pylist() if converted.faults else []
    return within(converted.campaign, campaign_faults(runs, converted.faults))


def _copy_tables(planned: Path, sealed: Path, of_logs: Mapping[str, Mapping[str, str]]) -> None:
    """`of_logs` has, for some columns of `runs`, the cell that goes with each log's label."""
    shutil.copytree(planned, sealed, ignore=shutil.ignore_patterns("runs.parquet"), dirs_exist_ok=True)
    runs = read_arrow(planned / "runs.parquet")
    labels = runs["log"].to_pylist()
    for name, by_label in of_logs.items():
        cells = pa.array([by_label.get(label) for label in labels], pa.string())
        runs = runs.set_column(runs.schema.get_field_index(name), name, cells)
    write_arrow(sealed, "runs", runs)


def _seal(work: Work, number: int, plan: PlannedCampaign, converted: Converted) -> CampaignEntry:
    """Its runs are pointed at their logs in the lake, and an index is written that has the hash of each table."""
    files = {label: log.label for log in plan.logs for label in log.labels}
    logs = {label: converted.logs[label] for label in files if label in converted.logs}
    folder = work.sealed(number)
    reasons = {label: reason_of(within(plan.name, faults)).dump() for label, faults in converted.faults.items()}
    keys = {label: log["key"] for label, log in logs.items()}
    _copy_tables(work.planned(number), folder, {"log": keys, "log_fault": reasons})
    notices = plan.notices + [Message.of(notice) for log in logs.values() for notice in log["notices"]]
    index = CampaignIndex(
        name=plan.name,
        settings=plan.settings,
        cleared=plan.cleared,
        files=plan.files | converted.hashes | {files[label]: log["sha256"] for label, log in logs.items()},
        logs=list(dict.fromkeys(log["key"] for log in logs.values())),
        notices=_stored(once_each(notices)),
        tables=store_tables(work.store.shared, folder),
    )
    if plan.log_format.reading.ton:
        index["ton"] = plan.log_format.reading.ton
    key = put_in_lake(work.store, folder, index)
    locked = any(own.fault.code == "file.cannot_open" for faults in converted.faults.values() for own in faults)
    stamp = "" if locked else plan.stamp  # A file can be freed without changing, so the next run must try it again.
    return CampaignEntry(name=plan.name, key=key, content=fingerprint(index["files"]), stamp=stamp, logs=logs)


def seal_campaigns(folder: str, batches: int) -> bool:
    """Put the campaigns in the lake, and return whether the inputs differ from those last calibrated.

    Raises InputError for each campaign in which most runs have a bad log.
    """
    work = Work(folder)
    plans, state, corrected = Plan.load(work).campaigns, work.store.state(), []
    results = [Converted.load(work, number) for number in range(batches)]
    converted = [_converted(plan, results) for plan in plans]
    if problems := [problem for number, own in enumerate(converted) for problem in _refusal(work, number, own)]:
        raise InputError(problems)
    pa.default_memory_pool().release_unused()
    entries = {entry["name"]: entry for entry in state.campaigns if entry["name"] not in work.job.withdraw}
    for number, plan in enumerate(plans):
        entry = _seal(work, number, plan, converted[number])
        if entries.get(plan.name, entry)["content"] != entry["content"]:
            corrected.append(plan.name)
        entries[plan.name] = entry
    inputs = fingerprint([(name, entry["content"]) for name, entry in entries.items()])
    Ingested(entries=list(entries.values()), inputs=inputs, corrected=corrected).save(work)
    return work.job.force or inputs != state.settled
