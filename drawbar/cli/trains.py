"""The answers for a day's trains as one table: on the terminal, as CSV or JSON, or in a file."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from drawbar.cli.console import say, say_warnings, spoken
from drawbar.cli.options import Format
from drawbar.cli.output import print_json, print_rows
from drawbar.day import TrainAnswer
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.signposts import way_said
from drawbar.reports.exports.trains import write_csv, write_workbook

_IN_FILES_ONLY = ("length_m", "temperature_c", "rail", "release", "warnings")


def _to_a_tenth(value: float | None, toward: Callable[[float], int]) -> float | None:
    return None if value is None else toward(round(10 * value, 6)) / 10


def _for_reading(answer: TrainAnswer) -> dict[str, Any]:
    """A train's row in the reader's language. Each figure is rounded to the safe side."""
    row, word, part = answer.as_row(), spoken().word, answer.check and answer.check.tightest
    deciding = part and Message("trains.leg", names=[part.section], way=way_said(part.direction, part.toward))
    return {
        "train": answer.name,
        "verdict": word(Message(f"trains.verdict_{answer.verdict}")),
        "journey": word(answer.journey),
        "locomotive": row["locomotive"],
        "cars": row["cars"],
        "gross_t": _to_a_tenth(row["gross_t"], math.ceil),
        "length_m": _to_a_tenth(row["length_m"], math.ceil),
        "section": word(deciding) if deciding else None,
        "room_t": _to_a_tenth(row["room_t"], math.floor),
        "reason": "\n".join(map(word, answer.causes)),
        "brake_pct": row["brake_pct"],
        "t_per_brake": _to_a_tenth(row["t_per_brake"], math.ceil),
        "max_speed_kmh": row["max_speed_kmh"],
        "temperature_c": _to_a_tenth(row["temperature_c"], round),
        "rail": row["rail"] and spoken().term(row["rail"]),
        "release": row["release"],
        "warnings": "\n".join([*map(word, answer.notes), *map(word, answer.warnings)]),
    }


def _reading_rows(answers: Sequence[TrainAnswer]) -> list[dict[str, Any]]:
    """Without the columns that no train has a value for, such as those of a brake table that was not given."""
    rows = list(map(_for_reading, answers))
    return [{name: cell for name, cell in row.items() if any(own[name] is not None for own in rows)} for row in rows]


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    return {name: "; ".join(cell) if isinstance(cell, list) else cell for name, cell in row.items()}


def _once_each(answers: Sequence[TrainAnswer], said_of: Callable[[TrainAnswer], Sequence[Any]]) -> list[Message]:
    """Each thing that is said, with the trains of which it is."""
    trains = defaultdict(list)
    for answer in answers:
        for said in dict.fromkeys(said_of(answer)):
            trains[said].append(answer.name)
    return [
        Message("trains.of_all", said=said)
        if len(names) == len(answers)
        else Message("trains.of_some", count=len(names), names=names, said=said)
        for said, names in trains.items()
    ]


def _summary(answers: Sequence[TrainAnswer], release: str) -> Message:
    counts = Counter(answer.verdict for answer in answers)
    parts = [
        Message(f"trains.count_{name}", count=counts[name]) for name in ("go", "no_go", "not_checked") if counts[name]
    ]
    return Message("trains.summary", count=len(answers), parts=parts, release=release)


def print_answers(answers: Sequence[TrainAnswer], form: Format, release: str) -> None:
    """Warnings go to standard error too, once each. JSON has each train's sections and how its rows were read."""
    say_warnings(_once_each(answers, lambda answer: answer.warnings))
    if form == Format.json:
        wholes = [answer.check.as_dict() if answer.check else {"sections": [], "understood": []} for answer in answers]
        rows = [answer.as_row() for answer in answers]
        print_json([row | whole | row for row, whole in zip(rows, wholes, strict=True)])
    elif form == Format.csv:
        rows = [_flat(answer.as_row()) for answer in answers]
        print_rows(list(rows[0]), [list(row.values()) for row in rows], form)
    else:
        rows = _reading_rows(answers)
        shown = sorted((name for name in rows[0] if name not in _IN_FILES_ONLY), key=lambda name: name == "reason")
        titles = [spoken().form(f"trains.title_{name}") for name in shown]
        say(_summary(answers, release), "")
        print_rows(titles, [[row[name] for name in shown] for row in rows])
        if notes := _once_each(answers, lambda answer: answer.notes):
            say("", *notes)


def write_answers(answers: Sequence[TrainAnswer], path: Path) -> None:
    """A workbook is for reading. A CSV file has the columns of `--format csv`, with its sentences translated."""
    rows = _reading_rows(answers)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, rows, [answer.verdict for answer in answers], spoken())
        return
    worded = [
        answer.as_row()
        | {name: row[name] for name in ("verdict", "journey", "reason")}
        | {"notes": [*map(spoken().word, answer.notes)], "warnings": [*map(spoken().word, answer.warnings)]}
        for answer, row in zip(answers, rows, strict=True)
    ]
    write_csv(path, list(map(_flat, worded)))
