"""The reports of the release in force, kept in the store: written aside, then switched in.

The old pages stay until all the new ones are whole, so a kill or a full disk can leave them behind the store.
`faults` finds that. People keep their own files in the same folder. Those stay, and a page that someone
changed is set aside, not deleted. This is the report stage, so it loads its libraries only when there are
pages to write.
"""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.authorship import is_ours, proof_of
from drawbar.pipeline.store.files import move, named_like, remove_if_empty, sync
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.state import MARKER, Marker, Store, read_marker, write_marker
from drawbar.reports.publish.ownership import BOOK, DISPATCH, INDEX, WORKBOOK, is_old_report, set_aside

SECTIONS_PER_PART = 25
_WAITING = "new-"
_OUT_OF_DATE = "out of date"
_SECTION_PAGE = re.compile(r"section-[\w.-]*\.html")


def _wanted(store: Store, lang: str) -> Marker:
    """What the reports should show now."""
    checked = check_state(store)
    return Marker(checked.state.current or "", lang, checked.state.held or "", bool(checked.notice))


def language_of(store: Store) -> str:
    return (read_marker(store) or Marker()).lang


def are_of_release_in_force(store: Store) -> bool:
    marker = read_marker(store)
    return bool(marker and marker.release == store.state().current and (store.reports / INDEX).exists())


def is_current(root: str, lang: str | None = None) -> bool:
    """Whether there is nothing to write. A page that only waits for its place counts as written."""
    store = Store(root)
    marker = read_marker(store)
    if marker is None or marker != _wanted(store, lang or marker.lang):
        return False
    return _unlike_marker(store, marker).keys() <= set(_waiting(store, marker))


def _lowering(store: Store) -> str | None:
    """The held release, if it would lower a rating or cannot be compared."""
    from drawbar.pipeline.store.changes import changes, lowered
    from drawbar.pipeline.store.release import Release

    held = store.state().held
    try:
        return held if held and lowered(changes(Release(store), Release(store, held))).any() else None
    except DamageError:
        return held


def _marker_is_current(store: Store, marker: Marker) -> bool:
    """Whether the reports show the release in force and the held one.

    Older markers have no `held`. Those of format 1 told of no hold, and later ones only of one that lowers a rating.
    """
    wanted = _wanted(store, marker.lang)
    if marker.held is not None:
        return marker == wanted
    return marker.release == wanted.release and (marker.files is None or marker.lowering == _lowering(store))


def _unlike_marker(store: Store, marker: Marker) -> dict[str, str]:
    """The pages that are not those which the marker lists. One that someone has signed or edited is no fault."""
    found = {name: "missing" for name in marker.files or [] if not os.path.lexists(store.reports / name)}
    for page in _pages(store, marker) if marker.proofs else []:
        if proof_of(page) not in ("", marker.proofs.get(page.name)):
            found[page.name] = _OUT_OF_DATE
    return found | dict.fromkeys(_waiting(store, marker), _OUT_OF_DATE)


def faults(store: Store) -> dict[str, str]:
    """By its name, each report that is "missing" or "out of date". A store with no reports has no such fault."""
    marker = read_marker(store)
    if marker and _marker_is_current(store, marker):
        return _unlike_marker(store, marker)
    return {page.name: _OUT_OF_DATE for page in _pages(store, marker) if os.path.lexists(page)}


def _pages(store: Store, marker: Marker | None) -> list[Path]:
    """The files that were written as reports, whatever has been done to them since. The index comes first."""
    main = [store.reports / name for name in (INDEX, BOOK, WORKBOOK)]
    others = [store.reports / DISPATCH, *named_like(store.reports, _SECTION_PAGE)]
    if marker and marker.files is not None:
        return [path for path in (*main, *others) if path.name in marker.files or is_ours(path)]
    if marker and is_old_report(main[0]):
        index = main[0].read_text(encoding="utf-8", errors="replace")
        return [*main, *(path for path in others if f'href="{path.name}"' in index or is_ours(path))]
    return [path for path in (*main, *others) if (marker and path in main) or is_ours(path) or is_old_report(path)]


def _waiting_path(page: Path) -> Path:
    """Where a page waits while the one that it replaces is open in another program."""
    return page.with_name(_WAITING + page.name)


