"""The Python API for releases: listing, approving, rolling back, withdrawing, pruning and verifying.

Each function imports what it needs when called. `progress` and `parts_done` are as for `run`.
"""

import datetime
import warnings
from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from drawbar.api import PathLike
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.flows.order import Runner
    from drawbar.pipeline.stages.job import Outcome
    from drawbar.pipeline.store.control import Decision
    from drawbar.pipeline.store.state import Store

Progress = Callable[[str], None]
PartsDone = Callable[[int, int], None]
RELEASE_COLUMNS = ["release", "created", "status", "campaigns", "approved_by", "approved_at", "effective", "note"]
_DAYS_AHEAD = {"today": 0, "hoy": 0, "tomorrow": 1, "mañana": 1, "manana": 1}


def _runner(progress: Progress, parts_done: PartsDone) -> "Runner":
    from drawbar.flows.order import Runner

    return Runner(lambda message: progress(message.text()), parts_done)


def _tell(runner: "Runner", lines: list[Message]) -> None:
    """What has been committed is said at once, since it stands even if the reports then fail."""
    for line in lines:
        runner.say(Message("decided", line=line))


def listed_releases(store: PathLike | None) -> tuple[list[list[object]], list[str]]:
    """The rows of `releases` and its warnings, with no need of pandas."""
    from drawbar.cautions import store_warnings
    from drawbar.pipeline.store.integrity import sound_manifest
    from drawbar.pipeline.store.recovery.stale_state import check_state
    from drawbar.pipeline.store.sql.views import release_rows
    from drawbar.pipeline.store.state import Store

    opened = Store(store)
    checked = check_state(opened)
    rows = release_rows(checked.state)
    for release in checked.unlisted:
        manifest = sound_manifest(opened.releases / release)
        created, campaigns = (manifest["created"], ", ".join(manifest["campaigns"])) if manifest else ("", "")
        rows.append({"release": release, "created": created, "status": "not in state.json", "campaigns": campaigns})
    rows.sort(key=lambda row: str(row["release"]).zfill(10))
    return [[row.get(name) for name in RELEASE_COLUMNS] for row in rows], _texts(*store_warnings(checked))


def releases(*, store: PathLike | None = None) -> "pd.DataFrame":
    """Every release with its `status`, and who approved it, when and from what day. See also `attrs["warnings"]`."""
    import pandas as pd

    rows, said = listed_releases(store)
    table = pd.DataFrame(rows, columns=RELEASE_COLUMNS)
    table.attrs["warnings"] = said
    return table


def _day(given: datetime.date | str) -> datetime.date:
    """A day as a person types it, in English or Spanish. One that could be day first or month first is refused."""
    from drawbar.pipeline.ingest.files.cells import CellError
    from drawbar.pipeline.ingest.tables import values
    from drawbar.pipeline.store import approvals

    if (ahead := _DAYS_AHEAD.get(str(given).strip().lower())) is not None:
        return approvals.today() + datetime.timedelta(days=ahead)
    try:
        return values.date(given, min(values.date_orders([given]), default=None))
    except values.DateOrderError:
        raise DrawbarError(Message("approve.day_order", text=given)) from None
    except CellError:
        raise DrawbarError(Message("cell.not_a_date", cell=given)) from None


def _decide(decide: "Callable[[Store], Decision]", store: PathLike | None, report: bool, runner: "Runner") -> "Outcome":
    """Make a decision as the store's writer, then bring `current/` and the reports into line with it."""
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.writer import writing
    from drawbar.reports.publish.in_store import language_of

    opened = Store(store)
    opened.state()
    with writing(opened, runner.say), order.warning_of_stale_reports(opened, runner.say):
        job = Job(str(opened.root), report=report, lang=language_of(opened))
        decision = decide(opened)
        _tell(runner, decision.lines)
        return replace(order.run_as_writer(job, runner), status=decision.status, release=decision.release)


