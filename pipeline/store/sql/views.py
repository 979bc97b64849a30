"""The SQL of each view of a release. Whatever is declared, and an old release lacks, is null or empty."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from drawbar.pipeline.schema.inputs.logs import SAMPLE_TYPES
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.shared import Hashed
from drawbar.pipeline.store.state import State

_SQL_TYPES = {"text": "VARCHAR", "int": "BIGINT", "float": "DOUBLE", "bool": "BOOLEAN", "date": "DATE"}
_OF_AN_APPROVAL = {"approved_by": "VARCHAR", "effective": "DATE"}
_RELEASE_COLUMNS = {
    "release": "VARCHAR",
    "created": "TIMESTAMP",
    **dict.fromkeys(("status", "campaigns", "product_version"), "VARCHAR"),
    **_OF_AN_APPROVAL,
    "approved_at": "TIMESTAMP",
    "note": "VARCHAR",
}
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
BALANCING_SPEED = """
CREATE MACRO balancing_speed(a_section, a_direction, a_locomotive, a_load) AS (
    SELECT max(speed_kmh + coalesce((next_kmh - speed_kmh) * CASE WHEN next_t < a_load
               THEN (adjusted_t - a_load) / (adjusted_t - next_t) ELSE 0 END, 0))
    FROM (SELECT speed_kmh, adjusted_t, lead(speed_kmh) OVER w AS next_kmh, lead(adjusted_t) OVER w AS next_t
          FROM load_by_speed WHERE section = a_section AND direction = a_direction AND locomotive = a_locomotive
          WINDOW w AS (ORDER BY speed_kmh))
    WHERE adjusted_t >= a_load)
"""


def literal(value: object) -> str:
    """Text as an SQL constant.

    Binding it as a parameter would make DuckDB import pandas, which doubles a query's time.
    """
    return "NULL" if value is None else "'" + str(value).replace("'", "''").replace("\0", "") + "'"


def file_literal(path: Path) -> str:
    """A path that DuckDB will not take for a pattern."""
    return literal(re.sub(r"([*?\[])", r"[\1]", path.as_posix()))


def _rows(rows: Sequence[Mapping[str, object]], columns: dict[str, str]) -> str:
    values = ", ".join("(" + ", ".join(literal(row.get(name)) for name in columns) + ")" for row in rows)
    casts = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in columns.items())
    names = ", ".join(f'"{name}"' for name in columns)
    return f"SELECT {casts} FROM (VALUES {values}) AS given({names})"


def _no_rows(types: Mapping[str, str]) -> str:
    columns = ", ".join(f'NULL::{_SQL_TYPES[kind]} AS "{name}"' for name, kind in types.items())
    return f"SELECT {columns} WHERE false"


def _scan(files: Sequence[Hashed]) -> str:
    return f"read_parquet([{', '.join(file_literal(file.path) for file in files)}], hive_partitioning = false)"


def table_view(release: SealedRelease, name: str) -> str:
    parts = [_no_rows(TYPES[name])] if name in TYPES else []
    if groups := release.stored.get(name):
        parts.append(f"FROM {' POSITIONAL JOIN '.join(map(_scan, groups))}")
    return " UNION ALL BY NAME ".join(parts)


def _samples(release: SealedRelease) -> str:
    """A log has only the newer columns that it logged."""
    declared = _no_rows({"campaign": "text", "run": "text"} | SAMPLE_TYPES)
    if not release.logs:
        return declared
    files = ", ".join(file_literal(log.path) for log in release.logs)
    return (
        f"{declared} UNION ALL BY NAME SELECT * EXCLUDE (filename, log) FROM read_parquet([{files}], filename = true, "
        "union_by_name = true, hive_partitioning = false) "
        "JOIN (SELECT campaign, run, log FROM runs) ON log = parse_filename(filename, true)"
    )


def release_rows(state: State) -> list[dict[str, object]]:
    """The rows of `releases`. One with no approval lacks those columns."""
    rows: list[dict[str, object]] = []
    for entry in state.releases:
        rows.append({**entry, "status": state.status(entry["release"])})
        if own := state.approval(entry["release"]):
            rows[-1] |= {"approved_by": own.by or None, "effective": own.effective}
            rows[-1] |= {"approved_at": own.at, "note": own.note or None}
    return rows


def about(release: SealedRelease) -> str:
    """The release's own row of `releases`."""
    return f"FROM releases WHERE release = {literal(release.id)}"


def _history(state: State) -> str:
    text = "VARCHAR"
    return _rows(
        [{**event, "time": event["at"], "approved_by": event.get("by") or None} for event in state.history],
        {"time": "TIMESTAMP", "who": text, "action": text, "release": text, "detail": text, **_OF_AN_APPROVAL},
    )


def views_of(release: SealedRelease) -> dict[str, Callable[[], str]]:
    """What makes each view's SQL, after those that it rests on. Some grow with the store, so they wait to be asked."""
    names = [*TYPES, *(name for name, groups in release.stored.items() if groups)]
    return {
        **{name: partial(table_view, release, name) for name in names},
        "releases": lambda: _rows(release_rows(release.store.state()), _RELEASE_COLUMNS),
        "history": lambda: _history(release.store.state()),
        "samples": lambda: _samples(release),
    }
