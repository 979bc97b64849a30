"""The charts of a section's evidence: its resistance line, the cold, adhesion, effort, and each run's log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, car_resistance_kgf
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.schema.outputs.fitted import ResistanceLine, RunExclusion, RunResult
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.pipeline.schema.settings import Settings
from drawbar.reports.charts.course import LEFT_OUT, PieceTrace
from drawbar.reports.charts.profiles import marked_spans
from drawbar.reports.charts.svg import BLUE, GREY, INK, ORANGE, PALE, SERIES, Axis, Chart, Pen, extent, numbered
from drawbar.reports.content import Content, GroupedRows
from drawbar.reports.tables import PrintedCell, cell
from drawbar.reports.wording import Wording

MOST_CURVES = 4
MOST_TRACES = 24
_LOG_KEY = ["campaign", "run", "section", "direction"]
_MOST_POINTS = 400
_RUN_MARKS = {
    "warm_run": Pen(INK, 1, shape="circle", fill=INK),
    "cold_run": Pen(INK, 1, shape="diamond", fill="white"),
    "set_aside": Pen(ORANGE, 2, shape="cross"),
}
_OUTCOME_MARKS = {"slip": Pen(ORANGE, 0.8, shape="cross"), "held": Pen(BLUE, 0.8, shape="right", fill="white")}


def _half_band_kgf(line: ResistanceLine, car_t: Array) -> Array:
    """Half the width of the line's 95% band at each car mass; zero for a line that has no interval."""
    if line.fc_correlation is None or line.f_high is None or line.c_high is None:
        return np.zeros(len(car_t))
    f, c = (line.f_high - line.f_kgf_per_t) * car_t, line.c_high - line.c_kgf
    return np.asarray(np.sqrt(f**2 + c**2 + 2 * line.fc_correlation * f * c))


def _kind_of(run: RunResult, settings: Settings) -> str:
    if not run.used:
        return "set_aside"
    return "cold_run" if settings.degrees_of_cold(run.temperature_c) else "warm_run"


def resistance(content: Content, line: ResistanceLine, runs: list[RunResult]) -> Markup:
    """R against car mass, with each run as it would be in warm weather. One far off the chart is at its edge."""
    say, settings = content.say, content.settings
    runs = [run for run in runs if run.level_kgf_per_car is not None][-_MOST_POINTS:]
    masses, kinds = np.array([run.car_mass_t for run in runs]), np.array([_kind_of(run, settings) for run in runs], str)
    values = np.array([run.warm_kgf_per_car or run.level_kgf_per_car for run in runs], float)
    car_t = np.linspace(masses.min(initial=15), masses.max(initial=90), 16)
    textbook = np.asarray(car_resistance_kgf(*formula_of(settings).line(line.speed_kmh), car_t))
    level, half = np.asarray(car_resistance_kgf(line.level_f_kgf_per_t, line.c_kgf, car_t)), _half_band_kgf(line, car_t)
    values = np.clip(values, 0, 1.25 * values[kinds != "set_aside"].max(initial=level.max()))
    x, masses = say.converted(car_t, "t"), say.converted(masses, "t")
    level, half, textbook, values = (say.converted(own, "kgf") for own in (level, half, textbook, values))
    chart = Chart(
        numbered(say, extent(x), f"{say('car_mass')} ({say.unit('t')})"),
        numbered(
            say, extent(level - half, level + half, textbook, values), f"{say('level_resistance')} ({say.unit('kgf')})"
        ),
    )
    chart.band(x, level - half, level + half, PALE)
    chart.plot(x, level, Pen(BLUE), say("fitted" if half.any() else "line_without_band"))
    chart.plot(x, textbook, Pen(GREY, dash="1.6 2.6"), say("textbook"))
    for kind, pen in _RUN_MARKS.items():
        if (own := kinds == kind).any():
            chart.plot(masses[own], values[own], pen, say(kind))
    return chart.svg(say("resistance_line"))


