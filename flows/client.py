"""Talking to the server, in a process that has Drawbar's settings. Importing this imports Prefect, which reads them."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta

from prefect import get_client
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.types.entrypoint import EntrypointType

from drawbar.flows.deployable import watch_inbox
from drawbar.pipeline.messages.problems import DrawbarError

_DRAIN_SECONDS = 10


@contextmanager
def connected(url: str) -> Iterator[None]:
    """Check that the server answers, and at the end send it what is still queued."""
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise DrawbarError(
                f"No Prefect server answers at {url} ({error}). Start it, or do without PREFECT_API_URL and "
                "--prefect-profile. `run --direct` needs no server."
            )
    try:
        yield
    finally:
        for worker in (APILogWorker, EventsWorker):
            worker.drain_all(timeout=_DRAIN_SECONDS)


def schedule_of(cron: str | None, timezone: str | None, interval_seconds: float | None) -> Schedule:
    if interval_seconds is not None:
        return Interval(timedelta(seconds=interval_seconds))
    try:
        return Cron(cron or "", timezone=timezone)
    except ValueError:
        raise DrawbarError(
            f"'{cron}' is not a cron schedule. Give minute, hour, day, month and weekday: \"0 5 * * *\"."
        ) from None


def serve_inbox(name: str, parameters: Mapping[str, object], schedule: Schedule, ready: Callable[[str], None]) -> None:
    """Serve until interrupted. A tick that falls due while another runs is dropped, not queued."""
    runner = Runner(name=name, limit=1, pause_on_shutdown=True)
    runner.add_flow(
        watch_inbox,
        name=name,
        schedule=schedule,
        parameters=dict(parameters),
        paused=False,
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    ready(f"{watch_inbox.name}/{name}")
    asyncio.run(runner.start())
