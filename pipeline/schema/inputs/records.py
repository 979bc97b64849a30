"""The rows of the input tables, as calibration and rating take them. Each `Table` says what each column means."""

import datetime
import json
from dataclasses import dataclass

from drawbar.pipeline.schema.inputs.tables import COSTS
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.terms import Direction, Rail

RouteKey = tuple[str, Direction]
"""A section and a direction."""


@dataclass(frozen=True, kw_only=True)
class Section(Record, view="sections"):
    section: str
    speed_kmh: float
    line: str | None = None
    from_km: float | None = None
    to_km: float | None = None
    ruling_grade_permille: float | None = None
    name: str | None = None
    train_length_m: float | None = None
    siding_length_m: float | None = None
    coupler_limit_kgf: float | None = None
    entry_speed_kmh: float | None = None
    descent_limit_t: float | None = None
    descent_speed_kmh: float | None = None
    restart: bool = True
    elevation_m: float | None = None
    from_station: str | None = None
    to_station: str | None = None


@dataclass(frozen=True, kw_only=True)
class KilometreEquation(Record, view="equations"):
    line: str
    back_km: float
    ahead_km: float


@dataclass(frozen=True, kw_only=True)
class LocomotiveClass(Record, view="locomotives"):
    locomotive: str
    mass_t: float
    adhesive_mass_t: float | None = None
    axles: int | None = None
    sanders: bool = False
    drive: str | None = None
    resistance_kgf_per_t: float | None = None
    power_kw: float | None = None
    efficiency: float | None = None
    min_speed_kmh: float | None = None
    max_speed_kmh: float | None = None
    gear_ratio: float | None = None
    base_gear_ratio: float | None = None
    starting_effort_kgf: float | None = None
    effort_15min_kgf: float | None = None
    effort_30min_kgf: float | None = None
    effort_60min_kgf: float | None = None
    length_m: float | None = None
    driven_axles: int | None = None
    notches: int = 8
    design_adhesion: float | None = None
    electric: bool = False
    full_power_to_m: float = 0.0
    derate_pct_per_km: float | None = None
    full_power_to_c: float | None = None
    derate_pct_per_c: float = 0.0
    brake_weight_t: float | None = None


@dataclass(frozen=True, kw_only=True)
class SteamDimensions(Record, view="locomotives"):
    """Of the rows that describe a steam engine."""

    locomotive: str
    cylinder_diameter_m: float
    stroke_m: float
    wheel_diameter_m: float
    boiler_pressure_kgf_per_cm2: float
    firebox_area_m2: float
    tube_area_m2: float
    grate_area_m2: float
    cylinders: int = 2
    superheated: bool = False


@dataclass(frozen=True, kw_only=True)
class EffortPoint(Record, view="effort"):
    locomotive: str
    speed_kmh: float
    drawbar_kgf: float | None = None
    tractive_kgf: float | None = None
    brake_kgf: float | None = None


@dataclass(frozen=True, kw_only=True)
class NotchPoint(Record, view="notch_effort"):
    locomotive: str
    notch: int
    speed_kmh: float
    tractive_kgf: float | None = None
    drawbar_kgf: float | None = None


@dataclass(frozen=True, kw_only=True)
class MotorPoint(Record, view="motors"):
    locomotive: str
    motor_current_a: float
    tractive_kgf: float


@dataclass(frozen=True, kw_only=True)
class Overhaul(Record, view="overhauls"):
    locomotive: str
    date: datetime.date
    unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class SetMember(Record, view="sets"):
    set: str
    locomotive: str
    count: int = 1
    control: str = "multiple"


@dataclass(frozen=True, kw_only=True)
class CarType(Record, view="car_types"):
    car_type: str
    axles: int | None = None
    length_m: float | None = None
    tare_t: float | None = None
    max_mass_t: float | None = None
    bearings: str | None = None
    brake_weight_t: float | None = None


@dataclass(frozen=True, kw_only=True)
class BrakeRule(Record, view="brake_rules"):
    fall_permille: float
    speed_kmh: float
    brake_pct: float | None = None
    t_per_brake: float | None = None