def approve(
    release: str | None = None,
    *,
    by: str | None = None,
    effective: datetime.date | str | None = None,
    note: str = "",
    store: PathLike | None = None,
    report: bool = True,
    progress: Progress = lambda _: None,
    parts_done: PartsDone = lambda *_: None,
) -> "Outcome":
    """Put the held release in force, today or from the day `effective`. `by`, the day and `note` go on its cover.

    With none held it puts in force one whose day has come, or with `by` signs the one in force. To change what an
    approval says, name its `release`. The result is as for `run`, with the `status` "published", "scheduled",
    "signed" or "unchanged".
    """
    from drawbar.pipeline.store import control

    day = None if effective is None else _day(effective)
    given = control.Signature(" ".join((by or "").split()), day, note.strip())
    return _decide(lambda opened: control.approve(opened, release, given), store, report, _runner(progress, parts_done))


def cancel_approval(
    release: str | None = None,
    *,
    note: str = "",
    store: PathLike | None = None,
    report: bool = True,
    progress: Progress = lambda _: None,
    parts_done: PartsDone = lambda *_: None,
) -> "Outcome":
    """Take back the approval of a release that is not yet in force. It is held again, unless a later one is."""
    from drawbar.pipeline.store import control

    return _decide(lambda opened: control.cancel(opened, release, note), store, report, _runner(progress, parts_done))


def rollback(
    release: str | None = None,
    *,
    note: str = "",
    store: PathLike | None = None,
    report: bool = True,
    progress: Progress = lambda _: None,
    parts_done: PartsDone = lambda *_: None,
) -> "Outcome":
    """Put an earlier release back in force until the inputs change: by default, the one that the present replaced.

    It cancels the approval of any release that waits for its day.
    """
    from drawbar.pipeline.store import control

    return _decide(lambda opened: control.rollback(opened, release, note), store, report, _runner(progress, parts_done))


def withdraw(
    campaign: str,
    *,
    store: PathLike | None = None,
    max_raise_pct: float | None = None,
    draft: bool = False,
    report: bool = True,
    progress: Progress = lambda _: None,
    parts_done: PartsDone = lambda *_: None,
) -> "Outcome":
    """Take out the campaign of that name, and make a release without it. The result is as for `run`."""
    from drawbar.flows import order
    from drawbar.pipeline.store.state import Store
    from drawbar.reports.publish.in_store import language_of

    opened = Store(store)
    opened.state()
    job = order.job_for([], store, max_raise_pct=max_raise_pct, report=report, lang=language_of(opened), draft=draft)
    return order.run(replace(job, withdraw=[campaign]), _runner(progress, parts_done))


@dataclass(frozen=True)
class Pruning:
    """What `prune` would remove, or did if it is `done`."""

    releases: list[str]
    kept: dict[str, str]
    """Why each of the other releases stays."""
    files: int
    bytes: int
    done: bool
    left: list[str]
    """Files that could not be deleted, by their paths in the store. The next `prune` tries them again."""


