"""A change notice in one reader's words and units: a page or two, however large the railway.

The first page, the book, the workbook and the terminal all set the same passages.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from drawbar.pipeline.compare.inputs import few_names
from drawbar.pipeline.compare.journeys import JourneyChange
from drawbar.pipeline.compare.judgements import Judgement
from drawbar.pipeline.compare.notice import Notice
from drawbar.pipeline.compare.ratings import (
    BRAKE_DEMANDS,
    ExplainedChange,
    LimitChange,
    explained,
    gravest_first,
    is_of_brake_demand,
    lowered,
)
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.reports.excel.form import english_heading
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording

T = TypeVar("T")

MOST_JOURNEYS, MOST_INPUTS, MOST_JUDGEMENTS, MOST_ROUTES = 12, 14, 6, 6
"""Together they fill two pages of the book."""
_BINDING = ("max_gross_t", "max_length_m", *BRAKE_DEMANDS)
"""Of a rating's other limits, those that a train must meet. The rest are for the engineer to know."""
_LONGEST_REASON = 200
"""In letters. The lists that are whole have all of it."""


@dataclass(frozen=True)
class NoticePassage:
    """A heading, a table under its lead, a list, and a note on what was left out. Any of them may be empty."""

    title: str = ""
    table: PrintedTable = field(default_factory=PrintedTable)
    items: list[str] = field(default_factory=list)
    note: str = ""
    said: Sequence[Message] = ()
    """The `items` before they were worded, where they name runs that a page may link to."""


def _in_units(say: Wording, value: Any) -> Any:
    """A message's value, with each figure in the reader's unit and each column under its heading."""
    if isinstance(value, list):
        return [_in_units(say, item) for item in value]
    if not isinstance(value, Message):
        return value
    own = value.values
    match value.code:
        case "notice.figure":
            return say.quantity(own["value"], own["unit"], None)
        case "notice.amount":
            return say.amount(own["value"], own["unit"], 2 if own["unit"] == "km" else None)
        case "notice.place":
            return f"{say.unit('km')}\xa0{say.amount(own['value'], 'km', 2 if own.get('exact') else 1)}"
        case "notice.column":
            heading = say.language.describe(english_heading(CAMPAIGN_TABLES[own["table"]][own["name"]]))
            return heading[:1].lower() + heading[1:]
    return Message(value.code, **{name: _in_units(say, part) for name, part in own.items()})


def worded(say: Wording, said: Message) -> str:
    """A sentence of a notice's `inputs`, in the reader's language and units."""
    return say.notice(_in_units(say, said))


def in_turn(items: Sequence[T], group: Callable[[T], Hashable], most: int | None) -> list[T]:
    """At most so many, in their order: the first of every group, then the second of each, and so on."""
    seen, turns = Counter[Hashable](), []
    for item in items:
        turns.append(seen[group(item)])
        seen[group(item)] += 1
    return [items[place] for place in sorted(sorted(range(len(items)), key=turns.__getitem__)[:most])]


def left_out(say: Wording, count: int, where: str) -> str:
    """A note that `where` has so many more rows; or nothing."""
    return say("notice_more", count=count, where=where) if count else ""


def cars_of(say: Wording, car_type: str | None, mass_t: float) -> str:
    mass = say.quantity(mass_t, "t")
    return say("notice_typed_cars", type=car_type, mass=mass) if car_type else say("notice_cars", mass=mass)


def _before_and_after(say: Wording, old: float | None, new: float | None) -> str:
    return f"{say.number(old)}\xa0→\xa0{say.number(new)}"


def _tonnes(say: Wording, old_t: float | None, new_t: float | None) -> str:
    old, new = (None if own is None else say.load(own) for own in (old_t, new_t))
    return _before_and_after(say, old, new)


def signed(say: Wording, value: float, digits: int = 0) -> str:
    return ("+" if value > 0 else "") + say.number(value, digits)


def largest_moves(journeys: pd.DataFrame) -> list[JourneyChange]:
    """For each journey and locomotive, its deepest fall or else its greatest gain. The deepest falls come first."""
    return JourneyChange.rows_of(journeys.drop_duplicates(["journey", "locomotive"]))


