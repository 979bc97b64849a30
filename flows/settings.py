"""Which Prefect server the commands use, and with what settings. Nothing here imports Prefect or changes a thing."""

import json
import os
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.messages.problems import DrawbarError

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
        raise DrawbarError(f"Prefect's profiles in {path} cannot be read ({error}). Mend the file.") from None
    if name not in profiles:
        known = f"Known: {', '.join(sorted(profiles))}." if profiles else "Make one with `prefect profile create`."
        raise DrawbarError(f"There is no Prefect profile '{name}' in {path}. {known}")
    return {key: value if isinstance(value, str) else json.dumps(value) for key, value in profiles[name].items()}
