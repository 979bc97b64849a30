"""The language that the command speaks, and the printing of messages and warnings in it."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from drawbar import api
from drawbar.pipeline.messages.language import ENGLISH, Language, language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning
from drawbar.reports.book.font_warning import MissingFontWarning

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_spoken = ContextVar("spoken", default=ENGLISH)


def language_asked(arguments: Sequence[str]) -> Language:
    """Found before the arguments are parsed, so that help and faults of usage are in it too."""
    asked = os.environ.get("DRAWBAR_LANG") or "en"
    for argument, following in zip(arguments, [*arguments[1:], None], strict=False):
        if argument == "--":
            break
        if argument == "--lang" and following is not None:
            asked = following
        elif argument.startswith("--lang="):
            asked = argument.removeprefix("--lang=")
    return language(asked)


@contextmanager
def speaking(lang: Language) -> Iterator[None]:
    token = _spoken.set(lang)
    try:
        yield
    finally:
        _spoken.reset(token)


def spoken() -> Language:
    """That of the command which is running."""
    return _spoken.get()


def harmless(text: str) -> str:
    """Without the characters that would drive a terminal."""
    return _CONTROL.sub(" ", text)


def say(*lines: Message | str) -> None:
    """Print each on a line of standard output. Plain text is a user's, and stays as it is."""
    print(harmless("\n".join(map(spoken().word, lines))))


def warn(*lines: Message | str) -> None:
    """As `say`, on standard error."""
    print(harmless("\n".join(map(spoken().word, lines))), file=sys.stderr, flush=True)


class _AnswerWarning(UserWarning):
    """One that the API returned with its result."""


_SAID_PLAINLY = (_AnswerWarning, StaleStateWarning, MissingFontWarning)


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Around a command: the warnings that the Python API raises for its user are printed plainly, once each."""
    said, show_other = set[str](), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category not in _SAID_PLAINLY:
            show_other(message, category, *place)
        elif str(message) not in said:
            said.add(str(message))
            warn(Message("cli.warning", warning=message.args[0] if isinstance(message, Warning) else message))

    with warnings.catch_warnings():
        for category in _SAID_PLAINLY:
            warnings.simplefilter("always", category)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def say_warnings(lines: Iterable[Message | str]) -> None:
    """Print each as a warning. They go through `printing_warnings`, so one that was also raised is printed once."""
    for line in lines:
        warnings.warn(_AnswerWarning(line), stacklevel=1)


def say_release_warnings(store: Path | None, release: str | None, sections: list[str] | None) -> None:
    """Why the release's ratings may not be the ones to go by, for a command whose result is a file."""
    from drawbar.cautions import release_warnings

    say_warnings(release_warnings(api.open_sealed(store, release), section=sections or []))
