"""What a run is asked to do, and what came of it. Stages pass only the path of the job's folder."""

import uuid
from dataclasses import asdict, dataclass, field
from pathlib import Path

from drawbar.pipeline.ingest.files.folder import campaign_name, stamp
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.store.campaigns import require_sound_campaign
from drawbar.pipeline.store.files import read_json, write_json
from drawbar.pipeline.store.recovery.leftovers import JOB_FILE
from drawbar.pipeline.store.state import Store


@dataclass(frozen=True)
class Job:
    """One run: the campaigns to take in or withdraw, and how to publish and report."""

    store: str
    campaigns: list[str] = field(default_factory=list)
    withdraw: list[str] = field(default_factory=list)
    max_raise_pct: float | None = None
    guarded: bool = False
    """Hold a rise past the `max_raise_pct` setting, if no share is given here."""
    draft: bool = False
    """Hold the release, whatever it changes."""
    force: bool = False
    report: bool = True
    lang: str = "en"

    def changed_campaigns(self) -> list[Path]:
        """Those whose files differ from when they were last ingested."""
        state, paths = Store(self.store).state(must_exist=False), list(dict.fromkeys(map(Path, self.campaigns)))
        names = [campaign_name(path) for path in paths]
        if twice := [name for name in names if names.count(name) > 1]:
            raise DrawbarError(Message("store.same_name", name=twice[0]))
        for name in self.withdraw:
            if not state.campaign(name):
                raise DrawbarError(
                    Message("store.no_campaign", name=name, offer=nearest(name, [c["name"] for c in state.campaigns]))
                )
        stamps = {entry["name"]: entry["stamp"] for entry in state.campaigns}
        return [path for path, name in zip(paths, names, strict=True) if stamp(path) != stamps.get(name) or self.force]

    def check_lake(self) -> None:
        """The stored campaigns that the job builds on must be sound. Those that it reads anew or withdraws need not."""
        store = Store(self.store)
        stored = store.state(must_exist=False).campaigns
        if not stored and not self.campaigns:
            raise DrawbarError(Message("store.nothing_to_calibrate", root=store.root))
        replaced = {*self.withdraw, *map(campaign_name, self.changed_campaigns())}
        for entry in stored:
            if entry["name"] not in replaced:
                require_sound_campaign(store, entry)

    def begin(self) -> str:
        """Make the job's folder in the store, and return its path."""
        work = Store(self.store).work / uuid.uuid4().hex[:12]
        write_json(work / JOB_FILE, asdict(self))
        return str(work)


class Work:
    """A job's folder, where each stage leaves a `StageResult` for the next."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        self.job = Job(**read_json(self.folder / JOB_FILE))
        self.store = Store(self.folder.parent.parent)
        self.release = self.folder / "release"

    def unpacked(self, number: int) -> Path:
        """For a zipped campaign's files."""
        return self.folder / f"unpacked-{number}"

    def planned(self, number: int) -> Path:
        """For a campaign's tables while its logs are converted."""
        return self.folder / f"campaign-{number}"

    def sealed(self, number: int) -> Path:
        """For the same on their way to the lake."""
        return self.folder / f"sealed-{number}"


@dataclass(frozen=True)
class Outcome:
    """Of a run, `status` is "published", "held" or "unchanged", and `release` the held one, else the one in force.

    Of a decision it may also be "scheduled", "signed" or "cancelled", and `release` is the one decided on. `in_force`
    is None until a first release is. `report` is the first page of that one, `draft_report` of the held one, and
    `coming_report` of one that waits for its day.
    """

    status: str
    release: str
    in_force: str | None
    report: str | None = None
    draft_report: str | None = None
    coming_report: str | None = None
