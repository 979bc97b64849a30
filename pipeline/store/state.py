"""A store's folders, its `state.json`, and the marker that says which release its reports show."""

import datetime
import getpass
import os
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Unpack, cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.schema.versions import FORMAT_VERSION, PRODUCT_VERSION
from drawbar.pipeline.store import journal
from drawbar.pipeline.store.approvals import Approval, approval_of, coming_in, local_day
from drawbar.pipeline.store.documents import CampaignEntry, Event, ReleaseEntry, Terms
from drawbar.pipeline.store.files import move, named_like, read_json, sync, write_json
from drawbar.pipeline.store.integrity import DamageError, PrunedError, with_checksum, without_checksum
from drawbar.pipeline.store.journal import PUT_IN_FORCE, replay

DEFAULT_STORE = "drawbar-store"
_RELEASE = re.compile(r"r\d{4,}")


def _abridged(releases: list[ReleaseEntry]) -> list[dict[str, object]]:
    """Where each night is a campaign, naming them all for every release would grow as the square of the nights."""
    entries, before = [], ""
    for release in releases:
        entries.append(dict(release))
        if before and release["campaigns"].startswith(before):
            entries[-1]["campaigns_added"] = str(entries[-1].pop("campaigns")).removeprefix(before)
        before = release["campaigns"]
    return entries


def _spelt_out(abridged: list[dict[str, Any]]) -> list[ReleaseEntry]:
    entries, before = [dict(entry) for entry in abridged], ""
    for entry in entries:
        if "campaigns_added" in entry:
            entry["campaigns"] = before + entry.pop("campaigns_added")
        before = entry["campaigns"]
    return cast(list[ReleaseEntry], entries)


@dataclass
class State:
    """Everything that changes in a store. All other files are written once and never altered."""

    format_version: int = FORMAT_VERSION
    current: str | None = None
    held: str | None = None
    settled: str = ""
    """The fingerprint of the inputs last calibrated. While it stands nothing is published, so a rollback stays."""
    campaigns: list[CampaignEntry] = field(default_factory=list)
    """In the order of ingestion."""
    inbox: dict[str, str] = field(default_factory=dict)
    """The stamp of each campaign when it was last taken from the inbox, so that a withdrawn one is not taken again."""
    releases: list[ReleaseEntry] = field(default_factory=list)
    history: list[Event] = field(default_factory=list)

    @classmethod
    def of(cls, content: dict[str, Any], source: Path) -> "State":
        """Format 1 has the same fields and no checksum, so its history alone bears out what it says is in force."""
        require_format(content["format_version"], source)
        state = cls(**content)
        state.releases = _spelt_out(content["releases"])
        if replay(state.history) != (state.current, state.held):
            raise ValueError("history")
        return state

    def as_stored(self) -> dict[str, Any]:
        return vars(self) | {"releases": _abridged(self.releases)}

    @property
    def pruned(self) -> set[str]:
        """The releases whose files were removed. They stay listed, so their numbers are never used again."""
        return {step["release"] for step in self.history if step["release"] and step["action"] == "prune"}

    @property
    def needs_migration(self) -> bool:
        return self.format_version < FORMAT_VERSION

    def record(self, action: str, release: str | None = None, detail: str = "", **terms: Unpack[Terms]) -> None:
        """Add an event to the history, from which follows what is in force and what is held."""
        self.history.append(
            {"at": now(), "who": _user(), "action": action, "release": release, "detail": detail, **terms}
        )
        self.current, self.held = replay(self.history)

    def campaign(self, name: str) -> CampaignEntry | None:
        return next((entry for entry in self.campaigns if entry["name"] == name), None)

    def status(self, release: str) -> str:
        if release in (self.current, self.held):
            return "in force" if release == self.current else "held"
        if self._has("prune", release):
            return "pruned"
        if release in self.ever_in_force:
            return "superseded"
        if self.coming and release == self.coming.release:
            return "approved"
        return "cancelled" if self._has("schedule", release) else "never approved"

    def _has(self, action: str, release: str) -> bool:
        return any((step["action"], step["release"]) == (action, release) for step in self.history)

    def approval(self, release: str | None) -> Approval | None:
        return approval_of(self.history, release)

    @property
    def coming(self) -> Approval | None:
        """Of the release that is approved, and not yet in force."""
        return coming_in(self.history)

    @property
    def waiting(self) -> str | None:
        """The newest release that may yet come into force: the held one, or else one that waits for its day."""
        return self.held or (self.coming.release if self.coming else None)

    def was_draft(self, release: str | None) -> bool:
        """Whether it was held for a person to approve whatever it changed, and not only for a rise."""
        own = [step for step in self.history if release and step["release"] == release]
        return any(step.get("draft") or step["action"] == "cancel" for step in own)

    def in_force_since(self, release: str) -> datetime.date | None:
        """The day on which it was last put in force."""
        moments = [step["at"] for step in self.history if step["release"] == release and step["action"] in PUT_IN_FORCE]
        return local_day(moments[-1]) if moments else None

    def replaced_by(self, release: str, when_made: str | None) -> str | None:
        """The release that this one first took the place of, or would. `when_made` was in force as it was made."""
        order = self.ever_in_force
        if release in order and order.index(release):
            return order[order.index(release) - 1]
        return self.current if self.status(release) in ("held", "approved") else when_made

    @property
    def none_in_force(self) -> Message:
        """Why there is no release to answer from, and what to do."""
        if coming := self.coming:
            code = "store.first_overdue" if coming.is_due else "store.first_coming"
            return Message(code, release=coming.release, day=coming.effective)
        return Message("store.first_held", release=self.held) if self.held else Message("store.no_release_yet")

    @property
    def ever_in_force(self) -> list[str]:
        return [step["release"] for step in self.history if step["release"] and step["action"] in PUT_IN_FORCE]

    def resolve(self, release: str | None) -> str:
        """The id of a release given as `r0002` or `2`, or of the one in force."""
        if release is None:
            if self.current is None:
                raise DrawbarError(self.none_in_force)
            return self.current
        known = [entry["release"] for entry in self.releases]
        number = re.fullmatch(r"[rR]?(\d{1,9})", release.strip())
        name = f"r{int(number[1]):04d}" if number else release
        if name in self.pruned:
            raise PrunedError(Message("store.pruned", release=name))
        if name not in known:
            raise DrawbarError(Message("store.no_release", release=release, offer=nearest(name, known)))
        return name


