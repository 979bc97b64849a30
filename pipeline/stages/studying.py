"""What the studies need from the rest of the pipeline: tables, locomotives, and ratings for lines not yet built."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from drawbar.pipeline.ingest.campaign import Campaign, read_campaign, read_grids, table_called
from drawbar.pipeline.ingest.checks.network import link, track_gaps
from drawbar.pipeline.ingest.files.folder import WORKBOOKS, listing
from drawbar.pipeline.ingest.files.grid import TEXTS, grid_of
from drawbar.pipeline.ingest.files.railtoolkit import railtoolkit_grids
from drawbar.pipeline.ingest.rows import as_tables, by_name, stated_tables
from drawbar.pipeline.ingest.tables.reader import read_table, reading_beside
from drawbar.pipeline.merge.campaigns import Layer, overlay
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.fleet import fleet_of, stated_fleet
from drawbar.pipeline.railway.routes import curve_scale, line_on, routes_of, tracks_of
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.ratings import rate_power
from drawbar.pipeline.rate.remarks import assumed_adhesive_masses
from drawbar.pipeline.rate.speeds import speed_grid
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.inputs.records import LocomotiveClass, OfficialLoad, RouteCosts, Section
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES, COSTS
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.outputs.fitted import (
    Adhesion,
    ColdReduction,
    Failure,
    MeasuredEffort,
    MeasuredGrade,
    ModelTerm,
    ResistanceLine,
    TrialFit,
    TrialRating,
)
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.terms import Source
from drawbar.pipeline.stages.study_basis import StudyBasis
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.studies.routes import Terms

_GO_TOGETHER = {
    "profile": ("profile", "curves", "tunnels", "equations"),
    "locomotives": ("locomotives", "effort", "sets"),
}


def _one_file(path: Path, table: str) -> Campaign:
    campaign = Campaign(path.stem, reading=reading_beside(path, CAMPAIGN_TABLES[table]))
    if path.suffix.lower() in (".yaml", ".yml"):
        grids = list(railtoolkit_grids(path, path.name).items())
    else:
        others = [
            (table_called(other.stem), other)
            for other in listing(path.parent)
            if other.suffix.lower() in (*TEXTS, *WORKBOOKS)
        ]
        companions = [pair for pair in others if pair[0] in _GO_TOGETHER[table][1:] and table_called(path.stem)]
        grids = [
            (name, grid_of(file, file.name, CAMPAIGN_TABLES[name], campaign.reading))
            for name, file in [(table, path), *companions]
        ]
    read_grids(grids, campaign)
    return campaign


def read_for_study(path: Path, table: str) -> tuple[Tables, list[Message]]:
    """A profile or locomotives, with the tables beside them that go with them. Raises InputError."""
    if not path.exists():
        raise DrawbarError(Message("study.no_file", path=path))
    campaign = Campaign(path.stem)
    if path.is_dir() or (path.suffix.lower() in (".zip", *WORKBOOKS) and not table_called(path.stem)):
        with tempfile.TemporaryDirectory(prefix="drawbar-") as scratch:
            campaign = read_campaign(path, Path(scratch))
    if path.is_file() and path.suffix.lower() != ".zip" and table not in campaign.records:
        campaign = _one_file(path, table)
    wanted = stated_tables({name: by_name(campaign.records).get(name, []) for name in _GO_TOGETHER[table]})
    alone = overlay([Layer(campaign.name, wanted)])
    records = alone.records
    campaign.findings.notices += alone.notices
    campaign.findings.problems += alone.problems
    campaign.findings.problems += [*link(records, campaign.unreadable), *track_gaps(records)]
    campaign.findings.raise_problems()
    if not records.get(table):
        raise DrawbarError(Message("study.no_rows", path=path, table=table))
    return as_tables(records), [found for found in campaign.findings.notices if found.code != "unknown_files"]


def study_tracks(tables: Tables, basis: StudyBasis) -> dict[str, Track]:
    """Each line of a profile, with the basis's curve resistance."""
    scale = curve_scale(basis.model_terms)
    return {
        line: replace(track, curve_per_degree=scale * basis.settings.curve_kgf_per_t_on(line))
        for line, track in tracks_of(tables).items()
    }


def _weakened(power: Power, share: float) -> Iterator[MeasuredEffort]:
    """The effort of a class whose trials showed only a `share` of its pull."""
    unit = power.units[0]
    for speed in speed_grid(power, 1):
        kgf = float(share * unit.drawbar_kgf(speed) + unit.own_kgf(speed))
        figures = {"tractive_kgf": kgf, "tractive_low": kgf, "tractive_high": kgf}
        yield MeasuredEffort(locomotive=unit.name, speed_kmh=speed, n_trips=0, n_units=0, **figures)


