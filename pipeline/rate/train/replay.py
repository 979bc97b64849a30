"""Every observed train put to the new ratings, in its own conditions: the view `evidence_check`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.adhesion import RAILS, effort_to_haul_kgf
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.railway.history import without_repeats
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.remarks import why_unrated
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.crossing import Crossing, GrossLimit, Trains
from drawbar.pipeline.schema.arrow import Tables, TableSource
from drawbar.pipeline.schema.catalogue import with_type_sizes
from drawbar.pipeline.schema.inputs.records import AdhesionTest, RouteKey, Run, Trial
from drawbar.pipeline.schema.outputs.fitted import Failure, RunResult
from drawbar.pipeline.schema.outputs.rated import EvidenceCheck, Rating
from drawbar.pipeline.schema.terms import LimitName

_UNTESTED = ("theory", "inferred", "network")
MildRatings = Callable[[str], pd.DataFrame]
"""A locomotive's ratings on the network `without_frost`."""


@dataclass(frozen=True)
class _Verdict:
    """One train on one route. `room_t` is the gross tonnes that it could gain, and `limit` the nearest limit."""

    rating: Rating
    adjusted_t: float
    room_t: float
    limit: LimitName
    why: list[Message]
    """Empty if it may go."""


@dataclass(frozen=True, eq=False)
class _Observed:
    """A train that ran, or failed, on some routes. `verdicts` is filled in, route by route."""

    kind: str
    name: str
    outcome: str
    record: Trial | Run
    routes: Sequence[RouteKey]
    length_m: float | None = None
    verdicts: list[_Verdict] = field(default_factory=list)


@dataclass(frozen=True)
class _Weather:
    """`table` is the band of the tables that applies, and `heat_c` the heat for which the effort is reckoned."""

    band: int
    table: str
    heat_c: float | None
    rail: str
    mild: bool
    """Trains start more easily than at the band's cold edge, so `check` rates them afresh."""


def _trials(tables: TableSource) -> Iterator[_Observed]:
    for trial in without_repeats(Trial.all_in(tables)):
        yield _Observed("trial", trial.trial, trial.outcome, trial, [trial.key])


def _runs_and_trips(tables: TableSource, network: Network, repeats: Collection[tuple[str, str]]) -> Iterator[_Observed]:
    """A trip is on each section in which a piece of its log lies."""
    routes = defaultdict(list)
    for result in RunResult.all_in(tables):
        if result.section and result.direction:
            routes[result.campaign, result.run].append((result.section, result.direction))
    for run in (with_type_sizes(row, [network.catalogue], network.settings) for row in Run.all_in(tables)):
        if run.outing not in repeats:
            own = [run.key] if run.section else list(dict.fromkeys(routes[run.outing]))
            yield _Observed("run" if run.section else "trip", run.run, "hauled", run, own, run.train_length_m)


def _concluded(row: EvidenceCheck, record: Trial | Run | AdhesionTest, why: list[Message]) -> EvidenceCheck:
    """The row with whether the book agrees, and the reasons. An excluded train neither agrees nor disagrees."""
    agrees = None if row.go is None or record.exclude else row.go == (row.outcome == "hauled")
    if record.exclude:
        why = [Message("was_excluded", reason=record.reason) if record.reason else Message("was_excluded_only")]
    elif row.go and row.outcome != "hauled":
        why = [Message("admits_failed", train=row.train)]
    if record.keep:
        why = [*why, Message("was_kept"), *([Message("reason_given", reason=record.reason)] if record.reason else [])]
    said = sentences(*why) if why else None
    return replace(row, agrees=agrees, reason=said.text() if said else None, notice=said.dump() if said else None)


