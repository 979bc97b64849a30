"""The meaning and the unit of every published column. A name means the same in each view that has it."""

from typing import NamedTuple


class Field(NamedTuple):
    """What one column means. Its type is that of the field in its view's record."""

    meaning: str
    unit: str = ""

    @property
    def comment(self) -> str:
        """In one line, as a database holds it."""
        return f"{self.meaning} Unit: {self.unit}." if self.unit else self.meaning


def _bounded(name: str, stem: str, meaning: str, unit: str = "") -> dict[str, Field]:
    """An estimate, and the two ends of its interval."""
    return {
        name: Field(meaning, unit),
        f"{stem}_low": Field(f"Lower end of the 95% interval of {name}.", unit),
        f"{stem}_high": Field(f"Upper end of the 95% interval of {name}.", unit),
    }


FIELDS: dict[str, Field] = {
    "section": Field("The section."),
    "direction": Field("Forward is toward higher kilometres."),
    "locomotive": Field("The locomotive or set."),
    "band": Field("The temperature band."),
    "rail": Field("Dry or wet rail."),
    "campaign": Field("The campaign that gave it."),
    "run": Field("The run or trip."),
    "test": Field("The adhesion test."),
    "train": Field("The id of the trial, adhesion test, run or trip."),
    "only_lowers": Field("It rests on slips that may lower a figure and never lift it, at any speed."),
    "go": Field("The ratings admit it. Null if it could not be put to them."),
    "agrees": Field("It was hauled and is admitted, or it failed and is refused."),
    "rating_t": Field("The rating, in adjusted tonnes.", "t"),
    "room_t": Field("What it could gain; if negative, by how much it is over.", "t"),
    "date": Field("The day of the test."),
    "source": Field("What the figure rests on."),
    "term": Field("A term of the network's model."),
    "subject": Field("The instrument, type of car, temperature or spread meant."),
    "unit": Field("The unit of this row's figures."),
    **_bounded("estimate", "estimate", "Its fitted value."),
    "prior": Field("What was assumed before the runs."),
    "prior_sd": Field("The standard deviation of that."),
    "instrument_share": Field("The share of f's variance that is the instruments'."),
    "part": Field("What is uncertain."),
    "below_t": Field("How far it alone could lower the rating.", "t"),
    "above_t": Field("How far it alone could raise the rating.", "t"),
    "grade_share": Field(
        "The share of f's variance that is the measured ruling grade's. Null if trains did not measure it."
    ),
    "line": Field("The line."),
    "from_km": Field("Where the stretch begins.", "km"),
    "to_km": Field("Where the stretch ends.", "km"),
    "chart_permille": Field("The chart's grade, without curves.", "‰"),
    "shift_km": Field("What equations add to the kilometres, for the true distance along the line.", "km"),
    **_bounded("measured_permille", "measured", "The grade that trains measured, without curves.", "‰"),
    "n_runs": Field("Runs used."),
    "n_trials": Field("Warm, dry trials used."),
    "n_tests": Field("Adhesion tests used."),
    "ruling_grade_permille": Field("Highest mean of grade and curves under the train.", "‰"),
    "at_km": Field("Where the head of the train is when it binds.", "km"),
    "speed_kmh": Field("The speed that it refers to.", "km/h"),
    **_bounded("f_kgf_per_t", "f", "Slope of the resistance line on the ruling grade.", "kgf/t"),
    **_bounded("c_kgf", "c", "Resistance that a car has whatever it weighs.", "kgf"),
    **_bounded("k_t", "k", "Car factor K, to add for each car.", "t"),
    "level_f_kgf_per_t": Field("The slope f′ on level track.", "kgf/t"),
    "fc_correlation": Field("Correlation of the errors of f and C."),
    "f_ols": Field("f of the plain line through its own warm runs.", "kgf/t"),
    "c_ols": Field("C of the same plain line.", "kgf"),
    "cars": Field("Number of cars."),
    "train_mass_t": Field("Gross mass on the run sheet.", "t"),
    "measured_mass_t": Field("Gross mass that the log implies.", "t"),
    "car_mass_t": Field("Mean gross mass of a car.", "t"),
    "temperature_c": Field("Air temperature.", "°C"),
    "grade_permille": Field("Mean grade and curves met.", "‰"),
    "distance_m": Field("Distance used; in run_exclusions, distance left out.", "m"),
    "level_kgf_per_car": Field("As on level straight track, at the run's own speed and temperature.", "kgf"),
    "warm_kgf_per_car": Field("The same, carried to warm weather and the section's speed.", "kgf"),
    "cold_multiplier": Field("Level resistance over that of warm weather."),
    "error_pct": Field("Measured pull over the pull predicted without that run, less 100.", "%"),
    "textbook_error_pct": Field("The same for textbook values.", "%"),
    "used": Field("It counts in the calibration."),
    "effort_source": Field(
        "Where its force came from: drawbar, tractive, motor_current or notch; or coasting, if none is known."
    ),
    "brakes_logged": Field(
        "Its recorder shows braking. If false, only track run under power is used. Null for a pull at the drawbar."
    ),
    "reason": Field("Why, in words."),
    "notice": Field("The same as JSON, from which reports translate it."),
    "position_km": Field("The head of the train.", "km"),
    "drawbar_kgf": Field("Pull at the drawbar.", "kgf"),
    **_bounded("tractive_kgf", "tractive", "Effort at the wheel.", "kgf"),
    "elevation_m": Field("Height of the ruling climb above the sea.", "m"),
    "official_t": Field("The gross load in the railway's present book.", "t"),
    "allowed_t": Field("The gross load of such cars, before any cap.", "t"),
    "difference_t": Field("allowed_t less official_t.", "t"),
    "difference_pct": Field("The same, of the official load.", "%"),
    "cap": Field("The official load limits the rating."),
    "curve_kgf": Field("Effort at the wheel by its stated curve.", "kgf"),
    "quantity": Field("Effort, resistance or gain."),
    "instrument": Field("The load cell or recorder, which also stands for its unit. Null for a whole class or fleet."),
    **_bounded("observed_pct", "observed", "What those days' runs showed, as a share of today's figure.", "%"),
    "trend_pct": Field("The same as the fit follows it. It is 100 throughout where no change was found.", "%"),
    "n_trips": Field("Trips used."),
    "n_units": Field("Units seen, each known by its recorder."),
    "brake_kgf": Field("Dynamic brake effort.", "kgf"),
    **_bounded("adjusted_t", "adjusted", "Adjusted tonnage: gross + K × cars.", "t"),
    "model_adjusted_t": Field("What the dynamometer runs give for the same trains.", "t"),
    "wet_reduction_pct": Field("Loss shown by trials on wet rail.", "%"),
    "min_c": Field("The band's cold edge.", "°C"),
    "max_c": Field("The band's warm edge.", "°C"),
    **_bounded("reduction_pct", "reduction", "Share of the warm rating that is lost.", "%"),
    **_bounded("multiplier", "multiplier", "Fitted level resistance over that of warm weather."),
    "sand": Field("With sand."),
    "tunnel": Field("In a tunnel."),
    "outcome": Field("Slip or held; or of a train, hauled, stalled or slipped."),
    "mu": Field("Effort over adhesive weight, at the speed of the adhesion view."),
    "median": Field("Median of the slip limit."),
    **_bounded("design", "design", "Its 10th percentile, which ratings use."),
    "proved_at_rest": Field("Least adhesion that full-power trials showed, carried to rest."),
    "governed_by": Field("The lowest limit."),
    "limit_source": Field("What the governing limit rests on."),
    "cold_source": Field("What the cold reduction rests on."),
    "max_length_m": Field("Longest train, locomotives included, that fits the siding.", "m"),
    "max_gross_t": Field(
        "Most gross mass allowed, whatever K: by the descents or by the railway's lowest cap, whichever is less. "
        "Null where neither applies; 0 where a descent limit must be set, the brake table has no row, or the "
        "cap is 0.",
        "t",
    ),
    "dynamic_brake_t": Field(
        "Gross mass of 80 t cars that the dynamic brake alone holds, within adhesion, on the descent.", "t"
    ),
    "descent_speed_kmh": Field("The speed at which the dynamic brake is judged.", "km/h"),
    "braking_fall_permille": Field("The fall by which the brake table is read. Null with no table.", "‰"),
    "momentum_adjusted_t": Field("Rating for a train that enters at the entry speed and does not stop.", "t"),
    "limit_name": Field(
        "Effort, adhesion, starting, coupler, wet_trials, failed_train, own_length or official. Official is the "
        "railway's cap as adjusted tonnes: the least rating that refuses no train within the cap. The cap itself "
        "is in max_gross_t."
    ),
    "car_type": Field("The type of car."),
    "counts_as": Field("Multiply such a car's mass plus K by this. Null if the table is no guide for it: use check."),
    "journey": Field("The journey."),
    "from_station": Field("The station that it leaves."),
    "to_station": Field("The station that it goes to."),
    "gross_t": Field("Gross mass of those cars.", "t"),
    "gross_governed_by": Field("The lowest limit on those cars, with the siding, the descents and any cap."),
    "max_speed_kmh": Field("The speed that the brake table allows that train all the way. Null with no table.", "km/h"),
    "next_section": Field("The next bottleneck."),
    "next_gross_t": Field("What the next bottleneck allows.", "t"),
    "checked": Field("False where its inputs are missing."),
    "load_pct": Field("The load, as a share of the warm, dry rating.", "%"),
    "rms_error_pct": Field("RMS error of the pull, each run left out in turn.", "%"),
    "textbook_rms_error_pct": Field("The same for textbook values.", "%"),
    **_bounded("mean_residual_pct", "mean_residual", "Mean level resistance above the network's line.", "%"),
    "rank": Field("1 is the most useful."),
    "now_pct": Field("Half-width of the load's 95% interval.", "%"),
    "after_pct": Field("The same after one such run.", "%"),
    "kind": Field("Adhesion, run, trip, cold_run, trial or figure."),
    "gain_t": Field("How far the rating could move, up or down, once that is known.", "t"),
    "journey_gain_t": Field(
        "How far a journey's gross load could move, up or down, before another section or limit decides it.", "t"
    ),
    "journey_car_t": Field("The mass of car in which that is most.", "t"),
    "figure": Field("The input that is missing."),
    "code": Field("The kind of warning."),
    "message": Field("The warning."),
    "file": Field("The input file."),
    "sha256": Field("Its SHA-256."),
}
