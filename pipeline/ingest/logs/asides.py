"""Lines among a log's samples that are not samples: events, page headers, and summaries at the foot.

Only a line that cannot be read as a sample is judged here. One that looks like a damaged sample is never an aside.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.ingest.tables.headers import without_letter
from drawbar.pipeline.ingest.tables.letters import is_figure
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.names import fold

WORD = re.compile(r"(?<!\w)[^\W\d_]{2,}(?!\w)")
_SUMMARY = re.compile(
    r"\W*(?:(?:sub)?total(?:s|es)?|sum(?:a|mary)?|resumen|m[aá]x(?:imum|im[oa])?|m[ií]n(?:imum|im[oa])?|mean|average"
    r"|avg|promedio|media)\b",
    re.IGNORECASE,
)
_GARBLED = re.compile("[\x00-\x08\x0e-\x19\ufffd]")
_QUOTED_LETTERS = 60


def _settled(cells: Sequence[Any]) -> bool | None:
    """Whether filled cells are an aside, where that does not depend on the columns that they are in."""
    text = " ".join(map(str, cells))
    if _GARBLED.search(text) or any(map(fault_of, cells)):
        return False
    return True if _SUMMARY.match(text) or not any(map(str.isalnum, text)) else None


def is_aside(cells: Sequence[Any], time_place: int, other_places: Collection[int], in_foot: bool) -> bool:
    """Whether a row is an event, a page's header or a summary. `in_foot` is whether only asides follow the samples.

    An event may have a time, but no reading. A row with no time may have a figure or two, as `Unit, 2302` does.
    """
    filled = [cell for cell in cells if not is_blank(cell)]
    if (settled := _settled(filled)) is not None:
        return settled
    others = [cells[place] for place in other_places if place < len(cells) and not is_blank(cells[place])]
    readings, full = sum(map(is_figure, others)), len(others) == len(other_places)
    if in_foot and not (full and is_figure(filled[0])):
        return True
    if not any(isinstance(cell, str) and WORD.search(cell) for cell in filled):
        return False
    if len(others) > 1 and len(set(others)) == 1:  # Such as ERR in every channel.
        return False
    if time_place < len(cells) and is_figure(cells[time_place]):
        return not readings and not full
    return readings < min(max(len(other_places) / 2, 2), len(other_places))


def is_printed_aside(line: str, usual_figures: int, codes: Collection[str]) -> bool:
    """The same for a line that does not fit a printout's columns, whose samples have those figures and `codes`."""
    parts = line.split()
    if (settled := _settled(parts)) is not None:
        return settled
    figures, words = sum(map(is_figure, parts)), [word for word in WORD.findall(line) if word not in codes]
    leading = sum(map(is_figure, line.partition(words[0])[0].split())) if len(set(words)) > 2 else figures
    if is_figure(parts[0]) and leading >= max(usual_figures - 1, 2):
        return False
    if len(set(words)) > 1:
        return True
    if words:
        return len(words) == 1 and figures <= usual_figures / 2
    return bool(re.fullmatch(r"[-\s]*\d{1,4}[-\s]*", line)) and line[0] in " -"  # A page's number.


def is_other_header(cells: Sequence[Any], header: Sequence[Any]) -> bool:
    """Whether an aside has most of a header's cells, but not as that has them. The samples after it may differ too."""
    own, usual = ([fold(without_letter(str(cell))) for cell in row if not is_blank(cell)] for row in (cells, header))
    return own != usual and 2 * len(set(own) & set(usual)) > max(len(own), len(usual), 2)


def passed_over(label: str, lines: Mapping[int, str]) -> Message:
    """The warning for a log's asides, which are given by their rows."""
    rows = sorted(lines)
    first = " ".join(lines[rows[0]].split())[:_QUOTED_LETTERS]
    return Message("lines_passed_over", file=label, count=len(rows), rows=listed(rows), first=first)
