"""What freight cars can resist on level track, to judge a fitted line or a stated formula by."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.resistance import Formula, ovalle
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.schema.settings import Settings

_USUAL = ovalle(0.7, 50.8)
"""The default line. The other textbooks give from about 0.7 to 1.5 times its resistance."""
_LEAST_TIMES, _MOST_TIMES = 0.3, 3.5
"""Of that line: half of what the best cars on welded rail resist, and well above plain bearings on poor track."""
_MOST_MORE_F_KGF_PER_T = 3.3
"""Above its f′, which makes 4 kgf/t at a low speed. It is a 4‰ grade, and no bearing or track takes so much."""
_BEYOND_STATED = 1.5
"""A railway that states an unusual formula may measure this many times more, or less."""
_JUDGED_CARS_T = (20.0, 80.0)


def _usual(settings: Settings) -> Formula:
    return replace(_USUAL, axles=settings.car_axles)


def times_beyond(f: float, c: float, car_t: float, speed_kmh: float, settings: Settings, stated: bool = True) -> float:
    """A level line over the nearest that cars of that weight could have: 1 if they could have this one.

    Unless `stated` is false, the range is widened to hold the railway's own formula.
    """
    usual_f, usual_c = _usual(settings).line(speed_kmh)
    usual = car_resistance_kgf(usual_f, usual_c, car_t)
    least, most, most_f = _LEAST_TIMES * usual, _MOST_TIMES * usual, usual_f + _MOST_MORE_F_KGF_PER_T
    if stated:
        own_f, own_c = formula_of(settings).line(speed_kmh)
        own = car_resistance_kgf(own_f, own_c, car_t)
        least, most = min(least, own / _BEYOND_STATED), max(most, own * _BEYOND_STATED)
        most_f = max(most_f, own_f * _BEYOND_STATED)
    level = max(car_resistance_kgf(f, c, car_t), 1e-6)
    return float(f / most_f if f > most_f else level / np.clip(level, least, most))


def formula_warnings(speed_kmh: float, settings: Settings) -> Iterator[Message]:
    """A warning if the stated formula is beyond what a light car, or a heavy one, can resist at that speed."""
    f, c = map(float, formula_of(settings).line(speed_kmh))
    for car_t in _JUDGED_CARS_T:
        if (times := times_beyond(f, c, car_t, speed_kmh, settings, stated=False)) != 1:
            usual = car_resistance_kgf(*_usual(settings).line(speed_kmh), car_t)
            figures = {"kgf": round(f * car_t + c), "usual": round(float(usual)), "mass": car_t}
            yield Message("formula_too_high" if times > 1 else "formula_too_low", **figures)
            return
