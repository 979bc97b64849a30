"""Values from one unit to another."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.schema.units import DEGREE_OF_CURVE, Unit

Values = TypeVar("Values", float, NDArray[np.float64])


def convert(values: Values, source: Unit, target: Unit) -> Values:
    """Values in another unit of their dimension. A grade of 1 in 0 is level, and a curve of 0° straight."""
    if source == target:
        return values
    base: Any
    with np.errstate(divide="ignore", invalid="ignore"):
        if source.form == "reciprocal":
            base = np.where(values == 0, 0.0, np.divide(source.factor, values))
        elif source.form == DEGREE_OF_CURVE:
            base = np.where(values == 0, 0.0, source.factor / (2 * np.sin(np.radians(values) / 2)))
        else:
            base = values * source.factor + source.offset
    return (base - target.offset) / target.factor
