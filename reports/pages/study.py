"""A study as one HTML page."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.messages.language import codes
from drawbar.pipeline.schema.outputs.study import Plot, Study, StudyRow
from drawbar.reports.charts.drawing import SERIES, drawing
from drawbar.reports.pages.html import write_page
from drawbar.reports.publish.ownership import make_room
from drawbar.reports.tables import PrintedTable, cell
from drawbar.reports.wording import DASH, Wording, blank

_UNITS = {
    "_kgf_per_t": "kgf/t",
    "_permille": "‰",
    "_kmh": "km/h",
    "_kgf": "kgf",
    "_km": "km",
    "_m": "m",
    "_t": "t",
    "_pct": "%",
    "_cv": "CV",
    "_kw": "kW",
}
_DIGITS = {"kgf/t": 2, "‰": 1, "km": 2, "%": 2}
_WORDS = ("direction", "rail", "governed_by")
_METHOD = re.compile(r"(american|italian|baum|work|load|cost)_((forward_|reverse_)?(length_m|m|coefficient|rank))")
_GROUPS = {
    "ranks": r".*rank",
    "lengths": r"length_m|.*_permille|(american|italian|baum|work)_(length_m|forward_m|reverse_m)",
    "coefficients": r".*coefficient",
    "trains": r"locomotive|(rating|gross|bouscaren|trains)_.*",
    "money": r".*",
}
"""The route table is long, so it is shown in parts. A column goes to the first whose pattern it fits."""


@dataclass(frozen=True, kw_only=True)
class _TitledTable(PrintedTable):
    title: str
    half: bool
    """It is narrow enough to stand beside another."""


def _unit(column: str) -> str:
    per = "_per_" in column and not column.endswith("_kgf_per_t")
    return "" if per else next((unit for ending, unit in _UNITS.items() if column.endswith(ending)), "")


def _title(say: Wording, column: str, with_unit: bool = True) -> str:
    way = re.search(r"_(forward|reverse)", column)
    stem = column.replace(way[0], "") if way else column
    if grade := re.fullmatch(r"on_(\d+)_t", column):
        text = f"{grade[1]}‰"
    elif method := _METHOD.fullmatch(column):
        text = say(f"method_{method[1]}") + f", {say('both_ways')}" * (not way and method[4] != "rank")
    else:
        text = say(f"study_{stem}") if f"page.study_{stem}" in codes() else say.title(stem, "")
    return text + (f", {say(way[1])}" if way else "") + f" ({_unit(column)})" * bool(with_unit and _unit(column))


def _shown(say: Wording, column: str, value: Any) -> str:
    if blank(value):
        return DASH
    if isinstance(value, str):
        return say(value) if column in _WORDS else value
    if column == "k_t" or column.startswith("bouscaren") or column.endswith(("load_t", "gain_t")):
        return say.number(value, 1)
    if _unit(column) or isinstance(value, int) or abs(value) >= 100 or value == 0:
        return say.number(value, _DIGITS.get(_unit(column), 0))
    return say.number(value, 2 if abs(value) >= 1 or "coefficient" in column else 3 if abs(value) >= 0.1 else 4)


def _table(say: Wording, title: str, rows: list[StudyRow], columns: list[str], turned: bool) -> _TitledTable:
    cells = [
        [cell(_title(say, column)) for column in columns],
        *([cell(_shown(say, column, row.get(column))) for column in columns] for row in rows),
    ]
    cells = [list(line) for line in zip(*cells, strict=True)] if turned else cells
    lead = say(f"about_{title}") if f"page.about_{title}" in codes() else ""
    return _TitledTable(cells[0], cells[1:], lead=lead, title=say(f"table_{title}"), half=len(cells[0]) <= 5)


def _tables(say: Wording, name: str, rows: list[StudyRow]) -> list[_TitledTable]:
    columns = [column for column in dict.fromkeys(column for row in rows for column in row) if column != "flags"]
    if name == "ranges":
        pairs: dict[str, StudyRow] = {}
        for row in rows:
            pair = f"{say.number(row['outside'], 3)} → {say.number(row['inside'], 3)}"
            shown = " · ".join(
                say.number(row[column], 1) for column in ("tunnel_grade_permille", "tunnel_grade_full_permille")
            )
            pairs.setdefault(pair, {"pair": pair})[f"on_{row['grade_permille']}_t"] = shown
        table = _table(say, name, list(pairs.values()), list(next(iter(pairs.values()))), False)
        return [replace(table, head=[cell(head.text.removesuffix(" (t)")) for head in table.head])]
    if name != "routes":
        return [_table(say, name, rows, columns, name == "locomotives" and len(rows) <= 8)]
    groups: dict[str, list[str]] = {group: [] for group in _GROUPS}
    for column in columns[1:]:
        groups[next(group for group, pattern in _GROUPS.items() if re.fullmatch(pattern, column))].append(column)
    return [_table(say, group, rows, ["line", *chosen], True) for group, chosen in groups.items() if chosen]


def _chart(say: Wording, plot: Plot) -> Markup:
    with drawing(say, (5, 3.1), 0.85) as chart:
        for index, (label, x, y) in enumerate(plot.series):
            kept = slice(None, None, len(x) // 1000 + 1)
            line = chart.axes.plot(x[kept], y[kept], marker="o" if len(x) == 1 else "", **SERIES[index % len(SERIES)])
            chart.key(line, _title(say, label, False) if plot.labels_are_columns else label)
        lowest = min(np.nanmin(y, initial=np.inf) for _, _, y in plot.series)
        bottom, top = chart.axes.get_ylim()
        bottom = 1 if plot.y == "virtual_height" else min(bottom, 0) if lowest < 0 else 0
        chart.axes.set_ylim(bottom, plot.top or top + 0.04 * (top - bottom))
        return chart.svg(say(plot.title), _title(say, plot.x), _title(say, plot.y))


def write_study(study: Study, out: Path, say: Wording) -> Path:
    name = f"study-{study.name}.html"
    make_room(out, [name])
    return write_page(
        out / name,
        "pages/study.html",
        say,
        title=say(f"title_{study.name}"),
        subtitle=say.notice(study.basis.said),
        notes=[say.notice(note) for note in study.notes],
        charts=[(" · ".join(filter(None, [say(plot.title), plot.subject])), _chart(say, plot)) for plot in study.plots],
        tables=[table for name, rows in study.tables.items() if rows for table in _tables(say, name, rows)],
    )
