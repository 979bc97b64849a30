"""The command that asks whether a train may go."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, say_warnings, spoken, warn
from drawbar.cli.options import (
    Directions,
    Format,
    FormatOption,
    FromStation,
    Locomotives,
    Rail,
    ReleaseOption,
    Sections,
    StoreOption,
    Temperature,
    ToStation,
    Via,
    once,
)
from drawbar.cli.output import print_json, print_rows
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.signposts import way_said

if TYPE_CHECKING:
    from drawbar.pipeline.rate.train.check import SectionCheck, TrainCheck


def _room(part: "SectionCheck") -> Message:
    if part.max_gross_t == 0:
        return Message("check.no_load")
    if "brakes" in part.fails:
        return Message("brakes.too_few")
    return Message("check.to_spare" if part.room_t >= 0 else "check.over_by", tonnes=abs(part.room_t))


def _rating(part: "SectionCheck") -> Message:
    interval = Message("check.interval", low=part.rating_low, high=part.rating_high)
    failed = part.governed_by == "failed_train"
    return Message(
        "check.rating" if part.at_km is None else "check.rating_at",
        tonnes=part.rating_t,
        interval=Message("check.no_interval") if part.rating_low is None else interval,
        limit=Message("check.by_failure") if failed else Message("check.by_limit", limit=part.governed_by),
        km=part.at_km,
    )


def _driven(part: "SectionCheck") -> Message:
    """A section with no profile has neither kilometres nor a running time."""
    peak = part.peak_coupler_kgf
    if part.stalls:
        code = "check.stalls" if part.stall_km is None else "check.stalls_at"
        return Message(code, km=part.stall_km, short=part.shortfall_kgf, peak=peak)
    code = "check.driven" if part.lowest_at_km is None or part.running_time_min is None else "check.driven_at"
    return Message(code, speed=part.lowest_speed_kmh, km=part.lowest_at_km, minutes=part.running_time_min, peak=peak)


def _section_lines(part: "SectionCheck", cars: int) -> Iterator[Message | str]:
    from drawbar.pipeline.rate.train.question import AIR_BRAKES
    from drawbar.reports.wording import Wording

    code = "check.train" if part.counted_cars == cars else "check.train_by_axles"
    yield Message(code, tonnes=part.adjusted_t, k=part.k_t, cars=part.counted_cars, room=_room(part))
    yield _rating(part)
    if part.max_gross_t is not None:
        yield Message("check.gross_limit", tonnes=part.max_gross_t)
    if part.max_speed_kmh is not None:
        yield Message("brakes.max_speed", speed=part.max_speed_kmh, fall=part.braking_fall_permille)
    basis = Wording(spoken().name).basis(part.source, part.governed_by, part.limit_source, part.cold_source)
    yield Message("check.source", basis=basis)
    yield _driven(part)
    if wanting := [name for name in part.not_checked if name != AIR_BRAKES]:
        yield Message("check.wants_data", limits=wanting)
    yield from part.notes


def _indented(lines: Iterable[Message | str]) -> list[str]:
    """Each on one line, though it quote a cell that has several."""
    return ["  " + "".join(char if char.isprintable() else " " for char in spoken().word(line)) for line in lines]


def _print_check(result: "TrainCheck") -> None:
    from drawbar.pipeline.rate.train.brakes import brakes_line
    from drawbar.pipeline.rate.train.question import AIR_BRAKES

    say(
        Message(
            "check.go" if result.go else "check.no_go",
            count=result.cars,
            tonnes=result.gross_t,
            metres=result.length_m,
            locomotive=result.locomotive,
            band=result.band,
            rail=result.rail,
            release=result.release,
        )
    )
    if len(result.sections) > 1:
        say(Message("check.tightest", section=result.tightest.section))
    say(brakes_line(AIR_BRAKES not in result.tightest.not_checked, result.brake_pct, result.t_per_brake))
    for part in result.sections:
        code = "check.section_go" if part.go else "check.section_no_go"
        way = way_said(part.direction, part.toward)
        say("", Message(code, section=part.section, way=way), *_indented(_section_lines(part, result.cars)))


def _print_one(result: "TrainCheck", form: Format) -> None:
    say_warnings(result.warnings)
    if form == Format.json:
        print_json(result.as_dict())
    elif form == Format.csv:
        parts = [part | {"warnings": result.warnings} for part in result.as_dict()["sections"]]
        print_rows(
            list(parts[0]),
            [["; ".join(v) if isinstance(v, list) else v for v in part.values()] for part in parts],
            form,
        )
    else:
        _print_check(result)
        say()
    (say if form == Format.table else warn)(Message("check.read_as"), *_indented(result.understood))


def check(
    consist: Annotated[
        Path | None,
        Argument(help="A table of cars: their weights, or their types and loads. It may list several trains."),
    ] = None,
    origin: FromStation = None,
    destination: ToStation = None,
    via: Via = None,
    section: Sections = None,
    locomotive: Locomotives = None,
    direction: Directions = None,
    temperature: Temperature = None,
    rail: Rail = None,
    cars: Annotated[list[int] | None, Option(metavar="N", help="In place of a consist: the number of cars.")] = None,
    gross: Annotated[list[float] | None, Option(metavar="T", help="Their gross tonnes, without locomotives.")] = None,
    length: Annotated[list[float] | None, Option(metavar="M", help="Their length in metres, likewise.")] = None,
    brake_weight: Annotated[
        list[float] | None, Option(metavar="T", help="Their brake weight in tonnes, likewise.")
    ] = None,
    car_type: Annotated[list[str] | None, Option(metavar="TYPE", help="Their type, if they are all of one.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a row a train, to an .xlsx or .csv file.")
    ] = None,
    ignore_column: Annotated[
        list[str] | None, Option(metavar="NAME", help="A column of the consist to leave unread. Repeat it for several.")
    ] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """May this train go, or each train of a list? Exits with 1 if not. Several locomotives work in multiple."""
    from drawbar.answers import Asked
    from drawbar.cli.trains import print_answers, write_answers
    from drawbar.day import answers_for
    from drawbar.pipeline.ingest.consist.equal_cars import TrainTotals
    from drawbar.reports.exports.trains import answers_file

    air_c, rail_state = once("--temperature", temperature), once("--rail", rail) or ""
    ends = once("--from", origin), once("--to", destination), via or []
    asked = Asked(section or [], locomotive or [], direction or [], air_c, rail_state, *ends)
    sizes = once("--gross", gross), once("--length", length), once("--brake-weight", brake_weight)
    totals = TrainTotals(once("--cars", cars), *sizes, once("--car-type", car_type))
    if consist is None and not totals:
        raise DrawbarError(Message("totals.incomplete"))
    opened = api.open_release(store, release)
    path = out and answers_file(out, consist, opened.store)
    answers = answers_for(opened, asked, consist, ignore_column or [], totals)
    if len(answers) == 1 and answers[0].check:
        _print_one(answers[0].check, form)
    else:
        print_answers(answers, form, opened.id)
    if path:
        write_answers(answers, path)
        (say if form == Format.table else warn)(Message("query.wrote", out=out, release=opened.id, count=len(answers)))
    verdicts = {answer.verdict for answer in answers}
    raise typer.Exit(2 if "not_checked" in verdicts else 1 if "no_go" in verdicts else 0)
