"""Rebuilding a lost, damaged or stale `state.json` from the journal and the manifests."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.documents import Event, Manifest
from drawbar.pipeline.store.files import free_name, sync
from drawbar.pipeline.store.integrity import DamageError, sound_manifest
from drawbar.pipeline.store.journal import CHANGE_A_CAMPAIGN, beyond, replay
from drawbar.pipeline.store.recovery.manifests import state_from
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.state import State, Store, now, number_of, read_marker, require_format


@dataclass(frozen=True)
class Repair:
    rebuilt: bool
    lines: list[Message]
    """What was done, and what is left for a person to decide."""


def _contents(state: State) -> list[tuple[str, str]]:
    return [(entry["name"], entry["content"]) for entry in state.campaigns]


def _joined(older: State, newer: State) -> State:
    """Two states that parted. What the newer did since then is laid over the older."""
    since = beyond(newer.history, older.history)
    touched = {step["detail"] for step in since if step["action"] in CHANGE_A_CAMPAIGN}
    campaigns = {entry["name"]: entry for entry in older.campaigns}
    campaigns |= {entry["name"]: entry for entry in newer.campaigns if entry["name"] in touched}
    releases = {entry["release"]: entry for entry in (*older.releases, *newer.releases)}
    state = State(
        campaigns=[entry for name, entry in campaigns.items() if name not in touched or newer.campaign(name)],
        inbox=older.inbox | newer.inbox,
        releases=[releases[name] for name in sorted(releases, key=number_of)],
        history=older.history + since,
    )
    state.current, state.held = replay(state.history)
    last = newer if any(step["action"] in ("publish", "hold") for step in since) else older
    state.settled = last.settled if _contents(last) == _contents(state) else ""
    return state


def _from_journal(found: State, copies: Sequence[State]) -> State:
    """`found` goes last, since whatever it alone knows was done after it was restored."""
    by_age = sorted(copies, key=lambda copy: (copy.history[-1]["at"], number_of(copy.releases[-1]["release"])))
    state, *others = [*by_age, found]
    for other in others:
        state = _joined(state, other)
    return state


def _is_after(step: Event, manifest: Manifest) -> bool:
    made_later = step["release"] and number_of(step["release"]) > number_of(manifest["release"])
    return bool(made_later or step["at"] > manifest["created"])


def _sound_manifests(store: Store) -> dict[str, Manifest]:
    manifests = {}
    for folder in store.release_folders():
        manifest = sound_manifest(folder)
        if manifest and manifest.get("release") == folder.name:
            require_format(manifest["format_version"], folder)
            manifests[folder.name] = manifest
    return manifests


def _from_manifests(store: Store, known: State, releases: Sequence[str], every: dict[str, Manifest]) -> State:
    history = known.history
    parted = next((index for index, step in enumerate(history) if _is_after(step, every[releases[0]])), len(history))
    while 0 < parted < len(history) and history[parted - 1]["action"] in CHANGE_A_CAMPAIGN:
        parted -= 1  # These were recorded with the release that follows them.
    marker = read_marker(store.reports)
    reported = marker.release if marker and not marker.stale and parted == len(history) else None
    return _joined(state_from(store, history[:parted], releases, every, reported), known)


def _set_aside(store: Store) -> Path:
    aside = free_name(store.root / f"state.before-repair-{now().replace(':', '')}.json")
    shutil.copyfile(store.state_file, aside)
    sync(aside)
    return aside


def _described(step: Event) -> Message:
    """As the `history` view has it."""
    return verbatim(f"  {step['at']} {step['action']} {step['release'] or ''} {step['detail']}".rstrip())


def _outcome_lines(found: State, state: State) -> list[Message]:
    lines = []
    if recovered := [entry["release"] for entry in state.releases if entry not in found.releases]:
        lines.append(Message("repair.listed_again", releases=recovered))
    if decisions := [step for step in beyond(state.history, found.history) if step["release"]]:
        lines += [Message("repair.back_in_history"), *map(_described, decisions)]
    if not state.current:
        lines.append(state.none_in_force)
    elif found.current in (None, state.current):
        lines.append(Message("repair.in_force", current=state.current))
    else:
        lines.append(Message("repair.in_force_instead", current=state.current, before=found.current))
    if state.current and (coming := state.coming):
        lines.append(Message("approve.scheduled", release=coming.release, day=coming.effective, current=state.current))
    if state.current and state.held:
        lines.append(Message("repair.held", held=state.held))
    lines.append(Message("repair.campaigns", names=(entry["name"] for entry in state.campaigns)))
    if not state.settled:
        lines.append(Message("repair.needs_release"))
    return lines


def _state_found(store: Store) -> State | None:
    try:
        return store.state()
    except DamageError:
        return None


def _unreadable_lines(releases: Sequence[str], every: dict[str, Manifest]) -> list[Message]:
    return [Message("repair.damaged_manifest", release=release) for release in releases if release not in every]


def _disagreement_lines(store: Store, state: State) -> list[Message]:
    """Format 1 has no journal, so only its reports can show that an approval or a rollback was lost."""
    marker = read_marker(store.reports)
    if state.format_version > 1 or not marker or marker.release == state.current:
        return []
    return [Message("repair.reports_disagree", current=state.current, release=marker.release)]


def repair(store: Store) -> Repair:
    """Rebuild `state.json` if it is lost, damaged or stale, and keep the old file. The caller must hold the lock."""
    sound = _state_found(store)
    found = sound or State()
    copies, every = check_state(store, found).later_states, _sound_manifests(store)
    state = _from_journal(found, copies)
    unlisted = check_state(store, state).unlisted
    readable, lines = [release for release in unlisted if release in every], _unreadable_lines(unlisted, every)
    if sound and not copies and not readable:
        lines += _disagreement_lines(store, sound)
        return Repair(False, lines or [Message("repair.nothing_to_do")])
    if readable:
        state = _from_manifests(store, state, readable, every)
        lines.append(Message("repair.not_in_journal", releases=readable))
    if not state.releases:
        raise DrawbarError(Message("repair.no_manifest", root=store.root))
    sources = [Message("repair.journal")] if copies else []
    if readable:
        sources.append(Message("repair.manifests"))
    done = [Message("repair.rebuilt", sources=sources), *_outcome_lines(found, state)]
    if store.state_file.exists():
        done.append(Message("repair.old_file_kept", name=_set_aside(store).name))
    state.record("repair", state.current, f"from {' and '.join(map(str, sources))}")
    store.commit(state)
    return Repair(True, done + lines)
