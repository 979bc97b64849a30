"""A store's folders, and the one file that says what is in force."""

import datetime
import getpass
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pipeline.schema.problems import DrawbarError, nearest
from pipeline.schema.versions import FORMAT_VERSION, PRODUCT_VERSION
from pipeline.store.files import read_json, remove, sync, write_json

DEFAULT_STORE = "drawbar-store"
_OUR_NAMES = {"state.json", "writer.lock", "lake", "releases", "reports", "work", "prefect"}


class StoreBusyError(DrawbarError):
    """Another process is writing to the store."""


@dataclass
class State:
    """Everything that changes in a store. All other files are written once and never altered."""

    format_version: int = FORMAT_VERSION
    current: str | None = None
    held: str | None = None
    settled: str = ""
    """The fingerprint of the inputs last calibrated. While it stands nothing is published, so a rollback stays."""
    campaigns: list[dict[str, Any]] = field(default_factory=list)
    """In the order of ingestion: each one's `name`, its `key` in the lake, and the `stamp` of its files."""
    inbox: dict[str, str] = field(default_factory=dict)
    """The stamp of each campaign when it was last taken from the inbox, so that a withdrawn one is not taken again."""
    releases: list[dict[str, Any]] = field(default_factory=list)
    history: list[dict[str, Any]] = field(default_factory=list)

    def record(self, action: str, release: str | None = None, detail: str = "") -> None:
        self.history.append({"at": now(), "who": _user(), "action": action, "release": release, "detail": detail})

    def campaign(self, name: str) -> dict[str, Any]:
        return next((entry for entry in self.campaigns if entry["name"] == name), {})

    def status(self, release: str) -> str:
        if release in (self.current, self.held):
            return "in force" if release == self.current else "held"
        return "superseded" if release in self.ever_in_force else "never approved"

    @property
    def ever_in_force(self) -> list[str]:
        return [event["release"] for event in self.history if event["action"] in ("publish", "approve", "rollback")]

    def resolve(self, release: str | None) -> str:
        """The id of a release given as `r0002` or `2`, or of the one in force."""
        if release is None:
            if self.current is None:
                raise DrawbarError("This store has no release yet. Make one with `drawbar run CAMPAIGN`.")
            return self.current
        known = [entry["release"] for entry in self.releases]
        number = re.fullmatch(r"[rR]?(\d{1,9})", release.strip())
        name = f"r{int(number[1]):04d}" if number else release
        if name not in known:
            raise DrawbarError(f"There is no release '{release}'. {nearest(name, known)}")
        return name


def now() -> str:
    return datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _user() -> str:
    try:
        return os.environ.get("DRAWBAR_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def require_format(version: int, what: Path) -> None:
    if version > FORMAT_VERSION:
        raise DrawbarError(
            f"{what} has format {version}, from a newer Drawbar. Version {PRODUCT_VERSION} reads formats up to "
            f"{FORMAT_VERSION}: upgrade Drawbar."
        )


class Store:
    """A folder that holds ingested campaigns and the releases made from them."""

    def __init__(self, root: str | os.PathLike[str] | None = None) -> None:
        self.root = Path(root or os.environ.get("DRAWBAR_STORE") or DEFAULT_STORE).expanduser().resolve()
        self.logs = self.root / "lake" / "logs"
        self.reduced = self.root / "lake" / "reduced"
        self.campaigns = self.root / "lake" / "campaigns"
        self.releases = self.root / "releases"
        self.reports = self.root / "reports"
        self.work = self.root / "work"
        self._state_file = self.root / "state.json"

    def state(self, must_exist: bool = True) -> State:
        if not self._state_file.is_file():
            if must_exist:
                raise DrawbarError(
                    f"There is no store at {self.root}. Make one with `drawbar run CAMPAIGN` or `drawbar demo`, "
                    "or name another with --store."
                )
            return State()
        try:
            content = read_json(self._state_file)
            require_format(content["format_version"], self.root)
            return State(**content)
        except (ValueError, KeyError, TypeError) as error:
            raise DrawbarError(f"{self._state_file} is damaged ({error}). Restore it from a backup.") from None

    def commit(self, state: State) -> None:
        write_json(self._state_file, asdict(state))
        sync(self.root)

    @contextmanager
    def writing(self, say: Callable[[str], None] = lambda _: None) -> Iterator[None]:
        """Be the only writer. The system frees the lock if the process dies; readers never take it."""
        from filelock import FileLock, Timeout

        self._refuse_foreign_folder()
        self.state(must_exist=False)
        created = not self.root.exists()
        self.root.mkdir(parents=True, exist_ok=True)
        wait = float(os.environ.get("DRAWBAR_WAIT_SECONDS", 120))
        lock = FileLock(self.root / "writer.lock", thread_local=False)
        try:
            with suppress(Timeout):
                lock.acquire(timeout=0)
            if not lock.is_locked:
                say("Waiting for another Drawbar process to finish writing")
                lock.acquire(timeout=wait)
        except Timeout:
            raise StoreBusyError(
                f"Another Drawbar process is still writing to {self.root} after {wait:g} s. Try again when it ends."
            ) from None
        try:
            if not self._state_file.exists():
                self.commit(State())
            yield
        finally:
            if created and not self.state(must_exist=False).history:
                for name in _OUR_NAMES:
                    remove(self.root / name)
            lock.release()
            if created:
                with suppress(OSError):
                    self.root.rmdir()

    def _refuse_foreign_folder(self) -> None:
        """Clearing debris deletes files, so a folder of someone's own must never be taken for a store."""
        if self.root.is_file():
            raise DrawbarError(f"{self.root} is a file. --store takes a folder.")
        if self.root.is_dir() and not self._state_file.exists():
            names = {path.name for path in self.root.iterdir() if not path.name.startswith(".")}
            if names - {"writer.lock", "prefect", "state.json"}:
                raise DrawbarError(
                    f"{self.root} holds other files and no state.json, so it is not a Drawbar store. "
                    "Give --store a new or empty folder."
                )
