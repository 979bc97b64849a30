"""Every line's chart: its profile, curves and tunnels from all the campaigns, placed by all its equations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Final

from drawbar.pipeline.ingest.chart.kilometres import KilometreCell, LineKilometres
from drawbar.pipeline.ingest.chart.stretches import as_stretches, stated_features
from drawbar.pipeline.ingest.checks.rules import row_problems
from drawbar.pipeline.ingest.rows import (
    EquationRow,
    OnLine,
    ProfileRow,
    SectionRow,
    StatedRow,
    StatedTables,
    by_name,
    grouped,
    problem_at,
    stated_tables,
    with_cells,
)
from drawbar.pipeline.merge.centreline import centreline_of
from drawbar.pipeline.merge.features import LAID_OVER, with_feature
from drawbar.pipeline.merge.ledger import Ledger
from drawbar.pipeline.merge.profile import laid_over
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import nearest
from drawbar.pipeline.physics.chainage import Chainage, chainage_of
from drawbar.pipeline.schema.names import id_key

_UNNAMED = "main"
"""The name of a railway's only line, if no row gives it one."""
_ON_A_LINE: Final = ("profile", "curves", "tunnels", "equations", "centreline")


class LineNames:
    """Fills in blank lines: a row with none is on the only line that its campaign and those before it name."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._known: dict[str, str] = {}
        self._made_up = False

    @staticmethod
    def _needs_line(section: SectionRow, earlier: dict[str, SectionRow]) -> bool:
        had_one = earlier.get(id_key(section.get("section", "")), {}).get("line")
        return not had_one and "from_km" in section and "ruling_grade_permille" not in section

    def _learn(self, rows: list[OnLine]) -> None:
        for row in rows:
            if row.get("line") and id_key(row["line"]) not in self._known:
                self._known[id_key(row["line"])] = row["line"]
                if self._made_up:
                    values = {"campaign": row.get("campaign", ""), "line": row["line"], "unnamed": _UNNAMED}
                    self.ledger.warnings.append(Message("second_line", **values))

    def fill_in(self, own: StatedTables, sections: dict[str, SectionRow]) -> None:
        """Give one campaign's rows their line, in place. `sections` are those of earlier campaigns, by id."""
        self._learn([*own["profile"], *(row for row in own["sections"] if "from_km" in row)])
        rows: list[tuple[str, OnLine]] = [
            (table, row) for table in _ON_A_LINE for row in own[table] if not row.get("line")
        ]
        rows += [("sections", r) for r in own["sections"] if not r.get("line") and self._needs_line(r, sections)]
        if rows and not self._known:
            self._known[_UNNAMED], self._made_up = _UNNAMED, True
        for table, row in rows:
            if len(self._known) == 1:
                row["line"] = next(iter(self._known.values()))
            elif not row.get("faulty"):
                row["faulty"] = True
                fault = Message("merge.which_line", lines=self._known.values())
                self.ledger.problems[table].append(problem_at(row, "line", fault))


def _is_sound(table: str, rows: Sequence[StatedRow]) -> bool:
    """Whether the reader refused none of these rows."""
    return not any(row.get("faulty") for row in rows) and not any(row_problems(table, rows))


def _latest_equations(rows: list[EquationRow], ledger: Ledger) -> list[EquationRow]:
    """One line's equations, less those that a later campaign replaces at the same kilometre."""
    latest: dict[float, EquationRow] = {}
    for row in rows:
        before = latest.get(row["back_km"])
        if before and before["order"] == row["order"] and before["ahead_km"] != row["ahead_km"]:
            fault = Message("chart.two_equations", km=row["back_km"], row=before["row"])
            ledger.problems["equations"].append(problem_at(row, "back_km", fault))
        latest[row["back_km"]] = row
    return list(latest.values())


def _kilometres(equations: list[EquationRow], ledger: Ledger) -> LineKilometres:
    chainage = chainage_of([(row["back_km"], row["ahead_km"]) for row in equations])
    if chainage is None:
        ledger.problems["equations"].append(problem_at(equations[-1], "back_km", Message("chart.equation_skipped")))
    return LineKilometres(chainage or Chainage(), max((row["order"] for row in equations), default=-1))


def _in_own_kilometres(stretch: ProfileRow, chainage: Chainage) -> Iterator[ProfileRow]:
    """A stretch back in the railway's kilometres, cut at each equation so that each part has one `shift_km`."""
    if not chainage:
        yield stretch
        return
    start, end = stretch["from_km"], stretch["to_km"]
    for low, high in pairwise([start, *(float(km) for km in chainage.breaks_km if start < km < end), end]):
        shift = float(chainage.shifts_km[chainage.breaks_km.searchsorted(high)])
        yield stretch | {"from_km": round(low - shift, 9), "to_km": round(high - shift, 9), "shift_km": shift}


