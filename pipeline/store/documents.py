"""The JSON documents of a store, key by key. They are part of its format: add keys, and never change one."""

from typing import NotRequired

from typing_extensions import TypedDict  # Before Python 3.12, pydantic takes only this one.

Hashes = dict[str, str]
"""The SHA-256 of each file, by its name."""
StoredTable = str | list[list[str]]
"""The hash of a table's file in the same folder; or, from format 3, those of its shared pieces, by group of columns."""
Lists = dict[str, list[str]]
"""From format 3: the hashes of the shared pieces of each long list, whose own key is then left out."""
StatedSettings = dict[str, object]
"""The settings that one campaign gives, where None takes an earlier one away. Laid together they make `Settings`."""
Cleared = dict[str, dict[str, list[int]]]
"""By table and column, the places in the table of the rows that say `none`."""


class StoredNotice(TypedDict):
    code: str
    values: dict[str, object]


class LogEntry(TypedDict):
    """A log in the lake under `key`, made from a file of that `sha256`, which then had that `stamp`."""

    key: str
    sha256: str
    notices: list[StoredNotice]
    stamp: str


class LakeEntry(TypedDict):
    """A campaign in the lake under `key`. `content` is the fingerprint of the files that it was read from."""

    name: str
    key: str
    content: str


class CampaignEntry(LakeEntry):
    """The same in the state, with what tells that its files need not be read again."""

    stamp: str
    logs: dict[str, LogEntry]


class CampaignIndex(TypedDict):
    """`campaign.json`. Format 1 cleared nothing."""

    name: str
    settings: StatedSettings
    cleared: NotRequired[Cleared]
    ton: NotRequired[str]
    """Its setting of that name, which the dispatcher's page follows too."""
    files: Hashes
    logs: list[str]
    notices: list[StoredNotice]
    tables: dict[str, StoredTable]
    lists: NotRequired[Lists]


class ReleaseEntry(TypedDict):
    """On disk, from format 3, `campaigns_added` stands for `campaigns` where that only adds to the entry before."""

    release: str
    created: str
    product_version: str
    manifest_sha256: str
    campaigns: str


class Terms(TypedDict, total=False):
    """What only some events have. An approval has a signer's name, the first day in force and a note."""

    by: str
    effective: str
    note: str
    draft: bool
    """Of a hold: that only an approval ends it, however little a later release raises."""


class Event(Terms):
    at: str
    who: str
    action: str
    release: str | None
    detail: str


class StoredBand(TypedDict):
    name: str
    min_c: float


class StoredSettings(TypedDict):
    """All of `Settings`. Only the bands are read without it, by commands that must start quickly."""

    bands: list[StoredBand]


class InputEntry(TypedDict):
    campaign: str
    file: str
    sha256: str


class Provenance(TypedDict):
    """What a release was made from."""

    campaigns: list[str]
    settings: StoredSettings
    inputs: list[InputEntry]
    logs: list[str]


class Manifest(Provenance):
    """`manifest.json`. Format 1 lacks the keys that are not required."""

    release: str
    created: str
    product_version: str
    format_version: int
    previous: str | None
    held: NotRequired[bool]
    draft: NotRequired[bool]
    lake: NotRequired[list[LakeEntry]]
    settled: NotRequired[str]
    tables: dict[str, StoredTable]
    lists: NotRequired[Lists]
