"""What moved since the release before: the change notice, and one section's part of it. Also the railway's verdicts."""

from drawbar.pipeline.compare.ratings import gravest_first
from drawbar.reports.edition import Edition
from drawbar.reports.notice import NoticePassage, judgement_lines, notice_passages, route_table
from drawbar.reports.tables import PrintedTable

MOST_CHANGES = 12
MOST_VERDICTS = 40


def _why_no_notice(content: Edition) -> str:
    previous = content.release.manifest["previous"]
    return content.say("uncompared", release=previous) if previous else content.say("first_release")


def change_notice(content: Edition, whole: bool = False) -> list[NoticePassage]:
    """The notice against the release before, led by a sentence that names it. It is of the whole railway."""
    if not (notice := content.notice):
        return [NoticePassage(table=PrintedTable(lead=_why_no_notice(content)))]
    say, releases = content.say, {"old": content.release.manifest["previous"], "new": content.release.id}
    lead = NoticePassage(table=PrintedTable(lead=say("notice_lead", **releases)))
    return [lead, *notice_passages(say, notice, whole, say("notice_in_workbook", **releases))]


def change_table(content: Edition, section: str) -> PrintedTable:
    """The largest change of each locomotive on each of a section's routes."""
    if not content.notice:
        return PrintedTable(lead=_why_no_notice(content))
    say, previous, moved = content.say, content.release.manifest["previous"], content.notice.ratings
    if (own := moved[moved["section"] == section]).empty:
        return PrintedTable(lead=say("unchanged", release=previous))
    largest = gravest_first(own, "locomotive")
    lead = say("moved", count=len(own), release=previous)
    return route_table(say, largest[:MOST_CHANGES], lead, max(len(largest) - MOST_CHANGES, 0))


def verdicts(content: Edition, section: str | None = None) -> NoticePassage:
    """Every run, trial and test that stands excluded or kept, with its reason; or those made on one section."""
    say, shown = content.say, {section} if section else {None, *content.sections}
    lines = judgement_lines([own for own in content.judgements if own.section in shown])
    more = say("more_rows", count=len(lines) - MOST_VERDICTS) if len(lines) > MOST_VERDICTS else ""
    return NoticePassage(
        say("verdicts"),
        items=[say.notice(line) for line in lines[-MOST_VERDICTS:]],
        note=more,
        said=lines[-MOST_VERDICTS:],
    )
