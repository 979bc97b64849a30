"""One direction's table for the driver: in each cell the gross load that may go, and the little else to be known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.schema.outputs.rated import SHORT_AT_OWN_LENGTH, Rating, Unrated
from drawbar.reports.content import Content
from drawbar.reports.journeys import TEXTBOOK_MARK
from drawbar.reports.permitted import PermittedLoad, PermittedLoads, TableCar
from drawbar.reports.rating_table import band_heads, by_locomotives, grades_said, limit_notes, straddling
from drawbar.reports.tables import PrintedCell
from drawbar.reports.wording import DASH, Wording

_FOR_THE_ENGINEER = frozenset(
    [
        SHORT_AT_OWN_LENGTH,
        *("derated", "in_heat", "starts_in_frost", "set_by_failure", "hauls_nothing"),
        *("descent_stated", "descent_braked", "descent_couplers"),
        *("cap_of_parts", "cap_by_mass", "cap_for_cars", "cap_for_one_mass"),
    ]
)
"""Remarks that only explain a figure. The driver is told any other."""


@dataclass(frozen=True)
class DriverRow:
    """`figures` has a list for each state of the rail, with a load for each band."""

    cars: str
    figures: list[list[str]]


@dataclass(frozen=True)
class DriverTable:
    """`rows` are by locomotive."""

    title: str
    grades: str
    rails: list[str]
    bands: list[PrintedCell]
    rows: dict[str, list[DriverRow]]
    notes: list[str]


def _instruction(say: Wording, remark: Message) -> str:
    """A rating's remark as what the driver must do, in the reader's units."""
    values = remark.values
    match remark.code:
        case "descent_speed" | "descent_speed_taken":
            return say("dispatch_descend_at", speed=say.quantity(values["speed"], "km/h", None))
        case "min_speed":
            return say("driver_keep_speed", speed=say.quantity(values["speed"], "km/h", None))
        case "until_hot":
            return say("driver_until_hot", temperature=say.quantity(values["celsius"], "°C", None))
        case "capped":
            return say("driver_capped", load=say.mass(say.load(values["tonnes"])))
        case "no_restart":
            return say("driver_no_restart")
        case "descent_unset":
            return say("driver_closed")
        case "starting_effort_unknown":
            return say("not_checked", limits=[say("starting")])
    return say.notice(remark)


def _figure(say: Wording, load: PermittedLoad | None) -> str:
    if load is None:
        return DASH
    return say.number(say.load(load.gross_t)) + (TEXTBOOK_MARK if load.by_textbook else "")


class DriverTables:
    """The tables of one release, which share their rows of cars."""

    def __init__(self, content: Content) -> None:
        self._content, self._say, self._permitted = content, content.say, PermittedLoads(content)

    def _label(self, car: TableCar) -> str:
        mass = self._say.quantity(car.mass_t, "t")
        if car.listed:
            return self._say("driver_type", type=car.listed.car_type, mass=mass)
        return self._say("driver_weight", mass=mass)

    @property
    def key(self) -> list[str]:
        """What holds for every table."""
        say, any_car = self._say, self._permitted.cars[0]
        key = [
            self._content.brakes_note,
            say("driver_key", length=say.quantity(any_car.length_m, "m", 1), axles=any_car.axles),
            say("driver_key_types") if self._permitted.by_type else "",
            say("colder", temperature=say.quantity(self._content.settings.bands[-1].min_c, "°C", None)),
            say("driver_mark", mark=TEXTBOOK_MARK),
        ]
        return list(filter(None, key))

    def _notes(self, route: Route, ratings: list[Rating]) -> Iterator[str]:
        content, say, way = self._content, self._say, {"direction": route.direction}
        yield from by_locomotives(
            ratings, lambda remark: "" if remark.code in _FOR_THE_ENGINEER else _instruction(say, remark)
        )
        for climb in straddling(content, route):
            yield say("driver_straddles", before=climb.values["before"], section=climb.values["section"])
        if harder := self._permitted.types_left_out(route):
            yield say("driver_harder", types=harder)
        if unrated := [row.locomotive for row in content.rows(Unrated, route.section, **way)]:
            yield say("driver_unrated", locomotives=unrated)
        yield from limit_notes(content, route, ratings)

    def table(self, route: Route) -> DriverTable:
        """Rows for each locomotive and kind of car, and a column for each state of the rail and band."""
        say, ratings, bands = self._say, self._permitted.ratings(route), band_heads(self._content, route)
        places, rows = [(row.locomotive, row.rail, row.band) for row in ratings], defaultdict(list)
        for car in self._permitted.cars:
            loads, label = dict(zip(places, self._permitted.loads(route, ratings, car), strict=True)), self._label(car)
            for name in dict.fromkeys(row.locomotive for row in ratings):
                figures = [[_figure(say, loads.get((name, rail, band.text))) for band in bands] for rail in RAILS]
                rows[name].append(DriverRow(label, figures))
        return DriverTable(
            title=say.way_title(*route.key),
            grades=grades_said(self._content, route, ratings),
            rails=[say(f"driver_rail_{rail}") for rail in RAILS],
            bands=bands,
            rows=dict(rows),
            notes=list(dict.fromkeys(self._notes(route, ratings))),
        )
