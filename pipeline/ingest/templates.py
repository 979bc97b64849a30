"""Blank campaign files, derived from the schema."""

import json
from pathlib import Path

from drawbar.pipeline.messages.language import Language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.settings import Reading, Settings

_EXAMPLES = {
    "starting_resistance_kgf_per_t": "2.5",
    "freezing_starting_resistance_kgf_per_t": "7.5",
    "descent_limit_t": "1500",
    "curve_kgf_per_t_per_degree": "0.5",
    "instruments": "{ cell-1 = { gain_sd_pct = 0.5 } }",
    "hot_band": "{ above_c = 30, max_c = 45 }",
    "railway": '"Ferrocarril del Valle"',
    "since": "2026-01-01",
    "ton": '"metric"',
    "decimal": '","',
    "date_order": '"dmy"',
    "encoding": '"cp1252"',
}
_LEFT_OUT = {
    "profile": ("position_km", "elevation_m", "length_m", "rise_or_fall"),
    "curves": ("length_m",),
    "tunnels": ("length_m", "removed"),
}
"""Columns that are other ways to say the same, or that only a later campaign needs."""


def _settings_text(language: Language) -> str:
    """A drawbar.toml with each setting described and commented out."""

    def comment(said: Message) -> str:
        return f"# {language.word(said)}"

    lines = [comment(Message("template.optional")), ""]
    for name, field in (Settings.model_fields | Reading.model_fields).items():
        if name not in ("bands", "columns", "tables", "ignore"):
            example = _EXAMPLES.get(name) or json.dumps(field.default)
            lines += [f"# {language.describe(field.description or '')}", f"# {name} = {example}", ""]
    lines += [comment(Message("template.bands")), "# bands = ["]
    lines += [
        f'#   {{ name = "{b.name}", min_c = {b.min_c:g}, reduction_pct = {b.reduction_pct:g} }},'
        for b in Settings().bands
    ]
    lines += [
        "# ]",
        "",
        comment(Message("template.ignore")),
        '# ignore.columns = ["Old grade"]',
        '# ignore.sheets = ["Draft"]',
        '# ignore.files = ["archive"]',
        "",
        comment(Message("template.tables")),
        '# tables.curves = "curves 2019.csv"',
        "",
        comment(Message("template.logger")),
        "# [columns.logs]",
        '# drawbar = { column = "CH3", unit = "kN", scale = 0.05, offset = -1.2 }',
    ]
    return "\n".join(lines) + "\n"


def write_templates(folder: Path, language: Language) -> list[str]:
    """Write an empty file for each table, with comments in `language`, and return their names. None is overwritten."""
    files = {
        f"{name}.csv": ",".join(column for column in table.types if column not in _LEFT_OUT.get(name, ())) + "\n"
        for name, table in CAMPAIGN_TABLES.items()
    }
    files["drawbar.toml"] = _settings_text(language)
    files["logs/README.txt"] = f"{language.word(Message('template.logs'))}\n{','.join(LOG.types)}\n"
    if taken := [name for name in files if (folder / name).exists()]:
        raise DrawbarError(Message("init.folder_in_use", folder=str(folder), names=taken))
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return list(files)
