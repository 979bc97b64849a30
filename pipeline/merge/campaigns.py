"""Campaigns, in their order, made into one network."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from drawbar.pipeline.ingest.chart.forms import flat_sections
from drawbar.pipeline.ingest.checks.effort import points_out_of_line
from drawbar.pipeline.ingest.checks.network import StatedTables
from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.files.folder import SETTINGS_FILE
from drawbar.pipeline.ingest.findings import Origin, origin_of
from drawbar.pipeline.ingest.settings import explain
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.merge.effort import Curves
from drawbar.pipeline.merge.ledger import Ledger, Replacement, shown
from drawbar.pipeline.merge.rows import Definitions, Sets
from drawbar.pipeline.merge.track import Charts
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.physics.track import SIGNS
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.store.documents import StatedSettings

UNNAMED = "main"
_ON_A_LINE = ("profile", "curves", "tunnels", "equations", "centreline")


class LineNames:
    """A row with no line is on the only one that its campaign, and those before it, name."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._known: dict[str, str] = {}
        self._made_up = False

    @staticmethod
    def _needs_line(section: Stated, earlier: dict[str, Stated]) -> bool:
        had_one = earlier.get(id_key(section["section"] or ""), {}).get("line")
        return not had_one and section.get("from_km") is not None and section.get("ruling_grade_permille") is None

    def _learn(self, rows: list[Stated]) -> None:
        for row in rows:
            if row.get("line") and id_key(row["line"]) not in self._known:
                self._known[id_key(row["line"])] = row["line"]
                if self._made_up:
                    values = {"campaign": row.get("campaign", ""), "line": row["line"], "unnamed": UNNAMED}
                    self.ledger.said.append(Message("second_line", **values))

    def fill_in(self, own: StatedTables, sections: dict[str, Stated]) -> None:
        """In one campaign's rows, in place. `sections` are the earlier ones."""
        self._learn([*own["profile"], *(row for row in own["sections"] if row.get("from_km") is not None)])
        rows = [(table, row) for table in _ON_A_LINE for row in own[table] if not row.get("line")]
        rows += [("sections", r) for r in own["sections"] if not r.get("line") and self._needs_line(r, sections)]
        if rows and not self._known:
            self._known[UNNAMED], self._made_up = UNNAMED, True
        for table, row in rows:
            if len(self._known) == 1:
                row["line"] = next(iter(self._known.values()))
            elif not row.get("faulty"):
                row["faulty"] = True
                message = (
                    f"it is blank, and the railway has several lines: {', '.join(self._known.values())}. Name one."
                )
                self.ledger.problems[table].append(problem_at(row, "line", message))


