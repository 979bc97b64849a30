"""railtoolkit's running-path and rolling-stock YAML, as the grids that a person would have typed."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.files.limits import MAX_TABLE_BYTES, check_size
from drawbar.pipeline.ingest.files.text import decode
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.units import GRAVITY

_HEADERS = {
    "profile": ["line", "from_m", "to_m", "grade_permille"],
    "locomotives": ["locomotive", "mass_t", "adhesive_mass_t", "length_m", "max_speed_kmh", "resistance_kgf_per_t"],
    "effort": ["locomotive", "speed_kmh", "tractive_n", "drawbar_n"],
}
_HEADWIND_KMH = 15
"""Added to the speed in the air term of railtoolkit's resistance formula."""


class _AliasError(Exception):
    """The file uses a YAML alias."""


class _Loader(yaml.BaseLoader):
    """Keeps every value as text, so that 007 stays 007, and refuses aliases, which can multiply a file's size."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise _AliasError
        return super().compose_node(parent, index)


def _path_rows(path: dict[str, Any], label: str) -> Iterator[tuple[str, list[Any]]]:
    """A path's grades are as met along it, so one that runs toward lower positions has them reversed."""
    points: list[tuple[float, float]] = []
    entries = [
        entry if isinstance(entry, dict) else dict(zip(("position", "speed", "resistance"), entry, strict=True))
        for entry in path["characteristic_sections"]
    ]
    for entry in entries:
        grade = entry["resistance"] if not points else entry.get("resistance", points[-1][1])
        points.append((float(entry["position"]), float(grade)))
    name, ways = path.get("id") or path["name"], [end > start for (start, _), (end, _) in pairwise(points)]
    if len(set(ways)) > 1:
        turn = points[ways.index(not ways[0]) + 1][0]
        message = Message("yaml.path_turns_back", path=name, position=turn)
        raise refusal(label, message)
    for (start, grade), (end, _) in pairwise(points):
        yield "profile", [name, start, end, grade] if end > start else [name, end, start, 0.0 - grade]


def _vehicle_rows(vehicle: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """A traction unit's row of `locomotives` and its rows of `effort`. A wagon gives none."""
    if "tractive_effort" not in vehicle:
        return
    name, mass = vehicle.get("id") or vehicle["name"], float(vehicle["mass"])
    driven = float(vehicle.get("mass_traction", mass))
    base, rolling, air = (float(vehicle.get(f"{kind}_resistance", 0)) for kind in ("base", "rolling", "air"))
    own = (base * driven + rolling * (mass - driven)) / mass if base else None
    sizes = [float(vehicle[key]) if key in vehicle else None for key in ("mass_traction", "length", "speed_limit")]
    yield "locomotives", [name, mass, *sizes, own]
    for speed, effort in vehicle["tractive_effort"]:
        loss = GRAVITY * mass * ((own or 0) + air * ((float(speed) + _HEADWIND_KMH) / 100) ** 2)
        yield "effort", [name, float(speed), float(effort), max(float(effort) - loss, 0) if own else None]


def railtoolkit_grids(path: Path, label: str) -> dict[str, Grid]:
    """The tables that a YAML file holds; none if it is some other kind of YAML."""
    check_size(label, path.stat().st_size, MAX_TABLE_BYTES // 10)
    try:
        content = yaml.load(decode(path.read_bytes(), label, None)[0], Loader=_Loader)
        if not isinstance(content, dict):
            return {}
        rows = [row for entry in content.get("paths", []) for row in _path_rows(entry, label)]
        rows += [row for entry in content.get("vehicles", []) for row in _vehicle_rows(entry)]
    except _AliasError:
        raise refusal(label, Message("yaml.alias")) from None
    except KeyError as error:
        raise refusal(label, Message("yaml.key_missing", key=str(error))) from None
    except (yaml.YAMLError, TypeError, ValueError, AttributeError, ZeroDivisionError, RecursionError) as error:
        raise refusal(label, Message("yaml.broken", error=" ".join(str(error).split()))) from None
    return {
        table: Grid(label, list(enumerate([header, *(cells for name, cells in rows if name == table)])))
        for table, header in _HEADERS.items()
        if any(name == table for name, _ in rows)
    }
