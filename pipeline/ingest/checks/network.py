"""Checks that span the tables of a merged network: names, the profile under each section, and effort against mass."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cache

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM
from drawbar.pipeline.ingest.checks.effort import MOST_ADHESION
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import (
    LocomotiveRow,
    OfLocomotive,
    ProfileRow,
    SectionRow,
    StatedRow,
    StatedTables,
    by_name,
    cell_of,
    grouped,
    has_extent,
    problem_at,
    set_cells,
)
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import Problem, nearest
from drawbar.pipeline.physics.chainage import Chainage, chainage_of
from drawbar.pipeline.schema.names import id_key

FLAT_PERMILLE = 4.0
"""Few lines have nothing steeper, and few have grades of more than this many percent."""
_RATIO_PERMILLE = FLAT_PERMILLE / 10
"""A ratio under a heading of percent comes out below this."""
_MANY_STRETCHES = 4
_OUT_OF_PROPORTION = 10**0.5
"""Grades this many times slighter than the steepest of their file would be nearer to it if they were percent."""


def _spellings(rows: Iterable[StatedRow], column: str) -> dict[str, str]:
    """Each name in a column as it is first spelt, by its `id_key`."""
    return {key: cell_of(alike[0], column) for key, alike in grouped(rows, column).items()}


def _respell(rows: Iterable[StatedRow], column: str, known: Mapping[str, str]) -> None:
    """Spell each name as its definition does, in place."""
    for key, alike in grouped(rows, column).items():
        for row in alike:
            set_cells(row, {column: known.get(key, cell_of(row, column))})


def _respell_stations(sections: Iterable[SectionRow]) -> None:
    """Spell each station as it is first spelt, at either end of a section, in place."""
    known: dict[str, str] = {}
    for row in sections:
        for column in ("from_station", "to_station"):
            if name := cell_of(row, column):
                set_cells(row, {column: known.setdefault(id_key(name), name)})


def _unknown_names(rows: Iterable[StatedRow], column: str, known: Mapping[str, str], table: str) -> Iterator[Problem]:
    """Each name in a column that `table` does not define."""
    offer = cache(lambda name: nearest(name, known.values()))
    code = "network.unknown_line" if table == "profile" else "network.unknown_name"
    for row in rows:
        if (name := cell_of(row, column)) is not None and id_key(name) not in known:
            yield problem_at(row, column, Message(code, cell=name, table=table, offer=offer(name)))


def _distances_km(stretch: ProfileRow) -> tuple[float, float]:
    shift = stretch.get("shift_km", 0)
    return stretch["from_km"] + shift, stretch["to_km"] + shift


class _ProfileExtent:
    """The track that one line's stretches cover, by true distance."""

    def __init__(self, stretches: list[ProfileRow], network: StatedTables) -> None:
        self._rows = sorted(stretches, key=lambda row: _distances_km(row)[0])
        self._starts, self._ends = np.array(list(map(_distances_km, self._rows))).T
        self.span = float(self._starts[0]), float(self._ends.max())
        equations = grouped(network["equations"], "line").get(id_key(stretches[0]["line"]), [])
        self.chainage = chainage_of([(row["back_km"], row["ahead_km"]) for row in equations]) or Chainage()

    def gaps(self, owner: SectionRow | ProfileRow, span: tuple[float, float]) -> Iterator[Problem]:
        """Gaps and overlaps between two true distances. `owner` is the section, or else a row of the line."""
        reached, end = span
        if "section" in owner:
            under = Message("network.section", section=owner.get("section"))
        else:
            under = Message("network.line", line=owner["line"])
        touching = np.flatnonzero((self._ends > reached + 1e-9) & (self._starts < end - 1e-9))
        for index, row in enumerate(self._rows[place] for place in touching):
            (start, finish), last, first = _distances_km(row), float(self.chainage.km_at(reached)), row["from_km"]
            if start > reached + TOLERANCE_KM:
                yield problem_at(row, "from_km", Message("network.gap", start=last, end=first, under=under))
            elif index and start < reached - TOLERANCE_KM:
                yield problem_at(row, "from_km", Message("network.overlap", start=first, end=last, under=under))
            reached = max(reached, finish)
        if reached < end - TOLERANCE_KM:
            first, last = (float(self.chainage.km_at(distance)) for distance in (reached, end))
            yield problem_at(owner, "to_km", Message("network.profile_ends", start=first, end=last))


