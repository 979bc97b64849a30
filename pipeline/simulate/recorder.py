"""A simulated dynamometer car, with the faults of a real one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.arrays import Array


class Ground:
    """A section metre by metre, from where a train going toward `sign` enters it. `errors` are the survey's."""

    def __init__(self, stretches: list[dict[str, Any]], sign: int, errors: Array, curve_scale: float = 1.0) -> None:
        metres = [round(1000 * (row["to_km"] - row["from_km"])) for row in stretches]
        grades = np.array([row["grade_permille"] for row in stretches]) + errors
        curves = [curve_scale * 873.2 / row["curve_radius_m"] if row["curve_radius_m"] else 0 for row in stretches]
        self.sign, self.entry_km = sign, stretches[0]["from_km"] if sign > 0 else stretches[-1]["to_km"]
        self._work = np.append(0, np.cumsum(np.repeat(sign * grades + curves, metres)[::sign]))
        self.length_m = len(self._work) - 1

    def under(self, head_m: Array, length_m: float) -> Array:
        """Mean grade plus curve resistance under a train, in ‰."""
        metres = np.arange(len(self._work))
        return (np.interp(head_m, metres, self._work) - np.interp(head_m - length_m, metres, self._work)) / length_m

    def ruling_permille(self, length_m: float) -> float:
        return float(self.under(np.arange(length_m, self.length_m + 1), length_m).max())


def _stretch(rng: np.random.Generator, head_m: Array, shortest_m: float, longest_m: float) -> Array:
    """A mask of the samples on one stretch, placed at random."""
    start = rng.uniform(head_m[0], head_m[-1])
    return (head_m >= start) & (head_m < start + rng.uniform(shortest_m, longest_m))


def record(
    rng: np.random.Generator,
    ground: Ground,
    cars: int,
    gross_t: float,
    length_m: float,
    level_kgf: Callable[[Array], Array],
    speed_kmh: float,
    sample_s: float,
    faults: bool,
    gain: float = 1.0,
    offset_kgf: float = 0.0,
) -> pd.DataFrame:
    """One log. The speed wanders about `speed_kmh`, and each car resists with `level_kgf` at each km/h."""
    mean, swing = speed_kmh / 3.6, rng.uniform(1, 3) / 3.6
    rate, phase = 2 * np.pi / rng.uniform(250, 600), rng.uniform(0, 6)
    time = np.arange(0, 1.3 * ground.length_m / mean, sample_s)
    head = length_m + mean * time + swing / rate * (np.cos(phase) - np.cos(rate * time + phase))
    time, head = time[head < ground.length_m], head[head < ground.length_m]
    speed, acceleration = mean + swing * np.sin(rate * time + phase), swing * rate * np.cos(rate * time + phase)
    pull = (
        cars * level_kgf(3.6 * speed)
        + gross_t * ground.under(head, length_m)
        + (gross_t + 1.5 * cars) * 1000 / 9.80665 * acceleration
    )
    pull = offset_kgf + gain * pull
    brake = np.zeros(len(time), int)
    if faults:
        pull += rng.normal(0, 0.03 * pull.mean(), len(time))
        speed += rng.normal(0, 0.1 / 3.6, len(time))
        for chance, flagged in ((0.4, 1), (0.15, 0)):
            braking = _stretch(rng, head, 200, 400) & (rng.random() < chance)
            pull[braking] += 5000
            brake[braking] = flagged
        pull[rng.integers(0, len(time), rng.integers(0, 7))] = rng.uniform(1e5, 2e5)
        if (frozen := _stretch(rng, head, 200, 400) & (rng.random() < 0.1)).any():
            pull[frozen] = pull[frozen][0]
        pull[_stretch(rng, head, 50, 300) & (rng.random() < 0.3)] = np.nan
    return pd.DataFrame(
        {
            "time_s": time.round(3),
            "position_km": (ground.entry_km + ground.sign * head / 1000).round(4 if sample_s >= 0.5 else 5),
            "speed_kmh": (3.6 * speed).round(2),
            "drawbar_kgf": pull.round(),
            "brake": brake,
        }
    )
