"""Files and sheets that are not read, and whether one could be a table that a rating rests on."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drawbar.pipeline.ingest.files.folder import WORKBOOKS, is_log_folder, listing
from drawbar.pipeline.ingest.files.grid import TEXTS, Grid, sheet_grids, text_grid
from drawbar.pipeline.ingest.sources import is_ignored, stem_of, table_in
from drawbar.pipeline.ingest.tables import vocabulary as says
from drawbar.pipeline.ingest.tables.headers import matches_in
from drawbar.pipeline.ingest.tables.merged_header import under_one_header
from drawbar.pipeline.ingest.tables.vocabulary import figure_in, is_number, spaced
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.inputs.workbook_layout import INSTRUCTIONS_SHEET
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading, is_among
from drawbar.pipeline.store.authorship import is_ours

_PICTURES = re.compile(r"\.(?:jpe?g|png|gif|bmp|tiff?|heic|webp|svg|mp4|mov|avi|py|r|m|ipynb|sh|bat|lnk)")
_DOCUMENTS = re.compile(r"\.(?:pdf|docx?|odt|rtf|md|html?|pptx?|dwg|dxf)")
_VERSION = re.compile(r"\b(?:v?\d+|old|new|copy|of|de|copia|final|rev\w*|backup|bak|viej[oa]s?|nuev[oa]s?|draft|csv)\b")
_OF_A_LOCOMOTIVE = re.compile(r"\b(?:effort|tractive|traction|esfuerzos?|traccion|power|potencia|brak\w+|freno)\b")
_OUR_RESULTS = re.compile(r"adjusted t\b|f kgf per t\b")
"""Headers of the published views, which people save beside their tables."""
_LINE_TABLES = {
    "curves": (says.CURVE, says.RADIUS),
    "tunnels": (says.TUNNEL,),
    "equations": (says.EQUATION,),
    "profile": (says.PROFILE, says.GRADE),
}
_LIMIT_TABLES = ("sections", "locomotives", "effort", "brake_rules", "official_loads")
_SECTION_LIMITS = {"ruling_grade_permille", "siding_length_m", "coupler_limit_kgf", "descent_limit_t"}
_HEADER_WITHIN = 30
_DEEPEST = 6
"""Subfolders are searched this far down, which also ends a loop of links."""
_STORE_MARK = "state.json"


@dataclass(frozen=True)
class Unread:
    """A file that is not read; or one `sheet` of it, with its `grid`.

    For a hidden sheet, `gives_way_to` has the tables on the visible sheets, of which it may be an old copy.
    """

    label: str
    path: Path
    sheet: str = ""
    grid: Grid | None = None
    gives_way_to: frozenset[str] = frozenset()

    @property
    def is_own_sheet(self) -> bool:
        """One of several in a workbook, and so known by its own name."""
        return bool(self.sheet) and self.label.endswith(f"[{self.sheet}]")

    @property
    def is_instructions(self) -> bool:
        """The first sheet of the workbook that `init` writes. It gets no warning, but may not hide a table."""
        return self.is_own_sheet and fold(self.sheet) in INSTRUCTIONS_SHEET


def files_under(folder: Path, label: str, reading: Reading) -> Iterator[Unread]:
    """The files of a subfolder. A store, a folder of logs, or one that cannot be opened, is named as a whole."""
    try:
        whole = (folder / _STORE_MARK).exists() or is_log_folder(folder) or label.count("/") >= _DEEPEST
        inside = [] if whole else listing(folder)
    except OSError:
        inside = []
    if not inside:
        yield Unread(label, folder)
    for path in inside:
        own = f"{label}/{path.name}"
        if not is_ignored(own, reading):
            yield from files_under(path, own, reading) if path.is_dir() else [Unread(own, path)]


def _table_by_name(name: str, loosely: bool) -> str:
    """The table that a file's name suggests, as `curves 2019` does; or nothing.

    If `loosely`, any name that speaks of grades, curves, tunnels or equations counts.
    """
    said = spaced(re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", name))
    if (table := table_in(Reading(), _VERSION.sub("", said) or said)) in (*_LINE_TABLES, *_LIMIT_TABLES):
        return table
    said = re.sub(r"\b\w\b|\b(?:east|north|este|norte|rail|no)\b", "", said)
    if not loosely or any(other.search(said) for other in (says.HARMLESS, says.PAPERWORK, _OF_A_LOCOMOTIVE)):
        return ""
    return next((table for table, subjects in _LINE_TABLES.items() if any(s.search(said) for s in subjects)), "")


def _table_by_header(cells: list[Any], name: str, reading: Reading) -> str:
    """The table that a row would be the header of."""
    named = {
        table.name: {found.column.name for found in matches_in(cells, table, reading).values()}
        for table in (*CAMPAIGN_TABLES.values(), LOG)
    }
    if "train_mass_t" in named["runs"] and "cars" in named["runs"] or {"time_s", "speed_kmh"} <= named["logs"]:
        return ""
    headings = [spaced(cell) for cell in cells if isinstance(cell, str)]
    if any(map(_OUR_RESULTS.match, headings)):
        return ""
    telling = [text for text in headings if not says.HARMLESS.search(text) and not says.NOT_THE_TRAIN.search(text)]

    def speaks_of(*subjects: re.Pattern[str]) -> bool:
        return any(subject.search(text) for subject in subjects for text in telling)

    placed = bool(named["profile"] & {"from_km", "position_km"}) or speaks_of(says.KILOMETRE)
    of_stations = any(says.STATION.search(text) for text in (spaced(name), *headings))
    of_speeds = "speed_kmh" in named["sections"]
    could_be = {
        "sections": "section" in named["sections"]
        and (bool(named["sections"] & _SECTION_LIMITS) or speaks_of(says.LOAD, says.COUPLER, says.SIDING)),
        "brake_rules": "fall_permille" in named["brake_rules"]
        and bool(named["brake_rules"] & {"brake_pct", "t_per_brake"}),
        "equations": {"back_km", "ahead_km"} <= named["equations"],
        "profile": placed and (speaks_of(says.GRADE) or ("elevation_m" in named["profile"] and not of_stations)),
        "curves": placed and ("curve_radius_m" in named["curves"] or speaks_of(says.RADIUS)),
        "tunnels": (placed or "length_m" in named["tunnels"])
        and not of_speeds
        and any(says.TUNNEL.search(text) for text in headings),
        "motors": {"locomotive", "motor_current_a", "tractive_kgf"} <= named["motors"] and not of_speeds,
        "effort": {"locomotive", "speed_kmh"} < named["effort"],
        "locomotives": "locomotive" in named["locomotives"]
        and bool(named["locomotives"] & {"mass_t", "adhesive_mass_t"}),
    }
    return next((table for table, could in could_be.items() if could), "")


def _table_by_content(grid: Grid, name: str, reading: Reading) -> str:
    """The table that a header near the top of a grid suggests, with figures under it; or nothing."""
    joined = under_one_header(grid, CAMPAIGN_TABLES["profile"], reading)
    rows = [cells[:100] for _, cells in joined.rows[:_HEADER_WITHIN]]
    for index, cells in enumerate(rows):
        heads_figures = any(_has_figures(below) for below in rows[index + 1 : index + 4])
        short = [cell for cell in cells if isinstance(cell, str) and 0 < len(cell.split()) <= 5]
        is_header = len(short) > 1 and not any(map(is_number, cells))
        if is_header and heads_figures and (table := _table_by_header(short, name, reading)):
            return table
    return ""


def _has_figures(cells: list[Any]) -> bool:
    return any(figure_in(cell) is not None or re.fullmatch(r"\d+\+\d+", str(cell)) for cell in cells)


def _table_in_grid(grid: Grid, names: list[str], reading: Reading) -> str:
    """The table that a grid's content or `names` suggest. One with no figures is a note or an empty template."""
    if not any(_has_figures(cells) for _, cells in grid.rows):
        return ""
    by_name = (_table_by_name(name, loosely=True) for name in names)
    return _table_by_content(grid, " ".join(names), reading) or next(filter(None, by_name), "")


