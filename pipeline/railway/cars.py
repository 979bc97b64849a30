"""The cars that the rating tables hold for."""

from drawbar.pipeline.physics.balance import CarLengths
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.settings import Settings


def types_run(tables: TableSource) -> set[str]:
    """The types of car that runs and trips name, unless those are excluded."""
    runs = tables["runs"].drop_duplicates(["car_type", "car_mix", "exclude"])
    return {name for run in Run.rows_of(runs) if not run.exclude for name in run.mix if name}


def car_lengths(tables: TableSource, catalogue: Catalogue, settings: Settings) -> CarLengths:
    """The lengths of the catalogue's cars, each with the most that it may weigh.

    Where the catalogue is silent, lacks a type that was run, or stops short of the heaviest car that the ratings are
    for, a car has the settings' length and that mass.
    """
    usual_m, heaviest_t = settings.car_length_m, settings.cars_t[1]
    if not any(row.length_m for row in catalogue):
        return CarLengths(usual_m, usual_m)
    sizes = [(row.length_m or usual_m, min(row.max_mass_t or heaviest_t, heaviest_t)) for row in catalogue]
    if max(mass_t for _, mass_t in sizes) < heaviest_t or types_run(tables).difference(catalogue.names):
        sizes.append((usual_m, heaviest_t))
    return CarLengths(min(sizes)[0], max(sizes)[0], max(mass_t / length_m for length_m, mass_t in sizes))


def lightest_foreseen_t(catalogue: Catalogue, settings: Settings) -> float:
    """The lightest car to allow for where `check` takes a figure as the tables have it, and not for the very cars.

    A car that is lighter than any in the catalogue may still turn up, so the catalogue's least tare does not lift it.
    """
    lightest_t = settings.cars_t[0]
    by_catalogue = any(row.tare_t and row.tare_t >= lightest_t for row in catalogue)
    return min(lightest_t, Settings.model_fields["lightest_car_t"].default) if by_catalogue else lightest_t
