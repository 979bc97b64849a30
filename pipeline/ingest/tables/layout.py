"""Where a table is in its grid: the header, the units, and which rows are data."""

import re
from dataclasses import dataclass, replace
from typing import Any

from drawbar.pipeline.ingest.files.cells import CellError, UnitError, fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.files.text import is_guess
from drawbar.pipeline.ingest.findings import Findings, listed, refusal
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.header_remarks import BRACKETS, qualifier_in, sign_convention
from drawbar.pipeline.ingest.tables.headers import (
    HEADER_WITHIN,
    Match,
    best_header,
    is_mapped,
    match,
    matches_in,
    near_miss,
    with_remarks,
)
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.numbers import number as number_in
from drawbar.pipeline.ingest.tables.values import clears
from drawbar.pipeline.ingest.tables.vocabulary import HARMLESS, spaced
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.columns import DATE, DIRECTIONS, Table
from drawbar.pipeline.schema.inputs.logs import LOG, MAPPED_LOG, METRES, RECORDERS_HEADINGS
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.settings import ColumnMapping, Reading
from drawbar.pipeline.schema.units import BARE_TONS, spellings

_TOTALS = {
    "total",
    "totals",
    "totales",
    "subtotal",
    "sum",
    "suma",
    "sumas",
    "average",
    "mean",
    "promedio",
    "grand total",
}
IGNORED = Message("read.ignored")
PRINTED = "\x1f"
"""The delimiter that is put between a printout's cells: ASCII's unit separator, which no printout has."""
_DELIMITERS = {
    PRINTED: Message("read.printout"),
    ",": Message("read.commas"),
    ";": Message("read.semicolons"),
    "\t": Message("read.tabs"),
    "|": Message("read.bars"),
}
_SIGN_OFF = re.compile(r"\b(?:by|por)$|^(?:notes?|notas?|source|fuente|signed|firma|firmado)\b")


def _is_value(cell: Any, found: Match) -> bool:
    """Whether it is a number, a yes or a no, a choice or a `none` that its column would take."""
    column = found.column
    if clears(cell, column):
        return True
    if is_blank(cell):
        return False
    try:
        if column.numeric:
            number_in(str(cell).replace(",", "."), found, None, ".", Reading())
        elif column.kind == "bool":
            values.flag(cell)
        elif column.kind == "choice":
            values.choice(cell, column)
        else:
            return False
    except CellError as error:
        return isinstance(error, UnitError)
    return True


