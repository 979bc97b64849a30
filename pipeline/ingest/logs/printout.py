"""Printouts: samples in columns of fixed width, or with spaces between them, among page headers and events.

The columns are found from where the samples have ink. Each block is then rewritten with delimiters and with its asides
left blank, so that it keeps its row numbers and is parsed as any other text.
"""

import bisect
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.logs.asides import WORD, is_other_header, is_printed_aside
from drawbar.pipeline.ingest.logs.columns import cell_errors
from drawbar.pipeline.ingest.logs.lines import LogText, TextBlock, block_encoding, check_for_holes
from drawbar.pipeline.ingest.logs.source import LogInput
from drawbar.pipeline.ingest.tables.layout import PRINTED
from drawbar.pipeline.ingest.tables.letters import is_figure
from drawbar.pipeline.ingest.tables.vocabulary import UNITS
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.names import fold

_RARE = 0.02
"""Ink in fewer than this share of the samples is a stray, and makes no column."""
_WIDEST = 600
"""Letters in a line. No printer is wider, and a block takes memory as its widest line does."""
_HEADER_LINES = 4
"""Lines of words above the samples, among which the headings and their units are sought."""
_BESIDE = 4
"""Letters between a heading and values that are not quite beneath it."""
_PART, _PHRASE = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")
_MOMENT = re.compile(r"\d+([-/:.])\w+\1\d+.*|[ap]\.?m\.?", re.IGNORECASE)
_SPACE, _NEWLINE = map(ord, " \n")
Letters = NDArray[np.uint32]


@dataclass
class _Column:
    """Where a column's values have ink, from `start` up to `end`. It has `parts` words or figures in each sample."""

    start: int
    end: int
    parts: int = 1
    heading: list[str] = field(default_factory=list)

    def distance(self, part: re.Match[str]) -> int:
        """Letters between it and a word of another line; negative where they overlap."""
        return max(self.start - part.end(), part.start() - self.end)


def _lines_of(text: str) -> list[str]:
    """Form feeds start no line, so that rows are numbered as in any other log."""
    text = text.replace("\f", "").replace('"', " ").expandtabs()
    return (text.replace("\r", "") if "\n" in text else text.replace("\r", "\n")).removesuffix("\n").split("\n")


def _letters(lines: list[str], width: int) -> Letters:
    """A row of code points for each line, padded with spaces."""
    padded = "".join(line[:width].ljust(width) for line in lines)
    return np.frombuffer(padded.encode("utf-32-le"), np.uint32).reshape(len(lines), width)


def _usual_samples(lines: list[str]) -> list[int]:
    """The indexes of the lines of the commonest shape that has figures: so many parts, with a figure first or not."""
    shapes = {
        index: (len(parts), is_figure(parts[0]))
        for index, parts in enumerate(map(str.split, lines))
        if len(parts) > 2 and sum(map(is_figure, parts)) > 1 and len(lines[index]) <= _WIDEST
    }
    usual = Counter(shapes.values()).most_common(1)
    return [index for index, shape in shapes.items() if shape == usual[0][0]]