def number_of(release: str) -> int:
    return int(release[1:])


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
            Message("store.newer_format", path=what, format=version, version=PRODUCT_VERSION, latest=FORMAT_VERSION)
        )


class Store:
    """A folder that holds ingested campaigns and the releases made from them."""

    def __init__(self, root: str | os.PathLike[str] | None = None) -> None:
        self.root = Path(root or os.environ.get("DRAWBAR_STORE") or DEFAULT_STORE).expanduser().resolve()
        self.logs = self.root / "lake" / "logs"
        self.reduced = self.root / "lake" / "reduced"
        self.campaigns = self.root / "lake" / "campaigns"
        self.shared = self.root / "lake" / "shared"
        self.releases = self.root / "releases"
        self.reports = self.root / "reports"
        self.draft = self.root / "draft"
        self.coming = self.root / "coming"
        self.current = self.root / "current"
        self.work = self.root / "work"
        self.journal = self.root / "journal"
        self.state_file = self.root / "state.json"
        self.lock_file = self.root / "writer.lock"

    @property
    def report_folders(self) -> list[Path]:
        """For the release in force, the one that waits for its day, and the held one."""
        return [self.reports, self.coming, self.draft]

    @property
    def own_folders(self) -> list[Path]:
        return [self.logs.parent, self.releases, *self.report_folders, self.current, self.work, self.journal]

    def release_folders(self) -> list[Path]:
        """Those on disk, oldest first, whether or not the state lists them."""
        folders = [path for path in named_like(self.releases, _RELEASE) if (path / "manifest.json").is_file()]
        return sorted(folders, key=lambda path: number_of(path.name))

    def has_records(self) -> bool:
        """Whether there is anything to rebuild a state from."""
        return bool(self.release_folders() or journal.copies(self.journal))

    def state(self, must_exist: bool = True) -> State:
        """Read `state.json` afresh. Without `must_exist`, a store that is not made yet has an empty state."""
        if not self.state_file.is_file():
            if self.has_records():
                raise DamageError(Message("store.state_missing", path=self.state_file))
            if must_exist:
                raise DrawbarError(Message("store.no_store", root=self.root))
            return State()
        try:
            content = read_json(self.state_file)
            require_format(content["format_version"], self.root)
            return State.of(without_checksum(content), self.root)
        except (ValueError, KeyError, TypeError):
            raise DamageError(Message("store.state_damaged", path=self.state_file)) from None

    def commit(self, state: State, claim: Path | None = None) -> None:
        """Always in today's format, which migrates an older store. A new release's `claim` is used up by it."""
        state.format_version = FORMAT_VERSION
        content = state.as_stored()
        write_json(claim or self.state_file, with_checksum(content))
        if claim:
            move(claim, self.state_file)
        sync(self.root)
        journal.keep(self.journal, content)


MARKER = ".release.json"


@dataclass(frozen=True)
class Marker:
    """What the reports in the store show. It is kept among them, as `.release.json`."""

    release: str = ""
    lang: str = "en"
    held: str | None = None
    """The held release that they tell of, or "" if there was none. None in pages that told only of a `lowering`."""
    stale: bool = False
    """They warn that `state.json` was older than the store."""
    standing: str = ""
    """A fingerprint of the approvals that they tell of, or "" if there were none."""
    lowering: str | None = field(default=None, compare=False)
    """In pages with no `held`: the held release whose lower ratings they warn of."""
    files: list[str] | None = field(default=None, compare=False)
    """What was written. Format 1 kept no list."""
    proofs: dict[str, str] = field(default_factory=dict, compare=False)
    """The hash that each of those carries, which tells it from a page of the same name and another release."""


def read_marker(folder: Path) -> Marker | None:
    try:
        return Marker(**read_json(folder / MARKER))
    except (OSError, ValueError, TypeError):
        return None


def write_marker(folder: Path, marker: Marker) -> None:
    write_json(folder / MARKER, asdict(marker))