def shares_of_types(car_type: str | None, car_mix: str | None) -> dict[str, float]:
    """Each type's share of a run's cars, from those two of its cells. Cars of no type are under ""."""
    return dict(json.loads(car_mix)) if car_mix else {car_type or "": 1.0}


@dataclass(frozen=True, kw_only=True)
class Run(Record, view="runs"):
    """With a `log`, which is its key in the lake, or else as the means in this row.

    A trip has a `line` and no `section`. Each of its pieces is then a run of the same name, with a section.
    """

    campaign: str
    file: str
    row: int
    run: str
    section: str = ""
    cars: int
    train_mass_t: float
    direction: Direction = "forward"
    date: datetime.date | None = None
    temperature_c: float | None = None
    train_length_m: float | None = None
    minutes_since_stop: float | None = None
    exclude: bool | None = None
    keep: bool = False
    reason: str | None = None
    log: str | None = None
    log_fault: str | None = None
    start_km: float | None = None
    drawbar_kgf: float | None = None
    speed_kmh: float | None = None
    start_speed_kmh: float | None = None
    end_speed_kmh: float | None = None
    distance_m: float | None = None
    grade_permille: float | None = None
    from_km: float | None = None
    to_km: float | None = None
    consist: str | None = None
    instrument: str | None = None
    car_type: str | None = None
    car_mix: str | None = None
    line: str | None = None
    coasting: bool = False
    axles: float | None = None
    locomotive: str | None = None
    rail: Rail | None = None

    @property
    def outing(self) -> tuple[str, str]:
        """What a trip's pieces share."""
        return self.campaign, self.run

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def mix(self) -> dict[str, float]:
        """Each type's share of its cars."""
        return shares_of_types(self.car_type, self.car_mix)

    @property
    def instrument_name(self) -> str:
        return self.instrument or self.campaign

    @property
    def car_mass_t(self) -> float:
        return self.train_mass_t / self.cars


@dataclass(frozen=True, kw_only=True)
class Trial(Record, view="trials"):
    campaign: str
    trial: str
    section: str
    locomotive: str
    cars: int
    train_mass_t: float
    direction: Direction = "forward"
    date: datetime.date | None = None
    temperature_c: float | None = None
    rail: Rail = "dry"
    outcome: str = "hauled"
    speed_kmh: float | None = None
    axles: float | None = None
    exclude: bool | None = None
    keep: bool = False
    reason: str | None = None

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def failed(self) -> bool:
        return self.outcome != "hauled"


@dataclass(frozen=True, kw_only=True)
class AdhesionTest(Record, view="adhesion_tests"):
    """It has an effort, or else a train and a grade."""

    campaign: str
    test: str
    locomotive: str
    rail: Rail
    outcome: str
    tractive_kgf: float | None = None
    train_mass_t: float = 0.0
    grade_permille: float = 0.0
    sand: bool | None = None
    tunnel: bool = False
    speed_kmh: float | None = None
    date: datetime.date | None = None
    cars: int | None = None
    exclude: bool | None = None
    keep: bool = False
    reason: str | None = None

    @property
    def is_failed_train(self) -> bool:
        """A slip that is given by its load, and not by a measured effort."""
        return self.outcome == "slip" and not self.tractive_kgf

    def cars_or_fewest(self, heaviest_car_t: float) -> float:
        """The cars in its load, or else the fewest that could make it up."""
        return self.cars or max(self.train_mass_t / heaviest_car_t, 1)


@dataclass(frozen=True, kw_only=True)
class OfficialLoad(Record, view="official_loads"):
    section: str
    direction: Direction
    locomotive: str
    gross_t: float
    car_mass_t: float | None = None
    cap: bool = False
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class RouteCosts(Record, view="costs", types=COSTS.types):
    line: str
    capital: float
    traffic_forward_t: float
    traffic_reverse_t: float
    revenue: float = 0.0
    operating_cost: float | None = None
    helper_cost: float = 0.0

    def traffic_t(self, direction: Direction) -> float:
        return self.traffic_forward_t if direction == "forward" else self.traffic_reverse_t
