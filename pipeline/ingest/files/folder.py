"""A campaign on disk: its name, its files, and whether they have changed.

Light enough to run before any heavy import.
"""

import os
import unicodedata
import zipfile
import zlib
from pathlib import Path

from drawbar.pipeline.ingest import findings as limits
from drawbar.pipeline.ingest.findings import UNPACKING_ERRORS
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.store import files
from drawbar.pipeline.store.files import fingerprint


def unpack(archive: Path, target: Path) -> Path:
    """Unpack a zipped campaign under `target`, and return the folder that holds its tables."""
    try:
        with zipfile.ZipFile(archive) as packed:
            entries = [entry for entry in packed.infolist() if not entry.is_dir()]
            if len(entries) > limits.MAX_ARCHIVE_FILES:
                raise limits.refusal(
                    archive.name, f"it holds over {limits.MAX_ARCHIVE_FILES:,} files, the limit. Split it."
                )
            size = sum(entry.file_size for entry in entries)
            limits.check_size(archive.name, size, limits.MAX_ARCHIVE_BYTES, archive.stat().st_size)
            for entry in entries:
                entry.filename = entry.filename.replace("\\", "/")
                if entry.filename.startswith("/") or ".." in entry.filename.split("/") or ":" in entry.filename:
                    raise limits.refusal(
                        archive.name, f"'{entry.filename}' points outside the archive. Zip the folder again."
                    )
            if len({entry.filename for entry in entries}) < len(entries):
                raise limits.refusal(archive.name, "it holds two files of one name. Zip the folder again.")
            target.mkdir(parents=True, exist_ok=True)
            packed.extractall(target, entries)
    except (*UNPACKING_ERRORS, RuntimeError, NotImplementedError, NotADirectoryError, IsADirectoryError) as error:
        raise limits.refusal(
            archive.name, f"it cannot be unpacked ({error}). Zip it again, with no password."
        ) from None
    while len(inside := listing(target)) == 1 and inside[0].is_dir() and not is_log_folder(inside[0]):
        target = inside[0]
    return target


LOG_FOLDERS = ("logs", "log", "registros", "registro")
SETTINGS_FILE = "drawbar.toml"
SINGLE_FILES = (".zip", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_END_BYTES = 2**16
_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")


def is_clutter(name: str) -> bool:
    """Hidden files, Office lock files, and what systems and loggers leave behind."""
    return name.startswith((".", "~$", "~lock")) or name.lower() in _CLUTTER or name.endswith(".tdms_index")


def listing(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not is_clutter(path.name))


def campaign_name(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
    name = whole.name if whole.is_dir() else whole.stem
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "replace"))


def members(path: Path) -> list[Path]:
    """What a campaign consists of, at its top level. A workbook brings the logs and settings that lie beside it."""
    if path.is_dir():
        return listing(path)
    if not path.is_file():
        raise DrawbarError(f"There is no campaign at {path}. Give a folder, a workbook or a zip file.")
    if path.suffix.lower() not in SINGLE_FILES:
        raise DrawbarError(f"{path} is not a campaign. Give the folder that it is in, a workbook or a zip file.")
    if path.suffix.lower() == ".zip":
        return [path]
    return [
        path,
        *(other for other in listing(path.parent) if is_log_folder(other) or other.name.lower() == SETTINGS_FILE),
    ]


def is_log_folder(path: Path) -> bool:
    return fold(path.name) in LOG_FOLDERS and path.is_dir()


def all_files(path: Path) -> list[Path]:
    return [file for member in members(path) for file in (listing(member) if is_log_folder(member) else [member])]


def _content_mark(path: Path) -> int:
    """Of all of a table; but only of a log's two ends, since there may be thousands."""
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
    status = path.stat()
    if not path.is_file():
        return []
    return [status.st_size, status.st_mtime_ns, _content_mark(path) if files.IS_WINDOWS else status.st_ctime_ns]


def stamp(path: Path) -> str:
    """Changes whenever any file of a campaign does."""
    return fingerprint([(file.name, file_stamp(file)) for file in all_files(path)])
