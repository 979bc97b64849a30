"""The views that calibration publishes, each declared by the record of its rows. `fields.py` explains each column."""

import datetime
from dataclasses import dataclass

from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.terms import Direction, EffortSource, Rail, Source, TermSource


@dataclass(frozen=True, kw_only=True)
class ResistanceLine(Record, view="coefficients"):
    """Each section's resistance line, in warm weather at its speed."""

    section: str
    direction: Direction
    source: Source
    n_runs: int = 0
    ruling_grade_permille: float
    at_km: float | None = None
    speed_kmh: float
    f_kgf_per_t: float
    f_low: float | None = None
    f_high: float | None = None
    c_kgf: float
    c_low: float | None = None
    c_high: float | None = None
    k_t: float
    k_low: float | None = None
    k_high: float | None = None
    f_ols: float | None = None
    c_ols: float | None = None
    level_f_kgf_per_t: float
    fc_correlation: float | None = None
    instrument_share: float | None = None
    elevation_m: float | None = None
    grade_share: float | None = None

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def climb_permille(self) -> float:
        """The ruling grade, or 0 where the route only falls."""
        return max(self.ruling_grade_permille, 0.0)


@dataclass(frozen=True, kw_only=True)
class MeasuredGrade(Record, view="measured_profile"):
    """The chart's grade beside the one that trains measured, going forward. It is `used` where ratings take it in."""

    line: str
    from_km: float
    to_km: float
    chart_permille: float
    measured_permille: float
    measured_low: float
    measured_high: float
    n_runs: int
    used: bool
    shift_km: float


CURVE_TERM = "curve_resistance"
"""The `term` of the curves' fitted resistance, by which ratings scale every curve."""


@dataclass(frozen=True, kw_only=True)
class ModelTerm(Record, view="model_terms"):
    """Each shared term of the fit, with its prior. `source` is measured, prior or fixed."""

    term: str
    subject: str | None = None
    unit: str
    estimate: float
    estimate_low: float
    estimate_high: float
    prior: float
    prior_sd: float
    source: TermSource


@dataclass(frozen=True, kw_only=True)
class RunResult(Record, view="run_results"):
    """Each run, or each piece of a trip, reduced to one point."""

    campaign: str
    run: str
    section: str | None = None
    direction: Direction | None = None
    date: datetime.date | None = None
    cars: int
    train_mass_t: float
    measured_mass_t: float | None = None
    car_mass_t: float
    temperature_c: float | None = None
    speed_kmh: float | None = None
    grade_permille: float | None = None
    distance_m: float | None = None
    level_kgf_per_car: float | None = None
    warm_kgf_per_car: float | None = None
    cold_multiplier: float | None = None
    error_pct: float | None = None
    textbook_error_pct: float | None = None
    used: bool
    reason: str | None = None
    notice: str | None = None
    effort_source: EffortSource | None = None
    brakes_logged: bool | None = None


@dataclass(frozen=True, kw_only=True)
class RunExclusion(Record, view="run_exclusions"):
    """The distance left out of each log, by reason. `section` is null for the part of a trip that is on none."""

    campaign: str
    run: str
    reason: str
    distance_m: float
    section: str | None = None
    direction: Direction | None = None


@dataclass(frozen=True, kw_only=True)
class TracePoint(Record, view="traces"):
    """Each log thinned for drawing, but of trips only the last 200. `reason` marks what was left out."""

    campaign: str
    run: str
    position_km: float | None = None
    speed_kmh: float | None = None
    drawbar_kgf: float | None = None
    reason: str | None = None
    section: str | None = None
    direction: Direction | None = None
    tractive_kgf: float | None = None


@dataclass(frozen=True, kw_only=True)
class MeasuredEffort(Record, view="measured_effort"):
    """Each class's effort in its top notch, from trains in service, beside its curve."""

    locomotive: str
    speed_kmh: float
    tractive_kgf: float
    tractive_low: float
    tractive_high: float
    curve_kgf: float | None = None
    n_trips: int
    n_units: int


@dataclass(frozen=True, kw_only=True)
class TrendPoint(Record, view="trends"):
    """Effort, resistance and each instrument's gain over time. Many days are grouped, and `date` is their last."""

    quantity: str
    locomotive: str | None = None
    instrument: str | None = None
    date: datetime.date
    n_runs: int
    observed_pct: float
    observed_low: float
    observed_high: float
    trend_pct: float


