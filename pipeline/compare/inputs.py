"""What changed in the inputs, from what to what and where, a sentence for each change.

A figure in a sentence is a message of its own, which `reports/notice.py` converts to the reader's units.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from drawbar.pipeline.compare.causes import Differences
from drawbar.pipeline.compare.judgements import ID_COLUMNS, JUDGING_COLUMNS
from drawbar.pipeline.compare.snapshot import Cells, Snapshot
from drawbar.pipeline.compare.track import TrackChange, sections_over
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import Column, Table
from drawbar.pipeline.schema.inputs.records import Section
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.signposts import Signposts

T = TypeVar("T")

_SAME_PERMILLE = 0.05
"""Grades are given to a tenth."""
_MOST_STRETCHES = 3
"""More changes than this to one feature of a line are a new survey, and are summed up."""
_MOST_NAMED = 4
_OFFICIAL_KEY = ("section", "direction", "locomotive", "car_mass_t")
_SUMMED_UP = {
    "sets": "set",
    "notch_effort": "locomotive",
    "motors": "locomotive",
    "overhauls": "locomotive",
    "equations": "line",
    "centreline": "line",
}
"""The tables that are only said to have changed, each with the column that says for what."""
_BY_ROW = [name for name, table in CAMPAIGN_TABLES.items() if table.key]
_NOT_BY_ROW = ("effort", "notch_effort", "motors", "runs", "trials", "adhesion")
_OF_THE_LOG = ("log_file", "log_fault", "car_mix", "file", "row")
"""The columns of a run that Drawbar fills in, and an earlier version may not have."""


class InputChange(NamedTuple):
    """One sentence. `topic` groups those that are alike, and `size` ranks them: the share by which a figure moved."""

    topic: str
    said: Message
    size: float = math.inf


def figure(value: float, unit: str) -> Message:
    return Message("notice.figure", value=value, unit=unit)


def _place(km: float) -> Message:
    return Message("notice.place", value=km)


def _span(from_km: float, to_km: float) -> Message:
    return Message(
        "notice.span",
        start=Message("notice.place", value=from_km, exact=1),
        end=Message("notice.amount", value=to_km, unit="km"),
    )


def _title(table: Table, column: Column) -> Message:
    return Message("notice.column", table=table.name, name=column.name)


def _shown(value: Any, unit: str = "") -> Message | str | float:
    if isinstance(value, bool):
        return Message("cli.yes" if value else "cli.no")
    if isinstance(value, int | float):
        return figure(value, unit) if unit else value
    return Message("notice.not_given") if value is None else str(value)


def _from_to(old: Any, new: Any, unit: str = "") -> Message:
    """With the unit said once, where both are figures."""
    once = unit and old is not None and new is not None
    before = Message("notice.amount", value=old, unit=unit) if once else _shown(old, unit)
    return Message("notice.from_to", old=before, new=_shown(new, unit))


def _size(old: Any, new: Any) -> float:
    if not all(isinstance(value, int | float) for value in (old, new)):
        return 1.0
    return float(abs(new - old) / max(abs(old), abs(new), 1e-9))


def few_names(names: Iterable[str]) -> list[Message | str]:
    """The first few, once each, and how many more there are."""
    own = list(dict.fromkeys(names))
    more = len(own) - _MOST_NAMED
    return [*own[:_MOST_NAMED], Message("notice.more_names", count=more)] if more > 1 else [*own]


def _grouped(items: Iterable[T], by: Callable[[T], Hashable]) -> dict[Any, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[by(item)].append(item)
    return groups


def _campaigns(old: Snapshot, new: Snapshot) -> Iterator[InputChange]:
    for code, own, other in (("notice.withdrawn", old, new), ("notice.taken_in", new, old)):
        if names := [name for name in own.campaigns if name not in other.campaigns]:
            yield InputChange("campaigns", Message(code, count=len(names), names=few_names(names)))


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A setting's single values under dotted names, such as `bands.B.min_c`."""
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        value = {item["name"]: {key: own for key, own in item.items() if key != "name"} for item in value}
    if isinstance(value, dict):
        for key, own in value.items():
            yield from _leaves(f"{name}.{key}", own)
    else:
        yield name, value


