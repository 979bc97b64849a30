"""Before anything is ingested: read the tables, check them against the store's, and list the logs to convert."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from drawbar.pipeline.ingest.campaign import Campaign, read_campaign
from drawbar.pipeline.ingest.checks.cars import read_mixes, with_catalogue_weights
from drawbar.pipeline.ingest.checks.effort import clashes_with_power
from drawbar.pipeline.ingest.checks.network import link
from drawbar.pipeline.ingest.files.folder import file_stamp, stamp
from drawbar.pipeline.ingest.files.limits import MB
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import StatedTables, by_name, cell_of, stated_tables
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.merge.campaigns import Layer, Overlay, overlay
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.reduce.bad_logs import campaign_faults, reason_of
from drawbar.pipeline.schema.arrow import rows_to_arrow
from drawbar.pipeline.schema.records import INPUT_TYPES, INPUT_VIEWS
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.journeys import journey_problems
from drawbar.pipeline.stages.results import Centrelines, LogFile, LogFormat, Plan, PlannedCampaign
from drawbar.pipeline.store.campaigns import campaign_index
from drawbar.pipeline.store.documents import Cleared
from drawbar.pipeline.store.files import cores, fingerprint
from drawbar.pipeline.store.lake import campaign_table, write_arrow
from drawbar.pipeline.store.state import Store

QUICK_LOG_BYTES = 30 * MB
"""Logs of less than this are read sooner than a Prefect server starts."""


def cleared_cells(records: StatedTables) -> Cleared:
    """The cells that say `none`, which take an earlier campaign's value away."""
    cleared: Cleared = {}
    for table, rows in by_name(records).items():
        for place, row in enumerate(rows):
            for column in cleared_by(row):
                cleared.setdefault(table, {}).setdefault(column, []).append(place)
    return cleared


def stored_layer(folder: Path) -> Layer:
    """A campaign of the lake. One of format 1 clears nothing."""
    index = campaign_index(folder)
    records = {
        table: campaign_table(folder, view).to_pylist()
        for table, view in INPUT_VIEWS.items()
        if f"{view}.parquet" in index["tables"]
    }
    for table, columns in index.get("cleared", {}).items():
        for column, places in columns.items():
            for row in (records[table][place] for place in places):
                row["cleared"] = " ".join([*cleared_by(row), column])
    return Layer(index["name"], stated_tables(dict.fromkeys(INPUT_VIEWS, ()) | records), index["settings"])


def layers_of(store: Store | None, campaigns: Sequence[Campaign], without: Sequence[str] = ()) -> list[Layer]:
    """A campaign that the store has already keeps its place, and a new one goes last."""
    fresh = {campaign.name: Layer(campaign.name, campaign.records, campaign.settings) for campaign in campaigns}
    if not store:
        return list(fresh.values())
    entries = [entry for entry in store.state(must_exist=False).campaigns if entry["name"] not in without]
    stored = {
        entry["name"]: fresh.get(entry["name"]) or stored_layer(store.campaigns / entry["key"]) for entry in entries
    }
    return list((stored | fresh).values())


def within(campaign: str, problems: Sequence[Problem]) -> list[Problem]:
    """The problems, with the campaign's name before each file's."""
    return [p if p.file == campaign else replace(p, file=f"{campaign}/{p.file}") for p in problems]


def as_headed(problems: Sequence[Problem], campaigns: Sequence[Campaign]) -> list[Problem]:
    """The problems, with each column called by the heading in its file instead of Drawbar's name for it."""
    headers = {
        (f"{campaign.name}/{file}", name): header
        for campaign in campaigns
        for (file, name), header in campaign.findings.headers.items()
    }
    return [replace(own, column=headers.get((own.file, own.column), own.column)) for own in problems]


def read_logs(campaign: Campaign) -> None:
    """Read each log through, for its warnings and its `log_faults` alone."""

    def read(label: str) -> tuple[Findings, dict[str, list[Problem]]]:
        findings = Findings(marks=campaign.findings.marks)
        return findings, campaign.reader(label, findings).logs(lambda blocks: sum(map(len, blocks)))[1]

    with ThreadPoolExecutor(cores()) as pool:
        for found, faults in pool.map(read, campaign.logs):
            campaign.log_faults.update(faults)
            campaign.findings.notices += [] if found.problems else found.notices
            campaign.findings.readings += found.readings


def log_problems(campaign: Campaign) -> list[Problem]:
    """The faults of the logs of runs that are not excluded, to be told with any others that refuse the campaign."""
    wanted = (run for run in campaign.records.get("runs", []) if not run.get("exclude"))
    return [problem for run in wanted for problem in campaign.log_faults.get(run.get("log", ""), ())]


def settle_bad_logs(campaign: Campaign) -> None:
    """Refuse a campaign in which most runs have a bad log, and give each such run its reason, as the lake does."""
    runs = campaign.records.get("runs", [])
    campaign.findings.problems += campaign_faults(runs, campaign.log_faults)
    for run in (run for run in runs if run.get("log") in campaign.log_faults):
        run["log_fault"] = reason_of(within(campaign.name, campaign.log_faults[run.pop("log")])).dump()


