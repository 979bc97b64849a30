"""Which table a file or a sheet holds, by its name or by the campaign's settings."""

from pathlib import Path

from drawbar.pipeline.ingest.files.grid import TEXTS, Grid, headers_in, sheet_with
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.tables.layout import could_hold
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.settings import Reading, is_among


def stem_of(path: Path) -> str:
    """A file's name without its ending: `runs` for both runs.csv and runs.csv.gz."""
    packed = path.suffix.lower() == ".gz" and Path(path.stem).suffix.lower() in TEXTS
    return Path(path.stem).stem if packed else path.stem


def is_ignored(label: str, reading: Reading) -> bool:
    """Whether the settings leave out a file or a folder, given by its path within the campaign."""
    return is_among(reading.ignore.files, label)


def table_in(reading: Reading, name: str, *other_names: str) -> str:
    """The table that the settings map to any of these names; or else the one that is called `name`; or none."""
    mapped = (table for table, source in reading.tables.items() if is_among((source,), name, *other_names))
    return next(mapped, "") or next((table.name for table in CAMPAIGN_TABLES.values() if table.is_called(name)), "")


def _gives_way(hidden: str, sheets: dict[str, Grid], tables: dict[str, str], reading: Reading) -> bool:
    """Whether a hidden sheet is left unread, because a visible one is named for the same table.

    If a visible sheet only has that table's columns, either could be meant, and InputError is raised.
    """
    table = tables[hidden]
    visible = {name: grid for name, grid in sheets.items() if not grid.hidden}
    if any(tables[name] == table for name in visible):
        return True
    for name, grid in visible.items():
        if not tables[name] and could_hold(grid, CAMPAIGN_TABLES[table], reading):
            message = Message("sheet.hidden_or_visible", sheet=name, table=table)
            raise refusal(sheets[hidden].label, message)
    return False


def table_sheets(sheets: dict[str, Grid], label: str, own: str, reading: Reading) -> list[tuple[str, Grid]]:
    """The sheets to read, each with its table. `own` is the table that the workbook itself is named after, if any."""
    tables = {name: table_in(reading, name, f"{label} [{name}]") for name in sheets}
    found: list[tuple[str, Grid]] = []
    if own and sum(map(bool, tables.values())) <= 1:
        free = {name: grid for name, grid in sheets.items() if tables[name] in ("", own)}
        has_it = any(headers_in(grid, CAMPAIGN_TABLES[own], reading) > 1 for grid in free.values())
        found.append((own, sheet_with(free if has_it else sheets, label, CAMPAIGN_TABLES[own], reading)))
        tables = {name: "" if table == own or sheets[name] is found[0][1] else table for name, table in tables.items()}
    return found + [
        (tables[name], grid)
        for name, grid in sheets.items()
        if tables[name] and not (grid.hidden and _gives_way(name, sheets, tables, reading))
    ]
