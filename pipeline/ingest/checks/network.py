"""The checks that span the tables of a network."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM
from drawbar.pipeline.ingest.checks.rules import grouped, problem_at
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.messages.problems import Problem, nearest
from drawbar.pipeline.physics.chainage import Chainage, chainage_of
from drawbar.pipeline.schema.arrow import Tables, typed
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.schema.records import INPUT_VIEWS

StatedTables = dict[str, list[Stated]]


def as_tables(records: StatedTables) -> Tables:
    """Every input table, typed, under its name in a release."""
    return {
        view: typed([{name: row.get(name) for name in TYPES[view]} for row in records.get(table, [])], TYPES[view])
        for table, view in INPUT_VIEWS.items()
    }


def is_stretch(row: Stated) -> bool:
    return all(row.get(name) is not None for name in ("line", "from_km", "to_km"))


def _respell(rows: list[Stated], column: str, known: Mapping[str, str], where: str = "") -> Iterator[Problem]:
    """Spell each name as its definition does. With `where`, a name that is not defined there is a fault."""
    offer = cache(lambda name: nearest(name, known.values()))
    for row in rows:
        if (name := row.get(column)) is None:
            continue
        row[column] = known.get(id_key(name), name)
        if where and id_key(name) not in known:
            yield problem_at(row, column, f"'{name}' is not in {where}. {offer(name)}")


def _distances_km(stretch: Stated) -> tuple[float, float]:
    shift = stretch.get("shift_km") or 0
    return stretch["from_km"] + shift, stretch["to_km"] + shift


def _chainage(network: StatedTables, line: str) -> Chainage:
    equations = grouped(network["equations"], "line").get(id_key(line), [])
    return chainage_of([(row["back_km"], row["ahead_km"]) for row in equations]) or Chainage()


class _ProfileExtent:
    """One line's, in the order of their starts."""

    def __init__(self, rows: list[Stated]) -> None:
        self._rows = sorted(rows, key=lambda row: _distances_km(row)[0])
        self._starts, self._ends = np.array(list(map(_distances_km, self._rows))).T

    def under(self, start_km: float, end_km: float) -> list[Stated]:
        touching = (self._ends > start_km + 1e-9) & (self._starts < end_km - 1e-9)
        return [self._rows[place] for place in np.flatnonzero(touching)]


def _coverage(
    section: Stated, span: tuple[float, float], stretches: _ProfileExtent, line: Chainage
) -> Iterator[Problem]:
    """`span` is in true distances."""
    (reached, end), under = span, stretches.under(*span)
    name = f"section '{section['section']}'" if "section" in section else f"line '{section['line']}'"
    for index, row in enumerate(under):
        (start, finish), last, first = _distances_km(row), f"{line.km_at(reached):g}", f"{row['from_km']:g}"
        hint = "or, if the kilometres jump there, give that in an equations table"
        if start > reached + TOLERANCE_KM:
            message = f"the profile has a gap from km {last} to {first}, under {name}. Fill it; {hint}."
            yield problem_at(row, "from_km", message)
        elif index and start < reached - TOLERANCE_KM:
            message = f"the profile overlaps from km {first} to {last}, under {name}. Trim a stretch; {hint}."
            yield problem_at(row, "from_km", message)
        reached = max(reached, finish)
    if reached < end - TOLERANCE_KM:
        gap = f"from km {line.km_at(reached):g} to {line.km_at(end):g}"
        yield problem_at(section, "to_km", f"the profile has a gap {gap}. Extend the profile, or shorten the section.")


def track_gaps(network: StatedTables) -> Iterator[Problem]:
    """Gaps and overlaps anywhere along each line."""
    for line, rows in grouped(list(filter(is_stretch, network["profile"])), "line").items():
        starts, ends = zip(*map(_distances_km, rows), strict=True)
        yield from _coverage(rows[0], (min(starts), max(ends)), _ProfileExtent(rows), _chainage(network, line))


def has_profile(section: Stated, lines: Mapping[str, object]) -> bool:
    return is_stretch(section) and id_key(section["line"]) in lines


