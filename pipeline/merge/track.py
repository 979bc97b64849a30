"""Every line's chart: its profile, curves and tunnels from all the campaigns, placed by all its equations."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from drawbar.pipeline.ingest.chart.kilometres import Kilometres, Place
from drawbar.pipeline.ingest.chart.stretches import as_stretches, spoken_features
from drawbar.pipeline.ingest.checks.network import StatedTables
from drawbar.pipeline.ingest.checks.rules import grouped, problem_at, row_problems
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.merge.centreline import centreline_of
from drawbar.pipeline.merge.features import LAID_OVER, with_feature
from drawbar.pipeline.merge.ledger import Ledger
from drawbar.pipeline.merge.profile import laid_over
from drawbar.pipeline.messages.problems import nearest
from drawbar.pipeline.physics.chainage import Chainage, chainage_of

TABLES = ("profile", "curves", "tunnels", "equations", "centreline")


def _is_sound(table: str, rows: list[Stated]) -> bool:
    """Otherwise the reader has refused them."""
    return not any(row.get("faulty") for row in rows) and not any(row_problems(table, rows))


def _standing_equations(rows: list[Stated], ledger: Ledger) -> list[Stated]:
    """A later campaign's replaces one at the same kilometre."""
    standing: dict[float, Stated] = {}
    for row in rows:
        before = standing.get(row["back_km"])
        if before and before["order"] == row["order"] and before["ahead_km"] != row["ahead_km"]:
            message = f"km {row['back_km']:g} has another equation in row {before['row']}. Keep one."
            ledger.problems["equations"].append(problem_at(row, "back_km", message))
        standing[row["back_km"]] = row
    return list(standing.values())


def _kilometres(equations: list[Stated], ledger: Ledger) -> Kilometres:
    chainage = chainage_of([(row["back_km"], row["ahead_km"]) for row in equations])
    if chainage is None:
        message = (
            "one equation lies in the kilometres that another skips. List them as met going forward, and check them."
        )
        ledger.problems["equations"].append(problem_at(equations[-1], "back_km", message))
    return Kilometres(chainage or Chainage(), max((row["order"] for row in equations), default=-1))


def _in_own_kilometres(stretch: Stated, chainage: Chainage) -> Iterator[Stated]:
    """Cut at each equation, so that each part has one `shift_km` to its true distances."""
    if not chainage:
        yield stretch
        return
    start, end = stretch["from_km"], stretch["to_km"]
    for low, high in pairwise([start, *(float(km) for km in chainage.breaks_km if start < km < end), end]):
        shift = float(chainage.shifts_km[chainage.breaks_km.searchsorted(high)])
        yield stretch | {"from_km": round(low - shift, 9), "to_km": round(high - shift, 9), "shift_km": shift}


class Charts:
    """Rows are gathered first, since a later campaign's equation moves the earlier ones."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._rows: StatedTables = {table: [] for table in TABLES}
        self._spoken: dict[tuple[int, str], list[str]] = {}

    def lay(self, own: StatedTables) -> None:
        for table in TABLES:
            self._rows[table] += own.pop(table)

    def _stretches(self, rows: list[Stated], line: Kilometres) -> list[Stated]:
        """Of one line, each campaign's laid over those before."""
        by_campaign = defaultdict[int, dict[str, list[Stated]]](lambda: defaultdict(list))
        for row in rows:
            by_campaign[row["order"]][row["file"]].append(row)
        stretches: list[Stated] = []
        for order, files in by_campaign.items():
            with self.ledger.finding("profile") as findings:
                later = [stretch for own in files.values() for stretch in as_stretches(own, line, findings)]
            spoken = {file: self._spoken[order, file] for file in files}
            stretches = laid_over(stretches, later, spoken, line.chainage, self.ledger)
        return stretches

    def _line(self, own: StatedTables, sections: list[Stated]) -> list[Stated]:
        """Its stretches; or, if its rows cannot be placed, one with no kilometres, which is only carried along."""
        before = len(self.ledger.problems["profile"])
        unplaced = [own["profile"][0] | {"from_km": None, "to_km": None}]
        if not all(_is_sound(table, own[table]) for table in TABLES):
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
            for place in (Place(row, end) for row in sections for end in ("from_km", "to_km")):
                if place.row.get(place.column) is not None:
                    line.bounds(place, findings)
        return [part for stretch in stretches for part in _in_own_kilometres(stretch, line.chainage)]

    def _refuse_unknown_lines(self, by_line: dict[str, dict[str, list[Stated]]]) -> None:
        names = [rows[0]["line"] for rows in by_line["profile"].values()]
        for table in TABLES[1:]:
            for key, (row, *_) in by_line[table].items():
                if key not in by_line["profile"]:
                    message = f"'{row['line']}' has no profile for this to lie on. {nearest(row['line'], names)}"
                    self.ledger.problems["profile"].append(problem_at(row, "line", message))

    def finish(self, sections: list[Stated]) -> StatedTables:
        by_file = defaultdict(list)
        for row in self._rows["profile"]:
            by_file[row["order"], row["file"]].append(row)
        self._spoken = {key: spoken_features(rows) for key, rows in by_file.items()}
        by_line, on_line = (
            {table: grouped(rows, "line") for table, rows in self._rows.items()},
            grouped(sections, "line"),
        )
        self._refuse_unknown_lines(by_line)
        merged: StatedTables = {table: [] for table in TABLES}
        for key, (first, *_) in by_line["profile"].items():
            own = {table: by_line[table].get(key, []) for table in TABLES}
            if _is_sound("equations", own["equations"]):
                own["equations"] = _standing_equations(own["equations"], self.ledger)
            own["profile"] = self._line(own, on_line.get(key, []))
            for table, rows in own.items():
                merged[table] += rows if table == "profile" else [row | {"line": first["line"]} for row in rows]
        return merged
