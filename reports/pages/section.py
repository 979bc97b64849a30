"""What a section's page shows."""

from collections import defaultdict
from dataclasses import dataclass

from markupsafe import Markup

from drawbar.pipeline.schema.outputs.fitted import MeasuredGrade, NextTest, ResistanceLine, RunResult, TrialFit
from drawbar.pipeline.schema.outputs.rated import EvidenceCheck, OfficialDifference
from drawbar.reports.charts import evidence as charts
from drawbar.reports.charts.evidence import LogFigures, LogTraces
from drawbar.reports.charts.profiles import measured_grades, section_profile
from drawbar.reports.driver_table import DriverTable, DriverTables
from drawbar.reports.edition import Edition
from drawbar.reports.notice import NoticePassage
from drawbar.reports.pages import evidence
from drawbar.reports.pages.advice import advice
from drawbar.reports.pages.changes import change_table, verdicts
from drawbar.reports.pages.replay import replay_table
from drawbar.reports.pages.speeds import speed_tables
from drawbar.reports.rating_table import RatingTable, rating_table
from drawbar.reports.tables import PrintedTable
from drawbar.reports.warning_list import WarningList, warning_list


@dataclass(frozen=True)
class SectionPage:
    """The names that `section.html` uses."""

    title: str
    subtitle: str
    drivers: list[DriverTable]
    driver_key: list[str]
    tables: list[RatingTable]
    warnings: WarningList
    loads: PrintedTable
    speeds: dict[str, PrintedTable]
    official: PrintedTable
    replay: PrintedTable
    uncertainty: PrintedTable
    profile: Markup | None
    grades: Markup | None
    coefficients: PrintedTable
    lines: dict[str, Markup]
    trials: PrintedTable
    cold: PrintedTable
    cold_chart: Markup | None
    adhesion: PrintedTable
    adhesion_chart: Markup | None
    effort: Markup | None
    effort_direction: str
    curves_drawn: int | None
    """Set if some locomotives were left off the chart of effort."""
    runs: PrintedTable
    traces: LogFigures
    verdicts: NoticePassage
    changes: PrintedTable
    advice: list[str]
    inputs: PrintedTable


class SectionPages:
    """The charts of the whole network are drawn once, for all the pages."""

    def __init__(self, content: Edition) -> None:
        self.content, self._logs, self._drivers = content, LogTraces(content), DriverTables(content)
        self._cold_chart, self._adhesion_chart = charts.cold(content), charts.adhesion(content)
        self._measured = defaultdict[str | None, list[MeasuredGrade]](list)
        for row in MeasuredGrade.all_in(content.release):
            self._measured[row.line].append(row)

    def _line_charts(self, lines: list[ResistanceLine], runs: list[RunResult]) -> dict[str, Markup]:
        """For each direction that had runs, or else for the first, under its title."""
        own = {line.direction: [run for run in runs if run.direction == line.direction] for line in lines}
        tested = [line for line in lines if own[line.direction]] or lines[:1]
        return {
            self.content.say.way_title(*line.key): charts.resistance(self.content, line, own[line.direction])
            for line in tested
        }

    def page(self, section: str) -> SectionPage:
        content, say, heading = self.content, self.content.say, self.content.heading(section)
        routes = content.ways(section)
        lines, runs, track = content.rows(ResistanceLine, section), content.rows(RunResult, section), routes[0].track
        steeper = max(lines, key=lambda line: line.ruling_grade_permille)
        drawn = [  # A locomotive that is rated on its trials alone has no curve to draw.
            rating
            for rating in content.warm_dry_ratings(section)
            if rating.key == steeper.key and rating.locomotive in content.effort_curves
        ]
        return SectionPage(
            title=heading.title,
            subtitle=heading.subtitle,
            drivers=[self._drivers.table(route) for route in routes],
            driver_key=self._drivers.key,
            tables=[rating_table(content, route) for route in routes],
            warnings=warning_list(content, section),
            loads=evidence.loads(content, section),
            speeds=speed_tables(content, section),
            official=evidence.official_table(say, content.rows(OfficialDifference, section)),
            replay=replay_table(content, content.rows(EvidenceCheck, section)),
            uncertainty=evidence.uncertainty(content, section),
            profile=section_profile(say, routes, track) if track else None,
            grades=measured_grades(say, track, self._measured[routes[0].details.line]) if track else None,
            coefficients=evidence.coefficients(say, lines),
            lines=self._line_charts(lines, runs),
            trials=evidence.trials(say, content.rows(TrialFit, section)),
            cold=evidence.cold(content, section),
            cold_chart=self._cold_chart,
            adhesion=evidence.adhesion(content, bool(track and track.tunnel.any())),
            adhesion_chart=self._adhesion_chart,
            effort=charts.effort(content, steeper, drawn) if drawn else None,
            effort_direction=say.way(*steeper.key),
            curves_drawn=charts.MOST_CURVES if len(drawn) > charts.MOST_CURVES else None,
            runs=evidence.runs(content, runs),
            traces=self._logs.figures(runs),
            verdicts=verdicts(content, section),
            changes=change_table(content, section),
            advice=advice(say, content.rows(NextTest, section)),
            inputs=evidence.inputs(content, runs),
        )
