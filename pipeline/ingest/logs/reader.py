"""Reading a log of any format: choosing its reader, running its clock, reading flags and checking units."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.folder import WORKBOOKS
from drawbar.pipeline.ingest.files.grid import TEXTS
from drawbar.pipeline.ingest.files.limits import UNPACKING_ERRORS, check_size
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.logs.asides import passed_over
from drawbar.pipeline.ingest.logs.catman import read_catman
from drawbar.pipeline.ingest.logs.clock import Clock
from drawbar.pipeline.ingest.logs.delimited import read_delimited, read_toa5
from drawbar.pipeline.ingest.logs.lines import LogText, TextBlock, check_for_holes
from drawbar.pipeline.ingest.logs.lvm import read_lvm
from drawbar.pipeline.ingest.logs.mdf import read_mdf
from drawbar.pipeline.ingest.logs.recorders import mapping_to_paste
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats, FormatReader, LogInput
from drawbar.pipeline.ingest.logs.tables import read_parquet, read_sheet
from drawbar.pipeline.ingest.logs.tdms import read_tdms
from drawbar.pipeline.ingest.logs.windows import Download, Window, labels_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem, os_reason
from drawbar.pipeline.schema.inputs.logs import FIX, FLAGS, FORCES, LOG, METRES
from drawbar.pipeline.schema.inputs.samples import Samples
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.store.files import sha256_of

Taken = TypeVar("Taken")


class _UsualPeak(NamedTuple):
    """The range of a channel's peak on any train, and the units that a channel outside it is likely to be in."""

    low: float
    high: float
    likely_units: tuple[str, ...] = ()


_RANGES = {
    TIME: _UsualPeak(0, np.inf),
    "drawbar_kgf": _UsualPeak(60, 150_000, ("kN", "N")),
    "tractive_kgf": _UsualPeak(600, 150_000, ("kN", "N")),
    "dynamic_brake_kgf": _UsualPeak(0, 150_000, ("N",)),
    "speed_kmh": _UsualPeak(0, 400),
    "position_km": _UsualPeak(0, 12_000, ("m",)),
    "brake_pipe_kpa": _UsualPeak(250, 1200, ("kPa", "bar", "psi")),
}


class _Peaks:
    """Each channel's ninth decile, in the block where that is highest. Spikes do not reach it."""

    def __init__(self) -> None:
        self._count, self._peaks = 0, dict[str, float]()

    def note(self, block: Channels) -> None:
        self._count += len(block[TIME])
        for name in block.keys() & _RANGES:
            some = block[name][:: len(block[name]) // 500 + 1]
            if name == "tractive_kgf":
                some = some[some != 0]  # A train may coast for most of its trip.
            if not len(some := some[np.isfinite(some)]):
                some = block[name][np.isfinite(block[name])]
            if len(some):
                decile = float(np.sort(np.abs(some))[int(0.9 * len(some))])
                self._peaks[name] = max(self._peaks.get(name, 0), decile)

    def _fault(self, name: str, source: LogInput) -> Message | None:
        if name not in self._peaks:
            the_force = name in FORCES and name in source.headers and not self._peaks.keys() & FORCES
            the_speed = name == "speed_kmh" and not source.headers.keys() >= FIX
            needed = name == TIME or the_speed or (the_force and not source.coasting)
            return Message("log.empty_column") if needed else None
        peak, usual = self._peaks[name], _RANGES[name]
        if not peak or (0 if source.coasting and name in FORCES else usual.low) <= peak <= usual.high:
            return None
        code = "log.peak_in_other_unit" if usual.likely_units else "log.impossible_peak"
        return Message(code, peak=peak, unit=LOG[name].own_unit.symbol, units=usual.likely_units)

    def check(self, source: LogInput) -> None:
        """Raises InputError if the log is all but empty, or a channel is empty or in another unit."""
        if self._count < 2:
            raise refusal(source.label, Message("log.too_few_samples"))
        faults = {source.headers.get(name, name): fault for name in _RANGES if (fault := self._fault(name, source))}
        if faults:
            raise InputError(Problem(fault, source.label, column=header) for header, fault in faults.items())


_BY_FIRST_WORDS: dict[bytes, Callable[[LogInput, LogText], Iterator[Channels]]] = {
    b"TOA5": read_toa5,
    b"LabVIEW Measurement": read_lvm,
    b"HBM_CATMAN_DATAFILE": read_catman,
}
_CAMPBELL_BINARY = re.compile(rb'"TOB\d"')
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1f]")


