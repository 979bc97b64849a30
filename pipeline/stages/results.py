"""What one stage leaves in the job's folder for the next. It is on disk so that any worker can take it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from drawbar.pipeline.ingest.logs.windows import Window, labels_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.outputs.fitted import NextRun
from drawbar.pipeline.schema.settings import Reading, Settings
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.store.documents import CampaignEntry, Cleared, Hashes, InputEntry, LogEntry, StatedSettings
from drawbar.pipeline.store.files import read_json, write_json
from drawbar.pipeline.store.recovery.leftovers import NOTE_SUFFIX


class StageResult(BaseModel):
    """Each is found by its type, and by a number where a job has several."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def _path(cls, work: Work, number: int) -> Path:
        return work.folder / f"{cls.__name__}-{number}{NOTE_SUFFIX}"

    def save(self, work: Work, number: int = 0) -> None:
        write_json(self._path(work, number), self.model_dump(), durable=False)

    @classmethod
    def is_saved(cls, work: Work, number: int = 0) -> bool:
        return cls._path(work, number).exists()

    @classmethod
    def load(cls, work: Work, number: int = 0) -> Self:
        return cls.model_validate(read_json(cls._path(work, number)))


@dataclass(frozen=True)
class LogFile:
    """`stamp` changes with the file, and with the way that it is read. `line` is the one that its run is on."""

    label: str
    path: str
    stamp: str
    size: int
    line: str | None = None
    coasting: bool = False
    windows: Sequence[Window] = ()

    @property
    def labels(self) -> list[str]:
        """Those of the runs' logs that it holds."""
        return labels_of(self.label, self.windows)


@dataclass(frozen=True)
class LogFormat:
    """How a campaign's logs are read: by its settings, and by the decimal marks that its tables showed."""

    campaign: str
    reading: Reading
    marks: dict[str, list[str]]


@dataclass(frozen=True)
class PlannedCampaign:
    """Its tables are already Parquet, in `Work.planned`. Of its `logs`, the lake has those that are `kept`."""

    name: str
    stamp: str
    settings: StatedSettings
    cleared: Cleared
    files: Hashes
    notices: list[Message]
    log_format: LogFormat
    logs: list[LogFile]
    kept: dict[str, LogEntry]
    log_faults: dict[str, list[Problem]]
    """Those that are known before any log is read."""

    @property
    def unread(self) -> list[LogFile]:
        """The files with a log that is not kept."""
        return [log for log in self.logs if not self.kept.keys() >= set(log.labels)]


class Plan(StageResult):
    """The campaigns to take in."""

    campaigns: list[PlannedCampaign]


class Centrelines(StageResult):
    """The railway's `centreline` table, by column, for the batches to match their logs to."""

    columns: dict[str, list[Any]]


class Batch(StageResult):
    """Logs of one campaign, worth a task together."""

    log_format: LogFormat
    logs: list[LogFile]


class Converted(StageResult):
    """What came of a batch, by each log's label. `hashes` are of the files that have `faults`."""

    campaign: str
    logs: dict[str, LogEntry]
    faults: dict[str, list[Problem]]
    hashes: Hashes


class Ingested(StageResult):
    """All the campaigns that the release rests on, in their order. `inputs` is their fingerprint."""

    entries: list[CampaignEntry]
    inputs: str
    corrected: list[str]


class Calibrated(StageResult):
    """What a release's manifest, warnings and advice say of its calibration."""

    campaigns: list[str]
    settings: Settings
    inputs: list[InputEntry]
    logs: list[str]
    notices: list[Message]
    next_runs: list[NextRun]
    repeats: list[tuple[str, str]]