@dataclass
class Layout:
    """Where a table's columns and rows are.

    `matches` is by a cell's index in its row. `start` is the index in the grid of the first row of data, and `row` is
    the header's number on the sheet.
    """

    matches: dict[int, Match]
    header: list[Any]
    start: int
    row: int
    date: tuple[int, str] | None = None
    """The place and the `format` of a log's dates, where a mapping gives them."""

    @property
    def width(self) -> int:
        return max(index for index, cell in enumerate(self.header) if not is_blank(cell)) + 1

    @property
    def date_place(self) -> int | None:
        """Where a log has its dates, if they are in a column of their own."""
        if self.date:
            return self.date[0]
        names = (DATE.stem, *DATE.aliases.split("|"))
        unread = ((place, cell) for place, cell in enumerate(self.header) if place not in self.matches)
        return next((place for place, cell in unread if fold(BRACKETS.sub("", str(cell))) in names), None)

    def read_in(self, cells: list[Any]) -> list[Any]:
        """A row's cells in the columns that are read."""
        return [cells[place] for place in self.matches if place < len(cells)]

    def is_comment(self, cells: list[Any]) -> bool:
        """Whether a row is empty, the header again, or a comment after `#` or `//`.

        `#REF!`, `####` and an id such as `#12` start no comment.
        """
        filled = [cell for cell in cells if not is_blank(cell)]
        if not filled or cells == self.header:
            return True
        first = str(filled[0]).lstrip()
        if not first.startswith(("#", "//")) or fault_of(filled[0]):
            return False
        numbers = any(not isinstance(cell, str) or re.fullmatch(r"[-+\d., ]+", cell) for cell in filled[1:])
        an_id = re.fullmatch(r"#\s*\d+", first) or (numbers and re.match(r"#\w|#{3,}$", first))
        return not an_id

    def _changes_a_cell(self, cells: list[Any], sentence: bool) -> bool:
        """Whether a row has an id and a value, which is all that a later campaign needs to amend a record.

        A second text counts as a value, unless the row reads as a `sentence`.
        """
        read = [(cells[place], found) for place, found in self.matches.items() if place < len(cells)]
        texts = [found.column for cell, found in read if found.column.kind in ("id", "text") and not is_blank(cell)]
        if not any(column.kind == "id" for column in texts):
            return False
        return any(_is_value(cell, found) for cell, found in read) or (len(texts) > 1 and not sentence)

    def is_footer(self, cells: list[Any], set_apart: bool) -> bool:
        """Whether a table's last row is a total or a closing note. A row that might be data never is.

        `set_apart` is whether a gap comes before it.
        """
        filled = [cell for cell in cells if not is_blank(cell)]
        label = words(str(filled[0]))
        if " ".join(label) in _TOTALS or (
            label[:1] in (["total"], ["totales"]) and len(filled) < max(len(self.matches), 3)
        ):
            return True
        if any(map(fault_of, self.read_in(cells))):
            return False
        prose = all(isinstance(cell, str) and re.search(r"[^\W\d]{2}", cell) for cell in filled)
        sentence = ": " in str(filled[0]) or len(label) >= 6
        signed = str(filled[0]).rstrip().endswith(":") or bool(_SIGN_OFF.search(" ".join(label)))
        if self._changes_a_cell(cells, sentence or signed):
            return False
        return prose and len(filled) <= 2 and (sentence or (set_apart and len(label) > 1))


def _is_units_row(cells: list[Any], matches: dict[int, Match]) -> bool:
    """Whether the row under a header gives units, or words such as `net`, and no figures."""
    written = {index: str(cells[index]) for index in matches if index < len(cells) and not is_blank(cells[index])}
    measured = {index: fold(text) for index, text in written.items() if matches[index].column.unit and fold(text)}
    units = [text in spellings(matches[index].column.kind) or text in BARE_TONS for index, text in measured.items()]
    qualifiers = [qualifier_in(written[index], matches[index].column) for index in measured]
    return any((*units, *qualifiers)) and not any(text.isdigit() for text in measured.values())


def _with_cell_beneath(found: Match, cell: Any, reading: Reading) -> Match:
    """A header with the unit, or the remark, that is written beneath it."""
    if is_blank(cell) or not fold(str(cell)):
        return found
    written = with_remarks(found, [BRACKETS.sub(r", \1,", str(cell))], reading)
    return written if written.unit_text == found.unit_text else replace(written, header=f"{found.header} {cell}")


def _with_cells_above(found: Match, place: int, above: list[list[Any]], reading: Reading) -> Match:
    """The match with what the rows above its header say of it.

    Any title may give the sign of the grades or the chord of the curves. `Net` counts only right over its column.
    """
    if found.column.kind == "mass":
        cells = [cell for row in above[-1:] for cell in row[place : place + 1]]
    elif found.column.kind in ("grade", "radius") and not any(
        sign_convention(text)[0] for text in BRACKETS.findall(found.header)
    ):
        cells = [cell for row in above for cell in row]
    else:
        return found
    said = [text for cell in cells if isinstance(cell, str) and (text := qualifier_in(cell, found.column))]
    qualified = with_remarks(found, said[:1], reading)
    return found if qualified.doubt and found.column.kind == "radius" and found.unit(reading) else qualified


def layout_at(grid: Grid, index: int, matches: dict[int, Match], reading: Reading) -> Layout:
    """The layout under the header at `index`, with any row of units beneath it."""
    row, header = grid.rows[index]
    layout = Layout(matches, header, index + 1, row)
    if layout.start < len(grid.rows) and _is_units_row(units := grid.rows[layout.start][1], matches):
        matches |= {at: _with_cell_beneath(one, units[at], reading) for at, one in matches.items() if at < len(units)}
        layout.start += 1
    above = [cells for _, cells in grid.rows[:index]]
    matches |= {place: _with_cells_above(found, place, above, reading) for place, found in matches.items()}
    return layout