def _opened(item: Unread, reading: Reading) -> dict[str, Grid] | None:
    """Its grids by their sheets' names; None if it is not in a format that is read."""
    if item.grid:
        return {item.sheet: item.grid}
    try:
        if item.path.suffix.lower() in WORKBOOKS:
            sheets = sheet_grids(item.path, item.label)
            return {name: grid for name, grid in sheets.items() if not is_among(reading.ignore.sheets, name)}
        if item.path.suffix.lower() in TEXTS:
            return {"": text_grid(item.path, item.label, CAMPAIGN_TABLES["profile"], reading)}
    except (InputError, OSError):
        pass
    return None


def _suspected_table(item: Unread, tables: set[str], reading: Reading) -> str:
    """The table that an unread file or sheet could be; or nothing.

    A drawing or a document named for a table that the campaign has is taken to be that table's source.
    """
    stem, ending = stem_of(item.path), item.path.suffix.lower()
    if item.path.is_dir() or _PICTURES.fullmatch(ending) or (ending == ".xlsx" and is_ours(item.path)):
        return ""
    if _DOCUMENTS.fullmatch(ending):
        table = _table_by_name(stem, loosely=False)
        return table if table in _LINE_TABLES and table not in tables else ""
    if (grids := _opened(item, reading)) is None:
        return _table_by_name(stem, loosely=True)
    beside_a_table = item.is_own_sheet and bool(table_in(reading, stem, item.path.name))
    names = [] if beside_a_table else [stem]
    found = (_table_in_grid(grid, [sheet, *names], reading) for sheet, grid in grids.items())
    return next((table for table in found if table and table not in item.gives_way_to), "")


def _advice(item: Unread, table: str, tables: set[str]) -> Message:
    kind, name = ("sheets", item.sheet) if item.is_own_sheet else ("files", item.label)
    quoted = json.dumps(name, ensure_ascii=False)
    if table in tables:
        fix = Message("unread.table_exists", table=table)
    elif item.path.suffix.lower() not in (*TEXTS, *WORKBOOKS):
        fix = Message("unread.other_format", table=table)
    elif "/" in item.label and not item.sheet:
        fix = Message("unread.in_subfolder", table=table)
    else:
        fix = Message("unread.name_the_table", table=table, quoted=quoted)
    return Message("unread.file", table=table, fix=fix, key=kind, quoted=quoted)


def unread_problems(unread: list[Unread], tables: set[str], reading: Reading) -> list[tuple[str, Problem]]:
    """A problem for each item that could hold grades, curves, tunnels or limits, with the table that it could be.

    `tables` are those that the campaign has.
    """
    suspects = ((item, _suspected_table(item, tables, reading)) for item in unread)
    return [(table, Problem(_advice(item, table, tables), item.label)) for item, table in suspects if table]
