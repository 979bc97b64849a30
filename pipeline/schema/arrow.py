"""Tables between pandas and Arrow, held to their declared columns and types."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa

ARROW_TYPES = {"text": pa.string(), "int": pa.int64(), "float": pa.float64(), "bool": pa.bool_(), "date": pa.date32()}
Tables = dict[str, pd.DataFrame]


class TableSource(Protocol):
    """Whatever gives tables by their names in a release: a release itself, or `Tables`."""

    def __getitem__(self, name: str, /) -> pd.DataFrame: ...


def _column(values: pd.Series | list[Any] | None, kind: pa.DataType, length: int) -> pa.Array:
    array = None if values is None else pa.array(values, from_pandas=True)
    if array is None or array.null_count == length:
        return pa.nulls(length, kind)
    return array if array.type == kind else array.cast(kind)


@cache
def _empty_table(types: tuple[tuple[str, str], ...]) -> pa.Table:
    return pa.table([pa.nulls(0, ARROW_TYPES[kind]) for _, kind in types], names=[name for name, _ in types])


def empty_table(types: Mapping[str, str]) -> pa.Table:
    return _empty_table(tuple(types.items()))


def to_arrow(frame: pd.DataFrame, types: Mapping[str, str]) -> pa.Table:
    """A frame as a typed table. A declared column that it lacks is null; one not declared is a fault of ours."""
    if stray := set(frame.columns.tolist()) - set(types):
        raise ValueError(f"undeclared columns: {sorted(stray)}")
    if not (length := len(frame)):
        return empty_table(types)
    given = dict(frame.items())
    return pa.table(
        [_column(given.get(name), ARROW_TYPES[kind], length) for name, kind in types.items()], names=list(types)
    )


def rows_to_arrow(rows: Sequence[Mapping[str, Any]], types: Mapping[str, str]) -> pa.Table:
    """Those columns of some rows as a typed table, without the cost of a frame."""
    cells = {name: [row.get(name) for row in rows] for name in types}
    return pa.table({name: _column(cells[name], ARROW_TYPES[kind], len(rows)) for name, kind in types.items()})


@cache
def _empty_frame(columns: tuple[pa.Field, ...]) -> pd.DataFrame:
    return pa.schema(columns).empty_table().to_pandas()


def to_frame(table: pa.Table) -> pd.DataFrame:
    """An Arrow table as a frame. Most tables are empty, and copying an empty frame costs a tenth of making one."""
    return table.to_pandas() if table.num_rows else _empty_frame(tuple(table.schema)).copy()


def typed(rows: pd.DataFrame | Iterable[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """Rows as a frame with every declared column, just as it would come back from Parquet."""
    rows = rows if isinstance(rows, pd.DataFrame) else list(rows)
    return to_frame(to_arrow(pd.DataFrame(rows), types) if len(rows) else empty_table(types))