def header_layout(grid: Grid, index: int, table: Table, reading: Reading) -> tuple[Layout, list[Any]]:
    """The layout before any check, and its header with a blank for each column that is ignored on purpose."""
    header = ["" if reading.ignore.has_column(table.name, str(cell)) else cell for cell in grid.rows[index][1]]
    layout = layout_at(grid, index, matches_in(header, table, reading), reading)
    if table.name == LOG.name and reading.columns.get(LOG.name):
        mapped = matches_in(header, MAPPED_LOG, reading).items()
        layout.date = next(((at, one.format) for at, one in mapped if one.column == DATE and one.mapping), None)
    return layout, header


def find_layout(grid: Grid, table: Table, reading: Reading, findings: Findings) -> Layout:
    """Match the header row. Raises InputError if the table cannot be read at all."""
    index, count = best_header([cells for _, cells in grid.rows[:400]], table, reading)
    required = [column for column in table.columns if column.required]
    if not count:
        needed = [column.name for column in required or table.columns[1:4]]
        raise refusal(grid.label, Message("header.not_found", columns=needed, table=table.name))
    layout, header = header_layout(grid, index, table, reading)
    for cell, kept in zip(layout.header, header, strict=True):
        if not is_blank(cell) and not kept:
            findings.read_as(grid.label, str(cell), IGNORED)
    check_columns(replace(layout, header=header), grid, table, reading, findings)
    return layout


def doubt_problems(layout: Layout, grid: Grid, table: Table, reading: Reading, findings: Findings) -> list[Problem]:
    """One for each filled column whose header has words that were not understood.

    A mapping says what its column is, so there such words get only a warning, and none if it gives a unit or a scale.
    """
    problems = []
    for place, found in layout.matches.items():
        cells = (cells[place] for _, cells in grid.rows[layout.start :] if place < len(cells))
        if not found.doubt or found.column.kind == "id" or (table.name != LOG.name and all(map(is_blank, cells))):
            continue
        if not found.mapping:
            message = found.unit_problem() if found.unit_text == found.doubt else found.doubt_problem(table.name)
            problems.append(Problem(message, grid.label, layout.row, found.header))
        elif found.column.unit and found.mapping == ColumnMapping(column=found.mapping.column):
            said = {"header": found.header, "words": found.doubt, "column": found.column.name}
            findings.notices.append(Message("mapped_words_unread", file=grid.label, **said))
    return problems


def _is_misspelt(header: str, table: Table) -> bool:
    """Whether an unknown header is nearly a column's name. A log's channels, and words such as `Longitude`, are not."""
    return table.name != LOG.name and not HARMLESS.fullmatch(spaced(header)) and bool(near_miss(header, table, 0.88))


def recorders_rank(found: Match) -> int:
    """0 for a header with a column's plain name; or its place, from 1, among the names that recorders use."""
    names = [] if found.mapping else [*map(fold, RECORDERS_HEADINGS.get(found.column.stem, "").split("|"))]
    said = fold(BRACKETS.sub("", found.header))
    stems = (said, said.removesuffix(fold(found.unit_text)))
    return next((rank for rank, name in enumerate(names, 1) if name in stems), 0)


def _settle_log_columns(matches: dict[int, Match], table: Table, reading: Reading) -> None:
    """In place: drop a recorder's heading for a column that has a better one, and pair metres with kilometres."""
    ranks = {place: (recorders_rank(found), not found.unit(reading)) for place, found in matches.items()}
    for place, found in list(matches.items()):
        rivals = [at for at, other in matches.items() if other.column == found.column and at != place]
        units = [unit and unit.name for unit in (matches[at].unit(reading) for at in (place, *rivals))]
        if ranks[place][0] and any(ranks[at] < ranks[place] for at in rivals):
            del matches[place]
        elif units == ["m", "km"] and METRES in table.columns:
            matches[place] = replace(found, column=METRES)
    lengths = {found.column.name: found.unit(reading) for found in matches.values() if found.column.unit == "km"}
    if not any(unit and unit.name == "km" for unit in lengths.values()):
        for place in [place for place, found in matches.items() if found.column == METRES and not found.mapping]:
            del matches[place]


