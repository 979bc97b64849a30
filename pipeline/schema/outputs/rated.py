"""The rows that rating publishes, and those that say what a release came from and how it differs from another."""

import datetime
from dataclasses import dataclass

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.views import CHANGE_TYPES
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.terms import Direction, LimitName, Rail, Source


@dataclass(frozen=True, kw_only=True)
class Rating(Record, view="ratings"):
    section: str
    direction: Direction
    locomotive: str
    band: str
    rail: Rail
    adjusted_t: float
    adjusted_low: float | None = None
    adjusted_high: float | None = None
    k_t: float
    governed_by: LimitName
    at_km: float | None = None
    speed_kmh: float
    max_length_m: float | None = None
    dynamic_brake_t: float | None = None
    momentum_adjusted_t: float | None = None
    source: Source
    limit_source: Source
    cold_source: Source | None = None
    reason: str | None = None
    notice: str | None = None
    max_gross_t: float | None = None
    official_t: float | None = None

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def is_capped(self) -> bool:
        """Its gross limit is an official one."""
        return any(own.code == "capped" and own.values["tonnes"] // 1 == self.max_gross_t for own in self.remarks)

    @property
    def remarks(self) -> list[Message]:
        return Message.load(self.notice).parts() if self.notice else []


@dataclass(frozen=True, kw_only=True)
class RatingLimit(Record, view="rating_limits"):
    locomotive: str
    limit_name: LimitName
    checked: bool


@dataclass(frozen=True, kw_only=True)
class UncertaintyPart(Record, view="rating_uncertainty"):
    section: str
    direction: Direction
    locomotive: str
    part: str
    below_t: float
    above_t: float


@dataclass(frozen=True, kw_only=True)
class OfficialDifference(Record, view="official_differences"):
    section: str
    direction: Direction
    locomotive: str
    car_mass_t: float
    official_t: float
    allowed_t: float
    difference_t: float
    difference_pct: float | None = None
    cap: bool
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Unrated(Record, view="unrated"):
    section: str
    direction: Direction
    locomotive: str
    reason: str
    notice: str


@dataclass(frozen=True, kw_only=True)
class EvidenceCheck(Record, view="evidence_check"):
    """An observed train and the book's answer. With no answer, `go` and `agrees` are None and `reason` says why."""

    campaign: str
    kind: str
    train: str
    date: datetime.date | None = None
    section: str | None = None
    direction: Direction | None = None
    locomotive: str | None = None
    band: str | None = None
    rail: Rail | None = None
    cars: int | None = None
    train_mass_t: float
    outcome: str
    go: bool | None = None
    agrees: bool | None = None
    adjusted_t: float | None = None
    rating_t: float | None = None
    room_t: float | None = None
    limit_name: LimitName | None = None
    limit_source: Source | None = None
    reason: str | None = None
    notice: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReleaseWarning(Record, view="warnings"):
    code: str
    section: str | None = None
    message: str
    notice: str

    @classmethod
    def of(cls, said: Message) -> "ReleaseWarning":
        return cls(code=said.code, section=said.values.get("section"), message=said.text(), notice=said.dump())


@dataclass(frozen=True, kw_only=True)
class InputFile(Record, view="input_files"):
    campaign: str
    file: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Change(Record, view="changes", types=CHANGE_TYPES):
    """A rating that moved. One that appeared has no old figures, and one that went has no new ones."""

    section: str
    direction: Direction
    locomotive: str
    band: str
    rail: Rail
    old_t: float | None = None
    new_t: float | None = None
    old_k_t: float | None = None
    new_k_t: float | None = None
    change_pct: float | None = None
    rise_pct: float = 0.0
    fall_pct: float = 0.0
    cause: str
    other_limits: str
    old_max_gross_t: float | None = None
    new_max_gross_t: float | None = None

    @property
    def old(self) -> "Allowance | None":
        return Allowance.of(self.old_t, self.old_k_t, self.old_max_gross_t)

    @property
    def new(self) -> "Allowance | None":
        return Allowance.of(self.new_t, self.new_k_t, self.new_max_gross_t)


@dataclass(frozen=True)
class Allowance:
    """One side of a change."""

    adjusted_t: float
    k_t: float
    max_gross_t: float | None

    @classmethod
    def of(cls, adjusted_t: float | None, k_t: float | None, max_gross_t: float | None) -> "Allowance | None":
        return None if adjusted_t is None or k_t is None else cls(adjusted_t, k_t, max_gross_t)
