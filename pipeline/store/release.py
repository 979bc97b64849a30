"""A published release's tables, each checked against the manifest as it is read."""

from functools import cached_property

import pandas as pd

from drawbar.pipeline.schema.arrow import to_frame
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.store.integrity import RELEASE_ADVICE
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
        before = self.store.state().replaced_by(self.id, self.manifest["previous"])
        return Release(self.store, before) if before else None
