"""Directions and stretches that are given by stations, which any campaign may have named."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from drawbar.pipeline.ingest.checks.rules import backwards, problem_of
from drawbar.pipeline.ingest.rows import OfficialLoadRow, OnSection, RunRow, SectionRow, problem_at, with_cells
from drawbar.pipeline.merge.ledger import Ledger
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.schema.inputs.columns import DIRECTION, DIRECTIONS
from drawbar.pipeline.schema.names import fold, id_key, resolve
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.schema.terms import Direction

Directed = TypeVar("Directed", bound=OnSection | OfficialLoadRow)
Answer = TypeVar("Answer")


def _signposts(sections: Iterable[SectionRow]) -> Signposts:
    """With each station spelt as it is first spelt."""
    spelt: dict[str, str] = {}
    return Signposts(
        (row["section"], *(spelt.setdefault(id_key(end), end) for end in (row["from_station"], row["to_station"])))
        for row in sections
        if row.keys() >= {"section", "from_station", "to_station"}
    )


class StationNames:
    """The stations of the merged sections, as they stood after each campaign."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.sections = ledger, dict[str, SectionRow]()
        self._after: list[Signposts] = []

    def note(self, sections: dict[str, SectionRow]) -> None:
        """Take in the sections, by their `id_key`, once one more campaign has been laid over them."""
        self.sections = sections
        self._after.append(_signposts(sections.values()))

    def ask(self, order: int, question: Callable[[Signposts], Answer]) -> Answer:
        """By today's stations; or else by those of a campaign's own day, since one may have been renamed."""
        try:
            return question(self._after[-1])
        except DrawbarError as today:
            try:
                return question(self._after[order])
            except DrawbarError:
                raise today from None

    def _over(self, row: OnSection | OfficialLoadRow) -> list[str]:
        """A row's section, or those of a trip's line. None if it names one that is unknown, which `link` reports."""
        if "section" in row:
            return [self.sections[key]["section"]] if (key := id_key(row["section"])) in self.sections else []
        line = id_key(str(row.get("line", "")))
        return [own["section"] for own in self.sections.values() if id_key(own.get("line", "")) == line]

    def directed(self, row: Directed, table: str) -> Directed:
        """The row with forward or reverse in place of a direction such as "toward Puerto"."""
        if (words := str(row.get("direction", "forward"))) in DIRECTIONS or row.get("faulty"):
            return row
        over = self._over(row)
        if not over and "section" in row:
            return row
        try:
            way = self.ask(row["order"], lambda signposts: _direction(signposts, words, over))
        except DrawbarError as error:
            self.ledger.problems[table].append(problem_at(row, "direction", error.said))
            return row
        return with_cells(row, {"direction": way})

    def runs(self, runs: Iterable[RunRow]) -> Iterator[RunRow]:
        """Each run `directed`. Only then can its kilometres be held to its direction."""
        for stated in runs:
            run = self.directed(stated, "runs")
            if run is not stated:
                self.ledger.problems["runs"] += [problem_of(run, fault) for fault in backwards(run)]
            yield run


def _station_meant(signposts: Signposts, words: str) -> str:
    """The station in "toward Puerto", or in a bare "Puerto"."""
    stations = set(signposts.toward.values())
    if id_key(words) in map(id_key, stations):
        return resolve("station", words, stations)
    if not stations and fold(words.split()[0]) in ("toward", "towards", "hacia"):
        raise DrawbarError(Message("direction.no_stations", cell=words))
    if not stations:
        DIRECTION.chosen(words)
    if station := signposts.station_in(words):
        return station
    raise DrawbarError(Message("direction.unknown", cell=words, offer=nearest(words, stations)))


def _direction(signposts: Signposts, words: str, sections: list[str]) -> Direction:
    """The one direction in which all of these sections lead to the station that `words` name."""
    station = _station_meant(signposts, words)
    if len(ways := {signposts.leading_to(station, section) for section in sections}) != 1:
        raise DrawbarError(Message("direction.either_way", station=station))
    return ways.pop()
