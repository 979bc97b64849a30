"""Drawbar turns a railway's test runs into tonnage ratings.

The names in `__all__` are the Python API, and keep working in later versions. Everything else, here and in the
`pipeline`, `flows` and `reports` packages, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.schema.problems import DrawbarError, InputError
from pipeline.schema.versions import PRODUCT_VERSION as __version__

if TYPE_CHECKING:
    from drawbar.api import check, diff, example, query, ratings, report, run, through, validate
    from drawbar.studies import study_locomotive, study_routes, study_steep, study_tunnel

__all__ = [
    "DrawbarError",
    "InputError",
    "__version__",
    "check",
    "diff",
    "example",
    "query",
    "ratings",
    "report",
    "run",
    "study_locomotive",
    "study_routes",
    "study_steep",
    "study_tunnel",
    "through",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'drawbar' has no attribute {name!r}")
    return getattr(import_module("drawbar.studies" if name.startswith("study_") else "drawbar.api"), name)


def __dir__() -> list[str]:
    return __all__
