"""The sheet of journeys, as the first page, the book and the workbook share it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.railway.journeys import PrintedJourney, journeys_of
from drawbar.pipeline.rate.train.journeys import journey_loads
from drawbar.pipeline.schema.outputs.fitted import ColdReduction
from drawbar.pipeline.schema.outputs.rated import JourneyLoad
from drawbar.reports.book.parts import BookPart, BookPassage
from drawbar.reports.content import Content, GroupedRows
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording

TEXTBOOK_MARK = "*"
"""Beside a figure, a dagger would pass for one more digit."""
MOST_ON_PAGE, MOST_IN_BOOK = 4000, 12_000
"""The figures that each prints. The workbook has them all."""

CarKind = tuple[str | None, float]
"""A type of car, if the railway has a catalogue, and its gross tonnes."""


def car_title(say: Wording, car_type: str | None, mass_t: float) -> str:
    mass = say.quantity(mass_t, "t", 0 if say.converted(mass_t, "t") % 1 == 0 else 1)
    return say("type_of_mass", type=car_type, mass=mass) if car_type else say("cars_of_mass", mass=mass)


def band_titles(content: Content) -> dict[str, str]:
    """Each band's temperatures in words, from the hottest to the coldest."""
    say, hot = content.say, content.settings.hot_band
    titles = {}
    if hot:
        titles[hot.name] = say(
            "between", high=say.amount(hot.max_c, "°C", None), low=say.quantity(hot.above_c, "°C", None)
        )
    bands = content.rows(ColdReduction, content.sections[0], direction="forward")
    return titles | {band.band: content.band_range(band) for band in bands}


def mark(source: str | None, limit_source: str | None) -> str:
    """The mark of a load whose resistance, or whose limit, is the textbook's."""
    return TEXTBOOK_MARK if "theory" in (source, limit_source) else ""


def speed_allowed(say: Wording, load: JourneyLoad) -> str:
    """By the brake table, if there is one. It is rounded down in the reader's unit."""
    if not load.max_speed_kmh:
        return ""
    return f"{int(say.converted(load.max_speed_kmh, 'km/h') + 1e-6)}\xa0{say.unit('km/h')}"


@dataclass(frozen=True)
class CarSheet:
    """The loads in one kind of car: a table for each journey, under its title."""

    title: str
    tables: dict[str, PrintedTable]
    notes: list[str]


class JourneySheet:
    """The journeys that pass any section which is shown. A release that is older than the view has it worked out."""

    def __init__(self, content: Content) -> None:
        self.content, self.say, self.bands = content, content.say, band_titles(content)
        frame, shown = content.release["journey_loads"], set(content.sections)
        self._frame = frame if len(frame) else journey_loads(content.release, content.settings)
        self._rows = GroupedRows(JourneyLoad, self._frame, "journey")
        journeys = journeys_of(content.release, list(content.routes.values()))
        self.journeys = [own for own in journeys if any(route.section in shown for route in own.routes)]

    @cached_property
    def cars(self) -> list[CarKind]:
        kinds = zip(self._frame["car_type"].tolist(), self._frame["car_mass_t"].tolist(), strict=True)
        return list(dict.fromkeys((name if isinstance(name, str) else None, mass_t) for name, mass_t in kinds))

    def title(self, journey: PrintedJourney) -> str:
        """Its name, with its stations unless that has them."""
        ends = f"{journey.origin} → {journey.destination}" if journey.origin and journey.destination else ""
        return journey.name if ends in journey.name else f"{journey.name} · {ends}"

    def loads(self, journey: PrintedJourney) -> dict[tuple[CarKind, str, str], list[JourneyLoad]]:
        """By car, locomotive and rail: the load in each band."""
        found = defaultdict(list)
        for row in self._rows.at(journey.name):
            found[(row.car_type, row.car_mass_t), row.locomotive, str(row.rail)].append(row)
        return dict(found)

    @property
    def key(self) -> list[str]:
        """What must be said beside the figures."""
        say = self.say
        brakes = say("journeys_speed") if self.content.brake_rules else self.content.brakes_note
        return [say("journeys_textbook", mark=TEXTBOOK_MARK), brakes, say("journeys_alike")]

    def _cell(self, load: JourneyLoad) -> PrintedCell:
        say = self.say
        speed = speed_allowed(say, load)
        figure = f"{say.number(say.load(load.gross_t))}{mark(load.source, load.limit_source)} ({load.cars})"
        return cell(figure, " · ".join(filter(None, [load.section, speed if load.cars else say(load.governed_by)])))

    def _rows_of(self, locomotive: str, by_rail: list[list[JourneyLoad]]) -> Iterator[list[PrintedCell]]:
        """One row serves where wet rail changes nothing."""
        say, (dry, wet) = self.say, (list(map(self._cell, loads)) for loads in by_rail)
        if not dry:
            yield [cell(locomotive, say("no_rating"), first=True), *(cell(DASH) for _ in self.bands)]
        elif dry == wet:
            yield [cell(locomotive, say("dry_or_wet"), first=True), *dry]
        else:
            yield [cell(locomotive, say("dry"), first=True), *dry]
            yield [cell(locomotive, say("wet")), *wet]

    def sheets(self, most_figures: int) -> tuple[list[CarSheet], str]:
        """As many journeys, and then cars, as so many figures allow; and what to say if some were left out."""
        say, fleet = self.say, list(self.content.fleet)
        in_table = len(fleet) * len(self.bands) * len(RAILS)
        journeys = self.journeys[: max(most_figures // in_table, 1)]
        cars = self.cars[: max(most_figures // (in_table * max(len(journeys), 1)), 1)] if journeys else []
        head = [cell(say("locomotive_and_rail")), *(cell(*band) for band in self.bands.items())]
        loads, sheets = {self.title(journey): self.loads(journey) for journey in journeys}, []
        for car in cars:
            tables, remarks = {}, []
            for title, own in loads.items():
                by_name = {name: [own.get((car, name, rail), []) for rail in RAILS] for name in fleet}
                tables[title] = PrintedTable(head, [row for pair in by_name.items() for row in self._rows_of(*pair)])
                for name, (dry, _) in by_name.items():
                    for remark in dry[0].remarks if dry else ():
                        whose = f"{title}, {name}: " if remark.code == "brakes.fewest_cars" else ""
                        remarks.append(whose + say.notice(remark))
            sheets.append(CarSheet(car_title(say, *car), tables, list(dict.fromkeys(remarks))))
        is_whole = len(journeys) == len(self.journeys) and (len(cars) == len(self.cars) or not journeys)
        return sheets, "" if is_whole else say("journeys_left_out")


def journeys_parts(content: Content) -> Iterator[BookPart]:
    """The sheet as the book prints it, unless no journey has a load."""
    say, sheet = content.say, JourneySheet(content)
    sheets, left_out = sheet.sheets(MOST_IN_BOOK)
    lead = (say("journeys_lead", unit=say.unit("t")), *filter(None, [left_out]))
    passages = [BookPassage(paragraphs=lead)]
    for own in sheets:
        passages += [BookPassage(f"{title} · {own.title}", table=table) for title, table in own.tables.items()]
        passages.append(BookPassage(notes=tuple(own.notes)))
    if sheets:
        yield BookPart(say("journeys_title"), passages, tuple(sheet.key))
