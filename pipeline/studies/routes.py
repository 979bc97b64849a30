"""Alternative routes, compared by virtual length and by the load that each allows."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.arrays import true_spans
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import cars_allowed
from drawbar.pipeline.physics.track import SIGNS, Track
from drawbar.pipeline.schema.inputs.records import RouteCosts
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.pipeline.schema.outputs.study import Basis, Plot, Study, StudyRow
from drawbar.pipeline.studies import virtual_length
from drawbar.pipeline.studies.costs import Prices
from drawbar.pipeline.studies.economy import add_costs

METHODS = ("american", "italian", "baum", "work")
_PROPER_NAMES = ("american", "italian", "baum")


@dataclass(frozen=True)
class Terms:
    """The service that every route is to carry."""

    speed_kmh: float
    entry_speed_kmh: float
    car_mass_t: float
    train_length_m: float
    traffic_t: float | None = None
    threshold_permille: float = 10.0
    by_degree_of_curve: bool = False
    prices: Prices = field(default_factory=Prices)


def _lengths(line: str, track: Track, terms: Terms, basis: Basis) -> StudyRow:
    """A route's row of the main table: its ruling grades, and its virtual length by each method."""
    methods: dict[str, Callable[[Track], float]] = {
        "american": lambda way: virtual_length.american_m(way, terms.by_degree_of_curve),
        "italian": lambda way: virtual_length.italian_m(way, terms.threshold_permille),
        "baum": virtual_length.baum_m,
        "work": lambda way: virtual_length.work_m(way, float(basis.train_kgf_per_t(terms.car_mass_t, terms.speed_kmh))),
    }
    ways = {direction: track.facing(direction) for direction in SIGNS}
    row: StudyRow = {"line": line, "length_m": track.length_m}
    row |= {f"ruling_{name}_permille": way.ruling(terms.train_length_m)[0] for name, way in ways.items()}
    row |= {
        f"momentum_{name}_permille": virtual_length.momentum_grade_permille(way, terms.entry_speed_kmh, terms.speed_kmh)
        for name, way in ways.items()
    }
    for method, length_of in methods.items():
        each = {name: length_of(way) for name, way in ways.items()}
        mean = sum(each.values()) / 2
        row |= {f"{method}_length_m": mean} | {f"{method}_{name}_m": metres for name, metres in each.items()}
        row |= {f"{method}_coefficient": mean / track.length_m}
        row |= {f"{method}_{name}_coefficient": metres / track.length_m for name, metres in each.items()}
    return row


def _range_notes(line: str, track: Track) -> list[Message]:
    steepest = max(np.abs(track.grade_permille).max(), virtual_length.baum_curve_permille(track).max())
    if steepest <= virtual_length.BAUM_TABLE_ENDS_PERMILLE:
        return []
    return [Message("baum_range", line=line, grade=round(float(steepest), 1))]


def _on_momentum(row: StudyRow, track: Track) -> list[StudyRow]:
    """Each unbroken climb that is steeper than the grade which the train must hold."""
    climbs = []
    for direction in SIGNS:
        way = track.facing(direction)
        steeper = way.compensated_permille > row[f"momentum_{direction}_permille"] + 1e-6
        climbs += [
            {
                "line": row["line"],
                "direction": direction,
                "from_km": float(way.km(way.edges_m[start])),
                "to_km": float(way.km(way.edges_m[end])),
                "grade_permille": float(way.compensated_permille[start:end].max()),
                "eased_to_permille": row[f"momentum_{direction}_permille"],
            }
            for start, end in true_spans(steeper)
        ]
    return climbs


def _bouscaren_adhesion(unit: Locomotive, terms: Terms, basis: Basis) -> float:
    """His own figure stands only where neither the class nor a store has one."""
    if basis.from_store or unit.design_adhesion:
        return float(basis.adhesion(unit, "dry", unit.sanders, False, terms.speed_kmh))
    return virtual_length.BOUSCAREN_ADHESION


def _haulage(
    rating: Rating, track: Track, power: Power, traffic_t: float | None, terms: Terms, basis: Basis
) -> StudyRow:
    """A row of `haulage`: the cars that one rating allows, beside Bouscaren's count, and the trains a year needed."""
    cars = int(cars_allowed(rating.adjusted_t, rating.k_t, terms.car_mass_t))
    gross_t, adhesive = cars * terms.car_mass_t, sum(unit.adhesive_t for unit in power.units)
    adhering_t = sum(unit.adhesive_t * _bouscaren_adhesion(unit, terms, basis) for unit in power.units)
    adhesion, grade = adhering_t / adhesive, virtual_length.bouscaren_grade(track.facing(rating.direction))
    return {
        "line": rating.section,
        "locomotive": rating.locomotive,
        "direction": rating.direction,
        "adjusted_t": rating.adjusted_t,
        "k_t": rating.k_t,
        "momentum_adjusted_t": math.nan if rating.momentum_adjusted_t is None else rating.momentum_adjusted_t,
        "governed_by": rating.governed_by,
        "max_gross_t": math.nan if rating.max_gross_t is None else rating.max_gross_t,
        "cars": cars,
        "gross_t": gross_t,
        "bouscaren_cars": virtual_length.bouscaren_cars(adhesive, power.mass_t, adhesion, grade, terms.car_mass_t),
        "trains": math.ceil(traffic_t / gross_t - 1e-9) if traffic_t is not None and cars else None,
    }


