"""The result of an engineering study, and the figures that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.terms import Direction, Rail

if TYPE_CHECKING:
    from numpy.typing import NDArray

StudyRow = dict[str, Any]
"""A row of a study's own table. Its columns follow what was asked: the grades, methods and directions."""


@dataclass(frozen=True)
class CostlyTunnel:
    """A tunnel that sets a rating. `harmless_grade_permille` is None if no easing would do."""

    section: str
    direction: Direction
    locomotive: str
    rail: Rail
    at_km: float
    grade_permille: float
    adjusted_t: float
    cost_t: float
    harmless_grade_permille: float | None


class Basis(Protocol):
    """Resistance and adhesion: the textbook's, or a release's. Speeds may be arrays."""

    name: str
    from_store: bool
    speed_kmh: float
    """The usual speed on a ruling grade."""
    own_resistance: bool
    """The railway measured its cars' resistance, or set a formula for it."""

    @property
    def said(self) -> Message:
        """What it rests on."""

    def train_kgf_per_t(self, car_t: float, speed_kmh: Any, braking: bool = False) -> "NDArray[Any]":
        """The level resistance of a train of such cars."""

    def adhesion(self, unit: Any, rail: Rail, sand: bool, tunnel: bool, speed_kmh: Any) -> "NDArray[Any]":
        """A locomotive's design adhesion."""

    def least_adhesion(self, rail: Rail, tunnel: bool) -> float:
        """For a study that names no locomotive."""


@dataclass(frozen=True)
class Plot:
    """`title` is a phrase's key, and `x` and `y` are columns. A series is a label, or a column, with its points."""

    title: str
    x: str
    y: str
    series: Sequence[tuple[str, "NDArray[Any]", "NDArray[Any]"]]
    subject: str = ""
    top: float | None = None
    labels_are_columns: bool = False


@dataclass
class Study:
    """A study's tables by name, of which the first is the main one, with its plots and notes."""

    name: str
    basis: Basis
    tables: dict[str, list[StudyRow]]
    plots: list[Plot] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)


def require(value: float, low: float, high: float, name: Message | str, hint: Message | None = None) -> float:
    """The value of an argument, which is refused if it lies outside `low` to `high`. `hint` says how to mend it."""
    if not low <= value <= high:
        raise DrawbarError(
            sentences(Message("argument.out_of_range", name=name, low=low, high=high, value=value), hint)
        )
    return value
