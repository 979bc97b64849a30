"""A release arranged for one reader: what the pages and the book share."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from pipeline.physics.cold import REFERENCE_CAR_T
from pipeline.physics.route import Route, routes_of
from pipeline.physics.tonnage import cars_allowed, gross_allowed_t
from pipeline.schema.names import resolve, words
from pipeline.store.changes import changes
from pipeline.store.release import Release
from reports.wording import Wording, blank

Row = dict[str, Any]
CAR_CLASSES = {"light": 20.0, "medium": REFERENCE_CAR_T, "heavy": 80.0}
_ROLLS_PERMILLE = 3.0
"""A descent on which any freight train needs its brakes."""
_EVERYWHERE = ("simulated", "unconverged", "adhesive_mass", "no_line")
_US_CAR_CLASSES = {"light": 25.0, "medium": 50.0, "heavy": 100.0}


def file_stem(section: str) -> str:
    """Safe on any system. A name that had to be changed gets a hash, so that no two sections share a file."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", section):
        return f"section-{section}"
    plain = "-".join(words(section)).encode("ascii", "ignore").decode()[:40]
    return f"section-{plain}.{hashlib.sha256(section.encode()).hexdigest()[:8]}"


def cell(text: str, *small: str, **style: Any) -> Row:
    """A table cell: its text, and smaller lines beneath."""
    return {"text": text, "small": [line for line in small if line], **style}


