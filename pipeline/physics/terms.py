"""The fixed words that the physics knows. `schema/terms.py` adds those of ratings."""

from typing import Literal

Direction = Literal["forward", "reverse"]
"""Forward is toward higher kilometres."""
Rail = Literal["dry", "wet"]
