"""Files for other tools: a query's answer as CSV, XLSX or Parquet; a whole release as DuckDB or XLSX."""

import csv
import warnings
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from duckdb import DuckDBPyConnection

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.outputs.glossary import ABOUT, GLOSSARY
from drawbar.pipeline.store.authorship import is_ours
from drawbar.pipeline.store.files import replacing
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.copying import is_plain_export, log_of, write_database
from drawbar.pipeline.store.sql.queries import answering, column_names, select
from drawbar.pipeline.store.sql.views import about
from drawbar.pipeline.store.state import Store
from drawbar.reports.exports.cells import csv_cell
from drawbar.reports.exports.sheets import MOST_ROWS, ExportedSheet, write_sheets

_BATCH_ROWS = 100_000
_IN_A_WORKBOOK = [view for view in GLOSSARY if view != "samples"]
"""The logs would not fit."""


def _is_in_a_store(path: Path, store: Store) -> bool:
    """In a folder that this store, or any other, keeps for itself."""
    others = [Store(parent) for parent in path.parents if (parent / store.lock_file.name).exists()]
    return any(path.is_relative_to(folder.resolve()) for each in (store, *others) for folder in each.own_folders)


def _may_hold_work(path: Path) -> bool:
    """A workbook may be a campaign, and a database may have someone's tables."""
    if path.suffix.lower() == ".duckdb":
        return not is_plain_export(path) if path.exists() else log_of(path).exists()
    return path.suffix.lower() == ".xlsx" and path.exists() and not is_ours(path)


def checked_target(file: Path, endings: Collection[str], store: Store) -> Path:
    """The file's full path, if it has one of the endings and writing it would destroy nothing."""
    path = file.expanduser().resolve()
    if path.suffix.lower() not in endings:
        raise DrawbarError(Message("export.unknown_ending", file=file, endings=list(endings)))
    if path.is_dir():
        raise DrawbarError(Message("export.is_folder", file=file))
    if _is_in_a_store(path, store):
        raise DrawbarError(Message("export.in_store", file=file))
    if _may_hold_work(path):
        raise DrawbarError(Message("export.may_hold_work", file=file))
    return path


def _write_csv(cursor: DuckDBPyConnection, path: Path, _release: str) -> int:
    """Excel takes a file for UTF-8 only by its byte order mark."""
    count = 0
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(csv_cell, column_names(cursor)))
        while rows := cursor.fetchmany(_BATCH_ROWS):
            writer.writerows(map(csv_cell, row) for row in rows)
            count += len(rows)
    return count


def _write_xlsx(cursor: DuckDBPyConnection, path: Path, release: str) -> int:
    sheet = ExportedSheet(release, column_names(cursor), cursor.fetchmany(MOST_ROWS + 1))
    write_sheets(path, f"Drawbar {release}", [sheet])
    return len(sheet.rows)


def _distinct(names: Sequence[str]) -> list[str]:
    return [f"{name}_{index}" if name in names[:index] else name for index, name in enumerate(names)]


def _write_parquet(cursor: DuckDBPyConnection, path: Path, release: str) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    names, count = _distinct(column_names(cursor)), 0
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # It says that each batch is copied once.
        batches: pa.RecordBatchReader = cursor.to_arrow_reader(_BATCH_ROWS)
    fields = [field.with_name(name) for field, name in zip(batches.schema, names, strict=True)]
    schema = pa.schema(fields, {"release": release})
    with replacing(path) as draft, draft.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for batch in batches:
            writer.write_batch(batch.rename_columns(names))
            count += batch.num_rows
    return count


_WRITERS = {".csv": _write_csv, ".xlsx": _write_xlsx, ".parquet": _write_parquet}


def write_answer(release: SealedRelease, sql: str, file: Path) -> int:
    """Write the answer to a query in the format that the file's ending names. Returns the number of rows."""
    path = checked_target(file, _WRITERS, release.store)
    with answering(release, sql) as cursor:
        return _WRITERS[path.suffix.lower()](cursor, path, release.id)


def _sheets(release: SealedRelease) -> Iterator[ExportedSheet]:
    for view in _IN_A_WORKBOOK:
        yield ExportedSheet(view, *select(release, about(release) if view == ABOUT else f'FROM "{view}"'))
        if view == ABOUT:
            yield ExportedSheet(
                "views", ["view", "meaning"], [(name, GLOSSARY[name].meaning) for name in _IN_A_WORKBOOK]
            )
            yield ExportedSheet("columns", ["view", "column", "unit", "meaning"], _meanings())


def _meanings() -> list[tuple[str, str, str, str]]:
    return [
        (view, name, term.unit, term.meaning)
        for view in _IN_A_WORKBOOK
        for name, term in GLOSSARY[view].columns.items()
    ]


def export_release(release: SealedRelease, file: Path) -> Path:
    """Write every view to one `.duckdb` or `.xlsx` file. Returns its full path."""
    path = checked_target(file, (".duckdb", ".xlsx"), release.store)
    if path.suffix.lower() == ".xlsx":
        write_sheets(path, f"Drawbar {release.id}", _sheets(release))
    else:
        with replacing(path) as draft:
            write_database(release, draft)
    return path
