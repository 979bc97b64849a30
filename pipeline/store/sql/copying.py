"""A release's views, copied into a DuckDB file that needs no store."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from drawbar.pipeline.schema.outputs.glossary import ABOUT, GLOSSARY, ViewDefinition
from drawbar.pipeline.store.integrity import LAKE_ADVICE, require_sound
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.views import BALANCING_SPEED, OFFLINE, about, literal, views_of

_PORTABLE = {"storage_compatibility_version": "v1.0.0", "default_block_size": "16384"}
"""Older DuckDBs can open it, and its many small tables take little room."""


@contextmanager
def _connected(database: str = ":memory:", **config: str) -> Iterator[duckdb.DuckDBPyConnection]:
    with duckdb.connect(database, config={**OFFLINE, **config}) as connection:
        connection.execute("SET enable_progress_bar = false")
        yield connection


@contextmanager
def _as_os_error(path: Path) -> Iterator[None]:
    """So that a full disk is told and treated as it is everywhere else."""
    try:
        yield
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        known = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES)
        code = next((code for code in known if os.strerror(code) in str(error)), None)
        raise OSError(code or errno.EIO, os.strerror(code) if code else str(error), str(path.parent)) from None


def _comment(connection: duckdb.DuckDBPyConnection, view: str, entry: ViewDefinition) -> None:
    connection.execute(f'COMMENT ON TABLE "{view}" IS {literal(entry.meaning)}')
    for name, column in entry.columns.items():
        connection.execute(f'COMMENT ON COLUMN "{view}"."{name}" IS {literal(column.comment)}')


def write_database(release: SealedRelease, path: Path) -> None:
    """Each view becomes a table, since a stored view would name the store's files."""
    release.check()
    for log in release.logs:
        require_sound(*log, LAKE_ADVICE)
    try:
        with _as_os_error(path), _connected(str(path), **_PORTABLE) as connection:
            connection.begin()
            for view, sql in (views_of(release) | {ABOUT: lambda: about(release)}).items():
                connection.execute(f'CREATE TABLE "{view}" AS {sql()}')
                if view in GLOSSARY:
                    _comment(connection, view, GLOSSARY[view])
            connection.execute(BALANCING_SPEED)
            connection.commit()
            connection.execute("CHECKPOINT")
    finally:
        log_of(path).unlink(missing_ok=True)


def log_of(database: Path) -> Path:
    """Where DuckDB keeps changes that are not yet in the file."""
    return database.with_name(f"{database.name}.wal")


def is_plain_export(path: Path) -> bool:
    """Whether a file is an export that no program is writing to, and to which nobody has added a table or view."""
    if log_of(path).exists():
        return False
    try:
        with _connected(str(path), access_mode="read_only") as connection:
            names = {
                name for (name,) in connection.execute("SELECT table_name FROM information_schema.tables").fetchall()
            }
    except duckdb.Error:
        return False
    return {ABOUT, "ratings"} <= names <= set(GLOSSARY)