def _settle_station_columns(layout: Layout, grid: Grid, table: Table) -> None:
    """In place: a bare `From` and `To` over names, most of them with no figure, are stations and not kilometres."""
    stations, named = {"from_km": "from_station", "to_km": "to_station"}, {}
    for place, found in layout.matches.items():
        cells = [
            str(row[place]) for _, row in grid.rows[layout.start :] if place < len(row) and not is_blank(row[place])
        ]
        names = sum(not any(map(str.isdigit, cell)) for cell in cells)
        if found.column.name in stations and not found.unit_text and 2 * names > len(cells):
            named[place] = replace(found, column=table[stations[found.column.name]])
    taken = [found.column.name for found in (layout.matches | named).values() if found.column.name in stations.values()]
    if sorted(taken) == list(stations.values()):
        layout.matches.update(named)


def _settle_direction_columns(layout: Layout, grid: Grid) -> None:
    """In place: `Toward` is left unread beside a `Direction` that has forward or reverse for each of its rows."""
    places = [place for place, found in layout.matches.items() if found.column.choices is DIRECTIONS]
    rows = [cells for _, cells in grid.rows[layout.start :] if len(cells) > max(places, default=0)]
    rows = [cells for cells in rows if not all(is_blank(cells[place]) for place in places)]
    plain = [place for place in places if all(_is_value(cells[place], layout.matches[place]) for cells in rows)]
    for place in set(places) - set(plain) if plain else ():
        del layout.matches[place]


def check_columns(layout: Layout, grid: Grid, table: Table, reading: Reading, findings: Findings) -> None:
    """Refuse a column that is missing, given twice, misspelt or not understood, and name those that are not read."""
    matches, header, row = layout.matches, layout.header, layout.row
    problems, first = [], dict[str, int]()
    if table.name == LOG.name:
        _settle_log_columns(matches, table, reading)
    elif "from_station" in table.types:
        _settle_station_columns(layout, grid, table)
    _settle_direction_columns(layout, grid)
    for place, found in sorted(matches.items(), key=lambda item: (not item[1].unit(reading), item[1].has_remarks)):
        if (other := first.setdefault(found.column.name, place)) != place:
            del matches[place]
            second_sensor = table.name == LOG.name and found.has_remarks and not matches[other].has_remarks
            if not second_sensor and (found.unit(reading) or not matches[other].unit(reading)):
                message = Message(
                    "header.twice", first=matches[other].header, second=found.header, column=found.column.name
                )
                problems.append(Problem(message, grid.label, row, found.header))
    read = {*matches, layout.date_place} if table.name == LOG.name else set(matches)
    unknown = [str(cell).strip() for place, cell in enumerate(header) if place not in read and not is_blank(cell)]
    suspects = {column.name: name for name in unknown if (column := near_miss(name, table, 0.7))}
    for column in table.columns:
        suspect = suspects.get(column.name, "")
        if column.name in first:
            continue
        if column.required:
            if suspect:
                message = Message("header.missing_or_misspelt", header=suspect, table=table.name)
            else:
                message = Message("header.missing", table=table.name)
            problems.append(Problem(message, grid.label, row, column.name))
        elif suspect and _is_misspelt(suspect, table):
            message = Message("header.misspelt", column=column.name)
            findings.problems.append(Problem(message, grid.label, row, suspect))
    problems += [
        Problem(Message("header.mapped_but_absent", column=name, header=mapping.column), grid.label, row)
        for name, mapping in reading.columns.get(table.name, {}).items()
        if not any(is_mapped(str(cell), mapping) for cell in header)
    ]
    problems += doubt_problems(layout, grid, table, reading, findings)
    if problems:
        raise InputError(problems)
    if unknown:
        findings.notices.append(Message("unknown_columns", file=grid.label, names=", ".join(unknown)))


