"""What the reader of a format is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.schema.settings import Reading

BLOCK_SAMPLES = 250_000
TIME = "time_s"
Floats = NDArray[np.float64]
Channels = dict[str, NDArray[Any]]
"""A block of samples by their columns' names, in Drawbar's units. A blank is NaN; a flag is still a number."""


@dataclass
class LogInput:
    """One log. A reader sets `clock` if its times start again at midnight, and `sha256` if it hashed the file."""

    path: Path
    label: str
    reading: Reading
    findings: Findings
    coasting: bool = False
    """Its run needs no force."""
    clock: bool = False
    sha256: str = ""
    headers: dict[str, str] = field(default_factory=dict)
    """What the file calls each column that is read."""
    asides: dict[int, str] = field(default_factory=dict)
    """The lines that were passed over as no samples, by their rows."""
    recorder: str = ""
    """The table of drawbar.toml that fits it. `reading` comes to have that mapping alone; `stated` keeps them all."""
    top: Grid | None = None
    unknown_codes: dict[str, set[str]] = field(default_factory=dict)
    """A mapping to paste is made from these two: its first rows, and the codes that each column has."""

    def __post_init__(self) -> None:
        self.stated = self.reading

    @property
    def is_mapped(self) -> bool:
        """Whether drawbar.toml has any mapping for logs."""
        return bool(self.stated.recorders or self.stated.columns.get("logs"))


FormatReader = Callable[[LogInput], Iterator[Channels]]


def joined(parts: list[Channels]) -> Channels:
    """Consecutive blocks as one."""
    return parts[0] if len(parts) == 1 else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def gathered(parts: Iterable[Channels]) -> Iterator[Channels]:
    """Small parts as full blocks, since screening judges a sample by the others in its block."""
    held, count = list[Channels](), 0
    for part in parts:
        held.append(part)
        count += len(part[TIME])
        if count >= BLOCK_SAMPLES:
            yield joined(held)
            held, count = [], 0
    if held:
        yield joined(held)
