"""Commands for the history of a store, and for what is in force."""

import sys
from functools import partial
from itertools import groupby
from typing import Annotated

from typer import Argument, Option

from drawbar import issuing
from drawbar.cli.console import say, say_warnings, warn
from drawbar.cli.options import Draft, Format, FormatOption, MaxRaise, NoReport, Note, StoreOption
from drawbar.cli.output import print_rows
from drawbar.cli.progress import PlainProgress, progress, working
from drawbar.cli.run import conclude, say_pages
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.state import number_of


def releases(store: StoreOption = None, form: FormatOption = Format.table) -> None:
    """List the releases. The `history` view has who did what."""
    rows, said = issuing.listed_releases(store)
    print_rows(issuing.RELEASE_COLUMNS, rows, form)
    say_warnings(said)


def approve(
    release: Annotated[
        str | None, Argument(help="Default: the held release. Name one to be sure, or to change its approval.")
    ] = None,
    by: Annotated[str | None, Option(metavar="NAME", help="Who approves it, for the cover.")] = None,
    effective: Annotated[
        str | None, Option(metavar="DATE", help="Its first day in force, such as 2027-03-01. Default: today.")
    ] = None,
    note: Annotated[str, Option(metavar="TEXT", help="Why, for the cover and the history.")] = "",
    cancel: Annotated[bool, Option("--cancel", help="Take back an approval that is not yet in force.")] = False,
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put the held release in force, now or from a later day; or sign the one in force."""
    if cancel and (by or effective):
        raise DrawbarError(Message("approve.cancel_alone"))
    decide = issuing.cancel_approval if cancel else partial(issuing.approve, by=by, effective=effective)
    with progress() as shown:
        outcome = decide(
            release, note=note, store=store, report=not no_report, progress=shown.say, parts_done=shown.count
        )
    say_pages(outcome)


def rollback(
    release: Annotated[str | None, Argument(help="Default: the one that the present release replaced.")] = None,
    note: Note = "",
    store: StoreOption = None,
    no_report: NoReport = False,
) -> None:
    """Put an earlier release back in force, until the inputs change."""
    with progress() as shown:
        outcome = issuing.rollback(
            release, note=note, store=store, report=not no_report, progress=shown.say, parts_done=shown.count
        )
    say_pages(outcome)


def withdraw(
    campaign: Annotated[str, Argument(help="The campaign's name.")],
    store: StoreOption = None,
    max_raise: MaxRaise = None,
    draft: Draft = False,
    no_report: NoReport = False,
) -> None:
    """Take a campaign out, and publish without it."""
    with progress() as shown:
        outcome = issuing.withdraw(
            campaign,
            store=store,
            max_raise_pct=max_raise,
            draft=draft,
            report=not no_report,
            progress=shown.say,
            parts_done=shown.count,
        )
    conclude(outcome, store)


def _spans(releases: list[str]) -> list[str]:
    """Such as r0001–r0040, for those that follow one another."""
    runs = groupby(enumerate(releases), lambda pair: number_of(pair[1]) - pair[0])
    spans = ([release for _, release in run] for _, run in runs)
    return [span[0] if len(span) == 1 else f"{span[0]}–{span[-1]}" for span in spans]


def _say_plan(plan: issuing.Pruning) -> None:
    for reason in dict.fromkeys(plan.kept.values()):
        kept = [release for release, why in plan.kept.items() if why == reason]
        say(Message("prune.keeps", releases=_spans(kept), reason=reason))
    if plan.releases:
        say(Message("prune.releases", count=len(plan.releases), releases=_spans(plan.releases)))
    if plan.files:
        say(Message("prune.files", count=plan.files, mb=plan.bytes / 1e6))


def _is_confirmed() -> bool:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    say(Message("prune.ask"))
    return sys.stdin.readline().strip().lower() in ("y", "yes", "s", "si", "sí")


def prune(
    keep: Annotated[int, Option(metavar="N", min=0, help="Also keep the latest so many releases.")] = 1,
    yes: Annotated[bool, Option("--yes", help="Remove them without asking.")] = False,
    store: StoreOption = None,
) -> None:
    """Remove old releases that nobody signed. It shows its plan first."""
    plan = issuing.prune(keep=keep, store=store)
    _say_plan(plan)
    if not plan.releases and not plan.files:
        say(Message("prune.nothing"))
    elif yes or _is_confirmed():
        done = issuing.prune(keep=keep, yes=True, only=plan.releases, store=store, progress=warn)
        say(Message("prune.done", count=done.files, mb=done.bytes / 1e6))
        if done.left:
            raise DrawbarError(Message("prune.left", count=len(done.left), file=done.left[0]))
    else:
        say(Message("prune.only_a_plan"))


def verify(
    store: StoreOption = None,
    repair: Annotated[
        bool, Option("--repair", help="First rebuild a lost, damaged or stale state.json, current/ or reports/.")
    ] = False,
) -> None:
    """Check every file of the store against its hash."""
    with progress() if repair else working(Message("step.check")) as shown:
        heard = shown or PlainProgress()
        found = issuing.verify(store=store, repair=repair, progress=heard.say, parts_done=heard.count)
    for name, fault in found.faults.items():
        say(Message("verify.fault", file=name, fault=fault))
    for remark in found.warnings:
        warn(remark)
    if not found.sound:
        raise DrawbarError(Message("lines", lines=found.advice))
    say(Message("verify.sound", files=found.files))
