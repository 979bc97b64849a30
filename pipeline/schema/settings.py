"""The settings of `drawbar.toml`: `Reading` for one campaign's files, and `Settings` for the whole railway.

A validator raises ValueError with a `Message`, which `ingest.settings.explain` takes back out.
"""

import datetime
import math
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.bands import HOTTEST_C, find_band
from drawbar.pipeline.schema.names import fold, id_key
from drawbar.pipeline.schema.terms import EffortSource
from drawbar.pipeline.schema.units import CHORDS_M, DEGREE_CHORD_M


class Strict(BaseModel):
    """Refuses an unknown key, since a misspelt setting would otherwise do nothing."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Band(Strict):
    """Air temperatures from the previous band's `min_c` down to this one's."""

    name: str = Field(min_length=1)
    min_c: float = Field(ge=-70, le=40)
    reduction_pct: float = Field(ge=0, lt=100)


class ColumnMapping(Strict):
    """Where a column is in a foreign layout. Its value in `unit` is `raw × scale + offset`."""

    column: str
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    format: str = ""
    """The `strptime` pattern of a time or a date."""
    codes: dict[str, bool | float | str] = Field(default={})
    """What each code of a throttle or a flag stands for."""

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Stores key their logs by a dump that lacks these two."""
        return {name: value for name, value in dump(self).items() if value or name not in ("format", "codes")}


class Recorder(Strict):
    """One make of recorder. Each key but `files` maps a column of its logs."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ColumnMapping] = Field(init=False)
    files: tuple[str, ...] = ()

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @property
    def columns(self) -> dict[str, ColumnMapping]:
        return self.__pydantic_extra__


def is_among(names: tuple[str, ...], *spellings: str) -> bool:
    """Whether a setting names any of these, in any case and spacing. A `*` in it stands for any text."""
    return any(
        fnmatchcase(id_key(spelling), id_key(name).replace("[", "[[]"))
        if "*" in name
        else (fold(name) or name) == (fold(spelling) or spelling)
        for name in names
        for spelling in spellings
    )


class Ignored(Strict):
    """What is left unread on purpose."""

    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    files: tuple[str, ...] = ()

    def has_column(self, table: str, header: str) -> bool:
        return is_among(self.columns, header, f"{table}.{header}")


class Reading(Strict):
    """How one campaign's files are read."""

    ton: Literal["metric", "short", "long"] | None = Field(default=None, description="Which ton a bare `tons` means.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where a file cannot show it."
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Day or month first, where a file cannot show it."
    )
    encoding: str | None = Field(
        default=None, description="The code page of files that are not Unicode, such as `cp1250`."
    )
    degree_chord_m: float = Field(
        default=DEGREE_CHORD_M,
        ge=CHORDS_M[0],
        le=CHORDS_M[1],
        description="The chord of a degree of curve, where its header gives none. 20 is usual in Latin America.",
    )
    columns: dict[str, dict[str, ColumnMapping]] = Field(default={}, description="Column mappings, by table.")
    recorders: dict[str, Recorder] = Field(
        default={}, description="Mappings for logs, by make of recorder. Each may name its `files`."
    )
    tables: dict[str, str] = Field(default={}, description="The file or sheet that holds a table, by table.")
    ignore: Ignored = Field(default=Ignored(), description="The `columns`, `sheets` and `files` to leave unread.")

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out these settings while at their defaults. Stores key their reduced logs by a dump without them."""
        later = ("tables", "ignore", "degree_chord_m", "recorders")
        unused = [name for name in later if getattr(self, name) == Reading.model_fields[name].default]
        return {name: value for name, value in dump(self).items() if name not in unused}


_MOTORS_SD_PCT = 3.0
"""How far a unit's effort at a given current may be from its class's curve, for worn wheels and unequal motors."""
_STRENGTH_SD_PCT = 12.0
"""How far its effort in a given notch may be. It is wide, so that the grades decide and a weak unit shows."""


class Instrument(Strict):
    """A load cell or recorder, which reads `offset_kgf` + `gain` × the force.

    The standard deviations say how far the fit may move each figure. One of 0 fixes it.
    """

    gain: float = Field(default=1, ge=0.5, le=2)
    gain_sd_pct: float | None = Field(default=None, ge=0, le=25)
    offset_kgf: float = Field(default=0, ge=-5000, le=5000)
    offset_sd_kgf: float | None = Field(default=None, ge=0, le=5000)


class HotBand(Strict):
    """Air temperatures above the first band's, which is then rated at `above_c`. This one is rated at `max_c`."""

    name: str = Field(default="Hot", min_length=1)
    above_c: float = Field(ge=10, le=HOTTEST_C)
    max_c: float = Field(ge=10, le=HOTTEST_C)


