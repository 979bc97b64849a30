"""The rating table, filtered by what a user knows, as SQL."""

from collections.abc import Mapping, Sequence
from typing import Any

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.bands import band_index
from drawbar.pipeline.schema.inputs.columns import RAIL
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.sql.views import literal

_NAMES = """
SELECT 'section', section FROM sections UNION SELECT 'locomotive', locomotive FROM locomotives
UNION SELECT 'locomotive', "set" FROM sets
"""


def signposts_of(release: SealedRelease) -> Signposts:
    return Signposts(select(release, "SELECT section, from_station, to_station FROM sections")[1])


def _routes(
    signposts: Signposts, directions: Sequence[str], named: Sequence[str], known: Sequence[str]
) -> list[RouteKey]:
    """The named sections in their directions. With none named: all in one direction, or all that end at a station."""
    if named:
        return list(zip(named, signposts.directions(directions, named), strict=True))
    if station := signposts.station_in(directions[0]) if len(directions) == 1 else None:
        return [key for key, toward in signposts.toward.items() if toward == station]
    return [(section, way) for way in signposts.directions(directions, known[:1]) for section in known]


def filters(
    release: SealedRelease, sections: Sequence[str], locomotives: Sequence[str], directions: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The conditions on a rating's key, and the stored directions that they allow, if any were asked for."""
    names = select(release, _NAMES)[1] if sections or locomotives or directions else []
    conditions, known, resolved = [], {}, {}
    for kind, asked in (("section", sections), ("locomotive", locomotives)):
        known[kind] = [name for its_kind, name in names if its_kind == kind]
        resolved[kind] = [resolve(kind, name, known[kind]) for name in asked]
        if asked:
            conditions.append(f"{kind} IN ({', '.join(map(literal, resolved[kind]))})")
    routes = _routes(signposts_of(release), directions, resolved["section"], known["section"]) if directions else []
    if routes:
        pairs = ", ".join(f"[{literal(name)}, {literal(way)}]" for name, way in routes)
        conditions.append(f"[section, direction] IN ({pairs})")
    return conditions, sorted({way for _, way in routes})


def weather(release: SealedRelease, temperature_c: float | None, rail: str | None) -> list[str]:
    conditions = [f"rail = {literal(RAIL.chosen(rail))}"] if rail else []
    if temperature_c is not None:
        settings: Mapping[str, Any] = release.manifest["settings"]
        bands, hot = settings["bands"], settings.get("hot_band")
        band = bands[band_index([band["min_c"] for band in bands], temperature_c)]
        if hot and temperature_c > hot["max_c"]:
            raise DrawbarError(Message("store.above_hot_band", max_c=hot["max_c"]))
        conditions.append(f"band = {literal((hot if hot and temperature_c > hot['above_c'] else band)['name'])}")
    return conditions


def where(conditions: Sequence[str]) -> str:
    return f"WHERE {' AND '.join(conditions) or 'true'}"
