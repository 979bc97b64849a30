"""A change that is only tried, in words: its change notice, any new locomotive, and the journeys that gain nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from drawbar.pipeline.compare.journeys import JourneyChange
from drawbar.pipeline.compare.notice import Notice
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.reports.notice import (
    MOST_JOURNEYS,
    NoticePassage,
    cars_of,
    deciding,
    in_turn,
    left_out,
    notice_passages,
    signed,
)
from drawbar.reports.pages.html import write_page
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import Wording

PAGE = "what-if.html"
THE_WHOLE = "`drawbar try --all`"


@dataclass(frozen=True, eq=False)
class Tried:
    """`basis` says what the `campaigns` are measured against, and `gains` has the rows of `journey_gains`."""

    campaigns: list[str]
    basis: list[Message]
    warnings: list[Message]
    notice: Notice
    gains: pd.DataFrame
    warm_band: str
    signposts: Signposts

    def in_fair_weather(self, chosen: "pd.Series[bool]") -> pd.DataFrame:
        """Of these rows of `gains`, each journey's and locomotive's in the warm band, on dry rail, in the first car."""
        rows = self.gains[chosen & (self.gains["band"] == self.warm_band) & (self.gains["rail"] == "dry")]
        return rows.drop_duplicates(["journey", "locomotive"])


def _train(say: Wording, cars: int | None, gross_t: float | None) -> str:
    return say("try_train", count=cars or 0, load=say.mass(say.load(gross_t or 0)))


def _row(say: Wording, move: JourneyChange, own: dict[Any, Any]) -> list[PrintedCell]:
    """`own` is the train's row of `gains`."""
    source = own["limit_source"] if isinstance(own["limit_source"], str) else ""
    rests_on = source and say.source(source, of_adhesion=move.governed_by == "adhesion")
    train = cell(_train(say, move.new_cars, move.new_gross_t), rests_on)
    cells = [cell(move.journey), cell(move.locomotive), deciding(say, move), train]
    if not isinstance(own["best_locomotive"], str):
        return cells
    gained_t = say.load(own["new_gross_t"]) - say.load(own["best_gross_t"])
    best = cell(_train(say, own["best_cars"], own["best_gross_t"]), own["best_locomotive"])
    return [*cells, best, cell(signed(say, own["gained_cars"]), f"{signed(say, gained_t)}\xa0{say.unit('t')}")]


def _passage(say: Wording, title: str, gains: pd.DataFrame, whole: bool) -> NoticePassage:
    """A table of trains of one car and weather. New locomotives have two more columns."""
    trains = list(zip(JourneyChange.rows_of(gains), gains.to_dict("records"), strict=True))
    rows = [_row(say, *own) for own in in_turn(trains, lambda own: own[0].journey, None if whole else MOST_JOURNEYS)]
    titles = [say("notice_journey"), say.title("locomotive"), say("notice_deciding"), say("try_load")]
    head = [*map(cell, [*titles, say("try_best"), say("try_gained")])][: len(rows[0])]
    first = trains[0][0]
    weather = say("notice_weather", band=first.band, rail=first.rail)
    lead = say("try_case", weather=weather, cars=cars_of(say, first.car_type, first.car_mass_t))
    note = left_out(say, len(trains) - len(rows), THE_WHOLE)
    return NoticePassage(title, PrintedTable(head, rows, 3, lead), note=note)


def _new_locomotives(say: Wording, tried: Tried, whole: bool) -> Iterator[NoticePassage]:
    if len(rows := tried.in_fair_weather(tried.gains["best_locomotive"].notna())):
        yield _passage(say, say("try_new"), rows, whole)


def _unmoved(say: Wording, tried: Tried, whole: bool) -> Iterator[NoticePassage]:
    """What holds each journey on which no train changes, behind the locomotive that takes most."""
    rows = tried.in_fair_weather(~tried.gains["journey"].isin(tried.notice.journeys["journey"]))
    strongest = rows.sort_values("new_cars", ascending=False, kind="stable").drop_duplicates("journey").sort_index()
    if len(strongest):
        yield _passage(say, say("try_unmoved"), strongest, whole)


def what_if_passages(say: Wording, tried: Tried, whole: bool = False) -> list[NoticePassage]:
    """Those of the change notice, with the further ones on journeys beside its own."""
    journeys, *rest = notice_passages(say, tried.notice, whole, THE_WHOLE)
    return [*_new_locomotives(say, tried, whole), journeys, *_unmoved(say, tried, whole), *rest]


def write_what_if(tried: Tried, out: Path, say: Wording) -> Path:
    """Write the page, with nothing left out, in the folder `out`; and return its path."""
    return write_page(
        out / PAGE,
        "what_if.html",
        say,
        title=say("try_title", campaigns=tried.campaigns),
        basis=[say.notice(said) for said in tried.basis],
        warnings=[say.notice(said) for said in tried.warnings],
        parts=what_if_passages(say, tried, whole=True),
    )