def _settings(differences: Differences) -> Iterator[InputChange]:
    sides = [side.settings.model_dump(mode="json") for side in (differences.old, differences.new)]
    for setting in differences.settings:
        before, after = (dict(_leaves(setting, side[setting])) for side in sides)
        for name in before | after:
            if (old := before.get(name)) != (new := after.get(name)):
                said = Message("notice.setting", name=name, change=_from_to(old, new))
                yield InputChange(f"setting {setting}", said, _size(old, new))


def _measured_grades(differences: Differences) -> tuple[list[InputChange], set[str]]:
    """For each line on which the measured grades that ratings use differ; and the sections that lie there."""

    def key(row: Cells) -> tuple[str, float, float, float]:
        return row["line"], row["from_km"], row["to_km"], round(row["measured_permille"], 1)

    before, after = ({key(row): row for row in rows if row["used"]} for rows in differences["measured_profile"])
    moved, found = sorted(before.keys() ^ after.keys()), []
    for line, keys in _grouped(moved, lambda own: own[0]).items():
        if rows := [after[own] for own in keys if own in after]:
            top = max(rows, key=lambda row: abs(row["measured_permille"] - row["chart_permille"]))
            measured, chart = (figure(round(top[f"{name}_permille"], 1), "‰") for name in ("measured", "chart"))
            span = _span(top["from_km"], top["to_km"])
            said = Message("notice.measured", line=line, count=len(rows), span=span, measured=measured, chart=chart)
        else:
            said = Message("notice.unmeasured", line=line, count=len(keys))
        found.append(InputChange("measured grades", said))
    return found, sections_over(differences.new, (own[:3] for own in moved))


def _ruling_grades(differences: Differences, sections: set[str]) -> Iterator[InputChange]:
    """Of these sections alone: a refit of the curves' resistance moves every other a little, and is no input."""
    if not sections:
        return
    signposts = Signposts.of(Section.all_in(differences.new.tables))
    before = {(row["section"], row["direction"]): row for row in differences.old.rows("coefficients")}
    for row in differences.new.rows("coefficients"):
        if row["section"] in sections and (key := (row["section"], row["direction"])) in before:
            old, new = before[key]["ruling_grade_permille"], row["ruling_grade_permille"]
            if abs(new - old) >= _SAME_PERMILLE:
                digits = 1 if round(old, 1) != round(new, 1) else 2
                change = _from_to(round(old, digits), round(new, digits), "‰")
                if row["at_km"] is not None:
                    change = Message("notice.at", change=change, place=_place(row["at_km"]))
                said = Message("notice.ruling_grade", section=key[0], way=signposts.said(*key), change=change)
                yield InputChange("ruling grades", said, _size(old, new))


def _stretch(change: TrackChange) -> Message:
    if math.isnan(change.old) or math.isnan(change.new):
        return Message("notice.track_added" if math.isnan(change.old) else "notice.track_removed")
    if change.column == "tunnel":
        return Message("notice.tunnel_added" if change.new else "notice.tunnel_removed")
    if change.column == "grade_permille":
        return Message("notice.grade", change=_from_to(round(change.old, 2), round(change.new, 2), "‰"))
    old, new = (figure(round(own), "m") if own else Message("notice.straight") for own in (change.old, change.new))
    return Message("notice.radius", change=Message("notice.from_to", old=old, new=new))


def _extent_of(change: TrackChange) -> float:
    """How much a stretch changed, for comparing like ones: its grade or curvature, times its length."""
    old, new = (1 / own if own and change.column == "curve_radius_m" else own for own in (change.old, change.new))
    return float(np.nan_to_num(abs(new - old), nan=1)) * (change.to_km - change.from_km)