def _fleet_in(release: Release) -> tuple[Tables, list[Message]]:
    """Its locomotives as it would rate them on a line where they had no trials."""
    network = Network(release, release.settings)
    weak = network.trials.weak
    efforts = [row for row in MeasuredEffort.all_in(release) if row.locomotive not in weak]
    efforts += [row for name, share in weak.items() for row in _weakened(network.fleet[name], share)]
    tables = (
        as_tables({}) | {name: release[name] for name in _GO_TOGETHER["locomotives"]} | MeasuredEffort.as_table(efforts)
    )
    return tables, [Message("weak_locomotive", locomotive=name, share=round(100 * own)) for name, own in weak.items()]


def study_fleet(
    path: Path | None, basis: StudyBasis, names: list[str]
) -> tuple[Tables, dict[str, Power], list[Message]]:
    """The locomotives of a file, or else of the release: all of them, or those named."""
    if path:
        tables, notices = read_for_study(path, "locomotives")
        notices += assumed_adhesive_masses(LocomotiveClass.all_in(tables))
    else:
        tables, notices = _fleet_in(basis.release) if basis.release else (as_tables({}), [])
    tables = MeasuredEffort.as_table([]) | tables
    fleet = fleet_of(tables, basis.settings)
    chosen = [resolve("locomotive", name, fleet) for name in names] or list(fleet)
    return tables, {name: fleet[name] for name in chosen}, notices


def study_costs(path: Path | None, tracks: Mapping[str, Track]) -> dict[str, RouteCosts]:
    """The rows of a costs table, by the line of `tracks` that each names."""
    rows = RouteCosts.rows_of(read_table(path, COSTS)) if path else []
    try:
        return {resolve("line", row.line, tracks): row for row in rows}
    except DrawbarError as error:
        raise DrawbarError(Message("study.in_costs", path=path, error=error.said)) from None


def _whole_line(line: str, track: Track, terms: Terms) -> Section:
    from_km, to_km = track.km(track.edges_m[[0, -1]])
    speed, entry = terms.speed_kmh, terms.entry_speed_kmh
    return Section(section=line, line=line, from_km=from_km, to_km=to_km, speed_kmh=speed, entry_speed_kmh=entry)


def _as_calibrated(tables: Tables, basis: StudyBasis, settings: Settings) -> Tables:
    """What a calibration would have published, had it found the basis everywhere."""
    terms, warm = ModelTerm.as_table(basis.model_terms) | MeasuredGrade.as_table([]), settings.bands[0]
    routes = routes_of(tables | terms, settings)
    source: Source = "network" if basis.tested else "theory"
    lines = (line_on(route, source, *map(float, basis.level_line(route.speed_kmh))) for route in routes.values())
    no_cold = (
        ColdReduction(
            section=section, direction=way, band=warm.name, source="theory", min_c=warm.min_c, reduction_pct=0
        )
        for section, way in routes
    )
    units = {unit for power in stated_fleet(tables).values() for unit in power.units}
    return {
        **terms,
        **ResistanceLine.as_table(lines),
        **ColdReduction.as_table(no_cold),
        **Adhesion.as_table(row for unit in units for row in basis.adhesion_rows(unit)),
        **Failure.as_table(row for unit in units for row in basis.slips(unit)),
        **OfficialLoad.as_table([]),
        **TrialFit.as_table([]),
        **TrialRating.as_table([]),
    }


def rate_lines(
    line_tables: Tables,
    tracks: Mapping[str, Track],
    fleet_tables: Tables,
    fleet: Mapping[str, Power],
    terms: Terms,
    basis: StudyBasis,
) -> tuple[list[Rating], list[Message]]:
    """Each whole line rated as one section, in warm weather on dry rail, under the basis's settings."""
    in_summer = {"bands": Settings().bands[:1], "hot_band": None, "train_length_m": terms.train_length_m}
    settings = basis.settings.model_copy(update=in_summer)
    sections = Section.as_table(_whole_line(line, track, terms) for line, track in tracks.items())
    tables = fleet_tables | {name: line_tables[name] for name in ("profile", "equations")} | sections
    network = Network(tables | _as_calibrated(tables, basis, settings), settings)
    ratings, notices = [], []
    for power in fleet.values():
        rated = rate_power(network, power)
        ratings += Rating.rows_of(rated.ratings[rated.ratings["rail"] == "dry"])
        notices += [Message.load(row.notice) for row in rated.unrated[:1]]
    return ratings, notices
