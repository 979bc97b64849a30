"""What is known of each trip, over its whole course."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

from markupsafe import Markup

from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.outputs.fitted import ModelTerm, RunExclusion, RunResult
from drawbar.pipeline.schema.outputs.rated import EvidenceCheck
from drawbar.reports.charts.course import course_charts
from drawbar.reports.charts.evidence import LogTraces
from drawbar.reports.content import Content
from drawbar.reports.pages.evidence import term_row
from drawbar.reports.pages.replay import answer_and_why, trains_table
from drawbar.reports.tables import PrintedCell, PrintedTable, cell, titles
from drawbar.reports.trip_places import Outing, anchor
from drawbar.reports.wording import DASH

OfRun = TypeVar("OfRun", RunResult, RunExclusion)
_LEAST_SHOWN_M = 0.5


@dataclass(frozen=True)
class TripReport:
    """The names that `trips.html` uses. `facts` are by their titles."""

    anchor: str
    name: str
    subtitle: str
    is_used: bool
    facts: dict[str, PrintedCell]
    charts: list[Markup]
    pieces: PrintedTable
    verdict: PrintedTable


def _by_trip(rows: list[OfRun]) -> dict[Outing, list[OfRun]]:
    found = defaultdict(list)
    for row in rows:
        found[row.campaign, row.run].append(row)
    return found


class TripReports:
    """A release's views, indexed once by trip."""

    def __init__(self, content: Content) -> None:
        release, self._content, self._say = content.release, content, content.say
        self._runs, self._logs = {run.outing: run for run in Run.all_in(release)}, LogTraces(content)
        self._pieces, self._lost = _by_trip(RunResult.all_in(release)), _by_trip(RunExclusion.all_in(release))
        self._verdicts = {(row.campaign, row.train): row for row in EvidenceCheck.all_in(release) if row.kind == "trip"}
        self._gains = [term for term in ModelTerm.all_in(release) if term.term in ("gain", "strength")]

    def _outcome(self, pieces: list[RunResult]) -> PrintedCell:
        """With why, where that is the same for every piece."""
        say, used, notices = self._say, sum(piece.used for piece in pieces), {piece.notice for piece in pieces}
        why = say.notice(notice) if len(notices) == 1 and (notice := notices.pop()) else ""
        return cell(say("trip_used", used=used, count=len(pieces)) if used else f"✕ {say('set_aside')}", why)

    def _masses(self, run: Run, pieces: list[RunResult]) -> PrintedCell:
        say, measured = self._say, next((own.measured_mass_t for own in pieces if own.measured_mass_t), None)
        waybill = say.quantity(run.train_mass_t, "t")
        if measured is None:
            return cell(say("trip_unweighed", waybill=waybill))
        off = say.language.marks(f"{round(100 * (measured / run.train_mass_t - 1), 1) + 0.0:+.1f}")
        return cell(say("trip_weighed", waybill=waybill, measured=say.quantity(measured, "t"), off=off))

    def _facts(self, run: Run, pieces: list[RunResult]) -> Iterator[tuple[str, PrintedCell]]:
        say, name = self._say, run.instrument_name
        outcome = self._outcome(pieces)
        yield say("trip_outcome"), outcome
        if run.reason and run.reason not in "".join(outcome.small):
            yield say("trip_reason"), cell(run.reason)
        if verdict := self._verdicts.get(run.outing):
            yield say("replay_answer"), answer_and_why(say, verdict)
        yield say("trip_mass"), self._masses(run, pieces)
        if source := next((piece.effort_source for piece in pieces if piece.effort_source), None):
            unbraked = say("no_braking_logged") if any(piece.brakes_logged is False for piece in pieces) else ""
            yield say("trip_force"), cell(say(f"effort_source_{source}"), unbraked)
        # A recorder that was read in several ways is as many instruments, each named after it.
        gains = [term for term in self._gains if term.subject == name or (term.subject or "").startswith(f"{name} (")]
        for what, basis, figure, _ in (term_row(say, term) for term in gains):
            yield " · ".join([what.text, *what.small]), cell(figure.text, " · ".join([*figure.small, basis.text]))

    def _left_out(self, lost: list[RunExclusion]) -> list[str]:
        say, shown = self._say, (row for row in lost if row.distance_m >= _LEAST_SHOWN_M)
        return [f"{say.language.term(row.reason)} {say.quantity(row.distance_m, 'm')}" for row in shown]

    def _pieces_table(self, trip: Outing) -> PrintedTable:
        """A row for each section and direction, and one for what lay on none."""
        say, pieces, rows = self._say, self._pieces[trip], []
        is_shared = len({piece.notice for piece in pieces}) == 1
        for piece in (own for own in pieces if own.section):
            lost = [row for row in self._lost[trip] if (row.section, row.direction) == (piece.section, piece.direction)]
            why = say.notice(piece.notice) if piece.notice and not is_shared else ""
            way = say.way(piece.section, piece.direction or "forward")
            rows.append(
                [
                    cell(piece.section or DASH, way, link=self._content.section_link(piece.section)),
                    cell(say("yes") if piece.used else f"✕ {say('set_aside')}", why),
                    cell("", *self._left_out(lost) or [DASH]),
                    cell(say.amount(piece.distance_m, "m")),
                    cell(say.amount(piece.speed_kmh, "km/h", 1)),
                    cell(say.amount(piece.level_kgf_per_car, "kgf", 1)),
                    cell(say.number(piece.error_pct, 1)),
                ]
            )
        if elsewhere := self._left_out([row for row in self._lost[trip] if not row.section]):
            rows.append([cell(say("trip_elsewhere")), cell(say("no")), cell("", *elsewhere), *[cell(DASH)] * 4])
        figures = titles(say, "distance_m speed_kmh level_kgf_per_car error_pct")
        return PrintedTable([*titles(say, "section used"), cell(say("trip_left_out")), *figures], rows, 3)

    def report(self, trip: Outing) -> TripReport:
        say, run, pieces, verdict = self._say, self._runs[trip], self._pieces[trip], self._verdicts.get(trip)
        about = [
            run.campaign,
            say.date(run.date) if run.date else "",
            say("line_title", line=run.line) if run.line else "",
            run.locomotive,
            say("n_cars", count=run.cars),
            "" if run.temperature_c is None else say.quantity(run.temperature_c, "°C"),
        ]
        traces = self._logs.course(pieces)
        return TripReport(
            anchor=anchor(trip),
            name=run.run,
            subtitle=" · ".join(filter(None, about)),
            is_used=any(piece.used for piece in pieces),
            facts=dict(self._facts(run, pieces)),
            charts=course_charts(say, traces) if traces else [],
            pieces=self._pieces_table(trip),
            verdict=trains_table(self._content, [verdict] if verdict else []),
        )
