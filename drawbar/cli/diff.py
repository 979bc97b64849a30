"""The command that compares two releases, and the printing of a change notice."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, spoken, warn
from drawbar.cli.options import Format, FormatOption, StoreOption
from drawbar.cli.output import print_frame, print_rows
from drawbar.pipeline.messages.message import Message

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.reports.notice import NoticePassage

_AS_TYPED = str.maketrans("\xa0−", " -")
"""A page's fixed spaces and minus signs, as someone would type them to search a terminal's output."""


def print_passages(passages: "list[NoticePassage]") -> None:
    """Those of a change notice."""
    for passage in passages:
        table = passage.table
        say("", *(line.translate(_AS_TYPED) for line in (passage.title, table.lead) if line))
        if table.rows:
            head, *rows = (
                [
                    (f"{own.text} ({'; '.join(own.small)})" if own.small else own.text).translate(_AS_TYPED)
                    for own in row
                ]
                for row in [table.head, *table.rows]
            )
            print_rows(head, rows)
        for line in filter(None, [*(f"- {item}" for item in passage.items), passage.note]):
            say(line.translate(_AS_TYPED))


def _rows_for_programs(moved: "pd.DataFrame", is_held: bool) -> "pd.DataFrame":
    """The urgent come first. `urgent` keeps its place, before the columns that were added after it."""
    from drawbar.pipeline.compare.ratings import lowered
    from drawbar.pipeline.schema.outputs.rated import Change

    names = list(Change.column_types)
    names.insert(names.index("load_pct"), "urgent")
    rows = moved.assign(urgent=lowered(moved) & is_held)
    return rows.sort_values(["urgent", "bottleneck"], ascending=False, kind="stable")[names]


def diff(
    old: Annotated[str | None, Argument(help="Default: the release that NEW replaced, or would replace.")] = None,
    new: Annotated[str | None, Argument(help="Default: the release in force; with no OLD, the held one.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
    whole: Annotated[bool, Option("--all", help="Leave nothing out of the notice's lists.")] = False,
    units: Annotated[str, Option(metavar="metric|us", help="The units of the notice.")] = "metric",
) -> None:
    """Show the change notice between two releases. CSV and JSON give each rating that moved."""
    from drawbar.pipeline.compare.notice import notice_of
    from drawbar.pipeline.store.sql.lookup import signposts_of
    from drawbar.reports.notice import notice_passages
    from drawbar.reports.publish.comparison import urgent_lines
    from drawbar.reports.wording import Wording

    before, after = api.compared(old, new, store)
    notice, state = notice_of(before, after), after.store.state()
    warn(Message("diff.moved", old=before.id, new=after.id, count=len(notice.ratings)))
    if form != Format.table:
        print_frame(_rows_for_programs(notice.ratings, after.id == state.waiting), form)
        return
    signposts = signposts_of(after)
    if (before.id, after.id) == (state.current, state.waiting) and (urgent := urgent_lines(notice.ratings, signposts)):
        say(*urgent)
    print_passages(notice_passages(Wording(spoken().name, units, signposts), notice, whole))
