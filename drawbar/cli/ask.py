"""Commands that answer from a release."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, say_release_warnings, say_warnings, spoken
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
from drawbar.cli.output import print_frame, print_rows
from drawbar.cli.progress import working
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.signposts import way_said


def query(
    sql: Annotated[str, Argument(help='One SELECT or PIVOT. "SHOW TABLES" lists the views.')],
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the rows to a .csv, .xlsx or .parquet file.")
    ] = None,
) -> None:
    """Run one read-only SQL query."""
    from drawbar.cautions import standing_warnings
    from drawbar.pipeline.store.sql.queries import select

    opened = api.open_for_query(store, release, sql)
    say_warnings(said.text() for said in standing_warnings(opened))
    if out is None:
        print_rows(*select(opened, sql), form)
        return
    if form != Format.table and out.suffix.lower() != f".{form}":
        raise DrawbarError(Message("query.format_with_out"))
    from drawbar.reports.exports.files import write_answer

    count = write_answer(opened, sql, out)
    say(Message("query.wrote", out=out, release=opened.id, count=count))


def export(
    file: Annotated[Path, Argument(metavar="FILE", help="A .duckdb or .xlsx file to write.")],
    store: StoreOption = None,
    release: ReleaseOption = None,
) -> None:
    """Write a release as one DuckDB file or workbook."""
    chosen = api.open_sealed(store, release).id
    with working(Message("step.file")):
        api.export(file, store=store, release=chosen)
    say(Message("export.wrote", release=chosen, file=file))
    say_release_warnings(store, chosen, None)


_SHOWN = (
    "section, direction, locomotive, band, rail, adjusted_t, adjusted_low, adjusted_high, k_t, max_gross_t, "
    "governed_by, source, limit_source, notice"
)


def ratings(
    section: Sections = None,
    locomotive: Locomotives = None,
    temperature: Temperature = None,
    direction: Annotated[
        list[str] | None, Option(metavar="forward|reverse", help="Only this direction, or one for each section.")
    ] = None,
    rail: Annotated[list[str] | None, Option(metavar="dry|wet", help="Only this state of the rail.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """Show the rating table. CSV and JSON have every column."""
    from drawbar.cautions import rating_rows
    from drawbar.pipeline.store.sql.queries import select
    from drawbar.reports.publish.summary import with_shortfalls

    opened = api.open_sealed(store, release)
    weather = once("--temperature", temperature), once("--rail", rail)
    rows = rating_rows(opened, section or [], locomotive or [], direction or [], *weather)
    columns = _SHOWN if form == Format.table else "* EXCLUDE (notice)"
    found = select(opened, f"SELECT {columns} FROM ({rows.sql})")
    names, cells = with_shortfalls(*found) if form == Format.table else found
    print_rows(names, cells, form, routes_of=opened)
    say_warnings(rows.warnings)


def through(
    car_mass: Annotated[
        float | None, Option(metavar="TONNES", help="Gross mass of each car. Default: its type's greatest.")
    ] = None,
    car_length: Annotated[float | None, Option(metavar="M", help="Default: its type's, or the setting.")] = None,
    car_type: Annotated[str | None, Option(metavar="NAME", help="As in the catalogue, or in the runs.")] = None,
    origin: FromStation = None,
    destination: ToStation = None,
    via: Via = None,
    section: Sections = None,
    locomotive: Locomotives = None,
    direction: Directions = None,
    temperature: Temperature = None,
    rail: Rail = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    release: ReleaseOption = None,
) -> None:
    """One rating for a run of sections, for cars of one weight."""
    from drawbar.pipeline.rate.train.brakes import brakes_line
    from drawbar.pipeline.rate.train.question import AIR_BRAKES

    rows = api.through(
        origin=once("--from", origin),
        destination=once("--to", destination),
        via=via,
        section=section,
        locomotive=locomotive,
        car_mass_t=car_mass,
        car_length_m=car_length,
        car_type=car_type,
        direction=direction,
        temperature_c=once("--temperature", temperature),
        rail=once("--rail", rail) or "dry",
        store=store,
        release=release,
    )
    say_warnings(rows.attrs["warnings"])
    if form == Format.table:
        least = rows[rows["sets_rating"]].iloc[0]
        say(
            Message(
                "cli.through_rating",
                count=least.cars,
                car_t=least.car_mass_t,
                gross_t=least.gross_t,
                section=least.section,
                limit=least.governed_by,
            )
        )
        for name, reason in zip(rows["section"], rows.attrs["reasons"], strict=True):
            if reason:
                say(Message("cli.about", subject=name, remark=reason))
        checked = AIR_BRAKES not in least.not_checked
        if least.cars or not checked:
            say(brakes_line(checked, least.brake_pct, least.t_per_brake))
        say()
        ways = map(way_said, rows["direction"], rows["toward"].fillna(""))
        rows["direction"] = list(map(spoken().word, ways))
        unshown = ["reason", "named", "not_checked", "toward", "warnings", "car_mass_t", "brake_pct", "t_per_brake"]
        rows = rows.drop(columns=unshown if checked else [*unshown, "max_speed_kmh"])
    print_frame(rows, form)


def report(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("drawbar-report"),
    section: Sections = None,
    form: Annotated[
        str, Option("--format", metavar="html|pdf|xlsx", help="Pages, the tonnage book, or the workbook.")
    ] = "html",
    units: Annotated[str, Option(metavar="metric|us", help="The units shown.")] = "metric",
    store: StoreOption = None,
    release: ReleaseOption = None,
) -> None:
    """Write a release's reports."""
    with working(Message("step.reports")):
        files = api.report(
            out, format=form, section=section, lang=spoken().name, units=units, store=store, release=release
        )
    print(files[0])
    say_release_warnings(store, release, section)