def _profile(stretches: list[TrackChange]) -> Iterator[InputChange]:
    alike = _grouped(stretches, lambda own: (own.line, own.column, math.isnan(own.old), math.isnan(own.new)))
    for (line, *_), own in alike.items():
        joined = own[:1]
        for change in own[1:]:
            if change.from_km == joined[-1].to_km and _stretch(change) == _stretch(joined[-1]):
                joined[-1] = joined[-1]._replace(to_km=change.to_km)
            else:
                joined.append(change)
        summed = len(joined) > _MOST_STRETCHES
        for change in [max(joined, key=_extent_of)] if summed else joined:
            values = {"line": line, "span": _span(change.from_km, change.to_km), "change": _stretch(change)}
            whole = _span(joined[0].from_km, joined[-1].to_km)
            said = (
                Message("notice.stretches", count=len(joined), whole=whole, **values)
                if summed
                else Message("notice.stretch", **values)
            )
            yield InputChange("profile", said, _extent_of(change))


def _unit_of(column: Column) -> str:
    return column.own_unit.symbol if column.unit else ""


def _row_name(table: Table, key: tuple[str, ...], row: Cells) -> list[Any]:
    return [
        Message("notice.term", word=row[name]) if name == "direction" else _shown(row[name], _unit_of(table[name]))
        for name in key
        if row[name] is not None
    ]


def _cell_shown(table: Table, column: Column, row: Cells) -> Message:
    return Message("notice.cell", title=_title(table, column), value=_shown(row[column.name], _unit_of(column)))


def _rows(differences: Differences, table: Table, key: tuple[str, ...]) -> Iterator[InputChange]:
    """Each row that was added or removed, and each cell that changed, in a table whose rows have a key."""
    before, after = ({tuple(row[name] for name in key): row for row in rows} for rows in differences[table.name])
    what, stated = Message(f"notice.of_{table.name}"), [own for own in table.columns if own.name not in key]
    for name, row in (before | after).items():
        subject = Message("notice.subject", what=what, name=_row_name(table, key, row))
        if name not in after:
            yield InputChange(table.name, Message("notice.removed", subject=subject))
        elif name not in before:
            cells = [_cell_shown(table, column, row) for column in stated if row[column.name] is not None]
            code = "notice.added_with" if cells else "notice.added"
            yield InputChange(table.name, Message(code, subject=subject, cells=cells[:_MOST_NAMED]), 0.0)
        for column in stated if name in before and name in after else ():
            old, new = before[name][column.name], row[column.name]
            if old != new and not (column.name == "ruling_grade_permille" and None not in (old, new)):
                change = _from_to(old, new, _unit_of(column))
                said = Message("notice.changed", subject=subject, title=_title(table, column), change=change)
                yield InputChange(f"{table.name} {column.name}", said, _size(old, new))


def _curve(side: Snapshot, view: str, column: str, locomotive: str) -> Any:
    """Its speeds and its forces, as two rows."""
    own = side[view][side[view]["locomotive"] == locomotive]
    return own[["speed_kmh", column]].astype(float).dropna().sort_values("speed_kmh").to_numpy().T


def _curves(differences: Differences, view: str, column: str, title: Message) -> Iterator[InputChange]:
    """For each class whose curve differs, the speed at which it differs most. A new class's stated curve is no news."""
    known = set(differences.old["locomotives"]["locomotive"]) & set(differences.new["locomotives"]["locomotive"])
    for name in sorted(differences[view].values("locomotive") & known):
        before, after = (_curve(side, view, column, name) for side in (differences.old, differences.new))
        speeds = np.union1d(before[0], after[0])
        old, new = (
            np.interp(speeds, own[0], own[1], left=np.nan, right=np.nan).round() if own.size else speeds * np.nan
            for own in (before, after)
        )
        sizes = np.nan_to_num(np.abs(new - old) / np.maximum(np.fmax(old, new), 1))
        if len(places := np.flatnonzero(np.isnan(old) != np.isnan(new))) or sizes.any():
            top = int(sizes.argmax() if sizes.any() else places[0])
            pair = [None if np.isnan(own[top]) else float(own[top]) for own in (old, new)]
            speed, change = figure(speeds[top], "km/h"), _from_to(pair[0], pair[1], "kgf")
            said = Message("notice.curve", locomotive=name, title=title, speed=speed, change=change)
            yield InputChange(view, said, _size(*pair))


