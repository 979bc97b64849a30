"""The reports that are kept in the store: written aside, then switched in.

`reports/` has those of the release in force, `coming/` of one that waits for its day, and `draft/` of a held one.

The old pages stay until all the new ones are whole, so a kill or a full disk can leave them behind the store.
`faults` finds that. People keep their own files in the same folder. Those stay, and a page that someone
changed is set aside, not deleted. This is the report stage, so it loads its libraries only when there are
pages to write.
"""

import gc
import os
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.authorship import is_ours, proof_of
from drawbar.pipeline.store.files import fingerprint, move, named_like, remove_if_empty, sync
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import MARKER, Marker, State, Store, read_marker, write_marker
from drawbar.reports.publish.ownership import BOOK, DISPATCH, INDEX, WORKBOOK, is_old_report, set_aside

if TYPE_CHECKING:
    from drawbar.pipeline.store.release import Release
    from drawbar.reports.edition import Edition

SECTIONS_PER_PART = 25
_WAITING = "new-"
_OUT_OF_DATE = "out of date"
_SECTION_PAGE = re.compile(r"(section-[\w.-]*|trips-\d+)\.html")


def _release_for(folder: Path, state: State) -> str | None:
    """The release whose reports belong in one of the store's `report_folders`."""
    store = Store(folder.parent)
    coming = state.coming.release if state.coming else None
    return {store.reports: state.current, store.coming: coming, store.draft: state.held}[folder]


def _wanted(folder: Path, lang: str) -> Marker:
    """What the reports in it should show now."""
    checked = check_state(Store(folder.parent))
    state, release = checked.state, _release_for(folder, checked.state)
    told = [state.approval(release), state.coming, state.current if release != state.current else None]
    return Marker(release or "", lang, state.held or "", bool(checked.notice), fingerprint(told) if any(told) else "")


def language_of(store: Store) -> str:
    return next(filter(None, map(read_marker, store.report_folders)), Marker()).lang


def _is_current(folder: Path, lang: str | None = None) -> bool:
    """Whether there is nothing to write. A page that only waits for its place counts as written."""
    marker = read_marker(folder)
    if marker is None or marker != _wanted(folder, lang or marker.lang):
        return False
    return _unlike_marker(folder, marker).keys() <= set(_waiting(folder, marker))


def first_page(folder: Path) -> str | None:
    """Its path, if the folder's reports are up to date."""
    return str(folder / INDEX) if _is_current(folder) else None


def _is_sound(store: Store, release: str) -> bool:
    try:
        SealedRelease(store, release).check()
    except DamageError:
        return False
    return True


def owed(store: Store, lang: str | None) -> dict[str, str]:
    """The folders whose reports must be written, each with its language.

    With no `lang` none are asked for. Pages that people already go by are still kept true, in the language that they
    have. A damaged release that is not in force gets none, and so does not stop the work that would replace it.
    """
    state, found = store.state(), {}
    for folder in store.report_folders:
        release, marker = _release_for(folder, state), read_marker(folder)
        kept = marker.lang if marker and marker.release == release and (folder / INDEX).exists() else None
        own = lang or kept
        if release and own and not _is_current(folder, own) and (folder == store.reports or _is_sound(store, release)):
            found[str(folder)] = own
    return found


def _lowering(store: Store) -> str | None:
    """The held release, if it would lower a rating or cannot be compared."""
    from drawbar.pipeline.compare.notice import changes
    from drawbar.pipeline.compare.ratings import lowered
    from drawbar.pipeline.store.release import Release

    held = store.state().held
    try:
        return held if held and lowered(changes(Release(store), Release(store, held))).any() else None
    except DamageError:
        return held


def _marker_is_current(folder: Path, marker: Marker) -> bool:
    """Whether the reports show the release in force and the held one.

    Older markers have no `held`. Those of format 1 told of no hold, and later ones only of one that lowers a rating.
    """
    wanted = _wanted(folder, marker.lang)
    if marker.held is not None:
        return marker == wanted
    return marker.release == wanted.release and (
        marker.files is None or marker.lowering == _lowering(Store(folder.parent))
    )


def _unlike_marker(folder: Path, marker: Marker) -> dict[str, str]:
    """The pages that are not those which the marker lists. One that someone has signed or edited is no fault."""
    found = {name: "missing" for name in marker.files or [] if not os.path.lexists(folder / name)}
    for page in _pages(folder, marker) if marker.proofs else []:
        if proof_of(page) not in ("", marker.proofs.get(page.name)):
            found[page.name] = _OUT_OF_DATE
    return found | dict.fromkeys(_waiting(folder, marker), _OUT_OF_DATE)


def faults(store: Store) -> dict[str, str]:
    """By its path, each report that is "missing" or "out of date". A store with no reports has no such fault."""
    return {f"{own.name}/{name}": fault for own in store.report_folders for name, fault in _faults(own).items()}