_Terms = Annotated[tuple[Annotated[float, Field(ge=0, le=500)], ...], Field(min_length=1, max_length=3)]


class OwnFormula(Strict):
    """A railway's own resistance formula. Each list has the constant, then the coefficients of V and V², in km/h."""

    f_kgf_per_t: _Terms
    axle_kgf: _Terms = (0,)
    car_kgf: _Terms = (0,)
    source: str = ""

    @model_validator(mode="after")
    def _resists(self) -> Self:
        if not 0 < self.f_kgf_per_t[0] <= 20 or not self.axle_kgf[0] + self.car_kgf[0]:
            raise ValueError(Message("settings.formula_too_low"))
        return self


def _bands(*edges: tuple[float, float]) -> tuple[Band, ...]:
    return tuple(
        Band(name=name, min_c=edge, reduction_pct=loss)
        for name, (edge, loss) in zip("ABCDEFGHIJK", edges, strict=False)
    )


NAMED_BANDS = {
    "pennsylvania": _bands((8, 0), (2, 6), (-4, 13), (-10, 18)),
    "cn": _bands(
        (0, 0),
        (-9, 5),
        (-18, 10),
        (-23, 15),
        (-29, 20),
        (-32, 25),
        (-34, 30),
        (-37, 35),
        (-40, 40),
        (-43, 45),
        (-46, 50),
    ),
}
FORMULAS = ("ovalle", "davis", "cn", "ptr")
STANDARD_GAUGE_M = 1.435
_GAUGES_M = (0.38, 1.7)
_OTHER_LINES = "default"


