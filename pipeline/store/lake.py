"""Typed tables in and out of Parquet."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.schema.arrow import Tables, to_arrow
from pipeline.schema.problems import DrawbarError
from pipeline.schema.published import TYPES


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        with (folder / f"{name}.parquet").open("wb") as file:
            pq.write_table(to_arrow(frame, TYPES[name]), file, compression="zstd")


def read_arrow(path: Path) -> pa.Table:
    try:
        with path.open("rb") as file:
            return pq.ParquetFile(file).read(use_threads=False)
    except (pa.ArrowException, FileNotFoundError) as error:
        raise DrawbarError(f"{path} is missing or damaged ({error}). Run `drawbar verify`.") from None


def read_tables(folder: Path, *names: str) -> Tables:
    """The named tables of a folder, or all that it has."""
    paths = [folder / f"{name}.parquet" for name in names] or sorted(folder.glob("*.parquet"))
    return {path.stem: read_arrow(path).to_pandas() for path in paths}