def _read_text(source: LogInput) -> Iterator[Channels]:
    text = LogText(source)
    if _CAMPBELL_BINARY.match(text.head):
        raise refusal(source.label, Message("log.campbell_binary"))
    start = text.head[:200].lstrip(b'" \r\n')
    read = next((read for words, read in _BY_FIRST_WORDS.items() if start.startswith(words)), read_delimited)
    try:
        yield from read(source, text)
    except InputError:
        if not source.headers:  # With no header found, bytes that no text has are the likelier cause.
            if len(_CONTROL.findall(text.head)) > len(text.head) / 20:
                raise refusal(source.label, Message("log.binary")) from None
            check_for_holes(TextBlock(text.head, 1), source.label)
        raise


_BY_ENDING: dict[str, FormatReader] = {
    **dict.fromkeys((*TEXTS, ".log", ".prn", ".lst", ".dat", ".lvm", ".asc"), _read_text),
    **dict.fromkeys(WORKBOOKS, read_sheet),
    ".parquet": read_parquet,
    ".tdms": read_tdms,
    **dict.fromkeys((".mf4", ".mdf"), read_mdf),
}


def is_log(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in _BY_ENDING


_FLAG_NOISE = 0.25
"""A flag wired to an analogue input is not quite zero when it is off."""


class _Flags:
    """Numbers as yes or no. A blank is no, unless the column has zeros too: then it repeats the last value."""

    def __init__(self) -> None:
        self._before: dict[str, float] = {}

    def of(self, name: str, values: Floats) -> NDArray[np.bool_]:
        on, blank = np.abs(values) > _FLAG_NOISE, np.isnan(values)
        if name in self._before or not (on | blank).all():
            if blank.any():
                written = np.maximum.accumulate(np.where(blank, -1, np.arange(len(on))))
                on = np.append(on, bool(self._before.get(name)))[written]
            self._before[name] = on[-1]
        return on


_BEYOND_ANY_READING = 1e11
"""In Drawbar's units, where the largest true figure is a time in seconds since 1904."""


def _without_garbage(block: Channels) -> Channels:
    """Numbers that no instrument gives, as from damaged bytes, become blanks before they can overflow a sum."""
    for name, channel in block.items():
        if max(np.fmax.reduce(channel, initial=0), -np.fmin.reduce(channel, initial=0)) > _BEYOND_ANY_READING:
            block[name] = np.where(np.abs(channel) > _BEYOND_ANY_READING, np.nan, channel)
    return block


def _without_empty_rows(block: Channels) -> Channels:
    if not (untimed := np.isnan(block[TIME])).any():
        return block
    filled = ~(
        untimed & np.all([np.isnan(block[name]) for name in block.keys() & {TIME, *FORCES, "speed_kmh"}], axis=0)
    )
    return {name: column[filled] for name, column in block.items()}


_LONGEST_KILOMETRE_M = 2000
"""Posts may stand well over 1,000 m apart where a line was lengthened, but not this far."""
_SAMPLES_A_POST = 10
"""A position that stays at a whole kilometre for this many samples is not a mark made at each post."""


def _with_metres(block: Channels, source: LogInput) -> Channels:
    """The block with any column of metres added to its whole kilometres. Raises InputError if they are no such part."""
    metres = block.pop(METRES.name, None)
    if not (name := next((name for name in ("position_km", "odometer_km") if name in block), None)):
        return block
    km = block[name] if metres is not None else block[name][:: len(block[name]) // 5000 + 1]
    km = km[np.isfinite(km)]
    whole = bool((km == np.round(km)).all())
    if metres is None:
        if whole and 1 < len(np.unique(km)) < len(km) / _SAMPLES_A_POST:
            source.findings.notices.append(Message("whole_kilometres", file=source.label, header=source.headers[name]))
    elif not whole:
        source.findings.notices.append(Message("unknown_columns", file=source.label, names=source.headers[METRES.name]))
    elif (metres >= _LONGEST_KILOMETRE_M).mean() > 0.1:
        fault = Message("log.not_metres", peak=np.nanmax(metres))
        raise InputError([Problem(fault, source.label, column=source.headers[METRES.name])])
    elif not np.isnan(metres).all():
        block[name] = block[name] + metres / 1000
    return block


class LogReader:
    """Iterate it for a file's samples, a block at a time. `sha256` is the file's once all have been read.

    If the file is a download, `windows` are those of its runs, and `logs` gives the samples of each.
    """

    def __init__(
        self,
        path: Path,
        label: str,
        reading: Reading,
        findings: Findings,
        coasting: bool = False,
        windows: Sequence[Window] = (),
    ) -> None:
        self.path, self.label, self.reading, self.findings = path, label, reading, findings
        self.coasting, self.windows, self.sha256, self._of_clock = coasting, windows, "", False

    def logs(self, take: Callable[[Iterable[Samples]], Taken]) -> tuple[dict[str, Taken], dict[str, list[Problem]]]:
        """What `take` makes of each run's log in the file, and the faults of those that fail. Both are by label."""
        taken, faults = dict[str, Taken](), dict[str, list[Problem]]()
        with closing(Download(self.label, self.windows, self.findings)) as download:
            try:
                if not self.windows:
                    taken[self.label] = take(self)
                for block in self if self.windows else ():
                    download.add(block, self._of_clock)
            except InputError as error:
                self.findings.problems += error.problems
            if self.findings.problems:
                return {}, dict.fromkeys(labels_of(self.label, self.windows), self.findings.problems)
            for window in self.windows:
                try:
                    taken[window.label] = take(download.samples(window))
                except InputError as error:
                    faults[window.label] = error.problems
        return taken, faults

    def __iter__(self) -> Iterator[Samples]:
        """Raises InputError for whatever keeps the file from being read."""
        try:
            yield from self._samples()
        except OSError as error:
            raise refusal(self.label, Message("file.cannot_open", reason=os_reason(error))) from None

    def _samples(self) -> Iterator[Samples]:
        check_size(self.label, self.path.stat().st_size, limits.MAX_LOG_BYTES)
        if not self.path.stat().st_size:
            raise refusal(self.label, Message("log.empty"))
        source = LogInput(self.path, self.label, self.reading, self.findings, self.coasting)
        read = _BY_ENDING.get(self.path.suffix.lower(), _read_text)
        clock, flags, peaks = (
            Clock(self.reading.date_order, [day for own in self.windows for day in own.days]),
            _Flags(),
            _Peaks(),
        )
        try:
            for block in map(_without_empty_rows, map(_without_garbage, read(source))):
                if not len(block[TIME]):
                    continue
                block = _with_metres(block, source)
                if source.clock:
                    block, self._of_clock = clock.running(block), True
                peaks.note(block)
                for name in FLAGS & block.keys():
                    block[name] = flags.of(name, block[name])
                if "speed_kmh" not in block:
                    block["speed_kmh"] = np.full(len(block[TIME]), np.nan)
                yield Samples(**block)
        except (*UNPACKING_ERRORS, UnicodeError, pa.ArrowInvalid) as error:
            raise refusal(self.label, Message("log.damaged", error=str(error))) from None
        except InputError as error:
            if not (mapping := mapping_to_paste(error, source)):
                raise
            raise InputError([*error.problems, mapping]) from None
        peaks.check(source)
        if source.asides:
            self.findings.notices.append(passed_over(self.label, source.asides))
        self.sha256 = source.sha256 or sha256_of(self.path)