def _track_problems(network: StatedTables) -> Iterator[Problem]:
    stretches = grouped(list(filter(is_stretch, network["profile"])), "line")
    lines = {line: _ProfileExtent(rows) for line, rows in stretches.items()}
    names = {key: rows[0]["line"] for key, rows in grouped(network["profile"], "line").items()}
    unsound = grouped([row for row in network["profile"] if not is_stretch(row)], "line")
    for table in ("profile", "curves", "tunnels", "equations", "centreline"):
        yield from _respell(network[table], "line", names)
    yield from _respell([run for run in network["runs"] if not run.get("section")], "line", names, "the profile")
    for section in network["sections"]:
        yield from _respell([section], "line", names, "the profile" * (section.get("ruling_grade_permille") is None))
        if has_profile(section, lines) and id_key(section["line"]) not in unsound:
            chainage = _chainage(network, section["line"])
            span = chainage.span_km(section["from_km"], section["to_km"])
            yield from _coverage(section, span, lines[id_key(section["line"])], chainage)
    one_way = {row["section"] for row in network["sections"] if not has_profile(row, names)}
    for table in ("runs", "trials"):
        for row in network[table]:
            if (
                row.get("section") in one_way
                and row.get("direction") == "reverse"
                and row.get("grade_permille") is None
            ):
                fix = "Give the section a profile" + ", or the run its grade_permille" * (table == "runs")
                yield problem_at(row, "direction", f"'{row['section']}' has only a forward ruling grade. {fix}.")


def _effort_problem(row: Stated, column: str, locomotive: Stated, low: float, high: float) -> Problem | None:
    """An effort out of all proportion to the adhesive weight. Whichever of the two was stated later is at fault."""
    weight = "adhesive_mass_t" if locomotive.get("adhesive_mass_t") else "mass_t"
    if row.get(column) is None or not locomotive.get(weight):
        return None
    if low <= (share := row[column] / locomotive[weight] / 1000) <= high:
        return None
    message = (
        f"{figure(row[column])} kgf is {share:.2f} of the adhesive weight of {row['locomotive']}, "
        f"outside {low:g} to {high:g}."
    )
    if origin_of(locomotive, weight).order > (effort := origin_of(row, column)).order:
        message = f"it does not fit the {column} kept from {effort}: {message} Correct one of them."
        return problem_at(locomotive, weight, message)
    return problem_at(row, column, f"{message} Is the unit N, kN or lbf?")


def _effort_problems(network: StatedTables) -> Iterator[Problem]:
    fleet = {row["locomotive"]: row for row in network["locomotives"]}
    for table, column, low, high in (
        ("adhesion", "tractive_kgf", 0.02, 0.65),
        ("effort", "tractive_kgf", 0, 0.8),
        ("effort", "drawbar_kgf", 0, 0.8),
        ("locomotives", "starting_effort_kgf", 0.02, 0.8),
    ):
        for row in network[table]:
            if problem := _effort_problem(row, column, fleet.get(row["locomotive"], {}), low, high):
                yield problem


def link(network: StatedTables, unreadable: set[str]) -> list[Problem]:
    """Match names across tables, in place, and return what does not fit."""
    sections, locomotives, sets = (
        {key: rows[0][column] for key, rows in grouped(network[table], column).items()}
        for table, column in (("sections", "section"), ("locomotives", "locomotive"), ("sets", "set"))
    )
    in_sections = "sections" * ("sections" not in unreadable)
    in_fleet = "locomotives" * (not unreadable & {"locomotives", "sets"})
    problems = [*_respell(network["sets"], "set", sets)]
    for table in ("runs", "trials", "official_loads"):
        problems += _respell(network[table], "section", sections, in_sections)
        problems += _respell(network[table], "locomotive", locomotives | sets, in_fleet)
    for table in ("effort", "sets", "adhesion"):
        problems += _respell(network[table], "locomotive", locomotives, in_fleet)
    for column in ("consist", "instrument", "car_type"):
        spelt = {key: rows[0][column] for key, rows in grouped(network["runs"], column).items()}
        problems += _respell(network["runs"], column, spelt)
    problems += [
        problem_at(row, "set", f"'{row['set']}' is also a locomotive. Give the set another name.")
        for row in network["sets"]
        if id_key(row["set"] or "") in locomotives
    ]
    if "profile" not in unreadable:
        problems += _track_problems(network)
    return [*problems, *_effort_problems(network)]
