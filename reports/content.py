"""A release arranged for one reader: what the pages and the book share."""

import hashlib
import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import pandas as pd
import pyarrow.compute as pc

from drawbar.pipeline.messages.severity import NEVER_FOLDED, ON_EVERY_RATING
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T
from drawbar.pipeline.railway.fleet import Fleet, fleet_of
from drawbar.pipeline.railway.routes import Route, Routes, routes_of
from drawbar.pipeline.rate.official import OfficialBook
from drawbar.pipeline.schema.arrow import empty_table, to_arrow
from drawbar.pipeline.schema.inputs.records import BrakeRule, OfficialLoad, Section
from drawbar.pipeline.schema.names import resolve, words
from drawbar.pipeline.schema.outputs.fitted import Adhesion, ColdReduction
from drawbar.pipeline.schema.outputs.rated import Rating, ReleaseWarning
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.warning_history import DatedWarning, dated_warnings
from drawbar.reports.standing import Standing
from drawbar.reports.trip_places import TripPlaces
from drawbar.reports.wording import Wording

R = TypeVar("R", bound=Record)

_CAR_CLASSES = {"light": 20.0, "medium": REFERENCE_CAR_T, "heavy": 80.0}
_US_CAR_CLASSES = {"light": 25.0, "medium": 50.0, "heavy": 100.0}


class GroupedRows(Generic[R]):
    """A view's rows, indexed by key. Only those asked for become records, which keeps a large network quick."""

    def __init__(self, kind: type[R], frame: pd.DataFrame, by: str | list[str]) -> None:
        types = {name: own for name, own in kind.column_types.items() if name in frame}
        self._kind, self._places = kind, frame.groupby(by).indices if len(frame) else {}
        self._table = to_arrow(frame[list(types)], types).combine_chunks() if len(frame) else empty_table(types)

    def at(self, key: Hashable, **equal: str | bool) -> list[R]:
        """Those with that key, and with the given values in other columns."""
        if key not in self._places:
            return []
        rows = self._table.take(self._places[key])
        for column, value in equal.items():
            rows = rows.filter(pc.equal(rows[column], value))
        return self._kind.rows_in(rows)


