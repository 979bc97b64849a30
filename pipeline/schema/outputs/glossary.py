"""What each view and each of its columns means, for files that travel without the manual."""

from typing import NamedTuple

from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.outputs.fields import FIELDS, Field
from drawbar.pipeline.schema.outputs.views import RESULTS, TYPES
from drawbar.pipeline.schema.records import INPUT_VIEWS

ABOUT = "about"
"""The table of an export that says which release it holds."""


class ViewDefinition(NamedTuple):
    """What one view means, and each of its columns."""

    meaning: str
    columns: dict[str, Field]


_ADDED = {
    "campaign": FIELDS["campaign"],
    "file": Field("The file that gave the row."),
    "row": Field("The row's number in that file."),
    "log": Field("The hash that names the run's log in the lake."),
    "judged_in": Field("The later campaign that excluded, kept or restored it."),
    "log_file": Field("The file that the run's log was read from."),
    "car_mix": Field("For a run of several types of car: each one's share of its cars, as JSON."),
    "log_fault": Field("Why the run's log could not be read, as JSON. run_results has it in words."),
}
_OF_THE_CLOCK = {
    "date": Field("The day on the log's clock."),
    "utc_offset_s": Field("How far the log's clock was ahead of UTC.", "s"),
}
_OF_AN_APPROVAL = {
    "approved_by": Field("The name that was given with the approval."),
    "effective": Field("The day from which the approval has it in force."),
}
_RELEASE = {
    "release": Field("The release."),
    "created": Field("When it was made, in UTC."),
    "status": Field("In force, held, approved, cancelled, superseded, never approved or pruned, when written."),
    "campaigns": Field("The campaigns that it was made from."),
    "product_version": Field("The version of Drawbar that made it."),
    **_OF_AN_APPROVAL,
    "approved_at": Field("When it was approved, in UTC."),
    "note": Field("The note that was given with the approval."),
}
_EVENT = {
    "time": Field("When it was done, in UTC."),
    "who": Field("The user's name."),
    "action": Field("What was done."),
    "release": Field("The release that it was done to."),
    "detail": Field("The campaign, the reason or the note."),
    **_OF_AN_APPROVAL,
}


def _own_terms(table: Table) -> dict[str, Field]:
    return {column.name: Field(column.meaning, column.unit.replace("_per_", "/")) for column in table.columns}


def _input_entry(table: Table, view: str) -> ViewDefinition:
    terms = FIELDS | _own_terms(table) | _ADDED
    return ViewDefinition(table.meaning, {name: terms[name] for name in TYPES[view]})


GLOSSARY = {
    ABOUT: ViewDefinition("The release that this file holds.", _RELEASE),
    **{
        name: ViewDefinition(view.meaning, {column: FIELDS[column] for column in view.column_types})
        for name, view in RESULTS.items()
    },
    **{view: _input_entry(CAMPAIGN_TABLES[table], view) for table, view in INPUT_VIEWS.items()},
    "releases": ViewDefinition("Every release of the store.", _RELEASE),
    "history": ViewDefinition("Who did what to the store.", _EVENT),
    "samples": ViewDefinition(
        LOG.meaning, {"campaign": FIELDS["campaign"], "run": FIELDS["run"]} | _own_terms(LOG) | _OF_THE_CLOCK
    ),
}