class Content:
    def __init__(self, release: Release, lang: str = "en", units: str = "metric", only: Sequence[str] = ()) -> None:
        self.release, self.say, self.settings = release, Wording(lang, units), release.settings
        known = list(release["sections"]["section"])
        self.sections = list(dict.fromkeys(resolve("section", name, known) for name in only)) or known
        self.warm_band = self.settings.bands[0].name
        self.shared: dict[str, Any] = {}
        """Charts of the whole network, drawn once for all pages."""
        self._grouped: dict[str, dict[str, Any]] = {}

    def rows(self, table: str, section: str, **equal: Any) -> list[Row]:
        """A section's rows of a table, or those of them with the given values."""
        frame = self.moved if table == "changes" else self.release[table]
        if table not in self._grouped:
            self._grouped[table] = frame.groupby("section").indices
        rows = frame.iloc[self._grouped[table].get(section, [])]
        for column, value in equal.items():
            rows = rows[rows[column] == value]
        return [dict(zip(rows.columns, values, strict=True)) for values in rows.to_numpy(object).tolist()]

    @cached_property
    def routes(self) -> dict[tuple[str, str], Route]:
        return routes_of(self.release, self.settings.train_length_m)

    def ways(self, section: str) -> list[Route]:
        return [self.routes[section, way] for way in ("forward", "reverse") if (section, way) in self.routes]

    @cached_property
    def moved(self) -> Any:
        return changes(self.release.previous or self.release, self.release)

    @cached_property
    def release_line(self) -> str:
        line = self.say("release_line", release=self.release.id, date=self.say.date(self.release.manifest["created"]))
        approved = self.release.id in self.release.store.state().ever_in_force
        return line if approved else f"{line} · {self.say('not_approved')}"

    @cached_property
    def made_by(self) -> str:
        manifest = self.release.manifest
        return self.say("made_by", version=manifest["product_version"], campaigns=", ".join(manifest["campaigns"]))

    def heading(self, section: str) -> Row:
        say, route = self.say, self.routes[section, "forward"]
        parts = [say("section_speed", speed=say.quantity(route.speed_kmh, "km/h", None))]
        if route.track:
            ends = {"start": say.place(route.details["from_km"]), "end": say.place(route.details["to_km"])}
            parts.insert(0, say("section_span", line=route.details["line"], **ends))
        subtitle = " · ".join(parts)
        return {
            "title": " · ".join(filter(None, [section, route.details.get("name")])),
            "subtitle": subtitle[0].upper() + subtitle[1:],
        }

    @cached_property
    def table_notes(self) -> list[str]:
        say, settings = self.say, self.settings
        return [
            say("colder", temperature=say.quantity(settings.bands[-1].min_c, "°C", None)),
            say("table_key"),
            *[say("margin_note", margin=say.number(settings.margin_pct, None))] * (settings.margin_pct > 0),
            *[say("lower_bound_note")] * (settings.rate_on == "lower_bound"),
        ]

    def band_range(self, band: Row) -> str:
        low = self.say.quantity(band["min_c"], "°C", None)
        if blank(band["max_c"]):
            return self.say("above", temperature=low)
        return self.say("between", high=self.say.amount(band["max_c"], "°C", None), low=low)

    def _interval(self, rating: Row) -> str:
        if blank(rating["adjusted_low"]):
            return ""
        return f"{self._load(rating['adjusted_low'])}–{self.say.amount(rating['adjusted_high'], 't')}"

    def _load(self, tonnes: float) -> str:
        return self.say.number(None if blank(tonnes) else self.say.load(tonnes))

    def _rating_rows(self, ratings: list[Row]) -> list[list[Row]]:
        """One locomotive and rail across the bands; and beneath it, in small type, any momentum rating."""
        say, first, limits = self.say, ratings[0], defaultdict(list)
        for row in ratings:
            limits[", ".join(filter(None, [say.limit(row), say.place(row["at_km"])]))].append(row["band"])
        set_by = [limit if len(limits) == 1 else f"{', '.join(bands)}: {limit}" for limit, bands in limits.items()]
        steady = [cell(f"{first['locomotive']} · {say(first['rail'])}", *set_by, first=first["rail"] == "dry")]
        steady += [cell(self._load(row["adjusted_t"]), self._interval(row)) for row in ratings]
        if blank(first["momentum_adjusted_t"]):
            return [steady]
        return [
            steady,
            [cell("", say("momentum")), *(cell("", self._load(row["momentum_adjusted_t"])) for row in ratings)],
        ]

    def _route_notes(self, route: Route, ratings: list[Row]) -> list[str]:
        say, way = self.say, {"direction": route.direction}
        notes = [f"{row['locomotive']}: {say.notice(row['notice'])}" for row in ratings if not blank(row["notice"])]
        notes += [say.notice(row["notice"]) for row in self.rows("unrated", route.section, **way)]
        if any(not blank(row["momentum_adjusted_t"]) for row in ratings):
            notes.append(say("momentum_note", speed=say.quantity(route.details["entry_speed_kmh"], "km/h", None)))
        if "siding_length_m" in route.details:
            siding = say.number(int(say.converted(route.details["siding_length_m"], "m")))
            notes.append(say("siding_note", length=f"{siding}\xa0{say.unit('m')}"))
        brakes = {row["locomotive"]: row["dynamic_brake_t"] for row in ratings if not blank(row["dynamic_brake_t"])}
        if brakes:
            notes.append(
                say(
                    "brake_note",
                    loads="; ".join(
                        f"{name}, {say.number(say.load(held))}\xa0{say.unit('t')}" for name, held in brakes.items()
                    ),
                )
            )
        unchecked = defaultdict(list)
        for row in self.rows("rating_limits", route.section, **way, band=self.warm_band, rail="dry", checked=False):
            unchecked[row["limit_name"]].append(row["locomotive"])
        everyone = {row["locomotive"] for row in ratings}
        missing = [say(name) + f" ({', '.join(whose)})" * (set(whose) != everyone) for name, whose in unchecked.items()]
        descent = -route.track.steepest_descent(route.train_length_m)[0] if route.track else -route.ruling_permille
        if descent > _ROLLS_PERMILLE and (unbraked := sorted(everyone - brakes.keys())):
            missing.append(say("dynamic_brake") + f" ({', '.join(unbraked)})" * bool(brakes))
        missing += [say("length")] * ("siding_length_m" not in route.details)
        return list(dict.fromkeys(notes + [say("not_checked", limits=", ".join(missing))] * bool(missing)))

    def rating_table(self, route: Route) -> Row:
        """One direction's table, with the rule for using it and what it rests on."""
        say, way, grouped = self.say, {"direction": route.direction}, defaultdict(list)
        ratings, line = self.rows("ratings", route.section, **way), self.rows("coefficients", route.section, **way)[0]
        for row in ratings:
            grouped[row["locomotive"], row["rail"]].append(row)
        k = say.number(say.factor(ratings[0]["k_t"] if ratings else line["k_t"]), 1)
        bands = self.rows("temperature_reductions", route.section, **way)
        return {
            "title": say(f"toward_{route.direction}"),
            "k": f"K = {k}\xa0{say.unit('t')}",
            "rule": say("rule", k=k, unit=say.unit("t")),
            "basis": (
                f"{say('ruling', grade=say.quantity(route.ruling_permille, '‰', 1))}. "
                f"{say('resistance_is', source=say.source(line['source']))}."
            ),
            "head": [cell(f"{say.title('locomotive')} · {say.title('rail').lower()}", say.title("governed_by").lower())]
            + [
                cell(
                    band["band"],
                    self.band_range(band),
                    say("default") * (band["source"] == "theory" and not blank(band["max_c"])),
                )
                for band in bands
            ],
            "rows": [row for rows in grouped.values() for row in self._rating_rows(rows)],
            "notes": self._route_notes(route, ratings),
        }

    def car_classes(self) -> dict[str, float]:
        """Light, medium and heavy, as round figures in the reader's unit."""
        return _US_CAR_CLASSES if self.say.us else CAR_CLASSES

    def loads_table(self, section: str) -> Row:
        """Worked from the printed rating and K, so that a reader's own sum agrees."""
        say, classes, rows = self.say, self.car_classes(), []
        for rating in self.rows("ratings", section, band=self.warm_band, rail="dry"):
            adjusted, k = say.load(rating["adjusted_t"]), say.factor(rating["k_t"])
            row = [cell(rating["locomotive"], say(rating["direction"]))]
            for name, car in classes.items():
                cars, ratio = (
                    int(cars_allowed(adjusted, k, car)),
                    gross_allowed_t(1, k, classes["medium"]) / gross_allowed_t(1, k, car),
                )
                flat = say("overloads" if ratio > 1 else "wastes", share=say.number(abs(100 * (ratio - 1))))
                row.append(
                    cell(
                        say("n_cars", count=say.number(cars)),
                        f"{say.number(cars * car)} {say.unit('t')}",
                        flat * (name != "medium" and cars > 0),
                    )
                )
            rows.append(row)
        head = [cell(say(name), f"{say.number(car)}\xa0{say.unit('t')}") for name, car in classes.items()]
        return {"head": [cell(say.title("locomotive")), *head], "rows": rows}

    def warnings(self, section: str) -> list[str]:
        """Its own, and those of the whole release that bear on every rating."""
        every = self.release["warnings"]
        shown = every[(every["section"] == section) | every["code"].isin(_EVERYWHERE)]
        return [self.say.notice(stored) for stored in shown["notice"]]
