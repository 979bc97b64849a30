"""Rows to standard output as a table, CSV or JSON. Only a table follows the reader's language."""

import csv
import decimal
import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from drawbar.cli.console import harmless, spoken
from drawbar.pipeline.messages.message import Message
from drawbar.reports.exports.cells import csv_cell

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.pipeline.store.sealed import SealedRelease

_MOST_FITTED_ROWS = 2000
"""Rich takes seconds over more, and nobody reads them on a screen."""


def _plain(value: Any) -> Any:
    if isinstance(value, decimal.Decimal):
        return float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _shown(value: Any) -> str:
    """A cell of a table for reading."""
    if isinstance(value, bool):
        return spoken().word(Message("cli.yes") if value else Message("cli.no"))
    if isinstance(value, float):
        return spoken().marks(f"{value:,.0f}" if abs(value) >= 1e4 or value.is_integer() else f"{value:,.5g}")
    return (
        ""
        if value is None
        else " ".join(harmless(spoken().word(value) if isinstance(value, str) else str(value)).splitlines())
    )


def _print_padded(columns: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> None:
    """For a pipe, where each row must stay on one line."""
    widths = [max(len(row[index]) for row in [columns, *rows]) for index in range(len(columns))]
    for line in [columns, ["-" * min(width, 80) for width in widths], *rows]:
        padded = (cell.rjust(w) if r else cell.ljust(w) for cell, w, r in zip(line, widths, numeric, strict=True))
        print("  ".join(padded).rstrip())


def _print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    names, cells = list(map(_shown, columns)), [[_shown(value) for value in row] for row in rows]
    numeric = [any(type(row[index]) in (int, float) for row in rows) for index in range(len(columns))]
    if not sys.stdout.isatty() or len(rows) > _MOST_FITTED_ROWS:
        _print_padded(names, cells, numeric)
        return
    from drawbar.cli.terminal_table import PrintedColumn, print_fitted

    print_fitted(
        [PrintedColumn(name, [row[index] for row in cells], numeric[index]) for index, name in enumerate(names)]
    )


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=1, ensure_ascii=False, default=str))


def _with_stations(columns: Sequence[str], rows: Sequence[list[Any]], release: "SealedRelease") -> None:
    """Word each row's `direction` by the station that its `section` leads to, in place."""
    from drawbar.pipeline.store.sql.lookup import signposts_of

    signposts, section, direction = signposts_of(release), columns.index("section"), columns.index("direction")
    for row in rows:
        row[direction] = spoken().word(signposts.said(row[section], row[direction]))


def print_rows(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], form: str = "table", routes_of: "SealedRelease | None" = None
) -> None:
    """If the rows are `routes_of` a release, a table gives their directions by its stations."""
    plain = [[_plain(value) for value in row] for row in rows]
    if form == "json":
        names = [name if name not in columns[:index] else f"{name}_{index}" for index, name in enumerate(columns)]
        print_json([dict(zip(names, row, strict=True)) for row in plain])
    elif form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows([map(csv_cell, row) for row in [columns, *plain]])
    else:
        if routes_of:
            _with_stations(columns, plain, routes_of)
        _print_table(columns, plain)


def print_frame(frame: "pd.DataFrame", form: str = "table", routes_of: "SealedRelease | None" = None) -> None:
    print_rows(list(frame.columns), frame.astype(object).to_numpy().tolist(), form, routes_of)
