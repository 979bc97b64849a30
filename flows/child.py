"""The child process in which `drawbar.run` runs Prefect: the parent's end of it, and then the child's.

Importing Prefect fixes its settings and sets up logging for a whole process, and the caller's is not ours to change.
The two exchange pickles over pipes of their own: one `Request`, then progress, then an `Outcome` or an error.
"""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from drawbar.flows.order import Runner, import_fitting
from drawbar.flows.server import (
    STOP_SECONDS,
    Server,
    connected,
    find_server,
    find_settings,
    is_migrated,
    require_dask_extra,
    starting,
    stop,
)
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning

Reply = Message | tuple[int, int] | Outcome | Exception
"""A pair is how many parts of the latest step are done, of how many."""
_LOGS_STEP = Message("step.logs")


@dataclass(frozen=True)
class Request:
    job: Job
    work: str | None
    dask: str | None
    url: str


@dataclass(frozen=True)
class _Started:
    """A child and its server, which may both be loading still."""

    child: "subprocess.Popen[bytes]"
    server: Server
    wait_for_server: Callable[[], None]


class ChildRunner(Runner):
    """Reads the tables here, so that bad input and an unchanged campaign never wait for Prefect.

    While Drawbar's own server starts, it reads the logs too. Their tasks then find them done.
    """

    checks_small_logs = True

    def __init__(
        self, say: Callable[[Message], None], count: Callable[[int, int], None], dask: str | None, profile: str | None
    ) -> None:
        super().__init__(say, count)
        require_dask_extra(dask)
        self.dask = dask
        self.settings = find_settings(profile)
        self._processes = ExitStack()
        self._started: _Started | None = None

    def lasting(self) -> ExitStack:
        self._started = None
        return self._processes

    def _start(self) -> _Started:
        if not self._started:
            server = find_server(self.settings)
            wait = self._processes.enter_context(starting(server))
            self._started = _Started(self._processes.enter_context(_child(server)), server, wait)
        return self._started

    def prepare(self, work: str) -> None:
        if self.settings.url or is_migrated(self.settings):  # Bad tables must not cut a migration short.
            self._start()
        super().prepare(work)

    def _read_logs(self, work: str) -> bool:
        """Returns whether there were any, and all were read."""
        from drawbar.pipeline.stages.ingest import plan_batches
        from drawbar.pipeline.stages.readers import convert_batches

        with suppress(OSError):  # The tasks take up what is left, and try again after a passing fault.
            if batches := plan_batches(work):
                self.say(_LOGS_STEP)
                convert_batches(work, batches, self.count)
                return True
        return False

    def finish(self, job: Job, work: str | None) -> Outcome:
        self.say(Message("step.prefect"))
        started = self._start()
        logs_read = bool(work and started.server.own_port and not self.dask and self._read_logs(work))
        started.wait_for_server()
        try:
            return self._follow(started.child, Request(job, work, self.dask, started.server.url), logs_read)
        finally:
            stop(started.child)  # Before the server, so that an interrupted run can record its end.

    def _follow(self, child: "subprocess.Popen[bytes]", request: Request, logs_read: bool) -> Outcome:
        assert child.stdin and child.stdout
        told_already = False
        try:
            with suppress(OSError):  # If the child is gone, reading will say so.
                child.stdin.write(pickle.dumps(request))
                child.stdin.flush()
            while isinstance(reply := pickle.load(child.stdout), Message | tuple):
                if isinstance(reply, Message):
                    if not (told_already := logs_read and reply.code == _LOGS_STEP.code):
                        self.say(reply)
                elif not told_already:
                    self.count(*reply)
        except (EOFError, pickle.UnpicklingError):
            stop(child)
            raise DrawbarError(Message("prefect.child_ended", status=child.returncode)) from None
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
        env={"OPENBLAS_NUM_THREADS": "1"} | server.client_environment,
        cwd=server.settings.folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )
    try:
        yield child
    finally:
        child.kill()  # One that was given work has been stopped already.
        child.communicate()  # Closes the pipes.


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move them off standard input and output, where any library might read or print."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _send(replies: BinaryIO, reply: Reply) -> None:
    pickle.dump(reply, replies)
    replies.flush()


def _end_with_parent(pipe: int) -> None:
    """The store's lock goes when the parent is killed, so nothing more may be written."""
    os.read(pipe, 1)
    os._exit(2)


def _can_be_sent(error: Exception) -> bool:
    """Rebuilding one of Prefect's own errors would import Prefect in the parent."""
    if type(error).__module__.startswith("prefect"):
        return False
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True


def _for_parent(error: Exception) -> Exception:
    """A pickle has no traceback, so a fault that is not the user's takes it along as a note."""
    sent = error if _can_be_sent(error) else RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, DrawbarError):
        sent.add_note("".join(traceback.format_exception(error)))
    return sent


def _answer(requests: BinaryIO, replies: BinaryIO) -> Reply:
    from drawbar.flows import tasks  # Only now that the pipes are out of reach.

    import_fitting()
    request: Request = pickle.load(requests)
    threading.Thread(target=_end_with_parent, args=[os.dup(requests.fileno())], daemon=True).start()
    tasks.listener.set(partial(_send, replies))
    with connected(request.url):
        return tasks.finish_run(request.job, request.work, request.dask)


def main() -> None:
    requests, replies = _take_pipes()
    gc.set_threshold(50_000)  # Imports make many objects and little garbage.
    atexit.register(gc.freeze)  # Spares a last sweep of every imported object.
    warnings.simplefilter("ignore", StaleStateWarning)  # The parent has given it.
    with requests, suppress(KeyboardInterrupt, BrokenPipeError), replies:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            _send(replies, _answer(requests, replies))
        except Exception as error:
            _send(replies, _for_parent(error))


if __name__ == "__main__":
    main()
