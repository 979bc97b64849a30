"""Every published column, once: its type, its unit and its meaning."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """`type` is text, int, float, bool or date."""

    type: str
    unit: str
    meaning: str


def _text(meaning: str) -> Field:
    return Field("text", "", meaning)


def _count(meaning: str) -> Field:
    return Field("int", "", meaning)


def _flag(meaning: str) -> Field:
    return Field("bool", "", meaning)


def _real(unit: str, meaning: str) -> Field:
    return Field("float", unit, meaning)


def _bounded(name: str, stem: str, unit: str, meaning: str) -> dict[str, Field]:
    return {
        name: _real(unit, meaning),
        f"{stem}_low": _real(unit, f"Lower end of the 95% interval of {name}."),
        f"{stem}_high": _real(unit, f"Upper end of the 95% interval of {name}."),
    }


FIELDS: dict[str, Field] = {
    "section": _text("The section."),
    "direction": _text("Forward is toward higher kilometres."),
    "locomotive": _text("The locomotive or set."),
    "band": _text("The temperature band."),
    "rail": _text("Dry or wet rail."),
    "campaign": _text("The campaign that gave it."),
    "run": _text("The run or trip."),
    "test": _text("The adhesion test."),
    "train": _text("The id of the trial, adhesion test, run or trip."),
    "only_lowers": _flag("It rests on slips that may lower a figure and never lift it, at any speed."),
    "go": _flag("The ratings admit it. Null if it could not be put to them."),
    "agrees": _flag("It was hauled and is admitted, or it failed and is refused."),
    "rating_t": _real("t", "The rating, in adjusted tonnes."),
    "room_t": _real("t", "What it could gain; if negative, by how much it is over."),
    "date": Field("date", "", "The day of the test."),
    "source": _text("What the figure rests on."),
    "term": _text("A term of the network's model."),
    "subject": _text("The instrument, type of car, temperature or spread meant."),
    "unit": _text("The unit of this row's figures."),
    **_bounded("estimate", "estimate", "", "Its fitted value."),
    "prior": _real("", "What was assumed before the runs."),
    "prior_sd": _real("", "The standard deviation of that."),
    "instrument_share": _real("", "The share of f's variance that is the instruments'."),
    "part": _text("What is uncertain."),
    "below_t": _real("t", "How far it alone could lower the rating."),
    "above_t": _real("t", "How far it alone could raise the rating."),
    "n_runs": _count("Runs used."),
    "n_trials": _count("Warm, dry trials used."),
    "n_tests": _count("Adhesion tests used."),
    "ruling_grade_permille": _real("‰", "Highest mean of grade and curves under the train."),
    "at_km": _real("km", "Where the head of the train is when it binds."),
    "speed_kmh": _real("km/h", "The speed that it refers to."),
    **_bounded("f_kgf_per_t", "f", "kgf/t", "Slope of the resistance line on the ruling grade."),
    **_bounded("c_kgf", "c", "kgf", "Resistance that a car has whatever it weighs."),
    **_bounded("k_t", "k", "t", "Car factor K, to add for each car."),
    "level_f_kgf_per_t": _real("kgf/t", "The slope f′ on level track."),
    "fc_correlation": _real("", "Correlation of the errors of f and C."),
    "f_ols": _real("kgf/t", "f of the plain line through its own warm runs."),
    "c_ols": _real("kgf", "C of the same plain line."),
    "cars": _count("Number of cars."),
    "train_mass_t": _real("t", "Gross mass on the run sheet."),
    "measured_mass_t": _real("t", "Gross mass that the log implies."),
    "car_mass_t": _real("t", "Mean gross mass of a car."),
    "temperature_c": _real("°C", "Air temperature."),
    "grade_permille": _real("‰", "Mean grade and curves met."),
    "distance_m": _real("m", "Distance used; in run_exclusions, distance left out."),
    "level_kgf_per_car": _real("kgf", "As on level straight track, at the run's own speed and temperature."),
    "warm_kgf_per_car": _real("kgf", "The same, carried to warm weather and the section's speed."),
    "cold_multiplier": _real("", "Level resistance over that of warm weather."),
    "error_pct": _real("%", "Measured pull over the pull predicted without that run, less 100."),
    "textbook_error_pct": _real("%", "The same for textbook values."),
    "used": _flag("It counts in the calibration."),
    "reason": _text("Why, in words."),
    "notice": _text("The same as JSON, from which reports translate it."),
    "position_km": _real("km", "The head of the train."),
    "drawbar_kgf": _real("kgf", "Pull at the drawbar."),
    **_bounded("tractive_kgf", "tractive", "kgf", "Effort at the wheel."),
    "elevation_m": _real("m", "Height of the ruling climb above the sea."),
    "official_t": _real("t", "The gross load in the railway's present book."),
    "allowed_t": _real("t", "The gross load of such cars, before any cap."),
    "difference_t": _real("t", "allowed_t less official_t."),
    "difference_pct": _real("%", "The same, of the official load."),
    "cap": _flag("The official load limits the rating."),
    "curve_kgf": _real("kgf", "Effort at the wheel by its stated curve."),
    "n_trips": _count("Trips used."),
    "n_units": _count("Units seen, each known by its recorder."),
    "brake_kgf": _real("kgf", "Dynamic brake effort."),
    **_bounded("adjusted_t", "adjusted", "t", "Adjusted tonnage: gross + K × cars."),
    "model_adjusted_t": _real("t", "What the dynamometer runs give for the same trains."),
    "wet_reduction_pct": _real("%", "Loss shown by trials on wet rail."),
    "min_c": _real("°C", "The band's cold edge."),
    "max_c": _real("°C", "The band's warm edge."),
    **_bounded("reduction_pct", "reduction", "%", "Share of the warm rating that is lost."),
    **_bounded("multiplier", "multiplier", "", "Fitted level resistance over that of warm weather."),
    "sand": _flag("With sand."),
    "tunnel": _flag("In a tunnel."),
    "outcome": _text("Slip or held; or of a train, hauled, stalled or slipped."),
    "mu": _real("", "Effort over adhesive weight, at the speed of the adhesion view."),
    "median": _real("", "Median of the slip limit."),
    **_bounded("design", "design", "", "Its 10th percentile, which ratings use."),
    "proved_at_rest": _real("", "Least adhesion that full-power trials showed, carried to rest."),
    "governed_by": _text("The lowest limit."),
    "limit_source": _text("What the governing limit rests on."),
    "cold_source": _text("What the cold reduction rests on."),
    "max_length_m": _real("m", "Longest train, locomotives included, that fits the siding."),
    "max_gross_t": _real(
        "t", "Most gross mass allowed down the descents, whatever K. Null where none applies; 0 where one must be set."
    ),
    "dynamic_brake_t": _real(
        "t", "Gross mass of 80 t cars that the dynamic brake alone holds, within adhesion, on the descent."
    ),
    "momentum_adjusted_t": _real("t", "Rating for a train that enters at the entry speed and does not stop."),
    "limit_name": _text("Effort, adhesion, starting, coupler, wet_trials, failed_train, own_length or official."),
    "checked": _flag("False where its inputs are missing."),
    "load_pct": _real("%", "The load, as a share of the warm, dry rating."),
    "rms_error_pct": _real("%", "RMS error of the pull, each run left out in turn."),
    "textbook_rms_error_pct": _real("%", "The same for textbook values."),
    **_bounded("mean_residual_pct", "mean_residual", "%", "Mean level resistance above the network's line."),
    "rank": _count("1 is the most useful."),
    "now_pct": _real("%", "Half-width of the load's 95% interval."),
    "after_pct": _real("%", "The same after one such run."),
    "kind": _text("Adhesion, run, trip, cold_run, trial or figure."),
    "gain_t": _real("t", "How far the rating could move, up or down, once that is known."),
    "figure": _text("The input that is missing."),
    "code": _text("The kind of warning."),
    "message": _text("The warning."),
    "file": _text("The input file."),
    "sha256": _text("Its SHA-256."),
}
