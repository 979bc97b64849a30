"""A campaign on disk: its name, its files, unpacking it, and whether it has changed.

It imports nothing heavy, so a watcher can call it often.
"""

import os
import unicodedata
import zipfile
import zlib
from pathlib import Path

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.limits import UNPACKING_ERRORS
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.store import files
from drawbar.pipeline.store.files import fingerprint

LOG_FOLDERS = ("logs", "log", "registros", "registro")
SETTINGS_FILE = "drawbar.toml"
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SINGLE_FILES = (".zip", *WORKBOOKS)
_END_BYTES = 2**16
_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")


def is_clutter(name: str) -> bool:
    """Hidden files, Office lock files, and what systems and loggers leave behind."""
    return name.startswith((".", "~$", "~lock")) or name.lower() in _CLUTTER or name.endswith(".tdms_index")


def listing(folder: Path) -> list[Path]:
    """A folder's files and subfolders in order, without clutter."""
    return sorted(path for path in folder.iterdir() if not is_clutter(path.name))


def campaign_name(path: Path) -> str:
    """The name of its folder, or of its workbook or zip file without the ending."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
    name = whole.name if whole.is_dir() else whole.stem
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "replace"))


def members(path: Path) -> list[Path]:
    """What a campaign consists of, at its top level. A workbook brings the logs and settings that lie beside it."""
    if path.is_dir():
        return listing(path)
    if not path.is_file():
        raise DrawbarError(Message("campaign.not_found", path=str(path)))
    if path.suffix.lower() not in SINGLE_FILES:
        raise DrawbarError(Message("campaign.wrong_kind", path=str(path)))
    if path.suffix.lower() == ".zip":
        return [path]
    return [
        path,
        *(other for other in listing(path.parent) if is_log_folder(other) or other.name.lower() == SETTINGS_FILE),
    ]


def is_log_folder(path: Path) -> bool:
    return fold(path.name) in LOG_FOLDERS and path.is_dir()


def is_log_label(label: str) -> bool:
    """Whether a file that is named so within its campaign lies in the folder of logs."""
    return fold(label.rpartition("/")[0]) in LOG_FOLDERS


def all_files(path: Path) -> list[Path]:
    """A campaign's top-level members, with each log in place of the folder of logs."""
    return [file for member in members(path) for file in (listing(member) if is_log_folder(member) else [member])]


def unpack(archive: Path, target: Path) -> Path:
    """Unpack a zipped campaign under `target`, and return the folder that holds its tables."""
    try:
        with zipfile.ZipFile(archive) as packed:
            entries = [entry for entry in packed.infolist() if not entry.is_dir()]
            if len(entries) > limits.MAX_ARCHIVE_FILES:
                raise refusal(archive.name, Message("zip.too_many_files", limit=limits.MAX_ARCHIVE_FILES))
            size = sum(entry.file_size for entry in entries)
            limits.check_size(archive.name, size, limits.MAX_ARCHIVE_BYTES, archive.stat().st_size)
            for entry in entries:
                entry.filename = entry.filename.replace("\\", "/")
                if entry.filename.startswith("/") or ".." in entry.filename.split("/") or ":" in entry.filename:
                    raise refusal(archive.name, Message("zip.path_outside", name=entry.filename))
            if len({entry.filename for entry in entries}) < len(entries):
                raise refusal(archive.name, Message("zip.name_twice"))
            target.mkdir(parents=True, exist_ok=True)
            packed.extractall(target, entries)
    except (*UNPACKING_ERRORS, RuntimeError, NotImplementedError, NotADirectoryError, IsADirectoryError) as error:
        raise refusal(archive.name, Message("zip.broken", error=str(error))) from None
    while len(inside := listing(target)) == 1 and inside[0].is_dir() and not is_log_folder(inside[0]):
        target = inside[0]
    return target


def _checksum(path: Path) -> int:
    """A CRC of the file. For a log or a zip file it covers only the two ends, since they are large and many."""
    with path.open("rb") as file:
        if not is_log_folder(path.parent) and path.suffix.lower() != ".zip":
            return zlib.crc32(file.read())
        head = file.read(_END_BYTES)
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        return zlib.crc32(head + file.read())


def file_stamp(path: Path) -> list[int]:
    """Changes whenever the file does, even if its modification time is put back.

    Windows keeps no time of change that a program cannot set, so there the content is looked at.
    """
    if not path.is_file():
        return []
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, _checksum(path) if files.IS_WINDOWS else status.st_ctime_ns]


def stamp(path: Path) -> str:
    """Changes whenever any file of a campaign does."""
    return fingerprint([(file.name, file_stamp(file)) for file in all_files(path)])
