"""Logs whose cells have types of their own: workbooks and Parquet."""

from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.grid import Grid, Row, grid_of
from drawbar.pipeline.ingest.files.limits import check_size, damage_refused
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs.columns import LogColumns, cell_errors, columns_of, numbers_of
from drawbar.pipeline.ingest.logs.delimited import find_header, possible_headers
from drawbar.pipeline.ingest.logs.recorders import choose_mapping, mapped_names
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, Channels, LogInput
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.logs import LOG, LOG_WITH_METRES

_BYTES_A_SAMPLE = 40
"""About what a sample takes as text, so that one limit on size serves every format."""
_FIRST_ROWS = 20


def _cell_by_cell(rows: Iterable[Row], at_foot: bool, columns: LogColumns, source: LogInput) -> Channels:
    findings = Findings()
    channels = columns.cell_by_cell(rows, at_foot, findings)
    if findings.problems:
        raise cell_errors(findings.problems)
    source.findings.notices += findings.notices
    return channels


def read_sheet(source: LogInput) -> Iterator[Channels]:
    grid = grid_of(source.path, source.label, LOG, source.reading)
    choose_mapping(source, possible_headers(grid.rows))
    heading = find_header(grid, source)
    columns = columns_of(heading.grid if heading else grid, source, table=LOG_WITH_METRES)
    yield _cell_by_cell(columns.grid.rows[columns.layout.start :], True, columns, source)


def _rows_of(batch: pa.RecordBatch, first_row: int) -> list[Row]:
    return list(enumerate(map(list, zip(*(column.to_pylist() for column in batch.columns), strict=True)), first_row))


def _channels_of(batch: pa.RecordBatch, first_row: int, columns: LogColumns, source: LogInput) -> Channels:
    matches = columns.layout.matches
    read = {found.column.name: numbers_of(batch[place], found, columns) for place, found in matches.items()}
    channels = {name: numbers for name, numbers in read.items() if numbers is not None}
    if len(channels) < len(read):
        return _cell_by_cell(_rows_of(batch, first_row), False, columns, source)
    return columns.dated(channels, lambda row, place: batch[place][row].as_py())


def read_parquet(source: LogInput) -> Iterator[Channels]:
    refusing = damage_refused(source.label, lambda error: Message("log.damaged", error=error))
    with source.path.open("rb") as opened, refusing:
        file, row, columns = pq.ParquetFile(opened, page_checksum_verification=True), 2, None
        check_size(source.label, _BYTES_A_SAMPLE * file.metadata.num_rows, limits.MAX_LOG_BYTES)
        for batch in file.iter_batches(BLOCK_SAMPLES):
            if not columns:
                top = [(1, mapped_names(batch.schema.names, source)), *_rows_of(batch[:_FIRST_ROWS], row)]
                columns = columns_of(Grid(source.label, top), source, table=LOG_WITH_METRES)
            yield _channels_of(batch, row, columns, source)
            row += len(batch)
