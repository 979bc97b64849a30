"""`drawbar serve`: this process takes on Drawbar's Prefect settings, and runs `watch_inbox` on a schedule.

Prefect reads its settings as it is imported, so it is imported only once they are in place.
"""

import asyncio
import os
import zoneinfo
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from drawbar.flows.server import Server, connected, find_server, find_settings, require_dask_extra, running
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.store.files import fingerprint
from drawbar.pipeline.store.state import Store

if TYPE_CHECKING:
    from prefect.schedules import Schedule


@dataclass(frozen=True)
class Timetable:
    """When to look at the inbox."""

    cron: str | None
    timezone: str | None
    interval_seconds: float | None

    def __post_init__(self) -> None:
        if (self.cron is None) == (self.interval_seconds is None):
            raise DrawbarError(Message("serve.cron_or_interval"))
        if self.timezone is None:
            return
        if self.cron is None:
            raise DrawbarError(Message("serve.timezone_without_cron"))
        if self.timezone not in (known := zoneinfo.available_timezones()):
            raise DrawbarError(
                Message("serve.no_timezone", timezone=self.timezone, offer=nearest(self.timezone, known))
            )

    def schedule(self) -> "Schedule":
        from prefect.schedules import Cron, Interval

        if self.interval_seconds is not None:
            return Interval(timedelta(seconds=self.interval_seconds))
        try:
            return Cron(self.cron or "", timezone=self.timezone)
        except ValueError:
            raise DrawbarError(Message("serve.bad_cron", cron=self.cron)) from None


@dataclass(frozen=True)
class Watch:
    """What each poll of the inbox is to do."""

    inbox: Path
    job: Job
    settle_seconds: float
    dask: str | None

    @property
    def name(self) -> str:
        return f"inbox-{fingerprint(str(self.inbox), self.job.store)[:8]}"

    def parameters(self) -> dict[str, str | float | None]:
        return {
            "inbox": str(self.inbox),
            "store": self.job.store,
            "settle_seconds": self.settle_seconds,
            "max_raise_pct": self.job.max_raise_pct,
            "lang": self.job.lang,
            "report": self.job.report,
            "dask": self.dask,
            "draft": self.job.draft,
        }


def serve(
    watch: Watch, timetable: Timetable, profile: str | None, port: int | None, say: Callable[[Message], None]
) -> None:
    """Poll the inbox on the timetable, until interrupted."""
    require_dask_extra(watch.dask)
    Store(watch.job.store).state(must_exist=False)
    server = find_server(find_settings(profile), persistent=True, port=port)
    with _as_client_of(server):
        schedule = timetable.schedule()
        say(Message("serve.starting") if server.own_port else Message("serve.connecting"))
        with running(server), connected(server.url):
            _run_deployment(watch, schedule, server.url.removesuffix("/api"), say)


def _run_deployment(watch: Watch, schedule: "Schedule", address: str, say: Callable[[Message], None]) -> None:
    """A poll that falls due while another runs is dropped, not queued."""
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from drawbar.flows.deployable import watch_inbox

    runner = Runner(name=watch.name, limit=1, pause_on_shutdown=True)
    runner.add_flow(
        watch_inbox,
        name=watch.name,
        schedule=schedule,
        parameters=watch.parameters(),
        paused=False,
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment = f"{watch_inbox.name}/{watch.name}"
    say(Message("serve.watching", inbox=watch.inbox, deployment=deployment, address=address))
    asyncio.run(runner.start())


@contextmanager
def _as_client_of(server: Server) -> Iterator[None]:
    before = dict(os.environ)
    try:
        _set_environment(server.client_environment)
        with chdir(server.settings.folder):
            yield
    finally:
        _set_environment(before)


def _set_environment(environment: dict[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