def network_of(layers: list[Layer], campaigns: Sequence[Campaign] = ()) -> Overlay:
    """The layers as one network, with its names matched and all that does not fit. `campaigns` are those just read."""
    unreadable = {table for campaign in campaigns for table in campaign.unreadable}
    network = overlay(layers, unreadable)
    absent = [table for table in ("sections", "locomotives") if not network.records[table] and table not in unreadable]
    problems = [Problem(Message("store.nothing_to_rate", table=table)) for table in absent]
    fresh = [campaign.name for campaign in campaigns]
    problems += clashes_with_power(network.records["locomotives"], network.records["effort"], fresh)
    problems += [*network.problems, *link(network.records, unreadable | set(absent))]
    problems += read_mixes(network.records, () if "car_types" in unreadable else fresh)
    settings, of_cars = with_catalogue_weights(network.records, network.settings)
    if not problems and not any(campaign.findings.problems for campaign in campaigns):
        problems += journey_problems(network.records, settings)
    return Overlay(network.records, settings, problems, [*network.notices, *of_cars])


def _problems_between(work: Work, campaigns: Sequence[Campaign], problems: list[Problem]) -> list[Problem]:
    """What does not fit between the campaigns, led by its cause if that is a withdrawal."""
    if not work.job.withdraw or campaigns or not any(problem.file for problem in problems):
        return problems
    message = Message("store.cannot_withdraw", names=work.job.withdraw)
    return [Problem(message), *problems]


def _mapped_lines(network: Overlay, campaign: str) -> dict[str, str]:
    """By its label, the line of each log of a campaign, where that has a centreline."""
    mapped = {row["line"] for row in network.records["centreline"]}
    sections = {row["section"]: row.get("line") for row in network.records["sections"] if "section" in row}
    runs = [run for run in network.records["runs"] if run["campaign"] == campaign and "log_file" in run]
    return {
        run["log_file"]: str(line)
        for run in runs
        if (line := sections.get(run.get("section", ""), run.get("line"))) in mapped
    }


def _planned(campaign: Campaign, files_stamp: str, work: Work, network: Overlay) -> PlannedCampaign:
    """A log is kept if its file and the way that it is read are as they were, and the lake still has it."""
    reading, entry = campaign.reading, None if work.job.force else work.store.state().campaign(campaign.name)
    way, lines = reading.model_dump(), _mapped_lines(network, campaign.name)
    logs = [
        LogFile(
            label,
            str(path),
            fingerprint(file_stamp(path), way, *(own.stamp for own in campaign.windows.get(label, []))),
            path.stat().st_size,
            lines.get(label),
            label in campaign.coasting_logs,
            campaign.windows.get(label, []),
        )
        for label, path in campaign.logs.items()
    ]
    known = entry["logs"] if entry else {}
    unchanged = {
        label: known[label]
        for log in logs
        for label in log.labels
        if label in known and known[label]["stamp"] == log.stamp
    }
    marks = {delimiter: sorted(marks) for delimiter, marks in campaign.findings.marks.items()}
    return PlannedCampaign(
        name=campaign.name,
        stamp=files_stamp,
        settings=campaign.settings,
        cleared=cleared_cells(campaign.records),
        files=campaign.hashes,
        notices=list(campaign.findings.notices),
        log_format=LogFormat(campaign.name, reading, marks),
        logs=logs,
        log_faults=dict(campaign.log_faults),
        kept={label: log for label, log in unchanged.items() if (work.store.logs / f"{log['key']}.parquet").exists()},
    )


def _check_new_logs(campaigns: Sequence[Campaign], plans: Sequence[PlannedCampaign]) -> None:
    for campaign, plan in zip(campaigns, plans, strict=True):
        read_logs(replace(campaign, logs={log.label: Path(log.path) for log in plan.unread}))


def _write_stated(folder: Path, campaign: Campaign) -> None:
    """The tables and columns that have cells, and those that the logs are entered in. Any other is read as blank."""
    for table, view in INPUT_VIEWS.items():
        if (rows := by_name(campaign.records).get(table, [])) or table == "runs":
            filled = {"log", "log_fault"}.union(*rows)
            types = {name: kind for name, kind in INPUT_TYPES[view].items() if name in filled}
            write_arrow(folder, view, rows_to_arrow(rows, types))


def prepare(folder: str, check_small_logs: bool) -> None:
    """Read and check the campaigns' tables. Raises InputError with every problem.

    `check_small_logs` finds a log's faults before a slow server is started.
    """
    work = Work(folder)
    paths = work.job.changed_campaigns()
    stamps = [stamp(path) for path in paths]
    campaigns = [read_campaign(path, work.unpacked(number)) for number, path in enumerate(paths)]
    network = network_of(layers_of(work.store, campaigns, work.job.withdraw), campaigns)
    between = _problems_between(work, campaigns, network.problems)
    plans = [_planned(campaign, mark, work, network) for campaign, mark in zip(campaigns, stamps, strict=True)]

    small = sum(log.size for plan in plans for log in plan.logs) < QUICK_LOG_BYTES
    refused = bool(between) or any(campaign.findings.problems for campaign in campaigns)
    if refused or (check_small_logs and small):
        _check_new_logs(campaigns, plans)
    if refused or any(campaign_faults(own.records.get("runs", []), own.log_faults) for own in campaigns):
        problems = [p for own in campaigns for p in within(own.name, own.findings.problems + log_problems(own))]
        unread = [name for campaign in campaigns for name in campaign.findings.unread]
        raise InputError(as_headed(problems + between, campaigns), unread)
    for number, campaign in enumerate(campaigns):
        _write_stated(work.planned(number), campaign)
    if points := network.records["centreline"]:
        names = ("line", "position_km", "shift_km", "latitude", "longitude")
        Centrelines(columns={name: [cell_of(point, name) for point in points] for name in names}).save(work)
    Plan(campaigns=plans).save(work)
