"""One look at the inbox. It needs no Prefect: the runner that it is given may bring that."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from drawbar.flows.order import Runner, run_as_writer, warning_of_stale_reports
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.inbox import Arrival, mark_taken, scan_inbox
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing

SETTLE_SECONDS = 15.0
_PROBLEMS_SHOWN = 30
"""Of one refused campaign, in the log. The note beside it has them all."""


@dataclass
class InboxPoll:
    """What came of one look at the inbox, by the names of its campaigns."""

    taken: list[str] = field(default_factory=list)
    refused: dict[str, Message] = field(default_factory=dict)
    """Each that was found bad this time, and why."""
    still_refused: list[str] = field(default_factory=list)
    copying: list[str] = field(default_factory=list)
    outcome: Outcome | None = None
    stale: Message | None = None
    """The warning of a `state.json` that is older than the store."""

    def lines(self) -> list[Message]:
        lines = [Message("cli.warning", warning=self.stale)] if self.stale else []
        lines += [Message("inbox.took", name=name) for name in self.taken]
        for name, why in self.refused.items():
            problems = why.values["lines"][:_PROBLEMS_SHOWN] if why.code == "lines" else [why]
            lines += [Message("inbox.refused", name=name), *problems]
        lines += [Message("inbox.still_refused", name=name) for name in self.still_refused]
        return lines + [Message("inbox.copying", name=name) for name in self.copying]


def inbox_folder(inbox: str | Path) -> Path:
    if not Path(inbox).is_dir():
        raise DrawbarError(Message("inbox.no_folder", inbox=inbox))
    return Path(inbox).resolve()


def _try(arrivals: list[Arrival], job: Job, runner: Runner, result: InboxPoll) -> Message | None:
    """Run them as one job. Returns why they were refused, if they were."""
    store = Store(job.store)
    try:
        result.outcome = run_as_writer(replace(job, campaigns=[str(arrival.path) for arrival in arrivals]), runner)
    except DrawbarError as error:
        return error.said
    except OSError:
        raise
    except Exception as error:  # One campaign that trips a fault of ours must not block the others for ever.
        return Message("inbox.our_fault", type=type(error).__name__, error=error)
    mark_taken(store, arrivals)
    result.taken += [arrival.path.name for arrival in arrivals]
    return None


def poll_inbox(inbox: Path, job: Job, runner: Runner, settle_seconds: float) -> InboxPoll:
    """All the ready campaigns make one release. If that fails each is tried alone, again while any gets in."""
    store, result = Store(job.store), InboxPoll()
    with writing(store, runner.say), warning_of_stale_reports(store, runner.say):
        ready, copying = scan_inbox(inbox, store, settle_seconds)
        result.stale = check_state(store).notice
        result.copying = [path.name for path in copying]
        if all(arrival.still_refused(store) for arrival in ready):
            result.still_refused = [arrival.path.name for arrival in ready]
            if store.state().releases:
                result.outcome = run_as_writer(job, runner)
            return result
        if len(ready) > 1 and not _try(ready, job, runner, result):
            return result
        refused: dict[Arrival, Message] = {}
        while ready:
            refused = {arrival: why for arrival in ready if (why := _try([arrival], job, runner, result))}
            ready = list(refused) if len(refused) < len(ready) else []
        for arrival, why in refused.items():
            arrival.refuse(store, why, language(job.lang))
            result.refused[arrival.path.name] = why
    return result