def deciding(say: Wording, move: JourneyChange) -> PrintedCell:
    """The section and limit that decide a train, with the one that did and the next bottleneck."""
    if not move.section:
        return cell(say("no_rating"))
    was = say("notice_was", section=move.old_section) if move.old_section not in (None, move.section) else ""
    following = ""
    if move.next_section and move.next_gross_t is not None:
        following = say("notice_next", section=move.next_section, load=say.mass(say.load(move.next_gross_t)))
    limit = say.language.term(move.governed_by or "")
    return cell(f"{move.section} · {limit}", "; ".join(filter(None, [was, following])))


def _journey_row(say: Wording, move: JourneyChange) -> list[PrintedCell]:
    case = f"{say('notice_weather', band=move.band, rail=move.rail)} · {cars_of(say, move.car_type, move.car_mass_t)}"
    gained_t = say.load(move.new_gross_t or 0) - say.load(move.old_gross_t or 0)
    gained = [signed(say, own) for own in ((move.new_cars or 0) - (move.old_cars or 0), gained_t)]
    if move.old_cars is None:
        gained = [say("notice_new"), ""]
    return [
        cell(f"▼\xa0{move.journey}" if move.falls else move.journey),
        cell(move.locomotive, case),
        deciding(say, move),
        cell(_before_and_after(say, move.old_cars, move.new_cars), gained[0]),
        cell(_tonnes(say, move.old_gross_t, move.new_gross_t), gained[1]),
    ]


def journey_counts(journeys: pd.DataFrame) -> Message:
    """How many journeys have some train that is shorter, and how many others have one that is longer or new."""
    falls = journeys["new_cars"].fillna(0) < journeys["old_cars"]
    shorter = set(journeys["journey"][falls])
    longer = set(journeys["journey"][journeys["new_cars"] > journeys["old_cars"]]) - shorter
    counts = {
        "notice.shorter": len(shorter),
        "notice.longer_elsewhere" if shorter else "notice.longer": len(longer),
        "notice.newly_loaded": journeys["journey"][journeys["old_cars"].isna()].nunique(),
    }
    parts = [Message(code, count=count) for code, count in counts.items() if count]
    return sentences(*parts) if parts else Message("notice.same_trains")


def _journeys(say: Wording, journeys: pd.DataFrame, most: int | None, where: str) -> NoticePassage:
    """Every journey has a row before any has two; but no gain takes the place of a fall."""
    moves, lead = largest_moves(journeys), say.notice(journey_counts(journeys))
    shown = in_turn([move for move in moves if move.falls], lambda move: move.journey, most)
    others = [move for move in moves if not move.falls]
    shown += in_turn(others, lambda move: move.journey, None if most is None else most - len(shown))
    titles = say("notice_journey"), say.title("locomotive"), say("notice_deciding"), say.title("cars")
    head = [*map(cell, titles), cell(say("notice_gross", unit=say.unit("t")))]
    rows = [_journey_row(say, move) for move in shown]
    table = PrintedTable(head, rows, 3, f"{lead} {say('notice_journeys_key')}" if rows else lead)
    return NoticePassage(say("notice_journeys"), table, note=left_out(say, len(moves) - len(rows), where))


def _inputs(say: Wording, notice: Notice, most: int | None, where: str) -> NoticePassage:
    shown = in_turn(notice.inputs, lambda change: change.topic, most)
    return NoticePassage(
        say("notice_inputs"),
        PrintedTable(lead="" if shown else say("notice_same_inputs")),
        [worded(say, change.said) for change in shown],
        left_out(say, len(notice.inputs) - len(shown), where),
    )


def judgement_lines(judgements: Sequence[Judgement], whole: bool = True) -> list[Message]:
    """A sentence for each verdict and reason. Unless `whole`, it names few records and cuts a long reason short."""
    alike = defaultdict(list)
    for own in judgements:
        alike[own.kind, own.campaign, own.verdict, own.reason, own.judged_in].append(own.name)
    lines = []
    for (kind, campaign, verdict, reason, judged_in), names in alike.items():
        named = names if whole else few_names(names)
        records = Message(f"notice.named_{kind}", count=len(names), names=named, campaign=campaign)
        if reason and not whole and len(reason) > _LONGEST_REASON:
            reason = f"{reason[:_LONGEST_REASON]}…"
        lines.append(
            sentences(
                Message(f"notice.verdict_{verdict}", records=records),
                Message("notice.judged_in", campaign=judged_in) if judged_in else None,
                Message("reason_given", reason=reason) if reason else Message("notice.no_reason"),
            )
        )
    return lines


