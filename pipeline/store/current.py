"""`current/`: the tables of the release in force, at paths that never change, for other tools to read.

Each file vouches for itself and says what it was made from, so there is no list that a crash could leave untrue.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.authorship import BLANK_LABEL, is_ours, sign_in_place
from drawbar.pipeline.store.files import fingerprint, free_name, move, sync, temporary_beside
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, DamageError
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import State, Store

SUPERSEDED = "superseded"


def _path(store: Store, view: str) -> Path:
    return store.current / f"{view}.parquet"


def _edition(state: State, view: str) -> str:
    """Changes with the release, and when a later Drawbar declares more columns."""
    return fingerprint([entry for entry in state.releases if entry["release"] == state.current], TYPES[view])


def _fault(path: Path, edition: str) -> str:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return "missing"
    except OSError:
        return "unreadable"
    if not is_ours(path):
        return "changed"
    return "" if edition.encode() in content else "out of date"


def faults(store: Store) -> dict[str, str]:
    """What is wrong with each view's file that is not that of the release in force."""
    state = store.state(must_exist=False)
    found = {view: _fault(_path(store, view), _edition(state, view)) for view in TYPES if state.current}
    return {view: fault for view, fault in found.items() if fault}


def predate_an_upgrade(store: Store, found: dict[str, str]) -> bool:
    """Whether these faults are only that the files lack views and columns which were declared after they were made."""
    import pyarrow.parquet as pq

    def is_excused(view: str, fault: str) -> bool:
        if fault != "out of date":
            return fault == "missing" and view not in release.stored
        marks = pq.read_metadata(_path(store, view)).metadata
        return (marks[b"release"].decode(), marks[b"created"].decode()) == (release.id, release.manifest["created"])

    try:
        release = SealedRelease(store)
    except DamageError:
        return False
    return all(is_excused(view, fault) for view, fault in found.items())


def _set_aside(path: Path) -> Message:
    aside = free_name(path.parent / SUPERSEDED / path.name)
    aside.parent.mkdir(exist_ok=True)
    path.rename(aside)
    return Message("store.current_set_aside", path=path, aside=aside)


def _put_in_place(draft: Path, path: Path, wait: bool, say: Callable[[Message], None]) -> None:
    sign_in_place(draft, path.name)
    sync(draft)
    if os.path.lexists(path) and not is_ours(path):
        say(_set_aside(path))
    if wait:
        move(draft, path)
    else:
        draft.replace(path)


def _write(release: SealedRelease, view: str, path: Path, edition: str) -> None:
    """A declared view, with its release as a last column and among the file's metadata."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from drawbar.pipeline.store.lake import checked_table

    table = checked_table(release.folder, release.manifest["tables"], view, RELEASE_ADVICE)
    table = table.append_column("release", pa.repeat(release.id, table.num_rows))
    marks = {"release": release.id, "created": release.manifest["created"]}
    with path.open("wb") as file, pq.ParquetWriter(file, table.schema, store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(marks | {"drawbar_edition": edition, "drawbar_proof": BLANK_LABEL})


def _rewrite(store: Store, views: Sequence[str], say: Callable[[Message], None]) -> None:
    """Only the first file that is held open is waited for, since a reader may hold them all."""
    state, release, wait = store.state(), SealedRelease(store), True
    store.current.mkdir(exist_ok=True)
    for view in views:
        path = _path(store, view)
        try:
            with temporary_beside(path) as draft:
                _write(release, view, draft, _edition(state, view))
                _put_in_place(draft, path, wait, say)
        except DamageError as error:
            say(Message("store.current_damaged", path=path, error=error.said))
        except (PermissionError, FileExistsError):
            wait = False
            say(Message("store.current_open", path=path))


def refresh(store: Store, say: Callable[[Message], None]) -> None:
    """Make or mend the folder. The caller must be the writer. With nothing to mend, no library is loaded."""
    if not (views := list(faults(store))):
        return
    try:
        _rewrite(store, views, say)
    except DamageError as error:
        say(Message("store.current_damaged", path=store.current, error=error.said))
    except (PermissionError, FileExistsError):
        say(Message("store.current_unwritable", path=store.current))
