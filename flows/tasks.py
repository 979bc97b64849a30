"""The stages as Prefect flows, their work as tasks, and the runners that make a run use them."""

import errno
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from prefect import State, Task, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from drawbar.flows.order import P, R, Runner, all_stages
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.files import cores
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import Store
from drawbar.reports.publish.standing import outcome_lines
from drawbar.reports.publish.summary import warning_lines

RETRY_SECONDS = [1.0, 5.0, 20.0]
_LASTING = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG, errno.EACCES, errno.ENOENT)
DASK_CONNECT_SECONDS = 15
listener: ContextVar[Callable[[Message | tuple[int, int]], None] | None] = ContextVar("listener", default=None)
"""Who hears of progress, besides the run's log. A flow's parameters cannot carry a function."""


def _is_transient(task: object, task_run: object, state: State[object]) -> bool:
    """A fault of the disk or the network may be gone in a moment. Bad data never is."""
    return isinstance(state.data, OSError) and state.data.errno not in _LASTING


def _task(function: Callable[P, R]) -> Task[P, R]:
    """A stage's function as a task that is tried again after a transient fault."""
    return Task(
        function,
        name=function.__name__.replace("_", "-"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=_is_transient,
    )


def _say(line: Message) -> None:
    get_run_logger().info(str(line))
    if tell := listener.get():
        tell(line)


def _count(done: int, total: int) -> None:
    if tell := listener.get():
        tell((done, total))


def summary_of(root: str, outcome: Outcome) -> list[Message]:
    """What came of a run on the store at `root`."""
    store = Store(root)
    published = warning_lines(SealedRelease(store)) if outcome.status == "published" else []
    return [*outcome_lines(store, outcome.status), *published]


def leave_summary(title: str, lines: Sequence[Message]) -> None:
    """Attach them to the flow run, in English. They go in an indented block, where users' text stays text."""
    block = "".join(f"    {part}\n" for line in lines for part in str(line).splitlines())
    create_markdown_artifact(f"## {title}\n\n{block}", key="drawbar-summary", description="What this run did")


def summarise(outcome: Outcome, store: str) -> None:
    leave_summary(outcome.status.capitalize(), summary_of(store, outcome))


@contextmanager
def refusal_summarised() -> Iterator[None]:
    try:
        yield
    except DrawbarError as error:
        leave_summary("Refused", [error.said])
        raise


class WorkAsTasks(Runner):
    """For use within a flow."""

    def __init__(self) -> None:
        super().__init__(_say, _count)

    def do(self, task: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        return _task(task)(*args, **kwargs)

    def convert_batches(self, work: str, batches: int) -> None:
        """All end before any fault is raised, so that none writes to the store after its lock is released."""
        from drawbar.pipeline.stages.ingest import convert_logs

        submit = _task(convert_logs).submit
        futures = [submit(work, batch) for batch in range(batches)]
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
    return WorkAsTasks().ingest(work)


@flow(name="drawbar-calibrate", persist_result=False)
def calibrate(work: str) -> None:
    """Fit the network, and rate it.

    Args:
        work: The job's folder in the store.
    """
    WorkAsTasks().calibrate(work)


@flow(name="drawbar-publish", persist_result=False)
def publish(work: str, changed: bool) -> None:
    """Switch to the new release, or hold it for approval.

    Args:
        work: The job's folder in the store.
        changed: Whether the inputs differ from those last calibrated.
    """
    WorkAsTasks().publish(work, changed)


@flow(name="drawbar-report", persist_result=False)
def report(folder: str, lang: str) -> None:
    """Write the reports of the release in force, or of one that waits.

    Args:
        folder: Their folder in the store.
        lang: The language of the pages.
    """
    WorkAsTasks().report(folder, lang)


def _log_readers(dask: str | None) -> TaskRunner[Any]:
    if not dask:
        return ThreadPoolTaskRunner(max_workers=cores())
    from distributed import Client
    from prefect_dask import DaskTaskRunner

    try:
        Client(dask, timeout=DASK_CONNECT_SECONDS, set_as_default=False).close()
    except (OSError, ValueError) as error:
        raise DrawbarError(Message("prefect.no_dask", address=dask, error=error)) from None
    return DaskTaskRunner(address=dask)


class StagesAsSubflows(WorkAsTasks):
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

    def report(self, folder: str, lang: str) -> None:
        report(folder, lang)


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
    """One poll of the inbox may try several runs, and each shows as one."""

    def finish(self, job: Job, work: str | None) -> Outcome:
        return finish_run(job, work, self.dask)
