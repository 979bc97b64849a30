"""Numbers, arrays and rows, as the physics takes them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = Any
"""A number, or an array or series of them: the physics broadcasts over all three."""
Array: TypeAlias = NDArray[Any]


def given(row: Mapping[str, Any]) -> dict[str, Any]:
    """The cells of a row that are not blank."""
    return {name: value for name, value in row.items() if value is not None and value == value}
