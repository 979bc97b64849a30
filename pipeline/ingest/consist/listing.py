"""A consist as it stands on its sheet, and what each step of reading it hands to the next."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from drawbar.pipeline.ingest.consist.vocabulary import MASS_UNITS
from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.ingest.tables.numbers import is_blank, readings_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading

WEIGHTS = ("mass_t", "row_mass_t", "tare_t", "load_t")
_FIGURE = re.compile(r"(\d(?:[\d.,' \xa0]*\d)?)\s*(\D*)")


def figures_of(cell: Any) -> list[float]:
    """What a number, bare or with a unit of mass, may be under either decimal mark. Empty for any other cell."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return [] if is_blank(cell) else [float(cell)]
    parts = _FIGURE.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if not parts or (parts[2] and fold(parts[2]) not in MASS_UNITS):
        return []
    return readings_of(parts[1])


def tells_weight(cell: Any) -> bool:
    """Whether it has a number with a unit of mass, as `58 t of coal` has."""
    return isinstance(cell, str) and any(fold(unit) in MASS_UNITS for unit in re.findall(r"\d\s*([^\W\d]+)", cell))


def labels_in(cells: list[Any]) -> list[str]:
    """The cells that are words."""
    texts = (cell for cell in cells if isinstance(cell, str) and not is_blank(cell))
    return [text.strip() for text in texts if not figures_of(text) and not fault_of(text)]


def cell_at(cells: list[Any], place: int | None) -> Any:
    return cells[place] if place is not None and place < len(cells) else ""


@dataclass
class Listing:
    """Columns go by their names in the schema."""

    grid: Grid
    layout: Layout
    reading: Reading
    findings: Findings
    unread: list[int] = field(default_factory=list)
    """The places of the columns that are neither read nor ignored."""

    def place(self, name: str) -> int | None:
        return next((place for place, found in self.layout.matches.items() if found.column.name == name), None)

    def match(self, name: str) -> Match | None:
        place = self.place(name)
        return None if place is None else self.layout.matches[place]

    def has(self, name: str) -> bool:
        return self.place(name) is not None

    def header(self, name: str) -> str:
        found = self.match(name)
        return found.header if found else ""

    def cell(self, cells: list[Any], name: str) -> Any:
        return cell_at(cells, self.place(name))

    def refuse(self, message: str, row: int | None, header: str = "") -> None:
        self.findings.problems.append(Problem(message, self.grid.label, row, header))

    def warn(self, code: str, **values: Any) -> None:
        self.findings.notices.append(Message(code, file=self.grid.label, **values))

    def say(self, row: int, meaning: str) -> None:
        self.findings.read_as(self.grid.label, f"row {row}", meaning)


class Role(Enum):
    CAR = auto()
    HAULED_LOCOMOTIVE = auto()
    WORKING_LOCOMOTIVE = auto()


@dataclass(frozen=True)
class VehicleRow:
    """One row of vehicles. `weights` are as written, in tonnes; `each_t` is one vehicle's, once that is certain."""

    row: int
    name: str
    labels: tuple[str, ...]
    count: int | None
    weights: dict[str, float]
    length_m: float | None
    own_id: bool
    """Its name was written in the column of ids, and not as a ditto mark."""
    axles: float | None = None
    dead: bool = False
    role: Role = Role.CAR
    each_t: float | None = None
    aside: str = ""
    """A cell of an unread column by which the row may be several cars."""

    @property
    def gross_figures(self) -> dict[str, float]:
        """Each way in which the row states a gross mass, by the column to name for it."""
        stated: dict[str, float] = {
            name: self.weights[name] for name in ("mass_t", "row_mass_t") if name in self.weights
        }
        if "tare_t" in self.weights and "load_t" in self.weights:
            stated["tare_t"] = self.weights["tare_t"] + self.weights["load_t"]
        return stated

    @property
    def written_t(self) -> float:
        """Of one vehicle or of them all; 0 if it states no gross mass."""
        return max(self.gross_figures.values(), default=0.0)


@dataclass(frozen=True)
class CarGroup:
    """An entry, read as so many vehicles of one mass. `together` says that its weights were written for them all."""

    entry: VehicleRow
    cars: int
    each_t: float
    together: bool = False
