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
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from drawbar.flows.order import Runner
from drawbar.flows.server import (
    STOP_SECONDS,
    Server,
    connected,
    find_server,
    find_settings,
    require_dask_extra,
    running,
    stop,
)
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning

Reply = Message | tuple[int, int] | Outcome | Exception
"""A pair is how many parts of the latest step are done, of how many."""


@dataclass(frozen=True)
class Request:
    job: Job
    work: str | None
    dask: str | None
    url: str


class ChildRunner(Runner):
    """Reads the tables here, so that bad input and an unchanged campaign start nothing."""

    checks_small_logs = True

    def __init__(
        self, say: Callable[[Message], None], count: Callable[[int, int], None], dask: str | None, profile: str | None
    ) -> None:
        super().__init__(say, count)
        require_dask_extra(dask)
        self.dask = dask
        self.settings = find_settings(profile)

    def finish(self, job: Job, work: str | None) -> Outcome:
        self.say(Message("step.prefect"))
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
            while isinstance(reply := pickle.load(child.stdout), Message | tuple):
                if isinstance(reply, tuple):
                    self.count(*reply)
                else:
                    self.say(reply)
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

    request: Request = pickle.load(requests)
    threading.Thread(target=_end_with_parent, args=[os.dup(requests.fileno())], daemon=True).start()
    tasks.listener.set(partial(_send, replies))
    with connected(request.url):
        return tasks.finish_run(request.job, request.work, request.dask)


def main() -> None:
    requests, replies = _take_pipes()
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
