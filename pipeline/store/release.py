"""A published release: sealing one, and reading one."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.schema.problems import DrawbarError
from pipeline.schema.versions import FORMAT_VERSION, PRODUCT_VERSION
from pipeline.store.files import read_json, remove, sha256_of, sync, write_json
from pipeline.store.state import State, Store, now, require_format

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.schema.settings import Settings


class Release:
    """One immutable release. Index it by a view's name for that table as a frame."""

    def __init__(self, store: Store, release: str | None = None) -> None:
        self.store = store
        self.id = store.state().resolve(release)
        self.folder = store.releases / self.id
        try:
            self.manifest: dict[str, Any] = read_json(self.folder / "manifest.json")
        except (OSError, ValueError) as error:
            raise DrawbarError(
                f"The manifest of {self.folder} is unreadable ({error}). Run `drawbar verify`."
            ) from None
        require_format(self.manifest["format_version"], self.folder)
        self._tables: dict[str, Any] = {}

    def __getitem__(self, name: str) -> "pd.DataFrame":
        from pipeline.store.lake import read_tables

        if name not in self._tables:
            self._tables |= read_tables(self.folder, name)
        return self._tables[name]

    @cached_property
    def settings(self) -> "Settings":
        from pipeline.schema.settings import Settings

        return Settings(**self.manifest["settings"])

    @cached_property
    def previous(self) -> "Release | None":
        """The release that was in force when this one was made."""
        return Release(self.store, self.manifest["previous"]) if self.manifest["previous"] else None


def seal(store: Store, state: State, folder: Path, details: dict[str, Any]) -> str:
    """Turn a folder of tables into the next release, and list it in `state`.

    Nothing sees it until that is committed.
    """
    release = f"r{len(state.releases) + 1:04d}"
    tables = sorted(folder.glob("*.parquet"))
    for path in tables:
        sync(path)
    summary = {"release": release, "created": now(), "product_version": PRODUCT_VERSION}
    manifest = summary | {"format_version": FORMAT_VERSION, "previous": state.current} | details
    write_json(folder / "manifest.json", manifest | {"tables": {path.name: sha256_of(path) for path in tables}})
    summary["manifest_sha256"] = sha256_of(folder / "manifest.json")
    sync(folder)
    store.releases.mkdir(exist_ok=True)
    remove(store.releases / release)
    folder.rename(store.releases / release)
    sync(store.releases)
    state.releases.append(summary | {"campaigns": ", ".join(details["campaigns"])})
    return release
