"""Rows as named types. pandas and Arrow are loaded only once rows are converted, so that a query needs neither."""

import datetime
from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, get_args, get_origin

from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.remembered import remembered

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from drawbar.pipeline.schema.arrow import Tables, TableSource

INPUT_VIEWS = {name: "adhesion_tests" if name == "adhesion" else name for name in CAMPAIGN_TABLES}
"""Each input table's name in a release, where `adhesion` is the name of a result."""
ORIGIN = {"campaign": "text", "file": "text", "row": "int"}
"""The columns that say where an input row came from."""
_ADDED = {
    "runs": {"log_file": "text", "log_fault": "text", "car_mix": "text", "judged_in": "text"},
    "trials": {"judged_in": "text"},
    "adhesion": {"judged_in": "text"},
    "profile": {"shift_km": "float"},
    "centreline": {"shift_km": "float"},
}
"""A log's file, and why it is not in the lake; a mix of types as it was read; the later campaign that excluded, kept
or restored a record; and what equations add to kilometres."""
INPUT_TYPES = {view: CAMPAIGN_TABLES[name].types | ORIGIN | _ADDED.get(name, {}) for name, view in INPUT_VIEWS.items()}
"""The columns of each input table as a release holds it, with their types."""

_PYTHON_TYPES = {"text": str, "int": int, "float": float, "bool": bool, "date": datetime.date}
_COLUMN_TYPES = {kind: name for name, kind in _PYTHON_TYPES.items()}


def _value_types(annotation: Any) -> set[type]:
    """The types, other than None, that a field's values may have."""
    if get_origin(annotation) is Literal:
        return set(map(type, get_args(annotation)))
    if parts := get_args(annotation):
        return {kind for part in parts for kind in _value_types(part)}
    return {annotation} - {type(None)}


def _column_type(annotation: Any) -> str:
    (kind,) = _value_types(annotation)
    return _COLUMN_TYPES[kind]


def check_fields(owner: str, annotations: dict[str, Any], view: str, column_types: dict[str, str]) -> None:
    """Raises TypeError if a field of the class `owner` is not one of these columns, or has another type."""
    for name, annotation in annotations.items():
        if name not in column_types:
            raise TypeError(f"{owner}.{name} is not a column of {view}")
        if _column_type(annotation) != (declared := column_types[name]):
            raise TypeError(f"{owner}.{name} must be {_PYTHON_TYPES[declared].__name__}, as in {view}")


class Record:
    """A frozen dataclass whose fields are columns of `view`. A blank cell is read as its field's default.

    The record of a result declares its view: the fields are the columns, in order, and the first paragraph of the
    docstring is the view's meaning, as the reference and exports give it.

    The record of an input takes the columns that it needs from those that its `Table` declares. A field that is not
    among them, or has another type, fails at import.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    view: ClassVar[str]
    meaning: ClassVar[str]
    column_types: ClassVar[dict[str, str]]

    def __init_subclass__(cls, view: str, types: dict[str, str] | None = None) -> None:
        """`types` are those of an input table that no release holds."""
        own = {name: _column_type(annotation) for name, annotation in cls.__annotations__.items()}
        cls.view, cls.column_types = view, types or INPUT_TYPES.get(view, own)
        cls.meaning = " ".join((cls.__doc__ or "").split("\n\n")[0].split())
        check_fields(cls.__name__, cls.__annotations__, view, cls.column_types)

    @classmethod
    def rows_of(cls, frame: "pd.DataFrame") -> list[Self]:
        """A record for each row of a frame, whose other columns are passed over."""
        from drawbar.pipeline.schema.arrow import to_arrow

        if not len(frame):
            return []
        types = {item.name: cls.column_types[item.name] for item in fields(cls) if item.name in frame}
        return cls.rows_in(to_arrow(frame[list(types)], types))

    @classmethod
    def rows_in(cls, table: "pa.Table") -> list[Self]:
        """A record for each row of an Arrow table that already has the declared types."""
        held = set(table.column_names)
        rows = table.select([item.name for item in fields(cls) if item.name in held]).to_pylist()
        return [cls(**{name: cell for name, cell in row.items() if cell is not None}) for row in rows]

    @classmethod
    def all_in(cls, tables: "TableSource") -> list[Self]:
        """Every row of this record's view."""
        return list(_all_in(tables, cls))

    @classmethod
    def as_table(cls, records: Iterable[Self]) -> "Tables":
        """The view's frame under its name. NaN is stored as a blank."""
        from drawbar.pipeline.schema.arrow import typed

        names = [item.name for item in fields(cls)]
        rows = [{name: getattr(record, name) for name in names} for record in records]
        return {cls.view: typed(rows, cls.column_types)}


@remembered
def _all_in(tables: "TableSource", record: type[Record]) -> list[Any]:
    return record.rows_of(tables[record.view])
