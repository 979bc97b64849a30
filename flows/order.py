"""The order of the stages, written once. A `Runner` decides whether Prefect sees them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pipeline.stages.job import Job, Outcome
from pipeline.store.files import cores
from pipeline.store.state import Store
from pipeline.store.upkeep import clear_debris
from reports import in_store


class Runner:
    """Runs each stage in this process. The stages import their libraries only when reached, so an idle run is quick."""

    def __init__(self, say: Callable[[str], None] = lambda _: None) -> None:
        self.say = say

    def prepare(self, prepare: Callable[[str, bool], None], work: str) -> None:
        prepare(work, False)

    def whole(self, job: Job, work: str | None) -> Outcome:
        return all_stages(self, job, work)

    def stage(self, stage: Callable[..., Any], *arguments: Any) -> Any:
        return stage(self, *arguments)

    def task(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def each(self, function: Callable[[str, int], None], work: str, items: Sequence[int]) -> None:
        with ThreadPoolExecutor(cores() + 1) as pool:
            list(pool.map(function, [work] * len(items), items))


def ingest(runner: Runner, work: str) -> bool:
    """Convert the logs, and put the campaigns in the lake."""
    from pipeline.stages.ingest import convert_logs, plan_batches, seal_campaigns

    if batches := plan_batches(work):
        runner.say("Reading logs")
    runner.each(convert_logs, work, range(batches))
    return bool(runner.task(seal_campaigns, work, batches))


def calibrate(runner: Runner, work: str) -> None:
    """Fit the network, and rate it."""
    runner.say("Calibrating")
    from pipeline.stages.compute import fit_network, rate_network

    runner.task(fit_network, work)
    runner.task(rate_network, work)


def publish(runner: Runner, work: str, changed: bool) -> None:
    """Switch to the new release, or hold it for approval."""
    from pipeline.stages.publish import note_unchanged, publish_release

    runner.say("Publishing" if changed else "The files say what they said before")
    runner.task(publish_release if changed else note_unchanged, work)


def report(runner: Runner, store: str, lang: str) -> None:
    """Write the reports of the release in force."""
    runner.say("Writing reports")
    for part in in_store.parts(store):
        runner.task(in_store.write_part, store, lang, part)
    runner.task(in_store.switch_reports, store, lang)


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
        if changed := runner.stage(ingest, work):
            runner.stage(calibrate, work)
        runner.stage(publish, work, changed)
    in_store.drop_if_stale(job.store)
    if job.report and not in_store.is_current(job.store, job.lang):
        runner.stage(report, job.store, job.lang)
    return outcome_of(job, changed)


def run_as_writer(job: Job, runner: Runner) -> Outcome:
    """Bad input, and having nothing to do, are found before the runner starts anything."""
    store, work = Store(job.store), None
    clear_debris(store)
    try:
        if job.changed_campaigns() or job.withdraw or job.force:
            runner.say("Reading tables")
            from pipeline.stages.prepare import prepare

            work = job.begin()
            runner.prepare(prepare, work)
        elif not job.report or in_store.is_current(job.store, job.lang):
            in_store.drop_if_stale(job.store)
            return outcome_of(job, False)
        return runner.whole(job, work)
    finally:
        clear_debris(store)


def run(job: Job, runner: Runner) -> Outcome:
    with Store(job.store).writing(runner.say):
        return run_as_writer(job, runner)
