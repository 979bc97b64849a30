"""Timing a command in a process of its own."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    cpu_seconds: float
    """User and system time, with that of the processes that it started and waited for."""


_LAUNCHER = (
    "import os, sys; _, status, used = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, sys.argv[1:]), 0); "
    "print(used.ru_maxrss, used.ru_utime + used.ru_stime); sys.exit(status != 0)"
)


def python(*arguments: object) -> Cost:
    """Through a small launcher, since a child's peak memory would otherwise start at this process's."""
    os.sync()
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds = time.perf_counter() - start
    peak, cpu_seconds = map(float, done.stdout.split()[-2:])
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), cpu_seconds)


def drawbar(*arguments: object) -> Cost:
    return python("-m", "drawbar", *arguments)
