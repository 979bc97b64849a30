"""The commands of `drawbar study`, one for each engineering study."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import drawbar
from drawbar.cli.console import spoken, warn
from drawbar.cli.help import Command, CommandGroup
from drawbar.cli.options import Format, FormatOption, Locomotives
from drawbar.cli.output import print_frame, print_rows
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.names import resolve

app = typer.Typer(
    cls=CommandGroup,
    help="Engineering studies: routes, steep grades, tunnels and locomotives.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Store = Annotated[Path | None, Option(metavar="DIR", help="Use this store's calibrated values, not the textbook's.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Also write an HTML page with charts here.")]
Table = Annotated[
    str | None, Option(metavar="NAME", help="Print only this table. CSV and JSON give the first by default.")
]
Fleet = Annotated[
    Path | None, Argument(metavar="LOCOMOTIVES", help="A locomotives table or a campaign. Default: the store's.")
]
Mu = Annotated[str | None, Option(metavar="MU", help="Adhesion, such as 0.2 or 1/6.")]


def _number(text: str | None) -> Any:
    try:
        return (
            None
            if text is None
            else float(Fraction(text[:40].replace(",", ".")) if "/" in text else text.replace(",", "."))
        )
    except (ValueError, ZeroDivisionError):
        raise DrawbarError(Message("study.not_a_number", text=text)) from None


def _show(frames: dict[str, Any], table: str | None, form: Format, page: Path | None) -> None:
    for note in frames.pop("notes")["note"]:
        warn(note)
    names = [resolve("table", table, frames)] if table else list(frames)
    if form != Format.table:
        print_frame(frames[names[0]], form)
    for name in [name for name in names if len(frames[name])] if form == Format.table else []:
        frame = frames[name].drop(columns=["basis", "flags"], errors="ignore")
        print(f"\n{name}")
        if len(frame.columns) > 11 and len(frame) <= 8:
            cells = frame.astype(object).T.reset_index().to_numpy().tolist()
            print_rows([str(value) for value in cells[0]], cells[1:])
        else:
            print_frame(frame)
    if page:
        warn(Message("study.page", page=page))


@app.command(cls=Command)
def routes(
    profile: Annotated[Path, Argument(help="A profile table, or a campaign, with a line for each route.")],
    locomotives: Annotated[
        Path | None, Option(metavar="FILE", help="A locomotives table. Default: the store's.")
    ] = None,
    locomotive: Locomotives = None,
    costs: Annotated[Path | None, Option(metavar="FILE", help="A table of capital, traffic and receipts.")] = None,
    traffic: Annotated[
        float | None, Option(metavar="TONNES", help="Gross traffic each way, where there are no costs.")
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="KMH", help="Speed on the ruling grade. Default: the store's, or 20.")
    ] = None,
    entry_speed: Annotated[
        float | None, Option(metavar="KMH", help="Speed at the foot of a climb. Default: 20 more.")
    ] = None,
    car_mass: Annotated[float, Option(metavar="TONNES", help="Gross mass of a car.")] = 30,
    train_length: Annotated[
        float | None, Option(metavar="M", help="Over which grades are averaged. Default: the store's, or 400.")
    ] = None,
    threshold: Annotated[float, Option(metavar="PERMILLE", help="Of the Italian method.")] = 10,
    by_degree_of_curve: Annotated[
        bool, Option("--by-degree-of-curve", help="The American method as the paper's examples apply it.")
    ] = False,
    constant: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Replace a money or fuel constant.")
    ] = None,
    store: Store = None,
    form: FormatOption = Format.table,
    table: Table = None,
    out: Out = None,
) -> None:
    """Compare routes by virtual length, load and cost."""
    constants = {name: _number(value) for name, _, value in (pair.partition("=") for pair in constant or [])}
    frames = drawbar.study_routes(
        profile,
        locomotives=locomotives,
        locomotive=locomotive,
        costs=costs,
        traffic_t=traffic,
        speed_kmh=speed,
        entry_speed_kmh=entry_speed,
        car_mass_t=car_mass,
        train_length_m=train_length,
        threshold_permille=threshold,
        by_degree_of_curve=by_degree_of_curve,
        constants=constants,
        store=store,
        out=out,
        lang=spoken().name,
    )
    _show(frames, table, form, out and out / "study-routes.html")


@app.command(cls=Command)
def steep(
    grade: Annotated[float, Option(metavar="PERMILLE", help="The grade to climb.")],
    locomotives: Fleet = None,
    adhesion: Mu = None,
    sanded: Annotated[str | None, Option(metavar="MU", help="Adhesion with sand.")] = None,
    locomotive: Locomotives = None,
    store: Store = None,
    form: FormatOption = Format.table,
    out: Out = None,
) -> None:
    """Choose a locomotive for a steep grade."""
    frames = drawbar.study_steep(
        locomotives,
        grade_permille=grade,
        adhesion=_number(adhesion),
        sanded=_number(sanded),
        locomotive=locomotive,
        store=store,
        out=out,
        lang=spoken().name,
    )
    _show(frames, None, form, out and out / "study-steep.html")


@app.command(cls=Command)
def tunnel(
    grade: Annotated[
        list[float] | None, Option(metavar="PERMILLE", help="The grade outside. Repeat it for several.")
    ] = None,
    outside: Mu = None,
    inside: Mu = None,
    store: Store = None,
    form: FormatOption = Format.table,
    table: Table = None,
    out: Out = None,
) -> None:
    """Find how steep a tunnel may be."""
    frames = drawbar.study_tunnel(
        grade_permille=grade or [],
        outside=_number(outside),
        inside=_number(inside),
        store=store,
        out=out,
        lang=spoken().name,
    )
    if form == Format.table and not table:
        frames.pop("ranges")
    _show(frames, table, form, out and out / "study-tunnel.html")


@app.command("locomotive", cls=Command)
def locomotive_sheet(
    locomotives: Fleet = None,
    locomotive: Locomotives = None,
    train_mass: Annotated[float | None, Option(metavar="TONNES", help="A whole train, locomotives included.")] = None,
    grade: Annotated[float | None, Option(metavar="PERMILLE", help="The grade that it is to climb.")] = None,
    speed: Annotated[float | None, Option(metavar="KMH", help="The speed that it is to hold.")] = None,
    resistance: Annotated[float | None, Option(metavar="KGF/T", help="Its resistance on the level.")] = None,
    store: Store = None,
    form: FormatOption = Format.table,
    table: Table = None,
    out: Out = None,
) -> None:
    """Make a locomotive's performance sheet."""
    frames = drawbar.study_locomotive(
        locomotives,
        locomotive=locomotive,
        train_mass_t=train_mass,
        grade_permille=grade,
        speed_kmh=speed,
        resistance_kgf_per_t=resistance,
        store=store,
        out=out,
        lang=spoken().name,
    )
    _show(frames, table, form, out and out / "study-locomotive.html")
