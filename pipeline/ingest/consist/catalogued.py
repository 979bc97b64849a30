"""What the railway's catalogue of cars adds to a consist. Whatever a row states comes first."""

from collections import defaultdict

from drawbar.pipeline.ingest.consist.sheet import ConsistSheet, cell_at
from drawbar.pipeline.ingest.consist.vehicles import Role, VehicleRow
from drawbar.pipeline.ingest.consist.vocabulary import cars_named, labels_in, text_in
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import nearest
from drawbar.pipeline.schema.inputs.consist import ROUNDING_T
from drawbar.pipeline.schema.inputs.records import CarType

_CONVERSION_T = 0.05
"""A weight that was converted from another unit may pass its limit by this much."""


def type_written(row: VehicleRow, sheet: ConsistSheet) -> str:
    """The row's cell under a header of types."""
    return text_in(cell_at(row.cells, sheet.type_place))


def _type_of(row: VehicleRow, sheet: ConsistSheet) -> CarType | None:
    """By its cell under `Type`, which may have a count too. With no such column, by its id or else its other words."""
    catalogue, written = sheet.catalogue, type_written(row, sheet)
    if sheet.type_place is not None:
        return catalogue.named(written) or (catalogue.named_in([written]) if cars_named(written) else None)
    others = labels_in(cell_at(row.cells, place) for place in sheet.unread)
    return catalogue.named(row.name) or catalogue.named_in([row.name]) or catalogue.named_in(others)


def weigh_by_type(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Find each row's type, and take from it the mass of a row that has only a load, or says `empty` or `loaded`."""
    for row in vehicles:
        row.kind = kind = _type_of(row, sheet) if sheet.catalogue else None
        if not kind or row.gross_figures:
            continue
        if "load_t" in row.weights and kind.tare_t:
            row.weights["tare_t"] = row.taken["tare_t"] = kind.tare_t
        elif "load_t" not in row.weights and row.loaded and kind.max_mass_t:
            row.weights["mass_t"] = row.taken["max_mass_t"] = kind.max_mass_t
        row.each_t = row.written_t or None


def refuse_unweighed(hauled: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Refuse each row whose mass the catalogue was to give, and could not. Raises InputError."""
    for row in hauled if sheet.catalogue else ():
        if row.gross_figures or row.count == 0 or not ("load_t" in row.weights or row.loaded):
            continue
        header = sheet.header("car") if sheet.type_place is None else str(sheet.layout.header[sheet.type_place])
        written = row.name if sheet.type_place is None else type_written(row, sheet)
        if row.kind:
            lacking = "tare_t" if "load_t" in row.weights else "max_mass_t"
            fault = Message("consist.type_lacks", cell=row.kind.car_type, column=lacking)
        elif written:
            fault = Message("consist.unknown_type", cell=written, offer=nearest(written, sheet.catalogue.names))
        else:
            fault = Message("consist.blank_type")
        sheet.refuse(fault, row.row, header)
    sheet.findings.raise_problems()


def _warn_of_weights(kind: CarType, rows: list[VehicleRow], sheet: ConsistSheet) -> None:
    if kind.max_mass_t and (over := [row for row in rows if row.mass_t > kind.max_mass_t + _CONVERSION_T]):
        figures = {"tonnes": max(row.mass_t for row in over), "limit": kind.max_mass_t}
        sheet.warn("car_overloaded", rows=listed(row.row for row in over), type=kind.car_type, **figures)
    if kind.tare_t and (under := [row.row for row in rows if row.mass_t < kind.tare_t - 2 * ROUNDING_T]):
        sheet.warn("car_under_tare", rows=listed(under), type=kind.car_type, tare=kind.tare_t)
    if guessed := [row.row for row in rows if "max_mass_t" in row.taken]:
        sheet.warn("loaded_as_full", rows=listed(guessed), type=kind.car_type, tonnes=kind.max_mass_t)


def complete_by_type(hauled: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Fill in each row's length, axles and brake weight, say what was taken, and warn of what does not fit its type."""
    by_type, by_taking = defaultdict(list), defaultdict(list)
    for row in hauled:
        if not row.kind:
            continue
        for name in ("length_m", "axles", "brake_weight_t"):
            if getattr(row, name) is None and (value := getattr(row.kind, name)) is not None:
                row.taken[name] = value
        by_type[row.kind].append(row)
        if row.taken:
            by_taking[row.kind.car_type, tuple(row.taken.items())].append(row.row)
    for (name, taken), numbers in by_taking.items():
        figures = [Message("consist.read.figure", column=column, value=value) for column, value in taken]
        said = Message("consist.read.catalogued", type=name, figures=figures)
        sheet.findings.read_rows_as(sheet.grid.label, numbers, said)
    for kind, rows in by_type.items():
        _warn_of_weights(kind, rows, sheet)
    unknown = (type_written(row, sheet) for row in hauled if not row.kind and row.role is Role.CAR)
    if sheet.catalogue and (names := [*filter(None, dict.fromkeys(unknown))]):
        offer = nearest(names[0], sheet.catalogue.names)
        sheet.warn("type_uncatalogued", names=listed(f"'{name}'" for name in names), offer=offer)
