"""`drawbar serve`: this process takes on Drawbar's Prefect settings, and runs `watch_inbox` on a schedule."""

import os
import zoneinfo
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path

from drawbar.flows.arguments import require_dask_extra
from drawbar.flows.server import Server, find_server, running
from drawbar.flows.settings import find_settings
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.store.files import fingerprint
from drawbar.pipeline.store.state import Store


@dataclass(frozen=True)
class Timetable:
    """When to look at the inbox."""

    cron: str | None
    timezone: str | None
    interval_seconds: float | None

    def __post_init__(self) -> None:
        if (self.cron is None) == (self.interval_seconds is None):
            raise DrawbarError("Give either --cron or --interval.")
        if self.timezone is None:
            return
        if self.cron is None:
            raise DrawbarError("--timezone is the time zone of --cron. Give --cron, or leave it out.")
        if self.timezone not in (known := zoneinfo.available_timezones()):
            raise DrawbarError(
                f"There is no time zone '{self.timezone}'. Give an IANA name, such as America/Santiago. "
                + nearest(self.timezone, known)
            )


@dataclass(frozen=True)
class Watch:
    """What each tick is to do."""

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
        }


def serve(
    watch: Watch, timetable: Timetable, profile: str | None, port: int | None, say: Callable[[str], None]
) -> None:
    """Until interrupted."""
    require_dask_extra(watch.dask)
    Store(watch.job.store).state(must_exist=False)
    server = find_server(find_settings(profile), standing=True, port=port)

    def announce(deployment: str) -> None:
        address = server.url.removesuffix("/api")
        say(f"Watching {watch.inbox} as deployment {deployment}. Prefect is at {address}. Stop with Ctrl-C.")

    with _as_client_of(server):
        from drawbar.flows import client  # Prefect reads its settings as it is imported.

        schedule = client.schedule_of(timetable.cron, timetable.timezone, timetable.interval_seconds)
        say("Starting a Prefect server…" if server.own_port else "Connecting to Prefect…")
        with running(server), client.connected(server.url):
            client.serve_inbox(watch.name, watch.parameters(), schedule, announce)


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
