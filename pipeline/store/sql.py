"""Read-only SQL over a release. The views are built in memory each time, so a store may move."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from pipeline.schema.problems import DrawbarError
from pipeline.store.release import Release

_SAMPLE_COLUMNS = "time_s, position_km, speed_kmh, drawbar_kgf, brake"
_LISTS_VIEWS = re.compile(r"show|describe|pragma|information_schema|duckdb_|sqlite_|pg_")
_RESTS_ON = {"samples": "runs", "balancing_speed": "load_by_speed"}
_BALANCING_SPEED = """
CREATE MACRO balancing_speed(a_section, a_direction, a_locomotive, a_load) AS (
    SELECT max(speed_kmh + coalesce((next_kmh - speed_kmh) * CASE WHEN next_t < a_load
               THEN (adjusted_t - a_load) / (adjusted_t - next_t) ELSE 0 END, 0))
    FROM (SELECT speed_kmh, adjusted_t, lead(speed_kmh) OVER w AS next_kmh, lead(adjusted_t) OVER w AS next_t
          FROM load_by_speed WHERE section = a_section AND direction = a_direction AND locomotive = a_locomotive
          WINDOW w AS (ORDER BY speed_kmh))
    WHERE adjusted_t >= a_load)
"""


def literal(value: Any) -> str:
    """Text as an SQL constant.

    Binding it as a parameter would make DuckDB import pandas, which doubles a query's time.
    """
    return "NULL" if value is None else "'" + str(value).replace("'", "''").replace("\0", "") + "'"


def _file(path: Path) -> str:
    return literal(re.sub(r"([*?\[])", r"[\1]", path.as_posix()))


def _rows(rows: Sequence[dict[str, Any]], columns: dict[str, str]) -> str:
    values = ", ".join("(" + ", ".join(literal(row.get(name)) for name in columns) + ")" for row in rows)
    casts = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in columns.items())
    names = ", ".join(f'"{name}"' for name in columns)
    return f"SELECT {casts} FROM (VALUES {values}) AS given({names})"


def _samples(release: Release) -> str:
    if not release.manifest["logs"]:
        numbers = ", ".join(f"NULL::DOUBLE AS {name}" for name in _SAMPLE_COLUMNS.split(", ")[:-1])
        return f"SELECT campaign, run, {numbers}, NULL::BOOLEAN AS brake FROM runs WHERE false"
    files = ", ".join(_file(release.store.logs / f"{key}.parquet") for key in release.manifest["logs"])
    return (
        f"SELECT campaign, run, {_SAMPLE_COLUMNS} FROM read_parquet([{files}], filename = true, "
        "hive_partitioning = false) JOIN (SELECT campaign, run, log FROM runs) ON log = parse_filename(filename, true)"
    )


def _views(release: Release) -> dict[str, str]:
    state = release.store.state()
    releases = [entry | {"status": state.status(entry["release"])} for entry in state.releases]
    text = "VARCHAR"
    return {
        Path(name).stem: f"FROM read_parquet({_file(release.folder / name)}, hive_partitioning = false)"
        for name in release.manifest["tables"]
    } | {
        "releases": _rows(
            releases,
            {"release": text, "created": "TIMESTAMP", "status": text, "campaigns": text, "product_version": text},
        ),
        "history": _rows(
            [event | {"time": event["at"]} for event in state.history],
            {"time": "TIMESTAMP", "who": text, "action": text, "release": text, "detail": text},
        ),
        "samples": _samples(release),
    }


@contextmanager
def answering(release: Release, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A cursor on the answer to one SELECT, which can read this store and nothing else."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    views = _views(release)
    with duckdb.connect(config=config) as connection:
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise DrawbarError("A query must be exactly one SELECT: the store is read-only.")
            connection.execute("SET temp_directory = ''; SET enable_progress_bar = false")
            # Each view costs a file's opening, so only those that the query may mean are made.
            named = set(re.findall(r"\w+", sql.lower()))
            named |= views.keys() if any(map(_LISTS_VIEWS.match, named)) else set()
            named |= {needed for name, needed in _RESTS_ON.items() if name in named}
            for name in filter(named.__contains__, views):
                connection.execute(f"CREATE VIEW {name} AS {views[name]}")
            if "balancing_speed" in named:
                connection.execute(_BALANCING_SPEED)
            folders = [release.folder, release.store.logs]
            allowed = ", ".join([*(literal(folder.as_posix()) for folder in folders), *map(_file, folders)])
            connection.execute(
                f"SET allowed_directories = [{allowed}]; SET enable_external_access = false; "
                "SET python_enable_replacements = false; SET lock_configuration = true"
            )
            yield connection.execute(sql)
        except duckdb.CatalogException as error:
            raise DrawbarError(f"{error}\nThe views are: {', '.join(sorted(views))}.") from None
        except duckdb.Error as error:
            hint = "\nRun `drawbar verify`." if ".parquet" in str(error) and ".parquet" not in sql else ""
            raise DrawbarError(f"{error}{hint}") from None


def select(release: Release, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and rows of a query."""
    with answering(release, sql) as cursor:
        return [column[0] for column in cursor.description or []], cursor.fetchall()
