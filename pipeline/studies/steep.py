"""Which locomotive for a steep grade."""

from collections.abc import Sequence

import numpy as np

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.adhesion import TRAIN_KGF_PER_T
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.steep import Climber
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T
from drawbar.pipeline.schema.outputs.study import Basis, Plot, Study, StudyRow

CLIMBING_KMH = 15.0
"""The speed on the grade, where no store gives one."""
RACK_FROM_PERMILLE = 70.0
"""On a steeper grade the study suggests a rack."""


def _row(locomotive: Locomotive, plain: Climber, sanded: Climber, grade: float) -> StudyRow:
    load, with_sand = (locomotive.mass_t * float(climber.load_ratio(grade)) for climber in (plain, sanded))
    low, high = plain.economical_range_permille
    return {
        "load_t": load,
        "load_ratio": load / locomotive.mass_t,
        "limiting_grade_permille": max(plain.limiting_grade_permille, 0),
        "mean_resistance_kgf_per_t": float(plain.mean_resistance_kgf_per_t(grade)),
        "virtual_height": float(plain.virtual_height(grade)),
        "best_grade_permille": plain.best_grade_permille,
        "economical_from_permille": low,
        "economical_to_permille": high,
        "sanded_load_t": with_sand,
        "sanding_gain_t": with_sand - load,
    }


def choose_for_grade(
    locomotives: Sequence[Locomotive], grade: float, adhesion: float | None, sanded: float | None, basis: Basis
) -> Study:
    """What each locomotive hauls up a grade, in ‰, at the limit of its adhesion, and the grade that suits it best.

    `adhesion` and `sanded` stand in for the basis's μ. With no `sanded`, sand raises μ as much as it does in the basis.
    """
    speed = basis.speed_kmh if basis.from_store else CLIMBING_KMH
    train = float(basis.train_kgf_per_t(REFERENCE_CAR_T, speed)) if basis.own_resistance else TRAIN_KGF_PER_T
    rows, loads, heights, notes = [], [], [], [Message("steep_terms", train=round(train, 2))]
    grades = np.linspace(5, max(80, 1.2 * grade), 151)
    for locomotive in locomotives:
        dry, with_sand = (float(basis.adhesion(locomotive, "dry", sand, False, speed)) for sand in (False, True))
        mu = adhesion or dry
        mu_sanded = sanded or mu * max(with_sand / dry, 1)
        own = float(locomotive.own_kgf(speed)) / locomotive.mass_t
        plain, sanding = (
            Climber(1000 * value * locomotive.adhesive_t / locomotive.mass_t, own, train) for value in (mu, mu_sanded)
        )
        flags = [Message("past_limit", locomotive=locomotive.name)] if grade >= plain.limiting_grade_permille else []
        if grade > RACK_FROM_PERMILLE:
            flags.append(Message("rack"))
        rows.append(
            {"locomotive": locomotive.name, "grade_permille": grade, "adhesion": mu, "sanded_adhesion": mu_sanded}
            | _row(locomotive, plain, sanding, grade)
            | {"flags": sentences(*flags).text()}
        )
        notes += [flag for flag in flags if flag not in notes]
        loads.append((locomotive.name, grades, locomotive.mass_t * plain.load_ratio(grades)))
        heights.append((locomotive.name, grades, plain.virtual_height(grades)))
    top = max(float(np.interp(15, grades, series[2])) for series in loads)
    plots = [
        Plot("plot_load_by_grade", "grade_permille", "load_t", loads, top=top or None),
        Plot("plot_height_by_grade", "grade_permille", "virtual_height", heights, top=4),
    ]
    return Study("steep", basis, {"locomotives": rows}, plots, notes)
