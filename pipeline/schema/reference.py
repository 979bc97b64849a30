"""The reference page of the docs, derived from the schema. `make reference` writes it."""

import math
from collections.abc import Iterable, Iterator

from drawbar.pipeline.schema.inputs.columns import Column
from drawbar.pipeline.schema.inputs.consist import CONSIST, TRAINS
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES, COSTS
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.pipeline.schema.outputs.views import RESULTS
from drawbar.pipeline.schema.settings import Reading, Settings
from drawbar.pipeline.schema.units import DIMENSIONS

_MOST_ALIASES = 30


def _table(header: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [header.split(), ["---"] * len(header.split()), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _aliases(column: Column) -> str:
    """A long list leaves out those that only add a word to another."""
    names = column.aliases.split("|")
    plain = [name for name in names if not any(other != name and f" {other} " in f" {name} " for other in names)]
    return ", ".join(names if len(names) <= _MOST_ALIASES else [*plain, "and the like"])


def _values(column: Column) -> str:
    """What its cells may hold."""
    if column.choices:
        return "; ".join(f"`{value}` ({others.replace('|', ', ')})" for value, others in column.choices.items())
    if column.numeric and math.isfinite(column.high) and column.high < 1e9:
        return f"{column.low:,g} to {column.high:,g}"
    return {"bool": "yes or no", "id": "text", "moment": "date and time"}.get(
        column.kind, "number" if column.numeric else column.kind
    )


def _default(value: object) -> str:
    """A setting's default, if it is a number or a word."""
    if type(value) in (int, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) else ""


def _parts() -> Iterator[str]:
    yield "# Reference\n\nEvery column, unit and setting. `make reference` writes this page from the schema."
    yield (
        "## Input tables\n\nA column in bold is required, unless an earlier campaign gave it. Any unit of its kind "
        "may stand in for the one in its name."
    )
    for table in (*CAMPAIGN_TABLES.values(), LOG, CONSIST, TRAINS, COSTS):
        yield f"### {table.name}\n\n{table.meaning} Also called: {table.aliases.replace('|', ', ')}."
        yield _table(
            "column values meaning aliases",
            (
                (
                    f"**`{c.name}`**" if c.required else f"`{c.name}`",
                    _values(c),
                    c.meaning,
                    _aliases(c),
                )
                for c in table.columns
            ),
        )
    yield "## Units"
    yield _table(
        "kind suffixes", ((kind, ", ".join(f"`{u.name}`" for u in units)) for kind, units in DIMENSIONS.items())
    )
    yield "## Settings\n\nThese go in `drawbar.toml`. From `ton` on, they apply to their own campaign's files."
    yield _table(
        "setting default meaning",
        (
            (f"`{name}`", _default(field.default), field.description or "")
            for name, field in (Settings.model_fields | Reading.model_fields).items()
        ),
    )
    yield "## Published views"
    for name, view in RESULTS.items():
        yield f"- **`{name}`**. {view.meaning} Columns: {', '.join(f'`{column}`' for column in view.column_types)}."
    yield "## Published columns"
    yield _table(
        "column unit meaning",
        (
            (f"`{name}`", field.unit, field.meaning)
            for name, field in FIELDS.items()
            if not name.endswith(("_low", "_high"))
        ),
    )


def reference() -> str:
    """The whole page, in Markdown."""
    return "\n\n".join(_parts()) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
