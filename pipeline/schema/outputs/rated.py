"""The views that rating publishes, each declared by the record of its rows; and the rows of a `diff`."""

import datetime
from dataclasses import dataclass

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.terms import Direction, LimitName, Rail, Source

SHORT_AT_OWN_LENGTH = "short_at_own_length"
"""The code of the remark that says what a rating governed by `own_length` is short of, and for what train."""


def shortfall_in(notice: str | None) -> Message | None:
    """That remark, among those of a rating's `notice`."""
    remarks = Message.load(notice).parts() if notice and SHORT_AT_OWN_LENGTH in notice else []
    return next((remark for remark in remarks if remark.code == SHORT_AT_OWN_LENGTH), None)


@dataclass(frozen=True, kw_only=True)
class Rating(Record, view="ratings"):
    """What each locomotive may haul. `source` is that of the resistance line."""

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
    descent_speed_kmh: float | None = None
    braking_fall_permille: float | None = None

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def remarks(self) -> list[Message]:
        """What `reason` says, sentence by sentence, to be shown in any language."""
        return Message.load(self.notice).parts() if self.notice else []


@dataclass(frozen=True, kw_only=True)
class JourneyLoad(Record, view="journey_loads"):
    """The longest train of one kind of car on each journey, as `through` gives it, and the section that decides it."""

    journey: str
    from_station: str | None = None
    to_station: str | None = None
    locomotive: str
    band: str
    rail: Rail
    car_type: str | None = None
    car_mass_t: float
    cars: int
    gross_t: float
    section: str
    direction: Direction
    governed_by: str
    source: Source
    limit_source: Source | None = None
    max_speed_kmh: float | None = None
    next_section: str | None = None
    next_gross_t: float | None = None
    reason: str | None = None
    notice: str | None = None

    @property
    def remarks(self) -> list[Message]:
        """What must be said of its way and of its brakes, sentence by sentence."""
        return Message.load(self.notice).parts() if self.notice else []


@dataclass(frozen=True, kw_only=True)
class SpeedRating(Record, view="loads_by_speed"):
    """The load at each speed on the ruling grade, warm and dry, under every limit. The rating is one of its rows."""

    section: str
    direction: Direction
    locomotive: str
    speed_kmh: float
    adjusted_t: float
    k_t: float
    governed_by: LimitName
    source: Source
    limit_source: Source
    max_length_m: float | None = None
    max_gross_t: float | None = None
    car_mass_t: float
    cars: int
    gross_t: float
    gross_governed_by: LimitName


@dataclass(frozen=True, kw_only=True)
class RatingLimit(Record, view="rating_limits"):
    """Each limit behind a rating, before any margin."""

    section: str
    direction: Direction
    locomotive: str
    band: str
    rail: Rail
    limit_name: LimitName
    adjusted_t: float | None = None
    at_km: float | None = None
    checked: bool
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class CarCount(Record, view="car_counts"):
    """What a car of each harder type counts for against the ratings, in every band and on either rail."""

    section: str
    direction: Direction
    locomotive: str
    car_type: str
    counts_as: float | None = None
    source: Source


@dataclass(frozen=True, kw_only=True)
class UncertaintyPart(Record, view="rating_uncertainty"):
    """What the interval of each warm, dry rating is made of. Its parts add in squares."""

    section: str
    direction: Direction
    locomotive: str
    part: str
    below_t: float
    above_t: float


@dataclass(frozen=True, kw_only=True)
class OfficialDifference(Record, view="official_differences"):
    """Each official load beside what Drawbar would allow, warm and dry, with the largest difference first."""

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
    """Where a locomotive has no rating, and why."""

    section: str
    direction: Direction
    locomotive: str
    reason: str
    notice: str


@dataclass(frozen=True, kw_only=True)
class EvidenceCheck(Record, view="evidence_check"):
    """Each observed train put to the new ratings, in its own conditions, on the section that is tightest for it.

    With no answer, `go` and `agrees` are None and `reason` says why.
    """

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
class EffortAtSpeed(Record, view="effort_curves"):
    """Each locomotive's continuous effort."""

    locomotive: str
    speed_kmh: float
    drawbar_kgf: float | None = None
    tractive_kgf: float | None = None
    brake_kgf: float | None = None


@dataclass(frozen=True, kw_only=True)
class LoadAtSpeed(Record, view="load_by_speed"):
    """The load that effort alone hauls up the ruling grade at each speed, in warm weather."""

    section: str
    direction: Direction
    locomotive: str
    speed_kmh: float
    adjusted_t: float | None = None
    k_t: float


@dataclass(frozen=True, kw_only=True)
class BalancingSpeed(Record, view="balancing_speeds"):
    """The speed that a share of the rating settles to on the ruling grade."""

    section: str
    direction: Direction
    locomotive: str
    load_pct: float
    adjusted_t: float
    speed_kmh: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReleaseWarning(Record, view="warnings"):
    """What deserves a look before signing."""

    code: str
    section: str | None = None
    message: str
    notice: str

    @classmethod
    def of(cls, said: Message) -> "ReleaseWarning":
        return cls(code=said.code, section=said.values.get("section"), message=said.text(), notice=said.dump())


@dataclass(frozen=True, kw_only=True)
class InputFile(Record, view="input_files"):
    """The files that the release was made from."""

    campaign: str
    file: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Change(Record, view="changes"):
    """A rating that moved. One that appeared has no old figures, and one that went has no new ones.

    `change_pct` is of adjusted tonnes. `rise_pct` and `fall_pct` are the most that this, or the load allowed in 20 t,
    80 t or the catalogue's cars, rose and fell. `load_pct` is of the load that may go after every limit, in the car
    for which it fell most, or else rose most; the columns after it are of that car. A `bottleneck` decides a journey
    whose train is shorter.
    """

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
    load_pct: float | None = None
    car_mass_t: float
    car_type: str | None = None
    old_cars: int | None = None
    new_cars: int | None = None
    old_load_t: float | None = None
    new_load_t: float | None = None
    limited_by: str
    bottleneck: bool = False

    @property
    def old(self) -> "Allowance | None":
        return Allowance.of(self.old_t, self.old_k_t, self.old_max_gross_t)

    @property
    def new(self) -> "Allowance | None":
        return Allowance.of(self.new_t, self.new_k_t, self.new_max_gross_t)


@dataclass(frozen=True)
class Allowance:
    """What a rating allowed before a change, or allows after it."""

    adjusted_t: float
    k_t: float
    max_gross_t: float | None

    @classmethod
    def of(cls, adjusted_t: float | None, k_t: float | None, max_gross_t: float | None) -> "Allowance | None":
        return None if adjusted_t is None or k_t is None else cls(adjusted_t, k_t, max_gross_t)
