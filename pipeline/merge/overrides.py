"""Which of a campaign's values later campaigns override."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from drawbar.pipeline.ingest.chart.stretches import FEATURES
from drawbar.pipeline.ingest.files.folder import SETTINGS_FILE
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import SetRow, StatedRow, StatedTables, by_name, grouped
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.merge.campaigns import Layer, merge
from drawbar.pipeline.merge.effort import KINDS, curve_in, curves_in
from drawbar.pipeline.merge.ledger import first_few, shown
from drawbar.pipeline.merge.profile import KilometreRange, LineProfile, is_sound, kilometres, span_of
from drawbar.pipeline.merge.rows import control_of
from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.physics.chainage import Chainage
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES

_ITEMS_SHOWN = 20


class Override(NamedTuple):
    """A value in an earlier campaign's `file`, and the later campaign `by` which it is changed."""

    by: str
    file: str
    item: Message


def _states(row: StatedRow, column: str) -> bool:
    return column in row or column in cleared_by(row)


def _changed(name: str, own: object, final: object) -> Message:
    return Message("merge.item", name=name, detail=Message("merge.change", old=shown(own), new=shown(final)))


def _cells(layer: Layer, final: StatedTables) -> Iterator[Override]:
    for table in (CAMPAIGN_TABLES[name] for name in ("sections", "locomotives", "car_types")):
        id_column, merged = table.key[0], grouped(by_name(final)[table.name], table.key[0])
        for key, (row, *_) in grouped(by_name(layer.records).get(table.name, []), id_column).items():
            last = merged[key][0]
            for column in table.types:
                if column != id_column and _states(row, column) and row.get(column) != last.get(column):
                    item = _changed(f"{row.get(id_column)}, {column}", row.get(column), last.get(column))
                    yield Override(origin_of(last, column).campaign, row["file"], item)


def _last_to_state(later: list[Layer], table: str, id_column: str, key: str, columns: tuple[str, ...]) -> str:
    for layer in reversed(later):
        rows = grouped(by_name(layer.records).get(table, []), id_column).get(key, [])
        if any(_states(row, column) for row in rows for column in columns):
            return layer.name
    return ""


def _curves(layer: Layer, later: list[Layer], final: StatedTables) -> Iterator[Override]:
    merged = grouped(final["effort"], "locomotive")
    for key, rows in grouped(layer.records.get("effort", []), "locomotive").items():
        for kind in KINDS:
            by = _last_to_state(later, "effort", "locomotive", key, kind)
            for column in kind:
                own, last = curve_in(rows, column), curve_in(merged.get(key, []), column)
                if speeds := [speed for speed in own if speed not in last or own[speed][column] != last[speed][column]]:
                    name = f"{rows[0]['locomotive']}, {column}"
                    item = Message("merge.item", name=name, detail=Message("merge.speeds", speeds=speeds))
                    yield Override(by, rows[0]["file"], item)


def _recorders_curves(layer: Layer, final: StatedTables) -> Iterator[Override]:
    for table in (CAMPAIGN_TABLES["motors"], CAMPAIGN_TABLES["notch_effort"]):
        merged, figures = curves_in(by_name(final)[table.name], table), [c.name for c in table.columns if c.numeric]
        for key, rows in curves_in(by_name(layer.records).get(table.name, []), table).items():
            own, last = ({tuple(map(row.get, figures)) for row in curve} for curve in (rows, merged[key]))
            if own != last:
                name = f"{rows[0].get('locomotive')}, {table.name} {key[1] or ''}".strip()
                yield Override(merged[key][0]["campaign"], rows[0]["file"], verbatim(name))


def _members(rows: list[SetRow]) -> str:
    return " + ".join(sorted(f"{row.get('count', 1):g} × {row.get('locomotive')} {control_of(row)}" for row in rows))


def _sets(layer: Layer, later: list[Layer], then: StatedTables, final: StatedTables) -> Iterator[Override]:
    before, after = (grouped(side["sets"], "set") for side in (then, final))
    for key, (row, *_) in grouped(layer.records.get("sets", []), "set").items():
        own, last = _members(before[key]), _members(after[key])
        if own.casefold() != last.casefold():
            yield Override(
                _last_to_state(later, "sets", "set", key, ("set",)), row["file"], _changed(row["set"], own, last)
            )


def _profile(layer: Layer, then: StatedTables, final: StatedTables) -> Iterator[Override]:
    merged = grouped(list(filter(is_sound, final["profile"])), "line")
    own = [row for row in then["profile"] if is_sound(row) and row.get("campaign") == layer.name]
    for key, rows in grouped(own, "line").items():
        line, spans = LineProfile(merged[key]), defaultdict[tuple[str, str], list[KilometreRange]](list)
        for row in rows:
            for part, last in line.under(span_of(row)):
                for column in ("grade_permille", *FEATURES):
                    if last and (row.get(column) or 0) != (last.get(column) or 0):
                        spans[last["campaign"], column].append(part)
        for (by, column), parts in spans.items():
            item = Message("merge.item", name=f"{rows[0]['line']}, {column}", detail=kilometres(parts, Chainage()))
            yield Override(by, rows[0]["file"], item)


def _settings(layer: Layer, later: list[Layer]) -> Iterator[Override]:
    for key, value in layer.settings.items():
        last = next((other for other in reversed(later) if key in other.settings), layer)
        if key != "simulated" and last.settings[key] != value:
            yield Override(last.name, SETTINGS_FILE, _changed(key, value, last.settings[key]))


def overridden(layers: list[Layer], name: str) -> Iterator[Message]:
    """A notice for each file of the named campaign and each later campaign that changes what the file says."""
    place = [layer.name for layer in layers].index(name)
    layer, later = layers[place], layers[place + 1 :]
    if not later:
        return
    then, final = (merge(one.records for one in some) for some in (layers[: place + 1], layers))
    items = defaultdict(list)
    for found in (
        *_cells(layer, final),
        *_profile(layer, then, final),
        *_curves(layer, later, final),
        *_recorders_curves(layer, final),
        *_sets(layer, later, then, final),
        *_settings(layer, later),
    ):
        if found.by and found.by != name:
            items[found.by, found.file].append(found.item)
    for (by, file), named in items.items():
        yield Message("overridden", campaign=name, later=by, file=file, items=first_few(named, _ITEMS_SHOWN))