def _members(side: Snapshot, name: str) -> list[Message] | Message:
    rows = [row for row in side.rows("sets") if row["set"] == name]
    return [
        Message(
            "notice.helpers" if row["control"] == "helper" else "notice.units",
            units=row["count"] or 1,
            locomotive=row["locomotive"],
        )
        for row in rows
    ] or Message("notice.not_given")


def _summed_up(differences: Differences) -> Iterator[InputChange]:
    for view, column in _SUMMED_UP.items():
        for name in sorted(differences[view].values(column)):
            if view == "sets":
                old, new = (_members(side, name) for side in (differences.old, differences.new))
                yield InputChange(view, Message("notice.set", name=name, old=old, new=new))
            else:
                yield InputChange(view, Message(f"notice.of_{view}", name=name))


def _evidence(differences: Differences) -> Iterator[InputChange]:
    """How many records each campaign gained, lost or had corrected, and each new train that failed."""
    for view, kind in ID_COLUMNS.items():
        before, after = (
            {
                (row["campaign"], row[kind]): {
                    name: cell for name, cell in row.items() if name not in (*JUDGING_COLUMNS, *_OF_THE_LOG)
                }
                for row in rows
            }
            for rows in differences[view]
        )
        added = [row for key, row in after.items() if key not in before]
        for code, rows in {
            "notice.records_added": added,
            "notice.records_removed": [row for key, row in before.items() if key not in after],
            "notice.records_corrected": [row for key, row in after.items() if before.get(key, row) != row],
        }.items():
            for campaign, own in _grouped(rows, lambda row: row["campaign"]).items():
                places = few_names(row.get("section") or row.get("line") or row["locomotive"] for row in own)
                records = Message(f"notice.count_{kind}", count=len(own))
                said = Message(code, campaign=campaign, count=len(own), records=records, places=places)
                yield InputChange(view, said, len(own))
        for row in (row for row in added if row.get("outcome") in ("stalled", "slipped")):
            train = {name: row[name] for name in ("trial", "section", "locomotive")}
            said = Message(f"notice.train_{row['outcome']}", load=figure(row["train_mass_t"], "t"), **train)
            yield InputChange("failures", said)


def input_changes(differences: Differences) -> list[InputChange]:
    """Every change, topic by topic, and the largest of each topic first."""
    effort, (measured, surveyed) = CAMPAIGN_TABLES["effort"], _measured_grades(differences)
    keys = {name: CAMPAIGN_TABLES[name].key for name in _BY_ROW if name not in _NOT_BY_ROW}
    found = [
        *([InputChange("method", Message("notice.method"))] if differences.method_corrected else []),
        *_campaigns(differences.old, differences.new),
        *_ruling_grades(differences, differences.track | surveyed),
        *_profile(differences.stretches),
        *measured,
        *(
            change
            for name, key in (keys | {"official_loads": _OFFICIAL_KEY}).items()
            for change in _rows(differences, CAMPAIGN_TABLES[name], key)
        ),
        *(
            change
            for column in effort.columns
            if column.kind == "force"
            for change in _curves(differences, "effort", column.name, _title(effort, column))
        ),
        *_curves(differences, "measured_effort", "tractive_kgf", Message("notice.effort_in_service")),
        *_summed_up(differences),
        *_evidence(differences),
        *_settings(differences),
    ]
    by_topic = _grouped(found, lambda change: change.topic).values()
    return [change for own in by_topic for change in sorted(own, key=lambda change: -change.size)]
