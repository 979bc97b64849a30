"""Commands that take campaigns in."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, spoken, warn
from drawbar.cli.options import Dask, Direct, Draft, MaxRaise, NoReport, PrefectProfile, StoreOption
from drawbar.cli.output import print_rows
from drawbar.cli.progress import progress, working
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.reports.publish.ownership import BOOK

if TYPE_CHECKING:
    from drawbar.pipeline.stages.job import Outcome
    from drawbar.pipeline.store.sealed import SealedRelease

HELD = 3
_RATINGS_SHOWN = 16


def _say_ratings(release: "SealedRelease") -> None:
    from drawbar.reports.publish.summary import warm_dry_ratings

    columns, rows = warm_dry_ratings(release)
    say(Message("run.how_to_read"))
    print_rows(columns, rows[:_RATINGS_SHOWN], routes_of=release)
    if len(rows) > _RATINGS_SHOWN:
        say(Message("summary.more", count=len(rows) - _RATINGS_SHOWN, command="drawbar ratings"))


def _say_changes(release: "SealedRelease") -> None:
    from drawbar.reports.publish.comparison import change_lines

    if lines := change_lines(api.open_release(release.store.root, release.id)):
        say(*lines)


def _say_warnings(release: "SealedRelease") -> None:
    from drawbar.reports.publish.summary import warning_lines

    sys.stdout.flush()
    for line in warning_lines(release):
        warn(line)


def say_pages(outcome: "Outcome") -> None:
    """Where to read the release in force, one that waits for its day, and a held one."""
    pages = {
        "cli.report": outcome.report,
        "cli.coming_report": outcome.coming_report,
        "cli.draft_report": outcome.draft_report,
    }
    for code, page in pages.items():
        if page:
            say(Message(code, page=page, book=Path(page).with_name(BOOK)))


def conclude(outcome: "Outcome", store: Path | None) -> None:
    """Print what came of a run, and exit with `HELD` if its release waits for approval."""
    from drawbar.reports.publish.standing import outcome_lines

    release = api.open_sealed(store, outcome.release)
    if outcome.status == "held":
        _say_warnings(release)
    say(*outcome_lines(release.store, outcome.status))
    if outcome.status == "published":
        _say_ratings(release)
        _say_changes(release)
        _say_warnings(release)
    say_pages(outcome)
    if outcome.status == "held":
        raise typer.Exit(HELD)


def run(
    campaigns: Annotated[
        list[Path] | None,
        Argument(metavar="CAMPAIGN...", help="Folders, workbooks or zip files. With --force, none need be named."),
    ] = None,
    store: StoreOption = None,
    direct: Direct = False,
    no_report: NoReport = False,
    max_raise: MaxRaise = None,
    dask: Dask = None,
    force: Annotated[bool, Option("--force", help="Read and publish again, though nothing changed.")] = False,
    prefect_profile: PrefectProfile = None,
    draft: Draft = False,
) -> None:
    """Ingest campaigns, calibrate, publish and report."""
    if not campaigns and not force:
        raise DrawbarError(Message("run.no_campaign"))
    with progress() as shown:
        outcome = api.run(
            campaigns or [],
            store=store,
            direct=direct,
            report=not no_report,
            max_raise_pct=max_raise,
            lang=spoken().name,
            force=force,
            draft=draft,
            dask=dask,
            prefect_profile=prefect_profile,
            progress=shown.say,
            parts_done=shown.count,
        )
    conclude(outcome, store)
    if draft and outcome.status == "unchanged":
        say(Message("run.no_draft"))


def demo(
    store: StoreOption = None,
    direct: Direct = False,
    no_report: NoReport = False,
    prefect_profile: PrefectProfile = None,
    draft: Draft = False,
) -> None:
    """Run the simulated example railway."""
    from drawbar.pipeline.store.state import Store

    if any(entry["name"] != "demo" for entry in Store(store).state(must_exist=False).campaigns):
        raise DrawbarError(Message("run.demo_in_own_store"))
    run([api.example("demo")], store, direct, no_report, prefect_profile=prefect_profile, draft=draft)


def validate(
    campaign: Annotated[Path, Argument(help="A folder, workbook or zip file.")], store: StoreOption = None
) -> None:
    """List a campaign's problems, and show how each column was read."""
    from drawbar.pipeline.stages.validate import validate_campaign
    from drawbar.pipeline.store.state import Store

    with working(Message("step.check")):
        findings = validate_campaign(campaign, Store(store))
    by_file: dict[str, list[tuple[Message | str, Message]]] = {}
    for reading in findings.readings:
        by_file.setdefault(reading["file"], []).append((reading["header"], reading["read_as"]))
    alike: dict[object, list[str]] = {}
    for file, readings in by_file.items():
        alike.setdefault((file.partition("/")[0], *readings), []).append(file)
    for first, *others in alike.values():
        say(Message("validate.alike", file=first, count=len(others)) if others else first)
        for header, meaning in by_file[first]:
            say(
                Message("validate.column", header=header, meaning=meaning)
                if header
                else Message("validate.file", meaning=meaning)
            )
    for warning in findings.notices:
        warn(Message("cli.warning", warning=warning))
    findings.raise_problems()
    say(Message("validate.no_problems"))


def serve(
    inbox: Annotated[Path, Argument(help="The folder that campaigns are dropped into.")],
    cron: Annotated[str | None, Option(metavar="SCHEDULE", help='When to look, such as "0 5 * * *".')] = None,
    timezone: Annotated[
        str | None, Option(metavar="NAME", help="The time zone of --cron, such as America/Santiago. Default: UTC.")
    ] = None,
    interval: Annotated[float | None, Option(metavar="SECONDS", min=1, max=4e7, help="How often to look.")] = None,
    settle: Annotated[float, Option(metavar="SECONDS", min=0, help="How long a campaign must lie unchanged.")] = 15,
    port: Annotated[
        int | None,
        Option(metavar="NUMBER", min=1, max=65535, help="For its own Prefect server. Default: 4200, if free."),
    ] = None,
    store: StoreOption = None,
    max_raise: MaxRaise = None,
    no_report: NoReport = False,
    dask: Dask = None,
    prefect_profile: PrefectProfile = None,
    draft: Draft = False,
) -> None:
    """Recalibrate on a schedule from an inbox, until stopped."""
    from drawbar.flows import serving
    from drawbar.flows.inbox import inbox_folder
    from drawbar.flows.order import job_for

    timetable = serving.Timetable(cron, timezone, interval)
    job = job_for([], store, max_raise_pct=max_raise, report=not no_report, lang=spoken().name, draft=draft)
    watch = serving.Watch(inbox_folder(inbox), job, settle, dask)
    with suppress(KeyboardInterrupt):
        serving.serve(watch, timetable, prefect_profile, port, warn)
    warn(Message("serve.stopped"))
