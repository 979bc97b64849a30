"""A change rated on top of a store, by the stages of a run, in a scratch store of its own. The store is only read."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.stages.calibrate import fit_network, rate_network
from drawbar.pipeline.stages.ingest import plan_batches, seal_campaigns
from drawbar.pipeline.stages.job import Job, Work
from drawbar.pipeline.stages.prepare import prepare
from drawbar.pipeline.stages.readers import convert_batches
from drawbar.pipeline.stages.results import Calibrated, Ingested
from drawbar.pipeline.store.campaigns import campaign_files, require_sound_campaign
from drawbar.pipeline.store.lake import read_tables
from drawbar.pipeline.store.state import State, Store


@dataclass(frozen=True)
class Unpublished:
    """All that a release would hold. `corrected` names the stored campaigns that were read anew, and differ."""

    tables: Tables
    calibrated: Calibrated
    corrected: list[str]


def _scratch_store(root: Path, store: Store, state: State) -> Store:
    """It has the store's campaigns, whose tables are small. Their logs are read where they lie."""
    scratch = Store(root)
    for entry in state.campaigns:
        require_sound_campaign(store, entry)
        for path, _ in campaign_files(store.campaigns / entry["key"]):
            (copy := scratch.root / path.relative_to(store.root)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    scratch.commit(State(campaigns=state.campaigns, settled=state.settled))
    return scratch


def _rated(scratch: Store, store: Store, campaigns: Sequence[Path]) -> Unpublished:
    folder = Job(str(scratch.root), [str(path) for path in campaigns]).begin()
    prepare(folder, check_small_logs=False)
    convert_batches(folder, batches := plan_batches(folder))
    seal_campaigns(folder, batches)
    fit_network(folder, beneath=store)
    rate_network(folder)
    work = Work(folder)
    return Unpublished(read_tables(work.release), Calibrated.load(work), Ingested.load(work).corrected)


def without_and_with(
    campaigns: Sequence[Path], store: Store, state: State, say: Callable[[Message], None]
) -> tuple[Unpublished, Unpublished]:
    """The store's campaigns as `state` lists them, rated without these further ones and with them.

    Both are rated afresh, so that nothing but the change sets them apart, whichever version made the store's releases.
    """
    with tempfile.TemporaryDirectory(prefix="drawbar-") as root:
        scratch = _scratch_store(Path(root), store, state)
        say(Message("step.with_change"))
        changed = _rated(scratch, store, campaigns)
        say(Message("step.without_change"))
        return _rated(scratch, store, []), changed
