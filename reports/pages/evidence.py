"""The tables of evidence behind the ratings, for a section's page and for the first page."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.outputs.fitted import (
    CURVE_TERM,
    Adhesion,
    ColdReduction,
    MeasuredEffort,
    ModelTerm,
    ResistanceLine,
    RunResult,
    TrialFit,
)
from drawbar.pipeline.schema.outputs.rated import OfficialDifference, Rating, UncertaintyPart
from drawbar.reports.content import Content
from drawbar.reports.loads import car_load
from drawbar.reports.tables import PrintedCell, PrintedTable, bounded, cell, titles
from drawbar.reports.wording import DASH, Wording

MOST_TERMS = 40
MOST_WAYBILLS = 40
MOST_ROWS = 100
MOST_RUNS = 200
"""A page stays small enough to read; the release's views have every row."""
_LOG_NAME = re.compile(r"^.*/|(\.(csv|tsv|txt))?\.\w+$", re.IGNORECASE)
"""What stands round a run's name in its log's path."""
_EVERY_KMH = 10
_PARTS = ("resistance", "instruments", "adhesion", "trials", "survey", "effort")
_SHOWN = {
    "gain": (100, -100, "%", 1),
    "strength": (100, 0, "%", 1),
    "offset": (1, 0, "kgf", 0),
    CURVE_TERM: (1, 0, "kgf/t", 2),
    "car_type": (100, 0, "%", 0),
}
"""By term: what it is multiplied by, what is then added, its unit and its digits."""


def uncertainty(content: Content, section: str) -> PrintedTable:
    """How far each source of error alone could lower the section's ratings, and their root sum of squares."""
    say, settings, by_rating = content.say, content.settings, defaultdict[tuple[str, str], dict[str, float]](dict)
    for row in content.rows(UncertaintyPart, section):
        by_rating[row.locomotive, row.direction][row.part] = row.below_t
    parts = [part for part in _PARTS if any(part in own for own in by_rating.values())]
    rows = [
        [
            cell(locomotive, say.way(section, direction)),
            *(cell(say.amount(own[part], "t") if part in own else DASH) for part in parts),
            cell(say.amount(math.hypot(*own.values()), "t")),
        ]
        for (locomotive, direction), own in by_rating.items()
    ]
    survey, effort = say.quantity(settings.survey_allowance_permille, "‰", None), settings.effort_allowance_pct
    is_measured = all(line.grade_share is not None for line in content.rows(ResistanceLine, section))
    note = "uncertainty_note_measured" if is_measured else "uncertainty_note"
    lead = say(note, unit=say.unit("t"), survey=survey, effort=say.number(effort, None))
    return PrintedTable(
        [*titles(say, "locomotive"), *(cell(say(f"part_{part}")) for part in (*parts, "all"))], rows, lead=lead
    )


def term_row(say: Wording, term: ModelTerm) -> list[PrintedCell]:
    times, plus, unit, digits = _SHOWN[term.term]
    value, low, high, prior = (
        times * own + plus for own in (term.estimate, term.estimate_low, term.estimate_high, term.prior)
    )
    return [
        cell(f"{say(f'term_{term.term}')} ({say.unit(unit)})", term.subject or ""),
        cell(say(f"term_{term.source}")),
        bounded(say, value, low, high, unit, digits),
        cell(say.amount(prior, unit, digits)),
    ]


def shared_terms(content: Content) -> PrintedTable:
    """The fitted terms that sections share: instruments' gains and offsets, curves, and types of car."""
    terms = [term for term in ModelTerm.all_in(content.release) if term.term in _SHOWN]
    rows = [term_row(content.say, term) for term in terms[-MOST_TERMS:]]
    return PrintedTable(titles(content.say, "term source estimate prior"), rows, 2, more=len(terms) - len(rows))


def measured_effort(content: Content) -> PrintedTable:
    """Each locomotive's effort in service, beside its stated curve."""
    say = content.say
    rows = [
        [
            cell(row.locomotive),
            cell(say.amount(row.speed_kmh, "km/h")),
            bounded(say, row.tractive_kgf, row.tractive_low, row.tractive_high, "kgf", 0),
            cell(say.amount(row.curve_kgf, "kgf")),
            cell(say.number(row.n_trips)),
        ]
        for row in MeasuredEffort.all_in(content.release)
        if row.speed_kmh % _EVERY_KMH == 0
    ]
    return PrintedTable(titles(say, "locomotive speed_kmh tractive_kgf curve_kgf n_trips"), rows)


