"""Campaigns, in their order, made into one network."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field

from drawbar.pipeline.ingest.chart.flat_sections import flat_sections
from drawbar.pipeline.ingest.effort_check import points_out_of_line
from drawbar.pipeline.ingest.network import StatedTables
from drawbar.pipeline.ingest.overlay.cells import Definitions
from drawbar.pipeline.ingest.overlay.curves import Curves
from drawbar.pipeline.ingest.overlay.ledger import Ledger
from drawbar.pipeline.ingest.overlay.naming import LineNames
from drawbar.pipeline.ingest.overlay.official import official_loads
from drawbar.pipeline.ingest.overlay.sets import Sets
from drawbar.pipeline.ingest.overlay.settings import Choices
from drawbar.pipeline.ingest.overlay.track import Charts
from drawbar.pipeline.ingest.table import Stated
from drawbar.pipeline.schema.inputs import CAMPAIGN_TABLES
from drawbar.pipeline.schema.notices import Notice
from drawbar.pipeline.schema.problems import Problem
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.store.documents import StatedSettings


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
    notices: list[Notice]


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
