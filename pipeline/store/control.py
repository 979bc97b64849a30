"""Approving a release, putting it in force on its day, rolling back, and verifying the files that they rest on.

Whoever calls a function that decides anything must be the store's writer. Each decision is one commit.
"""

import datetime
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store import approvals
from drawbar.pipeline.store.approvals import Approval
from drawbar.pipeline.store.campaigns import INDEX
from drawbar.pipeline.store.files import read_json
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, DamageError, PrunedError, fault_of
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.shared import files_of, unseen_items
from drawbar.pipeline.store.state import State, Store


def verify(store: Store, release: str | None = None) -> dict[str, str]:
    """Each file of the store, or of one release, by its path: "missing", "damaged", or "" for sound."""
    checked, found, lists_read = check_state(store), dict[Path, str](), set[str]()
    state, pruned = checked.state, checked.pruned

    def check(path: Path, sha256: str) -> bool:
        if path not in found:
            found[path] = fault_of(path, sha256)
        return not found[path]

    indexes = [
        (store.releases / entry["release"] / "manifest.json", entry["manifest_sha256"])
        for entry in state.releases
        if release in (None, entry["release"]) and entry["release"] not in pruned
    ]
    indexes += [(store.campaigns / entry["key"] / INDEX, entry["key"]) for entry in state.campaigns if not release]
    for path, sha256 in indexes:
        if check(path, sha256):
            index = read_json(path)
            for file in files_of(path.parent, index):
                check(*file)
            with suppress(DamageError):  # A damaged piece of the list has just been named.
                for key in () if release else unseen_items(path.parent, index, "logs", lists_read, RELEASE_ADVICE):
                    check(store.logs / f"{key}.parquet", key)
    return {path.relative_to(store.root).as_posix(): fault for path, fault in found.items()}


@dataclass(frozen=True)
class Signature:
    """What a person gives with an approval. Any part may be left out."""

    by: str = ""
    effective: datetime.date | None = None
    note: str = ""


class Decision(NamedTuple):
    """What became of a release: a `status` as `Outcome` has it, and the `lines` that tell of it."""

    status: str
    release: str
    lines: list[Message]


def _require_sound(store: Store, release: str) -> None:
    checked = check_state(store)
    if checked.state.resolve(release) in checked.pruned:
        raise PrunedError(Message("store.pruned", release=release))
    if damaged := [name for name, fault in verify(store, release).items() if fault]:
        raise DrawbarError(Message("store.switch_to_damaged", release=release, file=damaged[0]))


def _in_place_of(state: State, note: str = "") -> str:
    return "; ".join(filter(None, [state.current and f"in place of {state.current}", note]))


def _record(state: State, action: str, approval: Approval) -> None:
    detail = _in_place_of(state, approval.note) if action == "approve" else approval.note
    day = approval.effective.isoformat()
    state.record(action, approval.release, detail, by=approval.by, effective=day, note=approval.note)


def _take_effect(store: Store, state: State, coming: Approval) -> Message:
    _require_sound(store, coming.release)
    state.record("take effect", coming.release, _in_place_of(state))
    return Message("approve.took_effect", release=coming.release, day=coming.effective)


def _cancel(state: State, coming: Approval, why: str) -> Message:
    state.record("cancel", coming.release, why)
    return Message("approve.cancelled", release=coming.release, day=coming.effective)


def _waits(state: State, coming: Approval) -> Message:
    code = "approve.scheduled" if state.current else "approve.first_scheduled"
    return Message(code, release=coming.release, day=coming.effective, current=state.current)


def _approve_held(store: Store, state: State, release: str, given: Signature) -> Decision:
    """Only one release waits for its day. A later one that is to start no later than it takes its place."""
    _require_sound(store, release)
    approval, lines = Approval(release, given.by, given.effective or approvals.today(), given.note, ""), []
    if (coming := state.coming) and coming.is_due:
        lines.append(_take_effect(store, state, coming))
    elif coming and coming.effective < approval.effective:
        raise DrawbarError(Message("approve.another_waits", release=coming.release, day=coming.effective, held=release))
    elif coming:
        lines.append(_cancel(state, coming, f"overtaken by {release}"))
    _record(state, "approve" if approval.is_due else "schedule", approval)
    if not approval.is_due:
        return Decision("scheduled", release, [*lines, _waits(state, approval)])
    lines.append(Message("cli.now_in_force", release=release))
    if approval.effective < approvals.today():
        lines.append(Message("approve.day_past", day=approval.effective))
    return Decision("published", release, lines)


