"""The reasons for which a whole log is set aside, or warned of. Each check returns its notice, or None."""

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.track import SIGNS
from drawbar.pipeline.reduce import consistency
from drawbar.pipeline.reduce.bins import REASONS, Bins
from drawbar.pipeline.reduce.placing import LEAST_USABLE_M, PlacedLog
from drawbar.pipeline.schema.inputs.records import Run

_ODOMETER_TOLERANCE = 0.1
_NEAR_ZERO_KM, _NEAR_START_KM = 0.05, 0.25
_SHORTEST_CLEAN_M = 50
"""A log that lost nothing may be this short."""
_LEAST_STILL_SAMPLES = 10
_ROLLS_BELOW_PERMILLE = -1.0
"""No train keeps its speed on a gentler descent than this unless it is pulled."""
_PUSH_KGF = -100.0
"""Beyond a load cell's noise and the error of its zero."""
_PUSHED_SHARE = 0.8
"""A locomotive may hold its train back now and then, but not over this much of the track that needs a pull."""


def position_fault(bins: Bins, run: Run) -> Message | None:
    """Positions that count from the start of the run, go the wrong way, or disagree with speed and time."""
    if not bins.located:
        return None
    first_km, metres = bins.position_km[0], bins.metres.sum()
    if run.start_km is not None and abs(first_km) < _NEAR_ZERO_KM and abs(first_km - run.start_km) > _NEAR_START_KM:
        return Message("from_zero", km=run.start_km)
    if metres <= LEAST_USABLE_M:
        return None
    progress = SIGNS[run.direction] * bins.moved_m.sum() / metres
    if progress < -0.5:
        return Message("wrong_way")
    return Message("odometer", ratio=round(abs(progress), 2)) if abs(progress - 1) > _ODOMETER_TOLERANCE else None


def wrong_sign(log: PlacedLog) -> Message | None:
    """The load cell shows a push nearly all the way that the train must have been pulled."""
    bins = log.bins
    unbraked_m = bins.metres + bins.lost_to("slack running")
    pulled_m = np.where(log.grade_permille > _ROLLS_BELOW_PERMILLE, unbraked_m, 0)
    pushed_m = pulled_m[bins.force_kgf < _PUSH_KGF].sum()
    return Message("wrong_sign") if pushed_m > max(LEAST_USABLE_M, _PUSHED_SHARE * pulled_m.sum()) else None


def too_little_left(log: PlacedLog) -> Message | None:
    lost = log.bins.lost
    if log.usable_m >= min(LEAST_USABLE_M, max(_SHORTEST_CLEAN_M, lost.sum())):
        return None
    why = REASONS[lost.sum(axis=0).argmax()] if lost.any() else "standstill"
    return Message("little_left", metres=round(log.usable_m), lost=round(float(lost.sum())), why=why)


def misplaced(log: PlacedLog) -> Message | None:
    return Message("misplaced") if consistency.is_misplaced(log.forces) else None


def wrong_mass(run: Run, ratio: consistency.MassRatio | None) -> Message | None:
    if not ratio or not ratio.surely_wrong:
        return None
    return Message("mass", declared=round(run.train_mass_t), measured=round(run.train_mass_t * ratio.value))


def offset_warning(log: PlacedLog) -> Message | None:
    """A standing train pulls nothing, or hangs on the coupler with at most its weight on the grade."""
    run, bins = log.run, log.bins
    if bins.at_wheel or bins.still_count.sum() < _LEAST_STILL_SAMPLES:
        return None
    reading = bins.still_kgf.sum() / bins.still_count.sum()
    hanging = run.train_mass_t * np.average(log.grade_permille, weights=bins.still_count)
    tolerance = max(100, 0.02 * np.median(np.abs(bins.force_kgf)))
    if abs(reading) < tolerance or abs(reading - hanging) < max(tolerance, 0.15 * abs(hanging)):
        return None
    return Message("offset", run=run.run, campaign=run.campaign, section=run.section, kgf=round(reading))


def much_lost_warning(log: PlacedLog) -> Message | None:
    """More of the section was lost to faults than was used."""
    faulty = {why: total for why, total in log.lost_m.items() if why != "outside the section"}
    if (lost := sum(faulty.values())) <= log.usable_m:
        return None
    share, why = round(100 * (lost / (lost + log.usable_m))), max(faulty, key=faulty.__getitem__)
    return Message(
        "much_lost", run=log.run.run, campaign=log.run.campaign, section=log.run.section, share=share, why=why
    )
