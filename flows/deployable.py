"""The two public flows. They use their caller's Prefect settings. Deployments record this module's name, so keep it."""

import datetime
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from prefect import State, flow, get_run_logger
from prefect.states import Failed

from drawbar.flows import order
from drawbar.flows.inbox import SETTLE_SECONDS, InboxPoll, inbox_folder, poll_inbox
from drawbar.flows.server import require_dask_extra
from drawbar.flows.tasks import (
    RunsAsSubflows,
    StagesAsSubflows,
    leave_summary,
    refusal_summarised,
    summarise,
    summary_of,
)
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, explain
from drawbar.pipeline.stages.job import Outcome
from drawbar.reports.console import printable


@flow(name="drawbar-run", persist_result=False)
def recalibrate(
    campaigns: Sequence[str | Path] | str | Path,
    store: str | Path | None = None,
    max_raise_pct: float | None = None,
    lang: str = "en",
    report: bool = True,
    force: bool = False,
    dask: str | None = None,
    draft: bool = False,
) -> Outcome:
    """Ingest campaigns, calibrate, publish and report.

    Args:
        campaigns: Folders, workbooks or zip files, or just one. With `force` the list may be empty.
        store: The store's folder. Default: DRAWBAR_STORE, or ./drawbar-store.
        max_raise_pct: Hold a release that raises any rating by more than this percentage.
        lang: The language of the reports, such as en or es.
        report: Whether to write the reports.
        force: Read and publish again, though nothing changed.
        dask: The address of a Dask scheduler whose workers read the logs.
        draft: Hold the release for approval, whatever it changes.
    """
    with refusal_summarised():
        require_dask_extra(dask)
        job = order.job_for(
            campaigns, store, max_raise_pct=max_raise_pct, report=report, lang=lang, force=force, draft=draft
        )
        outcome = order.run(job, StagesAsSubflows(dask))
    summarise(outcome, job.store)
    return outcome


@flow(name="drawbar-inbox", persist_result=False)
def watch_inbox(
    inbox: str | Path,
    store: str | Path | None = None,
    settle_seconds: float = SETTLE_SECONDS,
    max_raise_pct: float | None = None,
    lang: str = "en",
    report: bool = True,
    dask: str | None = None,
    draft: bool = False,
) -> Outcome | State | None:
    """Look once at an inbox, and take its new or changed campaigns. Refusing one ends the run Failed.

    Args:
        inbox: The folder that campaigns are dropped into.
        store: The store's folder. Default: DRAWBAR_STORE, or ./drawbar-store.
        settle_seconds: How long a campaign must lie unchanged before it is taken.
        max_raise_pct: Hold a release that raises any rating by more than this percentage. Default: the store's setting.
        lang: The language of the reports, such as en or es.
        report: Whether to write the reports.
        dask: The address of a Dask scheduler whose workers read the logs.
        draft: Hold every release for approval, whatever it changes.
    """
    try:
        require_dask_extra(dask)
        job = order.job_for([], store, max_raise_pct=max_raise_pct, report=report, lang=lang, guarded=True, draft=draft)
        result = poll_inbox(inbox_folder(inbox), job, RunsAsSubflows(dask), settle_seconds)
    except (DrawbarError, OSError) as error:
        leave_summary("Failed", [explain(error)])
        _print(language(lang).word(Message("inbox.failed", why=explain(error))), sys.stderr)
        return Failed(message=str(error))
    _tell_of(result, job.store, job.lang)
    return Failed(message=f"Refused {', '.join(result.refused)}") if result.refused else result.outcome


def _print(text: str, stream: TextIO) -> None:
    print(printable(text, stream), file=stream, flush=True)


def _tell_of(result: InboxPoll, store: str, lang: str) -> None:
    lines = result.lines() + (summary_of(store, result.outcome) if result.outcome else [])
    leave_summary("Inbox", lines or [Message("inbox.nothing_new")])
    if result.taken or result.refused or (result.outcome and result.outcome.status == "published"):
        get_run_logger().info("\n".join(map(str, lines)))
        _print(
            "\n  ".join([f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}", *map(language(lang).word, lines)]), sys.stdout
        )