class _Replay:
    def __init__(self, network: Network, ratings: pd.DataFrame, mild_ratings: MildRatings, types: CarTypes) -> None:
        self.network, self.settings, self._ratings = network, network.settings, ratings
        self._types = types
        self._places = {key: place for place, key in enumerate(network.keys)}
        by_mildness = {False: network, True: network.without_frost()}
        self._effort = cache(lambda name, heat_c, mild: Effort(by_mildness[mild], network.fleet[name], heat_c))
        self._mild_ratings = cache(mild_ratings)

    def _weather(self, record: Trial | Run, power: Power) -> _Weather | None:
        """A train's weather; None if it is colder than the last band. Heat that costs no effort is left out."""
        settings, temperature_c, rail = self.settings, record.temperature_c, record.rail or "dry"
        if not (band := settings.band_at(temperature_c)):
            return None
        mild = self.network.is_mild(temperature_c)
        if place := list(settings.bands).index(band):
            return _Weather(place, band.name, None, rail, mild)
        hot, day_c = settings.hot_band, -np.inf if temperature_c is None else temperature_c
        table = hot.name if hot and day_c > hot.above_c else band.name
        return _Weather(0, table, day_c if day_c > power.full_power_to_c else None, rail, mild)

    def _assumptions(self, rating: Rating, limit: str, place: int) -> Iterator[Message]:
        """What the refusal by that limit rests on."""
        if limit in ("effort", "wet_trials", "own_length"):
            measured = rating.limit_source in ("trials", "measured_effort")
            yield Message("assumes_measured_pull" if measured else "assumes_speed", speed=rating.speed_kmh)
        elif limit == "adhesion":
            untested = rating.limit_source in _UNTESTED
            yield Message("assumes_untested_adhesion" if untested else "assumes_design_adhesion")
        elif limit == "brakes":
            yield Message("assumes_brake_table")
        elif limit == "descent" and np.isnan(self.network.descent_limit_t[place]) and not self.settings.descent_limit_t:
            yield Message("assumes_dynamic_brake")
        else:
            yield Message(
                {"starting": "assumes_restart", "failed_train": "assumes_failure"}.get(limit, "assumes_stated")
            )
        if limit in ("effort", "adhesion", "own_length", "coupler"):
            if rating.at_km is not None:
                yield Message("assumes_chart", km=round(rating.at_km, 2))
            if rating.source == "theory" and rating.limit_source != "trials":
                yield Message("assumes_textbook")
            if rating.cold_source == "theory":
                yield Message("assumes_default_cold")
        if self.settings.margin_pct or self.settings.rate_on == "lower_bound":
            yield Message("assumes_margin")

    def _verdict(
        self,
        rating: Rating,
        gross_t: float,
        cars: float,
        length_m: float,
        balance: tuple[float, LimitName],
        most: GrossLimit,
    ) -> _Verdict:
        """`balance` is the room that the force balance leaves these very cars, and the limit that sets it."""
        adjusted_t = float(adjusted_tonnage_t(gross_t, cars, rating.k_t))
        rooms = [(rating.adjusted_t - adjusted_t, rating.governed_by), (most.tonnes - gross_t, most.name)]
        room_t, limit = min(rooms) if min(rooms)[0] < 0 else min(*rooms, balance)
        room_t, why = round(room_t, 6) + 0.0, []
        if room_t < 0:
            why.append(Message("over_limit", tonnes=round(-room_t, 1), limit=limit))
            if limit == rating.governed_by and -room_t <= 1 + 0.1 * cars:
                why.append(Message("assumes_rounding"))
            elif (
                limit not in ("official", "descent", "brakes")
                and balance[0] >= 0
                and self.settings.rate_on != "lower_bound"
            ):
                lightest, heaviest = self.settings.cars_t
                why.append(Message("assumes_table", lightest=lightest, heaviest=heaviest))
            why += self._assumptions(rating, balance[1] if limit == "own_length" else limit, self._places[rating.key])
        elif rating.max_length_m is not None and length_m > rating.max_length_m:
            limit, why = "length", [Message("over_siding", metres=round(length_m), siding=rating.max_length_m)]
        return _Verdict(rating, adjusted_t, room_t, limit, why)

    def _judge(self, name: str, weather: _Weather, on_routes: dict[RouteKey, list[_Observed]]) -> None:
        """Give each of one locomotive's trains, in one weather, its verdict on each route that has a rating."""
        frame, formula = self._mild_ratings(name) if weather.mild else self._ratings, self.network.formula
        frame = frame[
            (frame["locomotive"] == name) & (frame["band"] == weather.table) & (frame["rail"] == weather.rail)
        ]
        ratings = {rating.key: rating for rating in Rating.rows_of(frame)}
        effort = self._effort(name, weather.heat_c, weather.mild)
        crossing = Crossing(effort, weather.band, RAILS.index(weather.rail))
        for key in on_routes.keys() & ratings.keys():
            observed, place = on_routes[key], self._places[key]
            gross_t, cars, axles, length_m = np.array(
                [
                    (
                        train.record.train_mass_t,
                        train.record.cars,
                        train.record.axles or formula.axles,
                        train.length_m or train.record.cars * self.settings.car_length_m,
                    )
                    for train in observed
                ]
            ).T
            cars = cars * formula.counts_as(axles, self.network.speed_kmh[place])
            drag, stiffer = np.array([self._types.of_mix(getattr(t.record, "mix", {"": 1.0})) for t in observed]).T
            room = crossing.within(place, Trains(gross_t, cars, length_m, drag, stiffer))
            for n, train in enumerate(observed):
                balance, whole_m = (float(room.spare_t[n]), room.limit[n]), length_m[n] + effort.power.length_m
                most = crossing.gross_limit(place, ratings[key], gross_t[n] / train.record.cars)
                train.verdicts.append(self._verdict(ratings[key], float(gross_t[n]), cars[n], whole_m, balance, most))

    def _no_verdict(self, train: _Observed) -> Message:
        if not (name := train.record.locomotive):
            return Message("names_no_locomotive")
        if not train.routes:
            return Message("on_no_section")
        if not self.settings.band_at(train.record.temperature_c):
            return Message("below_last_band")
        return why_unrated(self.network.fleet[name], self.network.speed_kmh[self._places[train.routes[0]]])

    def _row(self, train: _Observed) -> EvidenceCheck:
        record, (section, direction) = train.record, train.routes[0] if train.routes else (None, None)
        row = EvidenceCheck(
            campaign=record.campaign,
            kind=train.kind,
            train=train.name,
            date=record.date,
            section=section,
            direction=direction,
            locomotive=record.locomotive,
            rail=record.rail or "dry",
            cars=record.cars,
            train_mass_t=record.train_mass_t,
            outcome=train.outcome,
        )
        if not train.verdicts:
            return _concluded(row, record, [self._no_verdict(train)])
        tightest = min(train.verdicts, key=lambda verdict: (not verdict.why, verdict.room_t, verdict.rating.key))
        rating = tightest.rating
        row = replace(
            row,
            section=rating.section,
            direction=rating.direction,
            band=rating.band,
            go=not tightest.why,
            adjusted_t=round(tightest.adjusted_t, 6),
            rating_t=rating.adjusted_t,
            room_t=tightest.room_t,
            limit_name=tightest.limit,
            limit_source=rating.limit_source if tightest.limit == rating.governed_by else None,
        )
        return _concluded(row, record, tightest.why)

    def on_sections(self, observed: Sequence[_Observed]) -> list[EvidenceCheck]:
        """Each train on the section that is tightest for it. Those that share a locomotive and weather go together."""
        groups = defaultdict[tuple[str, _Weather], dict[RouteKey, list[_Observed]]](lambda: defaultdict(list))
        for train in observed:
            name = train.record.locomotive
            if name and (weather := self._weather(train.record, self.network.fleet[name])):
                for key in train.routes:
                    groups[name, weather][key].append(train)
        for (name, weather), on_routes in groups.items():
            self._judge(name, weather, on_routes)
        return [self._row(train) for train in observed]

    def on_its_own_grade(self, slip: AdhesionTest) -> EvidenceCheck:
        """Judge a slip, which names no section: on the adhesion that ratings use, and the least resistance of any."""
        network, line = self.network, self.network.line
        unit = network.fleet[slip.locomotive].units[0]
        power = Power(unit.name, (unit if slip.sand is None else replace(unit, sanders=slip.sand),))
        speed_kmh = float(np.median(network.speed_kmh)) if slip.speed_kmh is None else slip.speed_kmh
        grip, rail = network.adhesion.kgf(power, speed_kmh, slip.tunnel), RAILS.index(slip.rail)
        cars_a_tonne, grade = slip.cars_or_fewest(self.settings.cars_t[1]) / slip.train_mass_t, abs(slip.grade_permille)
        train = float((line.level_f_kgf_per_t + line.c_kgf * cars_a_tonne).min())
        own = float(unit.own_kgf(speed_kmh)) / unit.mass_t
        needed_kgf = effort_to_haul_kgf(slip.train_mass_t, unit.mass_t, grade, train, own)
        room_t = round(float(grip.value[0, rail, 0] - needed_kgf) / (grade + train), 6)
        row = EvidenceCheck(
            campaign=slip.campaign,
            kind="adhesion",
            train=slip.test,
            date=slip.date,
            locomotive=slip.locomotive,
            rail=slip.rail,
            cars=slip.cars,
            train_mass_t=slip.train_mass_t,
            outcome="slipped",
            go=room_t >= 0,
            room_t=room_t,
            limit_name="adhesion",
            limit_source=grip.source[0, rail, 0],
        )
        return _concluded(row, slip, [Message("over_limit", tonnes=round(-room_t, 1), limit="adhesion")])