def _inked(samples: list[str]) -> list[_Column]:
    ink = (_letters(samples, max(map(len, samples))) != _SPACE).mean(axis=0) > _RARE
    edges = np.flatnonzero(np.diff(ink, prepend=False, append=False)).tolist()
    return [_Column(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _header_lines(above: list[str], columns: list[_Column]) -> list[str]:
    """The line of words that stands over the most columns, with any next to it that go on with its headings."""
    worded = [index for index, line in enumerate(above) if WORD.search(line) and not any(map(is_figure, line.split()))]
    parts = {index: list(_PART.finditer(above[index])) for index in worded[-_HEADER_LINES:]}
    covered = {index: sum(any(own.distance(p) < 0 for p in parts[index]) for own in columns) for index in parts}
    main = max(reversed(covered), key=lambda index: covered[index], default=None)
    if main is None or covered[main] <= len(columns) / 2:
        return []

    def goes_on(index: int) -> bool:
        """A title runs across the gaps between the headings, with single spaces."""
        under = [sum(p.start() < own.end() and own.start() < p.end() for own in parts[main]) for p in parts[index]]
        spaced = all(fold(p[0]) in UNITS for p in parts[index]) or "  " in above[index].strip()
        return (spaced or covered[index] == covered[main]) and max(under) == 1

    return [above[index] for index in parts if index == main or (abs(index - main) == 1 and goes_on(index))]


def _owners(phrase: list[re.Match[str]], columns: list[_Column], free: list[_Column]) -> list[_Column]:
    """The column of each word in a run of the header that has single spaces, and so may hold several headings.

    A word with no values beneath it goes with its neighbour: the one before, unless that ends flush with its values.
    A run with none at all takes a `free` column beside it, which has no word above; or else gets a column of its own.
    """
    under = [next((own for own in columns if own.distance(part) < 0), None) for part in phrase]
    if not (anchors := [(index, own) for index, own in enumerate(under) if own]):
        beside = (own for own in free if min(map(own.distance, phrase)) <= _BESIDE)
        if not (own := next(beside, None)):
            bisect.insort(columns, own := _Column(phrase[0].start(), phrase[-1].end(), 0), key=lambda one: one.start)
        return [own] * len(phrase)
    owners = []
    for index, part in enumerate(phrase):
        earlier, before = next((anchor for anchor in reversed(anchors) if anchor[0] <= index), anchors[0])
        after = next((own for later, own in anchors if later >= index), before)
        ended = phrase[earlier].end() == before.end and not (part[0][0] in "([" or fold(part[0]) in UNITS)
        owners.append(after if ended else before)
    return owners


def _give_headings(columns: list[_Column], header: list[str], sample: str) -> None:
    """Give each column the words above it, in place. A date and a time under one heading become one column."""

    def is_moment(own: _Column) -> bool:
        return all(map(_MOMENT.fullmatch, sample[own.start : own.end].split() or [""]))

    words = [part for line in header for part in _PART.finditer(line)]
    for place in reversed(range(len(columns) - 1) if header else ()):
        left, right = columns[place : place + 2]
        over = [{part.span() for part in words if own.distance(part) < 0} for own in (left, right)]
        if is_moment(left) and is_moment(right) and (not all(over) or over[0] & over[1]):
            columns[place : place + 2] = [_Column(left.start, right.end, left.parts + right.parts)]
    free = [own for own in columns if all(own.distance(part) >= 0 for part in words)]
    for line in header:
        for run in _PHRASE.finditer(line):
            phrase = list(_PART.finditer(line, *run.span()))
            for part, own in zip(phrase, _owners(phrase, columns, free), strict=True):
                is_unit = line is not header[0] and fold(part[0]) in UNITS and part[0][0] not in "(["
                own.heading.append(f"({part[0]})" if is_unit else part[0])


def _in_order(above: list[str], sample: list[str]) -> list[_Column]:
    """The columns of samples that are not aligned: one for each part, under the nearest line with as many headings."""
    columns = [_Column(0, 0) for _ in sample]
    for line in reversed(above[-_HEADER_LINES:]):
        headings = re.findall(r"\S+(?: +[(\[][^)\]]*[)\]])?", line)
        if len(headings) == len(sample) - 1 and all(map(_MOMENT.fullmatch, sample[:2])):
            columns = [_Column(0, 0, parts=2), *(_Column(0, 0) for _ in sample[2:])]
        if len(headings) == len(columns) and not any(map(is_figure, headings)):
            return [replace(own, heading=[heading]) for own, heading in zip(columns, headings, strict=True)]
    return [_Column(0, 0) for _ in sample]


def _has_letters(letters: Letters) -> NDArray[np.bool_]:
    return np.asarray(((letters | 32) - ord("a") < 26).any(axis=1))


def _is_flush_right(letters: Letters) -> bool:
    """Whether a column's values all end at its edge. Words that are all as long do not show it."""
    ink = (letters != _SPACE).mean(axis=0)
    return bool(ink[-1] > 1 - _RARE and (ink[0] < 1 - _RARE or not _has_letters(letters).any()))


class Printout:
    """The columns of one printout, as the usual samples among its first `lines` show them."""

    def __init__(self, lines: list[str], usual: list[int], text: LogText, source: LogInput) -> None:
        self._text, self._source = text, source
        self._samples = samples = [lines[index] for index in usual]
        self._figures = sum(map(is_figure, samples[0].split()))
        self._codes = {word for word, count in Counter(WORD.findall(" ".join(samples))).items() if count > 2}
        self._columns = _inked(samples)
        self._aligned = len(self._columns) >= len(samples[0].split())
        start = usual[0]
        while start and lines[start - 1].strip() and not self._is_aside(lines[start - 1]):
            start -= 1
        if self._aligned:
            self._header = _header_lines(lines[:start], self._columns)
            _give_headings(self._columns, self._header, samples[0])
        else:
            self._columns = _in_order(lines[:start], samples[0].split())
            self._header = [" ".join(word for own in self._columns for word in own.heading)]
        self._top, self.first_row = TextBlock(b"".join(text.top()[start:]), start + 1), start + 1

    @classmethod
    def of(cls, text: LogText, source: LogInput) -> "Printout | None":
        """None unless a good share of the first lines are samples."""
        lines = _lines_of(text.decoded(b"".join(text.top())))
        usual = _usual_samples(lines)
        return cls(lines, usual, text, source) if len(usual) > max(len(lines) / 10, 1) else None

    def _is_aside(self, line: str) -> bool:
        return is_printed_aside(line, self._figures, self._codes)

    def _cut(self, lines: list[str]) -> tuple[list[str], NDArray[np.bool_], NDArray[np.bool_]]:
        """Each line with delimiters, and two things of it.

        It `fits` if its values stand where those of the usual samples do. It is `plain` if it is surely a sample: it
        also has figures, and no letters where they have none.
        """
        if not self._aligned:
            return list(lines), np.zeros(len(lines), bool), np.zeros(len(lines), bool)
        width = min(max(*map(len, lines), self._columns[-1].end), _WIDEST) + 1
        letters, usual = _letters(lines, width), _letters(self._samples, width)
        ink = letters != _SPACE
        flush = [_is_flush_right(usual[:, own.start : own.end]) for own in self._columns]
        cuts = [
            left.end if is_flush else min(range(left.end, right.start + 1), key=lambda at: (ink[:, at - 1].sum(), -at))
            for (left, right), is_flush in zip(pairwise(self._columns), flush, strict=False)
        ]
        fits, plain = ~ink[:, -1], (letters - ord("0") < 10).any(axis=1)
        for own, is_flush, (start, end) in zip(self._columns, flush, pairwise([0, *cuts, width]), strict=True):
            if is_flush:
                fits &= (ink[:, own.end - 1] | ~ink[:, start:end].any(axis=1)) & ~ink[:, own.end : end].any(axis=1)
            elif start:
                fits &= ~(ink[:, start - 1] & ink[:, start])
            if own.parts and not start:
                plain &= ink[:, :end].any(axis=1)
            if own.parts and not _has_letters(usual[:, start:end]).any():
                plain &= ~_has_letters(letters[:, start:end])
        delimited = np.insert(letters, [*cuts, width], [ord(PRINTED)] * len(cuts) + [_NEWLINE], axis=1).ravel()
        delimited = delimited[(delimited != _SPACE) | (np.roll(delimited, -1) > _SPACE)]
        text = ("\n" + delimited.tobytes().decode("utf-32-le")).replace(PRINTED + " ", PRINTED).replace("\n ", "\n")
        return text.split("\n")[1:-1], fits, fits & plain

    def _by_its_parts(self, line: str) -> str | None:
        """A line with delimiters, if it has a sample's parts, and perhaps a remark. It may be shifted."""
        parts, ends = line.split(), list(accumulate(own.parts for own in self._columns))
        remark = parts[ends[-1] :]
        if len(parts) < ends[-1] or (remark and (remark[0] in self._codes or not WORD.match(remark[0]))):
            return None
        return PRINTED.join(" ".join(parts[start:end]) for start, end in pairwise([0, *ends]))

    def _delimited(self, block: TextBlock, asides: dict[int, str]) -> tuple[list[str], list[Problem]]:
        """A block's lines, and a problem for each that is a damaged sample. Its asides are added to `asides`."""
        lines, problems = _lines_of(self._text.decoded(block.content)), []
        delimited, fits, plain = self._cut(lines)
        starts = (index for index in reversed(range(len(lines))) if self._is_full(lines[index]))
        last = next(starts, -1) if block.last else len(lines)
        plain[last + 1 :], in_foot = False, False
        for index in np.flatnonzero(~plain).tolist():
            line, row, cut, delimited[index] = lines[index], block.row + index, delimited[index], ""
            if not line.strip():
                continue
            if in_foot or self._is_aside(line):
                asides[row], in_foot = line, index > last
                if not in_foot and any(is_other_header(line.split(), usual.split()) for usual in self._header):
                    problems.append(Problem(Message("log.header_changes"), self._source.label, row))
            elif cells := cut if fits[index] else self._by_its_parts(line):
                delimited[index] = cells
            else:
                problems.append(Problem(Message("log.out_of_columns", cell=line.strip()[:80]), self._source.label, row))
        return delimited, problems

    def _is_full(self, line: str) -> bool:
        """Whether a line starts as the samples do, with a first part of the same shape, and has several figures."""
        parts, usual = line.split() or [""], self._samples[0].split()[0]
        alike = re.sub(r"\d+", "0", parts[0]) == re.sub(r"\d+", "0", usual) or not is_figure(usual)
        return alike and sum(map(is_figure, parts)) > self._figures / 2

    def grid(self) -> Grid:
        """The header, if there is one, and the first samples."""
        header = [" ".join(own.heading) for own in self._columns]
        lines = enumerate(self._delimited(self._top, {})[0], self.first_row)
        rows = [(row, line.split(PRINTED)) for row, line in lines if line]
        rows = [(self.first_row - 1, header), *rows] if any(header) else rows
        return Grid(self._source.label, rows, PRINTED, self._text.file_encoding)

    def _without_cut_line(self, block: TextBlock) -> TextBlock:
        """The block less any last sample that has no line end and is shorter than the usual ones, with a warning."""
        start = max(block.content.rfind(b"\n"), block.content.rfind(b"\r")) + 1
        line = self._text.decoded(block.content[start:]).expandtabs()
        if self._is_aside(line) or len(line) >= min(len(sample.rstrip()) for sample in self._samples[:-1]):
            return block
        self._source.findings.notices.append(Message("log_cut_short", file=self._source.label))
        return replace(block, content=block.content[:start])

    def blocks(self) -> Iterator[TextBlock]:
        """The samples with delimiters. Raises InputError for those that are damaged."""
        for block in self._text.blocks(self.first_row):
            check_for_holes(block, self._source.label)
            lines, problems = self._delimited(self._without_cut_line(block), self._source.asides)
            if problems:
                raise cell_errors(problems)
            content = "\n".join([*lines, ""]).encode(block_encoding(self._text.file_encoding), "replace")
            yield replace(block, content=content)
