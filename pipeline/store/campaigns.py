"""The campaigns in the lake. Each is a folder named by the hash of its index, which has the hash of each table."""

import json
import re
from collections import defaultdict
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.documents import CampaignIndex, LakeEntry, Manifest
from drawbar.pipeline.store.files import move, named_like, remove, sha256_of, sync, write_json
from drawbar.pipeline.store.integrity import LAKE_ADVICE, DamageError, require_sound, sound_bytes
from drawbar.pipeline.store.shared import Hashed, files_of, with_lists_shared, with_lists_whole
from drawbar.pipeline.store.state import Store

INDEX = "campaign.json"
LOG_FILE = re.compile(r"[0-9a-f]{64}\.parquet")
_KEY = re.compile(r"[0-9a-f]{64}")


def campaign_folders(store: Store) -> list[Path]:
    return named_like(store.campaigns, _KEY)


def short_index(folder: Path) -> CampaignIndex:
    """As it is written, without its long lists."""
    index: CampaignIndex = json.loads(sound_bytes(folder / INDEX, folder.name, LAKE_ADVICE))
    return index


def campaign_index(folder: Path) -> CampaignIndex:
    return with_lists_whole(folder, short_index(folder), LAKE_ADVICE)


def campaign_files(folder: Path) -> list[Hashed]:
    """All of a campaign but its logs."""
    return [Hashed(folder / INDEX, folder.name), *files_of(folder, short_index(folder))]


def put_in_lake(store: Store, folder: Path, index: CampaignIndex) -> str:
    """Write the index of a campaign whose tables are stored, by way of its job's `folder`, and return its key."""
    write_json(folder / INDEX, with_lists_shared(store.shared, index))
    home = store.campaigns / sha256_of(folder / INDEX)
    home.mkdir(parents=True, exist_ok=True)
    move(folder / INDEX, home / INDEX)
    for names in filter(Path.exists, (home, store.campaigns, store.logs)):
        sync(names)
    remove(folder)
    return home.name


def require_sound_campaign(store: Store, entry: LakeEntry) -> None:
    try:
        for file in campaign_files(store.campaigns / entry["key"]):
            require_sound(*file, LAKE_ADVICE)
    except DamageError as error:
        raise DamageError(Message("store.damaged_campaign", name=entry["name"], error=error.said)) from None


def files_by_campaign(manifest: Manifest) -> dict[str, dict[str, str]]:
    """The hash of each file that a release was made from, by which format 1 names its campaigns."""
    files = defaultdict[str, dict[str, str]](dict)
    for row in manifest["inputs"]:
        files[row["campaign"]][row["file"]] = row["sha256"]
    return {name: files[name] for name in manifest["campaigns"]}
