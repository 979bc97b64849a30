"""The process in which `drawbar.run` runs Prefect. `handover.py` is the other end."""

import atexit
import gc
import os
import pickle
import signal
import threading
import traceback
import warnings
from contextlib import suppress
from functools import partial
from typing import BinaryIO

from drawbar.flows.handover import Reply, Request
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning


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


def _can_cross(error: Exception) -> bool:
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
    sent = error if _can_cross(error) else RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, DrawbarError):
        sent.add_note("".join(traceback.format_exception(error)))
    return sent


def _answer(requests: BinaryIO, replies: BinaryIO) -> Reply:
    from drawbar.flows import client, subflows  # Only now that the pipes are out of reach.

    request: Request = pickle.load(requests)
    threading.Thread(target=_end_with_parent, args=[os.dup(requests.fileno())], daemon=True).start()
    subflows.listener.set(partial(_send, replies))
    with client.connected(request.url):
        return subflows.finish_run(request.job, request.work, request.dask)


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
