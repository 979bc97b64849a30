"""The command line in a process of its own, for what cannot be seen in the tests' own."""

import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
import time

from drawbar.cli import main
from tests.support import ROOT, Answer


def start(*arguments, code="from drawbar.cli import main; main()", **environment):
    """The command line in a fresh process, which hears Ctrl-C even if the shell that started the tests ignores it."""
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{code}"
    env = os.environ | {"PYTHONPATH": str(ROOT)} | {name: str(value) for name, value in environment.items()}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, encoding="utf-8"
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return Answer(process.returncode, out, err)


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.1)
    return found


def _run_until_killed(step, arguments, environment):
    os.environ.clear()
    os.environ.update(environment)
    module, name = step.rsplit(".", 1)
    owner = importlib.import_module(module)
    real = getattr(owner, name)
    setattr(owner, name, lambda *given: (real(*given), os.kill(os.getpid(), signal.SIGKILL)))
    main(arguments)


def killed_after(step, *arguments):
    """Run a command, kill it as soon as the function named `step` returns, and give its exit status.

    Each is forked from one process that has imported the stages, which takes longer than running them.
    """
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(["drawbar.cli", "drawbar.flows.order", "drawbar.pipeline.stages.calibrate"])
    process = forking.Process(target=_run_until_killed, args=(step, list(map(str, arguments)), dict(os.environ)))
    process.start()
    process.join(300)
    process.kill()
    return process.exitcode
