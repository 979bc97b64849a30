"""The whole network at a glance, for the index."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.schema.outputs.fitted import CampaignResidual, NextTest, ResistanceLine, TrialFit
from drawbar.pipeline.schema.outputs.rated import EvidenceCheck, OfficialDifference, Rating
from drawbar.reports.charts.lines import LineFigures, line_figures
from drawbar.reports.charts.trends import TrendFigures, trend_figures
from drawbar.reports.content import Content, file_stem
from drawbar.reports.edition import Edition
from drawbar.reports.journeys import MOST_ON_PAGE, CarSheet, JourneySheet
from drawbar.reports.loads import CarLoad, car_load
from drawbar.reports.notice import NoticePassage
from drawbar.reports.pages import evidence
from drawbar.reports.pages.advice import advice
from drawbar.reports.pages.changes import change_notice, verdicts
from drawbar.reports.pages.replay import replay_table
from drawbar.reports.tables import PrintedCell, PrintedTable, bounded, cell, titles
from drawbar.reports.warning_list import WarningList, warning_list
from drawbar.reports.wording import DASH, Wording

MOST_LOCOMOTIVES = 6
MOST_ADVICE = 5


@dataclass(frozen=True)
class Overview:
    """What `index.html` shows."""

    warnings: WarningList
    replay: PrintedTable
    lines: LineFigures
    journeys: list[CarSheet]
    journeys_left_out: str
    journey_key: list[str]
    untested: list[PrintedCell]
    network: PrintedTable
    prediction: PrintedTable
    terms: PrintedTable
    official: PrintedTable
    effort: PrintedTable
    trends: TrendFigures
    waybills: PrintedTable
    notice: list[NoticePassage]
    verdicts: NoticePassage
    advice: list[str]
    inputs: PrintedTable


def _link(section: str, *small: str | None) -> PrintedCell:
    return cell(section, " · ".join(filter(None, small)), link=f"{file_stem(section)}.html")


def _rating_cell(say: Wording, load: CarLoad | None) -> PrintedCell:
    """The rating; or the gross load that may go, where another limit keeps a train from reaching it."""
    if not load:
        return cell(DASH)
    rating, set_by = load.rating, say.limit(load.rating)
    adjusted, at_most = say.number(say.load(rating.adjusted_t)), say.gross_limit(rating.max_gross_t)
    brakes = say("by_brake_table") if any(own.code == "descent_by_table" for own in rating.remarks) else ""
    if load.limit == "rating":
        return cell(adjusted, set_by, say.failing_train(rating.notice), at_most, brakes)
    gross = say("network_gross", load=say.number(int(load.gross)))
    return cell(gross, say(load.limit), at_most, brakes, say("network_adjusted", load=adjusted))


def _network(content: Content, lines: list[ResistanceLine], ratings: list[Rating]) -> PrintedTable:
    say, car = content.say, content.car_classes()["medium"]
    by_key = {(rating.key, rating.locomotive): car_load(content, rating, car) for rating in ratings}
    fleet, factors = list(dict.fromkeys(r.locomotive for r in ratings)), {r.key: r.k_t for r in ratings}
    rows = [
        [
            _link(line.section, content.routes[line.key].details.name, say.way(line.section, line.direction)),
            cell(say.source(line.source)),
            cell(say.amount(line.ruling_grade_permille, "‰", 1)),
            cell(say.number(say.factor(factors.get(line.key) or line.k_t), 1)),
            *(_rating_cell(say, by_key.get((line.key, name))) for name in fleet[:MOST_LOCOMOTIVES]),
        ]
        for line in lines
    ]
    lead = say("network_note", unit=say.unit("t"))
    if any(load.limit != "rating" for load in by_key.values()):
        lead += f" {say('network_gross_note', car=say.mass(car))}"
    if len(fleet) > MOST_LOCOMOTIVES:
        lead += f" {say('more_locomotives')}"
    head = [*titles(say, "section source ruling_grade_permille k_t"), *map(cell, fleet[:MOST_LOCOMOTIVES])]
    return PrintedTable(head, rows, 2, lead)


def _prediction_note(content: Content) -> str:
    say, errors = content.say, content.release["leave_one_out"].dropna()
    if errors.empty:
        return ""
    model, textbook = (
        say.number(np.sqrt(np.average(errors[name] ** 2, weights=errors["n_runs"])), 1)
        for name in ("rms_error_pct", "textbook_rms_error_pct")
    )
    return say("prediction_note", count=int(errors["n_runs"].sum()), model=model, textbook=textbook)


def _prediction(content: Content) -> PrintedTable:
    say = content.say
    rows = [
        [
            cell(row.campaign, say.date(row.date) if row.date else ""),
            cell(say.number(row.n_runs)),
            bounded(say, row.mean_residual_pct, row.mean_residual_low, row.mean_residual_high, "%", 1),
        ]
        for row in CampaignResidual.all_in(content.release)
    ]
    return PrintedTable(titles(say, "campaign n_runs mean_residual_pct"), rows, lead=_prediction_note(content))


def _untested(content: Content, lines: list[ResistanceLine]) -> list[PrintedCell]:
    """A link to each section that has neither runs nor trials in some direction."""
    tried, ways = {(fit.section, fit.direction) for fit in content.shown_rows(TrialFit)}, defaultdict(list)
    for line in lines:
        if not line.n_runs and line.key not in tried:
            ways[line.section].append(content.say.way(line.section, line.direction))
    return [_link(section, ", ".join(own)) for section, own in ways.items()]


def overview(content: Edition) -> Overview:
    ratings, lines = content.shown_rows(Rating, band=content.warm_band, rail="dry"), content.shown_rows(ResistanceLine)
    sheet = JourneySheet(content)
    journeys, left_out = sheet.sheets(MOST_ON_PAGE)
    return Overview(
        warnings=warning_list(content),
        replay=replay_table(content, content.shown_rows(EvidenceCheck)),
        lines=line_figures(content),
        journeys=journeys,
        journeys_left_out=left_out,
        journey_key=sheet.key,
        untested=_untested(content, lines),
        network=_network(content, lines, ratings),
        prediction=_prediction(content),
        terms=evidence.shared_terms(content),
        effort=evidence.measured_effort(content),
        trends=trend_figures(content),
        waybills=evidence.waybills(content),
        official=evidence.official_table(content.say, content.shown_rows(OfficialDifference)),
        notice=change_notice(content),
        verdicts=verdicts(content),
        advice=advice(content.say, content.shown_rows(NextTest)[:MOST_ADVICE]),
        inputs=evidence.inputs(content),
    )
