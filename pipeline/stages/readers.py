"""Batches of logs converted on every core: by threads, and by further processes where the logs are many and small.

Most of a large log's time is spent in Arrow and NumPy, where threads work side by side. Most of a small one's is spent
in Python, where they take turns. Run as a module, this is one of those processes.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from drawbar.pipeline.ingest.files.limits import MB
from drawbar.pipeline.stages.ingest import convert_logs
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.results import Plan
from drawbar.pipeline.store.files import cores

SMALL_LOG_BYTES, MANY_LOGS = MB, 500
"""It takes about this many small logs to repay the time that a process spends on its imports."""
_MOST_PROCESSES = 3
"""Beside this one. Each holds its own libraries in memory."""
_DONE = b"done"


class ReaderProcess:
    """Converts one batch at a time. It is a fresh interpreter, so a caller's script needs no guard on its main."""

    def __init__(self, work: str) -> None:
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, work],
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def converts(self, batch: int) -> bool:
        """Whether it did. Any fault ends the process, and the caller meets that fault by doing the batch itself."""
        assert self.process.stdin and self.process.stdout
        with suppress(OSError, ValueError):  # The process is gone, or its pipes have been closed.
            self.process.stdin.write(b"%d\n" % batch)
            return any(line.strip() == _DONE for line in self.process.stdout)
        return False


def _processes_worth_starting(work: str, batches: int) -> int:
    if batches < 2:
        return 0
    small = sum(log.size < SMALL_LOG_BYTES for own in Plan.load(Work(work)).campaigns for log in own.unread)
    return min(cores() - 1, _MOST_PROCESSES) if small >= MANY_LOGS else 0


@contextmanager
def _idle_processes(work: str, count: int) -> Iterator[SimpleQueue[ReaderProcess]]:
    idle = SimpleQueue[ReaderProcess]()
    with ExitStack() as stack:
        with suppress(OSError):  # Where none can be started, the threads do it all.
            for _ in range(count):
                reader = ReaderProcess(work)
                stack.enter_context(reader.process)
                stack.callback(reader.process.kill)
                idle.put(reader)
        yield idle


def _keep_freed_memory() -> None:
    """Have a log's arrays reuse the pages of the last, which the system would otherwise take back and clear each time.

    glibc keeps up to twice the largest block that it has freed: see M_MMAP_THRESHOLD in mallopt(3).
    """
    bytes(16 * MB)


def convert_batches(
    work: str,
    batches: int,
    count: Callable[[int, int], None] = lambda *_: None,
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Convert a job's batches. `count` hears how many are done, of how many, and `meanwhile` is run beside them."""
    if not batches:
        return

    def convert(batch: int) -> None:
        with suppress(Empty):
            if (reader := idle.get_nowait()).converts(batch):
                return idle.put(reader)
        return convert_logs(work, batch)

    _keep_freed_memory()
    with _idle_processes(work, _processes_worth_starting(work, batches)) as idle:
        pool = ThreadPoolExecutor(cores() + 1)  # One may be waiting for the disk.
        try:
            pool.submit(meanwhile)
            for done, _ in enumerate(pool.map(convert, range(batches)), 1):
                count(done, batches)
        finally:
            pool.shutdown(cancel_futures=True)


def _listen(batches: SimpleQueue[int]) -> None:
    """The store's lock goes when the parent is killed, so nothing more may be written once its pipe closes."""
    for line in sys.stdin:
        batches.put(int(line))
    os._exit(0)


def _serve(work: str) -> None:
    batches = SimpleQueue[int]()
    threading.Thread(target=_listen, args=[batches], daemon=True).start()
    _keep_freed_memory()
    try:
        while True:
            convert_logs(work, batches.get())
            os.write(sys.stdout.fileno(), b"\n%s\n" % _DONE)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1])
