"""Where each trip is to be found among the pages, and links to it from the text that names it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from drawbar.pipeline.messages.message import Message
from drawbar.reports.tables import PrintedCell, cell
from drawbar.reports.wording import Wording

Outing = tuple[str, str]
"""A trip's campaign and its name."""

TRIPS_PER_PAGE = 50
"""Two thousand trips are then forty files, none too large for a phone."""
_MOST_NAMESAKES = 3
_FENCE = "\0"
"""Marks off a trip's name while its message is being worded."""
_NAMING_VALUES = ("run", "runs")
_RUNS_JUDGED = "notice.named_run"
"""This message has its runs under `names`."""


def trips_file(number: int) -> str:
    """The name of a page of trips, counting from 0."""
    return f"trips-{number + 1:03d}.html"


def anchor(trip: Outing) -> str:
    """The same in every release, and free of the user's text."""
    return "trip-" + hashlib.sha256(repr(trip).encode()).hexdigest()[:12]


class TripPlaces:
    """`pages` are the trips of each file, in the order of their campaigns and run sheets."""

    def __init__(self, trips: Iterable[Outing]) -> None:
        listed = list(dict.fromkeys(trips))
        self.pages = [listed[start : start + TRIPS_PER_PAGE] for start in range(0, len(listed), TRIPS_PER_PAGE)]
        self._page_of = {trip: place // TRIPS_PER_PAGE for place, trip in enumerate(listed)}
        self._campaigns = defaultdict[str, list[str]](list)
        for campaign, run in listed:
            self._campaigns[run].append(campaign)

    def link(self, campaign: str, run: str) -> str:
        """Empty for a run that is no trip."""
        page = self._page_of.get((campaign, run))
        return "" if page is None else f"{trips_file(page)}#{anchor((campaign, run))}"

    def contents(self) -> list[PrintedCell]:
        """A link to each page, by its first and last trips and their campaigns."""
        ends = [zip(trips[0], trips[-1], strict=True) for trips in self.pages]
        return [
            cell(" – ".join(dict.fromkeys(runs)), " – ".join(dict.fromkeys(campaigns)), link=trips_file(number))
            for number, (campaigns, runs) in enumerate(ends)
        ]

    def _fenced(self, names: str) -> str:
        """A list of runs, with each trip marked off. A name may itself hold a comma."""
        listed, pieces = [], names.removesuffix("…").split(", ")
        while pieces:
            taken = next((n for n in range(len(pieces), 1, -1) if ", ".join(pieces[:n]) in self._campaigns), 1)
            listed.append(f"{_FENCE}{', '.join(pieces[:taken])}{_FENCE}")
            del pieces[:taken]
        return ", ".join(listed) + ("…" if names.endswith("…") else "")

    def _named(self, run: str, campaign: str | None) -> Iterator[PrintedCell]:
        """A name that several campaigns use is followed by a link for each of the latest."""
        campaigns = [campaign] if campaign else self._campaigns.get(run, [""])
        yield cell(run, link=self.link(campaigns[0], run) if len(campaigns) == 1 else "")
        for own in campaigns[-_MOST_NAMESAKES:] if len(campaigns) > 1 else ():
            yield from (cell(" "), cell(f"[{own}]", link=self.link(own, run)))

    def _marked(self, value: Any, campaigns: dict[str, str], names_runs: bool = False, campaign: str = "") -> Any:
        """A message, or one of its values, with its runs marked off. Their `campaigns` are noted, where it has them."""
        if isinstance(value, Message):
            naming = ("names",) if value.code == _RUNS_JUDGED else _NAMING_VALUES
            campaign = value.values.get("campaign", campaign)
            values = {
                key: self._marked(own, campaigns, names_runs or key in naming, campaign)
                for key, own in value.values.items()
            }
            return Message(value.code, **values)
        if isinstance(value, list):
            return [self._marked(own, campaigns, names_runs, campaign) for own in value]
        if not (names_runs and isinstance(value, str)):
            return value
        fenced = self._fenced(value)
        campaigns |= dict.fromkeys(fenced.split(_FENCE)[1::2], campaign)
        return fenced

    def linked(self, say: Wording, said: Message) -> list[PrintedCell]:
        """A message in words, as pieces to be run together, of which each trip's name is a link."""
        campaigns: dict[str, str] = {}
        pieces = say.notice(self._marked(said, campaigns) if self.pages else said).split(_FENCE)
        return [
            part
            for place, piece in enumerate(pieces)
            for part in (self._named(piece, campaigns.get(piece)) if place % 2 else [cell(piece)])
        ]
