"""One campaign's tables, read and checked on their own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from drawbar.pipeline.ingest.checks.effort import check_effort_against_power
from drawbar.pipeline.ingest.checks.rules import row_problems
from drawbar.pipeline.ingest.checks.unread_files import Unread, files_under, unread_problems
from drawbar.pipeline.ingest.files import folder
from drawbar.pipeline.ingest.files.folder import WORKBOOKS, unpack
from drawbar.pipeline.ingest.files.grid import TEXTS, Grid, grid_of, headers_in, sheet_grids
from drawbar.pipeline.ingest.files.maps import MAPS, map_grid
from drawbar.pipeline.ingest.files.railtoolkit import railtoolkit_grids
from drawbar.pipeline.ingest.findings import Findings, listed
from drawbar.pipeline.ingest.logs import LogReader, is_log
from drawbar.pipeline.ingest.logs.windows import Window
from drawbar.pipeline.ingest.rows import (
    RunRow,
    StatedTables,
    by_name,
    gives_verdict,
    grouped,
    is_incomplete,
    problem_at,
)
from drawbar.pipeline.ingest.settings import is_settings_sheet, read_settings, read_settings_sheet
from drawbar.pipeline.ingest.sources import is_ignored, stem_of, table_in, table_sheets
from drawbar.pipeline.ingest.tables.amendments import read_stated
from drawbar.pipeline.ingest.tables.layout import IGNORED
from drawbar.pipeline.ingest.tables.letters import lettered
from drawbar.pipeline.ingest.tables.reader import UnsettledMarkError
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import InputError, Problem, nearest, os_reason
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.names import fold, id_key
from drawbar.pipeline.schema.settings import Reading, is_among
from drawbar.pipeline.store.campaigns import LOG_FILE
from drawbar.pipeline.store.documents import StatedSettings
from drawbar.pipeline.store.files import sha256_of

_NOTES = ("readme", "leeme", "license", "licence")


@dataclass
class Campaign:
    """What one folder, workbook or zip file states: its tables' rows, its settings, and where its logs are."""

    name: str
    records: StatedTables = field(default_factory=StatedTables)
    settings: StatedSettings = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    logs: dict[str, Path] = field(default_factory=dict)
    """Each log's path, by its label, such as `logs/R1.csv`."""
    windows: dict[str, list[Window]] = field(default_factory=dict)
    """The same for each file that is cut into runs. Such a run's log has the label of its window."""
    log_faults: dict[str, list[Problem]] = field(default_factory=dict)
    """What is wrong with each log that is missing or cannot be read, by the label that its runs have in `log`."""
    hashes: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    """Tables that could not be read at all, so that names which refer to them are not reported too."""
    findings: Findings = field(default_factory=Findings)

    @cached_property
    def coasting_logs(self) -> set[str]:
        """The labels of the logs of coasting runs, which need no force channel."""
        return {run["log_file"] for run in self.records.get("runs", []) if run.get("coasting") and "log_file" in run}

    def reader(self, label: str, findings: Findings) -> LogReader:
        coasting, windows = label in self.coasting_logs, self.windows.get(label, [])
        return LogReader(self.logs[label], label, self.reading, findings, coasting, windows)

    @contextmanager
    def reporting(self, label: str, *tables: str) -> Iterator[None]:
        """Turn a failure to read the file `label` into problems, and mark `tables` as unreadable."""
        try:
            yield
        except InputError as error:
            self.findings.problems += error.problems
            self.unreadable.update(tables)
        except (PermissionError, FileNotFoundError) as error:
            self.findings.problems.append(Problem(Message("file.cannot_open", reason=os_reason(error)), label))
            self.unreadable.update(tables)


def table_called(name: str) -> str:
    """The table that a file or sheet of this name holds, where no setting says otherwise."""
    return table_in(Reading(), name)


def _sheets_in(path: Path, table: str, campaign: Campaign, unread: list[Unread]) -> list[tuple[str, Grid]]:
    """The tables in a workbook. Its settings sheet goes to the campaign, and any other sheet to `unread`."""
    sheets = sheet_grids(path, path.name)
    for name in [name for name in sheets if is_among(campaign.reading.ignore.sheets, name, f"{path.name} [{name}]")]:
        campaign.findings.read_as(f"{path.name} [{name}]", "", IGNORED)
        del sheets[name]
    for name in [name for name, grid in sheets.items() if is_settings_sheet(name, grid)]:
        with campaign.reporting(path.name):
            campaign.hashes[path.name] = sha256_of(path)
            campaign.settings |= read_settings_sheet(sheets.pop(name), campaign.settings, campaign.findings)
    found = table_sheets(sheets, path.name, table, campaign.reading)
    in_view = frozenset(name for name, grid in found if not grid.hidden)
    unread += [
        Unread(grid.label, path, name, grid, in_view if grid.hidden else frozenset())
        for name, grid in sheets.items()
        if not any(grid is read for _, read in found)
    ]
    return found


