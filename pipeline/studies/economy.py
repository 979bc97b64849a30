"""The money side of a route comparison."""

import math
from collections.abc import Mapping

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.records import RouteCosts
from drawbar.pipeline.schema.outputs.study import StudyRow
from drawbar.pipeline.studies.costs import Prices, cheapest_by_traffic, return_pct


def _operating_costs(row: StudyRow, given: RouteCosts, prices: Prices, flags: list[Message]) -> StudyRow:
    """Yearly costs, split into what is fixed and what grows with traffic. Expenses that are given all grow with it."""
    km, coefficient, found = row["length_m"] / 1000, row["baum_coefficient"], dict[str, float]()
    operating, fixed = given.operating_cost, 0.0
    if receipts := given.revenue / km:
        found = {
            "cost_per_tonne_km": prices.cost_per_tonne_km(coefficient, receipts),
            "cost_per_km": prices.cost_per_km(coefficient, receipts),
        }
        found["cost_over_level"] = found["cost_per_tonne_km"] / prices.cost_per_tonne_km(1, receipts)
        if receipts > prices.heavy_traffic_below:
            flags.append(Message("receipts_range", line=row["line"], most=prices.heavy_traffic_below))
        if operating is None:
            operating, fixed = found["cost_per_km"] * km, prices.fixed_cost_per_km * km
        found["operating_ratio"] = operating / given.revenue
        if given.capital:
            found["return_pct"] = return_pct(given.revenue - operating - row["helper_cost"], given.capital)
    if operating is None:
        flags.append(Message("no_expenses", line=row["line"]))
        return found
    found["fixed_cost"] = given.capital * prices.interest_pct / 100 + row["helper_cost"] + fixed
    found["yearly_cost"] = found["fixed_cost"] + operating - fixed
    return found | ({"cost_per_t": (operating - fixed) / row["traffic_t"]} if row["traffic_t"] else {})


def add_costs(
    rows: list[StudyRow],
    costs: Mapping[str, RouteCosts],
    prices: Prices,
    speed_kmh: float,
    car_mass_t: float,
    flags: Mapping[str, list[Message]],
) -> list[StudyRow]:
    """Add the money columns to each route that has costs, and return which is cheapest over each range of traffic."""
    dearest = max((given.capital for given in costs.values()), default=0)
    for row in (row for row in rows if row["line"] in costs):
        given = costs[row["line"]]
        train_t = min(row.get(f"gross_{way}_t", prices.train_t) for way in ("forward", "reverse"))
        row |= {
            "traffic_t": given.traffic_forward_t + given.traffic_reverse_t,
            "helper_cost": given.helper_cost,
        }
        row["yearly_saving"] = prices.yearly_saving(dearest - given.capital, row["helper_cost"])
        if train_t and row["traffic_t"]:
            row["fuel_kg_per_tonne_km"] = prices.fuel_kg_per_tonne_km(speed_kmh, train_t)
            row["belpaire_cost"] = prices.belpaire(
                row["traffic_t"] / car_mass_t,
                train_t / car_mass_t,
                prices.payload_share * car_mass_t,
                row["length_m"] / 1e4,
            )
        row |= _operating_costs(row, given, prices, flags[row["line"]])
    priced = {row["line"]: (row["fixed_cost"], row["cost_per_t"]) for row in rows if "cost_per_t" in row}
    return [
        {"line": line, "from_traffic_t": start, "to_traffic_t": end if math.isfinite(end) else None}
        for line, start, end in (cheapest_by_traffic(priced) if priced else [])
    ]
