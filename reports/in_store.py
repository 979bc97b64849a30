"""The reports of the release in force, kept in the store: written aside, then switched in whole."""

from pathlib import Path

from pipeline.store.files import read_json, remove, write_json
from pipeline.store.release import Release
from pipeline.store.state import Store

SECTIONS_PER_PART = 25
_MARKER = ".release.json"


def _draft(store: Store) -> Path:
    return store.work / "reports"


def _marker(store: Store) -> dict[str, str]:
    try:
        return dict(read_json(store.reports / _MARKER))
    except (OSError, ValueError):
        return {"release": "", "lang": "en"}


def language_of(store: Store) -> str:
    return _marker(store)["lang"]


def is_current(root: str, lang: str | None = None) -> bool:
    store = Store(root)
    marker = _marker(store)
    fresh = marker["release"] == store.state().current and lang in (None, marker["lang"])
    return fresh and (store.reports / "index.html").exists()


def drop_if_stale(root: str) -> None:
    """Reports of a release that is no longer in force must not be mistaken for its."""
    if not is_current(root):
        remove(Store(root).reports)


def parts(root: str) -> list[str]:
    """The pieces of work: each batch of section pages by its first index, then the index, the book and the workbook."""
    count = len(Release(Store(root))["sections"])
    return [*map(str, range(0, count, SECTIONS_PER_PART)), "index", "pdf", "xlsx"]


def write_part(root: str, lang: str, part: str) -> None:
    from reports import html
    from reports.content import Content
    from reports.write import write_reports

    store = Store(root)
    release, out = Release(store), _draft(store)
    out.mkdir(parents=True, exist_ok=True)
    content = Content(release, lang)
    if part == "index":
        html.write_index(content, out, downloads=True)
    elif part.isdigit():
        html.write_sections(content, out, content.sections[int(part) : int(part) + SECTIONS_PER_PART])
    else:
        write_reports(release, out, part, lang)


def switch_reports(root: str, lang: str) -> None:
    store = Store(root)
    write_json(_draft(store) / _MARKER, {"release": store.state().current, "lang": lang})
    if store.reports.exists():
        store.reports.rename(store.work / "old-reports")
    _draft(store).rename(store.reports)
