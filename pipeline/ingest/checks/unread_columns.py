"""Columns of a campaign's tables that are not read, and whether leaving one out could raise a rating.

Each check takes an unread column and the columns that are read, and returns what the column could be, or None.
"""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.checks.alternatives import alternatives_advice, splits_table
from drawbar.pipeline.ingest.files.cells import Percent, fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables import vocabulary as says
from drawbar.pipeline.ingest.tables.headers import match
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.vocabulary import figure_in, spaced, unit_in
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import NO, SHARPEST_RADIUS_M, STEEPEST_PERMILLE, Table
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import BARE_TONS, spellings

_WIDEST_RADIUS_M = 20_000
"""A wider curve resists too little to matter."""
_LEAST_BARE_RADIUS = 150
"""Numbers with no unit that all stay under this are likelier speeds or codes than radii."""
_YEARS = (1825, 2100)
"""From the first railway on. These are radii of real curves too, so only a heading can tell the two apart."""
_LEAST_ADHESIVE_SHARE = 0.3
"""Of the whole mass. A steam engine with its tender has about this much on its coupled axles."""
_RISES = re.compile(r"[+↑↗/▲]|\+?1|[rsum]|up\w*|ris\w+|asc\w*|climb\w*|su[bv]\w+|ramp\w*|steig\w*|mont\w+|salita")
_FALLS = re.compile(r"[-−–↓↘\\▼]|[-−]1|[fdbpg]|dn|(?:down|fall|desc|baj|pend|pent|gef|disc)\w*")
_FALL_WORD = re.compile(
    r"(?:down(?:hill|wards?)?|fall(?:s|ing)?|desc(?:en[dst]\w*|iende)?|baj(?:a|ada|ando)?|pend(?:iente)?|pente"
    r"|gef(?:alle)?|discesa)(?:grade|gradient|slope)?"
)
"""Narrower than `_FALLS`, so that it fits no name or remark such as Downham or `fallen rock`."""
_LEVELS = re.compile(r"[0=→lhn]|level|flat|horiz\w*|nivel|eben|palier")
_GRADE_CELL = re.compile(r"[-+]?1 ?(?:in|en|:) ?\d{2,}.*|[-+]?[\d.,]+ ?[%‰]")
_RADIUS_CELL = re.compile(r"r ?= ?\d{2,}.*")
_NEAR = re.compile(r"\b(?:near|before|after|to|from|of|no \D|old|former|junction|cerca|antes|tras|sin|fuera)\b")
_AT_A_SPEED = re.compile(r"\d ?(?:km ?h|mph)\b")
_LONGEST_NAME = 4
"""Words. More than this is a sentence about a tunnel, and not its name."""


class Suspicion(NamedTuple):
    """What a column could be, and the column that would read it, if the table has one."""

    what: Message
    column: str = ""
    like_years: bool = False


@dataclass(frozen=True)
class ReadColumns:
    """The figures in the columns that are read, by name; and the tables that the campaign has."""

    figures: dict[str, list[float | None]]
    tables: set[str]

    def has(self, name: str) -> bool:
        return name in self.figures

    def stated(self, name: str) -> list[float]:
        return [figure for figure in self.figures.get(name, []) if figure is not None]


