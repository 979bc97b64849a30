"""An engineering study as one HTML page: its notes, its charts and its tables.

A study's columns follow what was asked, so their titles and units are worked out from their names.
"""

import re
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from typing import Any

from markupsafe import Markup

from drawbar.pipeline.messages.language import codes
from drawbar.pipeline.schema.outputs.study import Plot, Study, StudyRow
from drawbar.reports.charts.svg import SERIES, Chart, Pen, extent, numbered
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
_MOST_POINTS = 1000
"""Of a curve: more than a screen can show."""
_MOST_SIDE_BY_SIDE = 8
"""Up to this many locomotives, each gets a column, which fits a page better than a row."""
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
    """By the name's ending. A ratio such as `cost_per_t` has its unit in its title."""
    per = "_per_" in column and not column.endswith("_kgf_per_t")
    return "" if per else next((unit for ending, unit in _UNITS.items() if column.endswith(ending)), "")


def _title(say: Wording, column: str) -> str:
    """A column's title without its unit. `on_20_t` is the load on a grade of 20‰."""
    if grade := re.fullmatch(r"on_(\d+)_t", column):
        return f"{grade[1]}‰"
    way, method = re.search(r"_(forward|reverse)", column), _METHOD.fullmatch(column)
    stem = column.replace(way[0], "") if way else column
    if method:
        title = say(f"method_{method[1]}")
    else:
        title = say(f"study_{stem}") if f"page.study_{stem}" in codes() else say.title(stem, "")
    if way:
        return say("one_way", title=title, direction=way[1])
    return say("both_ways", title=title) if method and method[4] != "rank" else title


def _title_and_unit(say: Wording, column: str) -> str:
    return f"{_title(say, column)} ({_unit(column)})" if _unit(column) else _title(say, column)


def _shown(say: Wording, column: str, value: Any) -> str:
    """A cell, with the decimals that suit its unit, or else its size."""
    if blank(value):
        return DASH
    if isinstance(value, str):
        return say(value) if column in _WORDS else value
    if column == "k_t" or column.startswith("bouscaren") or column.endswith(("load_t", "gain_t")):
        return say.number(value, 1)
    if _unit(column) or isinstance(value, int) or abs(value) >= 100 or value == 0:
        return say.number(value, _DIGITS.get(_unit(column), 0))
    return say.number(value, 2 if abs(value) >= 1 or "coefficient" in column else 3 if abs(value) >= 0.1 else 4)


def _table(say: Wording, title: str, rows: list[StudyRow], columns: list[str], transposed: bool) -> _TitledTable:
    cells = [
        [cell(_title_and_unit(say, column)) for column in columns],
        *([cell(_shown(say, column, row.get(column))) for column in columns] for row in rows),
    ]
    cells = [list(line) for line in zip(*cells, strict=True)] if transposed else cells
    lead = say(f"about_{title}") if f"page.about_{title}" in codes() else ""
    return _TitledTable(cells[0], cells[1:], lead=lead, title=say(f"table_{title}"), half=len(cells[0]) <= 5)


def _tunnel_table(say: Wording, rows: list[StudyRow]) -> _TitledTable:
    """The grades inside a tunnel: a row for each pair of adhesions, and a column for each grade outside."""
    pairs: dict[str, StudyRow] = {}
    for row in rows:
        pair = f"{say.number(row['outside'], 3)} → {say.number(row['inside'], 3)}"
        inside = (say.number(row[column], 1) for column in ("tunnel_grade_permille", "tunnel_grade_full_permille"))
        pairs.setdefault(pair, {"pair": pair})[f"on_{row['grade_permille']}_t"] = " · ".join(inside)
    columns = list(next(iter(pairs.values())))
    table = _table(say, "ranges", list(pairs.values()), columns, transposed=False)
    return replace(table, head=[cell(_title(say, column)) for column in columns])


def _tables(say: Wording, name: str, rows: list[StudyRow]) -> list[_TitledTable]:
    """One of the study's tables as the page sets it, which for the routes is in several parts."""
    columns = [column for column in dict.fromkeys(column for row in rows for column in row) if column != "flags"]
    if name == "ranges":
        return [_tunnel_table(say, rows)]
    if name != "routes":
        return [_table(say, name, rows, columns, name == "locomotives" and len(rows) <= _MOST_SIDE_BY_SIDE)]
    groups: dict[str, list[str]] = {group: [] for group in _GROUPS}
    for column in columns[1:]:
        groups[next(group for group, pattern in _GROUPS.items() if re.fullmatch(pattern, column))].append(column)
    return [_table(say, group, rows, ["line", *chosen], True) for group, chosen in groups.items() if chosen]


def _chart(say: Wording, plot: Plot) -> Markup:
    """The upright axis starts at zero or below; a virtual height, which is never under 1, starts there."""
    labels, xs, ys = zip(*plot.series, strict=True)
    bottom = 1.0 if plot.y == "virtual_height" else extent(0, *ys, margin=0)[0]
    top = plot.top or extent(bottom, *ys)[1]
    chart = Chart(
        numbered(say, extent(*xs, margin=0), _title_and_unit(say, plot.x), 6),
        numbered(say, (bottom, top), _title_and_unit(say, plot.y)),
        left=62,
    )
    for label, x, y, line in zip(labels, xs, ys, cycle(SERIES)):
        kept = slice(None, None, len(x) // _MOST_POINTS + 1)
        pen = line if len(x) > 1 else Pen(line.colour, shape="circle", fill=line.colour)
        chart.plot(x[kept], y[kept], pen, _title(say, label) if plot.labels_are_columns else say.language.word(label))
    return chart.svg(say(plot.title))


def write_study(study: Study, out: Path, say: Wording) -> Path:
    """Write the study's page in the folder `out`, and return its path."""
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
