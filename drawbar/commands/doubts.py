"""Prints the warnings that come with an answer."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drawbar import api
from drawbar.commands.speech import warn
from drawbar.pipeline.store.strays import StaleStateWarning
from drawbar.reports.font_warning import MissingFontWarning


class _AnswerWarning(UserWarning):
    """One that the API returned with its result."""


_SAID_PLAINLY = (_AnswerWarning, StaleStateWarning, MissingFontWarning)


@contextmanager
def doubts_aloud() -> Iterator[None]:
    """Around a command: the warnings that the Python API raises for its user are printed plainly, once each."""
    said, show_other = set[str](), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category not in _SAID_PLAINLY:
            show_other(message, category, *place)
        elif str(message) not in said:
            said.add(str(message))
            warn(f"Warning: {message}")

    with warnings.catch_warnings():
        for category in _SAID_PLAINLY:
            warnings.simplefilter("always", category)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def say_warnings(lines: Iterable[str]) -> None:
    """Through `doubts_aloud`, so that one which was also raised is printed once."""
    for line in lines:
        warnings.warn(line, _AnswerWarning, stacklevel=1)


def say_if_in_doubt(store: Path | None, release: str | None, sections: list[str] | None) -> None:
    """For a command whose result is a file."""
    from drawbar.cautions import release_warnings

    say_warnings(release_warnings(api.open_sealed(store, release), section=sections or []))