def _amended(before: Approval, given: Signature, is_named: bool) -> Approval:
    """A book may have been sent out with what an approval says, so that changes only if the release is named."""
    after = replace(
        before, by=given.by or before.by, effective=given.effective or before.effective, note=given.note or before.note
    )
    pairs = (before.by, after.by), (before.effective, after.effective), (before.note, after.note)
    if not is_named and any(old and old != new for old, new in pairs):
        raise DrawbarError(Message("approve.already", release=before.release, day=before.effective))
    return after


def _approve_coming(store: Store, state: State, coming: Approval, given: Signature, is_named: bool) -> Decision:
    approval, lines = _amended(coming, given, is_named), []
    if approval != coming:
        _record(state, "schedule", approval)
        lines.append(Message("approve.amended", release=coming.release))
    if approval.is_due:
        return Decision("published", coming.release, [*lines, _take_effect(store, state, approval)])
    return Decision("scheduled", coming.release, [*lines, _waits(state, approval)])


def _sign(state: State, release: str, given: Signature, is_named: bool) -> Decision:
    """The release in force gets a name on its cover. Its day is by default the one on which it came into force."""
    before, since = state.approval(release), state.in_force_since(release) or approvals.today()
    if not given.by and (not before or given == Signature()):
        raise DrawbarError(Message("store.none_held", current=release))
    if given.effective and given.effective > approvals.today():
        raise DrawbarError(Message("approve.sign_ahead", release=release, day=since))
    first = Approval(release, given.by, given.effective or since, given.note, "")
    approval = _amended(before, given, is_named) if before else first
    if approval == before:
        return Decision("unchanged", release, [Message("summary.unchanged", release=release)])
    _record(state, "sign", approval)
    return Decision("signed", release, [Message("approve.signed", release=release)])


def approve(store: Store, release: str | None, given: Signature) -> Decision:
    """Approve a release: by default one whose day has come, or else the newest that waits, or else the one in force."""
    state = store.state()
    coming, is_named = state.coming, bool(release)
    due = coming.release if coming and coming.is_due else None
    target = state.resolve(release or due or state.waiting)
    if target == state.held:
        decision = _approve_held(store, state, target, given)
    elif coming and target == coming.release:
        decision = _approve_coming(store, state, coming, given, is_named)
    elif target == state.current and (given.by or not state.held):
        decision = _sign(state, target, given, is_named)
    elif state.held:
        raise DrawbarError(Message("store.not_held", release=target, held=state.held))
    else:
        raise DrawbarError(Message("approve.not_waiting", release=target, status=state.status(target)))
    store.commit(state)
    return decision


def cancel(store: Store, release: str | None, note: str) -> Decision:
    """Take back the approval of the release that waits for its day."""
    state = store.state()
    if not (coming := state.coming) or (release and state.resolve(release) != coming.release):
        raise DrawbarError(Message("approve.none_to_cancel"))
    line = _cancel(state, coming, note)
    store.commit(state)
    return Decision("cancelled", coming.release, [line])


def take_effect(store: Store) -> Decision | None:
    """Put in force the release whose day has come, if there is one.

    A damaged one stays overdue, and must not stop the run that would replace it. So does one in a state that is
    older than the store, since its approval may have been taken back.
    """
    checked = check_state(store)
    state, coming = checked.state, checked.state.coming
    if not coming or not coming.is_due or checked.notice:
        return None
    try:
        line = _take_effect(store, state, coming)
    except DrawbarError as error:
        return Decision("unchanged", coming.release, [Message("cli.warning", warning=error.said)])
    store.commit(state)
    return Decision("published", coming.release, [line])


def _rollback_target(state: State, release: str | None) -> str:
    present = state.resolve(None)
    target = state.resolve(release) if release else state.replaced_by(present, None)
    if not target:
        raise DrawbarError(Message("store.no_earlier_release", current=present))
    if target == present:
        raise DrawbarError(Message("store.already_in_force", release=target))
    if target == state.held:
        raise DrawbarError(Message("store.rollback_to_held", release=target))
    if target not in state.ever_in_force:
        raise DrawbarError(Message("store.never_approved", release=target))
    return target


def rollback(store: Store, release: str | None, note: str = "") -> Decision:
    """Put an earlier release back in force: by default, the one that the present release replaced.

    One that is approved for a later day loses its approval, or it would bring back unasked what is being undone. If
    its day has come, it is the one that trains run by, and so the one that is undone.
    """
    state = store.state()
    coming = state.coming
    if coming and coming.is_due and state.current and state.resolve(release or None) == state.current:
        decision = cancel(store, None, note)
        return decision._replace(lines=[*decision.lines, Message("repair.in_force", current=state.current)])
    target = _rollback_target(state, release)
    _require_sound(store, target)
    lines = [_cancel(state, coming, f"by the rollback to {target}")] if coming else []
    state.record("rollback", target, _in_place_of(state, note))
    store.commit(state)
    return Decision("published", target, [Message("cli.now_in_force", release=target), *lines])
