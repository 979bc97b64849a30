"""A release's reports, in the format asked for."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.schema.problems import DrawbarError
from pipeline.store.release import Release
from reports import html
from reports.book import write_book
from reports.content import Content, file_stem
from reports.workbook import write_workbook


def write_reports(
    release: Release,
    out: Path,
    form: str = "html",
    lang: str = "en",
    units: str = "metric",
    sections: Sequence[str] = (),
) -> list[Path]:
    """Returns the files written, the one to open first."""
    content, form = Content(release, lang, units, sections), form.lower()
    if form not in ("html", "pdf", "xlsx"):
        raise DrawbarError(f"There is no format '{form}'. Give html, pdf or xlsx.")
    if out.is_file():
        raise DrawbarError(f"{out} is a file. --out takes a folder.")
    if out.resolve().is_relative_to(release.store.root) and not out.resolve().is_relative_to(release.store.work):
        raise DrawbarError(
            f"{out} is inside the store, where Drawbar keeps only its own files. Give --out another folder."
        )
    single = file_stem(content.sections[0]) if len(sections) == 1 else None
    if form == "pdf":
        return [write_book(content, out / (f"{single}.pdf" if single else html.BOOK), whole=not single)]
    if form == "xlsx":
        return [write_workbook(content, out / (f"{single}.xlsx" if single else html.WORKBOOK))]
    pages, index = html.write_sections(content, out, content.sections), html.write_index(content, out)
    return [*pages, index] if single else [index, *pages]
