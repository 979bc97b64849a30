"""How the workbook to fill in lays out the input tables: their order, their columns and their units."""

from drawbar.pipeline.schema.inputs.columns import Column, Table
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.units import Unit, unit_named

INSTRUCTIONS_SHEET = ("instructions", "instrucciones")
SETTINGS_SHEET = ("settings", "ajustes")
SETTING_HEADER = ("Setting", "Ajuste")
VALUE_HEADER = ("Value", "Valor")
"""The names by which each is read."""

NEEDED_TABLES = ("sections", "locomotives", "effort")
USUAL_SETTINGS = (
    "margin_pct",
    "rate_on",
    "resistance",
    "bands",
    "gauge_m",
    "car_axles",
    "bearings",
    "simulated",
    "railway",
    "approval",
)
LISTED_IN = {"section": "sections", "locomotive": "locomotives", "line": "sections"}
"""For each id that other tables repeat, the table that lists it."""

_NEXT_TABLES = ("profile", "runs", "adhesion", "trials", "sets", "official_loads")
_USUAL = {
    "sections": "name ruling_grade line from to from_station to_station siding_length coupler_limit",
    "locomotives": "adhesive_mass axles drive sanders starting_effort min_speed max_speed power",
    "profile": "line from to grade curve_radius tunnel",
    "runs": "section direction date locomotive temperature drawbar speed grade",
    "adhesion": "tractive sand tunnel",
    "official_loads": "section direction car_mass cap reason",
    "curves": "line to",
    "tunnels": "line to name",
}
"""The stems that stay in view beside the required ones. A table that is not here shows all its columns."""
_LEFT_OUT = ("rise_or_fall",)
"""Left blank beside grades that all climb, it would be refused as signs that were forgotten."""
_US_UNITS = {
    "t": "short_tons",
    "kgf": "lbf",
    "kmh": "mph",
    "km": "mi",
    "m": "ft",
    "permille": "pct",
    "c": "f",
    "kw": "hp",
    "kgf_per_t": "lbf_per_short_ton",
    "m2": "ft2",
    "kgf_per_cm2": "psi",
}
_IN_INCHES = ("cylinder_diameter", "stroke", "wheel_diameter")


def tables_in_order() -> list[Table]:
    return [CAMPAIGN_TABLES[name] for name in dict.fromkeys((*NEEDED_TABLES, *_NEXT_TABLES, *CAMPAIGN_TABLES))]


def usual_columns(table: Table) -> list[Column]:
    """The required ones first."""
    by_stem = {column.stem: column for column in table.columns}
    usual = [by_stem[stem] for stem in _USUAL[table.name].split()] if table.name in _USUAL else table.columns
    return [*(column for column in table.columns if column.required), *(c for c in usual if not c.required)]


def rare_columns(table: Table) -> list[Column]:
    usual = usual_columns(table)
    return [column for column in table.columns if column not in usual and column.stem not in _LEFT_OUT]


def unit_shown(column: Column, us: bool) -> Unit | None:
    if not column.unit:
        return None
    if not us:
        return column.own_unit
    return unit_named(column.kind, "in" if column.stem in _IN_INCHES else _US_UNITS.get(column.unit, column.unit))
