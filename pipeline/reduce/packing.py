"""A log's reduction as plain bytes, and back without loss: a line of JSON, and then its arrays.

The track and the locomotive that it was read with are left out. Whoever unpacks it has the very same.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.reduce.bins import REASONS
from drawbar.pipeline.reduce.consistency import MassRatio
from drawbar.pipeline.reduce.placing import Passage
from drawbar.pipeline.reduce.reduction import ReducedRun, RunPoint, Trace, Trip
from drawbar.pipeline.reduce.stretches import Readings
from drawbar.pipeline.reduce.traction import AdhesionUsed, Duty
from drawbar.pipeline.schema.inputs.records import Run

_ALIGNMENT = 8
"""Each array begins at a multiple of so many bytes, so that NumPy can use it where it lies."""
_MARKS = np.array([None, *REASONS], object)
_MARK_NUMBERS = {mark: number for number, mark in enumerate(_MARKS)}
_READINGS = [item.name for item in fields(Readings)]

Cells = dict[str, Any]
"""A record's fields, as JSON holds them."""


def _cells(record: Any, **replaced: object) -> Cells:
    """Every field of a dataclass, so that one which is added later is kept too."""
    return {item.name: getattr(record, item.name) for item in fields(record)} | replaced


def _point_cells(point: RunPoint) -> Cells:
    return _cells(point, run=None, readings=np.array([getattr(point.readings, name) for name in _READINGS]))


def _trace_cells(trace: Trace) -> Cells:
    return _cells(trace, reason=np.array([_MARK_NUMBERS[mark] for mark in trace.reason], np.uint8))


def _piece_cells(piece: ReducedRun) -> Cells:
    return _cells(
        piece,
        run={"section": piece.run.section, "direction": piece.run.direction, "instrument": piece.run.instrument},
        point=piece.point and _point_cells(piece.point),
        trace=piece.trace and _trace_cells(piece.trace),
        trip=None,
        passage=None,
    )


def packed(pieces: Sequence[ReducedRun]) -> bytes:
    """The pieces of one run, which share any trip and passage."""
    arrays = bytearray()

    def plain(value: Array | np.generic | Message) -> object:
        if isinstance(value, Message):
            return vars(value)
        if isinstance(value, np.generic):
            return value.item()
        place = {"array at": len(arrays), "dtype": value.dtype.str, "shape": value.shape}
        arrays.extend(value.tobytes() + bytes(-value.nbytes % _ALIGNMENT))
        return place

    trip, passage = pieces[0].trip, pieces[0].passage
    whole = [
        trip and _cells(trip, duty=trip.duty and _cells(trip.duty, unit=None)),
        passage and _cells(passage, line=passage.line.sign),
        list(map(_piece_cells, pieces)),
    ]
    line = json.dumps(whole, default=plain, separators=(",", ":")).encode()
    return b"".join([line, b" " * (-(len(line) + 1) % _ALIGNMENT), b"\n", arrays])


def _trip(cells: Cells, locomotives: Callable[[], Power]) -> Trip:
    if duty := cells["duty"]:
        grips = {name: duty[name] and AdhesionUsed(*duty[name]) for name in ("slip", "held")}
        cells["duty"] = Duty(**duty | grips | {"unit": locomotives().units[0]})
    cells["mass_ratio"] = cells["mass_ratio"] and MassRatio(*cells["mass_ratio"])
    return Trip(**cells)


def _piece(cells: Cells, whole: Run, trip: Trip | None, passage: Passage | None) -> ReducedRun:
    run = replace(whole, **cells["run"])
    if point := cells["point"]:
        range_kmh = point["range_kmh"] and tuple(point["range_kmh"])
        point = RunPoint(**point | {"run": run, "readings": Readings(*point["readings"]), "range_kmh": range_kmh})
    if trace := cells["trace"]:
        trace = Trace(**trace | {"reason": _MARKS[trace["reason"]]})
    fault, warnings = cells["fault"] and Message.of(cells["fault"]), tuple(map(Message.of, cells["warnings"]))
    cells.update(run=run, point=point, fault=fault, warnings=warnings, trace=trace, trip=trip, passage=passage)
    return ReducedRun(**cells)


def unpacked(
    content: bytes, run: Run, lines: Mapping[int, Track], locomotives: Callable[[], Power]
) -> list[ReducedRun]:
    """The pieces that were `packed`, given their run, its line facing each way, and what finds its locomotives.

    Their arrays lie in `content`, and cannot be changed.
    """
    start = content.index(b"\n") + 1

    def with_arrays(cells: Cells) -> Cells | Array:
        if "array at" not in cells:
            return cells
        return np.ndarray(cells["shape"], cells["dtype"], content, start + cells["array at"])

    trip, passage, pieces = json.loads(content[:start], object_hook=with_arrays)
    if trip:
        trip = _trip(trip, locomotives)
    if passage:
        passage = Passage(**passage | {"line": lines[passage["line"]], "parts": list(map(tuple, passage["parts"]))})
    return [_piece(cells, run, trip, passage) for cells in pieces]