def _loads_on(line: str, haulage: list[StudyRow]) -> StudyRow:
    """The first locomotive's loads on a line, as columns of the main table."""
    columns: StudyRow = {}
    for load in haulage:
        if (load["line"], load["locomotive"]) == (line, haulage[0]["locomotive"]):
            way = load["direction"]
            columns |= {
                "locomotive": load["locomotive"],
                f"rating_{way}_t": load["adjusted_t"],
                f"gross_{way}_t": load["gross_t"],
                f"bouscaren_{way}_cars": load["bouscaren_cars"],
                f"trains_{way}": load["trains"],
            }
    return columns


def _rank(rows: list[StudyRow]) -> list[Message]:
    """Add each route's place by each measure. `rank` follows cost if there is one, else the calibrated work."""
    for row in rows:
        row["load"] = -min(row.get("gross_forward_t", np.nan), row.get("gross_reverse_t", np.nan))
    winners: dict[str, list[str]] = {}
    measures = {method: f"{method}_length_m" for method in METHODS} | {"load": "load", "cost": "yearly_cost"}
    for name, column in measures.items():
        values = np.array([row.get(column, np.nan) for row in rows], float).round(6)
        if np.isfinite(values).any():
            for row, value in zip(rows, values, strict=True):
                row[f"{name}_rank"] = int(np.sum(values < value)) + 1 if np.isfinite(value) else None
            winners.setdefault(" = ".join(row["line"] for row in rows if row[f"{name}_rank"] == 1), []).append(name)
    by = "cost_rank" if all(row.get("cost_rank") for row in rows) else "work_rank"
    for row in rows:
        del row["load"]
        row["rank"] = row[by]
    if len(rows) < 2:
        return []
    firsts = [
        Message("first_by", line=line, methods=[name.title() if name in _PROPER_NAMES else name for name in names])
        for line, names in winners.items()
    ]
    return [Message("methods_disagree" if len(winners) > 1 else "methods_agree"), *firsts]


def _plots(tracks: Mapping[str, Track], rows: list[StudyRow], cheapest: list[StudyRow]) -> Iterator[Plot]:
    """The profiles; and each route's yearly cost, to beyond the traffic at which the cheapest first changes."""
    heights = [(line, (track.edges_m - track.edges_m[0]) / 1000, track.heights_m) for line, track in tracks.items()]
    yield Plot("plot_profiles", "distance_km", "height_m", heights)
    if priced := [row for row in rows if "cost_per_t" in row]:
        first_change_t = cheapest[min(1, len(cheapest) - 1)]["from_traffic_t"]
        traffic = np.array([0, max(2 * max(row["traffic_t"] for row in priced), 1.3 * first_change_t)])
        costs = [
            (row["line"], traffic / 1000, (row["fixed_cost"] + row["cost_per_t"] * traffic) / 1000) for row in priced
        ]
        yield Plot("plot_costs", "traffic_kt", "yearly_cost_thousands", costs)


def compare_routes(
    tracks: Mapping[str, Track],
    fleet: Mapping[str, Power],
    ratings: Sequence[Rating],
    costs: Mapping[str, RouteCosts],
    terms: Terms,
    basis: Basis,
) -> Study:
    """The comparison of the lines in `tracks`. `ratings` are the warm, dry ones of each line taken as one section."""
    haulage = []
    for rating in ratings:
        traffic_t = costs[rating.section].traffic_t(rating.direction) if rating.section in costs else terms.traffic_t
        haulage.append(_haulage(rating, tracks[rating.section], fleet[rating.locomotive], traffic_t, terms, basis))
    rows = [_lengths(line, track, terms, basis) | _loads_on(line, haulage) for line, track in tracks.items()]
    flags = {line: _range_notes(line, track) for line, track in tracks.items()}
    cheapest = add_costs(rows, costs, terms.prices, terms.speed_kmh, terms.car_mass_t, flags)

    notes = [Message("service", speed=terms.speed_kmh, entry=terms.entry_speed_kmh, car=terms.car_mass_t), *_rank(rows)]
    if costs and terms.prices == Prices():
        notes.append(Message("old_prices"))
    if not fleet:
        notes.append(Message("no_locomotive"))
    for row in rows:
        row["flags"] = sentences(*flags[row["line"]]).text()
        notes += flags[row["line"]]
    climbs = [climb for row in rows for climb in _on_momentum(row, tracks[row["line"]])]
    tables = {"routes": rows, "haulage": haulage, "momentum": climbs, "best_route": cheapest}
    return Study("routes", basis, tables, list(_plots(tracks, rows, cheapest)), notes)
