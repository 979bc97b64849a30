"""What a route costs to work (Santa María). The money constants are his, of the 1880s, and are meant to be replaced."""

import math
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Prices:
    """The constants of the cost formulas, which `docs/studies.md` explains.

    Money is in the costs table's currency, and time in years.
    """

    interest_pct: float = 5.0
    receipts_unit: float = 200.0
    light_traffic_below: float = 2000.0
    medium_traffic_below: float = 6000.0
    heavy_traffic_below: float = 30_000.0
    tonne_km_unit: float = 0.01
    fixed_cost_per_km: float = 2800.0
    cost_share: float = 0.13
    belpaire_staff: float = 14_000.0
    belpaire_track: float = 30_000.0
    belpaire_traction: float = 6.0
    belpaire_wagon: float = 0.22
    belpaire_loading: float = 1.6
    belpaire_carriage: float = 0.042
    payload_share: float = 0.5
    fuel_climbing_kg_per_h: float = 608.0
    fuel_descending_kg_per_km: float = 6.6
    train_t: float = 230.0

    def cost_per_tonne_km(self, coefficient: float, receipts_per_km: float) -> float:
        """Santa María's D, by the formula for the line's class of traffic.

        `coefficient` is virtual over real length.
        """
        r = receipts_per_km / self.receipts_unit
        if receipts_per_km < self.light_traffic_below:
            return self.tonne_km_unit * (1.0 + (16 + 6 * coefficient) / r)
        base, fixed, working = (0.9, 6, 4) if receipts_per_km < self.medium_traffic_below else (0.85, 12, 6)
        return self.tonne_km_unit * (base + (fixed + working * coefficient) / math.sqrt(2 * r))

    def cost_per_km(self, coefficient: float, receipts_per_km: float) -> float:
        """Santa María's G, the yearly cost of working a kilometre. Over the receipts, it is the operating ratio."""
        return self.fixed_cost_per_km + self.cost_share * receipts_per_km * (1 + coefficient)

    def belpaire(self, wagons_a_year: float, wagons_a_train: float, payload_t: float, haul_myriametres: float) -> float:
        """Belpaire's cost of carrying a tonne for a myriametre, which is 10 km."""
        wagon = (
            (self.belpaire_staff + self.belpaire_track) / wagons_a_year
            + self.belpaire_traction / wagons_a_train
            + self.belpaire_wagon
        )
        return wagon / payload_t + self.belpaire_loading / haul_myriametres + self.belpaire_carriage

    def fuel_kg_per_tonne_km(self, speed_kmh: float, train_t: float) -> float:
        """Fuel over a round trip, on which each kilometre is climbed once and descended once (Santa María)."""
        return (self.fuel_climbing_kg_per_h / speed_kmh + self.fuel_descending_kg_per_km) / (2 * train_t)

    def yearly_saving(self, capital_spared: float, helper_cost: float) -> float:
        """What a cheaper, steeper route saves each year in interest, less the cost of its helpers."""
        return capital_spared * self.interest_pct / 100 - helper_cost


def return_pct(net_income: float, capital: float) -> float:
    """A year's net income, as a percentage of the capital."""
    return 100 * net_income / capital


def cheapest_by_traffic(costs: Mapping[str, tuple[float, float]]) -> list[tuple[str, float, float]]:
    """The lower envelope of the routes' cost lines, each given as a fixed cost and a cost a tonne.

    Returns each route that is ever the cheapest, with the yearly tonnes from which and up to which it is.
    """
    best, start, ranges = min(costs, key=lambda name: costs[name]), 0.0, []
    while True:
        fixed, variable = costs[best]
        crossings = [
            ((other[0] - fixed) / (variable - other[1]), other[1], name)
            for name, other in costs.items()
            if other[1] < variable
        ]
        end, _, following = min(crossings, default=(math.inf, 0, ""))
        ranges.append((best, start, end))
        if not crossings:
            return ranges
        best, start = following, end
