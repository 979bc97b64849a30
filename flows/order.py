"""The order of the stages, written once. A `Runner` decides whether Prefect sees them.

Each stage is imported when it is reached, so that a run with nothing to do is quick.
"""

import importlib
import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import ParamSpec, TypeVar

from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store import current
from drawbar.pipeline.store.files import cores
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
        force=force,
        report=report,
        lang=language(lang).name,
    )


def _import_fitting() -> None:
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

    def do_batches(self, task: Callable[[str, int], None], work: str, batches: int) -> None:
        with ThreadPoolExecutor(cores() + 1) as pool:
            if batches:
                pool.submit(_import_fitting)
            for done, _ in enumerate(pool.map(task, [work] * batches, range(batches)), 1):
                self.count(done, batches)

    def prepare(self, work: str) -> None:
        from drawbar.pipeline.stages.prepare import prepare

        self.do(prepare, work, self.checks_small_logs)

    def finish(self, job: Job, work: str | None) -> Outcome:
        """All that follows `prepare`."""
        return all_stages(self, job, work)

    def ingest(self, work: str) -> bool:
        """Returns whether the inputs differ from those last calibrated."""
        from drawbar.pipeline.stages.ingest import convert_logs, plan_batches, seal_campaigns

        if batches := plan_batches(work):
            self.say(Message("step.logs"))
        self.do_batches(convert_logs, work, batches)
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

    def report(self, store: str, lang: str) -> None:
        self.say(Message("step.reports"))
        draft = str(Path(Job(store).begin()) / DRAFT)
        parts = in_store.parts(store)
        for done, part in enumerate(parts, 1):
            self.do(in_store.write_part, store, draft, lang, part)
            self.count(done, len(parts))
        _say_all(self, self.do(in_store.switch_reports, store, draft, lang))


def _say_all(runner: Runner, lines: Sequence[Message]) -> None:
    for line in lines:
        runner.say(line)


def _reports_owed(job: Job) -> Job:
    """Even with --no-report, pages that trains still run on are kept true, in the language that they have."""
    store = Store(job.store)
    if not job.report and in_store.are_of_release_in_force(store):
        return replace(job, report=True, lang=in_store.language_of(store))
    return job


def _reports_behind(job: Job) -> bool:
    return job.report and not in_store.is_current(job.store, job.lang)


def _outcome(job: Job, published: bool) -> Outcome:
    store = Store(job.store)
    state = store.state()
    page = str(store.reports / "index.html") if in_store.is_current(job.store) else None
    status = "held" if state.held else "published" if published else "unchanged"
    return Outcome(status, state.held or state.resolve(None), state.resolve(None), page)


def all_stages(runner: Runner, job: Job, work: str | None) -> Outcome:
    """With no `work` the inputs are unchanged, and only the reports are behind."""
    changed = False
    if work:
        if changed := runner.ingest(work):
            runner.calibrate(work)
        runner.publish(work, changed)
        if changed:
            current.refresh(Store(job.store), runner.say)
    owed = _reports_owed(job)
    if _reports_behind(owed):
        runner.report(job.store, owed.lang)
    else:
        _say_all(runner, in_store.drop_if_stale(job.store))
    return _outcome(job, changed)


def run_as_writer(job: Job, runner: Runner) -> Outcome:
    """Do the job in a store that is locked. Bad input, or nothing to do, is found before Prefect is started."""
    store, work = Store(job.store), None
    state_or_warn(store)
    clear_leftovers(store)
    try:
        current.refresh(store, runner.say)
        if job.changed_campaigns() or job.withdraw or job.force:
            job.check_lake()
            runner.say(Message("step.tables"))
            work = job.begin()
            runner.prepare(work)
        elif not _reports_behind(_reports_owed(job)):
            _say_all(runner, in_store.drop_if_stale(job.store))
            return _outcome(job, False)
        return runner.finish(job, work)
    finally:
        clear_leftovers(store)


@contextmanager
def warning_of_stale_reports(store: Store, say: Callable[[Message], None]) -> Iterator[None]:
    """Around a change to the store: if it stops with the old reports still in place, the user must hear of them."""
    try:
        yield
    except BaseException:
        with suppress(DrawbarError, OSError):
            if in_store.faults(store):
                say(Message("run.stale_reports", folder=store.reports))
        raise


def run(job: Job, runner: Runner) -> Outcome:
    """Lock the store, and do the job."""
    store = Store(job.store)
    with writing(store, runner.say), warning_of_stale_reports(store, runner.say):
        return run_as_writer(job, runner)
