"""The note among the store's reports that says what they show."""

from dataclasses import asdict, dataclass, field

from drawbar.pipeline.store.files import read_json, write_json
from drawbar.pipeline.store.state import Store

MARKER = ".release.json"


@dataclass(frozen=True)
class Marker:
    release: str = ""
    lang: str = "en"
    held: str | None = None
    """The held release that they tell of, or "" if there was none. None in pages that told only of a `lowering`."""
    stale: bool = False
    """They warn that `state.json` was older than the store."""
    lowering: str | None = field(default=None, compare=False)
    """In pages with no `held`: the held release whose lower ratings they warn of."""
    files: list[str] | None = field(default=None, compare=False)
    """What was written. Format 1 kept no list."""
    proofs: dict[str, str] = field(default_factory=dict, compare=False)
    """The hash that each of those carries, which tells it from a page of the same name and another release."""


def read_marker(store: Store) -> Marker | None:
    try:
        return Marker(**read_json(store.reports / MARKER))
    except (OSError, ValueError, TypeError):
        return None


def write_marker(store: Store, marker: Marker) -> None:
    write_json(store.reports / MARKER, asdict(marker))
