"""The order of the stages, written once. A `Runner` decides whether Prefect sees them.

Each stage is imported when it is reached, so that a run with nothing to do is quick.
"""

import importlib
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import ParamSpec, TypeVar

from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store import control, current
from drawbar.pipeline.store.recovery.leftovers import DRAFT, clear_leftovers
from drawbar.pipeline.store.recovery.stale_state import state_or_warn
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing
from drawbar.reports.publish import in_store

P = ParamSpec("P")
R = TypeVar("R")
PathLike = str | os.PathLike[str]


def job_for(
    campaigns: PathLike | Sequence[PathLike] | None,
    store: PathLike | None,
    *,
    max_raise_pct: float | None,
    report: bool,
    lang: str,
    force: bool = False,
    guarded: bool = False,
    draft: bool = False,
) -> Job:
    """A caller's arguments, checked. The paths are made absolute, so that they mean the same in any process."""
    if max_raise_pct is not None and not 0 <= max_raise_pct < math.inf:
        raise DrawbarError(Message("run.bad_max_raise", pct=max_raise_pct))
    if campaigns is None:
        campaigns = []
    elif isinstance(campaigns, str | os.PathLike):
        campaigns = [campaigns]
    return Job(
        str(Store(store).root),
        [os.path.abspath(path) for path in campaigns],  # noqa: PTH100 (a link keeps its own name)
        max_raise_pct=max_raise_pct,
        guarded=guarded,
        draft=draft,
        force=force,
        report=report,
        lang=language(lang).name,
    )


def import_fitting() -> None:
    """Importing the later stages keeps only one core busy, so it is done while the others read logs."""
    importlib.import_module("drawbar.pipeline.stages.calibrate")


class Runner:
    """Runs the stages in this process. Its subclasses change where work is done, and never what is done.

    `say` hears remarks, and each step as it begins. `count` hears how many of that step's parts are done, of how many.
    """

    checks_small_logs = False
    """Whether small logs are read along with the tables, to find their faults before anything slow is started."""

    def __init__(
        self, say: Callable[[Message], None] = lambda _: None, count: Callable[[int, int], None] = lambda *_: None
    ) -> None:
        self.say, self.count = say, count

    def do(self, task: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        return task(*args, **kwargs)

    def convert_batches(self, work: str, batches: int) -> None:
        from drawbar.pipeline.stages.readers import convert_batches

        convert_batches(work, batches, self.count, meanwhile=import_fitting)

    def lasting(self) -> AbstractContextManager[object]:
        """Around `prepare` and `finish`. Whatever they start has stopped when it ends."""
        return nullcontext()

    def prepare(self, work: str) -> None:
        from drawbar.pipeline.stages.prepare import prepare

        self.do(prepare, work, self.checks_small_logs)

    def finish(self, job: Job, work: str | None) -> Outcome:
        """All that follows `prepare`."""
        return all_stages(self, job, work)

    def ingest(self, work: str) -> bool:
        """Returns whether the inputs differ from those last calibrated."""
        from drawbar.pipeline.stages.ingest import plan_batches, seal_campaigns

        if batches := plan_batches(work):
            self.say(Message("step.logs"))
        self.convert_batches(work, batches)
        return self.do(seal_campaigns, work, batches)

    def calibrate(self, work: str) -> None:
        self.say(Message("step.calibrate"))
        from drawbar.pipeline.stages.calibrate import fit_network, rate_network

        self.do(fit_network, work)
        self.count(1, 2)
        self.do(rate_network, work)

    def publish(self, work: str, changed: bool) -> None:
        from drawbar.pipeline.stages.publish import note_unchanged, publish_release

        self.say(Message("step.publish") if changed else Message("step.unchanged"))
        self.do(publish_release if changed else note_unchanged, work)

    def report(self, folder: str, lang: str) -> None:
        """Write the reports that belong in one of the store's folders."""
        self.say(Message("step.reports"))
        aside = str(Path(Job(str(Path(folder).parent)).begin()) / DRAFT)
        parts = in_store.parts(folder)
        for done, part in enumerate(parts, 1):
            self.do(in_store.write_part, folder, aside, lang, part)
            self.count(done, len(parts))
        _say_all(self, self.do(in_store.switch_reports, folder, aside, lang))


def _say_all(runner: Runner, lines: Sequence[Message]) -> None:
    for line in lines:
        runner.say(line)


def _reports_owed(job: Job) -> dict[str, str]:
    return in_store.owed(Store(job.store), job.lang if job.report else None)


def _outcome(job: Job, published: bool) -> Outcome:
    store = Store(job.store)
    state = store.state()
    status = "held" if state.held else "published" if published else "unchanged"
    pages = (in_store.first_page(folder) for folder in (store.reports, store.draft, store.coming))
    return Outcome(status, state.held or state.current or state.resolve(state.waiting), state.current, *pages)


def all_stages(runner: Runner, job: Job, work: str | None) -> Outcome:
    """With no `work` the inputs are unchanged, and at most the reports are behind."""
    changed = False
    if work:
        if changed := runner.ingest(work):
            runner.calibrate(work)
        runner.publish(work, changed)
        if changed:
            current.refresh(Store(job.store), runner.say)
    for folder, lang in _reports_owed(job).items():
        runner.report(folder, lang)
    _say_all(runner, in_store.drop_stale(Store(job.store)))
    return _outcome(job, changed)


def _take_effect(job: Job, runner: Runner) -> bool:
    """Put in force a release whose day has come, pages and all, before any bad input can stop the run."""
    store = Store(job.store)
    decision = control.take_effect(store)
    _say_all(runner, decision.lines if decision else [])
    current.refresh(store, runner.say)
    if not decision or decision.status != "published":
        return False
    all_stages(Runner(runner.say, runner.count), job, None)
    return True


def _keep_as_draft(store: Store) -> None:
    """A draft was asked for of inputs whose release is held already, for a rise. No later run may now publish it."""
    state = store.state()
    if state.held and not state.was_draft(state.held):
        state.record("hold", state.held, "asked for as a draft", draft=True)
        store.commit(state)


def run_as_writer(job: Job, runner: Runner) -> Outcome:
    """Do the job in a store that is locked. Bad input, or nothing to do, is found before Prefect is started."""
    store, work = Store(job.store), None
    state_or_warn(store)
    clear_leftovers(store)
    try:
        took_effect = _take_effect(job, runner)
        with runner.lasting():
            if job.changed_campaigns() or job.withdraw or job.force:
                job.check_lake()
                runner.say(Message("step.tables"))
                work = job.begin()
                runner.prepare(work)
            outcome = runner.finish(job, work) if work or _reports_owed(job) else all_stages(runner, job, None)
        if job.draft:
            _keep_as_draft(store)
        return _outcome(job, True) if took_effect else outcome
    finally:
        clear_leftovers(store)


@contextmanager
def warning_of_stale_reports(store: Store, say: Callable[[Message], None]) -> Iterator[None]:
    """Around a change to the store: if it stops with the old reports still in place, the user must hear of them."""
    try:
        yield
    except BaseException:
        with suppress(DrawbarError, OSError):
            for name in dict.fromkeys(Path(page).parent for page in in_store.faults(store)):
                say(Message("run.stale_reports", folder=store.root / name))
        raise


def run(job: Job, runner: Runner) -> Outcome:
    """Lock the store, and do the job."""
    store = Store(job.store)
    with writing(store, runner.say), warning_of_stale_reports(store, runner.say):
        return run_as_writer(job, runner)
