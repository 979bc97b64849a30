"""Cutting a table so that what a night leaves unchanged makes the same files again."""

from collections.abc import Collection
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from drawbar.pipeline.store.documents import StoredTable
from drawbar.pipeline.store.files import sha256_of, sync
from drawbar.pipeline.store.shared import ITEMS_IN_A_PIECE, piece_starts, share

_FEW_ROWS = 256
"""A table of no more is stored whole, since each piece has a footer of a few kilobytes."""
_RUNS_IN_A_PIECE_OF_TRACES = 4
"""A run's trace has hundreds of rows, where other tables have a few."""
GROWS_BY = {
    "runs": "run",
    "run_results": "run",
    "run_exclusions": "run",
    "traces": "run",
    "evidence_check": "train",
    "input_files": "file",
}
"""The tables that gain rows every night, and the column that names what the rows are of, within a campaign."""
_REFITTED = {
    "run_results": ["measured_mass_t", "warm_kgf_per_car", "cold_multiplier", "error_pct", "used", "reason", "notice"],
    "evidence_check": ["go", "agrees", "adjusted_t", "rating_t", "room_t", "limit_name", "limit_source"]
    + ["reason", "notice"],
}
"""Columns that move with every fit, even for old runs. They are stored apart, so that the others can be shared."""


def _as_parquet(table: pa.Table) -> bytes:
    """Measured figures seldom repeat, so a dictionary of them would only add to the file."""
    sink, words = pa.BufferOutputStream(), [field.name for field in table.schema if field.type == pa.string()]
    pq.write_table(table, sink, compression="zstd", use_dictionary=words, write_statistics=False, store_schema=False)
    return bytes(sink.getvalue())


def _row_pieces(table: pa.Table, name: str) -> list[pa.Table]:
    """A cut falls only between two runs, and on a run's name, so it is in the same place in every release."""
    keys = [table[column].combine_chunks() for column in ("campaign", GROWS_BY[name])]
    codes = np.array([key.dictionary_encode(null_encoding="encode").indices.to_numpy() for key in keys])
    firsts = np.flatnonzero(np.diff(codes, prepend=-1).any(axis=0))
    campaigns, runs = (key.take(firsts).to_pylist() for key in keys)
    names = [f"{campaign}/{run}" for campaign, run in zip(campaigns, runs, strict=True)]
    starts = firsts[piece_starts(names, _RUNS_IN_A_PIECE_OF_TRACES if name == "traces" else ITEMS_IN_A_PIECE)]
    return [table.slice(start, end - start) for start, end in pairwise([*starts, table.num_rows])]


def _shared_table(shared: Path, path: Path) -> list[list[str]]:
    content = path.read_bytes()
    file = pq.ParquetFile(pa.BufferReader(content))
    if not file.metadata.num_rows:
        return []
    if path.stem not in GROWS_BY or file.metadata.num_rows <= _FEW_ROWS:
        return [[share(shared, path.name, content)]]
    table, refitted = file.read(use_threads=False).combine_chunks(), _REFITTED.get(path.stem, [])
    groups = [_row_pieces(table.drop_columns(refitted), path.stem), *([[table.select(refitted)]] if refitted else [])]
    return [[share(shared, path.name, _as_parquet(piece)) for piece in group] for group in groups]


def store_tables(shared: Path, folder: Path, own: Collection[str] = ()) -> dict[str, StoredTable]:
    """Move a job's tables into `shared`, and return the `tables` of their manifest or index.

    Those named in `own` stay in the folder, unless they are empty.
    """
    stored = dict[str, StoredTable]()
    for path in sorted(folder.glob("*.parquet")):
        if path.stem in own and pq.read_metadata(pa.BufferReader(path.read_bytes())).num_rows:
            sync(path)
            stored[path.name] = sha256_of(path)
        else:
            stored[path.name] = _shared_table(shared, path)
            path.unlink()
    return stored
