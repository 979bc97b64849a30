"""The fixed words of Drawbar's tables. They are plain strings when it runs, and mypy refuses any other."""

from typing import Literal

from drawbar.pipeline.physics.terms import Direction, Rail

__all__ = ["Direction", "EffortSource", "LimitName", "Rail", "Source", "TermSource"]

LimitName = Literal[
    "effort",
    "adhesion",
    "starting",
    "coupler",
    "wet_trials",
    "failed_train",
    "own_length",
    "official",
    "descent",
    "brakes",
    "length",
]
"""What bounds a train. Of equal limits, the first is said to govern.

The last three bound only its gross mass, its brakes or its length, and so never govern a rating.
"""

Source = Literal[
    "section",  # The section's own runs.
    "scaled",  # The network's line, moved by runs that are too alike to give one of their own.
    "doubtful",  # Runs that give a line which no cars could have.
    "network",  # Runs on other sections, or adhesion tests of other classes.
    "trials",  # Full-power trials.
    "tests",  # The class's own adhesion tests.
    "inferred",  # Its tests in another state of the rail.
    "service",  # Its wheel slips in service.
    "measured_effort",  # Its effort in service.
    "official",  # The railway's present book.
    "theory",  # The textbook, or a default.
]
"""What a figure rests on."""

TermSource = Literal["measured", "prior", "fixed"]
"""Whether the runs narrowed a term of the network's model, left it at its prior, or could not move it."""

EffortSource = Literal[
    "drawbar",  # A pull measured behind the locomotive.
    "tractive",  # Effort at the wheel, as the recorder logged it.
    "motor_current",  # The class's `motors` curve, at the logged current.
    "notch",  # The logged notch's curve, at the speed.
    "coasting",  # None is known, so only what was run with the power off counts.
]
"""Where a run's force comes from."""
