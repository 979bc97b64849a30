"""Read-only SQL over a release. The views are built in memory each time, so a store may move.

DuckDB is let open only files whose hashes have been checked, so no way of naming one gets round the check.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.campaigns import LOG_FILE
from drawbar.pipeline.store.files import named_like
from drawbar.pipeline.store.integrity import LAKE_ADVICE, RELEASE_ADVICE, require_sound
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.shared import Hashed
from drawbar.pipeline.store.sql.views import BALANCING_SPEED, OFFLINE, file_literal, literal, views_of

_WRITING_WORD = re.compile(r"copy|insert|update|delete|merge|truncate", re.IGNORECASE)
_UNSAFE_CALL = re.compile(
    r'(?<![a-z0-9_])(query|json_execute_serialized_sql|enable_logging|enable_profiling)"?[^\w"\',()]*?(\(|/\*|--)',
    re.IGNORECASE,
)
"""These functions write files, or run SQL that is given as text and so cannot be checked."""
_PIVOT_TYPES = ("SELECT", "MULTI")


def _parses(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    try:
        connection.extract_statements(sql)
    except duckdb.ParserException:
        return False
    return True


def _without_ending(sql: str) -> str:
    """Less its last semicolons, and any comments among them. DuckDB counts a token's place in bytes."""
    text = sql.encode()
    for place, kind in reversed(duckdb.tokenize(sql)):
        if text[place : place + 1] != b";" and kind.name != "comment":
            break
        text = text[:place]
    return text.decode()


def _is_one_query(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    """DuckDB makes several statements of a PIVOT, so that is known by its being able to stand as a subquery."""
    types = [statement.type.name for statement in connection.extract_statements(sql)]
    if types == ["SELECT"]:
        return True
    return bool(types) and types[-1] in _PIVOT_TYPES and _parses(connection, f"SELECT EXISTS (\n{sql}\n)")


def _writes_within(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    """A WITH clause may hold a COPY. Misspelling such words breaks the syntax only where they are commands."""
    return not _parses(connection, _WRITING_WORD.sub(r"\g<0>_", sql))


def checked_query(connection: duckdb.DuckDBPyConnection, sql: str) -> str:
    """The text to run, if it is one query that only reads."""
    query = _without_ending(sql)
    if not _is_one_query(connection, query) or _writes_within(connection, query):
        raise DrawbarError(Message("query.not_one_select"))
    if call := _UNSAFE_CALL.search(query):
        raise DrawbarError(Message("query.unsafe_call", function=call[1]))
    return query


_LISTS_VIEWS = re.compile(r"show|describe|pragma|information_schema|duckdb_|sqlite_|pg_")
_RESTS_ON = {"samples": "runs", "balancing_speed": "load_by_speed"}


def _check(files: Sequence[Hashed], advice: Message) -> None:
    for file in files:
        require_sound(file.path, file.sha256, advice)


def _allowed(paths: Collection[Path]) -> str:
    return ", ".join(sorted({spelt for path in paths for spelt in (literal(path.as_posix()), file_literal(path))}))


def _views_meant(sql: str, views: Collection[str]) -> list[str]:
    """Each view costs a file's hashing and opening, so only those that the query may mean are made."""
    words = _words(sql)
    if any(map(_LISTS_VIEWS.match, words)):
        return list(views)
    words |= {needed for name, needed in _RESTS_ON.items() if name in words}
    return [name for name in views if name in words]


def reads_no_release(sql: str) -> bool:
    """Whether a query asks only of `releases` and `history`, which are the same whatever release is open."""
    return not _views_meant(sql, [*TYPES, "samples"])


def _words(sql: str) -> set[str]:
    return set(re.findall(r"\w+", sql.lower()))


def _checked_files(release: SealedRelease, sql: str, views: Collection[str]) -> list[Path]:
    """Those of the views. The logs may be large, so a mere list of the views does not have them checked."""
    tables = [file for name in views for group in release.stored.get(name, []) for file in group]
    logs = release.logs if "samples" in _words(sql) else []
    _check(tables, RELEASE_ADVICE)
    _check(logs, LAKE_ADVICE)
    return [file.path for file in (*tables, *logs)]


def _checked_folder(release: SealedRelease, refusal: str, opened: Collection[Path]) -> Path | None:
    """The folder of a file that a query named for itself, once all in it are checked. None if it is not ours."""
    logs = release.store.logs
    if release.folder not in opened and release.id in refusal:
        release.check()
        return release.folder
    if logs not in opened and logs.name in refusal:
        in_lake = [Hashed(path, path.stem) for path in named_like(logs, LOG_FILE)]
        _check(sorted({*release.logs, *in_lake}), LAKE_ADVICE)
        return logs
    return None


def _confine(connection: duckdb.DuckDBPyConnection, files: Collection[Path], folders: Collection[Path]) -> None:
    connection.execute(
        f"SET allowed_paths = [{_allowed(files)}]; SET allowed_directories = [{_allowed(folders)}]; "
        "SET enable_external_access = false; SET python_enable_replacements = false; SET lock_configuration = true"
    )


@contextmanager
def _executed(
    release: SealedRelease, sql: str, views: dict[str, Callable[[], str]]
) -> Iterator[duckdb.DuckDBPyConnection]:
    meant, folders = _views_meant(sql, views), list[Path]()
    files = _checked_files(release, sql, meant)
    while True:
        with duckdb.connect(config=OFFLINE) as connection:
            query = checked_query(connection, sql)
            connection.execute("SET temp_directory = ''; SET enable_progress_bar = false")
            for name in meant:
                connection.execute(f"CREATE VIEW {name} AS {views[name]()}")
            if "balancing_speed" in _words(sql):
                connection.execute(BALANCING_SPEED)
            _confine(connection, files, folders)
            try:
                cursor = connection.execute(query)
            except duckdb.PermissionException as refusal:
                if not (folder := _checked_folder(release, str(refusal), folders)):
                    raise
                folders.append(folder)
            else:
                yield cursor
                return


@contextmanager
def answering(release: SealedRelease, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A cursor on the answer to one query, which can read this release and the logs, and nothing else."""
    views = views_of(release)
    try:
        with _executed(release, sql, views) as cursor:
            yield cursor
    except duckdb.CatalogException as error:
        raise DrawbarError(Message("query.no_view", error=error, views=sorted(views))) from None
    except duckdb.Error as error:  # DuckDB's faults have no fields, and come in English only.
        in_our_file = ".parquet" in str(error) and ".parquet" not in sql
        raise DrawbarError(Message("query.bad_file" if in_our_file else "text", text=error)) from None


def column_names(cursor: duckdb.DuckDBPyConnection) -> list[str]:
    return [column[0] for column in cursor.description or []]


def select(release: SealedRelease, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and rows of a query."""
    with answering(release, sql) as cursor:
        return column_names(cursor), cursor.fetchall()
