"""Typed tables in and out of Parquet."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.arrow import Tables, empty_table, to_arrow, to_frame
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.campaigns import short_index
from drawbar.pipeline.store.documents import StoredTable
from drawbar.pipeline.store.integrity import LAKE_ADVICE, sound_bytes
from drawbar.pipeline.store.shared import Hashed, table_files


def write_arrow(folder: Path, name: str, table: pa.Table) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{name}.parquet").open("wb") as file:
        pq.write_table(table, file, compression="zstd")


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, frame in tables.items():
        write_arrow(folder, name, to_arrow(frame, TYPES[name]))


def _checked_piece(file: Hashed, advice: Message) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(sound_bytes(*file, advice))).read(use_threads=False)


def checked_table(folder: Path, tables: Mapping[str, StoredTable], name: str, advice: Message) -> pa.Table:
    """A sealed table as it is declared today: a column that it lacks is null, and one never written is empty."""
    file = f"{name}.parquet"
    if not tables.get(file):
        return empty_table(TYPES[name])
    groups = [
        pa.concat_tables(_checked_piece(piece, advice) for piece in group)
        for group in table_files(folder, file, tables[file])
    ]
    stored = {column: group[column] for group in groups for column in group.column_names}
    declared = empty_table(TYPES.get(name, {})).schema
    return pa.table({field.name: pa.nulls(groups[0].num_rows, field.type) for field in declared} | stored)


def campaign_table(folder: Path, name: str) -> pa.Table:
    """A table of a campaign in the lake, checked against its hash."""
    return checked_table(folder, short_index(folder)["tables"], name, LAKE_ADVICE)


def read_arrow(path: Path) -> pa.Table:
    """Unchecked, so only for what the same job has just written or checked."""
    try:
        with path.open("rb") as file:
            return pq.ParquetFile(file).read(use_threads=False)
    except (pa.ArrowException, FileNotFoundError) as error:
        raise DrawbarError(Message("store.unreadable_table", path=path, error=error)) from None


def read_tables(folder: Path, *names: str) -> Tables:
    """The named tables of a folder, or all that it has."""
    paths = [folder / f"{name}.parquet" for name in names] or sorted(folder.glob("*.parquet"))
    return {path.stem: to_frame(read_arrow(path)) for path in paths}