def prune(
    *,
    keep: int = 1,
    yes: bool = False,
    only: Collection[str] | None = None,
    store: PathLike | None = None,
    progress: Progress = lambda _: None,
) -> Pruning:
    """Plan to remove superseded releases that nobody signed or approved, and what only they used. `yes` does it.

    The latest `keep` releases stay. Give an earlier plan's `releases` as `only`, and no other goes, whatever has been
    published since. The result has `releases`, `kept`, `files`, `bytes`, `done` and `left`.
    """
    from drawbar.pipeline.store.pruning import carry_out, plan_pruning
    from drawbar.pipeline.store.state import Store
    from drawbar.pipeline.store.writer import writing

    if not isinstance(keep, int) or keep < 0:
        raise DrawbarError(Message("prune.bad_keep", keep=str(keep)))
    opened = Store(store)
    opened.state()
    with writing(opened, lambda message: progress(message.text())) if yes else nullcontext():
        plan = plan_pruning(opened, keep, only)
        left = carry_out(opened, plan) if yes else []
    size = sum(plan.sizes.values()) - sum(plan.sizes[path] for path in left)
    names = [path.relative_to(opened.root).as_posix() for path in left]
    return Pruning(plan.releases, plan.kept, len(plan.sizes) - len(left), size, yes, names)


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if the store is `sound`."""

    files: int
    """How many were checked against their hashes."""
    faults: dict[str, str]
    """What is wrong with each file, by its path in the store."""
    advice: list[str]
    """What to do about them. Empty for a sound store."""
    warnings: list[str]
    repairs: list[str]

    @property
    def sound(self) -> bool:
        return not self.advice

    def __bool__(self) -> bool:
        return self.sound


def _repair(store: "Store", runner: "Runner") -> list[Message]:
    from drawbar.flows import order
    from drawbar.pipeline.stages.job import Job
    from drawbar.pipeline.store import current
    from drawbar.pipeline.store.recovery.repair import repair
    from drawbar.pipeline.store.writer import locked
    from drawbar.reports.publish import in_store

    if not store.has_records():
        raise DrawbarError(Message("repair.no_releases", root=store.root))
    with locked(store, runner.say):
        done = repair(store)
        _tell(runner, done.lines)
        behind = bool(in_store.faults(store))
        if done.rebuilt or behind:
            job = Job(str(store.root), report=behind, lang=in_store.language_of(store))
            if (page := order.run_as_writer(job, runner).report) and behind:
                _tell(runner, [Message("cli.report", page=page)])
        else:
            current.refresh(store, runner.say)
    return done.lines


def _check_current(store: "Store") -> tuple[dict[str, str], list[Message]]:
    """The faults of `current/`; or else a remark on it. One that an earlier Drawbar left is sound."""
    from drawbar.pipeline.store import current

    if not (faults := current.faults(store)):
        return {}, []
    if not store.current.exists():
        return {}, [Message("verify.no_current")]
    if current.predate_an_upgrade(store, faults):
        return {}, [Message("verify.current_lacks_views")]
    return {f"current/{view}.parquet": fault for view, fault in faults.items()}, []


def _texts(*messages: Message | None) -> list[str]:
    return [message.text() for message in messages if message]


def verify(
    *,
    store: PathLike | None = None,
    repair: bool = False,
    progress: Progress = lambda _: None,
    parts_done: PartsDone = lambda *_: None,
) -> Verification:
    """Check every file of the store. The result has `sound`, `files`, `faults`, `advice`, `warnings` and `repairs`.

    `repair` first rebuilds a lost, damaged or stale `state.json`, `current/` or report. Without it, a state that
    cannot be read is a `DrawbarError`.
    """
    from drawbar.cautions import store_warnings
    from drawbar.pipeline.store import control
    from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning, check_state
    from drawbar.pipeline.store.state import Store
    from drawbar.reports.publish import in_store

    opened = Store(store)
    repairs = _repair(opened, _runner(progress, parts_done)) if repair else []
    files, checked = control.verify(opened), check_state(opened)
    damaged = {name: fault for name, fault in files.items() if fault}
    unlisted = {f"releases/{release}": "not in state.json" for release in checked.unlisted}
    with warnings.catch_warnings(action="ignore", category=StaleStateWarning):  # The advice says so.
        (of_current, remarks), of_reports = _check_current(opened), in_store.faults(opened)
    advice = _texts(
        checked.notice,
        Message("verify.damage", count=len(damaged), files=len(files)) if damaged else None,
        Message("verify.stale_current") if of_current else None,
        Message("verify.stale_reports") if of_reports else None,
    )
    remarks += [Message("cli.warning", warning=said) for said in store_warnings(checked) if said != checked.notice]
    faults = damaged | unlisted | of_current | of_reports
    return Verification(len(files), faults, advice, _texts(*remarks), _texts(*repairs))