def _warnings(rows: Sequence[EvidenceCheck], failures: Sequence[Failure]) -> Iterator[Message]:
    hauled = [row for row in rows if row.outcome == "hauled" and row.agrees is not None]
    if refused := sum(not row.agrees for row in hauled):
        yield Message("refuses_hauled", count=refused, total=len(hauled))
    standing = {(failure.campaign, failure.train) for failure in failures if failure.section}
    for row in rows:
        if row.outcome != "hauled" and row.agrees is False:
            yield Message("admits_failed", train=row.train)
        elif row.limit_name == "failed_train" and (row.campaign, row.train) in standing:
            yield Message(
                "failure_lowers",
                section=row.section,
                locomotive=row.locomotive,
                train=row.train,
                tonnes=row.train_mass_t,
            )


def replay(
    tables: TableSource,
    network: Network,
    ratings: pd.DataFrame,
    mild_ratings: MildRatings,
    repeats: Collection[tuple[str, str]],
) -> tuple[Tables, list[Message]]:
    """`evidence_check` and its warnings, from a release's inputs, its run results and its new `ratings`.

    `repeats` are the runs, by campaign and name, that only copy an earlier one. They are left out.
    """
    book = _Replay(network, ratings, mild_ratings, CarTypes(tables, network.settings))
    slips = [test for test in without_repeats(AdhesionTest.all_in(tables)) if test.is_failed_train]
    rows = [
        *book.on_sections([*_trials(tables), *_runs_and_trips(tables, network, repeats)]),
        *map(book.on_its_own_grade, slips),
    ]
    return EvidenceCheck.as_table(rows), list(_warnings(rows, Failure.all_in(tables)))
