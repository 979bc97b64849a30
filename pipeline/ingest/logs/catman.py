"""HBM catman's ASCII export: lines on the file, then the channels' names, units and properties, then samples."""

import re
from collections.abc import Iterator
from dataclasses import replace

from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import column_named, columns_of
from drawbar.pipeline.ingest.logs.lines import LogText
from drawbar.pipeline.ingest.logs.parsing import Parser, parallel_map
from drawbar.pipeline.ingest.logs.recorders import mapped_names
from drawbar.pipeline.ingest.logs.resampling import (
    TimedChannels,
    Timing,
    aligned,
    channel_places,
    check_every_row_read,
    timed_channels,
    with_time_columns,
)
from drawbar.pipeline.ingest.logs.source import TIME, Channels, LogInput
from drawbar.pipeline.messages.message import Message

_SEPARATOR = re.compile(rb"SEPARATOR: *(9|44|59|124)\b")
_MOST_ROWS = re.compile(rb"MAXLINES: *(\d{1,15})\b")
_TIME_CHANNEL = re.compile(r"(?:time|zeit|tiempo)\s+\d*\s*-.*", re.IGNORECASE)
_STEP = re.compile(r"dt\s*=\s*(\d+(?:[.,]\d+)?)\s*(m?s)")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")


def _filled(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def _parts(rows: list[Row], label: str) -> tuple[list[Row], list[Row]]:
    """The rows on the channels, and the samples. A blank line stands before each."""
    counted = next((index for index, (_, cells) in enumerate(rows) if "".join(cells).startswith("CHANNELS")), 0)
    starts = [
        index for index in range(counted + 1, len(rows)) if _filled(rows[index][1]) and not _filled(rows[index - 1][1])
    ]
    samples = next((start for start in starts[1:] if all(map(_NUMBER.fullmatch, _filled(rows[start][1])))), None)
    if samples is None:
        raise refusal(label, Message("log.catman_no_samples"))
    return rows[starts[0] : samples], rows[samples:]


def _steps_s(about: list[Row]) -> dict[int, float]:
    """Each channel's sampling interval, by its place, from cells such as `dt = 20 ms`."""
    stated = {place: step for _, cells in about for place, cell in enumerate(cells) if (step := _STEP.match(cell))}
    return {
        place: float(step[1].replace(",", ".")) / (1000 if step[2] == "ms" else 1) for place, step in stated.items()
    }


def _timing(place: int, clocks: list[int], steps_s: dict[int, float]) -> Timing | None:
    """A channel's times: from the time channel with the same `dt`, which shows any pause, or else from `dt` alone."""
    own = [clock for clock in clocks if steps_s.get(clock) == steps_s.get(place)]
    if len(own) == 1 or (own and steps_s.get(place)):
        return Timing(own[0])
    return Timing(step_s=steps_s[place]) if steps_s.get(place) else None


def _timed(source: LogInput, text: LogText) -> Iterator[TimedChannels]:
    separator = _SEPARATOR.search(text.head)
    grid = text.grid(text.top(), chr(int(separator[1])) if separator else "\t")
    about, samples = _parts(grid.rows, source.label)
    (row, names), units, steps_s = about[0], dict(enumerate(about[1][1])), _steps_s(about)
    names = mapped_names(names, source)
    named = [place for place, name in enumerate(names) if column_named(name, source.reading) == TIME]
    clocks = named or [place for place, name in enumerate(names) if _TIME_CHANNEL.fullmatch(name)]
    header = names if named else [*("" if place in clocks else name for place, name in enumerate(names)), TIME]
    columns = columns_of(replace(grid, rows=[(row, header), about[1], *samples]), source)
    columns = with_time_columns(columns, {place: units.get(place, "") for place in clocks})

    timings, rows_before = dict[int, Timing](), 0
    for place in channel_places(columns):
        if not (timing := _timing(place, clocks, steps_s)):
            raise refusal(source.label, Message("log.catman_no_times", channel=names[place]))
        timings[place] = timing
    parser = Parser(columns)
    for lines, parsed in parallel_map(lambda lines: (lines, parser.parse(lines)), text.blocks(samples[0][0])):
        source.findings.notices += parsed.notices
        check_every_row_read(lines, parsed.channels, timings, source.label)
        yield timed_channels(parsed.channels, columns, timings, rows_before)
        rows_before += len(parsed.channels[TIME])
    stated, counted = _MOST_ROWS.search(text.head), any(timing.place is None for timing in timings.values())
    if counted and stated and int(stated[1]) != rows_before:
        warning = Message("log_rows_missing", file=source.label, stated=int(stated[1]), found=rows_before)
        source.findings.notices.append(warning)


def read_catman(source: LogInput, text: LogText) -> Iterator[Channels]:
    return aligned(_timed(source, text), source.label)