def could_hold(grid: Grid, table: Table, reading: Reading) -> bool:
    """Whether a grid names each column that a table needs, and at least two."""
    index, count = best_header([cells for _, cells in grid.rows[:HEADER_WITHIN]], table, reading)
    named = {found.column.name for cell in grid.rows[index][1] if (found := match(cell, table, reading))}
    return count > 1 and all(column.name in named for column in table.columns if column.required)


def name_marked_rows(rows: list[Row], layout: Layout, grid: Grid, findings: Findings) -> None:
    """Warn of hidden and struck-through rows, which are read like any other though their writer may not mean it."""
    if grid.marks is None:
        if any("" in layout.read_in(cells) for _, cells in grid.rows[layout.start :]):
            findings.notices.append(Message("errors_unseen", file=grid.label))
        return
    struck_rows = {row for row, column in grid.marks.struck if column in layout.matches}
    for code, marked in (("hidden_rows", grid.marks.hidden_rows), ("struck_rows", struck_rows)):
        if numbers := [number for number, _ in rows if number - 1 in marked]:
            findings.notices.append(Message(code, file=grid.label, rows=listed(numbers)))


def data_rows(rows: list[Row], layout: Layout, grid: Grid, findings: Findings, at_foot: bool = True) -> list[Row]:
    """The rows that hold data, each padded to the header's width."""
    kept, remarks = [], []
    for number, cells in rows:
        if not layout.is_comment(cells):
            kept.append((number, cells))
        elif cells != layout.header and sum(not is_blank(cell) for cell in cells) >= max(len(layout.matches) - 2, 2):
            remarks.append(str(number))
    if remarks:
        findings.notices.append(Message("commented_rows", file=grid.label, rows=listed(remarks)))
    while at_foot and kept and layout.is_footer(kept[-1][1], len(kept) > 1 and kept[-1][0] > kept[-2][0] + 1):
        findings.read_rows_as(grid.label, [kept.pop()[0]], Message("read.footer"))
    width, sound = layout.width, []
    for number, cells in kept:
        if grid.delimiter and len(cells) > len(layout.header) and not all(map(is_blank, cells[width:])):
            message = Message(
                "table.extra_cells",
                cells=len(cells),
                width=width,
                delimiter=_DELIMITERS.get(grid.delimiter, grid.delimiter),
            )
            findings.problems.append(Problem(message, grid.label, number))
        else:
            sound.append((number, cells + [""] * (width - len(cells))))
    name_marked_rows(sound, layout, grid, findings)
    return sound


def _meaning(found: Match, reading: Reading) -> Message:
    """The column that a header was taken for, and each change that is made to its figures."""
    notes: list[Message | str] = [found.column.name]
    if (found.scale, found.offset) != (1, 0):
        notes.append(Message("read.scaled", scale=found.scale, offset=found.offset))
    if (unit := found.unit(reading)) and unit != found.column.own_unit:
        notes.append(Message("read.from_unit", unit=unit.symbol))
    if found.sign < 0:
        notes.append(Message("read.signs_changed"))
    if found.chord_m:
        notes.append(Message("read.chord", chord=found.chord_m))
    return Message("list", items=notes)


def describe(grid: Grid, layout: Layout, mark: str, reading: Reading, findings: Findings) -> None:
    """Note how the file and each of its columns were understood."""
    if grid.hidden:
        findings.notices.append(Message("hidden_sheet_read", file=grid.label))
    if grid.delimiter:
        if is_guess(grid.encoding, reading.encoding):
            findings.notices.append(Message("encoding_guessed", file=grid.label, encoding=grid.encoding))
        separated = _DELIMITERS.get(grid.delimiter, grid.delimiter)
        findings.read_as(
            grid.label, "", Message("read.text_file", encoding=grid.encoding, delimiter=separated, mark=mark)
        )
    for found in layout.matches.values():
        findings.read_as(grid.label, found.header, _meaning(found, reading))
        findings.headers[grid.label, found.column.name] = found.header
