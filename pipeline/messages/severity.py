"""Which warnings matter most, and which least, by their codes."""

_OF_THE_LINE = (
    "flat_profile flat_section chord_assumed grade_assumed straddling_climb descent_closed tunnel_removed "
    "curves_removed survey_gap centreline.gap survey.steeper survey.eased brakes_out_of_order brakes_closed "
    "stations_differ station_twice"
)
_OF_LOCOMOTIVES = (
    "adhesive_mass thin_air no_height high_adhesion effort_point_high effort_beside_power weak_unit weak_locomotive "
    "weak_when_wet below_curve trials_too_heavy trials_disagree effort_unknown no_notch effort_unmeasured "
    "ageing.fell ageing.unit_fell ageing.few_weaker"
)
_OF_CARS = "simulated textbook_speed drift_worse harder_type gain_off no_cold_effect unconverged value_cleared"
_OF_TYPES = "cars.not_told_apart cars.seen_beyond"
_OF_LOGS = "log_rows_missing"
_OF_RUNS = (
    "line_implausible section_implausible formula_too_low "
    "ageing.cars_harder ageing.few_harder ageing.gain_rose ageing.gain_fell "
    "few_worse curves_unplaced kept_in_doubt left_out_harder left_out_weaker left_out_slipped not_excluded"
)

MAY_BE_TOO_HIGH = frozenset(f"{_OF_THE_LINE} {_OF_LOCOMOTIVES} {_OF_CARS} {_OF_TYPES} {_OF_LOGS} {_OF_RUNS}".split())
"""A train could stall or run away unless someone looks at these."""
ON_EVERY_RATING = frozenset(
    ["simulated", "unconverged", "adhesive_mass", "no_line", "weak_locomotive", "drift_worse", "harder_type"]
)
"""These go on every section's page."""
NEVER_FOLDED = MAY_BE_TOO_HIGH | ON_EVERY_RATING | {"admits_failed", "failure_lapsed", "refuses_hauled"}
"""They bear on whether an answer can be trusted, so they are shown however often they have been seen."""
ROUTINE = frozenset(
    [
        "set_aside",
        "more_set_aside",
        "much_lost",
        "left_the_line",
        "consists_inferred",
        "commented_rows",
        "lines_passed_over",
        "lines_passed_over_in_logs",
        "survey_noise",
    ]
)
"""Drawbar has dealt with these."""
