"""Commands for the history of a store, and for what is in force."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument

from drawbar import api
from drawbar.commands.options import Format, FormatOption, MaxRaise, NoReport, Note, StoreOption
from drawbar.commands.output import print_frame, print_rows, warn
from drawbar.commands.running import conclude, progress
from pipeline.schema.problems import DrawbarError


def releases(store: StoreOption = None, form: FormatOption = Format.table) -> None:
    """List the releases. The `history` view has who did what."""
    from pipeline.store.state import Store

    state, columns = Store(store).state(), ["release", "created", "status", "campaigns"]
    entries = [entry | {"status": state.status(entry["release"])} for entry in state.releases]
    print_rows(columns, [[entry[name] for name in columns] for entry in entries], form)


def diff(
    old: Annotated[str | None, Argument(help="Default: the release that NEW replaced, or would replace.")] = None,
    new: Annotated[str | None, Argument(help="Default: the release in force; with no OLD, the held one.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which ratings moved between two releases, and why."""
    from pipeline.store.changes import lowered

    before, after = api.compared(old, new, store)
    moved = api.diff(before.id, after.id, store=store)
    moved["urgent"] = lowered(moved) & (after.id == after.store.state().held)
    warn(f"From {before.id} to {after.id}, {len(moved):,} ratings moved.")
    moved = moved.sort_values("urgent", ascending=False, kind="stable")
    if len(moved) or form != Format.table:
        print_frame(moved.drop(columns=["rise_pct", "fall_pct"]) if form == Format.table else moved, form)


def _switch(change: Callable[..., str], release: str | None, note: str, folder: Path | None, no_report: bool) -> None:
    from flows import order
    from pipeline.stages.job import Job
    from pipeline.store.state import Store
    from reports.in_store import language_of

    store = Store(folder)
    store.state()
    with store.writing(progress):
        job = Job(str(store.root), report=not no_report, lang=language_of(store))
        print(f"Release {change(store, release, note)} is now in force.")
        if page := order.run_as_writer(job, order.Runner(progress)).report:
            print(f"Report: {page}")


def approve(
    release: Annotated[str | None, Argument(help="The held release, to be sure which is approved.")] = None,
    note: Note = "",
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put the held release in force."""
    from pipeline.store import control

    _switch(control.approve, release, note, store, no_report)


def rollback(
    release: Annotated[str | None, Argument(help="Default: the one that the present release replaced.")] = None,
    note: Note = "",
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put an earlier release back in force, until the inputs change."""
    from pipeline.store import control

    _switch(control.rollback, release, note, store, no_report)


def withdraw(
    campaign: Annotated[str, Argument(help="The campaign's name.")],
    store: StoreOption = None,
    max_raise: MaxRaise = None,
    no_report: NoReport = False,
) -> None:
    """Take a campaign out, and publish without it."""
    from flows import order
    from pipeline.stages.job import Job
    from pipeline.store.state import Store
    from reports.in_store import language_of

    opened = Store(store)
    opened.state()
    job = Job(
        str(opened.root), withdraw=[campaign], max_raise_pct=max_raise, report=not no_report, lang=language_of(opened)
    )
    conclude(order.run(job, order.Runner(progress)), store)


def verify(store: StoreOption = None) -> None:
    """Check every file of the store against its hash."""
    from pipeline.store import upkeep
    from pipeline.store.state import Store

    files = upkeep.verify(Store(store))
    if faults := [f"{name}: {fault}" for name, fault in files.items() if fault]:
        print(*faults, sep="\n")
        raise DrawbarError(
            f"{len(faults)} of {len(files)} files are not as written. Restore them from a backup. Without one, "
            "`drawbar run --force` on the campaigns mends the lake and makes a sound new release, but not an old one."
        )
    print(f"All {len(files)} files are sound.")
