"""An inbox of campaigns: which are ready, and the note left beside one that is refused."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.ingest.files.folder import SINGLE_FILES, all_files, is_log_folder, listing, stamp
from drawbar.pipeline.messages.language import Language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store import files as windows
from drawbar.pipeline.store.authorship import is_ours, write_ours
from drawbar.pipeline.store.files import fingerprint, numbered, remove
from drawbar.pipeline.store.state import Store

_UNFINISHED = (".part", ".partial", ".crdownload", ".tmp", ".filepart")
_TRY_AGAIN_SECONDS = 3600
"""A refusal may have had a passing cause, such as a file that was open."""
_CLOCK_SLACK_SECONDS = 60


@dataclass(frozen=True)
class Arrival:
    """A campaign in the inbox. `stamp` changes whenever one of its files does."""

    path: Path
    stamp: str
    changed_at: float

    @property
    def note(self) -> Path:
        """A note that someone else wrote, or wrote in, is theirs, and ours takes the next name."""
        names = numbered(self.path.with_name(f"{self.path.name}.problems.txt"))
        return next(path for path in names if not os.path.lexists(path) or is_ours(path))

    def _mark(self, store: Store) -> str:
        return f"[{fingerprint(self.stamp, store.state(must_exist=False).settled)}]"

    def refuse(self, store: Store, why: Message, language: Language) -> None:
        """Leave a note that says why. A read-only inbox gets none; the flow run's summary still has it."""
        said = Message("inbox.note", name=self.path.name, why=why)
        text = f"{language.word(said)}\n\n{self._mark(store)}\n"
        with suppress(OSError):
            write_ours(self.note, text.encode("utf-8-sig"))

    def still_refused(self, store: Store) -> bool:
        """A refusal stands for an hour, unless the campaign or the store's other campaigns change."""
        with suppress(OSError, ValueError):
            recent = time.time() - self.note.stat().st_mtime < _TRY_AGAIN_SECONDS
            return recent and self._mark(store) in self.note.read_text(encoding="utf-8-sig")
        return False


def _is_campaign(path: Path, store: Store) -> bool:
    if is_log_folder(path) or path.resolve() == store.root:
        return False
    return path.is_dir() or path.suffix.lower() in SINGLE_FILES


def _last_change(paths: list[Path]) -> float:
    """When any of them last changed. A time in the future is from another machine's clock, and is ignored."""
    statuses, soon = [path.stat() for path in paths if path.exists()], time.time() + _CLOCK_SLACK_SECONDS
    return max((max(own.st_ctime, own.st_mtime if own.st_mtime < soon else 0) for own in statuses), default=soon)


def _has_moved(arrival: Arrival) -> bool:
    try:
        return stamp(arrival.path) != arrival.stamp
    except OSError:
        return True


def _still_moving(arrivals: list[Arrival], store: Store, settle_seconds: float) -> list[Arrival]:
    """On Windows a file copied over another keeps old times, so only waiting shows that the copying is over."""
    if not windows.IS_WINDOWS or all(arrival.still_refused(store) for arrival in arrivals):
        return []
    time.sleep(settle_seconds)
    return list(filter(_has_moved, arrivals))


def scan_inbox(inbox: Path, store: Store, settle_seconds: float) -> tuple[list[Arrival], list[Path]]:
    """The new or changed campaigns, oldest first; and those that are still being copied."""
    taken, ready, copying = store.state(must_exist=False).inbox, [], []
    for path in (path for path in listing(inbox) if _is_campaign(path, store)):
        try:
            files = all_files(path)
            arrival = Arrival(path, stamp(path), _last_change([path, *files]))
        except OSError:
            copying.append(path)
            continue
        if taken.get(path.name) == arrival.stamp:
            continue
        unfinished = any(file.suffix.lower() in _UNFINISHED for file in files)
        if unfinished or time.time() - arrival.changed_at < settle_seconds:
            copying.append(path)
        else:
            ready.append(arrival)
    for arrival in _still_moving(ready, store, settle_seconds):
        ready.remove(arrival)
        copying.append(arrival.path)
    return sorted(ready, key=lambda arrival: arrival.changed_at), copying


def mark_taken(store: Store, arrivals: list[Arrival]) -> None:
    state = store.state()
    state.inbox |= {arrival.path.name: arrival.stamp for arrival in arrivals}
    store.commit(state)
    for arrival in arrivals:
        remove(arrival.note)
