"""What each view and each of its columns means, for files that travel without the manual."""

from typing import NamedTuple

from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.pipeline.schema.outputs.views import INPUT_VIEWS, RESULTS, TYPES

ABOUT = "about"
"""The table of an export that says which release it holds."""


class Definition(NamedTuple):
    meaning: str
    unit: str = ""

    @property
    def comment(self) -> str:
        return f"{self.meaning} Unit: {self.unit}." if self.unit else self.meaning


class ViewDefinition(NamedTuple):
    meaning: str
    columns: dict[str, Definition]


_TERMS = {name: Definition(field.meaning, field.unit) for name, field in FIELDS.items()}
_ADDED = {
    "campaign": _TERMS["campaign"],
    "file": Definition("The file that gave the row."),
    "row": Definition("The row's number in that file."),
    "log": Definition("The hash that names the run's log in the lake."),
    "shift_km": Definition("What equations add to the kilometres, for the true distance along the line.", "km"),
}
_RELEASE = {
    "release": Definition("The release."),
    "created": Definition("When it was made, in UTC."),
    "status": Definition("In force, held, superseded or never approved, when this file was written."),
    "campaigns": Definition("The campaigns that it was made from."),
    "product_version": Definition("The version of Drawbar that made it."),
}
_EVENT = {
    "time": Definition("When it was done, in UTC."),
    "who": Definition("The user's name."),
    "action": Definition("What was done."),
    "release": Definition("The release that it was done to."),
    "detail": Definition("The campaign, the reason or the note."),
}


def _own_terms(table: Table) -> dict[str, Definition]:
    return {column.name: Definition(column.meaning, column.unit.replace("_per_", "/")) for column in table.columns}


def _input_entry(table: Table, view: str) -> ViewDefinition:
    terms = _TERMS | _ADDED | _own_terms(table)
    return ViewDefinition(table.meaning, {name: terms[name] for name in TYPES[view]})


GLOSSARY = {
    ABOUT: ViewDefinition("The release that this file holds.", _RELEASE),
    **{
        name: ViewDefinition(view.meaning, {column: _TERMS[column] for column in view.types})
        for name, view in RESULTS.items()
    },
    **{view: _input_entry(CAMPAIGN_TABLES[table], view) for table, view in INPUT_VIEWS.items()},
    "releases": ViewDefinition("Every release of the store.", _RELEASE),
    "history": ViewDefinition("Who did what to the store.", _EVENT),
    "samples": ViewDefinition(LOG.meaning, {"campaign": _TERMS["campaign"], "run": _TERMS["run"]} | _own_terms(LOG)),
}
