"""The rating table, filtered by what a user knows, as SQL."""

from collections.abc import Mapping, Sequence
from typing import Any

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.bands import band_index
from drawbar.pipeline.schema.inputs.columns import RAIL, paired_directions
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.sql.views import literal

_NAMES = """
SELECT 'section', section FROM sections UNION SELECT 'locomotive', locomotive FROM locomotives
UNION SELECT 'locomotive', "set" FROM sets
"""


def filters(
    release: SealedRelease, sections: Sequence[str], locomotives: Sequence[str], directions: Sequence[str]
) -> list[str]:
    names = select(release, _NAMES)[1] if sections or locomotives else []
    conditions, resolved = [], {}
    for kind, asked in (("section", sections), ("locomotive", locomotives)):
        known = [name for its_kind, name in names if its_kind == kind]
        resolved[kind] = [literal(resolve(kind, name, known)) for name in asked]
        if asked:
            conditions.append(f"{kind} IN ({', '.join(resolved[kind])})")
    ways = [literal(way) for way in paired_directions(directions, len(sections) or 1)]
    if directions:
        pairs = zip(resolved["section"] or ["section"], ways, strict=True)
        conditions.append(f"[section, direction] IN ({', '.join(f'[{name}, {way}]' for name, way in pairs)})")
    return conditions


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
