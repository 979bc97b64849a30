"""Commands that answer from a release."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from drawbar import api
from drawbar.commands.options import (
    Direction,
    Format,
    FormatOption,
    Lang,
    Locomotives,
    Rail,
    ReleaseOption,
    Sections,
    StoreOption,
    Temperature,
)
from drawbar.commands.output import print_frame, print_json, print_rows, warn

if TYPE_CHECKING:
    from pipeline.rate.check import SectionCheck, TrainCheck

_SHOWN = (
    "section, direction, locomotive, band, rail, adjusted_t, adjusted_low, adjusted_high, k_t, governed_by, "
    "source, limit_source"
)


def query(
    sql: Annotated[str, Argument(help='One SELECT. "SHOW TABLES" lists the views.')],
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """Run one read-only SQL query."""
    from pipeline.store.sql import select

    print_rows(*select(api.open_release(store, release), sql), form)


def _say_if_in_doubt(store: Path | None, release: str | None, sections: list[str] | None) -> None:
    """Whoever reads a rating must hear that it is not the one in force, or that a held release would lower it."""
    opened = api.open_release(store, release)
    state = opened.store.state()
    if opened.id != state.current:
        warn(f"Warning: release {opened.id} is {state.status(opened.id)}. {state.current} is in force.")
    elif state.held:
        from reports.summary import urgent_lines

        for line in urgent_lines(api.diff(opened.id, state.held, store=store), sections or []):
            warn(f"{line} (In held release {state.held}.)")


def ratings(
    section: Sections = None,
    locomotive: Locomotives = None,
    temperature: Temperature = None,
    direction: Annotated[str | None, Option(metavar="forward|reverse")] = None,
    rail: Annotated[str | None, Option(metavar="dry|wet")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """Show the rating table. CSV and JSON have every column."""
    from pipeline.store.lookup import filters, weather, where
    from pipeline.store.sql import select

    opened = api.open_release(store, release)
    chosen = filters(opened, section or [], locomotive or [], direction)
    columns = _SHOWN if form == Format.table else "* EXCLUDE (notice)"
    print_rows(
        *select(opened, f"SELECT {columns} FROM ratings {where(chosen + weather(opened, temperature, rail))}"), form
    )
    _say_if_in_doubt(store, release, section)
    for (reason,) in select(opened, f"SELECT DISTINCT reason FROM unrated {where(chosen)} ORDER BY reason")[1]:
        warn(f"Warning: {reason}")


def _at(km: float | None) -> str:
    return "" if km is None else f" at km {km:.2f}"


def _section_lines(part: "SectionCheck") -> list[str]:
    from reports.wording import Wording

    spare = (
        f"{part.spare_t:,.1f} t to spare"
        if part.spare_t >= 0
        else f"over by {-part.spare_t:,.1f} t: set off at least that"
    )
    interval = "no interval" if part.rating_low is None else f"95%: {part.rating_low:,.0f} to {part.rating_high:,.0f}"
    if part.stalls:
        driven = f"STALLS{_at(part.stall_km)}, short of {part.shortfall_kgf:,.0f} kgf"
    else:
        time = "" if part.running_time_min is None else f", {part.running_time_min:.0f} min"
        driven = f"lowest speed {part.lowest_speed_kmh:.1f} km/h{_at(part.lowest_at_km)}{time}"
    return [
        f"{part.section} {part.direction}: {'go' if part.go else 'NO GO'}",
        f"  Train:  {part.adjusted_t:,.1f} adjusted t (K {part.k_t:g} t a car); {spare}",
        f"  Rating: {part.rating_t:,.0f} adjusted t ({interval}), set by {part.governed_by}{_at(part.at_km)}",
        f"  Source: {Wording('en').basis(part.source, part.governed_by, part.limit_source, part.cold_source)}",
        f"  Driven: {driven}; peak coupler force {part.peak_coupler_kgf:,.0f} kgf",
        *[f"  Not checked, for want of data: {', '.join(part.not_checked)}"] * bool(part.not_checked),
        *(f"  {note}" for note in part.notes),
    ]


def _print_check(result: "TrainCheck") -> None:
    print(
        f"{'GO' if result.go else 'NO GO'}: {result.cars} cars, {result.gross_t:,.1f} t gross, "
        f"{result.length_m:,.0f} m, behind "
        f"{result.locomotive}; band {result.band}, {result.rail} rail; release {result.release}."
    )
    if len(result.sections) > 1:
        print(f"The tightest section is {result.tightest.section}.")
    for part in result.sections:
        print("", *_section_lines(part), sep="\n")


def _say_if_assumed_warm(temperature: float | None) -> None:
    if temperature is None:
        warn("No --temperature was given, so warm weather is assumed.")


def check(
    consist: Annotated[Path, Argument(help="A table of car, mass_t and, if known, length_m.")],
    section: Sections = None,
    locomotive: Locomotives = None,
    direction: Direction = "forward",
    temperature: Temperature = None,
    rail: Rail = "dry",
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
        temperature_c=temperature,
        rail=rail,
        store=store,
        release=release,
    )
    _say_if_assumed_warm(temperature)
    _say_if_in_doubt(store, release, section)
    if form == Format.json:
        print_json(result.as_dict())
    elif form == Format.csv:
        parts = result.as_dict()["sections"]
        print_rows(
            list(parts[0]),
            [["; ".join(v) if isinstance(v, list) else v for v in part.values()] for part in parts],
            form,
        )
    else:
        _print_check(result)
    raise typer.Exit(0 if result.go else 1)


def through(
    car_mass: Annotated[float, Option(metavar="TONNES", help="Gross mass of each car.")],
    car_length: Annotated[float | None, Option(metavar="M", help="For the sidings. Default: the setting.")] = None,
    section: Sections = None,
    locomotive: Locomotives = None,
    direction: Direction = "forward",
    temperature: Temperature = None,
    rail: Rail = "dry",
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """One rating for a run of sections, for cars of one weight."""
    rows = api.through(
        section=section,
        locomotive=locomotive,
        car_mass_t=car_mass,
        car_length_m=car_length,
        direction=direction,
        temperature_c=temperature,
        rail=rail,
        store=store,
        release=release,
    )
    _say_if_assumed_warm(temperature)
    _say_if_in_doubt(store, release, section)
    if form == Format.table:
        least = rows[rows["sets_rating"]].iloc[0]
        print(
            f"Through rating: {least.cars} cars of {car_mass:g} t, {least.gross_t:,.0f} t gross, set by "
            f"{least.section} ({least.governed_by}).\n"
        )
    print_frame(rows, form)


def report(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("drawbar-report"),
    section: Sections = None,
    form: Annotated[
        str, Option("--format", metavar="html|pdf|xlsx", help="Pages, the tonnage book, or the workbook.")
    ] = "html",
    lang: Lang = "en",
    units: Annotated[str, Option(metavar="metric|us", help="The units shown.")] = "metric",
    store: StoreOption = None,
    release: ReleaseOption = None,
) -> None:
    """Write a release's reports."""
    print(api.report(out, format=form, section=section, lang=lang, units=units, store=store, release=release)[0])
    _say_if_in_doubt(store, release, section)