def _judgements(say: Wording, notice: Notice, most: int | None, where: str) -> Iterator[NoticePassage]:
    if lines := judgement_lines(notice.judgements, whole=most is None):
        items = [say.notice(line) for line in lines[:most]]
        yield NoticePassage(
            say("notice_judgements"),
            items=items,
            note=left_out(say, len(lines) - len(items), where),
            said=lines[:most],
        )


def limit_change(say: Wording, limit: LimitChange) -> str:
    """Such as `Greatest length (m): 900 → 700`."""
    unit = FIELDS[limit.column].unit if limit.column in FIELDS else "t" if limit.column == "t_per_brake" else "%"
    old, new = (
        say("no_figure") if value is None else say.number(int(say.converted(value, unit) + 1e-6))
        for value in (limit.old, limit.new)
    )
    return f"{say.title(limit.column, unit)}: {old} → {new}"


def _route_row(say: Wording, moved: ExplainedChange) -> list[PrintedCell]:
    change = moved.change
    weather = say("notice_weather", band=change.band, rail=change.rail)
    limits = [limit_change(say, own) for own in moved.limits if own.column in _BINDING]
    pct = DASH if change.load_pct is None else signed(say, change.load_pct, 1)
    loads = _tonnes(say, change.old_load_t, change.new_load_t)
    if is_of_brake_demand(change):  # Its percentage never stands beside tonnes, which did not move by that.
        brakes = say("notice_more_brakes" if (change.load_pct or 0) < 0 else "notice_fewer_brakes")
        same_tonnes = (change.old_load_t, change.old_t) == (change.new_load_t, change.new_t)
        loads, pct = (brakes, pct) if same_tonnes else (loads, brakes)
    adjusted = say("notice_adjusted", change=_tonnes(say, change.old_t, change.new_t))
    return [
        cell(change.section, say.way(change.section, change.direction)),
        cell(change.locomotive, f"{weather} · {cars_of(say, change.car_type, change.car_mass_t)}"),
        cell(", ".join(say.notice(cause.said) for cause in moved.causes), *limits),
        cell(loads, adjusted if change.old_t != change.new_t else ""),
        cell(pct),
    ]


def route_table(say: Wording, rows: pd.DataFrame, lead: str, more: int = 0) -> PrintedTable:
    """Some rows of `moved_ratings`, each with the load that may go before and after."""
    titles = [*map(say.title, ("section", "locomotive", "cause")), say("notice_gross", unit=say.unit("t"))]
    head = [*map(cell, titles), cell(say.title("change_pct", "%"))]
    return PrintedTable(head, [_route_row(say, own) for own in explained(rows)], 3, lead, more)


def rating_counts(moved: pd.DataFrame) -> dict[str, int]:
    """How many ratings allow a `lower` or a `higher` load, or the `same`; and how many are `new` or `gone`."""
    new, gone = int(moved["old_t"].isna().sum()), int(moved["new_t"].isna().sum())
    lower, higher = int(lowered(moved).sum()) - gone, int((moved["load_pct"] > 0).sum())
    return {
        "lower": lower,
        "higher": higher,
        "new": new,
        "gone": gone,
        "same": len(moved) - lower - higher - new - gone,
    }


def _routes(say: Wording, moved: pd.DataFrame, most: int | None, where: str) -> NoticePassage:
    if moved.empty:
        return NoticePassage(say("notice_sections"), PrintedTable(lead=say("notice_same_ratings")))
    routes = gravest_first(moved[moved["load_pct"] != 0])
    counts = [say(f"notice_loads_{name}", count=count) for name, count in rating_counts(moved).items() if count]
    lead = say("notice_counts", counts=counts) + (f" {say('notice_sections_key')}" if len(routes) else "")
    table = route_table(say, routes[:most], lead)
    note = f"{left_out(say, len(routes) - len(table.rows), where)} {say('notice_every_rating')}"
    return NoticePassage(say("notice_sections"), table, note=note.strip())


def notice_passages(say: Wording, notice: Notice, whole: bool = False, where: str = "") -> list[NoticePassage]:
    """The journeys, the inputs, the judgements and the sections. `where` has the `whole` lists; by default `diff`."""
    where = where or "`drawbar diff --all`"
    return [
        _journeys(say, notice.journeys, None if whole else MOST_JOURNEYS, where),
        _inputs(say, notice, None if whole else MOST_INPUTS, where),
        *_judgements(say, notice, None if whole else MOST_JUDGEMENTS, where),
        _routes(say, notice.ratings, None if whole else MOST_ROUTES, where),
    ]