def _retire(paths: list[Path], marker: Marker | None) -> list[Message]:
    """Delete those that are provably ours, and set the others aside. Returns what the user should hear."""
    label = marker.release if marker and re.fullmatch(r"r\d+", marker.release) else "earlier"
    said = []
    for path in filter(os.path.lexists, paths):
        try:
            if is_ours(path, path.name.removeprefix(_WAITING)):
                path.unlink()
            else:
                said.append(Message("publish.set_aside", folder=set_aside(path, label).parent))
        except PermissionError:
            said.append(Message("publish.report_open", path=path))
    return list(dict.fromkeys(said))


def _written(store: Store, marker: Marker | None) -> list[Path]:
    """The pages, and any that wait for their place."""
    return [*_pages(store, marker), *(_waiting_path(store.reports / name) for name in _waiting(store, marker))]


def _drop(store: Store) -> list[Message]:
    marker = read_marker(store)
    said = _retire(_written(store, marker), marker)
    if marker:
        (store.reports / MARKER).unlink()
    remove_if_empty(store.reports)
    return said


def _waiting(store: Store, marker: Marker | None) -> list[str]:
    names = marker.files if marker and marker.files else []
    return [name for name in names if _waiting_path(store.reports / name).exists()]


def _put_in_place(page: Path, target: Path, marker: Marker | None = None) -> list[Message]:
    """`marker` is that of the page which it replaces."""
    if is_ours(target):
        with suppress(PermissionError):
            page.replace(target)  # In one step, so that a reader never finds it gone.
            return []
    said = _retire([target], marker)
    if not os.path.lexists(target):
        move(page, target)
        return said
    if page != _waiting_path(target):
        move(page, _waiting_path(target))
    return [*said, Message("publish.waiting", path=_waiting_path(target))]


def drop_if_stale(root: str) -> list[Message]:
    """For when no new reports are to be written, since the old must not pass for current. Returns what to say."""
    store = Store(root)
    if not is_current(root):
        return _drop(store)
    targets = [store.reports / name for name in _waiting(store, read_marker(store))]
    try:
        return [line for target in targets for line in _put_in_place(_waiting_path(target), target)]
    except PermissionError:
        return []  # Now it is the waiting page that is open, and that one is current.


def parts(root: str) -> list[str]:
    """The pieces of work: each batch of section pages by its first index, then each of the other files."""
    from drawbar.pipeline.store.release import Release

    count = len(Release(Store(root))["sections"])
    return [*map(str, range(0, count, SECTIONS_PER_PART)), "dispatch", "index", "pdf", "xlsx"]


def write_part(root: str, draft: str, lang: str, part: str) -> None:
    """Write one of the `parts` of the reports into the folder `draft`."""
    from drawbar.pipeline.store.release import Release
    from drawbar.reports.book.pdf import write_book
    from drawbar.reports.dispatch.page import write_dispatch
    from drawbar.reports.edition import Edition
    from drawbar.reports.excel.workbook import write_workbook
    from drawbar.reports.pages import html

    content, out = Edition(Release(Store(root)), lang), Path(draft)
    if part == "index":
        html.write_index(content, out, downloads=True)
    elif part == "dispatch":
        write_dispatch(content, out)
    elif part == "pdf":
        write_book(content, out / BOOK, whole=True)
    elif part == "xlsx":
        write_workbook(content, out / WORKBOOK)
    else:
        html.write_sections(content, out, content.sections[int(part) : int(part) + SECTIONS_PER_PART])


def switch_reports(root: str, draft: str, lang: str) -> list[Message]:
    """Move the new pages in one by one, and then the marker. Returns what the user should hear."""
    store = Store(root)
    state = store.state()
    if state.needs_migration:
        store.commit(state)
    pages = sorted(Path(draft).iterdir(), key=lambda path: path.name == INDEX)
    for page in pages:
        sync(page)
    proofs, old = {page.name: proof_of(page) for page in pages}, read_marker(store)
    said = _retire([path for path in _written(store, old) if path.name not in proofs], old)
    store.reports.mkdir(exist_ok=True)
    for page in pages:
        said += _put_in_place(page, store.reports / page.name, old)
    write_marker(store, replace(_wanted(store, lang), files=list(proofs), proofs=proofs))
    return list(dict.fromkeys(said))
