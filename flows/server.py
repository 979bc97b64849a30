"""The Prefect server that the commands use, and its settings: the user's, or Drawbar's own on 127.0.0.1.

Drawbar's own is never left running. Prefect reads its settings as it is imported, so only `connected` imports it.
"""

import importlib.metadata
import importlib.util
import json
import os
import socket
import sqlite3
import subprocess
import sys
import time
import tomllib
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_DEFAULTS = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_RUNNER_POLL_FREQUENCY": "2",
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
}
_OF_ONE_SERVER = ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_API_AUTH_STRING", "PREFECT_CLIENT_CUSTOM_HEADERS")
"""These come all from the profile or all from the environment, so that no server is sent another's key."""
START_SECONDS = 120
STOP_SECONDS = 10
USUAL_PORT = 4200
_ANY_PORT = 0
_WATCHDOG = """
import os, signal, sys, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.stdin.read()
try:
    os.kill(pid := int(sys.argv[1]), signal.SIGTERM)
    if os.name == "posix":
        for _ in range(10 * int(sys.argv[2])):
            time.sleep(0.1)
            os.kill(pid, 0)
        os.kill(pid, signal.SIGKILL)
except OSError: pass
"""
"""It does as `stop` does: a server that is asked to stop just as it has started may never do so."""
_UVICORN = """
import atexit, gc, uvicorn
gc.set_threshold(200_000)
atexit.register(gc.freeze)
uvicorn.main()
"""
"""Prefect's imports make many objects and little garbage, so sweeps are made rare, and the last is spared."""
_FOR_ONE_RUN = {
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
"""A run uses no blocks and no automations. The memo of blocks would import every integration that is installed."""
_MIGRATED = "drawbar-migrated.json"
_DRAIN_SECONDS = 10


@dataclass(frozen=True)
class PrefectSettings:
    """What a process that runs Prefect for Drawbar is started with."""

    environment: dict[str, str]
    home: Path
    folder: Path
    """Its working folder: an empty one, where Prefect finds no `.env`, `prefect.toml` or `pyproject.toml`."""

    @property
    def url(self) -> str | None:
        """The server that the user named. With none, Drawbar starts its own."""
        return self.environment.get("PREFECT_API_URL") or None


def find_settings(profile: str | None) -> PrefectSettings:
    """A named profile, then the environment, then the defaults. Telemetry is off whatever they say."""
    environment = _DEFAULTS | _inherited()
    if profile is not None:
        environment = {name: value for name, value in environment.items() if name not in _OF_ONE_SERVER}
        environment |= _read_profile(profile)
    home = Path(environment.get("PREFECT_HOME") or "~/.drawbar/prefect").expanduser().absolute()
    folder = home / "drawbar-empty"
    no_proxy = ",".join(filter(None, [environment.get("no_proxy") or environment.get("NO_PROXY"), "127.0.0.1"]))
    imposed = {
        "PREFECT_HOME": str(home),
        "PREFECT_PROFILES_PATH": str(folder / "no-profiles.toml"),
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONIOENCODING": "utf-8",
        "no_proxy": no_proxy,
        "NO_PROXY": no_proxy,
    }
    return PrefectSettings(environment | NO_TELEMETRY | imposed, home, folder)


def _inherited() -> dict[str, str]:
    """Less the caller's choice of profile, and what a worker tells the caller's own flow run about itself."""
    return {
        name: value
        for name, value in os.environ.items()
        if name.upper() != "PREFECT_PROFILE" and not name.startswith("PREFECT__")
    }


def _profiles_file() -> Path:
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    return Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml").expanduser()


def _read_profile(name: str) -> dict[str, str]:
    path = _profiles_file()
    try:
        profiles = tomllib.loads(path.read_text(encoding="utf-8")).get("profiles", {})
    except FileNotFoundError:
        profiles = {}
    except ValueError as error:
        raise DrawbarError(Message("prefect.bad_profiles", path=path, error=error)) from None
    if name not in profiles:
        offer = nearest(name, profiles) if profiles else Message("prefect.make_profile")
        raise DrawbarError(Message("prefect.no_profile", name=name, path=path, offer=offer))
    return {key: value if isinstance(value, str) else json.dumps(value) for key, value in profiles[name].items()}


@dataclass(frozen=True)
class Server:
    settings: PrefectSettings
    url: str
    own_port: int | None = None
    """Where Drawbar starts it, unless it is the user's."""
    persistent: bool = False
    """Drawbar's own then fires schedules and has a UI."""

    @property
    def client_environment(self) -> dict[str, str]:
        same_version = {"PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false"} if self.own_port else {}
        return same_version | self.settings.environment | {"PREFECT_API_URL": self.url}


def find_server(settings: PrefectSettings, *, persistent: bool = False, port: int | None = None) -> Server:
    """For `run` and `serve` alike. It starts nothing: `running` does."""
    settings.folder.mkdir(parents=True, exist_ok=True)
    if settings.url:
        return Server(settings, settings.url)
    port = _free_port([port] if port else [USUAL_PORT, _ANY_PORT] if persistent else [_ANY_PORT])
    return Server(settings, f"http://127.0.0.1:{port}/api", port, persistent)


def _database_stamp(settings: PrefectSettings) -> str | None:
    """Prefect's version, and the revision of the database in its home. None if there is none, or another is named."""
    if any(name.upper().startswith("PREFECT") and "DATABASE" in name.upper() for name in settings.environment):
        return None
    address = f"{(settings.home / 'prefect.db').as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        revisions = database.execute("SELECT version_num FROM alembic_version").fetchall()
        return json.dumps([importlib.metadata.version("prefect"), revisions])
    return None


def is_migrated(settings: PrefectSettings) -> bool:
    """Whether this version of Prefect has started on the database as it now is, and so need not check it."""
    with suppress(OSError, ValueError):
        return (settings.home / _MIGRATED).read_text(encoding="utf-8") == _database_stamp(settings)
    return False


def note_migrated(settings: PrefectSettings) -> None:
    """Once a server that checked the database has answered."""
    if stamp := _database_stamp(settings):
        (settings.home / _MIGRATED).write_text(stamp, encoding="utf-8")


@contextmanager
def starting(server: Server) -> Iterator[Callable[[], None]]:
    """Start Drawbar's own server, give a function that waits until it answers, and stop it afterwards.

    The user's is left as it is.
    """
    if not server.own_port:
        yield lambda: None
        return
    with ExitStack() as stack:
        migrating = stack.enter_context(ExitStack())
        if not (migrated := is_migrated(server.settings)):  # Two first starts would race to create the database.
            migrating.enter_context(FileLock(server.settings.home / "start.lock"))
        process, used = _start(server, migrated), False

        def wait() -> None:
            nonlocal used
            _wait_for(server, process)
            used = True
            if not migrated:
                note_migrated(server.settings)
            migrating.close()

        stack.callback(stop, process)
        stack.enter_context(_watched(process.pid))
        try:
            yield wait
        finally:
            if migrated and not used:  # It has nothing to save, and is slow to heed a request while it starts.
                process.kill()


@contextmanager
def running(server: Server) -> Iterator[None]:
    """As `starting`, once the server answers."""
    with starting(server) as wait:
        wait()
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
    raise DrawbarError(Message("prefect.port_in_use", port=candidates[0]))


def _start(server: Server, migrated: bool) -> "subprocess.Popen[bytes]":
    home = server.settings.home
    command = [sys.executable, "-c", _UVICORN, "--factory", "prefect.server.api.server:create_app"]
    command += ["--host", "127.0.0.1", "--port", str(server.own_port)]
    command += ["--log-level", "error", "--timeout-graceful-shutdown", "3"]
    environment = server.client_environment | {
        "PREFECT_SERVER_API_HOST": "127.0.0.1",
        "PREFECT_SERVER_API_PORT": str(server.own_port),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": server.url.removesuffix("/api"),
    }
    if migrated:
        environment["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
    if not server.persistent:  # As Prefect starts its embedded server.
        environment = _FOR_ONE_RUN | environment | {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1"}
    with (home / "server.log").open("wb") as log:
        return subprocess.Popen(
            command, env=environment, cwd=server.settings.folder, stdout=log, stderr=log, start_new_session=True
        )


def _wait_for(server: Server, process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + START_SECONDS
    while not _answers(server.url):
        if process.poll() is not None or time.monotonic() > deadline:
            log = server.settings.home / "server.log"
            if server.persistent:
                raise DrawbarError(Message("prefect.not_started", log=log))
            raise DrawbarError(Message("prefect.not_started_for_run", log=log))
        time.sleep(0.1)


def _answers(url: str) -> bool:
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), without_proxy.open(f"{url}/health", timeout=2):
        return True
    return False


@contextmanager
def _watched(pid: int) -> Iterator[None]:
    """Should this process be killed outright, a small one notices and stops the server."""
    command = [sys.executable, "-I", "-c", _WATCHDOG, str(pid), str(STOP_SECONDS)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as dog:
        try:
            yield
        finally:
            dog.kill()


@contextmanager
def connected(url: str) -> Iterator[None]:
    """Check that the server answers, and at the end send it what is still queued."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise DrawbarError(Message("prefect.no_server", url=url, error=error))
    try:
        yield
    finally:
        for worker in (APILogWorker, EventsWorker):
            worker.drain_all(timeout=_DRAIN_SECONDS)


def require_dask_extra(dask: str | None) -> None:
    if dask and not importlib.util.find_spec("prefect_dask"):
        raise DrawbarError(Message("prefect.no_dask_extra"))