def track_gaps(network: StatedTables) -> Iterator[Problem]:
    """Gaps and overlaps anywhere along each line's profile."""
    for stretches in grouped(filter(has_extent, network["profile"]), "line").values():
        extent = _ProfileExtent(stretches, network)
        yield from extent.gaps(stretches[0], extent.span)


def _has_profile(section: SectionRow, lines: Container[str]) -> bool:
    return has_extent(section) and id_key(section["line"]) in lines


def _reverse_without_grade(network: StatedTables, lines: Container[str]) -> Iterator[Problem]:
    """A section with no profile has only a forward ruling grade, which says nothing of a test in reverse."""
    one_way = {row["section"] for row in network["sections"] if "section" in row and not _has_profile(row, lines)}
    for code, rows in (("network.reverse_run", network["runs"]), ("network.reverse_trial", network["trials"])):
        for row in rows:
            if row.get("section") in one_way and row.get("direction") == "reverse" and "grade_permille" not in row:
                yield problem_at(row, "direction", Message(code, section=row["section"]))


def _track_problems(network: StatedTables) -> Iterator[Problem]:
    """Lines are respelt in place. One whose profile has been refused is not checked for gaps."""
    names = _spellings(network["profile"], "line")
    trips = [run for run in network["runs"] if not run.get("section")]
    for table in ("profile", "curves", "tunnels", "equations", "centreline", "sections"):
        _respell(by_name(network)[table], "line", names)
    _respell(trips, "line", names)
    yield from _unknown_names(trips, "line", names, "profile")
    lines = grouped(network["profile"], "line")
    extents = {key: _ProfileExtent(rows, network) for key, rows in lines.items() if all(map(has_extent, rows))}
    for section in network["sections"]:
        if "ruling_grade_permille" not in section:
            yield from _unknown_names([section], "line", names, "profile")
        if _has_profile(section, extents):
            extent = extents[id_key(section["line"])]
            yield from extent.gaps(section, extent.chainage.span_km(section["from_km"], section["to_km"]))
    yield from _reverse_without_grade(network, names)


def _effort_problem(
    row: OfLocomotive, column: str, locomotive: LocomotiveRow, low: float, high: float
) -> Problem | None:
    """An effort outside these shares of the adhesive weight. Whichever of the two was stated later is at fault."""
    weight = "adhesive_mass_t" if locomotive.get("adhesive_mass_t") else "mass_t"
    force_kgf, weight_t = cell_of(row, column), cell_of(locomotive, weight)
    if force_kgf is None or not weight_t or low <= (share := force_kgf / weight_t / 1000) <= high:
        return None
    fault = Message(
        "network.effort_beyond_weight", force=force_kgf, share=share, locomotive=row["locomotive"], low=low, high=high
    )
    if origin_of(locomotive, weight).order > (effort := origin_of(row, column)).order:
        clash = Message("row.clash", other=column, origin=effort.said, fault=fault)
        return problem_at(locomotive, weight, sentences(clash, Message("network.correct_one")))
    return problem_at(row, column, sentences(fault, Message("network.force_unit")))


def _effort_problems(network: StatedTables) -> Iterator[Problem]:
    fleet = {row["locomotive"]: row for row in network["locomotives"] if "locomotive" in row}
    for rows, column, low, high in (
        (network["adhesion"], "tractive_kgf", 0.02, 0.65),
        (network["effort"], "tractive_kgf", 0, MOST_ADHESION),
        (network["effort"], "drawbar_kgf", 0, MOST_ADHESION),
        (network["motors"], "tractive_kgf", 0, MOST_ADHESION),
        (network["locomotives"], "starting_effort_kgf", 0.02, MOST_ADHESION),
    ):
        for row in rows:
            if problem := _effort_problem(row, column, fleet.get(row.get("locomotive", ""), {}), low, high):
                yield problem


