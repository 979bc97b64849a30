"""A release's reports, in the format asked for."""

from collections.abc import Sequence
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.release import Release
from drawbar.reports.book.pdf import write_book
from drawbar.reports.content import file_stem
from drawbar.reports.dispatch.page import write_dispatch
from drawbar.reports.edition import Edition
from drawbar.reports.excel.workbook import write_workbook
from drawbar.reports.pages import html
from drawbar.reports.publish.ownership import BOOK, DISPATCH, INDEX, WORKBOOK, make_room
from drawbar.reports.trip_places import trips_file


def write_reports(
    release: Release,
    out: Path,
    form: str = "html",
    lang: str = "en",
    units: str = "metric",
    sections: Sequence[str] = (),
) -> list[Path]:
    """Returns the files written, the one to open first."""
    content, form = Edition(release, lang, units, sections), form.lower()
    if form not in ("html", "pdf", "xlsx"):
        raise DrawbarError(Message("publish.no_format", format=form))
    if out.resolve().is_relative_to(release.store.root):
        raise DrawbarError(Message("publish.out_in_store", out=out))
    release.check()
    single = file_stem(content.sections[0]) if len(sections) == 1 else None
    if form == "html":
        names = [INDEX, *(f"{file_stem(section)}.html" for section in content.sections)]
        names += map(trips_file, range(len(content.trips.pages)))
        make_room(out, names if sections else [*names, DISPATCH])
        pages = html.write_sections(content, out, content.sections, dispatch=not sections)
        if not sections:
            pages.append(write_dispatch(content, out))
        index = html.write_index(content, out, dispatch=not sections)
        return ([*pages, index] if single else [index, *pages]) + html.write_trips(content, out)
    name = f"{single}.{form}" if single else {"pdf": BOOK, "xlsx": WORKBOOK}[form]
    make_room(out, [name])
    return [write_book(content, out / name, whole=not single) if form == "pdf" else write_workbook(content, out / name)]
