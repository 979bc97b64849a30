"""The server that a command uses: the user's, or one of Drawbar's own on 127.0.0.1, which is never left running."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from filelock import FileLock

from drawbar.flows.settings import PrefectSettings
from drawbar.pipeline.messages.problems import DrawbarError

START_SECONDS = 120
STOP_SECONDS = 10
USUAL_PORT = 4200
_ANY_PORT = 0
_WATCHDOG = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.stdin.read()
try: os.kill(int(sys.argv[1]), signal.SIGTERM)
except OSError: pass
"""


@dataclass(frozen=True)
class Server:
    settings: PrefectSettings
    url: str
    own_port: int | None = None
    """Where Drawbar starts it, unless it is the user's."""
    standing: bool = False
    """Drawbar's own then fires schedules and has a UI."""

    @property
    def client_environment(self) -> dict[str, str]:
        return self.settings.environment | {"PREFECT_API_URL": self.url}


def find_server(settings: PrefectSettings, *, standing: bool = False, port: int | None = None) -> Server:
    """For `run` and `serve` alike. It starts nothing: `running` does."""
    settings.folder.mkdir(parents=True, exist_ok=True)
    if settings.url:
        return Server(settings, settings.url)
    port = _free_port([port] if port else [USUAL_PORT, _ANY_PORT] if standing else [_ANY_PORT])
    return Server(settings, f"http://127.0.0.1:{port}/api", port, standing)


@contextmanager
def running(server: Server) -> Iterator[None]:
    """Start Drawbar's own server, and stop it afterwards. The user's is left as it is."""
    with ExitStack() as stack:
        if server.own_port:
            with FileLock(server.settings.home / "start.lock"):  # Two first starts would race to create the database.
                process = _start(server)
                stack.callback(stop, process)
                stack.enter_context(_watched(process.pid))
                _wait_for(server, process)
        yield


def stop(process: "subprocess.Popen[bytes]") -> None:
    try:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_SECONDS)
    finally:
        process.kill()
        process.wait()


def _free_port(candidates: list[int]) -> int:
    for port in candidates:
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, int(os.name != "nt"))
            probe.bind(("127.0.0.1", port))
            return int(probe.getsockname()[1])
    raise DrawbarError(
        f"Port {candidates[0]} is in use. Give another with --port, or set PREFECT_API_URL to use that server."
    )


def _start(server: Server) -> "subprocess.Popen[bytes]":
    home = server.settings.home
    command = [sys.executable, "-m", "uvicorn", "--factory", "prefect.server.api.server:create_app"]
    command += ["--host", "127.0.0.1", "--port", str(server.own_port)]
    command += ["--log-level", "error", "--timeout-graceful-shutdown", "3"]
    environment = server.client_environment | {
        "PREFECT_SERVER_API_HOST": "127.0.0.1",
        "PREFECT_SERVER_API_PORT": str(server.own_port),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": server.url.removesuffix("/api"),
    }
    if not server.standing:  # As Prefect starts its embedded server.
        environment |= {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1", "PREFECT__SERVER_FINAL": "1"}
    with (home / "server.log").open("wb") as log:
        return subprocess.Popen(
            command, env=environment, cwd=server.settings.folder, stdout=log, stderr=log, start_new_session=True
        )


def _wait_for(server: Server, process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + START_SECONDS
    while not _answers(server.url):
        if process.poll() is not None or time.monotonic() > deadline:
            otherwise = "" if server.standing else ", or use --direct"
            raise DrawbarError(
                f"The Prefect server did not start. See {server.settings.home / 'server.log'}{otherwise}."
            )
        time.sleep(0.1)


def _answers(url: str) -> bool:
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), without_proxy.open(f"{url}/health", timeout=2):
        return True
    return False


@contextmanager
def _watched(pid: int) -> Iterator[None]:
    """Should this process be killed outright, a small one notices and stops the server."""
    command = [sys.executable, "-I", "-c", _WATCHDOG, str(pid)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as dog:
        try:
            yield
        finally:
            dog.kill()
