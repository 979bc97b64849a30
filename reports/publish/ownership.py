"""What lies where a report is to go: our own page, one of version 0.1.0, or someone else's file."""

import os
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.authorship import LABEL, is_ours
from drawbar.pipeline.store.files import free_name

INDEX, BOOK, WORKBOOK = "index.html", "tonnage-book.pdf", "ratings.xlsx"
DISPATCH = "dispatch.html"
SUPERSEDED = "superseded"
_MOST_NAMED = 5
_OLD_PAGE = re.compile(
    r'<!doctype html>\s<html lang="e[ns]">\s<head>\s<meta charset="utf-8">\s<meta name="viewport"[^>]*>\s'
    r'<meta http-equiv="Content-Security-Policy"[^>]*>\s<title>[^<]* · Drawbar</title>.*</footer>\s</body>\s</html>',
    re.DOTALL,
)
_OLD_BOOK = re.compile(r">(Tonnage book · Release|Libro de tonelajes · Edición) r\d+ ")
_OLD_WORKBOOK = re.compile(r"<dc:title>(Tonnage ratings · Release|Tonelajes de arrastre · Edición) r\d+ ")


def _is_old_book(text: str) -> bool:
    """A signature or a comment is added after the end of a PDF, and gives it a second end."""
    whole = text.count("%%EOF") == 1 and text.rstrip().endswith("%%EOF")
    return whole and "/Creator(Typst " in text and bool(_OLD_BOOK.search(text))


def _is_old_workbook(path: Path) -> bool:
    """A program that saves it again names an author, or moves the time of change."""
    try:
        with zipfile.ZipFile(path) as archive:
            about = archive.read("docProps/core.xml").decode("utf-8", "replace")
    except (zipfile.BadZipFile, KeyError):
        return False
    times = set(re.findall(r">(\d{4}-[\d-]+T[\d:]+Z)<", about))
    nobody = "<dc:creator></dc:creator><cp:lastModifiedBy></cp:lastModifiedBy>" in about
    return nobody and len(times) == 1 and bool(_OLD_WORKBOOK.search(about))


def is_old_report(path: Path) -> bool:
    """Version 0.1.0 left no hash in a report. Its form shows where it came from, but not that nobody edited it."""
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes()
    if LABEL in content:
        return False
    if path.suffix == ".xlsx":
        return _is_old_workbook(path)
    text = content.decode("utf-8", "replace")
    return _is_old_book(text) if path.suffix == ".pdf" else bool(_OLD_PAGE.fullmatch(text.replace("\r\n", "\n")))


def set_aside(path: Path, label: str) -> Path:
    """Move a file that may hold someone's work to where it will not be taken for a current report."""
    folder = path.parent / SUPERSEDED
    if os.path.lexists(folder) and not folder.is_dir():
        folder = free_name(folder)
    (folder / label).mkdir(parents=True, exist_ok=True)
    return path.rename(free_name(folder / label / path.name))


def make_room(out: Path, names: Iterable[str]) -> None:
    """Refuses, with nothing touched, if any of these files is someone else's."""
    if out.is_file():
        raise DrawbarError(Message("publish.out_is_file", out=out))
    unproven = [out / name for name in names if os.path.lexists(out / name) and not is_ours(out / name)]
    if foreign := [path.name for path in unproven if not is_old_report(path)]:
        listed: list[str] | Message = foreign
        if len(foreign) > _MOST_NAMED:
            listed = Message("problem.and_more", places=foreign[:_MOST_NAMED], count=len(foreign) - _MOST_NAMED)
        raise DrawbarError(Message("publish.foreign_files", out=out, names=listed))
    for path in unproven:
        set_aside(path, "0.1.0")
