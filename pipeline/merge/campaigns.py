"""Campaigns, in their order, merged into one network with one set of settings."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from drawbar.pipeline.ingest.checks.effort import points_out_of_line
from drawbar.pipeline.ingest.checks.network import flat_sections
from drawbar.pipeline.ingest.files.folder import SETTINGS_FILE
from drawbar.pipeline.ingest.findings import Origin
from drawbar.pipeline.ingest.rows import CarTypeRow, JourneyRow, LocomotiveRow, SectionRow, StatedTables, by_name
from drawbar.pipeline.ingest.settings import explain
from drawbar.pipeline.merge.brakes import latest_brake_table
from drawbar.pipeline.merge.directions import StationNames
from drawbar.pipeline.merge.effort import MergedEffort, latest_curves
from drawbar.pipeline.merge.ledger import Ledger, Replacement, shown
from drawbar.pipeline.merge.official import official_loads
from drawbar.pipeline.merge.rows import MergedRows, MergedSets
from drawbar.pipeline.merge.track import LineNames, MergedCharts
from drawbar.pipeline.merge.verdicts import judged
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.cars import CAR_TYPES
from drawbar.pipeline.schema.inputs.fleet import LOCOMOTIVES, MOTORS, NOTCH_EFFORT
from drawbar.pipeline.schema.inputs.journeys import JOURNEYS
from drawbar.pipeline.schema.inputs.tables import ADHESION, CAMPAIGN_TABLES, RUNS, SECTIONS, TRIALS
from drawbar.pipeline.schema.settings import Settings


class _MergedSettings:
    """Each setting as the last campaign to state it has it."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._values: dict[str, Any] = {}
        self._origins: dict[str, Origin] = {}

    def lay(self, given: dict[str, object], order: int, campaign: str) -> None:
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
                fault = Message(
                    "merge.cars_crossed", other=kept, value=self._values[kept], file=self._origins[kept].path
                )
                yield self._origins[later].problem(later, fault)

    def finish(self) -> Settings:
        """The merged settings; or, if any is refused, the defaults."""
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


@dataclass(frozen=True)
class Layer:
    """What one campaign states."""

    name: str
    records: StatedTables
    settings: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Overlay:
    """The merged network, with its faults and warnings. Names are spelt as written, until `link` matches them."""

    records: StatedTables
    settings: Settings
    problems: list[Problem]
    notices: list[Message]


def _numbered(campaign: StatedTables, order: int) -> StatedTables:
    """Every table, with copies of the campaign's rows that have its `order`."""
    own = StatedTables()
    for name in CAMPAIGN_TABLES:
        by_name(own)[name] = [row | {"order": order} for row in by_name(campaign).get(name, [])]
    return own


def _merged_records(campaigns: Iterable[StatedTables], ledger: Ledger) -> StatedTables:
    sections, fleet = MergedRows[SectionRow](SECTIONS, ledger), MergedRows[LocomotiveRow](LOCOMOTIVES, ledger)
    effort, sets, charts, lines = MergedEffort(ledger), MergedSets(ledger), MergedCharts(ledger), LineNames(ledger)
    cars, stations = MergedRows[CarTypeRow](CAR_TYPES, ledger), StationNames(ledger)
    journeys = MergedRows[JourneyRow](JOURNEYS, ledger)
    tables = [_numbered(campaign, order) for order, campaign in enumerate(campaigns)]
    for own in tables:
        lines.fill_in(own, sections.by_id)
        effort.lay(own["effort"], fleet.by_id)
        fleet.lay(own["locomotives"])
        cars.lay(own["car_types"])
        journeys.lay(own["journeys"])
        sets.lay(own["sets"])
        sections.lay(own["sections"])
        stations.note(sections.by_id)
        charts.lay(own)
    rated = sections.finish()
    merged: StatedTables = {
        "sections": rated,
        **charts.finish(rated),
        "locomotives": fleet.finish(),
        "effort": effort.finish(fleet.by_id),
        "notch_effort": latest_curves((own["notch_effort"] for own in tables), NOTCH_EFFORT, ledger),
        "motors": latest_curves((own["motors"] for own in tables), MOTORS, ledger),
        "sets": sets.finish(),
        "overhauls": [row for own in tables for row in own["overhauls"]],
        "brake_rules": latest_brake_table((own["brake_rules"] for own in tables), ledger),
        "car_types": cars.finish(),
        "runs": judged(stations.runs(row for own in tables for row in own["runs"]), RUNS, ledger),
        "trials": judged((stations.directed(row, "trials") for own in tables for row in own["trials"]), TRIALS, ledger),
        "journeys": journeys.finish(),
        "adhesion": judged((row for own in tables for row in own["adhesion"]), ADHESION, ledger),
    }
    merged["official_loads"] = official_loads(
        [row for own in tables for row in own["official_loads"]], merged, stations
    )
    return merged


def merge(campaigns: Iterable[StatedTables]) -> StatedTables:
    """All the campaigns' tables as one set. Tests accumulate; other rows change only where a later one says so."""
    return _merged_records(campaigns, Ledger())


def overlay(layers: list[Layer], unreadable: Container[str] = ()) -> Overlay:
    """As `merge`, with the settings, faults and warnings. The faults of an `unreadable` table are left out."""
    ledger = Ledger()
    records, merged_settings = _merged_records((layer.records for layer in layers), ledger), _MergedSettings(ledger)
    for order, layer in enumerate(layers):
        merged_settings.lay(layer.settings, order, layer.name)
    settings = merged_settings.finish()
    problems = [problem for table, found in ledger.problems.items() if table not in unreadable for problem in found]
    warnings = [*points_out_of_line(records["effort"]), *flat_sections(records["sections"], records["profile"])]
    return Overlay(records, settings, problems, [*warnings, *ledger.notices()])