class Settings(Strict):
    """How the network is calibrated and rated. Key by key, the campaign ingested last stands."""

    simulated: bool = Field(default=False, description="This campaign's records are simulated; reports say so.")
    railway: str | None = Field(
        default=None, max_length=120, description="The railway's name, for the book's cover and every page."
    )
    approval: Literal["rises", "always"] = Field(
        default="rises", description="Which releases wait for `approve`: those that raise a rating too far, or all."
    )
    since: datetime.date | None = Field(default=None, description="Use only runs, trials and tests from this day on.")
    rate_on: Literal["estimate", "lower_bound"] = Field(default="estimate", description="What a rating is set to.")
    margin_pct: float = Field(default=0, ge=0, le=50, description="Taken off every rating.")
    max_raise_pct: float = Field(default=10, ge=0, description="Under `serve`, a larger rise is held for approval.")
    bands: tuple[Band, ...] = Field(
        default=NAMED_BANDS["pennsylvania"],
        min_length=1,
        description="Temperature bands, warmest first; or `pennsylvania`, or `cn` for Canadian National's.",
    )
    hot_band: HotBand | None = Field(default=None, description="A band for heat: its `above_c`, `max_c` and `name`.")
    resistance: str | OwnFormula = Field(
        default="ovalle",
        description="The textbook: `ovalle`, `davis`, `cn`, `ptr`, or your `f_kgf_per_t`, `axle_kgf` and `car_kgf`.",
    )
    car_axles: int = Field(default=4, ge=2, le=12, description="The axles of the fleet's cars, for which K holds.")
    gauge_m: float | dict[str, float] = Field(
        default=STANDARD_GAUGE_M, description="Scales the default curve resistance. One figure, or one for each line."
    )
    level_f_kgf_per_t: float = Field(default=0.7, gt=0, le=20, description="The f′ of `ovalle`.")
    c_kgf: float = Field(default=50.8, gt=0, le=500, description="Its C, for four axles.")
    adhesion_dry: float = Field(default=0.18, gt=0, le=0.6, description="Default adhesion on dry rail.")
    adhesion_wet: float = Field(default=0.15, gt=0, le=0.6, description="Default adhesion on wet rail.")
    adhesion_sanded_dry: float = Field(default=0.25, gt=0, le=0.6, description="Default adhesion on sanded dry rail.")
    adhesion_sanded_wet: float = Field(default=0.20, gt=0, le=0.6, description="Default adhesion on sanded wet rail.")
    adhesion_tunnel: float = Field(default=1 / 9, gt=0, le=0.6, description="Default adhesion in a tunnel (Flores).")
    bearings: Literal["roller", "plain"] = Field(
        default="roller", description="The cars' bearings, for starting resistance."
    )
    starting_resistance_kgf_per_t: float | None = Field(
        default=None, gt=0, le=50, description="At 8 °C and above. Default: 2.5, or 12.5 with plain bearings."
    )
    freezing_starting_resistance_kgf_per_t: float | None = Field(
        default=None, gt=0, le=80, description="At −10 °C and below. Default: 5 more."
    )
    steep_descent_permille: float = Field(
        default=20, gt=0, le=130, description="Where 2 km fall more steeply, a train must be shown to be held."
    )
    descent_limit_t: float | None = Field(
        default=None,
        ge=3,
        le=100_000,
        description="Gross tonnes allowed down a steep descent whose section gives none.",
    )
    braking_length_m: float = Field(
        default=1000, ge=100, le=5000, description="The brake table goes by the steepest mean fall over this distance."
    )
    train_length_m: float = Field(default=400, ge=5, le=8000, description="For a section that gives none.")
    car_length_m: float = Field(default=15, ge=2, le=120, description="For a run or a consist that gives no length.")
    lightest_car_t: float = Field(default=15, ge=3, le=250, description="Every limit holds for cars from this mass…")
    heaviest_car_t: float = Field(
        default=120,
        ge=3,
        le=250,
        description="…up to this one. `car_types` gives either, if it is not set.",
    )
    after_stop_minutes: float = Field(default=15, ge=0, description="A run this soon after a stop has cold bearings.")
    gain_sd_pct: float = Field(
        default=2, ge=0, le=25, description="How far an instrument's gain may be off. 0 fixes it."
    )
    offset_sd_kgf: float = Field(default=150, ge=0, le=5000, description="The same for its zero.")
    recorder_gain_sd_pct: float = Field(
        default=4, ge=0, le=25, description="How far the gain of a locomotive's recorder may be off."
    )
    raise_from_service: bool = Field(
        default=False, description="Let effort and adhesion measured in service raise a rating, not only lower it."
    )
    instruments: dict[str, Instrument] = Field(
        default={}, description="By name, an instrument's own `gain`, `gain_sd_pct`, `offset_kgf` and `offset_sd_kgf`."
    )
    curve_kgf_per_t_per_degree: float | None = Field(
        default=None,
        gt=0,
        le=2,
        description="Curve resistance, before runs measure it. Default: 0.5 on standard gauge.",
    )
    curve_sd_pct: float = Field(default=25, ge=0, le=60, description="How far that may be off. 0 fixes it.")
    survey_allowance_permille: float = Field(
        default=0.2, ge=0, le=5, description="A rating's interval allows for a ruling grade off by this much…"
    )
    effort_allowance_pct: float = Field(default=2, ge=0, le=30, description="…and for an effort curve off by this.")

    @field_validator("bands", mode="before")
    @classmethod
    def _named_bands(cls, given: Any) -> Any:
        if isinstance(given, str) and fold(given) not in NAMED_BANDS:
            raise ValueError(Message("settings.no_bands", name=given, known=list(NAMED_BANDS)))
        return NAMED_BANDS[fold(given)] if isinstance(given, str) else given

    @field_validator("resistance", mode="before")
    @classmethod
    def _known_formula(cls, given: Any) -> Any:
        if isinstance(given, dict | OwnFormula):
            return OwnFormula.model_validate(given)
        if fold(str(given)) not in FORMULAS:
            raise ValueError(Message("settings.no_formula", name=str(given), known=FORMULAS))
        return fold(given)

    @field_validator("gauge_m", mode="before")
    @classmethod
    def _real_gauge(cls, given: Any) -> Any:
        for gauge in given.values() if isinstance(given, dict) else [given]:
            if not isinstance(gauge, int | float) or not _GAUGES_M[0] <= gauge <= _GAUGES_M[1]:
                raise ValueError(Message("settings.not_a_gauge", gauge=str(gauge)))
        return given

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        for name in ("level_f_kgf_per_t", "c_kgf"):
            if self.resistance != "ovalle" and not self.is_default(name):
                raise ValueError(Message("settings.only_for_ovalle", name=name))
        if (hot := self.hot_band) and not self.warm_c < hot.above_c < hot.max_c:
            raise ValueError(Message("settings.hot_band_order"))
        if hot and hot.name in [band.name for band in self.bands]:
            raise ValueError(Message("settings.hot_band_name"))
        return self

    @model_validator(mode="after")
    def _bands_descend(self) -> Self:
        if self.bands[0].reduction_pct != 0:
            raise ValueError(Message("settings.first_band"))
        if len({band.name for band in self.bands}) < len(self.bands):
            raise ValueError(Message("settings.band_twice"))
        for warmer, colder in pairwise(self.bands):
            if colder.min_c >= warmer.min_c or colder.reduction_pct < warmer.reduction_pct:
                raise ValueError(Message("settings.band_order", colder=colder.name, warmer=warmer.name))
        return self

    def is_default(self, name: str) -> bool:
        return bool(getattr(self, name) == Settings.model_fields[name].default)

    @property
    def cars_t(self) -> tuple[float, float]:
        """The least and the greatest mass of car for which the limits must hold."""
        return min(self.lightest_car_t, self.heaviest_car_t), max(self.lightest_car_t, self.heaviest_car_t)

    @property
    def warm_c(self) -> float:
        """The cold edge of the first band. Above it no reduction is made."""
        return self.bands[0].min_c

    @property
    def curve_kgf_per_t(self) -> float:
        """Curve resistance for each degree of curve, on a line with no gauge of its own."""
        return self.curve_kgf_per_t_on(_OTHER_LINES)

    @property
    def gauges_m(self) -> dict[str, float]:
        """The gauge of each line that `gauge_m` names."""
        named = self.gauge_m if isinstance(self.gauge_m, dict) else {}
        return {line: gauge for line, gauge in named.items() if id_key(line) != id_key(_OTHER_LINES)}

    def curve_kgf_per_t_on(self, line: str) -> float:
        """A line's curve resistance for each degree: the setting, or else 0.5 kgf/t scaled by its gauge."""
        stated = self.gauge_m if isinstance(self.gauge_m, dict) else {_OTHER_LINES: self.gauge_m}
        gauges = {id_key(name): gauge for name, gauge in stated.items()}
        gauge = gauges.get(id_key(line)) or gauges.get(id_key(_OTHER_LINES), STANDARD_GAUGE_M)
        return self.curve_kgf_per_t_per_degree or 0.5 * gauge / STANDARD_GAUGE_M

    @property
    def band_edges(self) -> list[tuple[str, float]]:
        """Each band of the tables with its cold edge, hottest first."""
        hot = [(self.hot_band.name, self.hot_band.above_c)] if self.hot_band else []
        return [*hot, *((band.name, band.min_c) for band in self.bands)]

    def instrument(self, name: str, source: EffortSource = "drawbar") -> Instrument:
        """The instrument of that name, with the railway's standard deviations for any that it does not give.

        A locomotive's recorder reads 0 with the power off, and so has no offset to fit. With the notch alone the
        "instrument" is the unit itself, and nothing that is stated of its recorder applies.
        """
        if source == "notch":
            return Instrument(gain_sd_pct=_STRENGTH_SD_PCT, offset_sd_kgf=0)
        own = next((own for known, own in self.instruments.items() if id_key(known) == id_key(name)), Instrument())
        usual = {"gain_sd_pct": self.gain_sd_pct, "offset_sd_kgf": self.offset_sd_kgf}
        if source != "drawbar":
            of_motors = _MOTORS_SD_PCT if source == "motor_current" else 0
            usual = {"gain_sd_pct": math.hypot(self.recorder_gain_sd_pct, of_motors), "offset_sd_kgf": 0}
        return own.model_copy(update={key: value for key, value in usual.items() if getattr(own, key) is None})

    def degrees_of_cold(self, temperature_c: float | None) -> float:
        """Degrees below `warm_c`, and 0 above it. A test with no temperature is taken as warm."""
        return 0.0 if temperature_c is None else max(self.warm_c - temperature_c, 0.0)

    def is_after_stop(self, minutes_since_stop: float | None) -> bool:
        return minutes_since_stop is not None and minutes_since_stop <= self.after_stop_minutes

    def is_recent(self, date: datetime.date | None) -> bool:
        """Whether a test of that day is used. Under `since`, one with no date is not."""
        return not self.since or (date is not None and date >= self.since)

    def band_at(self, temperature_c: float | None) -> Band | None:
        """The cold band of a temperature, the first if there is none; None if it is colder than the last."""
        index = 0 if temperature_c is None else find_band([band.min_c for band in self.bands], temperature_c)
        return None if index is None else self.bands[index]

    def default_adhesion(self, rail: str, sand: bool, tunnel: bool) -> float:
        outside: float = getattr(self, f"adhesion_{'sanded_' if sand else ''}{rail}")
        return min(outside, self.adhesion_tunnel) if tunnel else outside
