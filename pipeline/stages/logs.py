"""A log from its file to the lake and to its bins and their places on the line, in one pass."""

import hashlib
import io
import uuid
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from drawbar.pipeline.physics.geodesy import Centreline, Fixes
from drawbar.pipeline.reduce import screening
from drawbar.pipeline.reduce.bins import Bins
from drawbar.pipeline.schema.arrow import ARROW_TYPES
from drawbar.pipeline.schema.inputs.logs import FLAGS, SAMPLE_TYPES
from drawbar.pipeline.schema.inputs.samples import Samples
from drawbar.pipeline.store.array_file import load_arrays, save_arrays
from drawbar.pipeline.store.files import move, sync
from drawbar.pipeline.store.integrity import LAKE_ADVICE, require_sound
from drawbar.pipeline.store.state import Store

_ALWAYS_KEPT = ("time_s", "position_km", "speed_kmh", "brake")
"""Any other column is written only if it was logged, so that declaring one changes no log's key."""
Kept = TypeVar("Kept", Bins, Fixes)
_WRITING = {
    "use_dictionary": False,
    "write_statistics": False,
    "compression": "lz4",
    "write_batch_size": 2**16,
}


class _Hashing(io.RawIOBase):
    """Hashes what is written through it, so that the file need not be read back."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.digest = file, hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.digest.update(data)
        return self.file.write(data)


def _kept_path(store: Store, key: str, kind: type) -> Path:
    return store.reduced / f"{key}.v{screening.VERSION}.{'bins' if kind is Bins else 'fixes'}"


def _keep(store: Store, key: str, found: Bins | Fixes, source: str = "") -> None:
    """`source` names whatever it was made from besides the log."""
    arrays = {item.name: np.asarray(getattr(found, item.name)) for item in fields(found)}
    save_arrays(_kept_path(store, key, type(found)), arrays, key + source)


def _kept(store: Store, key: str, kind: type[Kept], source: str = "") -> Kept | None:
    if (arrays := load_arrays(_kept_path(store, key, kind), key + source)) is None:
        return None
    values: dict[str, Any] = {name: own if own.ndim else bool(own) for name, own in arrays.items()}
    return kind(**values)


def _writer_for(first: Samples, sink: _Hashing) -> pq.ParquetWriter:
    """Splitting floats into byte streams makes the file a third smaller, and so quicker to compress and to hash."""
    types = {name: kind for name, kind in SAMPLE_TYPES.items() if name in _ALWAYS_KEPT or name in first.channels}
    schema = pa.schema([(name, ARROW_TYPES[kind]) for name, kind in types.items()])
    floats = [name for name, kind in types.items() if kind == "float"]
    return pq.ParquetWriter(sink, schema, use_byte_stream_split=floats, **_WRITING)


def _as_arrow(block: Samples, schema: pa.Schema) -> pa.Table:
    channels = block.channels
    columns = [
        pa.array(channels[item.name], from_pandas=bool(np.isnan(channels[item.name]).any()))
        if item.name in channels
        else pa.nulls(len(block), item.type)
        for item in schema
    ]
    return pa.table(columns, schema=schema)


def _written(first: Samples, rest: Iterable[Samples], writer: pq.ParquetWriter) -> Generator[Samples, None, None]:
    """Each of the rest is written on another core while it is screened. Most logs have none, and need no thread."""
    writer.write_table(_as_arrow(first, writer.schema))
    yield first
    with ThreadPoolExecutor(1) as pool:
        for block in rest:
            writing = pool.submit(writer.write_table, _as_arrow(block, writer.schema))
            yield block
            writing.result()


def convert_log(samples: Iterable[Samples], store: Store, centreline: Centreline | None) -> str:
    """Returns the log's key in the lake, which is the SHA-256 of its Parquet file."""
    store.logs.mkdir(parents=True, exist_ok=True)
    temporary = store.logs / f".{uuid.uuid4().hex}.part"
    with temporary.open("wb") as file:
        sink, blocks = _Hashing(file), iter(samples)
        first = next(blocks)
        with _writer_for(first, sink) as writer, closing(_written(first, blocks, writer)) as written:
            bins = screening.screen_all(written)
    sync(temporary)
    key = sink.digest.hexdigest()
    _keep(store, key, bins)
    if centreline and bins.has_gps and not bins.located:
        LakeLogs(store).fixes(key, bins, centreline)
    move(temporary, store.logs / f"{key}.parquet")
    return key


def _stored_blocks(path: Path) -> Iterator[Samples]:
    require_sound(path, path.stem, LAKE_ADVICE)
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        for group in range(file.num_row_groups):
            table = file.read_row_group(group)
            logged = [name for name in table.column_names if name not in FLAGS or not table[name].null_count]
            yield Samples(**{name: table[name].to_numpy() for name in logged})


@dataclass(frozen=True)
class LakeLogs:
    """What was made of each log: as kept if that is sound, or else made again from the lake.

    A log that `store` lacks is sought in the store `beneath` it, to which nothing is written.
    """

    store: Store
    beneath: Store | None = None

    def _home(self, log: str) -> Store:
        return self.beneath if self.beneath and not (self.store.logs / f"{log}.parquet").exists() else self.store

    def _made(self, log: str, kind: type[Kept], source: str = "") -> Kept | None:
        own = _kept(self.store, log, kind, source)
        return _kept(self.beneath, log, kind, source) if own is None and self.beneath else own

    def bins(self, log: str) -> Bins:
        if (bins := self._made(log, Bins)) is None:
            bins = screening.screen_all(_stored_blocks(self._home(log).logs / f"{log}.parquet"))
            _keep(self.store, log, bins)
        return bins

    def fixes(self, log: str, bins: Bins, centreline: Centreline) -> Fixes:
        if (fixes := self._made(log, Fixes, centreline.fingerprint)) is None:
            fixes = centreline.place(bins.latitude, bins.longitude)
            _keep(self.store, log, fixes, centreline.fingerprint)
        return fixes
