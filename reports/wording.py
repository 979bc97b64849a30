"""Words, numbers and units as one reader wants them: in a language, and in metric or US units."""

import datetime

from drawbar.pipeline.messages.language import codes, language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics.arrays import Shaped
from drawbar.pipeline.physics.tonnage import round_car_factor, round_rating
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.pipeline.schema.outputs.rated import Rating, shortfall_in
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.schema.terms import Direction
from drawbar.pipeline.schema.units import KG_PER_LB, KM_PER_MILE, M_PER_FOOT, T_PER_SHORT_TON

DASH = "–"
_US = {
    "t": ("short_ton", 1 / T_PER_SHORT_TON, 0),
    "kgf": ("lbf", 1 / KG_PER_LB, 0),
    "kgf/t": ("per_short_ton", 2, 0),
    "km": ("mi", 1 / KM_PER_MILE, 0),
    "km/h": ("mph", 1 / KM_PER_MILE, 0),
    "m": ("ft", 1 / M_PER_FOOT, 0),
    "‰": ("%", 0.1, 0),
    "°C": ("°F", 1.8, 32),
}
"""For each metric unit: the US unit, then the factor and the offset that convert to it."""
_OF_CAPS = ("capped", "cap_for_cars", "cap_for_one_mass")
"""Remarks that a release keeps in tonnes, and that the pages also have for any unit."""


def blank(value: object) -> bool:
    """None or NaN."""
    return value is None or value != value


