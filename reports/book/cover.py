"""The book's cover, which `cover.typ` sets: whose book it is, from what day, and who signs for it."""

from drawbar.pipeline.store.approvals import local_day
from drawbar.reports.content import Content


def cover_of(content: Content) -> dict[str, object]:
    """What is not known is left blank, over a line to write it on. A book that is stamped has no such lines."""
    say, standing = content.say, content.standing
    approval = standing.approval
    lines = [
        (say("approved_by"), approval.by if approval else ""),
        (say("approved_on"), say.date(local_day(approval.at).isoformat()) if approval else ""),
        (say("signature"), ""),
    ]
    return {
        "railway": standing.railway,
        "title": say("book_title"),
        "release": standing.name,
        "validity": standing.validity,
        "stamp": standing.stamp,
        "simulated": say("simulated_line") if content.is_simulated else "",
        "remarks": standing.remarks,
        "made_by": content.made_by,
        "lines": [] if standing.stamp else lines,
    }