def waybills(content: Content) -> PrintedTable:
    """The latest trips whose logs contradict the mass on their waybills."""
    say, results = content.say, content.release["run_results"]
    weighed = results.dropna(subset=["measured_mass_t", "notice"])
    wrong = weighed.loc[[Message.load(notice).parts()[0].code == "mass" for notice in weighed["notice"]]]
    wrong = wrong.drop_duplicates(["campaign", "run"])
    rows = [
        [
            cell(
                run.run,
                run.campaign,
                say.date(run.date) if run.date else "",
                link=content.trips.link(run.campaign, run.run),
            ),
            cell(say.amount(run.train_mass_t, "t")),
            cell(say.amount(run.measured_mass_t, "t")),
        ]
        for run in RunResult.rows_of(wrong.tail(MOST_WAYBILLS))
    ]
    return PrintedTable(titles(say, "run train_mass_t measured_mass_t"), rows, more=len(wrong) - len(rows))


def official_table(say: Wording, differences: Sequence[OfficialDifference]) -> PrintedTable:
    """The railway's present loads beside Drawbar's."""
    rows = [
        [
            cell(row.section, say.way(row.section, row.direction)),
            cell(row.locomotive, f"{say('cap')}: {row.reason}" if row.cap else row.reason or ""),
            cell(say.amount(row.car_mass_t, "t")),
            cell(say.amount(row.official_t, "t")),
            cell(say.number(say.load(row.allowed_t))),
            cell(
                say.amount(row.difference_t, "t"),
                "" if row.difference_pct is None else f"{say.number(row.difference_pct)}%",
            ),
        ]
        for row in differences[:MOST_ROWS]
    ]
    head = titles(say, "section locomotive car_mass_t official_t allowed_t difference_t")
    return PrintedTable(head, rows, 2, say("official_note") if rows else "", len(differences) - len(rows))


def _cars_cell(content: Content, rating: Rating, car: float) -> PrintedCell:
    """The cars allowed, and how far wrong a flat rule would be: one gross figure, set for medium cars."""
    say, load = content.say, car_load(content, rating, car)
    medium = car_load(content, rating, content.car_classes()["medium"])
    ratio = medium.part_cars * medium.car / (load.part_cars * car) if load.cars else 1
    flat = say("overloads" if ratio > 1 else "wastes", share=say.number(abs(100 * (ratio - 1))))
    remark = say("set_by_siding") if load.limit == "length" else flat if abs(ratio - 1) > 1e-9 else ""
    return cell(say("n_cars", count=load.cars), say.mass(load.gross), remark)


def loads(content: Content, section: str) -> PrintedTable:
    """The light, medium and heavy cars that each locomotive may take, warm and dry."""
    say, classes = content.say, content.car_classes()
    head = [cell(say(name), say.mass(car)) for name, car in classes.items()]
    rows = [
        [
            cell(rating.locomotive, say.way(rating.section, rating.direction)),
            *(_cars_cell(content, rating, c) for c in classes.values()),
        ]
        for rating in content.warm_dry_ratings(section)
    ]
    lead = say("loads_note")
    if content.routes[section, "forward"].details.siding_length_m:
        lead += " " + say("siding_cars", length=say.quantity(content.settings.car_length_m, "m", 1))
    return PrintedTable([*titles(say, "locomotive"), *head], rows, lead=lead)


def coefficients(say: Wording, lines: Sequence[ResistanceLine]) -> PrintedTable:
    """f, C and K in each direction, beside the ordinary least-squares line."""

    def plain(line: ResistanceLine) -> str:
        return (
            DASH if line.f_ols is None else f"{say.amount(line.f_ols, 'kgf/t', 2)}; {say.amount(line.c_ols, 'kgf', 1)}"
        )

    rows = [
        [
            cell(say.way(line.section, line.direction), say.source(line.source)),
            cell(say.number(line.n_runs)),
            bounded(say, line.f_kgf_per_t, line.f_low, line.f_high, "kgf/t", 2),
            bounded(say, line.c_kgf, line.c_low, line.c_high, "kgf", 1),
            bounded(say, line.k_t, line.k_low, line.k_high, "t", 2),
            cell(plain(line)),
        ]
        for line in lines
    ]
    return PrintedTable([*titles(say, "direction n_runs f_kgf_per_t c_kgf k_t"), cell(say("plain_line"))], rows)


