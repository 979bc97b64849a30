"""The tables of a release, and the columns of each."""

from dataclasses import dataclass

from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.outputs.fields import FIELDS


@dataclass(frozen=True)
class View:
    meaning: str
    columns: str

    @property
    def types(self) -> dict[str, str]:
        return {name: FIELDS[name].type for name in self.columns.split()}


RATING_KEY = ["section", "direction", "locomotive", "band", "rail"]
_KEY = " ".join(RATING_KEY)
RESULTS = {
    "ratings": View(
        "What each locomotive may haul. `source` is that of the resistance line.",
        f"{_KEY} adjusted_t adjusted_low adjusted_high k_t governed_by at_km speed_kmh max_length_m dynamic_brake_t "
        "momentum_adjusted_t source limit_source cold_source reason notice max_gross_t official_t",
    ),
    "rating_limits": View(
        "Each limit behind a rating, before any margin.", f"{_KEY} limit_name adjusted_t at_km checked reason"
    ),
    "rating_uncertainty": View(
        "What the interval of each warm, dry rating is made of. Its parts add in squares.",
        "section direction locomotive part below_t above_t",
    ),
    "official_differences": View(
        "Each official load beside what Drawbar would allow, warm and dry, with the largest difference first.",
        "section direction locomotive car_mass_t official_t allowed_t difference_t difference_pct cap reason",
    ),
    "unrated": View("Where a locomotive has no rating, and why.", "section direction locomotive reason notice"),
    "coefficients": View(
        "Each section's resistance line, in warm weather at its speed.",
        "section direction source n_runs ruling_grade_permille at_km speed_kmh f_kgf_per_t f_low f_high c_kgf c_low "
        "c_high k_t k_low k_high f_ols c_ols level_f_kgf_per_t fc_correlation instrument_share elevation_m",
    ),
    "model_terms": View(
        "Each shared term of the fit, with its prior. `source` is measured, prior or fixed.",
        "term subject unit estimate estimate_low estimate_high prior prior_sd source",
    ),
    "run_results": View(
        "Each run, or each piece of a trip, reduced to one point.",
        "campaign run section direction date cars train_mass_t measured_mass_t car_mass_t temperature_c speed_kmh "
        "grade_permille distance_m level_kgf_per_car warm_kgf_per_car cold_multiplier error_pct textbook_error_pct "
        "used reason notice",
    ),
    "run_exclusions": View(
        "The distance left out of each log, by reason. `section` is null for the part of a trip that is on none.",
        "campaign run reason distance_m section direction",
    ),
    "traces": View(
        "Each log thinned for drawing, but of trips only the last 200. `reason` marks what was left out.",
        "campaign run position_km speed_kmh drawbar_kgf reason section direction tractive_kgf",
    ),
    "trial_fits": View(
        "The line through each locomotive's full-power trials. K is null where they cannot measure it.",
        "section direction locomotive n_trials k_t k_low k_high adjusted_t adjusted_low adjusted_high "
        "model_adjusted_t wet_reduction_pct",
    ),
    "trial_ratings": View(
        "The load that trials showed, at the section's K and on today's ruling grade, with the level pull behind it.",
        "section direction locomotive adjusted_t adjusted_low adjusted_high drawbar_kgf",
    ),
    "failures": View(
        "The ceiling that each stalled or slipped train sets on one unit of a class: a pull on its section, or an "
        "adhesion anywhere.",
        "campaign train outcome locomotive section direction band rail sand tunnel speed_kmh drawbar_kgf mu",
    ),
    "evidence_check": View(
        "Each observed train put to the new ratings, in its own conditions, on the section that is tightest for it.",
        "campaign kind train date section direction locomotive band rail cars train_mass_t outcome go agrees "
        "adjusted_t rating_t room_t limit_name limit_source reason notice",
    ),
    "temperature_reductions": View(
        "What cold takes off the load of cars of `car_mass_t`. Lighter cars lose more.",
        "section direction band source min_c max_c reduction_pct reduction_low reduction_high car_mass_t",
    ),
    "cold_curve": View("The network's cold multiplier.", "temperature_c multiplier multiplier_low multiplier_high"),
    "adhesion": View(
        "Adhesion. `speed_kmh` is null unless the tests gave their speed.",
        "locomotive rail sand tunnel source n_tests median design design_low design_high speed_kmh proved_at_rest "
        "only_lowers",
    ),
    "adhesion_results": View(
        "Each adhesion test as a coefficient.", "campaign test locomotive rail sand tunnel outcome mu"
    ),
    "effort_curves": View(
        "Each locomotive's continuous effort.", "locomotive speed_kmh drawbar_kgf tractive_kgf brake_kgf"
    ),
    "measured_effort": View(
        "Each class's effort in its top notch, from trains in service, beside its curve.",
        "locomotive speed_kmh tractive_kgf tractive_low tractive_high curve_kgf n_trips n_units",
    ),
    "load_by_speed": View(
        "The load that effort alone hauls up the ruling grade at each speed, in warm weather.",
        "section direction locomotive speed_kmh adjusted_t k_t",
    ),
    "balancing_speeds": View(
        "The speed that a share of the rating settles to on the ruling grade.",
        "section direction locomotive load_pct adjusted_t speed_kmh",
    ),
    "leave_one_out": View(
        "How well each section's runs are predicted by the others.",
        "section direction n_runs rms_error_pct textbook_rms_error_pct",
    ),
    "campaign_residuals": View(
        "Drift from one campaign to the next. `date` is the campaign's last run.",
        "campaign date n_runs mean_residual_pct mean_residual_low mean_residual_high",
    ),
    "next_tests": View(
        "What to test or find out next, by the tonnes at stake. One that serves many sections is listed once.",
        "rank section direction car_mass_t now_pct after_pct kind gain_t locomotive band rail sand tunnel figure",
    ),
    "warnings": View("What deserves a look before signing.", "code section message notice"),
    "input_files": View("The files that the release was made from.", "campaign file sha256"),
}
CHANGE_TYPES = (
    dict.fromkeys(RATING_KEY, "text")
    | dict.fromkeys(("old_t", "new_t", "old_k_t", "new_k_t", "change_pct", "rise_pct", "fall_pct"), "float")
    | dict.fromkeys(("cause", "other_limits"), "text")
    | dict.fromkeys(("old_max_gross_t", "new_max_gross_t"), "float")
)
"""The columns of a `diff`."""
INPUT_VIEWS = {name: "adhesion_tests" if name == "adhesion" else name for name in CAMPAIGN_TABLES}
"""Each input table's name in a release."""
ORIGIN = {"campaign": "text", "file": "text", "row": "int"}
_ADDED = {"runs": {"log": "text"}, "profile": {"shift_km": "float"}, "centreline": {"shift_km": "float"}}
"""A run's log in the lake; and what equations add to a stretch's kilometres, for its true distance along the line."""


def input_types(table: str) -> dict[str, str]:
    """An ingested table's columns: its own, and where each row came from."""
    return CAMPAIGN_TABLES[table].types | ORIGIN | _ADDED.get(table, {})


TYPES = {name: view.types for name, view in RESULTS.items()} | {
    view: input_types(table) for table, view in INPUT_VIEWS.items()
}
