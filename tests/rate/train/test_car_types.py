"""The railway's own cars: the catalogue, mixes of types, and what each type counts for."""

from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import CarType


def test_a_type_is_known_by_its_name_however_it_is_written():
    catalogue = Catalogue(CarType(car_type=name) for name in ("Hopper", "Ore hopper", "Furgón", "E", "12"))
    cells = ("HOPPERS", "furgones", "e", "12", "tank", "")
    assert [row and row.car_type for row in map(catalogue.named, cells)] == ["Hopper", "Furgón", "E", "12", None, None]
    labels = (["W1", "ore hopper"], ["hopper", "ore"], ["12", "E"], ["hopper", "furgon"], ["shopper"])
    assert [row and row.car_type for row in map(catalogue.named_in, labels)] == ["Ore hopper", "Hopper", *[None] * 3]