def cold(content: Content) -> Markup | None:
    """Resistance against temperature, for the whole network. None if no curve was fitted."""
    say, curve, runs = content.say, content.release["cold_curve"], content.release["run_results"]
    if curve.empty:
        return None
    runs = runs[runs["used"]].tail(_MOST_POINTS)
    x, run_x = say.converted(curve["temperature_c"], "°C"), say.converted(runs["temperature_c"], "°C")
    low, fit, high = curve["multiplier_low"], curve["multiplier"], curve["multiplier_high"]
    chart = Chart(
        numbered(say, extent(x, run_x), say.title("temperature_c")),
        numbered(say, extent(low, fit, high, runs["cold_multiplier"]), say("cold_axis")),
    )
    chart.band(x, low, high, PALE)
    chart.plot(x, fit, Pen(BLUE), say("curve_and_band"))
    chart.plot(run_x, runs["cold_multiplier"], Pen(INK, 1, shape="circle", fill="white"), say("run_point"))
    return chart.svg(say("cold"))


def adhesion(content: Content) -> Markup | None:
    """The adhesion tests, in a row for each state of the rail, with its design value. None if there are none."""
    say, tests, fits = content.say, content.release["adhesion_results"], content.release["adhesion"]
    if tests.empty:
        return None
    tests, keys = tests.iloc[:: len(tests) // _MOST_POINTS + 1], ["rail", "sand", "tunnel"]
    groups = tests.groupby(keys)
    jitter = np.arange(len(tests)) * 0.618 % 1 - 0.5  # Steps of the golden ratio spread the marks evenly.
    row = groups.ngroup().to_numpy() + jitter / 2
    designs = fits[fits["n_tests"] > 0].groupby(keys)["design"].min().reindex(list(groups.groups))
    states = Axis(len(designs) - 0.5, -0.5, {place: say.rail_state(*key) for place, key in enumerate(designs.index)})
    chart = Chart(numbered(say, extent(tests["mu"], designs), say("adhesion_axis"), 6), states, left=108)
    for outcome, pen in _OUTCOME_MARKS.items():
        chosen = (tests["outcome"] == outcome).to_numpy()
        chart.plot(tests["mu"][chosen], row[chosen], pen, say(outcome))
    chart.plot(designs, range(len(designs)), Pen(INK, 2.5, shape="bar"), say("design_value"))
    return chart.svg(say("adhesion_title"))


def _pull_and_need(content: Content, line: ResistanceLine, rating: Rating) -> tuple[Array, Array, Array]:
    """Speeds, the pull at each, and what the rated train of medium cars needs, in the reader's units."""
    say, (speed, pull) = content.say, content.effort_curves[rating.locomotive]
    near = (speed >= line.speed_kmh / 2) & (speed <= 3 * line.speed_kmh + 10)
    extra_f, extra_c = formula_of(content.settings).surcharge(line.speed_kmh, speed[near])
    each = car_resistance_kgf(line.f_kgf_per_t + extra_f, line.c_kgf + extra_c, REFERENCE_CAR_T)
    cars = rating.adjusted_t / (REFERENCE_CAR_T + rating.k_t)
    needed = np.asarray(cars * each + content.fleet[rating.locomotive].mass_t * line.climb_permille)
    return say.converted(speed[near], "km/h"), say.converted(pull[near], "kgf"), say.converted(needed, "kgf")


def effort(content: Content, line: ResistanceLine, ratings: list[Rating]) -> Markup:
    """Each locomotive's pull against speed, with what its rated train needs on the ruling grade."""
    say, rated_speed = content.say, content.say.converted(line.speed_kmh, "km/h")
    curves = {rating.locomotive: _pull_and_need(content, line, rating) for rating in ratings[:MOST_CURVES]}
    speeds, pulls, needs = zip(*curves.values(), strict=True)
    chart = Chart(
        numbered(say, extent(rated_speed, *speeds), say.title("speed_kmh")),
        numbered(say, (0, extent(0, *pulls, *needs)[1]), f"{say('pull')} ({say.unit('kgf')})"),
        left=62,
    )
    chart.vertical_line(rated_speed, Pen(GREY, 0.8))
    for (name, (speed, pull, needed)), pen in zip(curves.items(), SERIES, strict=False):
        thick = replace(pen, width=2.2) if len(speed) > 1 else Pen(pen.colour, shape="circle", fill=pen.colour)
        chart.plot(speed, pull, thick, name)
        chart.plot(speed, needed, replace(pen, width=0.9))
    return chart.svg(say("effort_title"))


def _trace(say: Wording, position_km: Array, pull_kgf: Array, left_out: Array) -> Markup:
    """One run's log, scaled to the part that was used."""
    x, pull = say.converted(position_km, "km"), say.converted(pull_kgf, "kgf")
    least, most = extent(0, 1, pull if left_out.all() else pull[~left_out], margin=0)
    up = numbered(say, (least, 1.15 * most), say.unit("kgf"), 4)
    chart = Chart(numbered(say, extent(x, margin=0), say.title("position_km"), 6), up, height=77, left=62)
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    chart.boxes(marked_spans(edges, left_out), up.high, LEFT_OUT)
    chart.plot(x, np.clip(pull, up.low, up.high), Pen(BLUE, 1))
    return chart.svg(say("traces_note"))


@dataclass(frozen=True)
class LogFigure:
    title: PrintedCell
    svg: Markup
    caption: str


@dataclass(frozen=True)
class LogFigures:
    figures: list[LogFigure]
    more: int


class LogTraces:
    """A release's logs, found by their runs."""

    def __init__(self, content: Content) -> None:
        self._say, traces, unplaced = content.say, content.release["traces"], {"section": "", "direction": ""}
        self._places = traces.fillna(unplaced).groupby(_LOG_KEY).indices
        self._km, self._left_out = traces["position_km"].to_numpy(float), traces["reason"].notna().to_numpy()
        self._pull_kgf = traces["drawbar_kgf"].fillna(traces["tractive_kgf"]).to_numpy(float)
        self._speed_kmh, self._trips = traces["speed_kmh"].to_numpy(float), content.trips
        self._exclusions = GroupedRows(RunExclusion, content.release["run_exclusions"].fillna(unplaced), _LOG_KEY)

    def _key(self, run: RunResult) -> tuple[str | None, ...]:
        """A release from before trips names no section in its traces."""
        piece = run.campaign, run.run, run.section, run.direction
        return piece if piece in self._places else (run.campaign, run.run, "", "")

    def _figure(self, run: RunResult) -> LogFigure:
        say, own = self._say, self._places[self._key(run)]
        svg = _trace(say, self._km[own], self._pull_kgf[own], self._left_out[own])
        lost = [row for row in self._exclusions.at(self._key(run)) if row.distance_m >= 0.5]
        reasons = ", ".join(f"{say.language.term(row.reason)} {say.quantity(row.distance_m, 'm')}" for row in lost)
        name = run.run if run.used else f"{run.run} ✕ {say('set_aside')}"
        title = cell(name, link=self._trips.link(run.campaign, run.run))
        return LogFigure(title, svg, say("left_out", reasons=reasons) if reasons else say("nothing_left_out"))

    def course(self, pieces: Sequence[RunResult]) -> list[PieceTrace]:
        """The traces of a trip's pieces, if the release kept them."""
        columns = self._km, self._pull_kgf, self._speed_kmh, self._left_out
        return [
            PieceTrace(piece.section, piece.direction, *(column[self._places[key]] for column in columns))
            for piece in pieces
            if piece.section and piece.direction and (key := self._key(piece)) in self._places
        ]

    def figures(self, runs: Sequence[RunResult]) -> LogFigures:
        """A chart of each run's log. Of too many, it keeps those that were set aside, and then the latest."""
        logged = [run for run in runs if self._key(run) in self._places]
        shown = logged if len(logged) <= MOST_TRACES else sorted(logged, key=lambda run: not run.used)[-MOST_TRACES:]
        return LogFigures(list(map(self._figure, shown)), len(logged) - len(shown))