def _faults(folder: Path) -> dict[str, str]:
    marker = read_marker(folder)
    if marker and _marker_is_current(folder, marker):
        return _unlike_marker(folder, marker)
    return {page.name: _OUT_OF_DATE for page in _pages(folder, marker) if os.path.lexists(page)}


def _pages(folder: Path, marker: Marker | None) -> list[Path]:
    """The files that were written as reports, whatever has been done to them since. The index comes first."""
    main = [folder / name for name in (INDEX, BOOK, WORKBOOK)]
    others = [folder / DISPATCH, *named_like(folder, _SECTION_PAGE)]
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


def _written(folder: Path, marker: Marker | None) -> list[Path]:
    """The pages, and any that wait for their place."""
    return [*_pages(folder, marker), *(_waiting_path(folder / name) for name in _waiting(folder, marker))]


def _drop(folder: Path) -> list[Message]:
    marker = read_marker(folder)
    said = _retire(_written(folder, marker), marker)
    if marker:
        (folder / MARKER).unlink()
    remove_if_empty(folder)
    return said


def _waiting(folder: Path, marker: Marker | None) -> list[str]:
    names = marker.files if marker and marker.files else []
    return [name for name in names if _waiting_path(folder / name).exists()]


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


def drop_stale(store: Store) -> list[Message]:
    """For when no more reports are to be written, since the old must not pass for current. Returns what to say."""
    return [line for folder in store.report_folders if folder.is_dir() for line in _drop_if_stale(folder)]


def _drop_if_stale(folder: Path) -> list[Message]:
    if not _is_current(folder):
        return _drop(folder)
    targets = [folder / name for name in _waiting(folder, read_marker(folder))]
    try:
        return [line for target in targets for line in _put_in_place(_waiting_path(target), target)]
    except PermissionError:
        return []  # Now it is the waiting page that is open, and that one is current.


def _release_in(folder: str) -> "Release":
    from drawbar.pipeline.store.release import Release

    store = Store(Path(folder).parent)
    return Release(store, _release_for(Path(folder), store.state()))


def parts(folder: str) -> list[str]:
    """The pieces of work: each batch of section pages by its first index, then each of the other files."""
    count = len(_release_in(folder)["sections"])
    return [*map(str, range(0, count, SECTIONS_PER_PART)), "dispatch", "index", "pdf", "xlsx"]


@lru_cache(maxsize=1)
def _edition(folder: str, draft: str, lang: str) -> "Edition":
    """The parts of one `draft` share its tables and its change notice. No draft's name is used twice."""
    from drawbar.reports.edition import Edition

    return Edition(_release_in(folder), lang)


def _free_memory() -> None:
    """What one large part leaves behind would otherwise lie under the next one's peak."""
    import pyarrow as pa

    gc.collect()
    pa.default_memory_pool().release_unused()


def write_part(folder: str, draft: str, lang: str, part: str) -> None:
    """Write one of the `parts` of a `folder`'s reports aside, in the folder `draft`."""
    from drawbar.reports.book.pdf import write_book
    from drawbar.reports.dispatch.page import write_dispatch
    from drawbar.reports.excel.workbook import write_workbook
    from drawbar.reports.pages import html

    content, out = _edition(folder, draft, lang), Path(draft)
    if len(content.sections) > SECTIONS_PER_PART and not part.isdigit():
        _free_memory()
    if part == "index":
        html.write_index(content, out, downloads=True)
        html.write_trips(content, out)
    elif part == "dispatch":
        write_dispatch(content, out)
    elif part == "pdf":
        write_book(content, out / BOOK, whole=True)
    elif part == "xlsx":
        write_workbook(content, out / WORKBOOK)
    else:
        html.write_sections(content, out, content.sections[int(part) : int(part) + SECTIONS_PER_PART])


def switch_reports(target: str, draft: str, lang: str) -> list[Message]:
    """Move the new pages in one by one, and then the marker. Returns what the user should hear."""
    _edition.cache_clear()
    folder, store = Path(target), Store(Path(target).parent)
    state = store.state()
    if state.needs_migration:
        store.commit(state)
    pages = sorted(Path(draft).iterdir(), key=lambda path: path.name == INDEX)
    for page in pages:
        sync(page)
    proofs, old = {page.name: proof_of(page) for page in pages}, read_marker(folder)
    said = _retire([path for path in _written(folder, old) if path.name not in proofs], old)
    folder.mkdir(exist_ok=True)
    for page in pages:
        said += _put_in_place(page, folder / page.name, old)
    write_marker(folder, replace(_wanted(folder, lang), files=list(proofs), proofs=proofs))
    return list(dict.fromkeys(said))