def _grids_in(path: Path, table: str, campaign: Campaign, unread: list[Unread]) -> list[tuple[str, Grid]]:
    """The tables in a file that is named after `table`, or after none. What else it holds goes to `unread`."""
    ending = path.suffix.lower()
    if ending in WORKBOOKS:
        return _sheets_in(path, table, campaign, unread)
    if ending in (".yaml", ".yml") and (grids := railtoolkit_grids(path, path.name)):
        return list(grids.items())
    if table == "centreline" and ending in MAPS:
        return [(table, map_grid(path, campaign.findings))]
    if table and ending in TEXTS:
        return [(table, grid_of(path, path.name, CAMPAIGN_TABLES[table], campaign.reading))]
    if fold(path.stem) not in _NOTES:
        unread.append(Unread(path.name, path))
    return []


def _find_logs(logs: Path, campaign: Campaign, unread: list[Unread]) -> None:
    for log in folder.listing(logs):
        label = f"{logs.name}/{log.name}"
        if is_ignored(label, campaign.reading):
            campaign.findings.read_as(label, "", IGNORED)
        elif fold(log.stem) in _NOTES:
            continue
        elif is_log(log):
            campaign.logs[label] = log
        else:
            unread.append(Unread(label, log))


def _account_for(unread: list[Unread], campaign: Campaign) -> None:
    """Name all that was not read, and refuse what could be a table that a rating rests on."""
    findings = campaign.findings
    findings.unread = [item.label for item in unread if not item.is_instructions]
    if findings.unread:
        findings.notices.append(Message("unknown_files", campaign=campaign.name, names=listed(findings.unread)))
    suspects = unread_problems(unread, findings.tables, campaign.reading)
    findings.problems += [problem for _, problem in suspects]
    campaign.unreadable.update(table for table, _ in suspects if table not in findings.tables)
    findings.problems += [
        Problem(
            Message("campaign.no_such_source", name=name, offer=nearest(name, findings.unread))
            if unread
            else Message("campaign.no_source", name=name),
            folder.SETTINGS_FILE,
            column=f"tables.{table}",
        )
        for table, name in campaign.reading.tables.items()
        if table not in findings.tables and table not in campaign.unreadable
    ]


def _find_grids(paths: list[Path], campaign: Campaign) -> list[tuple[str, Grid]]:
    """Each table in these files, with its name. Logs and unread files are noted in the campaign."""
    grids: list[tuple[str, Grid]] = []
    unread: list[Unread] = []
    for path in paths:
        if is_ignored(path.name, campaign.reading):
            campaign.findings.read_as(path.name, "", IGNORED)
        elif folder.is_log_folder(path):
            _find_logs(path, campaign, unread)
        elif path.is_dir():
            unread += files_under(path, path.name, campaign.reading)
        else:
            table = table_in(campaign.reading, stem_of(path), path.name)
            with campaign.reporting(path.name, *([table] if table else CAMPAIGN_TABLES)):
                if found := _grids_in(path, table, campaign, unread):
                    grids += found
                    campaign.hashes[path.name] = sha256_of(path)
    campaign.findings.tables = {table for table, _ in grids}
    _account_for(unread, campaign)
    if not grids and not campaign.findings.problems and not campaign.hashes:
        seen = Message("campaign.has_only", names=campaign.findings.unread[:8]) if unread else None
        message = sentences(Message("campaign.no_table", tables=list(CAMPAIGN_TABLES)), seen)
        campaign.findings.problems.append(Problem(message, campaign.name))
    return grids


def _is_template(table: str, grid: Grid, reading: Reading) -> bool:
    """Whether a grid has the table's header and nothing else."""
    written = (row for row, cells in grid.rows if any(str(cell).strip() for cell in cells))
    return len(list(islice(written, 2))) == 1 and headers_in(grid, CAMPAIGN_TABLES[table], reading) > 1


