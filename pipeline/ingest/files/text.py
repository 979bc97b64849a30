"""Bytes to text: which encoding a file is in."""

import codecs
import re

from charset_normalizer import from_bytes

from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EXCEL_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_MOST_USUAL = set("áéíóúñü°‰")
_USUAL = _MOST_USUAL | set("ÁÉÍÓÚÑÜºª²àèâêôãõçäöÄÖßåøæ–—‘’“”\xa0")
_BETWEEN_WORDS = re.compile(rb"[\x96\x97](?:(?<= .)(?= )|(?<=[a-z].)(?=[A-Z]))")
"""Where these stand as in "Puerto – Mina" they are Windows' dashes, and not the Macintosh's ñ and ó."""


def encoding_of(head: bytes, label: str, setting: str | None) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise refusal(label, Message("file.not_text"))
    start = head[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=head.endswith((b"\n", b"\r")) or len(head) < 2**16)
    except UnicodeDecodeError:
        _refuse_mixture(head, label, setting)
        return setting or _code_page(head)
    return "utf-8"


def _refuse_mixture(head: bytes, label: str, setting: str | None) -> None:
    """Refuse a file that is mostly valid UTF-8: any one code page would garble some of its accents."""
    text = head.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if not setting and len(re.findall("[\xa0-\xff–—‰]", text)) >= broken:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        raise refusal(label, Message("file.mixed_encodings", row=row))


def is_guess(encoding: str, setting: str | None) -> bool:
    """Whether a detector chose this encoding, so that the user should be told."""
    return not setting and not encoding.startswith("utf") and encoding not in _EXCEL_CODE_PAGES


def _code_page(head: bytes) -> str:
    """Detectors guess badly on a few accents, so the code pages that Excel writes in the West are tried first."""
    high = re.sub(rb"[\x00-\x7f]", b"", head[: 2**20])
    texts = {name: high.decode(name, "replace") for name in _EXCEL_CODE_PAGES}
    between_words = b"".join(_BETWEEN_WORDS.findall(head[: 2**20]))

    def likelihood(name: str) -> int:
        misplaced = sum(map(str.isalpha, between_words.decode(name, "replace")))
        return sum((char in _USUAL) + (char in _MOST_USUAL) for char in texts[name]) - 2 * misplaced

    best = max(texts, key=likelihood)
    if sum(char in _USUAL for char in texts[best]) >= 0.7 * len(high) and not re.search(rb"[\x80-\xff]{4}", head):
        return best
    guess = from_bytes(head, cp_isolation=[f"cp125{digit}" for digit in (2, 0, 1, 3, 4, 7)]).best()
    return (guess.encoding if guess else "cp1252").replace("cp125", "windows-125")


def decode(content: bytes, label: str, setting: str | None) -> tuple[str, str]:
    """A file's text, and the encoding that it was in."""
    encoding = encoding_of(content, label, setting)
    try:
        text = content.decode(encoding).rstrip("\0\x1a")
    except UnicodeError:
        raise refusal(label, Message("file.wrong_encoding", encoding=encoding)) from None
    if "\0" in text:
        raise refusal(label, Message("file.binary"))
    return text, encoding