class Choices:
    """The merged settings."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._values: dict[str, Any] = {}
        self._origins: dict[str, Origin] = {}

    def lay(self, given: StatedSettings, order: int, campaign: str) -> None:
        origin = Origin(order, campaign, SETTINGS_FILE, None)
        for key, value in given.items():
            self._origins[key] = origin
            if key == "instruments" and isinstance(value, dict):
                self._values[key] = self._values.get(key, {}) | value
            elif value is not None:
                self._values[key] = value
                self.ledger.restated("settings", key, key)
            elif key in self._values:
                self.ledger.note(
                    Replacement("setting_cleared", origin, "settings", key, key, shown(self._values.pop(key)))
                )

    def _clashes(self) -> Iterator[Problem]:
        light, heavy = ends = ("lightest_car_t", "heaviest_car_t")
        if light in self._values and heavy in self._values and self._values[light] > self._values[heavy]:
            kept, later = sorted(ends, key=self._origins.__getitem__)
            if self._origins[kept] != self._origins[later]:
                message = (
                    f"it does not fit the {kept} of {shown(self._values[kept])} kept from "
                    f"{self._origins[kept].path}: the lightest car would outweigh the heaviest. Give both."
                )
                yield self._origins[later].problem(later, message)

    def finish(self) -> Settings:
        """The defaults stand in for settings that are refused."""
        self.ledger.problems["settings"] += self._clashes()
        try:
            return Settings(**self._values)
        except ValidationError as error:
            last = max(self._origins.values())
            self.ledger.problems["settings"] += [
                replace(problem, file=self._origins.get(problem.column, last).path)
                for problem in explain(error, SETTINGS_FILE, list(Settings.model_fields))
            ]
            return Settings()


def official_loads(rows: list[Stated], ledger: Ledger) -> list[Stated]:
    """A cap stays until a later row says `no` to it, so a new book that is silent about caps lifts none."""
    standing: dict[tuple[str, str, str, float | None], Stated] = {}
    for row in (row for row in rows if not row.get("faulty")):
        for direction in [row["direction"]] if row.get("direction") else SIGNS:
            key = id_key(row["section"]), direction, id_key(row["locomotive"]), row.get("car_mass_t")
            before = standing.get(key)
            if before and before["order"] == row["order"]:
                message = f"row {before['row']} gives this load too. Keep one."
                ledger.problems["official_loads"].append(problem_at(row, "gross_t", message))
            elif before and before.get("cap") and row.get("cap") is None:
                message = f"it is blank, and {origin_of(before, 'cap')} made this load a cap. Write yes or no."
                ledger.problems["official_loads"].append(problem_at(row, "cap", message))
            standing[key] = row | {"direction": direction}
    return list(standing.values())


@dataclass(frozen=True)
class Layer:
    """What one campaign states."""

    name: str
    records: Mapping[str, list[Stated]]
    settings: StatedSettings = field(default_factory=dict)


@dataclass(frozen=True)
class Overlay:
    """Names in `records` are spelt as they were written, until `link` matches them."""

    records: StatedTables
    settings: Settings
    problems: list[Problem]
    notices: list[Message]


def _merged_records(campaigns: Iterable[Mapping[str, list[Stated]]], ledger: Ledger) -> StatedTables:
    sections, fleet = (Definitions(CAMPAIGN_TABLES[name], ledger) for name in ("sections", "locomotives"))
    curves, sets, charts, lines = Curves(ledger), Sets(ledger), Charts(ledger), LineNames(ledger)
    tests: StatedTables = {name: [] for name in CAMPAIGN_TABLES}
    for order, campaign in enumerate(campaigns):
        own = {name: [row | {"order": order} for row in campaign.get(name, [])] for name in CAMPAIGN_TABLES}
        lines.fill_in(own, sections.by_id)
        curves.lay(own.pop("effort"), fleet.by_id)
        fleet.lay(own.pop("locomotives"))
        sets.lay(own.pop("sets"))
        sections.lay(own.pop("sections"))
        charts.lay(own)
        for name, rows in own.items():
            tests[name] += rows
    rated = sections.finish()
    return tests | {
        "sections": rated,
        **charts.finish(rated),
        "locomotives": fleet.finish(),
        "effort": curves.finish(fleet.by_id),
        "sets": sets.finish(),
        "official_loads": official_loads(tests["official_loads"], ledger),
    }


def merge(campaigns: Iterable[Mapping[str, list[Stated]]]) -> StatedTables:
    """Tests accumulate, and definitions change only as far as a later campaign states. No campaign is altered."""
    return _merged_records(campaigns, Ledger())


def overlay(layers: list[Layer], unreadable: Container[str] = ()) -> Overlay:
    """`merge`, with the settings, faults and warnings. Rows that may rest on an `unreadable` table are not faulted."""
    ledger = Ledger()
    records, choices = _merged_records((layer.records for layer in layers), ledger), Choices(ledger)
    for order, layer in enumerate(layers):
        choices.lay(layer.settings, order, layer.name)
    settings = choices.finish()
    problems = [problem for table, found in ledger.problems.items() if table not in unreadable for problem in found]
    doubts = [*points_out_of_line(records["effort"]), *flat_sections(records["sections"], records["profile"])]
    return Overlay(records, settings, problems, [*doubts, *ledger.notices()])