def _without_spare_templates(grids: list[tuple[str, Grid]], reading: Reading) -> list[tuple[str, Grid]]:
    """Drop an empty template where the same table is filled in elsewhere, as in centreline.gpx."""
    filled = {table for table, grid in grids if not _is_template(table, grid, reading)}
    return [(table, grid) for table, grid in grids if table not in filled or not _is_template(table, grid, reading)]


def _refuse_if_blank(campaign: Campaign, label: str) -> None:
    if not (any(campaign.records.values()) or campaign.settings or campaign.findings.problems):
        message = Message("campaign.blank_workbook")
        campaign.findings.problems.append(Problem(message, label))
        campaign.unreadable.update(CAMPAIGN_TABLES)


def read_grids(grids: list[tuple[str, Grid]], campaign: Campaign) -> None:
    """Read each table into the campaign.

    A file whose decimal mark is ambiguous is tried again at the end, when the others may have settled it.
    """
    findings, first, unsettled = campaign.findings, dict[str, str](), []

    def read(table: str, grid: Grid) -> None:
        before = len(findings.readings)
        records = read_stated(grid, CAMPAIGN_TABLES[table], campaign.reading, findings)
        if _is_template(table, grid, campaign.reading):
            del findings.readings[before:]
        if table == "effort" and (notched := [record for record in records if "notch" in record]):
            by_name(campaign.records).setdefault("notch_effort", []).extend(notched)
            records = [record for record in records if "notch" not in record]
        findings.problems += row_problems(table, records)
        by_name(campaign.records).setdefault(table, []).extend(records)

    headed = [(table, lettered(grid, CAMPAIGN_TABLES[table], campaign.reading)) for table, grid in grids]
    for table, grid in _without_spare_templates(headed, campaign.reading):
        if not grid.label.lower().endswith((".yaml", ".yml")) and first.setdefault(table, grid.label) != grid.label:
            findings.problems.append(
                Problem(Message("campaign.table_twice", file=first[table], table=table), grid.label)
            )
            continue
        with campaign.reporting(grid.label, table):
            try:
                read(table, grid)
            except UnsettledMarkError:
                unsettled.append((table, grid))
    for table, grid in unsettled:
        with campaign.reporting(grid.label, table):
            read(table, grid)
    for table in ("locomotives", "effort", "notch_effort"):
        for rows in grouped(by_name(campaign.records).get(table, []), "locomotive").values():
            if rows[0]["file"] != rows[-1]["file"]:
                message = Message("campaign.locomotive_twice", cell=rows[0].get("locomotive"), file=rows[0]["file"])
                findings.problems.append(problem_at(rows[-1], "locomotive", message))
    check_effort_against_power(campaign.records.get("locomotives", []), campaign.records.get("effort", []), findings)


def _missing_log(run: RunRow, campaign: Campaign) -> Problem:
    """The fault of a run that has neither a log nor a pull. A file in an unknown format may be meant as its log."""
    for label in campaign.findings.unread:
        if folder.is_log_label(label) and id_key(stem_of(Path(label))) == id_key(run["run"]):
            return Problem(Message("campaign.log_in_unknown_format"), label)
    if run.get("section"):
        return problem_at(run, "drawbar_kgf", Message("campaign.run_without_pull", run=run["run"]))
    return problem_at(run, "drawbar_kgf", Message("campaign.trip_without_log", run=run["run"]))


def _leave_out_stray_logs(campaign: Campaign) -> None:
    """Logs that belong to no run are warned of. If they are not the fewer, the run sheet is wrong, and is refused."""
    runs = campaign.records.get("runs", [])
    taken, names = {run.get("log") for run in runs}, [run["run"] for run in runs if "run" in run]
    strays = {label: stem_of(path) for label, path in campaign.logs.items() if label not in taken}
    problems = [
        Problem(Message("campaign.log_without_run", run=name, offer=nearest(name, names)), label)
        for label, name in strays.items()
    ]
    if 2 * len(strays) >= len(campaign.logs):
        campaign.findings.problems += problems
    else:
        campaign.findings.notices += [Message("stray_log", why=problem.said) for problem in problems]
        campaign.logs = {label: path for label, path in campaign.logs.items() if label not in strays}


