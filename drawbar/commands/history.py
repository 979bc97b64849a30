"""Commands for the history of a store, and for what is in force."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.commands.ending import conclude
from drawbar.commands.options import Format, FormatOption, MaxRaise, NoReport, Note, StoreOption
from drawbar.commands.output import print_frame, print_rows
from drawbar.commands.progress import progress, working
from drawbar.commands.speech import say, warn
from drawbar.pipeline.schema.problems import DrawbarError

if TYPE_CHECKING:
    from drawbar.pipeline.store.state import Store


def releases(store: StoreOption = None, form: FormatOption = Format.table) -> None:
    """List the releases. The `history` view has who did what."""
    from drawbar.pipeline.store.damage import sound_manifest
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.strays import find_strays

    opened = Store(store)
    strays = find_strays(opened)
    rows = [
        [entry["release"], entry["created"], strays.state.status(entry["release"]), entry["campaigns"]]
        for entry in strays.state.releases
    ]
    for release in strays.releases:
        manifest = sound_manifest(opened.releases / release)
        created, campaigns = (manifest["created"], manifest["campaigns"]) if manifest else ("", [])
        rows.append([release, created, "not in state.json", ", ".join(campaigns)])
    print_rows(["release", "created", "status", "campaigns"], sorted(rows, key=lambda row: row[0].zfill(10)), form)
    if strays.notice:
        warn(f"Warning: {strays.notice}")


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
    warn(f"From {before.id} to {after.id}, {len(moved):,} ratings moved.")
    moved = moved.sort_values("urgent", ascending=False, kind="stable")
    if len(moved) or form != Format.table:
        print_frame(
            moved.drop(columns=["rise_pct", "fall_pct", "old_max_gross_t", "new_max_gross_t"])
            if form == Format.table
            else moved,
            form,
        )


def _switch(change: Callable[..., str], release: str | None, note: str, folder: Path | None, no_report: bool) -> None:
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.writer import writing
    from drawbar.reports.in_store import language_of

    store = Store(folder)
    store.state()
    with writing(store, warn), order.minding_reports(store, warn):
        job = Job(str(store.root), report=not no_report, lang=language_of(store))
        say(f"Release {change(store, release, note)} is now in force.")
        with progress() as shown:
            page = order.run_as_writer(job, order.Runner(shown.say, shown.count)).report
        if page:
            say(f"Report: {page}")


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
    from drawbar.reports.in_store import language_of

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
    from drawbar.pipeline.store.repair import repair
    from drawbar.pipeline.store.writer import locked
    from drawbar.reports import in_store

    if not store.has_records():
        raise DrawbarError(f"{store.root} has no releases to rebuild a state from. Name the store with --store.")
    with locked(store, warn):
        done = repair(store)
        say(*done.lines)
        behind = bool(in_store.faults(store))
        if done.rebuilt or behind:
            job = Job(str(store.root), report=behind, lang=in_store.language_of(store))
            with progress() as shown:
                page = order.run_as_writer(job, order.Runner(shown.say, shown.count)).report
            if page and behind:
                say(f"Report: {page}")
        else:
            current.refresh(store, warn)


def _check_current(store: "Store") -> str:
    """Lists the faults of `current/`, and returns what to do. One that an earlier Drawbar left is sound."""
    from drawbar.pipeline.store import current

    if not (faults := current.faults(store)):
        return ""
    if not store.current.exists():
        warn("The store has no current/ folder. `drawbar verify --repair` makes it, as does the next run.")
        return ""
    if current.predate_an_upgrade(store, faults):
        warn("current/ lacks this version's new views or columns. `drawbar verify --repair` or the next run adds them.")
        return ""
    for view, fault in faults.items():
        say(f"current/{view}.parquet: {fault}")
    return "current/ does not hold the release in force. Close what has it open, and run `drawbar verify --repair`."


def _check_reports(store: "Store") -> str:
    """Lists the faults of `reports/`, and returns what to do."""
    from drawbar.reports import in_store

    if not (faults := in_store.faults(store)):
        return ""
    for name, fault in faults.items():
        say(f"reports/{name}: {fault}")
    return "reports/ does not show what is in force. Close what has it open, and run `drawbar verify --repair`."


def verify(
    store: StoreOption = None,
    repair: Annotated[
        bool, Option("--repair", help="First rebuild a lost, damaged or stale state.json, current/ or reports/.")
    ] = False,
) -> None:
    """Check every file of the store against its hash."""
    from drawbar.pipeline.store import upkeep
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.strays import StaleStateWarning, find_strays

    opened = Store(store)
    if repair:
        _repair(opened)
    with working("Checking the files"):
        files, strays = upkeep.verify(opened), find_strays(opened)
    faults = [f"{name}: {fault}" for name, fault in files.items() if fault]
    for line in (*faults, *(f"releases/{release}: not in state.json" for release in strays.releases)):
        say(line)
    damage = (
        f"{len(faults)} of {len(files)} files are not as written. Restore them from a backup. Without one, "
        "`drawbar run --force` on the campaigns mends the lake and makes a sound new release, but not an old one."
    )
    with warnings.catch_warnings(action="ignore", category=StaleStateWarning):  # The refusal below says so.
        stale = [_check_current(opened), _check_reports(opened)]
    if faults or strays.notice or any(stale):
        raise DrawbarError("\n".join(filter(None, [strays.notice, damage if faults else "", *stale])))
    say(f"All {len(files)} files are sound.")
