"""The trains of a list, each put to the release with its own journey, locomotive and weather: a row a train."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from drawbar.answers import Asked, answer_for
from drawbar.api import as_list
from drawbar.pipeline.ingest.consist import ConsistSource, WorkingLocomotive
from drawbar.pipeline.ingest.consist.equal_cars import TrainTotals, equal_cars
from drawbar.pipeline.ingest.consist.reader import check_list_totals, only_train, read_train
from drawbar.pipeline.ingest.consist.trains import ListedTrain, open_list
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, InputError
from drawbar.pipeline.railway.fleet import fleet_of
from drawbar.pipeline.rate.train.check import TrainCheck
from drawbar.pipeline.rate.train.question import AIR_BRAKES
from drawbar.pipeline.schema.inputs.columns import DIRECTION, RAIL
from drawbar.pipeline.schema.inputs.records import Section
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release

_WAY = {"from": "origin", "to": "destination", "via": "via", "section": "sections", "direction": "directions"}
_FIELDS = _WAY | {"locomotive": "locomotives", "temperature_c": "temperature_c", "rail": "rail"}
"""The field of `Asked` that each column of a list gives."""
_SAME_TEMPERATURE_C = 0.3


@dataclass(frozen=True)
class TrainAnswer:
    """One train's answer, or else the `error` for which it has none."""

    name: str
    asked: Asked
    check: TrainCheck | None = None
    error: DrawbarError | None = None
    of_the_list: list[str] = field(default_factory=list)
    """Warnings of the whole list, which bear on each of its trains."""

    @property
    def verdict(self) -> str:
        return "not_checked" if not self.check else "go" if self.check.go else "no_go"

    @property
    def journey(self) -> Message:
        asked = self.asked
        if asked.origin or asked.destination:
            stations = [asked.origin or "?", *asked.via, asked.destination or "?"]
            return Message("text", text=" → ".join(stations))
        if not self.check:
            return Message("list", items=asked.sections)
        ways: dict[str, list[str]] = {}
        for part in self.check.sections:
            ways.setdefault(part.direction, []).append(part.section)
        return Message("list", items=[Message("trains.leg", names=names, way=way) for way, names in ways.items()])

    @property
    def causes(self) -> list[Message]:
        """Each reason for which it may not go, with the sections on which it holds; or why it was not checked."""
        if not self.check:
            return [self.error.said] if self.error else []
        sections: dict[str, list[str]] = {}
        for part in (self.check.tightest, *self.check.sections):
            for name in part.fails:
                sections.setdefault(name, []).append(part.section)
        return [Message(f"trains.fails_{name}", names=[*dict.fromkeys(on)]) for name, on in sections.items()]

    @property
    def notes(self) -> list[Message]:
        """What the sections' own answers add, and the limits that they had no data for."""
        if not self.check:
            return []
        sections: dict[str, list[str]] = {}
        for part in self.check.sections:
            limits = [name for name in part.not_checked if name != AIR_BRAKES]
            for note in (*part.notes, *([Message("check.wants_data", limits=limits).text()] if limits else [])):
                sections.setdefault(note, []).append(part.section)
        of_brakes = [Message("check.air_brakes")] if AIR_BRAKES in self.check.tightest.not_checked else []
        return [*(Message("trains.note", names=names, note=note) for note, names in sections.items()), *of_brakes]

    @property
    def warnings(self) -> list[str]:
        return [*self.of_the_list, *(self.check.warnings if self.check else ())]

    def as_row(self) -> dict[str, Any]:
        """Plain values in English. Those of a section are the deciding one's."""
        check, asked, part = self.check, self.asked, self.check and self.check.tightest
        of_train = ("band", "cars", "gross_t", "length_m")
        return {
            "train": self.name,
            "go": bool(check and check.go),
            "verdict": self.verdict,
            "journey": self.journey.text(),
            "from": asked.origin,
            "to": asked.destination,
            "locomotive": check.locomotive if check else " + ".join(asked.locomotives),
            "temperature_c": asked.temperature_c,
            "rail": check.rail if check else asked.rail or None,
            **{name: getattr(check, name, None) for name in of_train},
            **{name: getattr(part, name, None) for name in ("section", "direction", "toward", "room_t")},
            "fails": [*dict.fromkeys(name for own in (check.sections if check else ()) for name in own.fails)],
            "reason": " ".join(cause.text() for cause in self.causes) or None,
            **{name: getattr(check, name, None) for name in ("brake_pct", "t_per_brake", "max_speed_kmh")},
            "not_checked": [*dict.fromkeys(n for own in (check.sections if check else ()) for n in own.not_checked)],
            "notes": [note.text() for note in self.notes],
            "warnings": self.warnings,
            "release": check and check.release,
        }


def _names_in(cell: str, known: Sequence[str]) -> list[str]:
    """The names in a cell such as `A + B` or `2 x A`, unless it is one that is known as it stands."""
    if id_key(cell) in map(id_key, known):
        return [cell]
    names: list[str] = []
    for part in filter(None, map(str.strip, re.split(r"[+,;]", cell))):
        several = None if id_key(part) in map(id_key, known) else re.fullmatch(r"([1-9])\s*[x×*]\s*(.+)", part)
        names += [several[2]] * int(several[1]) if several else [part]
    return names


