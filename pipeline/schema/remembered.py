"""Work on a release's tables that is done once, however many questions are put to it."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

_Work = TypeVar("_Work", bound=Callable[..., Any])


def remembered(work: _Work) -> _Work:
    """Keep what a function of a release gives, for as long as that release is open. Callers must not change it.

    The release is its first argument. Any other source of tables may still change, so nothing is kept for it.
    A further argument that cannot be hashed, as the settings cannot, is known by its identity.
    """

    @wraps(work)
    def once(tables: Any, *arguments: Any) -> Any:
        if (kept := getattr(tables, "worked_out", None)) is None:
            return work(tables, *arguments)
        key = (work, *map(_key_of, arguments))
        if key not in kept:
            kept[key] = work(tables, *arguments), arguments  # Kept alive, so that no other takes their identity.
        return kept[key][0]

    return cast(_Work, once)


def _key_of(argument: Any) -> Hashable:
    try:
        hash(argument)
    except TypeError:
        return object, id(argument)
    return cast(Hashable, argument)
