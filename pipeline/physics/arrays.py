"""Type names for numbers and arrays."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = Any
"""A number, or an array or series of them: the physics broadcasts over all three."""
Array: TypeAlias = NDArray[Any]