def _stated_by(train: ListedTrain, release: Release) -> dict[str, Any]:
    """What its rows say, as `Asked` holds it."""
    sections = Section.all_in(release)
    places = [name for row in sections for name in (row.section, row.from_station, row.to_station) if name]
    known = {"locomotive": [*fleet_of(release, release.settings)], "via": places, "section": places, "direction": []}
    return {name: _names_in(value, known[name]) if name in known else value for name, value in train.stated.items()}


def _way_kept(stated: dict[str, Any], train: ListedTrain, flags: Asked, release: Release, alone: bool) -> set[str]:
    """The columns of the way that are not followed, since they may tell where the cars go and not the train."""
    has_stations = any(row.from_station for row in Section.all_in(release))
    of_cars = not has_stations or train.unsettled.keys() & {"from", "to"}
    if flags.origin and flags.destination and (alone or of_cars):
        return {"from", "to", "section", "direction"}
    if flags.sections and alone:
        return {"from", "to", "via", "section"}
    if (flags.sections or "section" in stated) and (of_cars or not {"from", "to"} <= stated.keys()):
        return {"from", "to", "via"}
    return {"section", "direction"} if stated.keys() & {"from", "to"} else set()


def _differs(one: Any, other: Any) -> bool:
    """Of two temperatures, two names or two lists of names. A temperature may have been rounded in another unit."""
    if isinstance(one, int | float):
        return abs(one - other) > _SAME_TEMPERATURE_C
    return sorted(map(id_key, as_list(one))) != sorted(map(id_key, as_list(other)))


def _question_of(train: ListedTrain, flags: Asked, release: Release, alone: bool) -> Asked:
    """The flags give what the train's rows leave out. Whatever gives way to the other is named in a warning."""
    stated, sheet = _stated_by(train, release), train.sheet
    unused = _way_kept(stated, train, flags, release, alone)
    if not alone and (problems := [found for name, found in train.unsettled.items() if name not in unused]):
        raise InputError(problems)
    asked = replace(flags, **{_FIELDS[name]: value for name, value in stated.items() if name not in unused})
    if stated.keys() & {"from", "to"} - unused:
        asked = replace(asked, sections=[], directions=[])
    elif "section" in stated.keys() - unused:
        asked = replace(asked, origin=None, destination=None, via=[])
    for name, attribute in _FIELDS.items():
        flag, used = getattr(flags, attribute), getattr(asked, attribute)
        if name in stated.keys() & unused and (not used or _differs(stated[name], used)):
            sheet.warn("listed_not_followed", column=name, value=stated[name])
        elif (flag or flag == 0) and _differs(flag, used):
            sheet.warn("flag_not_followed", flag=f"--{name.removesuffix('_c')}", value=flag)
    return asked


def _lone_question(train: ListedTrain, flags: Asked, release: Release) -> Asked:
    """As `_question_of`. A locomotive or a direction that the railway does not know gives way to the flags'."""
    fleet = {id_key(name) for name in fleet_of(release, release.settings)}
    unknown = {
        "locomotive": flags.locomotives and {*map(id_key, _stated_by(train, release).get("locomotive", []))} - fleet,
        "direction": flags.sections and not _is_direction(train.stated.get("direction", "forward")),
    }
    for name in (name for name, is_unknown in unknown.items() if is_unknown):
        train.sheet.warn("listed_not_followed", column=name, value=train.stated.pop(name))
    return _question_of(train, flags, release, alone=True)


def _is_direction(text: str) -> bool:
    try:
        return bool(re.match(r"(?i)(towards?|hacia) ", text) or DIRECTION.chosen(text))
    except DrawbarError:
        return False


def _answer(train: ListedTrain, flags: Asked, release: Release, ignore: Sequence[str], alone: bool) -> TrainAnswer:
    asked = flags
    try:
        train.sheet.findings.raise_problems()
        asked = _lone_question(train, flags, release) if alone else _question_of(train, flags, release, alone)
        question = asked.of(release)
        working = [WorkingLocomotive(unit.name, unit.mass_t) for unit in question.power.units]
        cars = read_train(train, working, question.power.name, ignore, question.catalogue)
        return TrainAnswer(train.name, asked, answer_for(release, asked, question, cars, train.sheet.findings))
    except DrawbarError as error:
        if alone or isinstance(error, DamageError):
            raise
        return TrainAnswer(train.name, asked, error=error)


def _by_totals(release: Release, asked: Asked, totals: TrainTotals) -> TrainAnswer:
    question, findings = asked.of(release), Findings()
    cars = equal_cars(totals, question.catalogue, findings)
    return TrainAnswer("", asked, answer_for(release, asked, question, cars, findings))


def answers_for(
    release: Release,
    flags: Asked,
    source: ConsistSource | None,
    ignore_columns: Sequence[str] = (),
    totals: TrainTotals | None = None,
    only_one: bool = False,
) -> list[TrainAnswer]:
    """An answer for each train of a list; or for the one train of a consist, or of these `totals`.

    One of several that cannot be read or asked has its `error`. A lone train's is raised, as is the whole list's.
    """
    if source is None:
        return [_by_totals(release, flags, totals or TrainTotals())]
    if totals:
        raise DrawbarError(Message("totals.with_consist"))
    flags = replace(flags, rail=flags.rail and RAIL.chosen(flags.rail))
    day = open_list(source, ignore_columns)
    trains = [only_train(day)] if only_one else day.trains
    answers = [_answer(train, flags, release, ignore_columns, len(trains) == 1) for train in trains]
    of_the_list: list[str] = [said.text() for said in check_list_totals(day)]
    return [replace(answer, of_the_list=of_the_list) for answer in answers]
