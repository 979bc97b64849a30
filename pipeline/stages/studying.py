"""What the studies need from the rest of the pipeline: tables, a basis, and ratings for lines not yet built."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path

from drawbar.pipeline.ingest.loose import read_for_study
from drawbar.pipeline.ingest.network import as_tables
from drawbar.pipeline.ingest.table import read_table
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.rail_states import RAIL_STATES, RailState
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.fleet import stated_fleet
from drawbar.pipeline.railway.routes import Route, line_on, routes_with
from drawbar.pipeline.railway.textbook import default_adhesion, formula_of
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.ratings import rate_power
from drawbar.pipeline.rate.remarks import assumed_adhesive_masses
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.fitted_records import (
    Adhesion,
    ColdReduction,
    Failure,
    Line,
    MeasuredEffort,
    ModelTerm,
    TrialFit,
    TrialRating,
)
from drawbar.pipeline.schema.input_records import LocomotiveClass, OfficialLoad, RouteCosts, Section
from drawbar.pipeline.schema.inputs import COSTS
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.notices import Notice, notice
from drawbar.pipeline.schema.problems import DrawbarError
from drawbar.pipeline.schema.rated_records import Rating
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.study import Basis
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.studies.routes import Terms

_SLOW_KMH = 20.0
_FLEET_TABLES = ("locomotives", "effort", "sets")


def basis_of(release: Release | None) -> Basis:
    """A release's mean level-track line over its tested sections, and its design adhesion."""
    settings = release.settings if release else Settings()
    level_f, c = formula_of(settings).line(_SLOW_KMH)
    line = float(level_f), float(c)
    if not release:
        return Basis(
            "textbook",
            notice("basis_textbook"),
            *line,
            False,
            lambda unit, *state: (
                default_adhesion(unit, settings)[RailState(*state)] if unit else settings.default_adhesion(*state)
            ),
        )
    lines, designs = release["coefficients"], release["adhesion"]
    tested = lines[(lines["n_runs"] > 0) | (lines["source"] == "trials")]
    if len(tested):
        line = float(tested["level_f_kgf_per_t"].mean()), float(tested["c_kgf"].mean())

    def adhesion(unit: Locomotive | None, rail: str, sand: bool, tunnel: bool) -> float:
        rows = designs[(designs["rail"] == rail) & (designs["sand"] == sand) & (designs["tunnel"] == tunnel)]
        own = rows[rows["locomotive"] == (unit and unit.name)]
        return float((own if len(own) else rows)["design"].min())

    said = notice(
        "basis_release",
        release=release.id,
        f=round(line[0], 2),
        c=round(line[1], 1),
        sections=tested["section"].nunique(),
        tests=int(designs["n_tests"].sum()),
    )
    measured = len(tested) or designs["n_tests"].any()
    return Basis(f"calibrated {release.id}" if measured else "textbook", said, *line, bool(len(tested)), adhesion)


def study_tables(path: Path, table: str) -> tuple[Tables, list[Notice]]:
    tables, notices = read_for_study(path, table)
    return tables, notices + assumed_adhesive_masses(LocomotiveClass.all_in(tables))


def study_fleet(
    path: Path | None, release: Release | None, names: list[str]
) -> tuple[Tables, dict[str, Power], list[Notice]]:
    """The locomotives of a file, or else of the release: all of them, or those named."""
    if path:
        tables, notices = study_tables(path, "locomotives")
    else:
        tables, notices = as_tables({}) | ({name: release[name] for name in _FLEET_TABLES} if release else {}), []
    fleet = stated_fleet(tables)
    chosen = [resolve("locomotive", name, fleet) for name in names] or list(fleet)
    return tables, {name: fleet[name] for name in chosen}, notices


def study_costs(path: Path | None, tracks: Mapping[str, Track]) -> dict[str, RouteCosts]:
    rows = RouteCosts.rows_of(read_table(path, COSTS)) if path else []
    try:
        return {resolve("line", row.line, tracks): row for row in rows}
    except DrawbarError as error:
        raise DrawbarError(f"{path}, line: {error}") from None


def _whole_line(line: str, track: Track, terms: Terms) -> Section:
    from_km, to_km = track.km(track.edges_m[[0, -1]])
    speed, entry = terms.speed_kmh, terms.entry_speed_kmh
    return Section(section=line, line=line, from_km=from_km, to_km=to_km, speed_kmh=speed, entry_speed_kmh=entry)


def _adhesion(unit: Locomotive, state: RailState, basis: Basis, settings: Settings) -> Adhesion:
    name, design = unit.name, basis.adhesion(unit, *state)
    source = "theory" if design == default_adhesion(unit, settings)[state] else "inferred"
    return Adhesion(
        locomotive=name, rail=state.rail, sand=state.sand, tunnel=state.tunnel, design=design, source=source
    )


def _line_of(route: Route, basis: Basis, settings: Settings) -> Line:
    """A textbook basis is for slow trains, and gains with speed as a release's line does."""
    extra_f, extra_c = formula_of(settings).surcharge(_SLOW_KMH, route.speed_kmh if basis.name == "textbook" else 0)
    return line_on(route, "network", basis.level_f_kgf_per_t + float(extra_f), basis.c_kgf + float(extra_c))


def _as_calibrated(tables: Tables, basis: Basis, settings: Settings) -> Tables:
    """What a calibration would have published, had it found the basis everywhere."""
    routes, warm = routes_with(tables, settings), settings.bands[0]
    no_cold = (
        ColdReduction(
            section=section, direction=way, band=warm.name, source="theory", min_c=warm.min_c, reduction_pct=0
        )
        for section, way in routes
    )
    states = product({unit for power in stated_fleet(tables).values() for unit in power.units}, RAIL_STATES)
    return {
        **Line.as_table(_line_of(route, basis, settings) for route in routes.values()),
        **ColdReduction.as_table(no_cold),
        **Adhesion.as_table(_adhesion(unit, state, basis, settings) for unit, state in states),
        **Failure.as_table([]),
        **ModelTerm.as_table([]),
        **MeasuredEffort.as_table([]),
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
    basis: Basis,
) -> tuple[list[Rating], list[Notice]]:
    """Each whole line rated as one section, in warm weather on dry rail, by the rules of a release."""
    settings = Settings(bands=Settings().bands[:1], train_length_m=terms.train_length_m)
    sections = Section.as_table(_whole_line(line, track, terms) for line, track in tracks.items())
    tables = fleet_tables | {name: line_tables[name] for name in ("profile", "equations")} | sections
    network = Network(tables | _as_calibrated(tables, basis, settings), settings)
    ratings, notices = [], []
    for power in fleet.values():
        rated = rate_power(network, power)
        ratings += Rating.rows_of(rated.ratings[rated.ratings["rail"] == "dry"])
        notices += [Notice.load(row.notice) for row in rated.unrated[:1]]
    return ratings, notices
