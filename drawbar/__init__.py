"""Drawbar turns a railway's test runs into tonnage ratings.

The names in `__all__`, and those in `drawbar.flows.__all__`, are the Python API, and keep working in later versions.
Everything else is internal.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In a checkout, `pipeline`, `flows` and `reports` lie beside this folder, and symbolic links in it lead editors and
# Python to them. Where git made plain files of the links, as it does on Windows by default, Python looks beside it.
if not Path(__path__[0], "pipeline").is_dir():
    __path__.append(str(Path(__path__[0]).parent))

from drawbar.pipeline.messages.problems import DrawbarError, InputError
from drawbar.pipeline.schema.versions import PRODUCT_VERSION as __version__

if TYPE_CHECKING:
    from drawbar.api import (
        check,
        check_trains,
        diff,
        example,
        export,
        query,
        ratings,
        report,
        run,
        through,
        validate,
        what_if,
    )
    from drawbar.issuing import approve, cancel_approval, prune, releases, rollback, verify, withdraw
    from drawbar.studies import study_locomotive, study_routes, study_steep, study_tunnel

__all__ = [
    "DrawbarError",
    "InputError",
    "__version__",
    "approve",
    "cancel_approval",
    "check",
    "check_trains",
    "diff",
    "example",
    "export",
    "prune",
    "query",
    "ratings",
    "releases",
    "report",
    "rollback",
    "run",
    "study_locomotive",
    "study_routes",
    "study_steep",
    "study_tunnel",
    "through",
    "validate",
    "verify",
    "what_if",
    "withdraw",
]
_OF_RELEASES = ("approve", "cancel_approval", "prune", "releases", "rollback", "verify", "withdraw")


def __getattr__(name: str) -> Any:
    if name == "flows":
        return import_module("drawbar.flows")
    if name not in __all__:
        raise AttributeError(f"module 'drawbar' has no attribute {name!r}")
    if name in _OF_RELEASES:
        return getattr(import_module("drawbar.issuing"), name)
    return getattr(import_module("drawbar.studies" if name.startswith("study_") else "drawbar.api"), name)


def __dir__() -> list[str]:
    return __all__
