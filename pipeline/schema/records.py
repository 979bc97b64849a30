"""Rows as named types, each held to the declared columns of its table."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

import pandas as pd
import pyarrow as pa

from drawbar.pipeline.schema.arrow import TableSource, to_arrow, typed
from drawbar.pipeline.schema.outputs.views import TYPES

_PYTHON_TYPES = {"text": str, "int": int, "float": float, "bool": bool, "date": datetime.date}


def _types_in(annotation: Any) -> set[type]:
    """The types that a field's values may have."""
    if get_origin(annotation) is Literal:
        return set(map(type, get_args(annotation)))
    return {kind for part in get_args(annotation) for kind in _types_in(part)} or {annotation}


class Record:
    """A frozen dataclass whose fields are columns of `view`. One that is not, or has another type, fails at import.

    A record need not have every column. A blank cell is read as its field's default.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    view: ClassVar[str]
    column_types: ClassVar[Mapping[str, str]]

    def __init_subclass__(cls, view: str, types: Mapping[str, str] | None = None) -> None:
        """`types` are for a table that no release holds."""
        cls.view, cls.column_types = view, types or TYPES[view]
        for name, annotation in cls.__annotations__.items():
            if name not in cls.column_types:
                raise TypeError(f"{cls.__name__}.{name} is not a column of {view}")
            declared = _PYTHON_TYPES[cls.column_types[name]]
            if _types_in(annotation) - {type(None)} != {declared}:
                raise TypeError(f"{cls.__name__}.{name} must be {declared.__name__}, as in {view}")

    @classmethod
    def rows_of(cls, frame: pd.DataFrame) -> list[Self]:
        if not len(frame):
            return []
        types = {item.name: cls.column_types[item.name] for item in fields(cls) if item.name in frame}
        return cls.rows_in(to_arrow(frame[list(types)], types))

    @classmethod
    def rows_in(cls, table: pa.Table) -> list[Self]:
        """Of a table that already has the declared types."""
        held = set(table.column_names)
        rows = table.select([item.name for item in fields(cls) if item.name in held]).to_pylist()
        return [cls(**{name: cell for name, cell in row.items() if cell is not None}) for row in rows]

    @classmethod
    def all_in(cls, tables: TableSource) -> list[Self]:
        return cls.rows_of(tables[cls.view])

    @classmethod
    def as_table(cls, records: Iterable[Self]) -> dict[str, pd.DataFrame]:
        """The view's frame under its name. NaN is stored as a blank."""
        names = [item.name for item in fields(cls)]
        rows = [{name: getattr(record, name) for name in names} for record in records]
        return {cls.view: typed(rows, cls.column_types)}
