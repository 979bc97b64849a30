"""One look at the inbox. It needs no Prefect: the runner that it is given may bring that."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from drawbar.flows.order import Runner, minding_reports, run_as_writer
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.inbox import Arrival, mark_taken, survey
from drawbar.pipeline.stages.job import Job, Outcome
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing

SETTLE_SECONDS = 15.0


@dataclass
class InboxPoll:
    taken: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)
    """Each campaign found bad in this tick, with its problems."""
    still_refused: list[str] = field(default_factory=list)
    copying: list[str] = field(default_factory=list)
    outcome: Outcome | None = None
    stale: str = ""
    """What is said of a `state.json` that is older than the store."""

    def lines(self) -> list[str]:
        return [
            *([f"Warning: {self.stale}"] if self.stale else []),
            *(f"Took {name}." for name in self.taken),
            *(line for name, why in self.refused.items() for line in [f"Refused {name}:", *why.splitlines()[:30]]),
            *(f"{name} is still refused: see {name}.problems.txt." for name in self.still_refused),
            *(f"Waiting for {name}, which is still being copied." for name in self.copying),
        ]


def _try(arrivals: list[Arrival], job: Job, runner: Runner, result: InboxPoll) -> str:
    """Returns why they were refused, or nothing."""
    store = Store(job.store)
    try:
        result.outcome = run_as_writer(replace(job, campaigns=[str(arrival.path) for arrival in arrivals]), runner)
    except DrawbarError as error:
        return str(error)
    except OSError:
        raise
    except Exception as error:  # One campaign that trips a fault of ours must not block the others for ever.
        return f"Drawbar failed on it: {type(error).__name__}: {error}"
    mark_taken(store, arrivals)
    result.taken += [arrival.path.name for arrival in arrivals]
    return ""


def poll_inbox(inbox: Path, job: Job, runner: Runner, settle_seconds: float) -> InboxPoll:
    """All the ready campaigns make one release. If that fails each is tried alone, again while any gets in."""
    store, result = Store(job.store), InboxPoll()
    with writing(store, runner.say), minding_reports(store, runner.say):
        ready, copying = survey(inbox, store, settle_seconds)
        result.stale = check_state(store).notice
        result.copying = [path.name for path in copying]
        if all(arrival.still_refused(store) for arrival in ready):
            result.still_refused = [arrival.path.name for arrival in ready]
            if store.state().current:
                result.outcome = run_as_writer(job, runner)
            return result
        if len(ready) > 1 and not _try(ready, job, runner, result):
            return result
        refused: dict[Arrival, str] = {}
        while ready:
            refused = {arrival: why for arrival in ready if (why := _try([arrival], job, runner, result))}
            ready = list(refused) if len(refused) < len(ready) else []
        for arrival, why in refused.items():
            arrival.refuse(store, language(job.lang).word(why))
            result.refused[arrival.path.name] = why
    return result
