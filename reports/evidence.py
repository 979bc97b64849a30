"""The tables that back a section's ratings."""

import re
from collections.abc import Sequence

from drawbar.pipeline.physics.cold import REFERENCE_CAR_T
from drawbar.pipeline.schema.fitted_records import Adhesion, ColdReduction, Line, RunResult, TrialFit
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.rated_records import Rating
from drawbar.reports.car_loads import car_load
from drawbar.reports.content import Content
from drawbar.reports.tables import Cell, Table, bounded, cell, titles
from drawbar.reports.wording import DASH, Wording

MOST_RUNS = 200
_LOG_NAME = re.compile(r"^.*/|(\.(csv|tsv|txt))?\.\w+$", re.IGNORECASE)
"""What stands round a run's name in its log's path."""


def _cars_cell(content: Content, rating: Rating, car: float) -> Cell:
    """With the error of a rating in gross tonnes alone, had it been set for medium cars."""
    say, load = content.say, car_load(content, rating, car)
    medium = car_load(content, rating, content.car_classes()["medium"])
    ratio = medium.part_cars * medium.car / (load.part_cars * car) if load.cars else 1
    flat = say("overloads" if ratio > 1 else "wastes", share=say.number(abs(100 * (ratio - 1))))
    remark = say("set_by_siding") if load.limit == "length" else flat if abs(ratio - 1) > 1e-9 else ""
    return cell(say("n_cars", count=say.number(load.cars)), load.gross_text(say), remark)


def loads(content: Content, section: str) -> Table:
    say, classes = content.say, content.car_classes()
    head = [cell(say(name), f"{say.number(car)}\xa0{say.unit('t')}") for name, car in classes.items()]
    rows = [
        [cell(rating.locomotive, say(rating.direction)), *(_cars_cell(content, rating, c) for c in classes.values())]
        for rating in content.fair_ratings(section)
    ]
    lead = say("loads_note")
    if content.routes[section, "forward"].details.siding_length_m:
        lead += " " + say("siding_cars", length=say.quantity(content.settings.car_length_m, "m", 1))
    return Table([*titles(say, "locomotive"), *head], rows, lead=lead)


def coefficients(say: Wording, lines: Sequence[Line]) -> Table:
    def plain(line: Line) -> str:
        return (
            DASH if line.f_ols is None else f"{say.amount(line.f_ols, 'kgf/t', 2)}; {say.amount(line.c_ols, 'kgf', 1)}"
        )

    rows = [
        [
            cell(say(line.direction), say.source(line.source)),
            cell(say.number(line.n_runs)),
            bounded(say, line.f_kgf_per_t, line.f_low, line.f_high, "kgf/t", 2),
            bounded(say, line.c_kgf, line.c_low, line.c_high, "kgf", 1),
            bounded(say, line.k_t, line.k_low, line.k_high, "t", 2),
            cell(plain(line)),
        ]
        for line in lines
    ]
    return Table([*titles(say, "direction n_runs f_kgf_per_t c_kgf k_t"), cell(say("plain_line"))], rows)


def trials(say: Wording, fits: Sequence[TrialFit]) -> Table:
    rows = [
        [
            cell(fit.locomotive, say(fit.direction)),
            cell(say.number(fit.n_trials)),
            bounded(say, fit.k_t, fit.k_low, fit.k_high, "t", 2),
            bounded(say, fit.adjusted_t, fit.adjusted_low, fit.adjusted_high, "t", 0),
            cell(say.amount(fit.model_adjusted_t, "t")),
            cell(say.number(fit.wet_reduction_pct, 1)),
        ]
        for fit in fits
    ]
    return Table(titles(say, "locomotive n_trials k_t adjusted_t model_adjusted_t wet_reduction_pct"), rows)


def cold(content: Content, section: str) -> Table:
    say = content.say
    rows = [
        [
            cell(f"{row.band}\xa0·\xa0{say(row.direction)}", content.band_range(row)),
            cell(say.source(row.source)),
            cell(say.amount(row.car_mass_t or REFERENCE_CAR_T, "t")),
            bounded(say, row.reduction_pct, row.reduction_low, row.reduction_high, "%", 1),
        ]
        for row in content.rows(ColdReduction, section)
        if row.max_c is not None
    ]
    return Table(titles(say, "band source car_mass_t reduction_pct"), rows, text_columns=2)


def adhesion(content: Content, has_tunnel: bool) -> Table:
    """In the states that each class is rated on."""
    say = content.say

    def source(row: Adhesion) -> Cell:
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
    return Table(titles(say, "locomotive source n_tests design"), rows, text_columns=2)


def runs(say: Wording, results: Sequence[RunResult]) -> Table:
    rows = [
        [
            cell(
                run.run,
                f"{run.campaign} · {say(run.direction or 'forward')}",
                say.date(run.date).replace(" ", "\xa0") if run.date else "",
            ),
            cell(say("yes") if run.used else f"✕ {say('set_aside')}", say.notice(run.notice) if run.notice else ""),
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
    return Table(head, rows, text_columns=2, more=len(results) - len(rows))


def inputs(content: Content, results: Sequence[RunResult] = ()) -> Table:
    """Every table, and the logs of these runs."""
    files, own = content.release.manifest["inputs"], {(run.campaign, id_key(run.run)) for run in results}
    rows = [
        [cell(f"{entry['campaign']}/{entry['file']}"), cell(entry["sha256"][:16])]
        for entry in files
        if "/" not in entry["file"] or (entry["campaign"], id_key(_LOG_NAME.sub("", entry["file"]))) in own
    ][-MOST_RUNS:]
    return Table(titles(content.say, "file sha256"), rows, text_columns=2, more=len(files) - len(rows))
