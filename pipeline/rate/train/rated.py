"""The ratings that a question rests on: as published, or worked out afresh. Questions to one release share them."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.ratings import rate_power
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.rated import Rating, RatingLimit
from drawbar.pipeline.schema.remembered import remembered


class RatedCell(NamedTuple):
    """One route's rating in one band and on one rail, with the limits behind it."""

    rating: Rating
    limits: list[RatingLimit]


_Cells = dict[tuple[RouteKey, str, str], RatedCell]
"""By route, band and rail."""


def _cells_of(ratings: pd.DataFrame, limits: pd.DataFrame) -> _Cells:
    behind = defaultdict(list)
    for limit in RatingLimit.rows_of(limits):
        behind[(limit.section, limit.direction), limit.band, limit.rail].append(limit)
    by_place = {(rating.key, rating.band, rating.rail): rating for rating in Rating.rows_of(ratings)}
    return {place: RatedCell(rating, behind[place]) for place, rating in by_place.items()}


@remembered
def _published(tables: TableSource, locomotive: str, band: str) -> _Cells:
    frames = tables["ratings"], tables["rating_limits"]
    return _cells_of(*(frame[(frame["locomotive"] == locomotive) & (frame["band"] == band)] for frame in frames))


@remembered
def _rated_so_far(_tables: TableSource, _locomotives: str, _heat_c: float | None, _mild: bool) -> _Cells:
    """Where `fresh_cells` keeps the routes that it has rated for these locomotives in this air."""
    return {}


def fresh_cells(
    tables: TableSource, effort: Effort, temperature_c: float | None, band: str, rail: str
) -> list[RatedCell | None]:
    """By route, rated now by the tables' own rules. None where the locomotives have no rating."""
    network, power = effort.network, effort.power
    heat_c = None if effort.heat_c is None else max(effort.heat_c, power.full_power_to_c)
    cells = _rated_so_far(tables, power.name, heat_c, network.is_mild(temperature_c))
    keys = zip(network.keys, effort.rated, strict=True)
    if lacking := [key for key, is_rated in keys if is_rated and (key, band, rail) not in cells]:
        own = network if lacking == network.keys else Network(tables, network.settings, lacking).in_air(temperature_c)
        rated = rate_power(own, power, effort.heat_c)
        cells |= _cells_of(rated.ratings, rated.limits)
    return [cells.get((key, band, rail)) for key in network.keys]


def _lacks_a_gross_limit(effort: Effort, cells: list[RatedCell | None]) -> bool:
    if not (unlimited := [index for index, cell in enumerate(cells) if cell and cell.rating.max_gross_t is None]):
        return False
    network, power = effort.network, effort.power
    limited = np.isfinite(Descents(network, power).max_gross_t()[unlimited]).any()
    return bool(limited or network.book.caps(power).by_place.keys() & unlimited)


def _with_gross_limit(cell: RatedCell | None, fresh: RatedCell | None) -> RatedCell | None:
    if not cell or not fresh or cell.rating.max_gross_t is not None or fresh.rating.max_gross_t is None:
        return cell
    own = fresh.rating
    return cell._replace(rating=replace(cell.rating, max_gross_t=own.max_gross_t, reason=own.reason, notice=own.notice))


def published_cells(
    tables: TableSource, effort: Effort, temperature_c: float | None, band: str, table_band: str, rail: str
) -> list[RatedCell | None]:
    """By route, from the table `table_band`, which is `band` or else the hot one.

    A release that has no `max_gross_t` on a steep descent is older than that rule, which is applied to it.
    """
    published = _published(tables, effort.power.name, table_band)
    cells = [published.get((key, table_band, rail)) for key in effort.network.keys]
    if not _lacks_a_gross_limit(effort, cells):
        return cells
    return list(map(_with_gross_limit, cells, fresh_cells(tables, effort, temperature_c, band, rail)))