class Wording:
    """`say("key", ...)` words the catalogues' entry `page.key`.

    The other methods take a value as it is stored, with its `metric` unit, and give it in the reader's unit.
    """

    def __init__(self, lang: str = "en", units: str = "metric", signposts: Signposts | None = None) -> None:
        if units.lower() not in ("metric", "us"):
            raise DrawbarError(Message("report.no_units", units=units))
        self.language, self.us = language(lang).typeset(), units.lower() == "us"
        self.lang, self.signposts = self.language.name, signposts or Signposts()
        self._phrases: dict[str, str] = {}

    def __call__(self, key: str, **values: object) -> str:
        if values:
            return self.language.word(Message(f"page.{key}", **values))
        if key not in self._phrases:  # Tables ask for the same few words in every cell.
            self._phrases[key] = self.language.word(Message(f"page.{key}"))
        return self._phrases[key]

    def unit(self, metric: str) -> str:
        name = _US[metric][0] if self.us and metric in _US else metric
        return self(name) if name.endswith("short_ton") else name

    def converted(self, value: Shaped, metric: str) -> Shaped:
        return value * _US[metric][1] + _US[metric][2] if self.us and metric in _US else value

    def load(self, tonnes: float) -> int:
        """A rating in the reader's unit, still rounded down."""
        return int(round_rating(self.converted(tonnes, "t")))

    def factor(self, k_t: float) -> float:
        """K in the reader's unit, still rounded up."""
        return float(round_car_factor(self.converted(k_t, "t")))

    def number(self, value: float | None, digits: int | None = 0) -> str:
        """With `digits` None, as many as it needs."""
        if value is None or blank(value):
            return DASH
        if digits is None:
            return self.language.format_field(value + 0.0, "")
        return self.language.marks(f"{round(value, digits) + 0.0:,.{digits}f}")  # Adding zero turns -0 into 0.

    def amount(self, value: float | None, metric: str, digits: int | None = 0) -> str:
        """A number in the reader's unit, without the unit."""
        more = digits + 1 if digits is not None and self.us and metric == "‰" else digits
        return DASH if value is None else self.number(self.converted(value, metric), more)

    def quantity(self, value: float | None, metric: str, digits: int | None = 0) -> str:
        """A number in the reader's unit, with the unit."""
        unit = self.unit(metric)
        return self.amount(value, metric, digits) + ("" if unit in "%‰" else "\xa0") + unit

    def mass(self, converted: float, digits: int = 0) -> str:
        """A mass that is already in the reader's unit, with the unit."""
        return f"{self.number(converted, digits)}\xa0{self.unit('t')}"

    def interval(self, low: float | None, high: float | None, metric: str, digits: int) -> str:
        if low is None or high is None:
            return ""
        return (
            self.amount(low, metric, digits) + (DASH if low >= 0 else "\xa0…\xa0") + self.amount(high, metric, digits)
        )

    def place(self, km: float | None) -> str:
        """A point on the line, such as `km 12.5`."""
        return "" if km is None else f"{self.unit('km')}\xa0{self.amount(km, 'km', 1)}"

    def way(self, section: str | None, direction: str) -> str:
        """A direction over a section: "toward Puerto" if it names its stations, and else forward or reverse."""
        return self.language.format_field(self.signposts.said(section, direction), "term")

    def way_title(self, section: str, direction: Direction) -> str:
        """The same as a heading, which explains forward and reverse."""
        station = self.signposts.toward.get((section, direction))
        return self("toward_station", station=station) if station else self(f"toward_{direction}")

    def date(self, day: datetime.date | str) -> str:
        return self.language.date(day)

    def title(self, column: str, metric: str | None = None) -> str:
        """A column's heading, with its unit."""
        unit = self.unit(metric if metric is not None else FIELDS[column].unit if column in FIELDS else "")
        stem, _, end = column.rpartition("_")
        if f"column.{column}" not in codes() and end in ("low", "high"):
            whole = next(name for name in FIELDS if name == stem or name.startswith(f"{stem}_"))
            text = self(end, title=Message(f"column.{whole}"))
        else:
            text = self.language.form(f"column.{column}")
        return f"{text} ({unit})" if unit else text

    def notice(self, stored: str | Message) -> str:
        """A message in words. It may be given as the JSON that a release keeps."""
        said = Message.load(stored) if isinstance(stored, str) else stored
        if self.us and said.code in _OF_CAPS:
            values = said.values
            load, car = self.mass(self.load(values.get("tonnes", 0))), self.quantity(values.get("car"), "t", 1)
            return self(said.code, load=load, car=car, reason=values.get("reason"))
        return self.language.word(said)

    def source(self, source: str, of_adhesion: bool = False) -> str:
        """What a figure rests on. Adhesion is borrowed from other locomotives, and resistance from other sections."""
        return self("source_borrowed" if of_adhesion and source == "network" else f"source_{source}")

    def limit(self, rating: Rating) -> str:
        """The limit that governs a rating, marked if it rests on a default that the resistance line does not."""
        limit, measured_line = rating.governed_by, rating.source != "theory"
        short = shortfall_in(rating.notice)
        name = self("at_own_length", what=short.values["what"]) if short else self(limit)
        if rating.limit_source == "theory" and (measured_line or limit in ("adhesion", "starting")):
            return f"{name} ({self('default')})"
        if rating.limit_source in ("measured_effort", "service"):
            return f"{name} ({self('in_service')})"
        return name

    def failing_train(self, notice: str | None) -> str:
        """The train that a rating is set by, if its `notice` says that `own_length` governs it."""
        if not (short := shortfall_in(notice)):
            return ""
        car, length = self.quantity(short.values["car"], "t"), self.quantity(short.values["metres"], "m")
        return self("failing_train", count=short.values["count"], car=car, length=length)

    def gross_limit(self, max_gross_t: float | None) -> str:
        return "" if max_gross_t is None else self("gross_at_most", load=self.number(self.load(max_gross_t)))

    def rail_state(self, rail: str, sand: bool, tunnel: bool) -> str:
        return ", ".join(self(word) for word, applies in ((rail, True), ("sand", sand), ("tunnel", tunnel)) if applies)

    def basis(self, line_source: str, limit: str, limit_source: str, cold_source: str | None) -> str:
        """All that a rating rests on, in plain words."""
        parts = [self("resistance_is", source=self.source(line_source))]
        if limit == "starting":
            parts.append(self("starting_is"))
        elif limit == "adhesion" or limit_source != line_source:
            parts.append(self("limit_is", limit=self(limit), source=self.source(limit_source, limit == "adhesion")))
        return "; ".join(parts + ([self("cold_is", source=self.source(cold_source))] if cold_source else []))