@dataclass(frozen=True, kw_only=True)
class TrialFit(Record, view="trial_fits"):
    """The line through each locomotive's full-power trials. K is null where they cannot measure it."""

    section: str
    direction: Direction
    locomotive: str
    n_trials: int = 0
    k_t: float | None = None
    k_low: float | None = None
    k_high: float | None = None
    adjusted_t: float | None = None
    adjusted_low: float | None = None
    adjusted_high: float | None = None
    model_adjusted_t: float | None = None
    wet_reduction_pct: float | None = None


@dataclass(frozen=True, kw_only=True)
class TrialRating(Record, view="trial_ratings"):
    """The load that trials showed, at the section's K and on today's ruling grade, with the level pull behind it."""

    section: str
    direction: Direction
    locomotive: str
    adjusted_t: float
    adjusted_low: float | None = None
    adjusted_high: float | None = None
    drawbar_kgf: float | None = None


@dataclass(frozen=True, kw_only=True)
class Failure(Record, view="failures"):
    """The ceiling that each stalled or slipped train sets on one unit of a class: a pull on its section, or an adhesion
    anywhere.

    With a `section` it bounds `drawbar_kgf` there. With none it bounds `mu` anywhere.
    """

    campaign: str
    train: str
    outcome: str
    locomotive: str
    section: str | None = None
    direction: Direction | None = None
    band: str | None = None
    rail: Rail
    sand: bool = False
    tunnel: bool = False
    speed_kmh: float | None = None
    drawbar_kgf: float | None = None
    mu: float | None = None


@dataclass(frozen=True, kw_only=True)
class ColdReduction(Record, view="temperature_reductions"):
    """What cold takes off the load of cars of `car_mass_t`. Lighter cars lose more."""

    section: str
    direction: Direction
    band: str
    source: Source
    min_c: float
    max_c: float | None = None
    reduction_pct: float
    reduction_low: float | None = None
    reduction_high: float | None = None
    car_mass_t: float | None = None


@dataclass(frozen=True, kw_only=True)
class ColdPoint(Record, view="cold_curve"):
    """The network's cold multiplier."""

    temperature_c: float
    multiplier: float
    multiplier_low: float
    multiplier_high: float


@dataclass(frozen=True, kw_only=True)
class Adhesion(Record, view="adhesion"):
    """Adhesion. `speed_kmh` is null unless the tests gave their speed."""

    locomotive: str
    rail: Rail
    sand: bool
    tunnel: bool
    source: Source
    n_tests: int = 0
    median: float | None = None
    design: float
    design_low: float | None = None
    design_high: float | None = None
    speed_kmh: float | None = None
    proved_at_rest: float | None = None
    only_lowers: bool = False


@dataclass(frozen=True, kw_only=True)
class AdhesionResult(Record, view="adhesion_results"):
    """Each adhesion test as a coefficient."""

    campaign: str
    test: str
    locomotive: str
    rail: Rail
    sand: bool
    tunnel: bool
    outcome: str
    mu: float


@dataclass(frozen=True, kw_only=True)
class Prediction(Record, view="leave_one_out"):
    """How well each section's runs are predicted by the others."""

    section: str
    direction: Direction
    n_runs: int
    rms_error_pct: float | None = None
    textbook_rms_error_pct: float | None = None


@dataclass(frozen=True, kw_only=True)
class CampaignResidual(Record, view="campaign_residuals"):
    """Drift from one campaign to the next. `date` is the campaign's last run."""

    campaign: str
    date: datetime.date | None = None
    n_runs: int
    mean_residual_pct: float
    mean_residual_low: float | None = None
    mean_residual_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class NextTest(Record, view="next_tests"):
    """What to test next, by the tonnes at stake on a journey. One that serves many sections is listed once.

    Older releases hold only runs, with no `kind` and no `gain_t`; or have no `journey_gain_t`.
    """

    rank: int
    section: str
    direction: Direction
    car_mass_t: float | None = None
    now_pct: float | None = None
    after_pct: float | None = None
    kind: str = "run"
    gain_t: float | None = None
    locomotive: str | None = None
    band: str | None = None
    rail: Rail | None = None
    sand: bool | None = None
    tunnel: bool | None = None
    figure: str | None = None
    journey_gain_t: float | None = None
    journey: str | None = None
    journey_car_t: float | None = None


@dataclass(frozen=True)
class NextRun:
    """The one run that would narrow a route's line most. With no runs yet, there is no interval to narrow."""

    section: str
    direction: Direction
    car_mass_t: float
    now_pct: float | None = None
    after_pct: float | None = None