def _take_named_logs(runs: list[RunRow], campaign: Campaign) -> dict[str, Problem]:
    """Put the file's label in each `log` cell that names one, with or without its folder and its ending.

    Any other such cell is made blank, and its fault is returned by its run. An export's key in the lake is none.
    """
    labelled, faults = defaultdict[str, list[str]](list), {}
    for label, path in campaign.logs.items():
        for name in {path.name, path.name.removesuffix(".gz"), stem_of(path)}:
            labelled[id_key(name)].append(label)
    for run in (run for run in runs if "log" in run):
        name = re.split(r"[/\\]", run.pop("log"))[-1]
        labels = labelled.get(id_key(name), [])
        labels = [label for label in labels if campaign.logs[label].name == name] or labels
        if len(labels) == 1:
            run["log"] = labels[0]
        elif labels:
            faults[run["run"]] = problem_at(run, "log", Message("campaign.which_log", cell=name, names=labels))
        elif not LOG_FILE.fullmatch(f"{name}.parquet"):
            offer = nearest(name, [path.name for path in campaign.logs.values()])
            faults[run["run"]] = problem_at(run, "log", Message("campaign.no_such_log", cell=name, offer=offer))
    return faults


def _open_windows(runs: list[RunRow], named: set[str], campaign: Campaign) -> None:
    """Give a window to each run that has times or shares its file. Those in `named` gave the file's name."""
    sharing = Counter(run.get("log") for run in runs)
    for run in (run for run in runs if run.get("log") in campaign.logs):
        file = run["log_file"] = run["log"]
        if sharing[file] > 1 or run.keys() & {"start_time", "end_time"}:
            run["log"] = f"{file} [{run['run']}]"
            when = run.get("start_time"), run.get("end_time"), run.get("date")
            excluded, optional = bool(run.get("exclude") or run["faulty"]), run["run"] not in named
            window = Window(run["log"], run["run"], *when, run["file"], int(run["row"]), excluded, optional)
            campaign.windows.setdefault(file, []).append(window)


def _pair_logs(campaign: Campaign) -> None:
    """Put each log's label in its run's `log` cell. A log that is missing gets a label too, for its fault."""
    runs, has_logs = grouped(campaign.records.get("runs", []), "run"), bool(campaign.logs)
    stated = [run for rows in runs.values() for run in rows]
    misnamed = _take_named_logs(stated, campaign)
    named = {run["run"] for run in stated if "log" in run}
    for label, path in list(campaign.logs.items()):
        run = runs.get(id_key(stem_of(path)), [{}])[0]
        if run and run["run"] not in named and run.setdefault("log", label) != label:
            campaign.log_faults[run["log"]] = [Problem(Message("campaign.two_logs", file=run["log"]), label)]
            campaign.hashes[label] = sha256_of(campaign.logs.pop(label))
            campaign.logs.pop(run["log"], None)
    if "runs" not in campaign.unreadable:
        _leave_out_stray_logs(campaign)
    _open_windows(stated, named, campaign)
    for run, *_ in runs.values():
        fault = misnamed.get(run["run"])
        if "log" in run or run.get("drawbar_kgf") is not None or run["faulty"] or run.get("exclude"):
            if fault and not run.get("exclude"):
                campaign.findings.notices.append(
                    Message("log_name_unused", run=run["run"], name=fault.fault.values["cell"])
                )
        elif is_incomplete(CAMPAIGN_TABLES["runs"], run) or (gives_verdict(run) and not has_logs):
            run.setdefault("lacking", [fault or _missing_log(run, campaign)])  # Unless it names an earlier run.
        elif has_logs:
            run["log"] = f"logs/{run['run']}"
            campaign.log_faults[run["log"]] = [fault or _missing_log(run, campaign)]
        else:
            campaign.findings.problems.append(fault or _missing_log(run, campaign))


def read_campaign(path: Path, scratch: Path) -> Campaign:
    """Read every table, and find the logs. A zip file is unpacked under `scratch`. Faults go to its `findings`."""
    campaign, paths = Campaign(folder.campaign_name(path)), folder.members(path)
    if path.is_file() and path.suffix.lower() == ".zip":
        paths = []
        with campaign.reporting(path.name, *CAMPAIGN_TABLES):
            paths = folder.listing(unpack(path, scratch))
    for settings in [other for other in paths if other.name.lower() == folder.SETTINGS_FILE and other.is_file()]:
        paths.remove(settings)
        with campaign.reporting(settings.name):
            campaign.hashes[settings.name] = sha256_of(settings)
            campaign.settings, campaign.reading = read_settings(settings, settings.name)
    read_grids(_find_grids(paths, campaign), campaign)
    if path.is_file() and path.suffix.lower() in WORKBOOKS:
        _refuse_if_blank(campaign, path.name)
    _pair_logs(campaign)
    for records in by_name(campaign.records).values():
        for record in records:
            record["campaign"] = campaign.name
    return campaign