def link(network: StatedTables, unreadable: set[str]) -> list[Problem]:
    """Spell each name in `network` as its definition does, in place, and return all that does not fit between tables.

    A name is not reported as unknown if the table that would define it is `unreadable`.
    """
    sections, classes = _spellings(network["sections"], "section"), _spellings(network["locomotives"], "locomotive")
    sets, problems = _spellings(network["sets"], "set"), list[Problem]()
    unknowable = unreadable | {"locomotives"} if "sets" in unreadable else unreadable

    def refer(table: str, column: str, known: Mapping[str, str], defined_in: str) -> None:
        _respell(by_name(network)[table], column, known)
        if defined_in not in unknowable:
            problems.extend(_unknown_names(by_name(network)[table], column, known, defined_in))

    _respell(network["sets"], "set", sets)
    _respell_stations(network["sections"])
    for table in ("runs", "trials", "official_loads"):
        refer(table, "section", sections, "sections")
        refer(table, "locomotive", classes | sets, "locomotives")
    for table in ("effort", "notch_effort", "motors", "sets", "overhauls", "adhesion"):
        refer(table, "locomotive", classes, "locomotives")
    for column in ("consist", "instrument", "car_type"):
        _respell(network["runs"], column, _spellings(network["runs"], column))
    _respell(network["overhauls"], "unit", _spellings(network["runs"], "instrument"))
    problems += [
        problem_at(row, "set", Message("network.set_is_locomotive", cell=row["set"]))
        for row in network["sets"]
        if id_key(row["set"]) in classes
    ]
    if "profile" not in unreadable:
        problems += _track_problems(network)
    return [*problems, *_effort_problems(network)]


def _steepest(stretches: list[ProfileRow]) -> float:
    return max((abs(row["grade_permille"]) for row in stretches), default=0.0)


def _length_km(stretches: list[ProfileRow]) -> float:
    return sum(row["to_km"] - row["from_km"] for row in stretches)


def _too_slight(under: list[ProfileRow]) -> list[ProfileRow]:
    """All of a section's grades, if none is steep; or those that look like ratios, if they are most of it."""
    if _steepest(under) < FLAT_PERMILLE:
        return under
    ratios = [row for row in under if abs(row["grade_permille"]) < _RATIO_PERMILLE]
    return ratios if len(ratios) >= _MANY_STRETCHES and 2 * _length_km(ratios) > _length_km(under) else []


def flat_sections(sections: list[SectionRow], profile: list[ProfileRow]) -> Iterator[Message]:
    """A warning for each section whose grades are so slight, beside its file's others, that their unit may differ.

    Only written grades are judged, not a survey's. A file that is flat throughout has its own warning.
    """
    graded = [row for row in filter(has_extent, profile) if row.get("grade_permille")]
    by_file = defaultdict(list)
    for row in graded:
        by_file[origin_of(row).path].append(row)
    steepest = {path: _steepest(rows) for path, rows in by_file.items()}
    lines = grouped(graded, "line")
    for section in filter(has_extent, sections):
        start, end = sorted((section["from_km"], section["to_km"]))
        under = [row for row in lines.get(id_key(section["line"]), []) if row["from_km"] < end and row["to_km"] > start]
        suspects = _too_slight(under)
        out_of_proportion = _OUT_OF_PROPORTION * _steepest(suspects)
        slight = [
            row
            for row in suspects
            if "elevation_m" not in row and steepest[origin_of(row).path] >= max(FLAT_PERMILLE, out_of_proportion)
        ]
        if slight:
            path = origin_of(slight[0]).path
            yield Message(
                "flat_section",
                file=path,
                section=section.get("section"),
                start=max(start, min(row["from_km"] for row in slight)),
                end=min(end, max(row["to_km"] for row in slight)),
                grade=_steepest(slight),
                steepest=steepest[path],
            )
