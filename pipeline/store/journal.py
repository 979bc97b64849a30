"""A second copy of the state, by which an older `state.json` is noticed and a lost one is rebuilt.

A copy is named by its history, and is dropped only for one that has all of that history. So the journal holds one
copy, and more only once work has been done on a restored `state.json`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from drawbar.pipeline.store.documents import Event
from drawbar.pipeline.store.files import fingerprint, named_like, write_json
from drawbar.pipeline.store.integrity import read_if_sound, with_checksum

PUT_IN_FORCE = ("publish", "approve", "take effect", "rollback")
CHANGE_A_CAMPAIGN = ("ingest", "replace", "withdraw")


class InForce(NamedTuple):
    current: str | None
    held: str | None


def replay(history: Sequence[Event]) -> InForce:
    """A release whose approval is cancelled is held again, unless a later one is."""
    current, held = None, None
    for step in history:
        action, release = step["action"], step["release"]
        if action in PUT_IN_FORCE:
            current = release
        if action == "hold" or (action == "cancel" and not held and release != current):
            held = release
        elif action in ("publish", "approve") or (action in ("schedule", "take effect") and release == held):
            held = None
    return InForce(current, held)


def beyond(history: Sequence[Event], known: Sequence[Event]) -> list[Event]:
    """The events of `history` that `known` lacks."""
    unmatched, extra = Counter(frozenset(step.items()) for step in known), []
    for step in history:
        key = frozenset(step.items())
        unmatched[key] -= 1
        if unmatched[key] < 0:
            extra.append(step)
    return extra


_COPY = re.compile(r"[0-9a-f]{24}\.json")


def copies(folder: Path) -> list[Path]:
    return named_like(folder, _COPY)


def _name(history: Sequence[Event]) -> str:
    return f"{fingerprint(history)}.json"


def _others(paths: Sequence[Path], history: Sequence[Event]) -> dict[Path, dict[str, Any]]:
    own = _name(history)
    return {path: copy for path in paths if path.name != own and (copy := read_if_sound(path))}


def ahead_of(paths: Sequence[Path], history: Sequence[Event]) -> list[dict[str, Any]]:
    """The sound copies that know of something that this history does not."""
    return [copy for copy in _others(paths, history).values() if beyond(copy["history"], history)]


def keep(folder: Path, state: dict[str, Any]) -> None:
    history = state["history"]
    if history and read_if_sound(folder / _name(history)) != state:
        write_json(folder / _name(history), with_checksum(state))
    for path, copy in _others(copies(folder), history).items():
        if not beyond(copy["history"], history):
            path.unlink()
