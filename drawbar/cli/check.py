"""The command that asks whether a train may go."""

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
    Locomotives,
    Rail,
    ReleaseOption,
    Sections,
    StoreOption,
    Temperature,
    once,
)
from drawbar.cli.output import print_json, print_rows

if TYPE_CHECKING:
    from drawbar.pipeline.rate.train.check import SectionCheck, TrainCheck


def _at(km: float | None) -> str:
    return "" if km is None else f" at km {km:.2f}"


def _room(part: "SectionCheck") -> str:
    if part.max_gross_t == 0:
        return "no load is allowed"
    if part.room_t >= 0:
        return f"{part.room_t:,.1f} t to spare"
    return f"over by {-part.room_t:,.1f} t: set off at least that"


def _section_lines(part: "SectionCheck", cars: int) -> list[str]:
    from drawbar.pipeline.rate.train.question import AIR_BRAKES
    from drawbar.reports.wording import Wording

    wanting = [name for name in part.not_checked if name != AIR_BRAKES]
    limit = "a train that failed" if part.governed_by == "failed_train" else part.governed_by
    interval = "no interval" if part.rating_low is None else f"95%: {part.rating_low:,.0f} to {part.rating_high:,.0f}"
    counted = "" if part.counted_cars == cars else f", counted by their axles as {part.counted_cars:g}"
    if part.stalls:
        driven = f"STALLS{_at(part.stall_km)}, short of {part.shortfall_kgf:,.0f} kgf"
    else:
        time = "" if part.running_time_min is None else f", {part.running_time_min:.0f} min"
        driven = f"lowest speed {part.lowest_speed_kmh:.1f} km/h{_at(part.lowest_at_km)}{time}"
    return [
        f"{part.section} {part.direction}: {'go' if part.go else 'NO GO'}",
        f"  Train:  {part.adjusted_t:,.1f} adjusted t (K {part.k_t:g} t a car{counted}); {_room(part)}",
        f"  Rating: {part.rating_t:,.0f} adjusted t ({interval}), set by {limit}{_at(part.at_km)}",
        *([] if part.max_gross_t is None else [f"  Gross limit: at most {part.max_gross_t:,.0f} t gross"]),
        f"  Source: {Wording(spoken().name).basis(part.source, part.governed_by, part.limit_source, part.cold_source)}",
        f"  Driven: {driven}; peak coupler force {part.peak_coupler_kgf:,.0f} kgf",
        *[f"  Not checked, for want of data: {', '.join(wanting)}"] * bool(wanting),
        *(f"  {note}" for note in part.notes),
    ]


def say_brakes_unchecked() -> None:
    say("Not checked: the train's air brakes.")


def print_check(result: "TrainCheck") -> None:
    say(
        f"{'GO' if result.go else 'NO GO'}: {result.cars} cars, {result.gross_t:,.1f} t gross, "
        f"{result.length_m:,.0f} m, behind "
        f"{result.locomotive}; band {result.band}, {result.rail} rail; release {result.release}."
    )
    if len(result.sections) > 1:
        say(f"The tightest section is {result.tightest.section}.")
    say_brakes_unchecked()
    for part in result.sections:
        say("", *_section_lines(part, result.cars))


def _say_understood(lines: list[str], form: Format) -> None:
    """Under the verdict; or on standard error, where the output is for a program."""
    text = "\n".join(["The consist was read as:", *(f"  {_printable(line)}" for line in lines)])
    if form == Format.table:
        say(f"\n{text}")
    else:
        warn(text)


def _printable(line: str) -> str:
    return "".join(char if char.isprintable() else " " for char in line)


def check(
    consist: Annotated[Path, Argument(help="A table of cars: mass_t, or tare_t and load_t; count; length_m.")],
    section: Sections = None,
    locomotive: Locomotives = None,
    direction: Directions = None,
    temperature: Temperature = None,
    rail: Rail = None,
    ignore_column: Annotated[
        list[str] | None, Option(metavar="NAME", help="A column of the consist to leave unread. Repeat it for several.")
    ] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """May this train go? Exits with 1 if not. Several locomotives work in multiple."""
    result = api.check(
        consist,
        section=section,
        locomotive=locomotive,
        direction=direction,
        temperature_c=once("--temperature", temperature),
        rail=once("--rail", rail) or "dry",
        ignore_columns=ignore_column,
        store=store,
        release=release,
    )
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
        print_check(result)
    _say_understood(result.understood, form)
    raise typer.Exit(0 if result.go else 1)
