"""A table that fits the terminal. No figure is ever cut short: what has no room goes in a further block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

_GAP = 2
_SHORT_TEXT = 24
"""Longer text may be wrapped."""


@dataclass(frozen=True)
class PrintedColumn:
    name: str
    cells: Sequence[str]
    numeric: bool

    @property
    def full_width(self) -> int:
        return max(map(cell_len, [self.name, *self.cells]))

    @property
    def least_width(self) -> int:
        """Its name may break after each underscore."""
        content = max(map(cell_len, self.cells), default=0)
        name = max(map(cell_len, self.name.replace("_", "_ ").split(" ")))
        return max(name, content if self.numeric else min(content, _SHORT_TEXT))

    def heading(self, width: int) -> str:
        lines = [""]
        for part in self.name.replace("_", "_\n").splitlines():
            if lines[-1] and cell_len(lines[-1] + part) > width:
                lines.append("")
            lines[-1] += part
        return "\n".join(lines)


def _least_width(columns: Sequence[PrintedColumn]) -> int:
    return sum(column.least_width + _GAP for column in columns) - _GAP


def _keys(columns: Sequence[PrintedColumn], width: int) -> list[PrintedColumn]:
    """The leading columns that tell the rows apart, within half the width. Each block repeats them."""
    keys: list[PrintedColumn] = []
    for column in columns:
        distinct = len(set(zip(*(key.cells for key in keys), strict=True)))
        if distinct == len(column.cells) or _least_width([*keys, column]) > width / 2:
            break
        keys.append(column)
    return keys


def _blocks(columns: Sequence[PrintedColumn], width: int) -> Iterator[list[PrintedColumn]]:
    keys = _keys(columns, width)
    block = list(keys)
    for column in columns[len(keys) :]:
        if len(block) > len(keys) and _least_width([*block, column]) > width:
            yield block
            block = list(keys)
        block.append(column)
    yield block


def _table(columns: Sequence[PrintedColumn], width: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    spare = width - _least_width(columns)
    for column in columns:
        more = min(column.full_width - column.least_width, spare)
        own, spare = column.least_width + more, spare - more
        justify: JustifyMethod = "right" if column.numeric else "left"
        table.add_column(Text(column.heading(own)), justify=justify, max_width=own, overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table


def print_fitted(columns: Sequence[PrintedColumn]) -> None:
    console = Console(highlight=False)
    for index, block in enumerate(_blocks(columns, console.width)):
        if index:
            console.print()
        console.print(_table(block, console.width))