def file_stem(section: str) -> str:
    """A section's file name, safe on any system. A name that had to be changed gets a hash, to keep it unique."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", section):
        return f"section-{section}"
    plain = "-".join(words(section)).encode("ascii", "ignore").decode()[:40]
    return f"section-{plain}.{hashlib.sha256(section.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Heading:
    title: str
    subtitle: str


class Content:
    """A release in one language and one set of units. `only` names the sections to show, if not all of them."""

    def __init__(self, release: Release, lang: str = "en", units: str = "metric", only: Sequence[str] = ()) -> None:
        self.release, self.settings = release, release.settings
        self.say = Wording(lang, units, Signposts.of(Section.all_in(release)))
        known = list(release["sections"]["section"])
        self.sections = list(dict.fromkeys(resolve("section", name, known) for name in only)) or known
        self.is_partial = len(self.sections) < len(known)
        self.warm_band = self.settings.bands[0].name
        self._by_section: dict[type[Record], GroupedRows[Any]] = {}

    def rows(self, kind: type[R], section: str, **equal: str | bool) -> list[R]:
        """A section's rows of a view, or those of them with the given values."""
        if kind not in self._by_section:
            self._by_section[kind] = GroupedRows(kind, self.release[kind.view], "section")
        return self._by_section[kind].at(section, **equal)

    def shown_rows(self, kind: type[R], **equal: str | bool) -> list[R]:
        """The same for all the sections that are shown, with any rows that name no section."""
        rows = self.release[kind.view]
        if rows.empty:
            return []
        rows = rows[rows["section"].isin(self.sections) | rows["section"].isna()]
        for column, value in equal.items():
            rows = rows[rows[column] == value]
        return kind.rows_of(rows)

    def warm_dry_ratings(self, section: str) -> list[Rating]:
        return self.rows(Rating, section, band=self.warm_band, rail="dry")

    @cached_property
    def routes(self) -> Routes:
        return routes_of(self.release, self.settings)

    @cached_property
    def fleet(self) -> Fleet:
        return fleet_of(self.release, self.settings)

    @cached_property
    def _official_book(self) -> OfficialBook:
        return OfficialBook(OfficialLoad.all_in(self.release), self.fleet, list(self.routes))

    def is_capped(self, rating: Rating) -> bool:
        """Whether its gross limit is the railway's own cap."""
        return self._official_book.is_capped(rating, self.fleet[rating.locomotive])

    @cached_property
    def effort_curves(self) -> dict[str, tuple[Array, Array]]:
        """Each locomotive's speeds, and its pull at the drawbar."""
        curves = self.release["effort_curves"].groupby("locomotive")
        return {name: (own["speed_kmh"].to_numpy(float), own["drawbar_kgf"].to_numpy(float)) for name, own in curves}

    @cached_property
    def adhesion(self) -> list[Adhesion]:
        return Adhesion.all_in(self.release)

    @cached_property
    def all_warnings(self) -> list[ReleaseWarning]:
        return ReleaseWarning.all_in(self.release)

    @property
    def is_simulated(self) -> bool:
        return any(row.code == "simulated" for row in self.all_warnings)

    @cached_property
    def _dated_warnings(self) -> list[DatedWarning]:
        return sorted(dated_warnings(self.release), key=lambda own: own.said.code not in NEVER_FOLDED)

    def dated_warnings(self, section: str | None = None) -> list[DatedWarning]:
        """Those of a section's page, or else of the first page. The ones that bear on safety come first."""
        shown = {section} if section else {None, *self.sections}
        return [
            own
            for own in self._dated_warnings
            if (own.said.values.get("section") or None) in shown or own.said.code in ON_EVERY_RATING
        ]

    @cached_property
    def trips(self) -> TripPlaces:
        """Every trip; or in a partial report, those that ran over a section that it shows."""
        runs, pieces = self.release["runs"], self.release["run_results"]
        whole = runs[runs["section"].fillna("") == ""]
        trips = list(zip(whole["campaign"], whole["run"], strict=True))
        if not self.is_partial:
            return TripPlaces(trips)
        pieces = pieces[pieces["section"].isin(self.sections)]
        crossing = set(zip(pieces["campaign"], pieces["run"], strict=True))
        return TripPlaces(trip for trip in trips if trip in crossing)

    def section_link(self, section: str | None) -> str:
        """Empty for one that has no page in this report."""
        return f"{file_stem(section)}.html" if section and section in self.sections else ""

    def ways(self, section: str) -> list[Route]:
        """The section in each direction that is rated."""
        return [self.routes[section, way] for way in ("forward", "reverse") if (section, way) in self.routes]

    @cached_property
    def standing(self) -> Standing:
        """The `railway`'s name, whether the release `is_draft`, and its `approval`."""
        return Standing(self.release, self.say)

    @cached_property
    def release_line(self) -> str:
        return self.standing.line

    @cached_property
    def made_by(self) -> str:
        manifest = self.release.manifest
        return self.say("made_by", version=manifest["product_version"], campaigns=manifest["campaigns"])

    def heading(self, section: str) -> Heading:
        say, route = self.say, self.routes[section, "forward"]
        speed, stated = say.quantity(route.speed_kmh, "km/h", None), route.details
        if route.track:
            start, end = say.place(stated.from_km), say.place(stated.to_km)
            subtitle = say("section_span", line=stated.line, start=start, end=end, speed=speed)
        else:
            subtitle = say("section_speed", speed=speed)
        return Heading(" · ".join(filter(None, [section, stated.name])), subtitle)

    @cached_property
    def brake_rules(self) -> list[BrakeRule]:
        return BrakeRule.all_in(self.release)

    @property
    def brakes_note(self) -> str:
        """What every report says of air brakes, which no figure in a table allows for."""
        return self.say("subject_to_brake_table" if self.brake_rules else "air_brakes_unchecked")

    @cached_property
    def table_notes(self) -> list[str]:
        """The notes that go under every rating table."""
        say, settings, (light, heavy) = self.say, self.settings, self.car_range()
        notes = [
            self.brakes_note,
            say("colder", temperature=say.quantity(settings.bands[-1].min_c, "°C", None)),
            say("table_key"),
            say("car_range", light=say.number(light, None), heavy=say.number(heavy, None), unit=say.unit("t")),
        ]
        if len(self.release["car_types"]):
            notes.append(say("catalogue_note"))
        if settings.margin_pct:
            notes.append(say("margin_note", margin=say.number(settings.margin_pct, None)))
        if settings.rate_on == "lower_bound":
            notes.append(say("lower_bound_note"))
        return notes

    def band_range(self, band: ColdReduction) -> str:
        """A band's temperatures, in words."""
        low = self.say.quantity(band.min_c, "°C", None)
        hot = self.settings.hot_band
        if (high := hot.above_c if hot and band.max_c is None else band.max_c) is None:
            return self.say("above", temperature=low)
        return self.say("between", high=self.say.amount(high, "°C", None), low=low)

    def car_range(self) -> tuple[float, float]:
        """The lightest and the heaviest car that the tables hold for, in the reader's unit and rounded inward."""
        light, heavy = self.settings.cars_t
        return self.say.factor(light), self.say.load(heavy)

    def car_classes(self) -> dict[str, float]:
        """Light, medium and heavy, as round figures in the reader's unit, and within the `car_range`."""
        (light, heavy), classes = self.car_range(), _US_CAR_CLASSES if self.say.us else _CAR_CLASSES
        return {name: float(min(max(car, math.ceil(light)), heavy)) for name, car in classes.items()}

    def warnings(self, section: str) -> list[str]:
        """The section's own, and those of the whole release that bear on every rating."""
        shown = (row for row in self.all_warnings if row.section == section or row.code in ON_EVERY_RATING)
        return [self.say.notice(row.notice) for row in shown]
