"""A train that is known only by its totals, as so many equal cars."""

from dataclasses import dataclass

from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.columns import CAR_LENGTH, CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.schema.inputs.records import CarType
from drawbar.pipeline.schema.outputs.study import require

_MOST_BRAKE_SHARE = 2.0
"""No cars have a brake weight of more than this many times their gross mass."""


@dataclass(frozen=True)
class TrainTotals:
    """Each is of the cars alone, without the working locomotives."""

    cars: int | None = None
    gross_t: float | None = None
    length_m: float | None = None
    brake_weight_t: float | None = None
    car_type: str | None = None

    def __bool__(self) -> bool:
        return any(value is not None for value in vars(self).values())


def _kind_of(totals: TrainTotals, car_t: float, catalogue: Catalogue, findings: Findings) -> CarType:
    """The cars' type, which has nothing but its name if the catalogue lacks it."""
    name, label = totals.car_type or "", Message("totals.label")
    if not (kind := catalogue.named(name)):
        if name and catalogue:
            offer = nearest(name, catalogue.names)
            findings.notices.append(Message("type_uncatalogued", file=label, names=f"'{name}'", offer=offer))
        return CarType(car_type=name)
    if kind.max_mass_t and round(car_t, 1) > kind.max_mass_t:
        findings.notices.append(Message("cars_overloaded", type=kind.car_type, tonnes=car_t, limit=kind.max_mass_t))
    return kind


def equal_cars(totals: TrainTotals, catalogue: Catalogue, findings: Findings) -> list[Car]:
    """The cars, with the totals shared among them. Raises DrawbarError if no cars could have such totals."""
    count, gross_t, length_m, brake_t = totals.cars, totals.gross_t, totals.length_m, totals.brake_weight_t
    if count is None or gross_t is None:
        raise DrawbarError(Message("totals.incomplete"))
    if require(count, CARS.low, CARS.high, Message("totals.cars")) != int(count):
        raise DrawbarError(Message("cell.not_whole", value=count))
    hint, (lightest_t, heaviest_t) = Message("totals.of_all_cars"), CAR_MASS_RANGE_T
    require(gross_t, count * lightest_t, count * heaviest_t, Message("totals.gross", count=count), hint)
    if length_m is not None:
        require(length_m, count * CAR_LENGTH.low, count * CAR_LENGTH.high, Message("totals.length", count=count), hint)
    if brake_t is not None:
        require(brake_t, 0, _MOST_BRAKE_SHARE * gross_t, Message("totals.brake_weight"), hint)
    kind = _kind_of(totals, gross_t / count, catalogue, findings)
    car = Car(
        mass_t=gross_t / count,
        length_m=kind.length_m if length_m is None else length_m / count,
        axles=kind.axles,
        car_type=kind.car_type,
        brake_weight_t=kind.brake_weight_t if brake_t is None else brake_t / count,
    )
    figures = {name: getattr(car, name) for name in ("mass_t", "length_m", "axles", "brake_weight_t")}
    each = [Message("consist.read.figure", column=name, value=value) for name, value in figures.items() if value]
    said = Message("totals.read", count=count, figures=each)
    findings.readings.append({"file": "", "header": Message("totals.label"), "read_as": said, "row": 0})
    findings.notices.append(Message("taken_as_equal_cars"))
    return [car] * int(count)
