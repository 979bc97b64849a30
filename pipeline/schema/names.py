"""How names are compared: headers loosely, ids by case and spacing alone."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest

_SYMBOLS = {"‰": " permille ", "o/oo": " permille ", "0/00": " permille ", "%": " pct ", "°": " deg ", "º": " deg "}
_UNKNOWN = {
    "section": "name.no_section",
    "locomotive": "name.no_locomotive",
    "line": "name.no_line",
    "station": "name.no_station",
    "table": "name.no_table",
    "constant": "name.no_constant",
}


def words(text: str) -> list[str]:
    """The lower-case, unaccented words of a header, with unit symbols spelled out."""
    return list(_words(text))


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A header without case, accents, spacing or punctuation."""
    return "".join(words(text))


def tidy_id(text: str) -> str:
    """An id without stray spaces."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())


def id_key(text: str) -> str:
    """What two spellings of one id have in common."""
    return tidy_id(text).casefold()


def resolve(kind: str, name: str, known: Iterable[str]) -> str:
    """The known id that `name` spells. Otherwise a DrawbarError names the `kind` of thing, and offers the nearest."""
    by_key = {id_key(option): option for option in known}
    if id_key(name) not in by_key:
        raise DrawbarError(Message(_UNKNOWN[kind], name=name, offer=nearest(name, by_key.values())))
    return by_key[id_key(name)]
