"""Whatever Drawbar says, as a code and its values. It gets its words from a `Language`, where it is shown."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

_JOINED = ("sentences", "both")
"""The codes that only put other messages one after another. Releases of formats 1 and 2 have `both`."""


def _plain(value: object) -> Any:
    """A value in a form that JSON and another process can both take: text, a number, a message or a list."""
    if isinstance(value, Worded):
        return value.message
    if value is None or isinstance(value, str | Message):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return Message.of(value)
    return [_plain(item) for item in value] if isinstance(value, Iterable) else str(value)


@dataclass(frozen=True, init=False, eq=False)
class Message:
    """`code` names an entry of the catalogues, and `values` fill its slots. A value may be a further message.

    Text among the values is a user's, and is never translated. Releases keep codes and the names of their values,
    so one that has been published must stay in the catalogues.
    """

    code: str
    values: dict[str, Any]

    def __init__(self, code: str, /, **values: object) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", {name: _plain(value) for name, value in values.items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.dump() == other.dump()

    def __hash__(self) -> int:
        return hash(self.dump())

    def __str__(self) -> str:
        return self.text()

    def text(self) -> "Worded":
        """In English, as the Python API, JSON and the store's text columns give it."""
        from drawbar.pipeline.messages.language import ENGLISH  # Which imports this module.

        worded = Worded(ENGLISH.word(self))
        worded.message = self
        return worded

    def parts(self) -> list["Message"]:
        """Itself, or the messages that `sentences` joined."""
        if self.code not in _JOINED:
            return [self]
        return [part for joined in _plain(self.values.get("parts", self.values.values())) for part in joined.parts()]

    def dump(self) -> str:
        return json.dumps(self, ensure_ascii=False, default=vars)

    def as_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.dump()))

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Message":
        return cls(stored["code"], **stored["values"])

    @classmethod
    def load(cls, text: str) -> "Message":
        return cls.of(json.loads(text))


class Worded(str):
    """English that a program can use as any string, and that can still be shown in another language."""

    message: Message


def sentences(*parts: Message | None) -> Message:
    """Those that are not None, one after another."""
    said = [part for part in parts if part]
    return said[0] if len(said) == 1 else Message("sentences", parts=said)


def verbatim(text: object) -> Message:
    """A user's or a library's text, where a message is expected."""
    return Message("text", text=text)
