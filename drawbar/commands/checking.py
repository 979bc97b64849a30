"""The command that asks whether a train may go."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from drawbar import api
from drawbar.commands.doubts import say_warnings
from drawbar.commands.options import (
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
from drawbar.commands.output import print_json, print_rows
from drawbar.commands.speech import say, warn
from drawbar.commands.verdict import print_check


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