def trials(say: Wording, fits: Sequence[TrialFit]) -> PrintedTable:
    """What the full-power trials gave, beside the model's rating."""
    rows = [
        [
            cell(fit.locomotive, say.way(fit.section, fit.direction)),
            cell(say.number(fit.n_trials)),
            bounded(say, fit.k_t, fit.k_low, fit.k_high, "t", 2),
            bounded(say, fit.adjusted_t, fit.adjusted_low, fit.adjusted_high, "t", 0),
            cell(say.amount(fit.model_adjusted_t, "t")),
            cell(say.number(fit.wet_reduction_pct, 1)),
        ]
        for fit in fits
    ]
    return PrintedTable(titles(say, "locomotive n_trials k_t adjusted_t model_adjusted_t wet_reduction_pct"), rows)


def cold(content: Content, section: str) -> PrintedTable:
    """The percent of load that each cold band takes off."""
    say = content.say
    rows = [
        [
            cell(f"{row.band}\xa0·\xa0{say.way(row.section, row.direction)}", content.band_range(row)),
            cell(say.source(row.source)),
            cell(say.amount(row.car_mass_t or REFERENCE_CAR_T, "t")),
            bounded(say, row.reduction_pct, row.reduction_low, row.reduction_high, "%", 1),
        ]
        for row in content.rows(ColdReduction, section)
        if row.max_c is not None
    ]
    return PrintedTable(titles(say, "band source car_mass_t reduction_pct"), rows, text_columns=2)


def adhesion(content: Content, has_tunnel: bool) -> PrintedTable:
    """The design adhesion of each class, in the states of rail and sand that it is rated on."""
    say = content.say

    def source(row: Adhesion) -> PrintedCell:
        proved = say("trials_proved", mu=say.number(row.proved_at_rest, 3)) if row.proved_at_rest else ""
        return cell(say.source(row.source, True), proved)

    rows = [
        [
            cell(row.locomotive, say.rail_state(row.rail, row.sand, row.tunnel)),
            source(row),
            cell(say.number(row.n_tests)),
            bounded(say, row.design, row.design_low, row.design_high, "", 3),
        ]
        for row in content.adhesion
        if row.sand == content.fleet[row.locomotive].units[0].sanders and (has_tunnel or not row.tunnel)
    ]
    return PrintedTable(titles(say, "locomotive source n_tests design"), rows, text_columns=2)


def runs(content: Content, results: Sequence[RunResult]) -> PrintedTable:
    """The latest runs, with why any was set aside."""
    say = content.say
    rows = [
        [
            cell(
                run.run,
                f"{run.campaign} · {say.way(run.section, run.direction or 'forward')}",
                say.date(run.date).replace(" ", "\xa0") if run.date else "",
                link=content.trips.link(run.campaign, run.run),
            ),
            cell(
                say("yes") if run.used else f"✕ {say('set_aside')}",
                say(f"effort_source_{run.effort_source}") if run.effort_source not in (None, "drawbar") else "",
                say("no_braking_logged") if run.brakes_logged is False else "",
                say.notice(run.notice) if run.notice else "",
            ),
            cell(say.number(run.cars)),
            cell(say.amount(run.car_mass_t, "t", 1)),
            cell(say.amount(run.temperature_c, "°C")),
            cell(say.amount(run.speed_kmh, "km/h", 1)),
            cell(say.amount(run.level_kgf_per_car, "kgf", 1)),
            cell(say.number(run.error_pct, 1)),
        ]
        for run in results[-MOST_RUNS:]
    ]
    head = titles(say, "run used cars car_mass_t temperature_c speed_kmh level_kgf_per_car error_pct")
    return PrintedTable(head, rows, text_columns=2, more=len(results) - len(rows))


def inputs(content: Content, results: Sequence[RunResult] = ()) -> PrintedTable:
    """The checksum of every input table, and of the logs of these runs."""
    files, own = content.release.whole_manifest["inputs"], {(run.campaign, id_key(run.run)) for run in results}
    rows = [
        [cell(f"{entry['campaign']}/{entry['file']}"), cell(entry["sha256"][:16])]
        for entry in files
        if "/" not in entry["file"] or (entry["campaign"], id_key(_LOG_NAME.sub("", entry["file"]))) in own
    ][-MOST_RUNS:]
    return PrintedTable(titles(content.say, "file sha256"), rows, text_columns=2, more=len(files) - len(rows))
