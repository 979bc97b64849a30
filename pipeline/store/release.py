"""A published release's tables, each checked against the manifest as it is read."""

from functools import cached_property

import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.arrow import to_frame
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, DamageError
from drawbar.pipeline.store.lake import checked_table
from drawbar.pipeline.store.sealed import SealedRelease


class Release(SealedRelease):
    """Index it by a view's name for that table as a frame."""

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = to_frame(checked_table(self.folder, self.manifest["tables"], name, RELEASE_ADVICE))
        return self._tables[name]

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.manifest["settings"])

    @cached_property
    def previous(self) -> "Release | None":
        """The release that this one took the place of, or would."""
        state = self.store.state()
        before = state.replaced_by(self.id, self.manifest["previous"])
        if before and all(entry["release"] != before for entry in state.releases):  # As in a state that was rebuilt.
            raise DamageError(Message("store.no_release", release=before, offer=""))
        return Release(self.store, before) if before else None
