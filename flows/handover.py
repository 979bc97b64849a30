"""`drawbar.run` hands its Prefect part to a child process.

Importing Prefect fixes its settings and sets up logging for a whole process, and the caller's is not ours to change.
The two exchange pickles over pipes of their own: one `Request`, then lines of progress, then an `Outcome` or an error.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from drawbar.flows import units
from drawbar.flows.arguments import require_dask_extra
from drawbar.flows.order import Runner
from drawbar.flows.server import STOP_SECONDS, Server, find_server, running, stop
from drawbar.flows.settings import find_settings
from drawbar.flows.steps import Count, Step
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome

Reply = str | Count | Outcome | Exception


@dataclass(frozen=True)
class Request:
    job: Job
    work: str | None
    dask: str | None
    url: str


class HandoverRunner(Runner):
    """Reads the tables here, so that bad input and an unchanged campaign start nothing."""

    def __init__(
        self, say: Callable[[str], None], count: Callable[[int, int], None], dask: str | None, profile: str | None
    ) -> None:
        super().__init__(say, count)
        require_dask_extra(dask)
        self.dask = dask
        self.settings = find_settings(profile)

    def prepare(self, work: str) -> None:
        units.prepare(work, check_small_logs=True)

    def finish(self, job: Job, work: str | None) -> Outcome:
        self.say(Step("Starting Prefect"))
        server = find_server(self.settings)
        with _child(server) as child, running(server):  # The child loads its libraries while the server starts.
            try:
                return self._follow(child, Request(job, work, self.dask, server.url))
            finally:
                stop(child)  # Before the server, so that an interrupted run can record its end.

    def _follow(self, child: "subprocess.Popen[bytes]", request: Request) -> Outcome:
        assert child.stdin and child.stdout
        try:
            with suppress(OSError):  # If the child is gone, reading will say so.
                child.stdin.write(pickle.dumps(request))
                child.stdin.flush()
            while isinstance(reply := pickle.load(child.stdout), str | Count):
                if isinstance(reply, Count):
                    self.count(*reply)
                else:
                    self.say(reply)
        except (EOFError, pickle.UnpicklingError):
            stop(child)
            raise DrawbarError(
                f"The process that runs Prefect ended early, with status {child.returncode}. The store is whole. "
                "Run it again, or use --direct."
            ) from None
        with suppress(subprocess.TimeoutExpired):
            child.wait(STOP_SECONDS)
        if isinstance(reply, Outcome):
            return reply
        raise reply


@contextmanager
def _child(server: Server) -> Iterator["subprocess.Popen[bytes]"]:
    """In a session of its own, so that Ctrl-C reaches it once, through `stop`."""
    child = subprocess.Popen(
        [sys.executable, "-m", "drawbar.flows.child"],
        env=server.client_environment,
        cwd=server.settings.folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )
    try:
        yield child
    finally:
        stop(child)
        child.communicate()  # Closes the pipes.
