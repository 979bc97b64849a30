"""What came of a run, in a few lines: what is in force, what is held, and what waits for its day."""

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import State, Store
from drawbar.reports.publish.summary import headline


def coming_line(state: State) -> Message | None:
    """That a release is to take the place of the one in force, or should have by now."""
    if not (coming := state.coming) or not state.current:
        return None
    code = "release.overdue" if coming.is_due else "release.coming"
    return Message(code, release=coming.release, day=coming.effective, current=state.current)


def outcome_lines(store: Store, status: str) -> list[Message]:
    """For a run of that `status`."""
    state = store.state()
    if not state.current:
        held = [Message("store.first_held", release=state.held)] if state.coming and state.held else []
        return [state.none_in_force, *held]
    if status == "held":
        from drawbar.reports.publish.comparison import held_lines

        lines = held_lines(store)
    else:
        lines = [headline(SealedRelease(store), status)]
    coming = coming_line(state)
    return [*lines, Message("cli.warning", warning=coming)] if coming else lines
