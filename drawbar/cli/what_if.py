"""The command that tries a change without publishing it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, spoken, warn
from drawbar.cli.diff import print_passages
from drawbar.cli.options import Format, FormatOption, StoreOption
from drawbar.cli.output import print_json, print_rows
from drawbar.cli.progress import progress
from drawbar.pipeline.messages.message import Message

_MOST_WARNINGS = 10
"""As after a run. Each kind has one before any has two."""


def try_(
    campaigns: Annotated[list[Path], Argument(metavar="CAMPAIGN...", help="Folders, workbooks or zip files.")],
    store: StoreOption = None,
    form: FormatOption = Format.table,
    out: Annotated[Path | None, Option(metavar="DIR", help="Also write the notice as a page, in this folder.")] = None,
    whole: Annotated[bool, Option("--all", help="Leave nothing out of the notice's lists.")] = False,
    units: Annotated[str, Option(metavar="metric|us", help="The units of the notice.")] = "metric",
) -> None:
    """Show what a change would gain on each journey, and publish nothing."""
    from drawbar.reports.notice import in_turn
    from drawbar.reports.what_if import THE_WHOLE, what_if_passages
    from drawbar.reports.wording import Wording

    with progress() as shown:
        answer = api.what_if(campaigns, store=store, out=out, lang=spoken().name, units=units, progress=shown.say)
    tried, tell = answer.tried, say if form == Format.table else warn
    tell(Message("page.try_only"), *tried.basis)
    if form == Format.json:
        print_json(answer.as_dict())
    elif form == Format.csv:
        rows = [[*row.values(), answer.compared_with, False] for row in answer.as_dict()["journeys"]]
        print_rows([*answer.journeys.columns, "compared_with", "published"], rows, form)
    else:
        print_passages(what_if_passages(Wording(spoken().name, units, tried.signposts), tried, whole))
    told = in_turn(tried.warnings, lambda said: said.code, None if whole else _MOST_WARNINGS)
    for warning in told:
        warn(Message("cli.warning", warning=warning))
    if more := len(tried.warnings) - len(told):
        warn(Message("page.notice_more", count=more, where=THE_WHOLE))
    if answer.page:
        tell(Message("cli.report", page=answer.page))
