"""The order of the stages, written once. A `Runner` decides whether Prefect sees them."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import ParamSpec, TypeVar

from drawbar.flows import units
from drawbar.flows.steps import Step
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


class Runner:
    """Runs the stages in this process. Its subclasses change where a stage or a unit runs, and never what it does."""

    def __init__(
        self, say: Callable[[str], None] = lambda _: None, count: Callable[[int, int], None] = lambda *_: None
    ) -> None:
        self.say, self.count = say, count

    def do(self, unit: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        return unit(*args, **kwargs)

    def do_batches(self, unit: Callable[[str, int], None], work: str, batches: int) -> None:
        with ThreadPoolExecutor(cores() + 1) as pool:
            if batches:
                pool.submit(units.load_fitting)
            for done, _ in enumerate(pool.map(unit, [work] * batches, range(batches)), 1):
                self.count(done, batches)

    def prepare(self, work: str) -> None:
        self.do(units.prepare, work, check_small_logs=False)

    def finish(self, job: Job, work: str | None) -> Outcome:
        """All that follows `prepare`."""
        return all_stages(self, job, work)

    def ingest(self, work: str) -> bool:
        from drawbar.pipeline.stages.ingest import plan_batches

        if batches := plan_batches(work):
            self.say(Step("Reading logs"))
        self.do_batches(units.convert_logs, work, batches)
        return self.do(units.seal_campaigns, work, batches)

    def calibrate(self, work: str) -> None:
        self.say(Step("Calibrating"))
        self.do(units.fit_network, work)
        self.count(1, 2)
        self.do(units.rate_network, work)

    def publish(self, work: str, changed: bool) -> None:
        self.say(Step("Publishing" if changed else "The files say what they said before"))
        self.do(units.publish_release if changed else units.note_unchanged, work)

    def report(self, store: str, lang: str) -> None:
        self.say(Step("Writing reports"))
        draft = str(Path(Job(store).begin()) / DRAFT)
        parts = in_store.parts(store)
        for done, part in enumerate(parts, 1):
            self.do(units.write_part, store, draft, lang, part)
            self.count(done, len(parts))
        _say_all(self, self.do(units.switch_reports, store, draft, lang))


def _say_all(runner: Runner, lines: Sequence[str]) -> None:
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


def outcome_of(job: Job, published: bool) -> Outcome:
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
    return outcome_of(job, changed)


def run_as_writer(job: Job, runner: Runner) -> Outcome:
    """Bad input, and having nothing to do, are found before the runner starts anything."""
    store, work = Store(job.store), None
    state_or_warn(store)
    clear_leftovers(store)
    try:
        current.refresh(store, runner.say)
        if job.changed_campaigns() or job.withdraw or job.force:
            job.check_lake()
            runner.say(Step("Reading tables"))
            work = job.begin()
            runner.prepare(work)
        elif not _reports_behind(_reports_owed(job)):
            _say_all(runner, in_store.drop_if_stale(job.store))
            return outcome_of(job, False)
        return runner.finish(job, work)
    finally:
        clear_leftovers(store)


@contextmanager
def minding_reports(store: Store, say: Callable[[str], None]) -> Iterator[None]:
    """Around a change to the store: if it stops with the old reports still in place, the user must hear of them."""
    try:
        yield
    except BaseException:
        with suppress(DrawbarError, OSError):
            if in_store.faults(store):
                say(
                    f"Warning: the reports in {store.reports} are OUT OF DATE. Do not dispatch by them until "
                    "`drawbar verify --repair` has written them again"
                )
        raise


def run(job: Job, runner: Runner) -> Outcome:
    store = Store(job.store)
    with writing(store, runner.say), minding_reports(store, runner.say):
        return run_as_writer(job, runner)
