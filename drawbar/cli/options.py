"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Option

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

_Value = TypeVar("_Value")


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


StoreOption = Annotated[
    Path | None, Option("--store", metavar="DIR", help="The store. Default: DRAWBAR_STORE, or ./drawbar-store.")
]
ReleaseOption = Annotated[str | None, Option("--release", metavar="ID", help="Another release than the one in force.")]
FormatOption = Annotated[
    Format, Option("--format", metavar="table|csv|json", case_sensitive=False, help="How to print the rows.")
]
Sections = Annotated[list[str] | None, Option("--section", metavar="ID", help="A section. Repeat it for several.")]
Via = Annotated[
    list[str] | None,
    Option("--via", metavar="STATION", help="A station or section on the way, if there are two. Repeat it in order."),
]
Locomotives = Annotated[
    list[str] | None, Option("--locomotive", metavar="ID", help="A locomotive or set. Repeat it for several.")
]
Directions = Annotated[
    list[str] | None,
    Option(
        "--direction",
        metavar="forward|reverse",
        help='Forward (the default) is toward higher kilometres. Or "toward STATION". Give one, or one a section.',
    ),
]
# These four are lists only so that `once` can refuse a second value, which would otherwise replace the first.
FromStation = Annotated[list[str] | None, Option("--from", metavar="STATION", help="Where the train starts.")]
ToStation = Annotated[list[str] | None, Option("--to", metavar="STATION", help="Where it goes, in place of sections.")]
Rail = Annotated[list[str] | None, Option(metavar="dry|wet", help="The state of the rail. Default: dry.")]
Temperature = Annotated[list[float] | None, Option(metavar="°C", help="Air temperature.")]
Direct = Annotated[bool, Option("--direct", help="Run the same stages without Prefect.")]
NoReport = Annotated[bool, Option("--no-report", help="Stop after publishing.")]
Draft = Annotated[bool, Option("--draft", help="Hold the release for approval, whatever it changes.")]
MaxRaise = Annotated[float | None, Option(metavar="PCT", min=0, help="Hold a release that raises any rating by more.")]
Dask = Annotated[
    str | None, Option(metavar="ADDRESS", envvar="DRAWBAR_DASK", help="Read logs on this Dask scheduler's workers.")
]
PrefectProfile = Annotated[
    str | None, Option(metavar="NAME", help="Use this Prefect profile's server. No profile is used unless named.")
]
Note = Annotated[str, Option(metavar="TEXT", help="Why, for the history.")]


def once(option: str, values: list[_Value] | None) -> _Value | None:
    """The value of an option that holds for the whole question."""
    if values and any(value != values[0] for value in values[1:]):
        raise DrawbarError(Message("cli.given_twice", option=option))
    return values[0] if values else None
