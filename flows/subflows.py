"""The stages as Prefect flows, and the runners that make a run use them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from drawbar.flows.order import P, R, Runner, all_stages
from drawbar.flows.steps import Count
from drawbar.flows.tasks import task_of
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.files import cores
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import Store
from drawbar.reports.publish.summary import as_markdown, headline, warning_lines

DASK_CONNECT_SECONDS = 15
listener: ContextVar[Callable[[str | Count], None] | None] = ContextVar("listener", default=None)
"""Who hears of progress, besides the run's log. A flow's parameters cannot carry a function."""


def _say(line: str) -> None:
    get_run_logger().info(line)
    if tell := listener.get():
        tell(line)


def _count(done: int, total: int) -> None:
    if tell := listener.get():
        tell(Count(done, total))


def summary_of(root: str, status: str) -> list[str]:
    store = Store(root)
    if status == "held":
        from drawbar.reports.publish.summary import held_lines

        return held_lines(store)
    release = SealedRelease(store)
    return [headline(release, status), *(warning_lines(release) if status == "published" else [])]


def leave_summary(title: str, lines: list[str]) -> None:
    create_markdown_artifact(as_markdown(title, lines), key="drawbar-summary", description="What this run did")


def summarise(outcome: Outcome, store: str) -> None:
    leave_summary(outcome.status.capitalize(), summary_of(store, outcome.status))


@contextmanager
def refusal_summarised() -> Iterator[None]:
    try:
        yield
    except DrawbarError as error:
        leave_summary("Refused", str(error).splitlines())
        raise


class UnitsAsTasks(Runner):
    """For use within a flow."""

    def __init__(self) -> None:
        super().__init__(_say, _count)

    def do(self, unit: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        return task_of(unit)(*args, **kwargs)

    def do_batches(self, unit: Callable[[str, int], None], work: str, batches: int) -> None:
        """All end before any fault is raised, so that none writes to the store after its lock is released."""
        futures = [task_of(unit).submit(work, batch) for batch in range(batches)]
        for done, future in enumerate(futures, 1):
            future.wait()
            self.count(done, batches)
        for future in futures:
            future.result()


@flow(name="drawbar-ingest", persist_result=False)
def ingest(work: str) -> bool:
    """Convert the logs, and put the campaigns in the lake.

    Args:
        work: The job's folder in the store.
    """
    return UnitsAsTasks().ingest(work)


@flow(name="drawbar-calibrate", persist_result=False)
def calibrate(work: str) -> None:
    """Fit the network, and rate it.

    Args:
        work: The job's folder in the store.
    """
    UnitsAsTasks().calibrate(work)


@flow(name="drawbar-publish", persist_result=False)
def publish(work: str, changed: bool) -> None:
    """Switch to the new release, or hold it for approval.

    Args:
        work: The job's folder in the store.
        changed: Whether the inputs differ from those last calibrated.
    """
    UnitsAsTasks().publish(work, changed)


@flow(name="drawbar-report", persist_result=False)
def report(store: str, lang: str) -> None:
    """Write the reports of the release in force.

    Args:
        store: The store's folder.
        lang: The language of the pages.
    """
    UnitsAsTasks().report(store, lang)


def _log_readers(dask: str | None) -> TaskRunner[Any]:
    if not dask:
        return ThreadPoolTaskRunner(max_workers=cores())
    from distributed import Client
    from prefect_dask import DaskTaskRunner

    try:
        Client(dask, timeout=DASK_CONNECT_SECONDS, set_as_default=False).close()
    except (OSError, ValueError) as error:
        raise DrawbarError(f"No Dask scheduler answers at {dask} ({error}). Start it, or leave out --dask.") from None
    return DaskTaskRunner(address=dask)


class StagesAsSubflows(UnitsAsTasks):
    """With `dask`, the address of a scheduler, logs are converted and screened on its workers."""

    def __init__(self, dask: str | None) -> None:
        super().__init__()
        self.dask = dask

    def ingest(self, work: str) -> bool:
        return ingest.with_options(task_runner=_log_readers(self.dask))(work)

    def calibrate(self, work: str) -> None:
        calibrate(work)

    def publish(self, work: str, changed: bool) -> None:
        publish(work, changed)

    def report(self, store: str, lang: str) -> None:
        report(store, lang)


@flow(name="drawbar-run", persist_result=False)
def finish_run(job: Job, work: str | None, dask: str | None) -> Outcome:
    """Ingest, calibrate, publish and report, for a caller that has locked the store and read the tables.

    Args:
        job: What was asked.
        work: The job's folder in the store, or none if only the reports are behind.
        dask: The address of a Dask scheduler whose workers read the logs.
    """
    with refusal_summarised():
        outcome = all_stages(StagesAsSubflows(dask), job, work)
    summarise(outcome, job.store)
    return outcome


class RunsAsSubflows(StagesAsSubflows):
    """A tick may try several runs, and each shows as one."""

    def finish(self, job: Job, work: str | None) -> Outcome:
        return finish_run(job, work, self.dask)
