"""Being a store's only writer."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store import journal
from drawbar.pipeline.store.files import remove, remove_if_empty
from drawbar.pipeline.store.state import Store


class StoreBusyError(DrawbarError):
    """Another process is writing to the store."""


@contextmanager
def writing(store: Store, say: Callable[[Message], None] = lambda _: None) -> Iterator[None]:
    """Be the only writer, of a store that is made if there is none."""
    store.state(must_exist=False)
    _refuse_foreign_folder(store)
    created = not store.root.exists()
    store.root.mkdir(parents=True, exist_ok=True)
    try:
        with locked(store, say):
            try:
                _begin(store)
                yield
            finally:
                if created:
                    _undo_if_unused(store)
    finally:
        if created:
            remove_if_empty(store.root)


def _begin(store: Store) -> None:
    state = store.state(must_exist=False)
    if not store.state_file.exists():
        store.commit(state)
    elif not state.needs_migration:
        journal.keep(store.journal, state.as_stored())  # A kill may have come between the state and its copy.


def _undo_if_unused(store: Store) -> None:
    """Anything else that has come into the folder keeps it a store."""
    ours = {store.state_file, store.lock_file}
    if set(store.root.iterdir()) <= ours and not store.state(must_exist=False).history:
        for path in ours:
            remove(path)


@contextmanager
def locked(store: Store, say: Callable[[Message], None] = lambda _: None) -> Iterator[None]:
    """The system frees the lock if the process dies; readers never take it."""
    wait = float(os.environ.get("DRAWBAR_WAIT_SECONDS", 120))
    lock = FileLock(store.lock_file, thread_local=False)
    try:
        with suppress(Timeout):
            lock.acquire(timeout=0)
        if not lock.is_locked:
            say(Message("store.waiting"))
            lock.acquire(timeout=wait)
    except Timeout:
        raise StoreBusyError(Message("store.busy", root=store.root, wait=wait)) from None
    try:
        yield
    finally:
        lock.release()


def _refuse_foreign_folder(store: Store) -> None:
    """A folder of someone's own must never be taken for a store."""
    if store.root.is_file():
        raise DrawbarError(Message("store.is_file", root=store.root))
    if store.root.is_dir() and not store.state_file.exists():
        names = {path.name for path in store.root.iterdir() if not path.name.startswith(".")}
        if names - {"writer.lock", "prefect", "state.json"}:
            raise DrawbarError(Message("store.foreign_folder", root=store.root))