@dataclass(frozen=True)
class UnreadColumn:
    """A column that is not read, with its cell in each row of data."""

    heading: str
    cells: list[Any]

    def says(self, *subjects: re.Pattern[str]) -> bool:
        """Whether its heading has a keyword of any of these subjects."""
        return any(subject.search(spaced(self.heading)) for subject in subjects)

    def is_in(self, kind: str) -> bool:
        """Whether its heading gives a unit of this dimension."""
        unit = unit_in(self.heading)
        return unit in spellings(kind) or (kind == "mass" and unit in BARE_TONS)

    @cached_property
    def texts(self) -> list[str]:
        """Each filled cell. A dash is kept, since it may be a sign."""
        shown = (f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in self.cells if cell is not None)
        return [text.strip().lower() for text in shown if text.strip()]

    @cached_property
    def figures(self) -> list[float]:
        """Its numbers other than 0, if it is mostly numbers."""
        found = [figure for cell in self.cells if (figure := figure_in(cell)) is not None]
        worded = {str(cell) for cell in self.cells if not is_blank(cell) and figure_in(cell) is None}
        return [figure for figure in found if figure] if len(found) >= len(worded) else []

    @property
    def has_amounts(self) -> bool:
        """Whether any cell is a number other than 0, or an error or uncalculated formula that may hide one."""
        return any(figure_in(cell) or fault_of(cell) for cell in self.cells)

    @property
    def is_described(self) -> bool:
        """Whether its heading names something that no rating uses, such as cant, a remark or a station."""
        return self.says(says.HARMLESS, says.REMARK, says.STATION)


def _is_proportional(ones: list[float | None], others: list[float | None]) -> bool:
    """Whether two series are the same but for their unit and their rounding."""
    pairs = [(abs(a), abs(b)) for a, b in zip(ones, others, strict=False) if a is not None and b is not None]
    total = sum(other for _, other in pairs)
    if len(pairs) < 2 or not total or not (ratio := sum(one for one, _ in pairs) / total):
        return False
    slack = 0.02 * ratio * total / len(pairs)
    return all(math.isclose(one, ratio * other, rel_tol=0.02, abs_tol=slack) for one, other in pairs)


def _steps(starts: list[float | None], ends: list[float | None]) -> list[float | None]:
    return [None if start is None or end is None else end - start for start, end in zip(starts, ends, strict=False)]


def _repeats_the_profile(unread: UnreadColumn, read: ReadColumns) -> bool:
    """Whether its figures are the stretches' lengths, places or heights, whatever it is called."""
    own = [figure_in(cell) for cell in unread.cells]
    if sum(figure is not None for figure in own) < max(len(own) - 1, 2):
        return False
    starts = read.figures.get("from_km") or read.figures.get("position_km", [])
    lengths = _steps(starts, read.figures.get("to_km") or starts[1:])
    grades = read.figures.get("grade_permille", [])
    rises = [None if a is None or b is None else a * b for a, b in zip(lengths, grades, strict=False)]
    steps = _steps(own, own[1:])
    pairs = [(own, lengths), (own, rises), *((steps, way[skip:]) for way in (lengths, rises) for skip in (0, 1))]
    return any(_is_proportional(*pair) for pair in pairs)


