"""Messages in Spanish.

The code, the Python API and the store all word their messages in English. Where one is shown to a person, it is
recognised by the catalogue's templates, and their Spanish is filled with the same values. What no template knows,
such as a file's name, stays as it is.

| slot | holds |
| --- | --- |
| `{name}` | text to keep as it is |
| `{name:n}` | a number, which takes Spanish marks |
| `{name:t}` | one word of ours |
| `{name:l}` | names to keep, joined by "and" or "or" |
| `{name:m}` | further messages, among text that may be a user's |
| `{name:w}` | words of ours alone, so that the catalogue's `terms` apply as well as its `sentences` |
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from string import Formatter
from typing import NamedTuple

from drawbar.pipeline.messages.language import with_marks
from drawbar.pipeline.messages.message import TERMS_ES
from drawbar.pipeline.schema.texts import TEXTS
from drawbar.reports.catalogue import messages

_NUMBER = r"[-+−]?(?:\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?|inf|nan)"
_BREAK = re.compile(
    r"(?<=[.?!…)]) +|[,;:] +| +(?=\()|(?<=\()|(?=\))|\.$|…$| → | (?=at km |in place of |and \d|row \d|column [A-Z])"
)
"""Where one message may end and another begin."""
_LONGEST = 3000
"""Matching takes the square of a line's length."""
_NAMED_IN_NOTICES = (
    "file names encoding rows name weight load tare row campaign locomotive line instrument type section unnamed "
    "column items later since run trial test first locomotives release unit reason"
)
"""The slots of notices that hold a user's text."""


class _Slot(NamedTuple):
    name: str
    kind: str


@dataclass(frozen=True)
class Template:
    english: str
    spanish: str

    @cached_property
    def _parts(self) -> list[tuple[str, _Slot | None]]:
        parsed = Formatter().parse(self.english)
        return [(text, _Slot(name, kind or "") if name else None) for text, name, kind, _ in parsed]

    @cached_property
    def words(self) -> list[str]:
        """Its fixed parts."""
        return [text.strip() for text, _ in self._parts]

    @cached_property
    def slots(self) -> list[_Slot]:
        return [slot for _, slot in self._parts if slot]

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        def group(slot: _Slot | None) -> str:
            return "" if slot is None else {"n": f"({_NUMBER})", "t": r"(\w+)"}.get(slot.kind, "(.*?)")

        pattern = "".join(re.escape(text) + group(slot) for text, slot in self._parts)
        return re.compile(re.sub(r"\\\.\\ \(\.\*\?\)$", r"\\.(?: |$)(.*?)", pattern))  # A last hint may be absent.


class _Reading(NamedTuple):
    """The best reading of a text is the one that accounts for most of its letters."""

    known: int
    spanish: str


def _of_notice(english: str, spanish: str) -> Template:
    """A notice's slots are known by their names."""

    def typed(slot: re.Match[str]) -> str:
        return slot[0] if slot[1] in _NAMED_IN_NOTICES.split() else f"{{{slot[1]}:w}}"

    return Template(re.sub(r"\{(\w+)\}", typed, english), spanish)


@cache
def sentences() -> list[Template]:
    notices = [_of_notice(*texts) for code, texts in TEXTS.items() if code != "both"]
    return [*(Template(*pair) for pair in messages("sentences").items()), *notices]


@cache
def terms() -> list[Template]:
    """Short phrases are ours only in a slot that says so. Anywhere else they may be a user's."""
    return [Template(*pair) for pair in (TERMS_ES | messages("terms")).items()]


class _Line:
    def __init__(self, line: str) -> None:
        def possible(templates: list[Template]) -> list[Template]:
            return [one for one in templates if all(words in line for words in one.words)]

        self._sentences, self._terms = possible(sentences()), possible(terms())
        self._readings: dict[tuple[str, bool], _Reading] = {}

    def _value(self, slot: _Slot, text: str) -> _Reading:
        if slot.kind in ("m", "w", "t"):
            return self.read(text, ours=slot.kind != "m")
        if slot.kind == "l":
            return _Reading(0, text.replace(" or ", " o ").replace(" and ", " y "))
        return _Reading(0, with_marks(text, "es") if slot.kind == "n" else text)

    def _as_one(self, text: str, ours: bool, after_comma: bool) -> Iterator[_Reading]:
        """A name may hold commas, so one that leads a sentence does not begin after a comma."""
        whole = [one for one in self._sentences if not after_comma or one.words[0]]
        for template in [*whole, *self._terms] if ours else whole:
            if found := template.pattern.fullmatch(text):
                values = list(map(self._value, template.slots, found.groups()))
                known = sum(map(len, template.words)) + sum(value.known for value in values)
                filling = {slot.name: value.spanish for slot, value in zip(template.slots, values, strict=True)}
                yield _Reading(known, template.spanish.format(**filling).rstrip(" "))

    def _in_pieces(self, text: str, ours: bool) -> _Reading:
        """The best reading up to each place where a message may begin or end, from the left."""
        places = sorted({0, len(text), *(place for found in _BREAK.finditer(text) for place in found.span())})
        best = [_Reading(0, "")]
        for index, end in enumerate(places[1:], 1):
            options = [_Reading(best[-1].known, best[-1].spanish + text[places[index - 1] : end])]
            for before, start in zip(best, places, strict=False):
                if " " in (text[start], text[end - 1]):
                    continue
                options += [
                    _Reading(before.known + piece.known, before.spanish + piece.spanish)
                    for piece in self._as_one(text[start:end], ours, "," in text[max(start - 2, 0) : start + 1])
                ]
            best.append(max(reversed(options), key=lambda reading: reading.known))
        return best[-1]

    def read(self, text: str, ours: bool = False) -> _Reading:
        if (text, ours) not in self._readings:
            core = text.strip(" ")
            known, spanish = self._in_pieces(core, ours)
            self._readings[text, ours] = _Reading(known, text.replace(core, spanish, 1))
        return self._readings[text, ours]


def _in_spanish(line: str) -> str:
    head, rest = line[:_LONGEST], line[_LONGEST:]
    return _Line(head).read(head).spanish + rest


def in_language(text: str, lang: str) -> str:
    """`text` is in English."""
    return "\n".join(map(_in_spanish, text.split("\n"))) if lang == "es" else text
