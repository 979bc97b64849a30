"""A log's clock: the date and the UTC offset that go with each time of day, and the true time that they add up to.

A format's reader gives times of day, and `calendar_of` their dates. `Clock` then makes one running time of both.
"""

import datetime
import re
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats
from drawbar.pipeline.ingest.tables import values

DAY_S = 86_400
EPOCH = datetime.date(1970, 1, 1)
UTC_OFFSET = "utc_offset_s"
_ORDERS = ("dmy", "mdy")
CALENDAR = (*_ORDERS, UTC_OFFSET)
"""The channels of a calendar: days since 1970, as read day first and as read month first; and the offset."""
Day = tuple[float | None, ...]
"""One sample's value in each of those."""
_SET_BACK_S = 2 * 3600
"""No clock is put back by more than this. With no dates, a longer step back is a stop that lasted into the next day."""
_DOTTED_TIME = re.compile(r"\s*\d\d?\.\d\d\.\d\d\s*")
"""In a column of times, `10.01.30` is no date."""
_NEAR_S, _MOST_JUNK_ROWS = 300, 50
_AT_MIDNIGHT_S = 60


def day_of(time: Any, date: Any = None) -> Day:
    """The date and the UTC offset that a time's cell gives, if any. The `date` may have a cell of its own."""
    cell = date or ("" if _DOTTED_TIME.fullmatch(str(time)) else time)

    def days(order: str) -> int | None:
        try:
            return (values.date(cell, order) - EPOCH).days
        except CellError:
            return None

    dotted = isinstance(cell, str) and re.match(r"\s*\d+\.\d+\.", cell)
    return days("dmy"), days("dmy" if dotted else "mdy"), values.utc_offset_s(time)


def calendar_of(clock_s: Floats, day_at: Callable[[int], Day]) -> Channels:
    """The calendar of a block's times of day, where `day_at` reads that of one row.

    Dates change seldom, so only the ends of each spell of advancing time are read, and the changes found by bisection.
    """
    calendar, timed = np.full((len(CALENDAR), len(clock_s)), np.nan, np.float32), ~np.isnan(clock_s)
    rows = np.flatnonzero(timed)
    steps = np.diff(clock_s if timed.all() else clock_s[rows])
    starts = [0, *np.flatnonzero(steps < -_AT_MIDNIGHT_S) + 1, len(rows)] if len(rows) else []
    spells = [(first, end - 1, day_at(rows[first]), day_at(rows[end - 1])) for first, end in pairwise(starts)]
    while spells:  # A function that called itself would hold each block in a cycle, until the collector came.
        first, last, early, late = spells.pop()
        if early != late and last - first > 1:
            between = day_at(rows[middle := (first + last) // 2])
            spells += [(first, middle, early, between), (middle, last, between, late)]
        else:
            calendar[:, rows[first] : rows[last]] = np.array(early, float)[:, None]
            calendar[:, rows[last]] = np.array(late, float)
    return dict(zip(CALENDAR, calendar, strict=True))


def _midnights(steps_s: Floats, rows: NDArray[np.intp]) -> Floats:
    """The days that pass in each of these long steps of a clock with no dates, which come at those rows.

    A step that is undone within a few rows is a junk row's, and is taken the shorter way round.
    """
    turns = -np.round(steps_s / DAY_S)
    shortest_s = steps_s + DAY_S * turns
    undone = (np.abs(shortest_s[1:] + shortest_s[:-1]) < _NEAR_S) & (np.diff(rows) <= _MOST_JUNK_ROWS)
    return np.asarray(turns + ((shortest_s < -_SET_BACK_S) & ~np.append(undone, False) & ~np.append(False, undone)))


class Clock:
    """Times of day as the seconds that have passed since the log's first day began, from block to block.

    `date_order` is the campaign's setting, if it has one. `sought` are the days, since 1970, on which runs were made.
    """

    def __init__(self, date_order: str | None, sought: Collection[int] = ()) -> None:
        self._stated, self._sought = date_order, list(sought)
        self._last: dict[str, float] = {}
        self._doubts = {order: np.zeros(4) for order in _ORDERS}
        self._added_s = 0.0

    def _order(self, changes: Channels) -> tuple[str, bool]:
        """Whether the day or the month comes first, and whether anything shows it.

        That is the order in which the dates exist; or else the stated one; or else the one that has the days of the
        runs; or else the one in which they lie closest together.
        """
        if np.array_equal(changes["dmy"], changes["mdy"], equal_nan=True):
            return "dmy", True
        for order, doubts in self._doubts.items():
            days = changes[order]
            found, spread = np.isin(self._sought, days).sum(), np.nansum(np.abs(np.diff(days)))
            doubts += np.isnan(days).sum(), order != self._stated, -found, spread
        first, second = (tuple(self._doubts[order]) for order in _ORDERS)
        return _ORDERS[int(second < first)], first != second or bool(self._sought)

    def running(self, block: Channels) -> Channels:
        """The block with that time, and with `date` and `utc_offset_s` in place of its calendar."""
        timed = ~np.isnan(block[TIME])
        read = {name: block[name] if name in block else np.full(len(timed), np.nan) for name in (TIME, *CALENDAR)}
        rest = {name: channel for name, channel in block.items() if name not in CALENDAR}
        if not timed.any():
            return rest
        own = read if timed.all() else {name: channel[timed] for name, channel in read.items()}
        own = {
            name: np.append(channel.dtype.type(self._last.get(name, channel[0])), channel)
            for name, channel in own.items()
        }
        steps_s = np.diff(own[TIME])
        turning = np.abs(steps_s) > _SET_BACK_S
        for name in CALENDAR:
            turning |= np.abs(np.diff(own[name])) > 0
        rows = np.flatnonzero(turning)
        order, sure = self._order({name: own[name][np.append(0, rows + 1)] for name in _ORDERS})
        days, offsets_s = (own[name][rows + 1].astype(float) - own[name][rows] for name in (order, UTC_OFFSET))
        unturned = (days == 0) & (steps_s[rows] < _AT_MIDNIGHT_S - DAY_S)  # The date is that of the log's start.
        days = np.where(np.isnan(days) | unturned, _midnights(steps_s[rows], rows), days)
        added_s = self._added_s + np.append(0, np.cumsum(DAY_S * days - np.nan_to_num(offsets_s)))
        self._added_s, self._last = added_s[-1], {name: channel[-1] for name, channel in own.items()}
        rest[TIME] = block[TIME].copy()
        rest[TIME][timed] += np.repeat(added_s, np.diff([0, *rows, len(steps_s)]))
        if sure and not np.isnan(read[order]).all():
            rest["date"] = read[order].astype("datetime64[D]")
        if not np.isnan(read[UTC_OFFSET]).all():
            rest[UTC_OFFSET] = read[UTC_OFFSET].astype(float)
        return rest