class MergedCharts:
    """The merged tables of the track. Rows are gathered first, since a later equation moves earlier rows."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._rows = stated_tables(dict.fromkeys(_ON_A_LINE, ()))
        self._features: dict[tuple[int, str], list[str]] = {}
        """The features that each profile states, by its campaign's order and its file."""

    def lay(self, own: StatedTables) -> None:
        """Take in one campaign's rows."""
        for table in _ON_A_LINE:
            by_name(self._rows)[table] += own[table]

    def _stretches(self, rows: list[ProfileRow], line: LineKilometres) -> list[ProfileRow]:
        """One line's stretches, each campaign's laid over those before."""
        by_campaign = defaultdict[int, dict[str, list[ProfileRow]]](lambda: defaultdict(list))
        for row in rows:
            by_campaign[row["order"]][row["file"]].append(row)
        stretches: list[ProfileRow] = []
        for order, files in by_campaign.items():
            with self.ledger.finding("profile") as findings:
                later = [stretch for own in files.values() for stretch in as_stretches(own, line, findings)]
            stated = {file: self._features[order, file] for file in files}
            stretches = laid_over(stretches, later, stated, line.chainage, self.ledger)
        return stretches

    def _line(self, own: StatedTables, sections: list[SectionRow]) -> list[ProfileRow]:
        """One line's stretches. If its rows are refused, one row with no kilometres keeps the line's name known."""
        before = len(self.ledger.problems["profile"])
        unplaced = [with_cells(own["profile"][0], {"from_km": None, "to_km": None})]
        if not all(_is_sound(table, own[table]) for table in _ON_A_LINE):
            return unplaced
        line = _kilometres(own["equations"], self.ledger)
        stretches = self._stretches(own["profile"], line)
        if len(self.ledger.problems["profile"]) > before or not stretches:
            return unplaced
        for feature in LAID_OVER:
            if own[feature.table]:
                stretches = with_feature(stretches, own[feature.table], feature, line, self.ledger)
        with self.ledger.finding("centreline") as findings:
            extent = min(row["from_km"] for row in stretches), max(row["to_km"] for row in stretches)
            own["centreline"] = centreline_of(own["centreline"], line, extent, findings)
        with self.ledger.finding("sections") as findings:
            for place in (KilometreCell(row, end) for row in sections for end in ("from_km", "to_km")):
                if place.column in place.row:
                    line.bounds(place, findings)
        return [part for stretch in stretches for part in _in_own_kilometres(stretch, line.chainage)]

    def _by_line(self) -> dict[str, StatedTables]:
        """The rows of each line that has a profile. A row on any other line is refused."""
        profiles = grouped(self._rows["profile"], "line")
        lines = {key: stated_tables(dict.fromkeys(_ON_A_LINE, ())) for key in profiles}
        for table in _ON_A_LINE:
            on_lines: Sequence[OnLine] = self._rows[table]
            for key, rows in grouped(on_lines, "line").items():
                if key in lines:
                    by_name(lines[key])[table] += rows
                    continue
                offer = nearest(rows[0]["line"], (own[0]["line"] for own in profiles.values()))
                fault = Message("chart.line_without_profile", cell=rows[0]["line"], offer=offer)
                self.ledger.problems["profile"].append(problem_at(rows[0], "line", fault))
        return lines

    def finish(self, sections: list[SectionRow]) -> StatedTables:
        """The five tables, with curves and tunnels laid on the profile. The ends of `sections` are checked too."""
        by_file = defaultdict(list)
        for row in self._rows["profile"]:
            by_file[row["order"], row["file"]].append(row)
        self._features = {key: stated_features(rows) for key, rows in by_file.items()}
        merged, on_line = stated_tables(dict.fromkeys(_ON_A_LINE, ())), grouped(sections, "line")
        for key, own in self._by_line().items():
            spelling = {"line": own["profile"][0]["line"]}
            if _is_sound("equations", own["equations"]):
                own["equations"] = _latest_equations(own["equations"], self.ledger)
            merged["profile"] += self._line(own, on_line.get(key, []))
            for table in _ON_A_LINE[1:]:
                by_name(merged)[table] += [with_cells(row, spelling) for row in by_name(own)[table]]
        return merged