def _grades_by_name(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    written = any(map(_GRADE_CELL.fullmatch, unread.texts)) or any(isinstance(cell, Percent) for cell in unread.cells)
    named = unread.is_in("grade") or (unread.says(says.GRADE) and not unit_in(unread.heading))
    if not unread.is_described and (written or (named and unread.has_amounts)):
        return Suspicion(Message("could_hold.grades"), "grade_permille")
    return None


def _grades_by_figures(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """Figures with no unit that are of a grade's size, some positive and some negative."""
    if (
        unread.is_described
        or unread.says(says.MEASURE)
        or unit_in(unread.heading)
        or len(set(map(abs, unread.figures))) < 2
    ):
        return None
    if -STEEPEST_PERMILLE <= min(unread.figures) < 0 < max(unread.figures) <= STEEPEST_PERMILLE:
        return Suspicion(Message("could_hold.grades"), "grade_permille")
    return None


def _signs(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """Beside grades that are all positive, a column that could say which of them fall.

    One cell that is a word for a fall is enough. Letters and symbols count only in a column of nothing but signs.
    """
    if not read.has("grade_permille") or read.has("rise_or_fall") or min(read.stated("grade_permille"), default=0) < 0:
        return None
    marks = {text if len(text) < 3 else fold(text) for text in unread.texts}
    rises, falls = set(filter(_RISES.fullmatch, marks)), set(filter(_FALLS.fullmatch, marks))
    only_signs = all(map(_LEVELS.fullmatch, marks - rises - falls))
    by_cells = only_signs and bool(falls) and (bool(rises) or any(len(mark) > 2 for mark in falls))
    by_heading = (
        unread.says(says.SIGN, says.GRADE) and not unread.is_described and len(marks) <= 3 and not unread.figures
    )
    if any(map(_FALL_WORD.fullmatch, marks)) or by_cells or by_heading:
        return Suspicion(Message("could_hold.signs"), "rise_or_fall")
    return None


def _radii_by_name(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    curve = unread.says(says.CURVE) and not unread.says(says.MEASURE) and not read.stated("curve_radius_m")
    named = (curve or unread.says(says.RADIUS)) and unread.has_amounts and not unread.is_described
    written = any(map(_RADIUS_CELL.fullmatch, unread.texts)) and not read.stated("curve_radius_m")
    return (
        Suspicion(Message("could_hold.curves"), "curve_radius_m")
        if named or (written and "curves" not in read.tables)
        else None
    )


def _radii_by_figures(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """Figures that could be radii or degrees of curve, and are not the profile's own lengths or heights."""
    if not unread.figures or unread.is_described or unread.says(says.MEASURE) or read.stated("curve_radius_m"):
        return None
    unit, sizes = unit_in(unread.heading), sorted(map(abs, unread.figures))
    like_years = not unit and _YEARS[0] <= min(unread.figures) and max(unread.figures) <= _YEARS[1]
    if not unit:
        counts = len(sizes) > 2 and all(after - before == 1 for before, after in pairwise(sizes))
        fits = not counts and not (like_years and unread.says(says.WORKS_DATE)) and sizes[-1] >= _LEAST_BARE_RADIUS
    else:
        fits = unread.is_in("length") and spellings("length")[unit].name in ("m", "ft", "yd", "chains")
    middle = sizes[len(sizes) // 2] * (spellings("length")[unit].factor if unit and fits else 1)
    is_curvature = unread.is_in("radius") and not unread.is_in("length") and not unit.startswith(("per", "por"))
    if is_curvature or (
        fits and SHARPEST_RADIUS_M <= middle <= _WIDEST_RADIUS_M and not _repeats_the_profile(unread, read)
    ):
        return Suspicion(Message("could_hold.radii"), "curve_radius_m", like_years)
    return None


def _names_a_tunnel(text: str) -> bool:
    said = spaced(text)
    return bool(says.TUNNEL.search(said)) and len(said.split()) <= _LONGEST_NAME and not _NEAR.search(said)


def _tunnels_by_name(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    marked = any(not is_blank(text) and fold(text) not in NO.split("|") for text in unread.texts)
    listed_apart = "tunnels" in read.tables and not read.has("grade_permille") and not read.has("outcome")
    if unread.says(says.TUNNEL) and marked and not read.has("tunnel") and not listed_apart:
        return Suspicion(Message("could_hold.tunnels"), "tunnel")
    return None


def _tunnels_by_cells(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    if read.has("tunnel") or "tunnels" in read.tables or unread.says(says.STATION):
        return None
    return Suspicion(Message("could_hold.tunnels"), "tunnel") if any(map(_names_a_tunnel, set(unread.texts))) else None


def _load_limits(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    if not unread.has_amounts or unread.says(says.NOT_THE_TRAIN, says.REMARK):
        return None
    bare = not unit_in(unread.heading) and not unread.is_described
    if unread.says(says.COUPLER) and (bare or unread.is_in("force")) and not unread.says(says.MEASURE):
        return Suspicion(Message("could_hold.coupler_limit"), "coupler_limit_kgf")
    if unread.says(says.LOAD, says.LIMIT) and (bare or unread.is_in("mass")):
        return Suspicion(Message("could_hold.load_limit"))
    return None


def _section_limits(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    if not unread.has_amounts or unread.says(says.NOT_THE_TRAIN, says.REMARK):
        return None
    if unread.says(says.SIDING) and (unread.is_in("length") or max(unread.figures, default=math.inf) >= 20):
        return Suspicion(Message("could_hold.length_limit"), "siding_length_m")
    if unread.is_in("mass"):
        return Suspicion(Message("could_hold.load_limit"))
    return Suspicion(Message("could_hold.coupler_limit"), "coupler_limit_kgf") if unread.is_in("force") else None


def _ruling_grades(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """A section that is placed on a line takes its grades from the profile, and any others only describe it."""
    on_a_line = read.has("from_km") and not read.stated("ruling_grade_permille")
    return (
        Suspicion(Message("could_hold.grades"), "ruling_grade_permille")
        if not on_a_line and _grades_by_name(unread, read)
        else None
    )


def _adhesive_masses(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    if read.has("adhesive_mass_t") or not unread.has_amounts:
        return None
    masses = read.figures.get("mass_t", [])
    shares = [
        own / whole for cell, whole in zip(unread.cells, masses, strict=False) if whole and (own := figure_in(cell))
    ]
    part_of_it = bool(shares) and _LEAST_ADHESIVE_SHARE <= min(shares) < 1 and max(shares) <= 1
    if unread.says(says.ADHESIVE) and (unread.is_in("mass") or not unit_in(unread.heading)):
        return Suspicion(Message("could_hold.adhesive_weight"), "adhesive_mass_t")
    if unread.is_in("mass") and part_of_it and not unread.says(says.NOT_THE_TRAIN):
        return Suspicion(Message("could_hold.adhesive_weight"), "adhesive_mass_t")
    return None


def _effort_limits(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """Starting or continuous figures that would hold a locomotive below what its power alone allows."""
    if not unread.has_amounts:
        return None
    if unread.says(says.STARTING) and unread.is_in("force") and not read.has("starting_effort_kgf"):
        return Suspicion(Message("could_hold.starting_effort"), "starting_effort_kgf")
    if unread.says(says.CONTINUOUS) and unread.is_in("speed") and not read.has("min_speed_kmh"):
        return Suspicion(Message("could_hold.continuous_speed"), "min_speed_kmh")
    if _AT_A_SPEED.search(spaced(unread.heading)) and unread.says(says.EFFORT) and "effort" not in read.tables:
        return Suspicion(Message("could_hold.effort_point"), "tractive_kgf")
    unbounded = read.has("power_kw") and not read.has("min_speed_kmh") and "effort" not in read.tables
    if unread.says(says.CONTINUOUS) and unread.is_in("force") and unbounded:
        return Suspicion(Message("could_hold.continuous_effort"))
    return None


def _lower_efforts(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    if unread.has_amounts and unread.is_in("force") and unread.says(says.LIMIT, says.CONTINUOUS, says.ADHESIVE):
        return Suspicion(Message("could_hold.effort_limit"), "tractive_kgf")
    return None


def _grades_met(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """In a table of tests a percentage may be anything, so the heading must speak of a grade."""
    return _grades_by_name(unread, read) if unread.says(says.GRADE) and not read.has("grade_permille") else None


def _temperatures(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    air = unread.says(says.TEMPERATURE) and not unread.says(says.NOT_THE_AIR)
    if air and unread.has_amounts and not read.has("temperature_c"):
        return Suspicion(Message("could_hold.temperature"), "temperature_c")
    return None


def _brake_requirements(unread: UnreadColumn, read: ReadColumns) -> Suspicion | None:
    """Any figures in a brake table may be a further condition on a train."""
    if not unread.has_amounts or unread.says(says.REMARK, says.PAPERWORK):
        return None
    column = "t_per_brake" if unread.is_in("mass") else "" if read.has("brake_pct") else "brake_pct"
    return Suspicion(Message("could_hold.brake_requirement"), column)


_CHECKS: dict[str, tuple[Callable[[UnreadColumn, ReadColumns], Suspicion | None], ...]] = {
    "profile": (
        _signs,
        _tunnels_by_name,
        _radii_by_name,
        _grades_by_name,
        _load_limits,
        _tunnels_by_cells,
        _radii_by_figures,
        _grades_by_figures,
    ),
    "curves": (_radii_by_name, _tunnels_by_name, _load_limits),
    "tunnels": (_radii_by_name, _load_limits),
    "equations": (_radii_by_name, _load_limits),
    "sections": (_load_limits, _section_limits, _ruling_grades, _radii_by_name, _tunnels_by_name),
    "locomotives": (_load_limits, _adhesive_masses, _effort_limits),
    "effort": (_lower_efforts,),
    "sets": (_load_limits,),
    "brake_rules": (_brake_requirements,),
    "runs": (_temperatures, _grades_met),
    "trials": (_temperatures,),
    "adhesion": (_tunnels_by_name, _grades_met),
}
"""By table, the likeliest first."""
_KEPT_IN = {"curve_radius_m": "curves", "tunnel": "tunnels", "coupler_limit_kgf": "sections", "tractive_kgf": "effort"}


def _advice(name: str, suspicion: Suspicion, table: Table, read: ReadColumns, has_heading: bool) -> Message:
    column, quoted = suspicion.column, json.dumps(name, ensure_ascii=False)
    if read.has(column):
        fix = Message("unread.column_exists", column=column)
    elif column in table.types and has_heading:
        unit = f', unit = "{unit_in(name) or "…"}"' if table[column].unit else ""
        mapping = f"columns.{table.name}.{column} = {{ column = {quoted}{unit} }}"
        fix = Message("unread.rename_or_map", column=column, mapping=mapping)
    elif column in table.types:
        fix = Message("unread.add_heading", column=column)
    elif column in _KEPT_IN:
        fix = Message("unread.other_table", table=_KEPT_IN[column])
    else:
        fix = Message("unread.no_such_limit")
    if suspicion.like_years:
        fix = sentences(fix, Message("unread.years"))
    return Message("unread.column", what=suspicion.what, fix=fix, quoted=quoted)


def _heading(place: int, layout: Layout, grid: Grid) -> str:
    """With its unit, where a row of units has one."""
    heading = "" if place >= len(layout.header) or is_blank(layout.header[place]) else str(layout.header[place]).strip()
    row, above = grid.rows[layout.start - 1]
    if row != layout.row and place < len(above) and not is_blank(above[place]):
        return f"{heading} ({above[place]})"
    return heading


def check_unread_columns(
    rows: list[Row], layout: Layout, grid: Grid, table: Table, reading: Reading, findings: Findings
) -> None:
    """Refuse each column that could be a grade, a curve, a tunnel, a limit or a choice; name any with no heading."""
    width = max((len(cells) for _, cells in rows), default=0)
    places = [place for place in range(width) if place not in layout.matches]
    if not places or table.name not in _CHECKS:
        return
    figures = {found.column.name: [figure_in(cells[at]) for _, cells in rows] for at, found in layout.matches.items()}
    read, named = ReadColumns(figures, findings.tables), {problem.column for problem in findings.problems}
    for place in places:
        unread = UnreadColumn(
            _heading(place, layout, grid), [cells[place] if place < len(cells) else "" for _, cells in rows]
        )
        has_heading = place < len(layout.header) and not is_blank(layout.header[place])
        name = str(layout.header[place]).strip() if has_heading else f"column {xl_col_to_name(place)}"
        if name in named or not unread.texts or reading.ignore.has_column(table.name, name):
            continue
        twin = match(name, table, reading)
        if twin and _is_proportional(list(map(figure_in, unread.cells)), figures.get(twin.column.name, [])):
            continue
        if splits_table(place, unread.heading, rows, layout, table.name):
            findings.problems.append(Problem(alternatives_advice(name), grid.label, layout.row, name))
        elif suspicion := next(filter(None, (check(unread, read) for check in _CHECKS[table.name])), None):
            findings.problems.append(
                Problem(_advice(name, suspicion, table, read, has_heading), grid.label, layout.row, name)
            )
        elif not has_heading and not all(map(is_blank, unread.cells)):
            findings.notices.append(Message("unknown_columns", file=grid.label, names=name))
