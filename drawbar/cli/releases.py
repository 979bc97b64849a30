"""Commands for the history of a store, and for what is in force."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, warn
from drawbar.cli.options import Format, FormatOption, MaxRaise, NoReport, Note, StoreOption
from drawbar.cli.output import print_frame, print_rows
from drawbar.cli.progress import progress, working
from drawbar.cli.run import conclude
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

if TYPE_CHECKING:
    from drawbar.pipeline.store.state import Store


def releases(store: StoreOption = None, form: FormatOption = Format.table) -> None:
    """List the releases. The `history` view has who did what."""
    from drawbar.pipeline.store.integrity import sound_manifest
    from drawbar.pipeline.store.recovery.stale_state import check_state
    from drawbar.pipeline.store.state import Store

    opened = Store(store)
    checked = check_state(opened)
    rows = [
        [entry["release"], entry["created"], checked.state.status(entry["release"]), entry["campaigns"]]
        for entry in checked.state.releases
    ]
    for release in checked.unlisted:
        manifest = sound_manifest(opened.releases / release)
        created, campaigns = (manifest["created"], manifest["campaigns"]) if manifest else ("", [])
        rows.append([release, created, "not in state.json", ", ".join(campaigns)])
    print_rows(["release", "created", "status", "campaigns"], sorted(rows, key=lambda row: row[0].zfill(10)), form)
    if checked.notice:
        warn(Message("cli.warning", warning=checked.notice))


def diff(
    old: Annotated[str | None, Argument(help="Default: the release that NEW replaced, or would replace.")] = None,
    new: Annotated[str | None, Argument(help="Default: the release in force; with no OLD, the held one.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which ratings moved between two releases, and why."""
    from drawbar.pipeline.store.changes import lowered

    before, after = api.compared(old, new, store)
    moved = api.diff(before.id, after.id, store=store)
    moved["urgent"] = lowered(moved) & (after.id == after.store.state().held)
    warn(Message("diff.moved", old=before.id, new=after.id, count=len(moved)))
    moved = moved.sort_values("urgent", ascending=False, kind="stable")
    if len(moved) or form != Format.table:
        print_frame(
            moved.drop(columns=["rise_pct", "fall_pct", "old_max_gross_t", "new_max_gross_t"])
            if form == Format.table
            else moved,
            form,
            routes_of=after,
        )


def _switch(change: Callable[..., str], release: str | None, note: str, folder: Path | None, no_report: bool) -> None:
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.writer import writing
    from drawbar.reports.publish.in_store import language_of

    store = Store(folder)
    store.state()
    with writing(store, warn), order.warning_of_stale_reports(store, warn):
        job = Job(str(store.root), report=not no_report, lang=language_of(store))
        say(Message("cli.now_in_force", release=change(store, release, note)))
        with progress() as shown:
            page = order.run_as_writer(job, order.Runner(shown.say, shown.count)).report
        if page:
            say(Message("cli.report", page=page))


def approve(
    release: Annotated[str | None, Argument(help="The held release, to be sure which is approved.")] = None,
    note: Note = "",
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put the held release in force."""
    from drawbar.pipeline.store import control

    _switch(control.approve, release, note, store, no_report)


def rollback(
    release: Annotated[str | None, Argument(help="Default: the one that the present release replaced.")] = None,
    note: Note = "",
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put an earlier release back in force, until the inputs change."""
    from drawbar.pipeline.store import control

    _switch(control.rollback, release, note, store, no_report)


def withdraw(
    campaign: Annotated[str, Argument(help="The campaign's name.")],
    store: StoreOption = None,
    max_raise: MaxRaise = None,
    no_report: NoReport = False,
) -> None:
    """Take a campaign out, and publish without it."""
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store.state import Store
    from drawbar.reports.publish.in_store import language_of

    opened = Store(store)
    opened.state()
    job = Job(
        str(opened.root), withdraw=[campaign], max_raise_pct=max_raise, report=not no_report, lang=language_of(opened)
    )
    with progress() as shown:
        outcome = order.run(job, order.Runner(shown.say, shown.count))
    conclude(outcome, store)


def _repair(store: "Store") -> None:
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store import current
    from drawbar.pipeline.store.recovery.repair import repair
    from drawbar.pipeline.store.writer import locked
    from drawbar.reports.publish import in_store

    if not store.has_records():
        raise DrawbarError(Message("repair.no_releases", root=store.root))
    with locked(store, warn):
        done = repair(store)
        say(*done.lines)
        behind = bool(in_store.faults(store))
        if done.rebuilt or behind:
            job = Job(str(store.root), report=behind, lang=in_store.language_of(store))
            with progress() as shown:
                page = order.run_as_writer(job, order.Runner(shown.say, shown.count)).report
            if page and behind:
                say(Message("cli.report", page=page))
        else:
            current.refresh(store, warn)


def _check_current(store: "Store") -> Message | None:
    """Lists the faults of `current/`, and returns what to do. One that an earlier Drawbar left is sound."""
    from drawbar.pipeline.store import current

    if not (faults := current.faults(store)):
        return None
    if not store.current.exists():
        warn(Message("verify.no_current"))
        return None
    if current.predate_an_upgrade(store, faults):
        warn(Message("verify.current_lacks_views"))
        return None
    for view, fault in faults.items():
        say(Message("verify.fault", file=f"current/{view}.parquet", fault=fault))
    return Message("verify.stale_current")


def _check_reports(store: "Store") -> Message | None:
    """Lists the faults of `reports/`, and returns what to do."""
    from drawbar.reports.publish import in_store

    if not (faults := in_store.faults(store)):
        return None
    for name, fault in faults.items():
        say(Message("verify.fault", file=f"reports/{name}", fault=fault))
    return Message("verify.stale_reports")


def verify(
    store: StoreOption = None,
    repair: Annotated[
        bool, Option("--repair", help="First rebuild a lost, damaged or stale state.json, current/ or reports/.")
    ] = False,
) -> None:
    """Check every file of the store against its hash."""
    from drawbar.pipeline.store import control
    from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning, check_state
    from drawbar.pipeline.store.state import Store

    opened = Store(store)
    if repair:
        _repair(opened)
    with working(Message("step.check")):
        files, checked = control.verify(opened), check_state(opened)
    faults = [Message("verify.fault", file=name, fault=fault) for name, fault in files.items() if fault]
    for line in (*faults, *(Message("verify.unlisted", release=release) for release in checked.unlisted)):
        say(line)
    with warnings.catch_warnings(action="ignore", category=StaleStateWarning):  # The refusal below says so.
        stale = [_check_current(opened), _check_reports(opened)]
    damage = Message("verify.damage", count=len(faults), files=len(files)) if faults else None
    if advice := list(filter(None, [checked.notice, damage, *stale])):
        raise DrawbarError(Message("lines", lines=advice))
    say(Message("verify.sound", files=len(files)))
